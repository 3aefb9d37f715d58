//! Stiff problems from the method of lines, to 1e-6, with erk adapting on its default settings.

use anyhow::Result;
use erk::Operator;
use problems::{AllenCahn, Lines, Long, Sparse2d, System};

use super::{Contest, goal};
use crate::bench::Bench;
use crate::race::Goal;
use crate::report::Verdict;
use crate::search::Candidate;
use crate::solvers::{Erk, Solve, methods, rust_peers, scipy};
use crate::sundials::{Sundials, sundials};

const ERROR: f64 = 1e-6;

/// The ETD methods, and a Lawson one if the problem is only `mildly` stiff.
fn erk<'a, M: Operator<Scalar = f64> + Clone>(
    system: &'a dyn System,
    m: &'a M,
    mildly: bool,
) -> Vec<Candidate<'a>> {
    let f = |t: f64, y: &[f64], out: &mut [f64]| {
        system.f(y, out);
        system.add_forcing(t, out);
    };
    let erk = Erk { system, m, f, solve: Solve::First };
    let mut candidates = if mildly { methods!(erk, lawson::Dopri5) } else { Vec::new() };
    candidates.extend(methods!(erk, etd::ZotoBowman43, etd::Krogstad, etd::LuanOstermann5));
    candidates
}

fn compare(
    bench: &Bench,
    system: &dyn System,
    (goal, lead): (Goal, f64),
    candidates: Vec<Candidate>,
) -> Result<Vec<Verdict>> {
    let (name, title) = (&system.name(), &format!("{}, set-up included", system.name()));
    Ok(vec![Contest { name, title, goal, lead }.run(bench, system, candidates)?])
}

fn banded(bench: &Bench, system: &Lines) -> Result<Vec<Verdict>> {
    let mut candidates = erk(system, &system.m, false);
    candidates.extend(sundials(system, &[Sundials::Banded]));
    candidates.extend(rust_peers!(system, peers::implicit_sparse(system)?));
    candidates.extend(scipy(bench, system, &["LSODA", "BDF", "Radau"]));
    let goal = match system.exact() {
        Some(reference) => Goal { reference, error: ERROR },
        None => goal(bench, system, ERROR)?,
    };
    compare(bench, system, (goal, 2.0), candidates)
}

pub fn parabolic<const N: usize>(bench: &Bench) -> Result<Vec<Verdict>> {
    banded(bench, &Lines::parabolic(N))
}

pub fn brusselator(bench: &Bench) -> Result<Vec<Verdict>> {
    banded(bench, &Lines::brusselator(500))
}

pub fn adr(bench: &Bench) -> Result<Vec<Verdict>> {
    let system = &Lines::adr(128);
    let mut candidates = erk(system, &system.m, true);
    candidates.extend(sundials(system, &[5, 4, 8].map(Sundials::Explicit)));
    candidates.extend(sundials(system, &[Sundials::Gmres]));
    candidates.extend(rust_peers!(system, peers::explicit(system)));
    candidates.extend(scipy(bench, system, &["RK45", "DOP853"]));
    compare(bench, system, (goal(bench, system, ERROR)?, 8.0), candidates)
}

pub fn allen_cahn_2d(bench: &Bench) -> Result<Vec<Verdict>> {
    let system = &Long { name: "allen-cahn-2d-long", system: Sparse2d::default(), end: 10.0 };
    let m = &system.system.m;
    let mut candidates = erk(system, m, true);
    candidates.extend(sundials(system, &[Sundials::ConjugateGradients, Sundials::Gmres]));
    candidates.extend(rust_peers!(system, peers::implicit_sparse(system)?.into_iter().take(1)));
    candidates.extend(scipy(bench, system, &["BDF"]));
    let solve = || system.system.reference(system.end, 1e-2 * ERROR);
    let goal = Goal { reference: bench.cache.reference(system.name, solve)?, error: ERROR };
    compare(bench, system, (goal, 15.0), candidates)
}

pub fn allen_cahn(bench: &Bench) -> Result<Vec<Verdict>> {
    let system = &Long { name: "allen-cahn-long", system: AllenCahn::new(64), end: 40.0 };
    let m = &system.system.m;
    let mut candidates = erk(system, m, true);
    candidates.extend(sundials(system, &[Sundials::Dense]));
    candidates.extend(rust_peers!(system, peers::implicit_dense(system)?));
    candidates.extend(scipy(bench, system, &["LSODA", "BDF", "Radau"]));
    compare(bench, system, (goal(bench, system, ERROR)?, 4.0), candidates)
}
