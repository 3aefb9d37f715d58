//! The sine-Gordon equation u_tt = u_xx − sin u, as a system for u and u_t: a moving breather passes
//! through one at rest. The linear waves are a block symbol, so they set no limit on the step.
//!
//! `cargo run --release --features spectral --example sine_gordon`

#[path = "support/picture.rs"]
mod picture;

use erk::methods::etd::Krogstad;
use erk::spectral::Grid;
use erk::{Problem, Steps};

/// A breather of frequency 0.6 that moves at this `speed`.
fn breather(t: f64, x: f64, speed: f64) -> f64 {
    let [t, x] = [t - speed * x, x - speed * t].map(|s| s / (1.0 - speed * speed).sqrt());
    4.0 * (0.8 / 0.6 * (0.6 * t).sin() / (0.8 * x).cosh()).atan()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (n, edge, end) = (512, 32.0, 80.0);
    let mut fields = Grid::<f64, 1>::new([n], [2.0 * edge])?.with_origin([-edge])?.fields::<2>();
    let m = fields.block_operator(|[k]| [[0.0, 1.0], [-k * k, 0.0]])?;
    let f = fields.nonlinearity(|_t, _x, [u, _ut]| [0.0, -u.sin()]);
    let u = |t: f64, x: f64| breather(t, x, 0.0) + breather(t, x + 20.0, 0.5);
    let y0 = fields.coefficients(|[x]| [u(0.0, x), (u(1e-5, x) - u(-1e-5, x)) / 2e-5]);
    let times: Vec<f64> = (0..=400).map(|i| end * f64::from(i) / 400.0).collect();
    let solution = Problem::new(m, f).solve_at(Krogstad, &y0, &times, Steps::fixed(0.05))?;

    let mut values = Vec::new();
    for (_t, y) in solution.iter() {
        let [u, _ut] = fields.values(y)?;
        values.extend(u);
    }
    let (title, x, y) = ("Sine-Gordon: u(x, t)", ("x", -edge, edge), ("t", 0.0, end));
    let map = picture::HeatMap { title, x, y, columns: n, values: &values };
    println!("{} steps; see {}", solution.stats().steps, map.save("sine_gordon")?.display());
    Ok(())
}
