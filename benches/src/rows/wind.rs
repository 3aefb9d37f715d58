//! `wind` to 1e-8 and to 1e-12.

use anyhow::Result;
use problems::{System, Wind};

use super::Contest;
use crate::bench::Bench;
use crate::race::Goal;
use crate::report::Verdict;
use crate::solvers::{Erk, Solve, methods, python, rust_peers, scipy};

pub fn run(bench: &Bench) -> Result<Vec<Verdict>> {
    Ok(vec![compare(bench, "wind", 1e-8)?, compare(bench, "wind-tight", 1e-12)?])
}

fn compare(bench: &Bench, name: &str, error: f64) -> Result<Verdict> {
    let f = |_: f64, y: &[f64], out: &mut [f64]| Wind.f(y, out);
    let erk = Erk { system: &Wind, m: &Wind::M, f, solve: Solve::First };
    let mut candidates =
        methods!(erk, lawson::Dop853, lawson::Verner6, lawson::Tsitouras5, etd::LuanOstermann5);
    candidates.extend(rust_peers!(&Wind, peers::explicit_on_wind(), peers::implicit_dense(&Wind)?));
    candidates.extend(scipy(bench, &Wind, &["LSODA", "DOP853", "RK45", "Radau"]));
    candidates.extend(python(bench, &Wind, ("heyoka", "heyoka_peer.wind"), &["Taylor"]));
    let goal = Goal { reference: Wind::FINAL.to_vec(), error };
    Contest { name, title: "wind, set-up included", goal, lead: 1.0 }.run(bench, &Wind, candidates)
}
