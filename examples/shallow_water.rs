//! Rotating shallow water, with gravity, the mean depth and the Coriolis parameter all 1: a mound
//! sheds inertia–gravity waves and leaves a balanced vortex. The waves are a block symbol.
//!
//! With the vorticity ζ, u_t = (1 + ζ)v − (h + |u|²/2)_x, v_t = −(1 + ζ)u − (h + |u|²/2)_y and
//! h_t = −∇·((1 + h)u).
//!
//! `cargo run --release --features spectral --example shallow_water`

#[path = "support/picture.rs"]
mod picture;

use erk::methods::etd::Krogstad;
use erk::spectral::Grid;
use erk::{Complex, Problem, Steps};

const I: Complex<f64> = Complex::I;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (n, edge) = (192, 16.0);
    let grid = Grid::<f64, 2>::new([n, n], [2.0 * edge; 2])?.with_origin([-edge; 2])?;
    let mut fields = grid.dealiased().fields::<3>();
    let m = fields.block_operator(|[kx, ky]| {
        let (dx, dy, zero, one) = (I * kx, I * ky, Complex::ZERO, Complex::ONE);
        [[zero, one, -dx], [-one, zero, -dy], [-dx, -dy, zero]]
    })?;
    let f = fields
        .term()
        .linear(|[kx, ky], [u, v, h]| [u, v, h, I * (kx * v - ky * u)])
        .pointwise(|_t, _x, [u, v, h, z]| [z * v, -z * u, (u * u + v * v) / 2.0, h * u, h * v])
        .linear(|[kx, ky], [a, b, e, p, q]| {
            [a - I * kx * e, b - I * ky * e, -I * (kx * p + ky * q)]
        })
        .build()?;
    let y0 = fields.coefficients(|[x, y]| [0.0, 0.0, 0.3 * (-x * x - y * y / 3.0).exp()]);
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 13.0), Steps::fixed(0.125))?;
    let [_u, _v, h] = fields.values(solution.final_state())?;

    let title = "Rotating shallow water: h at t = 13";
    let (x, y) = (("y", -edge, edge), ("x", -edge, edge));
    let map = picture::HeatMap { title, x, y, columns: n, values: &h };
    println!("{} steps; see {}", solution.stats().steps, map.save("shallow_water")?.display());
    Ok(())
}
