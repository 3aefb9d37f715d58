//! Prints the measured tables of `docs/choosing.md` and `docs/solving.md`.
//!
//! `cargo run --release --features spectral --example evidence`

#[allow(dead_code, reason = "the `paper` example uses the rest")]
#[path = "paper/problems.rs"]
mod problems;

use std::f64::consts::PI;
use std::time::Instant;

use erk::methods::{etd, lawson, mverk, sverk};
use erk::spectral::Grid;
use erk::{Complex, Error, MatrixFunctions, Method, Operator, Problem, Steps};
use problems::{Experiment, Forcing, distance};

const TOLERANCES: [f64; 4] = [1e-4, 1e-6, 1e-8, 1e-10];
/// The search for a number of fixed steps gives up here.
const MOST_STEPS: f64 = 2e5;

/// Solves a fresh problem with one method, and returns the error and the seconds taken.
type Trial<'a> = Box<dyn Fn(Steps) -> (f64, f64) + 'a>;
/// A table's cells for one problem, each with its row's name.
type Column = Vec<(&'static str, String)>;

struct Case<M, F, T, D> {
    m: M,
    f: F,
    y0: Vec<T>,
    end: f64,
    error: D,
}

impl<T: Copy, M, F, D> Case<M, F, T, D>
where
    M: Operator<Scalar = T> + Clone,
    F: FnMut(f64, &[T], &mut [T]) + Clone,
    D: Fn(&[T]) -> f64,
    T: erk::Scalar,
{
    fn trial(&self, method: impl Method) -> Trial<'_> {
        Box::new(move |steps| {
            let (m, f, start) = (self.m.clone(), self.f.clone(), Instant::now());
            let solution = Problem::new(m, f).solve(method, &self.y0, (0.0, self.end), steps);
            let seconds = start.elapsed().as_secs_f64();
            (solution.map_or(f64::INFINITY, |s| (self.error)(s.final_state())), seconds)
        })
    }

    /// The fewest fixed steps that reach `goal`, to within 10%, and their time with the set-up.
    fn fixed(&self, goal: f64) -> Column {
        let cell = |trial: Trial<'_>| {
            let steps =
                |n: f64| Steps::fixed(self.end / n).matrix_functions(MatrixFunctions::Formed);
            let counts = std::iter::successors(Some(1.0_f64), |n| Some((1.1 * n).ceil()));
            let count = counts.take_while(|&n| n < MOST_STEPS).find(|&n| trial(steps(n)).0 <= goal);
            count.map_or(format!("over {MOST_STEPS}"), |n| {
                let mut times: Vec<f64> = (0..5).map(|_| trial(steps(n)).1).collect();
                times.sort_by(f64::total_cmp);
                let ms = 1e3 * times[2];
                format!("{n} ({ms:.*} ms)", if ms < 1.0 { 2 } else { usize::from(ms < 10.0) })
            })
        };
        vec![
            ("`mverk::Rk4`", cell(self.trial(mverk::Rk4))),
            ("`sverk::Rk4`", cell(self.trial(sverk::Rk4))),
            ("`lawson::Rk4`", cell(self.trial(lawson::Rk4))),
            ("`etd::Krogstad`", cell(self.trial(etd::Krogstad))),
            ("`mverk::Dop853`", cell(self.trial(mverk::Dop853))),
            ("`lawson::Dop853`", cell(self.trial(lawson::Dop853))),
            ("`etd::LuanOstermann5`", cell(self.trial(etd::LuanOstermann5))),
        ]
    }

    /// The error of adaptive steps over their tolerance.
    fn adaptive(&self) -> Column {
        let cell = |trial: Trial<'_>| {
            let ratio = |tolerance| {
                let ratio = trial(Steps::adaptive(tolerance, tolerance)).0 / tolerance;
                let decimals = (0.95 / ratio).log10().ceil().clamp(0.0, 16.0) as usize;
                format!("{ratio:.decimals$}")
            };
            TOLERANCES.map(ratio).join(", ")
        };
        vec![
            ("`mverk::BogackiShampine3`", cell(self.trial(mverk::BogackiShampine3))),
            ("`mverk::Dopri5`", cell(self.trial(mverk::Dopri5))),
            ("`sverk::Dopri5`", cell(self.trial(sverk::Dopri5))),
            ("`lawson::Dopri5`", cell(self.trial(lawson::Dopri5))),
            ("`lawson::Verner6`", cell(self.trial(lawson::Verner6))),
            ("`etd::Krogstad`", cell(self.trial(etd::Krogstad))),
        ]
    }

    fn columns(&self, adaptive: bool) -> [Column; 3] {
        [self.fixed(1e-3), self.fixed(1e-8), if adaptive { self.adaptive() } else { Vec::new() }]
    }
}

fn from_paper<M: Operator<Scalar = f64> + Clone>(
    experiment: Experiment<M, impl Forcing>,
    adaptive: bool,
) -> Result<[Column; 3], Error> {
    let reference = experiment.reference()?;
    let Experiment { m, f, y0, end, .. } = experiment;
    Ok(Case { m, f, y0, end, error: |y: &[f64]| distance(y, &reference) }.columns(adaptive))
}

fn kuramoto_sivashinsky() -> Result<[Column; 3], Error> {
    let mut grid = Grid::<f64, 1>::new([128], [32.0 * PI])?;
    let m = grid.operator(|[k]| k.powi(2) - k.powi(4))?;
    let f = grid.nonlinearity_with(|[k]| Complex::new(0.0, -k / 2.0), |_t, _x, u| u * u)?;
    let y0 = grid.coefficients(|[x]| (x / 16.0).cos() * (1.0 + (x / 16.0).sin()));
    let mut problem = Problem::new(m.clone(), f.clone());
    let reference =
        problem.solve(etd::LuanOstermann5, &y0, (0.0, 30.0), Steps::fixed(1.0 / 256.0))?;
    let reference = grid.values(reference.final_state())?;
    let error =
        |y: &[_]| grid.clone().values(y).map_or(f64::INFINITY, |u| distance(&u, &reference));
    Ok(Case { m, f, y0, end: 30.0, error }.columns(true))
}

fn main() -> Result<(), Error> {
    let results = [
        ("wind", from_paper(problems::wind(), true)?),
        ("nls", from_paper(problems::nls(), true)?),
        ("allen-cahn", from_paper(problems::allen_cahn(32), true)?),
        ("allen-cahn-128", from_paper(problems::allen_cahn(128), false)?),
        ("ks", kuramoto_sivashinsky()?),
    ];
    let titles = ["Steps to 1e-3", "Steps to 1e-8", "Error/tolerance at 1e-4, 1e-6, 1e-8, 1e-10"];
    for (table, title) in titles.iter().enumerate() {
        let columns = results.iter().map(|(name, columns)| (name, &columns[table]));
        let columns: Vec<_> = columns.filter(|(_, column)| !column.is_empty()).collect();
        let header: String = columns.iter().map(|(name, _)| format!(" `{name}` |")).collect();
        println!("| {title} |{header}\n|---|{}", "---|".repeat(columns.len()));
        for (row, (method, _)) in columns[0].1.iter().enumerate() {
            let cells: String =
                columns.iter().map(|(_, column)| format!(" {} |", column[row].1)).collect();
            println!("| {method} |{cells}");
        }
        println!();
    }
    Ok(())
}
