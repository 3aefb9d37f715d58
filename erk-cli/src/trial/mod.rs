//! `erk try`: runs a method without compiling it, and sets the order measured beside the one proved.

mod measure;
mod problems;

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use erk::__private::{BUILT_IN, Proved};
use erk_tableau::{Family, harmless};
use serde_json::json;

use crate::svg::{self, Axis, Content, Panel};
use crate::{Method, show};
use measure::{Bench, Entrant, Run};
use problems::Experiment;

/// A measured order this far below the proved one is remarked on.
const SHORTFALL: f64 = 0.4;

/// Prints a line for each problem. With `plots`, also runs the built-in rivals, and returns the picture.
pub fn run(
    method: &Method,
    json: bool,
    plots: bool,
    out: &mut dyn Write,
) -> io::Result<Option<String>> {
    let Method { source, proof, family, .. } = method;
    let title =
        format!("{} as {}: {}", harmless(&source.name), family.title(), show::orders(proof));
    let own = Entrant::new("this method".into(), proof, *family).map_err(io::Error::other)?;
    let rivals = if plots { rivals(proof.order(), *family) } else { Vec::new() };
    if !json {
        writeln!(
            out,
            "{title}\n\n{:<16}{:>6}{:>10}{:>13}",
            "problem", "proved", "measured", "least error"
        )?;
    }

    let (mut progress, mut panels) = (Progress::new(), Vec::new());
    for (k, experiment) in problems::ALL.into_iter().enumerate() {
        let mut bench =
            Bench::new(experiment()).map_err(|error| io::Error::other(error.to_string()))?;
        let name = bench.experiment.name;
        let sweep = |entrant: &Entrant| {
            let doing =
                format!("problem {} of {}, {name}: {}", k + 1, problems::ALL.len(), entrant.label);
            (entrant.label.clone(), bench.sweep(entrant, &mut || progress.show(&doing)))
        };
        let curves: Vec<_> = [&own].into_iter().chain(&rivals).map(sweep).collect();
        progress.clear();
        let line = Finding::of(&bench.experiment, proof.order(), &curves[0].1);
        writeln!(out, "{}", if json { line.object(method) } else { line.row() })?;
        out.flush()?;
        panels.extend([
            panel(name, "h", &curves, |run| run.h),
            panel(name, "work", &curves, |run| run.work as f64),
        ]);
    }
    let work =
        "Work counts the calls of f, and the products of a vector with M or with a function of hM.";
    Ok(plots.then(|| svg::draw(&title, work, &panels)))
}

/// What one problem shows.
struct Finding<'a> {
    problem: &'static str,
    proved: usize,
    measured: Option<f64>,
    runs: &'a [Run],
    is_reduced: bool,
    remark: Option<&'static str>,
}

impl<'a> Finding<'a> {
    fn of(experiment: &Experiment, proved: usize, runs: &'a [Run]) -> Self {
        let measured = measure::order(runs);
        let is_accurate = runs.last().is_some_and(|run| run.error < 1e-6);
        let is_low = measured.map_or(!is_accurate, |measured| measured < proved as f64 - SHORTFALL);
        let remark = match (measured, is_low, experiment.is_stiff) {
            (None, false, _) => Some("the error reaches rounding too soon to show an order"),
            (None, true, true) => Some("stiffness makes it unstable at these steps"),
            (None, true, false) => Some("it does not converge at these steps"),
            (Some(_), true, true) => Some("stiffness lowers the order"),
            (Some(_), true, false) => {
                Some("the steps tried are not yet small enough for the full order")
            }
            (Some(_), false, _) => None,
        };
        Self {
            problem: experiment.name,
            proved,
            measured,
            runs,
            is_reduced: is_low && experiment.is_stiff,
            remark,
        }
    }

    fn row(&self) -> String {
        let measured = self.measured.map_or("-".into(), |order| format!("{order:.2}"));
        let least = measure::sound(self.runs).map(|run| run.error).reduce(f64::min);
        let least = least.map_or("-".into(), |error| format!("{error:.1e}"));
        let row = format!(
            "{:<16}{:>6}{measured:>10}{least:>13}  {}",
            self.problem,
            self.proved,
            self.remark.unwrap_or_default()
        );
        row.trim_end().into()
    }

    fn object(&self, method: &Method) -> String {
        let runs =
            self.runs.iter().map(|run| json!({ "h": run.h, "error": run.error, "work": run.work }));
        crate::check::line(&[
            ("problem", json!(self.problem)),
            ("family", json!(method.family.key())),
            ("order", json!(self.proved)),
            ("stiff_order", json!(method.proof.stiff_order())),
            ("measured_order", json!(self.measured)),
            ("reduced_by_stiffness", json!(self.is_reduced)),
            ("remark", json!(self.remark)),
            ("runs", runs.collect()),
        ])
    }
}

/// Built-in methods of the same order, or else of the nearest: two of the family, and one of ETD, or
/// for ETD one of Lawson.
fn rivals(order: usize, family: Family) -> Vec<Entrant> {
    let catalogue = BUILT_IN.iter().filter_map(|&(name, bytes)| {
        let tableau = erk_tableau::read(&erk_tableau::decode(bytes).ok()?, &[]).ok()?;
        Some((name, tableau.family == Family::Etd, tableau.claims.order?.value))
    });
    let catalogue: Vec<_> = catalogue.collect();
    let other = if family == Family::Etd { Family::Lawson } else { Family::Etd };
    let pick = |(family, count): (Family, usize)| {
        let suited =
            catalogue.iter().filter(move |&&(_, is_etd, _)| is_etd == (family == Family::Etd));
        let gap = suited.clone().map(|&(.., own)| own.abs_diff(order)).min();
        let nearest = suited.rev().filter(move |&&(.., own)| Some(own.abs_diff(order)) == gap);
        nearest.take(count).filter_map(move |&(name, ..)| {
            let proof = Proved::built_in(name, &[]).ok()?.proof;
            Entrant::new(format!("{name}, {}", family.title()), &proof, family).ok()
        })
    };
    [(family, 2), (other, 1)].into_iter().flat_map(pick).collect()
}

fn panel(
    problem: &str,
    label: &'static str,
    curves: &[(String, Vec<Run>)],
    x: fn(&Run) -> f64,
) -> Panel {
    let curve = |(name, runs): &(String, Vec<Run>)| {
        let points: Vec<_> = measure::sound(runs).map(|run| (x(run), run.error)).collect();
        (if points.is_empty() { format!("{name} (unstable)") } else { name.clone() }, points)
    };
    let curves: Vec<_> = curves.iter().map(curve).collect();
    let points = || curves.iter().flat_map(|(_, points)| points);
    Panel {
        title: format!("{problem}: error against {label}"),
        x: Axis::logarithmic(label, points().map(|point| point.0)),
        y: Axis::logarithmic("error", points().map(|point| point.1)),
        content: Content::Curves(curves),
    }
}

/// Says on standard error what is running, once the wait is long.
struct Progress {
    next: Instant,
    is_shown: bool,
}

impl Progress {
    const PAUSE: Duration = Duration::from_secs(2);

    fn new() -> Self {
        Self { next: Instant::now() + Self::PAUSE, is_shown: false }
    }

    fn show(&mut self, doing: &str) {
        if Instant::now() < self.next {
            return;
        }
        // A terminal's line is rewritten, and a log gets a new one now and then.
        self.is_shown = io::stderr().is_terminal();
        let _ = match self.is_shown {
            true => write!(io::stderr(), "\r{doing:<70}"),
            false => {
                self.next = Instant::now() + Self::PAUSE;
                writeln!(io::stderr(), "{doing}")
            }
        };
    }

    fn clear(&mut self) {
        if std::mem::take(&mut self.is_shown) {
            let _ = write!(io::stderr(), "\r{:70}\r", "");
        }
    }
}
