//! Log–log plots, with a panel for each order as in the paper.

use std::error::Error;
use std::ops::Range;
use std::path::Path;

use plotters::prelude::*;

use crate::{Run, Series};

const COLOURS: [RGBColor; 5] = [
    BLACK,
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
];

type Points = fn(&Series) -> Vec<(f64, f64)>;

/// The three plots of one problem.
pub fn all(directory: &Path, series: &[Series]) -> Result<(), Box<dyn Error>> {
    fn timed(runs: &[Run]) -> Vec<(f64, f64)> {
        runs.iter().map(|run| (run.seconds, run.error)).collect()
    }
    let plots: [(&str, &str, &str, Points); 3] = [
        ("error-h", "step size", "h", |s| s.kept.iter().map(|run| (run.h, run.error)).collect()),
        ("error-time", "time, h fixed", "seconds", |s| timed(&s.kept)),
        ("error-time-changing-h", "time, h changing at every step", "seconds", |s| {
            timed(&s.recomputed)
        }),
    ];
    let problem = series[0].problem;
    for (file, title, axis, points) in plots {
        let path = directory.join(format!("{problem}-{file}.svg"));
        let root = SVGBackend::new(&path, (1260, 460)).into_drawing_area();
        root.fill(&WHITE)?;
        let root = root.titled(&format!("{problem}: error against {title}"), ("sans-serif", 24))?;
        for (panel, series) in
            root.split_evenly((1, 3)).iter().zip(series.chunk_by(|a, b| a.order == b.order))
        {
            draw(panel, series, axis, points)?;
        }
        root.present()?;
    }
    Ok(())
}

fn draw(
    panel: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>,
    series: &[Series],
    axis: &str,
    points: Points,
) -> Result<(), Box<dyn Error>> {
    let (xs, ys): (Vec<f64>, Vec<f64>) = series.iter().flat_map(points).unzip();
    let mut chart = ChartBuilder::on(panel)
        .caption(format!("order {}", series[0].order), ("sans-serif", 18))
        .margin(14)
        .x_label_area_size(42)
        .y_label_area_size(62)
        .build_cartesian_2d(decades(&xs).log_scale(), decades(&ys).log_scale())?;
    let label = |value: &f64| format!("{value:.0e}");
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(axis).y_desc("error").label_style(("sans-serif", 15)).light_line_style(TRANSPARENT);
    mesh.x_labels(5).x_label_formatter(&label).y_label_formatter(&label).draw()?;

    for (index, (series, colour)) in series.iter().zip(COLOURS).enumerate() {
        // Rings of different sizes keep curves that coincide apart.
        let ring = move |centre| Circle::new(centre, 2 + index as i32, colour);
        let key = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(3));
        chart
            .draw_series(LineSeries::new(points(series), colour))?
            .label(series.method)
            .legend(key);
        chart.draw_series(points(series).into_iter().map(ring))?;
    }
    let corner =
        if axis == "h" { SeriesLabelPosition::LowerRight } else { SeriesLabelPosition::LowerLeft };
    let mut legend = chart.configure_series_labels();
    legend
        .position(corner)
        .label_font(("sans-serif", 14))
        .background_style(WHITE.mix(0.8))
        .draw()?;
    Ok(())
}

/// The whole decades that hold `values`, and a margin so that both ends get a label.
fn decades(values: &[f64]) -> Range<f64> {
    let logs = values.iter().map(|value| value.max(1e-17).log10());
    let (low, high) = (logs.clone().fold(f64::MAX, f64::min), logs.fold(f64::MIN, f64::max));
    10_f64.powf(low.floor() - 0.01)..10_f64.powf(high.ceil() + 0.01)
}
