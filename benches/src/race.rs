//! The measurement itself: contenders take turns, every run's error is checked, and each is
//! reported by its median.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use problems::distance;

use crate::report::duration;

/// A turn lasts this long, so that most of a quick contender's runs find the caches warm.
const TURN: f64 = 0.01;
/// Rounds go on for this long, and there are at least `ROUNDS`.
const RACE: f64 = 4.0;
const ROUNDS: usize = 3;

/// One timed run and its result.
pub struct Run {
    pub seconds: f64,
    pub state: Vec<f64>,
}

impl Run {
    /// Times `work`, but not the conversion of its result.
    pub fn time<R>(
        work: impl FnOnce() -> Result<R>,
        state: impl FnOnce(R) -> Vec<f64>,
    ) -> Result<Self> {
        let start = Instant::now();
        let result = work()?;
        Ok(Self { seconds: start.elapsed().as_secs_f64(), state: state(result) })
    }
}

/// What a run must produce.
pub struct Goal {
    pub reference: Vec<f64>,
    /// The error allowed, in the maximum norm.
    pub error: f64,
}

pub struct Contender<'a> {
    solver: &'static str,
    detail: String,
    goal: &'a Goal,
    run: Box<dyn FnMut() -> Result<Run> + 'a>,
}

impl<'a> Contender<'a> {
    pub fn new(
        solver: &'static str,
        detail: impl Into<String>,
        goal: &'a Goal,
        run: impl FnMut() -> Result<Run> + 'a,
    ) -> Self {
        Self { solver, detail: detail.into(), goal, run: Box::new(run) }
    }

    /// The time and the error of one run.
    fn sample(&mut self) -> Result<(f64, f64)> {
        let Run { seconds, state } = (self.run)()?;
        let (error, allowed) = (distance(&state, &self.goal.reference), self.goal.error);
        ensure!(error <= allowed, "its error is {error:.2e}, above {allowed:.2e}");
        Ok((seconds, error))
    }
}

/// The median times of a race.
pub struct Standings(Vec<(&'static str, f64)>);

impl Standings {
    /// The time of a solver, if it ran.
    pub fn of(&self, solver: &str) -> Option<f64> {
        self.0.iter().find(|entry| entry.0 == solver).map(|entry| entry.1)
    }

    /// The fastest solver that is not erk.
    pub fn fastest_peer(&self) -> Option<&'static str> {
        let peers = self.0.iter().filter(|entry| !entry.0.starts_with("erk"));
        peers.min_by(|a, b| a.1.total_cmp(&b.1)).map(|entry| entry.0)
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}

/// Runs and prints a race. A run holds `count` units of work, and times are for one.
pub fn race<'a>(
    title: &str,
    count: usize,
    contenders: impl IntoIterator<Item = Contender<'a>>,
) -> Result<Standings> {
    let mut field: Vec<_> = contenders.into_iter().map(|c| (c, Vec::new(), 0.0_f64)).collect();
    let (start, mut rounds) = (Instant::now(), 0);
    println!("  {title}");
    while rounds < ROUNDS || start.elapsed().as_secs_f64() < RACE {
        for (contender, times, worst) in &mut field {
            let turn = Instant::now();
            loop {
                let sample = contender.sample();
                let (seconds, error) =
                    sample.with_context(|| format!("{} {}", contender.solver, contender.detail))?;
                times.push(seconds / count as f64);
                *worst = worst.max(error);
                if turn.elapsed().as_secs_f64() >= TURN {
                    break;
                }
            }
        }
        rounds += 1;
    }
    let standing =
        |(Contender { solver, detail, .. }, times, error): (Contender, Vec<f64>, f64)| {
            let (runs, seconds) = (times.len(), median(times));
            println!(
                "    {solver:<20}{:>9}  error {error:<8.1e}{runs:>6} runs  {detail}",
                duration(seconds)
            );
            (solver, seconds)
        };
    Ok(Standings(field.into_iter().map(standing).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_wrong_run_fails_the_race() {
        let (goal, mut states) =
            (Goal { reference: vec![1.0], error: 0.1 }, [1.0, 1.0].into_iter());
        let run = || Ok(Run { seconds: 1.0, state: vec![states.next().unwrap_or(f64::NAN)] });
        let error = race("", 1, [Contender::new("peer", "method", &goal, run)]).err().unwrap();
        assert_eq!(format!("{error:#}"), "peer method: its error is inf, above 1.00e-1");
    }
}
