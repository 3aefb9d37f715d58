//! `sparse-2d`: the action of an exponential, and the whole solve.

use anyhow::Result;
use erk::methods::lawson;
use erk::{Problem, Steps};
use problems::{Sparse2d, System};

use super::{Contest, goal};
use crate::bench::Bench;
use crate::python::Data;
use crate::race::{Contender, Goal, Run, race};
use crate::report::{Target, Verdict};
use crate::solvers::{Erk, Solve, methods, rust_peers, scipy};

pub fn action(bench: &Bench) -> Result<Vec<Verdict>> {
    const T: f64 = 0.1;
    let (system, what) = (Sparse2d::default(), "exp(0.1M)v, set-up included");
    let (v, reference) = (system.initial(), bench.cache.reference(what, || system.diffused(T))?);
    let goal = Goal { reference, error: 1e-12 };

    // With f = 0, a step of Lawson–Euler is one action.
    let erk = || {
        let m = system.m.clone();
        let solve = || {
            Ok(Problem::new(m, |_, _, _| {}).solve(lawson::Euler, &v, (0.0, T), Steps::fixed(T))?)
        };
        Run::time(solve, |solution| solution.final_state().to_vec())
    };
    let data = Data {
        method: "expm_multiply",
        end: T,
        initial: &v,
        entries: &system.entries(),
        ..Data::default()
    };
    let scipy = bench
        .python()
        .and_then(|python| python.contender("SciPy", "scipy_peer.expm_multiply", &data, &goal));
    let standings =
        race(what, 1, [Contender::new("erk", "", &goal, erk)].into_iter().chain(scipy))?;
    Ok(vec![Verdict::ratio(what, &standings, "SciPy", Target::Faster(20.0))])
}

pub fn solve(bench: &Bench) -> Result<Vec<Verdict>> {
    let system = &Sparse2d::default();
    let f = |_: f64, y: &[f64], out: &mut [f64]| system.f(y, out);
    let erk = Erk { system, m: &system.m, f, solve: Solve::First };
    let mut candidates = methods!(erk, lawson::Dopri5, etd::ZotoBowman43, etd::Krogstad);
    candidates.extend(rust_peers!(
        system,
        peers::explicit(system),
        peers::implicit_sparse(system)?
    ));
    // LSODA takes no sparse Jacobian.
    candidates.extend(scipy(bench, system, &["RK23", "BDF", "RK45", "Radau"]));
    let goal = goal(bench, system, 1e-6)?;
    let contest =
        Contest { name: "sparse-2d", title: "sparse-2d, set-up included", goal, lead: 3.0 };
    Ok(vec![contest.run(bench, system, candidates)?])
}
