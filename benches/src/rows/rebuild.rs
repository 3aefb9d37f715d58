//! A user's edits: rebuilding a small spectral program beside a small nalgebra program, and its
//! debug run beside its release run.

use std::process::Command;

use anyhow::Result;

use crate::bench::Bench;
use crate::race::median;
use crate::report::{Target, Verdict, duration};
use crate::scratch::{self, ROOT, Scratch};

const OPTIMISED_DEPENDENCIES: &str = "[profile.dev.package.\"*\"]\nopt-level = 3";

const WITH_NALGEBRA: &str = r#"
fn main() {
    let m = nalgebra::DMatrix::<f64>::from_fn(20, 20, |i, j| EDIT / (1 + i + j) as f64);
    println!("{} {}", m.exp().trace(), m.symmetric_eigen().eigenvalues[0]);
}
"#;

const WITH_ERK: &str = r#"
use erk::{Problem, Steps, methods::etd::Krogstad, spectral::Grid};

fn main() -> Result<(), erk::Error> {
    let mut grid = Grid::<f64, 2>::new([128, 128], [std::f64::consts::TAU; 2])?;
    let m = grid.operator(|[kx, ky]| -0.005 * (kx * kx + ky * ky))?;
    let mut problem = Problem::new(m, grid.nonlinearity(|_t, _x, u| u - u * u * u));
    let y0 = grid.coefficients(|[x, y]| 0.1 * EDIT + 0.4 * (3.0 * x).cos() * (5.0 * y).cos());
    let solution = problem.solve(Krogstad, &y0, (0.0, 20.0), Steps::adaptive(1e-8, 1e-8))?;
    println!("{}", grid.values(solution.final_state())?[0]);
    Ok(())
}
"#;

pub fn run(bench: &Bench) -> Result<Vec<Verdict>> {
    let erk =
        format!("erk = {{ path = {ROOT:?}, features = [\"spectral\"] }}\n{OPTIMISED_DEPENDENCIES}");
    let user = Scratch::new(bench.directory.join("edit-erk"), &erk)?;
    let plain = Scratch::new(bench.directory.join("edit-nalgebra"), r#"nalgebra = "0.35""#)?;
    let rebuilds = edit("erk", &user, WITH_ERK)? / edit("nalgebra", &plain, WITH_NALGEBRA)?;

    scratch::run(&mut user.cargo(&["build"]))?;
    let time = |profile| anyhow::Ok(scratch::run(&mut Command::new(user.program(profile)))?.0);
    let turn = |_| Ok((time("debug")?, time("release")?));
    let (debug, release) = (0..5).map(turn).collect::<Result<(Vec<_>, Vec<_>)>>()?;
    let runs = [("debug", debug), ("release", release)].map(|(profile, times)| {
        let seconds = median(times);
        println!("    {profile:<16}{:>9}", duration(seconds));
        seconds
    });
    Ok(vec![
        Verdict::new("a rebuild, against nalgebra's", Some(rebuilds), Target::Within(1.5)),
        Verdict::new("a debug run, against release", Some(runs[0] / runs[1]), Target::Within(5.0)),
    ])
}

/// The seconds of a release build after an edit. It has one job, so they are its CPU time.
fn edit(name: &str, user: &Scratch, source: &str) -> Result<f64> {
    let build = |(edit, jobs): (u8, &str)| {
        user.write_main(&source.replace("EDIT", &format!("1.{edit}")))?;
        Ok(scratch::run(&mut user.cargo(&["build", "--release", jobs]))?.0)
    };
    build((0, "--jobs=default"))?;
    let seconds = median((1..4).map(|edit| build((edit, "--jobs=1"))).collect::<Result<_>>()?);
    println!("    {name:<16}{:>9}", duration(seconds));
    Ok(seconds)
}
