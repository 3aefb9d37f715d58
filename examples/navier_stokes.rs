//! The Navier–Stokes equations for the vorticity, ω_t = 2e-4 Δω − u·∇ω with u = (ψ_y, −ψ_x) and
//! −Δψ = ω: two shear layers roll up.
//!
//! `cargo run --release --features spectral --example navier_stokes`

#[path = "support/picture.rs"]
mod picture;

use std::f64::consts::{PI, TAU};

use erk::methods::etd::Krogstad;
use erk::spectral::Grid;
use erk::{Complex, Problem, Steps};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = 256;
    let mut grid = Grid::<f64, 2>::new([n, n], [TAU, TAU])?.dealiased();
    let m = grid.operator(|[kx, ky]| -2e-4 * (kx * kx + ky * ky))?;
    let f = grid
        .term()
        .linear(|[kx, ky], [w]| {
            let (dx, dy) = (Complex::I * kx, Complex::I * ky);
            let psi = w / (kx * kx + ky * ky).max(1e-30);
            [dy * psi, -dx * psi, dx * w, dy * w]
        })
        .pointwise(|_t, _x, [u, v, wx, wy]| [-u * wx - v * wy])
        .build()?;
    let layer = |x: f64| 5.0 / (5.0 * x).cosh().powi(2);
    let y0 = grid.coefficients(|[x, y]| layer(x - 0.5 * PI) - layer(x - 1.5 * PI) + 0.05 * y.cos());
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 9.0), Steps::fixed(0.0125))?;

    let values = grid.values(solution.final_state())?;
    let (title, x, y) = ("Navier–Stokes: ω at t = 9", ("y", 0.0, TAU), ("x", 0.0, TAU));
    let map = picture::HeatMap { title, x, y, columns: n, values: &values };
    println!("{} steps; see {}", solution.stats().steps, map.save("navier_stokes")?.display());
    Ok(())
}
