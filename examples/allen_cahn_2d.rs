//! The Allen–Cahn equation u_t = 0.001 Δu + u − u³ on a periodic square: noise separates into the
//! phases u = ±1, whose borders then straighten.
//!
//! `cargo run --release --features spectral,parallel --example allen_cahn_2d`

#[path = "support/picture.rs"]
mod picture;

use std::f64::consts::TAU;

use erk::methods::etd::Krogstad;
use erk::spectral::Grid;
use erk::{Problem, Steps};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = 256;
    let mut grid = Grid::<f64, 2>::new([n, n], [TAU, TAU])?;
    let m = grid.operator(|[kx, ky]| -0.001 * (kx * kx + ky * ky))?;
    let f = grid.nonlinearity(|_t, _x, u| u - u * u * u);
    let noise = grid.coefficients(|[x, y]| 0.1 * (1e6 * (x + 1.0) * (y + 2.0).sqrt()).sin());

    let solution = Problem::new(m, f).solve(Krogstad, &noise, (0.0, 30.0), Steps::fixed(0.25))?;

    // The last axis runs fastest, so it is the picture's horizontal one.
    let values = grid.values(solution.final_state())?;
    let (title, x, y) = ("Allen–Cahn: u at t = 30", ("y", 0.0, TAU), ("x", 0.0, TAU));
    let map = picture::HeatMap { title, x, y, columns: n, values: &values };
    println!("{} steps; see {}", solution.stats().steps, map.save("allen_cahn_2d")?.display());
    Ok(())
}
