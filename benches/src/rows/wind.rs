//! `wind` to 1e-8.

use anyhow::Result;
use problems::{System, Wind};

use super::{Contest, goal};
use crate::bench::Bench;
use crate::report::Verdict;
use crate::solvers::{Erk, Solve, methods, rust_peers, scipy};

pub fn run(bench: &Bench) -> Result<Vec<Verdict>> {
    let f = |_: f64, y: &[f64], out: &mut [f64]| Wind.f(y, out);
    let erk = Erk { system: &Wind, m: &Wind::M, f, solve: Solve::First };
    let mut candidates =
        methods!(erk, lawson::Dop853, lawson::Verner6, lawson::Tsitouras5, etd::LuanOstermann5);
    candidates.extend(rust_peers!(&Wind, peers::explicit_on_wind(), peers::implicit_dense(&Wind)?));
    candidates.extend(scipy(bench, &Wind, &["LSODA", "DOP853", "RK45", "Radau"]));
    let goal = goal(bench, &Wind, 1e-8)?;
    let contest = Contest { name: "wind", title: "wind, set-up included", goal, lead: 1.0 };
    Ok(vec![contest.run(bench, &Wind, candidates)?])
}
