//! The program of `docs/tutorial.md`: a front of Nagumo's equation u_t = u_xx + u(1 − u)(u − ¼).
//!
//! `cargo run --release --features sparse --example tutorial`

use std::error::Error;

use erk::methods::etd::ZotoBowman43;
use erk::nalgebra_sparse::{CooMatrix, CsrMatrix};
use erk::{Problem, Solution, Steps};
use plotters::prelude::*;

const CELLS: usize = 2000;
const LENGTH: f64 = 50.0;
const DX: f64 = LENGTH / CELLS as f64;

fn diffusion() -> CsrMatrix<f64> {
    let rate = 1.0 / (DX * DX);
    let mut m = CooMatrix::new(CELLS, CELLS);
    for i in 1..CELLS {
        for (cell, neighbour) in [(i - 1, i), (i, i - 1)] {
            m.push(cell, neighbour, rate); // entries at the same place add up
            m.push(cell, cell, -rate);
        }
    }
    CsrMatrix::from(&m)
}

fn reaction(_t: f64, y: &[f64], out: &mut [f64]) {
    for (out, u) in out.iter_mut().zip(y) {
        *out = u * (1.0 - u) * (u - 0.25);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let x: Vec<f64> = (0..CELLS).map(|i| (i as f64 + 0.5) * DX).collect();
    let y0: Vec<f64> = x.iter().map(|&x| if x < 5.0 { 1.0 } else { 0.0 }).collect();
    let times = [0.0, 20.0, 40.0, 60.0, 80.0, 100.0];

    let mut nagumo = Problem::new(diffusion(), reaction);
    let solution = nagumo.solve_at(ZotoBowman43, &y0, &times, Steps::adaptive(1e-6, 1e-6))?;

    for (t, y) in solution.iter() {
        println!("t = {t:3}: the front is at {:5.2}", y.iter().sum::<f64>() * DX);
    }
    println!("{} steps", solution.stats().steps);
    draw(&x, &solution)
}

fn draw(x: &[f64], solution: &Solution<f64>) -> Result<(), Box<dyn Error>> {
    let page = SVGBackend::new("front.svg", (720, 320)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&page)
        .margin(15)
        .set_left_and_bottom_label_area_size(50)
        .build_cartesian_2d(0.0..LENGTH, 0.0..1.05)?;
    let font = ("sans-serif", 16);
    chart.configure_mesh().disable_mesh().label_style(font).x_desc("x").y_desc("u").draw()?;
    for (t, y) in solution.iter() {
        let curve = x.iter().copied().zip(y.iter().copied()).step_by(10);
        let colour = HSLColor(0.6 + t / 250.0, 0.8, 0.45);
        chart.draw_series(LineSeries::new(curve, colour.stroke_width(2)))?;
    }
    Ok(page.present()?)
}
