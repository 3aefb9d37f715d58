//! Each solver's methods as candidates for a search.

use erk::{Method, Operator, Problem, Rhs, Steps};
use problems::System;

use crate::bench::Bench;
use crate::python::Data;
use crate::race::Run;
use crate::search::Candidate;

/// How erk is timed.
#[derive(Clone, Copy)]
pub enum Solve {
    /// From the matrix on, with every matrix function computed anew.
    First,
    /// On a problem that has been solved before, and keeps its matrix functions.
    Second,
}

/// A problem as erk takes it.
pub struct Erk<'a, M, F> {
    pub system: &'a dyn System,
    pub m: &'a M,
    pub f: F,
    pub solve: Solve,
}

impl<'a, M, F> Erk<'a, M, F>
where
    M: Operator + Clone,
    F: FnMut(f64, &[M::Scalar], &mut [M::Scalar]) + Rhs<M::Scalar> + Copy + 'a,
{
    pub fn candidate<S: Method + 'a>(&self, name: &str, method: S) -> Candidate<'a> {
        let Self { system, m, f, solve } = *self;
        let (y0, span) = (bytemuck::cast_slice(&system.initial()).to_vec(), (0.0, system.end()));
        let run = move |tolerance, _| {
            let steps = Steps::adaptive(tolerance, tolerance);
            let (m, observe) = (m.clone(), |solution: erk::Solution<M::Scalar>| {
                system.observe(bytemuck::cast_slice(solution.final_state()))
            });
            let go = |problem: &mut Problem<M, F>| Ok(problem.solve(method, &y0, span, steps)?);
            if let Solve::Second = solve {
                let mut problem = Problem::new(m, f);
                go(&mut problem)?;
                return Run::time(|| go(&mut problem), observe);
            }
            Run::time(|| go(&mut Problem::new(m, f)), observe)
        };
        Candidate { solver: "erk", method: name.into(), run: Box::new(run) }
    }
}

/// The candidates of an [`Erk`] for these built-in methods, adapting on the default settings.
macro_rules! methods {
    ($erk:expr, $($family:ident::$method:ident),*) => {
        vec![$($erk.candidate(
            concat!(stringify!($family), "::", stringify!($method)),
            erk::methods::$family::$method,
        )),*]
    };
}
pub(crate) use methods;

/// These methods of SciPy.
pub fn scipy<'a>(bench: &'a Bench, system: &'a dyn System, methods: &[&str]) -> Vec<Candidate<'a>> {
    python(bench, system, ("SciPy", "scipy_peer.solve"), methods)
}

/// These methods of a `solver` in Python, which the function `task` sets up.
pub fn python<'a>(
    bench: &'a Bench,
    system: &'a dyn System,
    (solver, task): (&'static str, &str),
    methods: &[&str],
) -> Vec<Candidate<'a>> {
    let (name, initial, entries) = (&system.name(), &system.initial(), &system.entries());
    let candidate = |&method: &&str| {
        let data = Data { name, method, end: system.end(), initial, entries, ..Data::default() };
        let job = bench.python()?.job(task, &data)?;
        let run = move |tolerance, limit| {
            job(tolerance, limit).map(|run| Run { state: system.observe(&run.state), ..run })
        };
        Some(Candidate { solver, method: method.into(), run: Box::new(run) })
    };
    methods.iter().filter_map(candidate).collect()
}

/// The candidates from lists of Rust peers, which are named only if the feature is on.
macro_rules! rust_peers {
    ($system:expr, $($list:expr),*) => {{
        #[cfg(feature = "peers")]
        let found = [$($list),*].into_iter().flatten().map(|peer| $crate::solvers::rust_peer($system, peer));
        #[cfg(not(feature = "peers"))]
        let found = {
            println!("notice: skipping diffsol and ode_solvers: the feature `peers` is off");
            []
        };
        found
    }};
}
pub(crate) use rust_peers;

#[cfg(feature = "peers")]
pub fn rust_peer<'a>(system: &'a dyn System, peer: peers::Peer<'a>) -> Candidate<'a> {
    let peers::Peer { solver, method, solve } = peer;
    let run = move |tolerance, _| Run::time(|| solve(tolerance), |y| system.observe(&y));
    Candidate { solver, method, run: Box::new(run) }
}
