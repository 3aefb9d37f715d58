//! Work-precision plots: error against time, both logarithmic.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;

use crate::report::duration;
use crate::search::Probe;

pub struct Curve {
    pub solver: &'static str,
    pub method: String,
    pub probes: Vec<Probe>,
}

/// A solver has one colour in every plot, from Okabe and Ito's palette for colour-blind readers.
fn colour(solver: &str) -> RGBColor {
    match solver {
        "erk" => RGBColor(213, 94, 0),
        "diffsol" => RGBColor(0, 114, 178),
        "ode_solvers" => RGBColor(0, 158, 115),
        _ => RGBColor(204, 121, 167),
    }
}

/// The whole decades that hold these values.
fn decades(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let low = values.clone().fold(f64::INFINITY, f64::min).log10().floor();
    let high = values.fold(0.0, f64::max).log10().floor() + 1.0;
    // The slack keeps rounding from dropping the labels at the ends.
    0.999 * 10_f64.powf(low)..1.001 * 10_f64.powf(high)
}

pub fn work_precision(path: &Path, title: &str, goal: f64, curves: &[Curve]) -> Result<()> {
    // Failed runs have no place on the axes.
    let points = |curve: &Curve| -> Vec<(f64, f64)> {
        let sound = curve.probes.iter().filter(|probe| probe.error > 0.0 && probe.error < 1.0);
        sound.map(|probe| (probe.seconds, probe.error)).collect()
    };
    let all: Vec<_> = curves.iter().flat_map(points).collect();
    let times = decades(all.iter().map(|point| point.0));
    let errors = decades(all.iter().map(|point| point.1).chain([goal]));

    let area = SVGBackend::new(path, (760, 540)).into_drawing_area();
    area.fill(&WHITE)?;
    let (graph, legend) = area.split_vertically(480);
    let mut chart = ChartBuilder::on(&graph)
        .caption(title, ("sans-serif", 22))
        .margin(12)
        .margin_right(32)
        .x_label_area_size(48)
        .y_label_area_size(68)
        .build_cartesian_2d(times.clone().log_scale(), errors.log_scale())?;
    chart
        .configure_mesh()
        .x_desc("time")
        .y_desc("error in the maximum norm")
        .x_label_formatter(&|&seconds| {
            duration(seconds * (1.0 + 1e-9)).replace(".00 ", " ").replace(".0 ", " ")
        })
        .y_label_formatter(&|error| format!("{error:.0e}"))
        .label_style(("sans-serif", 16))
        .bold_line_style(BLACK.mix(0.12))
        .light_line_style(TRANSPARENT)
        .draw()?;
    let line = [(times.start, goal), (times.end, goal)];
    chart.draw_series(DashedLineSeries::new(line, 6, 6, BLACK.mix(0.6).into()))?;
    for (curve, i) in curves.iter().zip(0..) {
        let style = colour(curve.solver).filled().stroke_width(2);
        chart.draw_series(LineSeries::new(points(curve), style).point_size(3))?;
        let (x, y) = (80 + 340 * (i % 2), 12 + 24 * (i / 2));
        let label = format!("{}: {}", curve.solver, curve.method);
        legend.draw(&PathElement::new([(x, y), (x + 24, y)], style))?;
        legend.draw(&Text::new(label, (x + 32, y - 6), ("sans-serif", 16)))?;
    }
    Ok(area.present()?)
}
