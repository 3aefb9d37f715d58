//! The time of an ETDRK4 step of Allen–Cahn in large boxes, against a step written by hand on FFTW,
//! and on two threads.

use std::f64::consts::SQRT_2;

use anyhow::{Result, ensure};
use erk::methods::etd::CoxMatthews4;
use erk::spectral::Grid;
use erk::{Problem, Steps};
use problems::Periodic;
use rayon::ThreadPoolBuilder;

use crate::bench::Bench;
use crate::fftw::{Fftw, PLANNING_SECONDS};
use crate::race::{Contender, Goal, Run, race};
use crate::report::{Target, Verdict};

const STEPS: usize = 10;
const ERROR: f64 = 1e-4;
const METHOD: &str = "etd::CoxMatthews4";

/// The values of `spectral-2d` at the end, on `n`² points.
fn reference(bench: &Bench, n: usize) -> Result<Vec<f64>> {
    let key = format!("spectral-2d on {} points", n * n);
    bench.cache.reference(&key, || Periodic::allen_cahn(n).reference(1e-2 * ERROR))
}

/// `spectral-2d` on `N`² points. 512² resolve it, so the error is measured at those.
pub fn square<const N: usize>(bench: &Bench) -> Result<Vec<Verdict>> {
    let Periodic { period, initial, end, .. } = Periodic::allen_cahn(N);
    let case = Case { sizes: [N; 2], lengths: [period; 2], initial, end };
    case.run(bench, reference(bench, 512)?, |u| {
        let rows = u.chunks(N).step_by(N / 512);
        rows.flat_map(|row| row.iter().step_by(N / 512)).copied().collect()
    })
}

/// The same as a function of (x + y)/√2 and z, so that it varies along all axes of 128³ points and
/// has the reference of 128².
pub fn cube(bench: &Bench) -> Result<Vec<Verdict>> {
    const N: usize = 128;
    let Periodic { period, initial, end, .. } = Periodic::allen_cahn(N);
    let spread =
        |u: &[f64]| (0..N * N * N).map(|i| u[(i / N / N + i / N) % N * N + i % N]).collect();
    let lengths = [SQRT_2 * period, SQRT_2 * period, period];
    let case = Case { sizes: [N; 3], lengths, initial: spread(&initial), end };
    case.run(bench, spread(&reference(bench, N)?), |u| u)
}

struct Case<const D: usize> {
    sizes: [usize; D],
    lengths: [f64; D],
    initial: Vec<f64>,
    end: f64,
}

type Observe = fn(Vec<f64>) -> Vec<f64>;

impl<const D: usize> Case<D> {
    /// The first step is not timed: it sets up the tables, and is the first to touch the vectors.
    fn erk(&self, observe: Observe) -> Result<impl FnMut() -> Result<Run> + Send + use<D>> {
        let mut grid = Grid::<f64, D>::new(self.sizes, self.lengths)?;
        let m = grid.operator(|k| 1.0 - 0.005 * k.iter().map(|k| k * k).sum::<f64>())?;
        let mut y0 = m.entries().to_vec();
        grid.forward(&self.initial, &mut y0)?;
        let mut problem = Problem::new(m, grid.nonlinearity(|_, _, u| -u * u * u));
        let (end, h) = (self.end, self.end / STEPS as f64);
        Ok(move || {
            let mut stepper = problem.stepper(CoxMatthews4, &y0, (0.0, end), Steps::fixed(h))?;
            stepper.step()?;
            let before = stepper.stats().f_calls;
            let march = || Ok((1..STEPS).try_for_each(|_| stepper.step().map(drop))?);
            let seconds = Run::time(march, |()| Vec::new())?.seconds;
            ensure!(
                stepper.stats().f_calls - before == 4 * (STEPS - 1),
                "a step calls f four times"
            );
            Ok(Run { seconds, state: observe(grid.values(stepper.state())?) })
        })
    }

    fn run(&self, bench: &Bench, reference: Vec<f64>, observe: Observe) -> Result<Vec<Verdict>> {
        const PAIR: &str = "erk, two threads";
        const TWINS: &str = "two solves at once";
        let (goal, h) = (&Goal { reference, error: ERROR }, self.end / STEPS as f64);
        let fftw = Fftw::new(&self.sizes, &self.lengths, h, &bench.cache.file("fftw-wisdom"))
            .inspect_err(|error| println!("notice: skipping FFTW (libfftw3-dev): {error:#}"));
        let by_hand = fftw.ok().map(|mut fftw| {
            let detail =
                format!("ETDRK4 by hand, each plan searched for {PLANNING_SECONDS} s at most");
            Contender::new("FFTW", detail, goal, move || {
                let Run { seconds, state } = fftw.run(&self.initial, STEPS)?;
                Ok(Run { seconds, state: observe(state) })
            })
        });

        let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build();
        let (two, one) = (pool(2)?, pool(1)?);
        let (first, mut second) = (std::cell::RefCell::new(self.erk(observe)?), self.erk(observe)?);
        // The most that two cores give: they share nothing but the machine.
        let twins = || {
            let (a, b) = std::thread::scope(|scope| {
                let other = scope.spawn(|| one.install(&mut second));
                (first.borrow_mut()(), other.join().expect("a solve does not panic"))
            });
            let (a, b) = (a?, b?);
            Ok(Run { seconds: (a.seconds + b.seconds) / 4.0, ..b })
        };
        let contenders = [
            Some(Contender::new("erk", METHOD, goal, || first.borrow_mut()())),
            by_hand,
            Some(Contender::new(PAIR, METHOD, goal, || two.install(&mut *first.borrow_mut()))),
            Some(Contender::new(TWINS, "half the time of each", goal, twins)),
        ];
        let standings = race("a step", STEPS - 1, contenders.into_iter().flatten())?;
        let share = standings.of(TWINS).zip(standings.of(PAIR)).map(|(twins, pair)| twins / pair);
        Ok(vec![
            Verdict::ratio("a step", &standings, "FFTW", Target::Faster(1.4)),
            Verdict::new(format!("two threads, against {TWINS}"), share, Target::Faster(0.85)),
        ])
    }
}
