//! The time of an ETDRK4 step on the periodic problems, with the coefficients ready.

use std::hint::black_box;

use anyhow::Result;
use erk::methods::etd::CoxMatthews4;
use erk::spectral::Grid;
use erk::{Diagonal, Problem, Steps};
use nalgebra::Complex;
use problems::Periodic;
use rayon::ThreadPoolBuilder;

use crate::bench::Bench;
use crate::python::Data;
use crate::race::{Contender, Goal, Run, race};
use crate::report::{Target, Verdict};

type Modes = [Complex<f64>];

/// A problem, the steps that everybody takes through it and the error those must reach.
struct Case {
    name: &'static str,
    problem: Periodic,
    steps: usize,
    goal: Goal,
}

impl Case {
    fn new(
        bench: &Bench,
        name: &'static str,
        problem: Periodic,
        steps: usize,
        error: f64,
    ) -> Result<Self> {
        let key = format!("{name} on {} points", problem.initial.len());
        let reference = bench.cache.reference(&key, || problem.reference(1e-2 * error))?;
        Ok(Self { name, problem, steps, goal: Goal { reference, error } })
    }

    fn initial_modes<const D: usize>(&self, grid: &mut Grid<f64, D>) -> Result<Vec<Complex<f64>>> {
        let mut modes = vec![Complex::ZERO; grid.wavenumbers().len()];
        grid.forward(&self.problem.initial, &mut modes)?;
        Ok(modes)
    }

    fn erk<const D: usize, F>(
        &self,
        mut grid: Grid<f64, D>,
        m: Diagonal<Complex<f64>>,
        f: F,
    ) -> Result<impl FnMut() -> Result<Run> + Send + use<D, F>>
    where
        F: FnMut(f64, &Modes, &mut Modes) + Send,
    {
        let (y0, end) = (self.initial_modes(&mut grid)?, self.problem.end);
        let (mut problem, steps) = (Problem::new(m, f), Steps::fixed(end / self.steps as f64));
        Ok(move || {
            let solve = || Ok(problem.solve(CoxMatthews4, &y0, (0.0, end), steps)?);
            Run::time(solve, |solution| grid.values(solution.final_state()).unwrap_or_default())
        })
    }

    fn python<'a>(
        &'a self,
        bench: &'a Bench,
        solver: &'static str,
        method: &str,
    ) -> Option<Contender<'a>> {
        let Self { name, steps, problem: Periodic { end, period, ref initial, .. }, .. } = *self;
        let data = Data { name, method, end, period, steps, initial, entries: &[] };
        bench.python()?.contender(solver, &format!("{solver}_peer.steps"), &data, &self.goal)
    }
}

pub fn ks(bench: &Bench) -> Result<Vec<Verdict>> {
    let mut verdicts = Vec::new();
    for (n, lead) in [(128, 10.0), (1024, 4.0)] {
        let case = Case::new(bench, "ks", Periodic::ks(n), 960, 1e-5)?;
        let mut grid = Grid::<f64, 1>::new([n], [case.problem.period])?;
        let m = grid.operator(|[k]| k * k - k.powi(4))?;
        let mut f = grid.nonlinearity_with(|[k]| Complex::new(0.0, -0.5 * k), |_, _, u| u * u)?;
        let erk = case.erk(grid.clone(), m, f.clone())?;

        let y0 = case.initial_modes(&mut grid)?;
        let exact = Goal { reference: case.problem.initial_f(), error: 1e-12 };
        let floor = || {
            let mut out = y0.clone();
            let calls = || {
                (0..4 * case.steps).for_each(|_| f(0.0, black_box(&y0), black_box(&mut out)));
                Ok(out)
            };
            Run::time(calls, |out| grid.values(&out).unwrap_or_default())
        };

        let what = format!("a step, N = {n}");
        let contenders = [
            Some(Contender::new("erk", "etd::CoxMatthews4", &case.goal, erk)),
            Some(Contender::new("four calls of f", "", &exact, floor)),
            case.python(bench, "exponax", "ETDRK4"),
            case.python(bench, "rkstiff", "ETD4"),
        ];
        let standings = race(&what, case.steps, contenders.into_iter().flatten())?;
        verdicts.push(Verdict::ratio(&what, &standings, "four calls of f", Target::Within(1.3)));
        verdicts.push(Verdict::ratio(&what, &standings, "exponax", Target::Faster(lead)));
    }
    Ok(verdicts)
}

pub fn allen_cahn(bench: &Bench) -> Result<Vec<Verdict>> {
    const PAIR: &str = "erk, two threads";
    let case = Case::new(bench, "spectral-2d", Periodic::allen_cahn(512), 10, 1e-4)?;
    let erk = || {
        let grid = Grid::<f64, 2>::new([case.problem.n; 2], [case.problem.period; 2])?;
        let m = grid.operator(|[kx, ky]| 1.0 - 0.005 * (kx * kx + ky * ky))?;
        let f = grid.nonlinearity(|_, _, u| -u * u * u);
        case.erk(grid, m, f)
    };
    let pool = ThreadPoolBuilder::new().num_threads(2).build()?;
    let (alone, mut pair) = (erk()?, pool.install(erk)?);
    let contenders = [
        Some(Contender::new("erk", "etd::CoxMatthews4", &case.goal, alone)),
        Some(Contender::new(PAIR, "etd::CoxMatthews4", &case.goal, || pool.install(&mut pair))),
        case.python(bench, "exponax", "ETDRK4"),
    ];
    let standings = race("a step", case.steps, contenders.into_iter().flatten())?;
    let gain = standings.of("erk").zip(standings.of(PAIR)).map(|(one, two)| one / two);
    Ok(vec![
        Verdict::ratio("a step", &standings, "exponax", Target::Faster(2.0)),
        Verdict::new("two threads, against one", gain, Target::Faster(1.6)),
    ])
}
