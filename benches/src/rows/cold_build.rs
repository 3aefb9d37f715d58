//! A new user's first release build, on two cores, against that of a crate with nalgebra alone.
//! They take turns three times. Downloads are left out.

use anyhow::Result;

use crate::bench::Bench;
use crate::race::median;
use crate::report::{Target, Verdict, duration};
use crate::scratch::{self, Scratch};

const WITH_NALGEBRA: &str = r#"
fn main() {
    println!("{}", nalgebra::matrix![0.0, -20.0; 20.0, 0.0] * nalgebra::vector![0.0, 1.0]);
}
"#;

const WITH_ERK: &str = r#"
use erk::nalgebra::{self, matrix};
use erk::{Problem, Steps, methods::mverk::Heun3};

fn main() -> Result<(), erk::Error> {
    let mut wind = Problem::new(matrix![0.0, -20.0; 20.0, 0.0], |_t, y, out| {
        out[0] = y[0] * y[1];
        out[1] = 0.5 * (y[0] * y[0] - y[1] * y[1]);
    });
    let solution = wind.solve(Heun3, &[0.0, 1.0], (0.0, 10.0), Steps::fixed(1.0 / 256.0))?;
    println!("{:?}", solution.final_state());
    Ok(())
}
"#;

pub fn run(bench: &Bench) -> Result<Vec<Verdict>> {
    let plain = Scratch::new(bench.directory.join("cold-nalgebra"), r#"nalgebra = "0.35""#)?;
    let user = Scratch::with_erk(bench.directory.join("cold-erk"))?;
    plain.write_main(WITH_NALGEBRA)?;
    user.write_main(WITH_ERK)?;
    let turn = |_| Ok((rebuild("nalgebra alone", &plain, &[])?, rebuild("erk", &user, &[])?));
    let (floors, wholes) = (0..3).map(turn).collect::<Result<(Vec<_>, Vec<_>)>>()?;
    let (floor, whole) = (median(floors), median(wholes));
    // The crate `erk` holds the catalogue and little else, so its time bounds the catalogue's.
    let catalogue = rebuild("the catalogue", &user, &["--package=erk"])?;
    Ok(vec![
        Verdict::new("what erk adds to nalgebra", Some(whole - floor), Target::Seconds(35.0)),
        Verdict::new("what the catalogue adds", Some(catalogue), Target::Seconds(5.0)),
    ])
}

/// Cleans the selected packages and times their build.
fn rebuild(name: &str, user: &Scratch, selection: &[&str]) -> Result<f64> {
    scratch::run(&mut user.cargo(&["fetch"]))?;
    scratch::run(user.cargo(&["clean", "--release"]).args(selection))?;
    let mut build = user.cargo(&["build", "--release", "--offline", "--jobs=2"]);
    let (seconds, _) = scratch::run(build.args(selection))?;
    println!("    {name:<16}{:>9}", duration(seconds));
    Ok(seconds)
}
