//! The rows of the table of targets.

mod adaptive;
mod allen_cahn;
mod boxes;
mod cold_build;
mod expansion;
mod exponential;
mod fields;
mod loaded;
mod nls;
mod periodic;
mod product;
mod rebuild;
mod sparse;
mod step;
mod stiff;
mod wind;

use anyhow::{Result, ensure};
use nalgebra::DMatrix;
use problems::System;

use crate::bench::Bench;
use crate::plot::{Curve, work_precision};
use crate::race::{Goal, race};
use crate::report::{Target, Verdict};
use crate::search::{Candidate, Search};

type Row = fn(&Bench) -> Result<Vec<Verdict>>;

/// The slow ones come last.
pub const ROWS: &[(&str, Row)] = &[
    ("step", step::run),
    ("loaded", loaded::run),
    ("product", product::run),
    ("exponential", exponential::run),
    ("adaptive", adaptive::run),
    ("wind", wind::run),
    ("allen-cahn", allen_cahn::small),
    ("allen-cahn-128", allen_cahn::large),
    ("nls-dense", nls::dense),
    ("nls-fft", nls::fourier),
    ("ks", periodic::ks),
    ("spectral-2d", periodic::allen_cahn),
    ("fftw-512", boxes::square::<512>),
    ("fftw-2048", boxes::square::<2048>),
    ("fftw-3d", boxes::cube),
    ("gray-scott", fields::gray_scott),
    ("navier-stokes", fields::navier_stokes),
    ("blocks", fields::blocks),
    ("sparse-action", sparse::action),
    ("sparse-2d", sparse::solve),
    ("parabolic-200", stiff::parabolic::<200>),
    ("parabolic-2000", stiff::parabolic::<2000>),
    ("parabolic-100000", stiff::parabolic::<100_000>),
    ("brusselator-500", stiff::brusselator),
    ("allen-cahn-long", stiff::allen_cahn),
    ("adr-128", stiff::adr),
    ("allen-cahn-2d-long", stiff::allen_cahn_2d),
    ("macro", expansion::run),
    ("rebuild", rebuild::run),
    ("cold-build", cold_build::run),
];

/// The goal of solving a system to this error, against a reference a thousand times better.
fn goal(bench: &Bench, system: &dyn System, error: f64) -> Result<Goal> {
    let name = format!("{} to {error:e}", system.name());
    let reference = bench.cache.reference(&name, || problems::reference(system, 1e-3 * error))?;
    Ok(Goal { reference, error })
}

/// A race to an error, between each solver at its best.
struct Contest<'a> {
    /// Names the plot's file.
    name: &'a str,
    title: &'a str,
    goal: Goal,
    /// How much faster than the fastest peer erk is to be.
    lead: f64,
}

impl Contest<'_> {
    fn run(
        &self,
        bench: &Bench,
        system: &dyn System,
        candidates: Vec<Candidate>,
    ) -> Result<Verdict> {
        let Self { name, title, goal, lead } = self;
        let search = Search { name, problem: &system.name(), goal, cache: &bench.cache };
        let mut choices = search.choose(candidates)?;
        ensure!(
            choices.iter().any(|c| c.candidate.solver == "erk"),
            "erk does not reach the error"
        );

        let mut curves = Vec::new();
        for choice in &mut choices {
            let (solver, method) = (choice.candidate.solver, choice.candidate.method.clone());
            curves.push(Curve { solver, method, probes: search.curve(choice)? });
        }
        let path = bench.directory.join(format!("{name}.svg"));
        work_precision(&path, title, goal.error, &curves)?;
        println!("  plot: {}", path.display());

        let what = format!("{title}, to {:e}", goal.error);
        let standings = race(&what, 1, choices.into_iter().map(|choice| choice.contender(goal)))?;
        let rival = standings.fastest_peer().unwrap_or("the fastest peer");
        Ok(Verdict::ratio(&what, &standings, rival, Target::Faster(*lead)))
    }
}

/// The sizes of the dense kernels' rows.
const SIZES: [usize; 3] = [31, 128, 512];

/// A matrix with no structure, the same in every run, with entries in [−1, 1).
fn scattered(rows: usize, columns: usize) -> DMatrix<f64> {
    // Knuth's MMIX generator.
    let mut state = (rows * columns) as u64;
    DMatrix::from_fn(rows, columns, |_, _| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        state as i64 as f64 / i64::MAX as f64
    })
}
