//! Finds each solver's best method, and that method's loosest setting that reaches the error.

use anyhow::Result;
use problems::distance;

use crate::cache::{Cache, Until};
use crate::race::{Contender, Goal, Run, median};

/// The rungs of the ladder of settings in a stride, which is a tenth of the tolerance.
const STRIDE: i32 = 16;
/// A method is dropped once it misses the error in this multiple of its solver's best time.
const HOPELESS: f64 = 1.5;
/// Loosening a setting that reaches the error is taken to save at most this factor.
const SLACK: f64 = 4.0;
/// Below this many seconds a run is cheap enough to repeat, and to try at every rung.
const QUICK: f64 = 0.02;

/// The tolerance at a rung, if the ladder reaches there. Higher rungs are tighter.
fn tolerance(rung: i32) -> Option<f64> {
    let strides = f64::from(rung) / f64::from(STRIDE);
    (0.0..=14.0).contains(&strides).then(|| 10_f64.powf(-strides))
}

/// One method of one solver.
pub struct Candidate<'a> {
    pub solver: &'static str,
    pub method: String,
    /// Takes the tolerance, and a time after which it may give up.
    pub run: Box<dyn FnMut(f64, f64) -> Result<Run> + 'a>,
}

/// A setting that was tried. The error is infinite if the solver failed.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub setting: f64,
    pub seconds: f64,
    pub error: f64,
}

/// A solver's best method at its loosest setting.
pub struct Choice<'a> {
    pub candidate: Candidate<'a>,
    rung: i32,
    probe: Probe,
}

impl<'a> Choice<'a> {
    pub fn contender(self, goal: &'a Goal) -> Contender<'a> {
        let (Candidate { solver, method, mut run }, setting) = (self.candidate, self.probe.setting);
        let detail = format!("{method}, tolerance {setting:.2e}");
        Contender::new(solver, detail, goal, move || run(setting, f64::INFINITY))
    }
}

pub struct Search<'s> {
    /// Tells this search's entries in the cache from those of others.
    pub name: &'s str,
    pub problem: &'s str,
    pub goal: &'s Goal,
    pub cache: &'s Cache,
}

impl Search<'_> {
    /// The choice for each solver. Listing likely winners first cuts the others short.
    pub fn choose<'a>(&self, candidates: Vec<Candidate<'a>>) -> Result<Vec<Choice<'a>>> {
        let mut best: Vec<Choice> = Vec::new();
        for mut candidate in candidates {
            let rival = best.iter().position(|choice| choice.candidate.solver == candidate.solver);
            let to_beat = rival.map_or(f64::INFINITY, |i| best[i].probe.seconds);
            let found = loosest(self.goal.error, HOPELESS * to_beat, |setting| {
                self.probe(&mut candidate, setting, HOPELESS * to_beat)
            })?;
            let outcome = found.map_or("too slow, or short of the error".into(), |(_, probe)| {
                let time = crate::report::duration(probe.seconds);
                format!("tolerance {:.2e}, about {time}", probe.setting)
            });
            println!("  search: {} {}: {outcome}", candidate.solver, candidate.method);
            if let Some((rung, probe)) = found.filter(|found| found.1.seconds < to_beat) {
                let choice = Choice { candidate, rung, probe };
                match rival {
                    Some(i) => best[i] = choice,
                    None => best.push(choice),
                }
            }
        }
        Ok(best)
    }

    /// The chosen method from loose to tight, for a work-precision plot.
    pub fn curve(&self, choice: &mut Choice) -> Result<Vec<Probe>> {
        let reach = if choice.probe.seconds < QUICK { 3 } else { 1 };
        let settings = (-reach..=reach).filter_map(|k| tolerance(choice.rung + k * STRIDE));
        settings.map(|setting| self.probe(&mut choice.candidate, setting, f64::INFINITY)).collect()
    }

    fn probe(&self, candidate: &mut Candidate, setting: f64, limit: f64) -> Result<Probe> {
        // A peer's probes serve every search on the problem; erk is timed in more than one way.
        let (scope, until) = match candidate.solver {
            "erk" => (self.name, Until::Rebuilt),
            _ => (self.problem, Until::PeersChange),
        };
        let key = format!("{scope} {} {} {setting}", candidate.solver, candidate.method);
        let kept = self.cache.get(&key, until, || {
            let (mut times, mut error) = (Vec::new(), 0.0_f64);
            while times.len() < 5 && times.iter().sum::<f64>() < QUICK {
                let start = std::time::Instant::now();
                // The floor keeps a cold first run from being cut short.
                let Ok(run) = (candidate.run)(setting, limit.max(QUICK)) else {
                    return vec![start.elapsed().as_secs_f64(), f64::INFINITY];
                };
                times.push(run.seconds);
                error = error.max(distance(&run.state, &self.goal.reference));
            }
            vec![median(times), error]
        })?;
        Ok(Probe { setting, seconds: kept[0], error: kept[1] })
    }
}

/// The lowest rung that reaches `error`, unless it is bound to take over `limit`.
fn loosest(
    error: f64,
    limit: f64,
    mut probe: impl FnMut(f64) -> Result<Probe>,
) -> Result<Option<(i32, Probe)>> {
    let mut at = |rung| tolerance(rung).map(&mut probe).transpose();
    let mut rung = STRIDE * -error.log10().round() as i32;
    let mut best = loop {
        match at(rung)? {
            Some(found) if found.error <= error => break (rung, found),
            Some(found) if found.seconds <= limit => rung += STRIDE,
            _ => return Ok(None),
        }
    };
    if best.1.seconds > SLACK * limit {
        return Ok(None);
    }
    // Tries a looser rung, and keeps it if it reaches the error.
    let mut loosen = |best: &mut (i32, Probe), rung| -> Result<bool> {
        let found = at(rung)?.filter(|found| found.error <= error);
        Ok(found.map(|found| *best = (rung, found)).is_some())
    };
    while loosen(&mut best, rung - STRIDE)? {
        rung -= STRIDE;
    }
    if best.1.seconds < QUICK {
        // Errors do not fall steadily, and a lucky setting counts.
        for rung in rung - 2 * STRIDE..rung {
            if loosen(&mut best, rung)? {
                break;
            }
        }
    } else {
        for gap in (0..STRIDE.ilog2()).rev().map(|k| 1 << k) {
            let rung = best.0 - gap;
            loosen(&mut best, rung)?;
        }
    }
    Ok(Some(best))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(seconds: f64, limit: f64, error: impl Fn(f64) -> f64) -> Option<f64> {
        let probe = |setting| Ok(Probe { setting, seconds, error: error(setting) });
        loosest(1e-8, limit, probe).unwrap().map(|found| found.1.setting)
    }

    #[test]
    fn finds_the_loosest_setting() {
        for seconds in [1e-3, 1.0] {
            for factor in [0.003, 0.7, 40.0] {
                let tolerance = find(seconds, 9.0, |tol| factor * tol).unwrap();
                assert!((0.86e-8..=1e-8).contains(&(factor * tolerance)));
            }
        }
    }

    #[test]
    fn gives_up_on_slow_and_inaccurate_methods() {
        assert_eq!(find(1.0, 0.5, |tol| 10.0 * tol), None);
        assert_eq!(find(1.0, 0.1, |tol| tol / 2.0), None);
        assert_eq!(find(1.0, 9.0, |_| f64::INFINITY), None);
    }
}
