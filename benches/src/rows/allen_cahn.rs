//! `allen-cahn` to 1e-8 on two grids.

use anyhow::Result;
use problems::{AllenCahn, System};

use super::{Contest, goal};
use crate::bench::Bench;
use crate::report::Verdict;
use crate::solvers::{Erk, Solve, methods, rust_peers, scipy};

pub fn small(bench: &Bench) -> Result<Vec<Verdict>> {
    Ok(vec![compare(bench, 32, Solve::First, 3.0)?])
}

pub fn large(bench: &Bench) -> Result<Vec<Verdict>> {
    Ok(vec![compare(bench, 128, Solve::First, 1.0)?, compare(bench, 128, Solve::Second, 8.0)?])
}

fn compare(bench: &Bench, n: usize, solve: Solve, lead: f64) -> Result<Verdict> {
    let system = &AllenCahn::new(n);
    let f = |_: f64, y: &[f64], out: &mut [f64]| system.f(y, out);
    let erk = Erk { system, m: &system.m, f, solve };
    let mut candidates = methods!(
        erk,
        lawson::Dopri5,
        etd::ZotoBowman43,
        etd::Krogstad,
        etd::LuanOstermann5,
        mverk::Dopri5
    );
    candidates.extend(rust_peers!(system, peers::implicit_dense(system)?, peers::explicit(system)));
    candidates.extend(scipy(bench, system, &["LSODA", "BDF", "Radau", "DOP853"]));

    let (suffix, timed) = match solve {
        Solve::Second => ("-again", "erk's second solve"),
        _ => ("", "set-up included"),
    };
    let (name, title) =
        (&format!("{}{suffix}", system.name()), &format!("{}, {timed}", system.name()));
    Contest { name, title, goal: goal(bench, system, 1e-8)?, lead }.run(bench, system, candidates)
}
