//! Prints the measured tables of `docs/choosing.md` and `docs/adaptive.md`. They hold counts and
//! errors, which are the same on every machine but for rounding.
//!
//! `cargo run --release --features load,spectral --example evidence`

#[allow(dead_code, reason = "the `paper` example uses the rest")]
#[path = "paper/problems.rs"]
mod problems;

use std::f64::consts::PI;

use erk::methods::etd;
use erk::spectral::Grid;
use erk::{Complex, LoadedMethod, Operator, Problem, Rhs, Steps};
use problems::{Experiment, Forcing, distance};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;
/// Solves to a tolerance, and returns the error and the calls of f, unless it needs too many steps.
type Trial = Box<dyn FnMut(&LoadedMethod, f64) -> Option<(f64, usize)>>;

const METHODS: [&str; 9] = [
    "etd::ZotoBowman43",
    "etd::Krogstad",
    "etd::LuanOstermann5",
    "lawson::Dopri5",
    "lawson::Verner6",
    "lawson::Dop853",
    "mverk::BogackiShampine3",
    "mverk::Dopri5",
    "sverk::Dopri5",
];
const MOST_STEPS: usize = 30_000;

fn trial<M: Operator + 'static>(
    mut problem: Problem<M, impl Rhs<M::Scalar> + 'static>,
    (y0, end): (Vec<M::Scalar>, f64),
    mut error: impl FnMut(&[M::Scalar]) -> f64 + 'static,
) -> Trial {
    Box::new(move |method, tolerance| {
        let steps = Steps::adaptive(tolerance, tolerance).limit(MOST_STEPS);
        let solution = problem.solve(method, &y0, (0.0, end), steps).ok()?;
        Some((error(solution.final_state()), solution.stats().f_calls))
    })
}

fn from_paper<M: Operator<Scalar = f64> + Clone + 'static>(
    experiment: Experiment<M, impl Forcing + 'static>,
) -> Outcome<Trial> {
    let reference = experiment.reference()?;
    let Experiment { m, f, y0, end, .. } = experiment;
    Ok(trial(Problem::new(m, f), (y0, end), move |y| distance(y, &reference)))
}

/// u_t = Lu − u·u_x on `n` points of a period, where L has this `symbol`. The reference takes `fine`
/// fixed steps.
fn advected(
    (n, period): (usize, f64),
    symbol: fn(f64) -> Complex<f64>,
    u0: fn(f64) -> f64,
    (end, fine): (f64, f64),
) -> Outcome<Trial> {
    let mut grid = Grid::<f64, 1>::new([n], [period])?;
    let m = grid.operator(|[k]| symbol(k))?;
    let f = grid.nonlinearity_with(|[k]| Complex::new(0.0, -k / 2.0), |_t, _x, u| u * u)?;
    let (mut problem, y0) = (Problem::new(m, f), grid.coefficients(|[x]| u0(x)));
    let reference =
        problem.solve(etd::LuanOstermann5, &y0, (0.0, end), Steps::fixed(end / fine))?;
    let reference = grid.values(reference.final_state())?;
    let error = move |y: &[_]| grid.values(y).map_or(f64::INFINITY, |u| distance(&u, &reference));
    Ok(trial(problem, (y0, end), error))
}

/// The calls of f at the loosest tolerance, of two to a decade, that reaches the error `goal`.
fn calls(trial: &mut Trial, method: &LoadedMethod, goal: f64) -> String {
    let tolerances = (-4..10).map(|k| goal * 10_f64.powf(-0.5 * f64::from(k)));
    // A failure at a tolerance looser than the goal says nothing of the tighter ones.
    let runs = tolerances.map(|tolerance| (tolerance, trial(method, tolerance)));
    let runs = runs.take_while(|(tolerance, run)| run.is_some() || *tolerance > goal);
    let reached = runs.filter_map(|(_, run)| run).find(|run| run.0 <= goal);
    reached.map_or("—".into(), |(_, calls)| calls.to_string())
}

/// The error over the tolerance.
fn ratios(trial: &mut Trial, method: &LoadedMethod) -> String {
    let ratio = |tolerance: f64| {
        trial(method, tolerance).map_or("—".into(), |(error, _)| {
            let decimals = (0.95 * tolerance / error).log10().ceil().clamp(0.0, 16.0) as usize;
            format!("{:.decimals$}", error / tolerance)
        })
    };
    [1e-4, 1e-6, 1e-8].map(ratio).join(", ")
}

fn main() -> Outcome<()> {
    let ks = |x: f64| (x / 16.0).cos() * (1.0 + (x / 16.0).sin());
    let solitons = |x: f64| {
        let soliton =
            |speed: f64, at: f64| 3.0 * speed / (0.5 * speed.sqrt() * (x - at)).cosh().powi(2);
        soliton(1.0, 30.0) + soliton(0.4, 55.0)
    };
    let mut problems = [
        ("wind", from_paper(problems::wind())?),
        ("nls", from_paper(problems::nls())?),
        ("allen-cahn", from_paper(problems::allen_cahn(32))?),
        ("allen-cahn-128", from_paper(problems::allen_cahn(128))?),
        ("ks", advected((128, 32.0 * PI), |k| (k * k - k.powi(4)).into(), ks, (30.0, 8e3))?),
        ("kdv", advected((512, 150.0), |k| Complex::new(0.0, k.powi(3)), solitons, (60.0, 3e4))?),
    ];
    let tables = [
        ("Calls of f to 1e-3", Some(1e-3)),
        ("Calls of f to 1e-7", Some(1e-7)),
        ("Error/tolerance at 1e-4, 1e-6, 1e-8", None),
    ];
    for (title, goal) in tables {
        let header: String = problems.iter().map(|(name, _)| format!(" `{name}` |")).collect();
        println!("\n| {title} |{header}\n|---|{}", "---|".repeat(problems.len()));
        for path in METHODS {
            let (family, name) = path.split_once("::").ok_or("a method has a family")?;
            let method = LoadedMethod::built_in(name, &[("family", family)])?;
            let cell = |(_, trial): &mut (&str, Trial)| match goal {
                Some(goal) => calls(trial, &method, goal),
                None => ratios(trial, &method),
            };
            println!(
                "| `{path}` | {} |",
                problems.iter_mut().map(cell).collect::<Vec<_>>().join(" | ")
            );
        }
    }
    Ok(())
}
