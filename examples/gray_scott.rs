//! The Gray–Scott reactions u_t = 2e-5 Δu − uv² + 0.04(1 − u) and v_t = 1e-5 Δv + uv² − 0.1v: a
//! small seed grows into a maze.
//!
//! `cargo run --release --features spectral --example gray_scott`

#[path = "support/picture.rs"]
mod picture;

use erk::methods::etd::Krogstad;
use erk::spectral::Grid;
use erk::{Problem, Steps};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = 256;
    let mut fields = Grid::<f64, 2>::new([n, n], [1.5, 1.5])?.fields::<2>();
    let m = fields.operator(|[kx, ky]| [2e-5, 1e-5].map(|d| -d * (kx * kx + ky * ky)))?;
    let f =
        fields.nonlinearity(|_t, _x, [u, v]| [0.04 * (1.0 - u) - u * v * v, u * v * v - 0.1 * v]);
    let y0 = fields.coefficients(|[x, y]| {
        let spot = |a: f64, b: f64| (-300.0 * ((x - a).powi(2) + (y - b).powi(2))).exp();
        let seed = spot(0.7, 0.7) + spot(0.82, 0.76) + spot(0.4, 1.0);
        [1.0 - 0.5 * seed, 0.4 * seed]
    });
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 5000.0), Steps::fixed(4.0))?;
    let [_u, v] = fields.values(solution.final_state())?;

    let (title, x, y) = ("Gray–Scott: v at t = 5000", ("y", 0.0, 1.5), ("x", 0.0, 1.5));
    let map = picture::HeatMap { title, x, y, columns: n, values: &v };
    println!("{} steps; see {}", solution.stats().steps, map.save("gray_scott")?.display());
    Ok(())
}
