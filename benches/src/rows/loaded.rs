//! A method read at run time against the generated one. A diagonal M and a cubic f make the
//! cheapest step of its size, which shows the interpreter's cost most.

use anyhow::Result;
use erk::methods::{etd, lawson, mverk};
use erk::{AnyMethod, Diagonal, LoadedMethod, Method, Problem, Steps};

use crate::bench::Bench;
use crate::race::{Contender, Goal, Run, race};
use crate::report::{Target, Verdict};

const UNKNOWNS: usize = 1000;
const STEPS: usize = 256;

pub fn run(_: &Bench) -> Result<Vec<Verdict>> {
    Ok(vec![
        compare("etd", etd::Krogstad)?,
        compare("lawson", lawson::Dopri5)?,
        compare("mverk", mverk::Heun3)?,
    ])
}

fn compare<S: Method>(family: &str, method: S) -> Result<Verdict> {
    let loaded = LoadedMethod::built_in(S::NAME, &[("family", family)])?;
    let same = Goal { reference: solver(method)()?.state, error: 0.0 };
    let contenders = [
        Contender::new("erk", "read at run time", &same, solver(&loaded)),
        Contender::new("generated", "", &same, solver(method)),
    ];
    let what = format!("{family}::{} read at run time, n = {UNKNOWNS}", S::NAME);
    let standings = race(&format!("a step of {what}"), STEPS, contenders)?;
    Ok(Verdict::ratio(&what, &standings, "generated", Target::Within(1.1)))
}

fn solver(method: impl AnyMethod + Copy) -> impl FnMut() -> Result<Run> {
    let rates: Vec<f64> = (0..UNKNOWNS).map(|i| -(i as f64) / UNKNOWNS as f64).collect();
    let mut problem = Problem::new(Diagonal::new(rates), |_, y: &[f64], out| {
        out.iter_mut().zip(y).for_each(|(out, y)| *out = y - y * y * y);
    });
    let (y0, steps) = (vec![0.5; UNKNOWNS], Steps::fixed(1.0 / STEPS as f64));
    move || {
        Run::time(|| Ok(problem.solve(method, &y0, (0.0, 1.0), steps)?), |s| s.final_state().into())
    }
}
