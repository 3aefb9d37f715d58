//! The time of an ETDRK4 step for several fields, terms with derivatives and block symbols, with the
//! coefficients ready.

use anyhow::Result;
use erk::methods::etd::CoxMatthews4;
use erk::spectral::{Fields, Grid};
use erk::{Diagonal, Operator, Problem, Steps};
use nalgebra::Complex;
use problems::coupled::{self, Coupled, SIDE};

use crate::bench::Bench;
use crate::python::Data;
use crate::race::{Contender, Goal, Run, race};
use crate::report::{Target, Verdict, duration};

type C = Complex<f64>;

const STEPS: usize = 20;
const ERROR: f64 = 1e-5;

/// A problem on its grid, and what its steps must reach.
struct Case<const N: usize> {
    problem: Coupled<N>,
    fields: Fields<f64, 2, N>,
    goal: Goal,
}

impl<const N: usize> Case<N> {
    fn new(bench: &Bench, problem: Coupled<N>, dealiased: bool) -> Result<Self> {
        let key = format!("{} with {N} fields", problem.name);
        let reference = bench.cache.reference(&key, || problem.reference(1e-2 * ERROR))?;
        let grid = Grid::new([SIDE; 2], [problem.period; 2])?;
        let fields = if dealiased { grid.dealiased() } else { grid }.fields();
        Ok(Self { problem, fields, goal: Goal { reference, error: ERROR } })
    }

    fn diagonal(&self) -> Result<Diagonal<C>> {
        Ok(self.fields.operator(|k| std::array::from_fn(|i| (self.problem.symbol)(k)[i][i]))?)
    }

    /// The first run, which sets up the tables, is reported apart.
    fn erk<'a>(
        &'a self,
        solver: &'static str,
        m: impl Operator<Scalar = C> + 'a,
        f: impl FnMut(f64, &[C], &mut [C]) + 'a,
    ) -> Result<Contender<'a>> {
        let (mut fields, end) = (self.fields.clone(), self.problem.end);
        let y0 = fields.coefficients(|x| self.problem.start(x));
        let (mut problem, steps) = (Problem::new(m, f), Steps::fixed(end / STEPS as f64));
        let mut run = move || {
            let solve = || Ok(problem.solve(CoxMatthews4, &y0, (0.0, end), steps)?);
            Run::time(solve, |s| {
                fields.values(s.final_state()).map(|u| u.concat()).unwrap_or_default()
            })
        };
        let set_up = duration(run()?.seconds - run()?.seconds);
        Ok(Contender::new(
            solver,
            format!("etd::CoxMatthews4, set up in {set_up}"),
            &self.goal,
            run,
        ))
    }

    fn against_exponax(
        &self,
        bench: &Bench,
        f: impl FnMut(f64, &[C], &mut [C]),
    ) -> Result<Vec<Verdict>> {
        let Coupled { name, end, period, .. } = self.problem;
        let initial = &self.problem.initial();
        let data =
            Data { name, method: "ETDRK4", end, period, steps: STEPS, initial, entries: &[] };
        let peer = || bench.python()?.contender("exponax", "exponax_peer.steps", &data, &self.goal);
        let contenders = [Some(self.erk("erk", self.diagonal()?, f)?), peer()];
        let standings = race("a step", STEPS, contenders.into_iter().flatten())?;
        Ok(vec![Verdict::ratio("a step", &standings, "exponax", Target::Faster(3.0))])
    }
}

pub fn gray_scott(bench: &Bench) -> Result<Vec<Verdict>> {
    let case = Case::new(bench, coupled::GRAY_SCOTT, false)?;
    case.against_exponax(bench, case.fields.nonlinearity(|_, _, u| coupled::gray_scott(u)))
}

pub fn navier_stokes(bench: &Bench) -> Result<Vec<Verdict>> {
    let case = Case::new(bench, coupled::NAVIER_STOKES, true)?;
    let images = case.fields.term().linear(|[kx, ky], [w]| {
        let (dx, dy, psi) = (C::I * kx, C::I * ky, w / (kx * kx + ky * ky).max(1e-30));
        [dy * psi, -dx * psi, dx * w, dy * w]
    });
    case.against_exponax(
        bench,
        images.pointwise(|_, _, [u, v, wx, wy]| [-u * wx - v * wy]).build()?,
    )
}

pub fn blocks(bench: &Bench) -> Result<Vec<Verdict>> {
    Ok(vec![against_diagonal(bench, coupled::WAVE)?, against_diagonal(bench, coupled::ROTATING)?])
}

/// The floor has real tables, and f is as cheap as one of all the fields can be.
fn against_diagonal<const N: usize>(bench: &Bench, problem: Coupled<N>) -> Result<Verdict> {
    const FLOOR: &str = "a diagonal M";
    let (case, floor) =
        (Case::new(bench, problem, false)?, Case::new(bench, problem.diffusing(), false)?);
    let f = case.fields.nonlinearity(|_, _, u| coupled::cubic(u));
    let contenders = [
        case.erk("erk", case.fields.block_operator(problem.symbol)?, f.clone())?,
        floor.erk(FLOOR, floor.diagonal()?, f)?,
    ];
    let what = format!("a step with {N}×{N} blocks");
    Ok(Verdict::ratio(&what, &race(&what, STEPS, contenders)?, FLOOR, Target::Within(1.5)))
}
