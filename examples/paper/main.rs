//! The experiments of Wang, Hu and Wu: twelve methods on three problems.
//!
//! `cargo run --release --example paper` writes tables and plots to `target/paper/`.

mod methods;
mod plot;
mod problems;

use std::error::Error;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use erk::Operator;
use indicatif::{ProgressBar, ProgressStyle};
use methods::{Entry, Mode};
use problems::{Experiment, Forcing};

/// A short solve is repeated for this long, and the median time is taken.
const TIMING: Duration = Duration::from_millis(10);
/// Errors below this are too near the reference's own to show an order.
const FLOOR: f64 = 1e-11;

/// One solve.
#[derive(Clone, Copy)]
struct Run {
    h: f64,
    error: f64,
    seconds: f64,
}

/// One method on one problem, at each step size.
struct Series {
    problem: &'static str,
    method: &'static str,
    order: usize,
    kept: Vec<Run>,
    recomputed: Vec<Run>,
}

fn main() -> Result<(), Box<dyn Error>> {
    let directory = Path::new("target/paper");
    fs::create_dir_all(directory)?;
    let results =
        [run(&problems::allen_cahn(32))?, run(&problems::wind())?, run(&problems::nls())?];
    for series in &results {
        plot::all(directory, series)?;
    }
    let table = |runs: fn(&Series) -> &[Run]| {
        let mut csv = String::from("problem,method,h,error,seconds\n");
        for series @ Series { problem, method, .. } in results.iter().flatten() {
            for Run { h, error, seconds } in runs(series) {
                csv += &format!("{problem},{method},{h},{error:.4e},{seconds:.3e}\n");
            }
        }
        csv
    };
    fs::write(directory.join("errors.csv"), table(|series| &series.kept))?;
    fs::write(directory.join("changing-h.csv"), table(|series| &series.recomputed))?;
    println!("Wrote errors.csv, changing-h.csv and nine SVG plots to {}/", directory.display());
    Ok(())
}

fn run<M: Operator<Scalar = f64> + Clone, F: Forcing>(
    experiment: &Experiment<M, F>,
) -> Result<Vec<Series>, Box<dyn Error>> {
    let (reference, entries) = (experiment.reference()?, methods::all());
    let style = ProgressStyle::with_template("{prefix} {bar:24} {msg}")?;
    let bar = ProgressBar::new(entries.len() as u64).with_style(style).with_prefix(experiment.name);
    let say = |line: String| bar.suspend(|| println!("{line}"));
    say(format!("{}: at h = 2^-{}", experiment.name, experiment.halvings.end()));
    say("  method    order  measured     error    ms, h fixed  ms, h changing".into());

    let mut results = Vec::new();
    for entry in &entries {
        bar.set_message(entry.name);
        let runs = |mode| -> Result<Vec<Run>, erk::Error> {
            let sizes = experiment.halvings.clone().map(|k| 0.5_f64.powi(k));
            sizes.map(|h| measure(experiment, entry, h, mode, &reference)).collect()
        };
        let (kept, recomputed) = (runs(Mode::Kept)?, runs(Mode::Recomputed)?);
        let (Entry { name, order, .. }, last) = (entry, kept.len() - 1);
        let (slope, error) = (measured_order(&kept), kept[last].error);
        let [fixed, changing] = [&kept, &recomputed].map(|runs| 1e3 * runs[last].seconds);
        say(format!("  {name:9} {order:5} {slope:9.2} {error:9.1e} {fixed:14.3} {changing:15.3}"));
        bar.inc(1);
        results.push(Series {
            problem: experiment.name,
            method: name,
            order: *order,
            kept,
            recomputed,
        });
    }
    bar.finish_and_clear();
    println!();
    Ok(results)
}

fn measure<M: Operator<Scalar = f64> + Clone, F: Forcing>(
    experiment: &Experiment<M, F>,
    entry: &Entry<M, F>,
    h: f64,
    mode: Mode,
    reference: &[f64],
) -> Result<Run, erk::Error> {
    let (began, mut times) = (Instant::now(), Vec::new());
    loop {
        // A fresh problem each time, so that the matrix functions are in the timing.
        let mut problem = experiment.problem();
        let start = Instant::now();
        let state = (entry.solve)(&mut problem, experiment, h, mode)?;
        times.push(start.elapsed());
        if began.elapsed() > TIMING {
            times.sort();
            let seconds = times[times.len() / 2].as_secs_f64();
            return Ok(Run { h, error: problems::distance(&state, reference), seconds });
        }
    }
}

/// The slope between the two smallest steps whose errors are above the floor.
fn measured_order(runs: &[Run]) -> f64 {
    let pair = runs.windows(2).rfind(|pair| pair[1].error > FLOOR).unwrap_or(runs);
    (pair[0].error / pair[1].error).ln() / (pair[0].h / pair[1].h).ln()
}
