//! Ratios beside their targets.

use std::fmt::Write;

use crate::race::Standings;

/// A figure and its bound. There is no figure if a contender was skipped.
pub struct Verdict {
    what: String,
    figure: Option<f64>,
    target: Target,
}

#[derive(Clone, Copy)]
pub enum Target {
    /// The rival's time over erk's is at least this.
    Faster(f64),
    /// erk's time over the floor's is at most this.
    Within(f64),
    /// A time is at most this many seconds.
    Seconds(f64),
}

impl Verdict {
    /// Compares erk with another contender of a race.
    pub fn ratio(what: &str, standings: &Standings, rival: &str, target: Target) -> Self {
        let (erk, other) = (standings.of("erk"), standings.of(rival));
        let figure = erk.zip(other).map(|(erk, other)| match target {
            Target::Faster(_) => other / erk,
            _ => erk / other,
        });
        Self::new(format!("{what}, against {rival}"), figure, target)
    }

    pub fn new(what: impl Into<String>, figure: Option<f64>, target: Target) -> Self {
        Self { what: what.into(), figure, target }
    }

    /// The figure, the target and whether it is met.
    fn cells(&self) -> [String; 3] {
        let x = self.figure.unwrap_or(f64::NAN);
        let (figure, target, met) = match self.target {
            Target::Faster(least) => {
                (format!("{x:.2}× the speed"), format!("≥ {least}×"), x >= least)
            }
            Target::Within(most) => (format!("{x:.2}× the time"), format!("≤ {most}×"), x <= most),
            Target::Seconds(most) => (duration(x), format!("≤ {}", duration(most)), x <= most),
        };
        match self.figure {
            Some(_) => [figure, target, if met { "met" } else { "missed" }.into()],
            None => [String::new(), target, "skipped".into()],
        }
    }
}

/// A Markdown table.
pub fn table(verdicts: &[(&str, Verdict)]) -> String {
    let mut lines = vec![["Row", "Comparison", "Measured", "Target", "Result"].map(String::from)];
    lines.extend(verdicts.iter().map(|(row, verdict)| {
        let [figure, target, result] = verdict.cells();
        [row.to_string(), verdict.what.clone(), figure, target, result]
    }));
    let widths: [usize; 5] = std::array::from_fn(|j| {
        lines.iter().map(|line| line[j].chars().count()).fold(0, usize::max)
    });
    lines.insert(1, widths.map(|width| "-".repeat(width)));
    let mut text = String::new();
    for line in lines {
        for (cell, width) in line.iter().zip(widths) {
            write!(text, "| {cell:width$} ").expect("a string takes any text");
        }
        text.push_str("|\n");
    }
    text
}

/// A time to three digits, with its unit.
pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (scale, unit) =
        units.into_iter().find(|unit| seconds.abs() >= unit.0).unwrap_or((1e-9, "ns"));
    let x = seconds / scale;
    let decimals = usize::from(x.abs() < 100.0) + usize::from(x.abs() < 10.0);
    format!("{x:.decimals$} {unit}")
}

pub fn machine() -> String {
    let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model =
        processors.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    format!(
        "{}, {} core(s), SIMD level {}; one thread unless stated",
        model.map_or(std::env::consts::ARCH, |model| model.1),
        std::thread::available_parallelism().map_or(1, usize::from),
        format!("{:?}", pulp::Arch::new()).split('(').next().unwrap_or_default(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_face_the_right_way() {
        let result = |figure, target| Verdict::new("", figure, target).cells()[2].clone();
        assert_eq!(result(Some(3.1), Target::Faster(3.0)), "met");
        assert_eq!(result(Some(2.9), Target::Faster(3.0)), "missed");
        assert_eq!(result(Some(1.0), Target::Within(1.05)), "met");
        assert_eq!(result(Some(1.1), Target::Within(1.05)), "missed");
        assert_eq!(result(Some(0.5), Target::Seconds(0.4)), "missed");
        assert_eq!(result(None, Target::Faster(1.0)), "skipped");
    }
}
