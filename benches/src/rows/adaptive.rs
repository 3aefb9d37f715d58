//! What adapting costs beside as many fixed steps, and what dense output costs beside none.

use anyhow::Result;
use erk::methods::{etd, lawson};
use erk::{Method, Problem, Solution, Steps};
use problems::{AllenCahn, System, Wind};

use super::goal;
use crate::bench::Bench;
use crate::race::{Contender, Run, race};
use crate::report::{Target, Verdict};

const TOLERANCE: f64 = 1e-8;

pub fn run(bench: &Bench) -> Result<Vec<Verdict>> {
    Ok(vec![
        adapting(bench, "lawson::Dop853", lawson::Dop853, false)?,
        adapting(bench, "lawson::Dop853", lawson::Dop853, true)?,
        adapting(bench, "lawson::Dopri5", lawson::Dopri5, false)?,
        adapting(bench, "lawson::Dopri5", lawson::Dopri5, true)?,
        outputs(bench, "etd::Krogstad", etd::Krogstad)?,
        outputs(bench, "etd::ZotoBowman43", etd::ZotoBowman43)?,
    ])
}

fn last(solution: Solution<f64>) -> Vec<f64> {
    solution.final_state().to_vec()
}

/// The fixed solve takes as many steps as the other tries. Both start from the matrix or, if
/// `again`, from a problem that keeps their matrix functions.
fn adapting(bench: &Bench, name: &str, method: impl Method, again: bool) -> Result<Verdict> {
    let (y0, end, goal) = (Wind.initial(), Wind.end(), goal(bench, &Wind, 1e-5)?);
    let f = |_: f64, y: &[f64], out: &mut [f64]| Wind.f(y, out);
    let kept = Problem::new(Wind::M, f);
    let solve = |steps| {
        let mut problem = if again { kept.clone() } else { Problem::new(Wind::M, f) };
        Ok(problem.solve(method, &y0, (0.0, end), steps)?)
    };
    let adaptive = Steps::adaptive(TOLERANCE, TOLERANCE);
    let stats = solve(adaptive).map(|solution: Solution<f64>| solution.stats())?;
    let fixed = Steps::fixed(end / (stats.steps + stats.rejections) as f64);

    let what = format!(
        "{name} adapting on wind, {}",
        if again { "a second solve" } else { "set-up included" }
    );
    let contenders = [
        Contender::new("erk", format!("{stats:?}"), &goal, || Run::time(|| solve(adaptive), last)),
        Contender::new("fixed steps", "", &goal, || Run::time(|| solve(fixed), last)),
    ];
    Ok(Verdict::ratio(&what, &race(&what, 1, contenders)?, "fixed steps", Target::Within(1.25)))
}

fn outputs(bench: &Bench, name: &str, method: impl Method) -> Result<Verdict> {
    let system = AllenCahn::new(61);
    let (y0, end, goal) = (system.initial(), system.end(), goal(bench, &system, 1e-6)?);
    let mut times: Vec<_> =
        super::scattered(2000, 1).iter().map(|x| 0.5 * (x + 1.0) * end).collect();
    times.sort_by(f64::total_cmp);
    let solve = |times: &[f64]| {
        let mut problem = Problem::new(system.m.clone(), |_, y, out| system.f(y, out));
        let watch = problem.watch(method, &y0, (0.0, end), Steps::adaptive(TOLERANCE, TOLERANCE));
        Ok(watch.output_at(times).solve()?)
    };

    let what = format!("{name} with 2000 irregular outputs, n = 60");
    let contenders = [
        Contender::new("erk", "", &goal, || Run::time(|| solve(&times), last)),
        Contender::new("no output", "", &goal, || Run::time(|| solve(&[]), last)),
    ];
    Ok(Verdict::ratio(&what, &race(&what, 1, contenders)?, "no output", Target::Within(10.0)))
}
