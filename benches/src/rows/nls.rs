//! `nls` to 1e-8, with everybody on the dense real system, and with everybody on Fourier modes.

use anyhow::Result;
use bytemuck::{cast_slice, cast_slice_mut};
use erk::Diagonal;
use nalgebra::Complex;
use problems::{Nls, NlsFourier, System};

use super::{Contest, goal};
use crate::bench::Bench;
use crate::report::Verdict;
use crate::solvers::{Erk, Solve, methods, rust_peers, scipy};

pub fn dense(bench: &Bench) -> Result<Vec<Verdict>> {
    let system = &Nls::default();
    let f = |_: f64, y: &[f64], out: &mut [f64]| system.f(y, out);
    let erk = Erk { system, m: &system.m, f, solve: Solve::First };
    let mut candidates = methods!(
        erk,
        lawson::Dopri5,
        lawson::Verner6,
        lawson::Dop853,
        etd::ZotoBowman43,
        mverk::Dopri5
    );
    candidates.extend(rust_peers!(system, peers::explicit(system), peers::implicit_dense(system)?));
    candidates.extend(scipy(bench, system, &["DOP853", "RK45", "LSODA", "Radau"]));
    let goal = goal(bench, system, 1e-8)?;
    let contest = Contest {
        name: "nls-dense",
        title: "nls with a dense M, set-up included",
        goal,
        lead: 1.0,
    };
    Ok(vec![contest.run(bench, system, candidates)?])
}

pub fn fourier(bench: &Bench) -> Result<Vec<Verdict>> {
    let system = &NlsFourier::default();
    let f = |_: f64, y: &[Complex<f64>], out: &mut [Complex<f64>]| {
        system.f(cast_slice(y), cast_slice_mut(out))
    };
    let erk = Erk { system, m: &Diagonal::new(system.symbol.clone()), f, solve: Solve::First };
    let mut candidates =
        methods!(erk, lawson::Dopri5, lawson::Verner6, lawson::Dop853, etd::ZotoBowman43);
    candidates.extend(rust_peers!(system, peers::explicit(system)));
    candidates.extend(scipy(bench, system, &["DOP853", "RK45", "LSODA"]));
    let goal = goal(bench, system, 1e-8)?;
    let contest =
        Contest { name: "nls-fft", title: "nls with FFTs, set-up included", goal, lead: 3.0 };
    Ok(vec![contest.run(bench, system, candidates)?])
}
