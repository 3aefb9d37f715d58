//! Two solitons of the nonlinear Schrödinger equation i·u_t + u_xx + 2|u|²u = 0 pass through each
//! other. M only oscillates, which suits a Lawson method of high order.
//!
//! `cargo run --release --features spectral --example nls_soliton`

#[path = "support/picture.rs"]
mod picture;

use erk::methods::lawson::Dop853;
use erk::spectral::Grid;
use erk::{Complex, Problem, Steps};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (n, edge, end) = (512, 25.0, 8.0);
    let mut grid = Grid::<Complex<f64>, 1>::new([n], [2.0 * edge])?.with_origin([-edge])?;
    let m = grid.operator(|[k]| Complex::new(0.0, -k * k))?;
    let f = grid.nonlinearity(|_t, _x, u| Complex::new(0.0, 2.0 * u.norm_sqr()) * u);
    let soliton = |x: f64, height: f64, speed: f64| {
        Complex::cis(speed * x / 2.0) * height / (height * x).cosh()
    };
    let y0 = grid.coefficients(|[x]| soliton(x + 10.0, 1.2, 3.0) + soliton(x - 8.0, 0.9, -2.0));

    let times: Vec<f64> = (0..=256).map(|i| end * f64::from(i) / 256.0).collect();
    let solution =
        Problem::new(m, f).solve_at(Dop853, &y0, &times, Steps::adaptive(1e-9, 1e-11))?;

    let mass = |y: &[Complex<f64>]| y.iter().map(Complex::norm_sqr).sum::<f64>();
    println!("∫|u|² drifted by {:.1e} of itself", mass(solution.final_state()) / mass(&y0) - 1.0);

    let mut values = Vec::new();
    for (_t, y) in solution.iter() {
        values.extend(grid.values(y)?.iter().map(|u| u.norm()));
    }
    let (title, x, y) =
        ("Two Schrödinger solitons: |u(x, t)|", ("x", -edge, edge), ("t", 0.0, end));
    let map = picture::HeatMap { title, x, y, columns: n, values: &values };
    println!("{} steps; see {}", solution.stats().steps, map.save("nls_soliton")?.display());
    Ok(())
}
