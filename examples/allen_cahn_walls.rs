//! The Allen–Cahn equation u_t = 0.001 Δu + u − u³ in a walled box. The borders of the phases meet
//! the no-flux walls, left and right, at right angles; at the top and the bottom u is held at zero.
//!
//! `cargo run --release --features spectral --example allen_cahn_walls`

#[path = "support/picture.rs"]
mod picture;

use erk::methods::etd::Krogstad;
use erk::spectral::{Boundary, Grid};
use erk::{Problem, Steps};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (n, side) = (256, 4.0);
    let mut grid = Grid::<f64, 2>::new([n, n], [side, side])?
        .with_boundaries([Boundary::Dirichlet, Boundary::Neumann])?;
    let m = grid.operator(|[kx, ky]| -0.001 * (kx * kx + ky * ky))?;
    let f = grid.nonlinearity(|_t, _x, u| u - u * u * u);
    let noise = grid.coefficients(|[x, y]| 0.1 * (1e6 * (x + 1.0) * (y + 2.0).sqrt()).sin());
    let solution = Problem::new(m, f).solve(Krogstad, &noise, (0.0, 30.0), Steps::fixed(0.25))?;

    let values = grid.values(solution.final_state())?;
    let (title, x, y) = ("Allen–Cahn with walls: u at t = 30", ("y", 0.0, side), ("x", 0.0, side));
    let map = picture::HeatMap { title, x, y, columns: n, values: &values };
    println!("{} steps; see {}", solution.stats().steps, map.save("allen_cahn_walls")?.display());
    Ok(())
}
