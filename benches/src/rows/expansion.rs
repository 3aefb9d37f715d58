//! The macro's time in a user's default build, where it and its dependencies are unoptimised.
//! It is the compiler's own figure for expanding a crate, less that for one without the call.

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::Bench;
use crate::race::median;
use crate::report::{Target, Verdict, duration};
use crate::scratch::{self, ROOT, Scratch};

const ROUNDS: usize = 5;

/// A name, a file and the seconds allowed.
const CASES: [(&str, &str, f64); 2] = [
    ("RK4", "tableaux/rk4.tab", 0.01),
    ("Fehlberg 7(8)", "tests/cases/published/fehlberg78.tab", 0.4),
];

pub fn run(bench: &Bench) -> Result<Vec<Verdict>> {
    let user = Scratch::with_erk(bench.directory.join("macro"))?;
    let mut times = CASES.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        let empty = expand(&user, "")?;
        for ((_, file, _), times) in CASES.iter().zip(&mut times) {
            let path = format!("{ROOT}/{file}");
            times.push(expand(&user, &format!("erk_method!(pub Method = {path:?});"))? - empty);
        }
    }
    let verdict = |((name, _, limit), times)| {
        let seconds = median(times);
        println!("    {name:<16}{:>9}", duration(seconds));
        Verdict::new(format!("expanding {name} as MVERK"), Some(seconds), Target::Seconds(limit))
    };
    Ok(CASES.into_iter().zip(times).map(verdict).collect())
}

fn expand(user: &Scratch, call: &str) -> Result<f64> {
    user.write_main(&format!("pub use erk::erk_method;\n{call}\nfn main() {{}}\n"))?;
    let mut check = user.cargo(&[
        "rustc",
        "--profile=check",
        "--",
        "-Ztime-passes",
        "-Ztime-passes-format=json",
    ]);
    // This lets a stable compiler take the -Z options, for that crate alone.
    let (_, log) = scratch::run(check.env("RUSTC_BOOTSTRAP", Scratch::NAME))?;
    let passes = log.lines().filter_map(|line| line.strip_prefix("time: ")?.parse::<Value>().ok());
    let mut expansions = passes.filter(|pass| pass["pass"] == "macro_expand_crate");
    expansions
        .find_map(|pass| pass["time"].as_f64())
        .context("the compiler did not time the expansion")
}
