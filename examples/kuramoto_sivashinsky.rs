//! The Kuramoto–Sivashinsky equation u_t = −u·u_x − u_xx − u_xxxx, from a smooth start into chaos.
//!
//! `cargo run --release --features spectral --example kuramoto_sivashinsky`

#[path = "support/picture.rs"]
mod picture;

use std::f64::consts::PI;

use erk::methods::etd::CoxMatthews4;
use erk::spectral::Grid;
use erk::{Complex, Problem, Steps};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (n, length, end) = (256, 32.0 * PI, 150.0);
    let mut grid = Grid::<f64, 1>::new([n], [length])?.dealiased();
    let m = grid.operator(|[k]| k.powi(2) - k.powi(4))?;
    // −u·u_x = −(u²)_x/2
    let f = grid.nonlinearity_with(|[k]| Complex::new(0.0, -k / 2.0), |_t, _x, u| u * u)?;
    let y0 = grid.coefficients(|[x]| (x / 16.0).cos() * (1.0 + (x / 16.0).sin()));

    let times: Vec<f64> = (0..=300).map(|i| end * f64::from(i) / 300.0).collect();
    let solution = Problem::new(m, f).solve_at(CoxMatthews4, &y0, &times, Steps::fixed(0.25))?;

    let mut values = Vec::new();
    for (_t, y) in solution.iter() {
        values.extend(grid.values(y)?);
    }
    let (title, x, y) = ("Kuramoto–Sivashinsky: u(x, t)", ("x", 0.0, length), ("t", 0.0, end));
    let map = picture::HeatMap { title, x, y, columns: n, values: &values };
    println!(
        "{} steps; see {}",
        solution.stats().steps,
        map.save("kuramoto_sivashinsky")?.display()
    );
    Ok(())
}
