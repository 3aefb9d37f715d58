//! Times erk beside its peers and its floors, and holds each ratio against its target.

mod bench;
mod cache;
mod fftw;
mod hand;
mod plot;
mod python;
mod race;
mod report;
mod rows;
mod scratch;
mod search;
mod solvers;
mod sundials;

use anyhow::{Context, Result, bail, ensure};

use bench::Bench;
use rows::ROWS;

const USAGE: &str =
    "usage: cargo run --release --manifest-path benches/Cargo.toml -- [--fresh] [FILTER…]

A filter is a row's name, or else part of some; without one, every row runs.
--fresh forgets the references and the searches of earlier runs.";

fn main() -> Result<()> {
    let (flags, filters): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|a| a.starts_with('-'));
    let help =
        format!("{USAGE}\n\nrows: {}", ROWS.iter().map(|row| row.0).collect::<Vec<_>>().join(" "));
    if flags.iter().any(|flag| flag == "--help" || flag == "-h") {
        println!("{help}");
        return Ok(());
    }
    if let Some(flag) = flags.iter().find(|flag| *flag != "--fresh") {
        bail!("there is no option `{flag}`\n\n{help}");
    }
    if let Some(filter) = filters.iter().find(|f| !ROWS.iter().any(|(name, _)| selects(f, name))) {
        bail!("no row matches `{filter}`\n\n{help}");
    }
    ensure!(!cfg!(debug_assertions), "timings need --release");

    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let bench = Bench::new(!flags.is_empty())?;
    println!("{}", report::machine());
    let (mut verdicts, mut failures) = (Vec::new(), Vec::new());
    for &(name, row) in ROWS {
        if filters.is_empty() || filters.iter().any(|filter| selects(filter, name)) {
            println!("\n== {name}");
            match row(&bench).with_context(|| format!("the row {name} failed")) {
                Ok(found) => verdicts.extend(found.into_iter().map(|verdict| (name, verdict))),
                Err(error) => {
                    eprintln!("error: {error:#}");
                    failures.push(name);
                }
            }
        }
    }
    print!("\n{}", report::table(&verdicts));
    ensure!(failures.is_empty(), "these rows failed: {}", failures.join(", "));
    Ok(())
}

fn selects(filter: &str, row: &str) -> bool {
    if ROWS.iter().any(|(name, _)| *name == filter) { row == filter } else { row.contains(filter) }
}
