//! Adaptive solves on the kinds of problem that fool solvers. Each has a closed form, and a wrong
//! answer must never come back as `Ok`.
//!
//! The methods are read at run time, so that one compiled problem serves the whole catalogue.
#![cfg(feature = "load")]

mod advice;
mod dense;
mod estimate;
mod events;
mod long_runs;
#[path = "../support/mod.rs"]
mod support;
mod sweep;
mod time;

use erk::nalgebra::DMatrix;
use erk::{LoadedMethod, Problem, Steps};

type F<'a> = Box<dyn FnMut(f64, &[f64], &mut [f64]) + 'a>;
type Dense<'a> = Problem<DMatrix<f64>, F<'a>>;

fn problem<'a>(rows: &[&[f64]], f: impl FnMut(f64, &[f64], &mut [f64]) + 'a) -> Dense<'a> {
    Problem::new(DMatrix::from_row_slice(rows.len(), rows.len(), &rows.concat()), Box::new(f))
}

/// y′ = λy + g(t, y).
fn scalar<'a>(lambda: f64, mut g: impl FnMut(f64, f64) -> f64 + 'a) -> Dense<'a> {
    problem(&[&[lambda]], move |t, y, out| out[0] = g(t, y[0]))
}

/// M turns the plane at the rate `w`.
fn rotation<'a>(w: f64, f: impl FnMut(f64, &[f64], &mut [f64]) + 'a) -> Dense<'a> {
    problem(&[&[0.0, -w], &[w, 0.0]], f)
}

fn no_f(_: f64, _: &[f64], _: &mut [f64]) {}

fn tolerance(tolerance: f64) -> Steps {
    Steps::adaptive(tolerance, tolerance)
}

/// A built-in method, named as `"etd::Krogstad"`.
fn method(path: &str) -> LoadedMethod {
    println!("{path}");
    let (family, name) = path.split_once("::").unwrap();
    LoadedMethod::built_in(name, &[("family", family)]).unwrap()
}

/// A pair and a method without one, in each family.
fn families() -> impl Iterator<Item = LoadedMethod> {
    let etd = ["etd::Krogstad", "etd::ZotoBowman43"];
    let others = ["lawson::Rk4", "lawson::Dopri5", "mverk::Rk4", "sverk::Dopri5"];
    etd.into_iter().chain(others).map(method)
}
