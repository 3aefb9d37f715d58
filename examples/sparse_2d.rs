//! Allen–Cahn's equation u_t = 0.01Δu + u − u³ on the unit square with no-flux walls, by finite
//! volumes on 256² cells. M is sparse, so its exponential is never formed.
//!
//! `cargo run --release --features sparse --example sparse_2d`

#[path = "support/picture.rs"]
mod picture;

use std::error::Error;
use std::f64::consts::PI;
use std::ops::ControlFlow;

use erk::methods::etd::Krogstad;
use erk::nalgebra_sparse::{CooMatrix, CsrMatrix};
use erk::{Problem, Steps};
use indicatif::{ProgressBar, ProgressStyle};
use picture::HeatMap;

const N: usize = 256;
const END: f64 = 1.0;

/// 0.01Δ: each face between two cells carries a flux in proportion to their difference.
fn diffusion() -> CsrMatrix<f64> {
    let conductance = 0.01 * (N * N) as f64;
    let mut m = CooMatrix::new(N * N, N * N);
    for line in 0..N {
        for i in 1..N {
            let (along_x, along_y) = (line * N + i, i * N + line);
            for (a, b) in [(along_x - 1, along_x), (along_y - N, along_y)] {
                for (cell, neighbour) in [(a, b), (b, a)] {
                    m.push(cell, cell, -conductance);
                    m.push(cell, neighbour, conductance);
                }
            }
        }
    }
    CsrMatrix::from(&m)
}

fn initial(cell: usize) -> f64 {
    let [x, y] = [cell % N, cell / N].map(|i| (i as f64 + 0.5) / N as f64);
    let bump = (-80.0 * ((x - 0.3).powi(2) + (y - 0.6).powi(2))).exp();
    0.1 + 0.4 * (2.0 * PI * x).cos() * (3.0 * PI * y).cos() + 0.3 * bump
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut problem = Problem::new(diffusion(), |_t, u, out| {
        for (out, u) in out.iter_mut().zip(u) {
            *out = u - u * u * u;
        }
    });
    let u0: Vec<f64> = (0..N * N).map(initial).collect();

    let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")?;
    let bar = ProgressBar::new(1000).with_style(style);
    let solution = problem
        .watch(Krogstad, &u0, (0.0, END), Steps::adaptive(1e-6, 1e-6))
        .observe(|t, _| {
            bar.set_position((1000.0 * t / END) as u64);
            ControlFlow::Continue(())
        })
        .solve()?;
    bar.finish_and_clear();

    let stats = solution.stats();
    println!("{} unknowns, {} steps, {} products by M", N * N, stats.steps, stats.products);
    let map = HeatMap {
        title: &format!("Allen–Cahn: u at t = {END}"),
        x: ("x", 0.0, 1.0),
        y: ("y", 0.0, 1.0),
        columns: N,
        values: solution.final_state(),
    };
    println!("wrote {}", map.save("sparse_2d")?.display());
    Ok(())
}
