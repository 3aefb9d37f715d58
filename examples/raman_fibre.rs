//! A pulse in an optical fibre, A_z = i·A_TT/2 + i·A·(R∗|A|²), where part of the response R is
//! delayed by Raman scattering. A soliton of order 3 breaks up, and its strongest part slows down.
//!
//! The solver's time is the distance z, and the grid's axis is the pulse's own time T, in units of
//! 50 fs. The delayed part is a damped oscillation, e^{−T/τ₂}·sin(T/τ₁), of unit area.
//!
//! `cargo run --release --features spectral --example raman_fibre`

#[path = "support/picture.rs"]
mod picture;

use erk::methods::lawson::Dop853;
use erk::spectral::Grid;
use erk::{Complex, Problem, Steps};

type C = Complex<f64>;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (n, end, tau1, tau2) = (2048, 3.0, 12.2 / 50.0, 32.0 / 50.0);
    let resonance = |w: f64| C::new(1.0 / tau2, w).powi(2) + 1.0 / (tau1 * tau1);
    let mut grid = Grid::<C, 1>::new([n], [64.0])?.with_origin([-16.0])?;
    let m = grid.operator(|[w]| C::new(0.0, -w * w / 2.0))?;
    let f = grid
        .term()
        .pointwise(|_z, _t, [a]| [a, a.norm_sqr().into()])
        .linear(|[w], [a, power]| [a, (0.82 + 0.18 * resonance(0.0) / resonance(w)) * power])
        .pointwise(|_z, _t, [a, felt]| [C::I * a * felt])
        .build()?;
    let y0 = grid.coefficients(|[t]| C::from(3.0 / t.cosh()));
    let stops: Vec<f64> = (0..=256).map(|i| end * f64::from(i) / 256.0).collect();
    let solution =
        Problem::new(m, f).solve_at(Dop853, &y0, &stops, Steps::adaptive(1e-8, 1e-10))?;

    let mut values = Vec::new();
    for (_z, y) in solution.iter() {
        values.extend(grid.values(y)?.iter().map(|a| a.norm()));
    }
    let (title, x, y) = ("Soliton fission: |A(T, z)|", ("T", -16.0, 48.0), ("z", 0.0, end));
    let map = picture::HeatMap { title, x, y, columns: n, values: &values };
    println!("{} steps; see {}", solution.stats().steps, map.save("raman_fibre")?.display());
    Ok(())
}
