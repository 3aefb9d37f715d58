//! The time of an ETDRK4 step on the periodic problems, with the coefficients ready.

use std::hint::black_box;

use anyhow::Result;
use erk::methods::etd::CoxMatthews4;
use erk::spectral::Grid;
use erk::{Diagonal, Problem, Steps};
use nalgebra::Complex;
use problems::Periodic;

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
    /// What f gives at the start.
    initial_f: Goal,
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
        let initial_f = Goal { reference: problem.initial_f(), error: 1e-12 };
        Ok(Self { name, problem, steps, goal: Goal { reference, error }, initial_f })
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
    ) -> Result<impl FnMut() -> Result<Run> + use<D, F>>
    where
        F: FnMut(f64, &Modes, &mut Modes),
    {
        let (y0, end) = (self.initial_modes(&mut grid)?, self.problem.end);
        let (mut problem, steps) = (Problem::new(m, f), Steps::fixed(end / self.steps as f64));
        Ok(move || {
            let solve = || Ok(problem.solve(CoxMatthews4, &y0, (0.0, end), steps)?);
            Run::time(solve, |solution| grid.values(solution.final_state()).unwrap_or_default())
        })
    }

    /// The floor for a step: its four calls of f, with nothing between them.
    fn floor<const D: usize>(
        &self,
        mut grid: Grid<f64, D>,
        mut f: impl FnMut(f64, &Modes, &mut Modes),
    ) -> Result<impl FnMut() -> Result<Run>> {
        let y0 = self.initial_modes(&mut grid)?;
        let mut out = y0.clone();
        Ok(move || {
            let out = &mut out;
            let calls = || {
                (0..4 * self.steps).for_each(|_| f(0.0, black_box(&y0), black_box(&mut *out)));
                Ok(out)
            };
            Run::time(calls, |out| grid.values(out).unwrap_or_default())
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

const FLOOR: &str = "four calls of f";
const METHOD: &str = "etd::CoxMatthews4";

pub fn ks(bench: &Bench) -> Result<Vec<Verdict>> {
    let mut verdicts = Vec::new();
    for (n, lead) in [(128, 10.0), (1024, 4.0)] {
        let case = Case::new(bench, "ks", Periodic::ks(n), 960, 1e-5)?;
        let grid = Grid::<f64, 1>::new([n], [case.problem.period])?;
        let m = grid.operator(|[k]| k * k - k.powi(4))?;
        let f = grid.nonlinearity_with(|[k]| Complex::new(0.0, -0.5 * k), |_, _, u| u * u)?;
        let mut erk = case.erk(grid.clone(), m, f.clone())?;

        // Two races, so that Python's long turns do not come between erk and its floor.
        let what = format!("a step, N = {n}");
        let contenders = [
            Contender::new("erk", METHOD, &case.goal, &mut erk),
            Contender::new(FLOOR, "", &case.initial_f, case.floor(grid, f)?),
        ];
        let standings = race(&what, case.steps, contenders)?;
        verdicts.push(Verdict::ratio(&what, &standings, FLOOR, Target::Within(1.3)));

        let contenders = [
            Some(Contender::new("erk", METHOD, &case.goal, erk)),
            case.python(bench, "exponax", "ETDRK4"),
            case.python(bench, "rkstiff", "ETD4"),
        ];
        let standings = race(&what, case.steps, contenders.into_iter().flatten())?;
        verdicts.push(Verdict::ratio(&what, &standings, "exponax", Target::Faster(lead)));
    }
    Ok(verdicts)
}

pub fn allen_cahn(bench: &Bench) -> Result<Vec<Verdict>> {
    let case = Case::new(bench, "spectral-2d", Periodic::allen_cahn(512), 10, 1e-4)?;
    let grid = Grid::<f64, 2>::new([case.problem.n; 2], [case.problem.period; 2])?;
    let m = grid.operator(|[kx, ky]| 1.0 - 0.005 * (kx * kx + ky * ky))?;
    let f = grid.nonlinearity(|_, _, u| -u * u * u);

    let contenders = [
        Some(Contender::new("erk", METHOD, &case.goal, case.erk(grid.clone(), m, f.clone())?)),
        Some(Contender::new(FLOOR, "", &case.initial_f, case.floor(grid, f)?)),
        case.python(bench, "exponax", "ETDRK4"),
    ];
    let standings = race("a step", case.steps, contenders.into_iter().flatten())?;
    Ok(vec![Verdict::ratio("a step", &standings, "exponax", Target::Faster(2.0))])
}
