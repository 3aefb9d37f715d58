//! The input that is refused before any step.

use std::fmt::Debug;

use crate::control::invalid;
use crate::error::{Error, ErrorKind};
use crate::scalar::Scalar;
use crate::step::times::slack;
use crate::whole::Whole;

/// Refuses the `arguments` of a solve if the ranks have different ones. Every check of them that
/// follows then ends alike on all.
pub(super) fn same(whole: &Whole, arguments: &dyn Debug) -> Result<(), Error> {
    let what = "the method, span, steps, jumps, output times and events of a solve";
    whole.check_same(ErrorKind::InvalidSteps, what, arguments)
}

/// Refuses a time `t` that is not the same on all ranks.
pub(super) fn same_time(whole: &Whole, t: f64) -> Result<(), Error> {
    whole.check_same(ErrorKind::InvalidTimes, "the time of a state", &t)
}

/// What M is, to a rank with `dimension` rows of it.
fn shape(whole: &Whole, dimension: usize) -> String {
    match whole.is_shared() {
        true => format!("its rank has {dimension} rows of M, from row {} on", whole.offset()),
        false => format!("M is {dimension} × {dimension}"),
    }
}

pub(super) fn state<T: Scalar>(
    name: &str,
    y: &[T],
    dimension: usize,
    whole: &Whole,
) -> Result<(), Error> {
    let message = if y.len() != dimension {
        format!("{name} has length {}, but {}", y.len(), shape(whole, dimension))
    } else if let Some(i) = y.iter().position(|y| !y.widen().is_finite()) {
        format!("{name}[{}] is {:?}, but the state must be finite", whole.offset() + i, y[i])
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::InvalidState, message))
}

/// The span, with the largest number for an infinite end. That needs a solve that `may_stop`.
pub(super) fn span((start, end): (f64, f64), may_stop: bool) -> Result<(f64, f64), Error> {
    if (end - start).is_finite() {
        return Ok((start, end));
    }
    if may_stop && end.is_infinite() && start.abs() < 1e290 {
        return Ok((start, f64::MAX.copysign(end)));
    }
    let message = format!(
        "the span is ({start:?}, {end:?}), but it must be finite; only the end may be infinite, \
         and only if an event or an observer can stop the solve, or it is stepped by hand"
    );
    Err(Error::new(ErrorKind::InvalidTimes, message))
}

pub(super) fn jumps(times: &[f64]) -> Result<(), Error> {
    times
        .iter()
        .find(|t| t.is_nan())
        .map_or(Ok(()), |_| Err(Error::new(ErrorKind::InvalidTimes, "the time of a jump is NaN")))
}

pub(super) fn scales(scales: &[f64], dimension: usize, whole: &Whole) -> Result<(), Error> {
    if scales.len() != dimension {
        let (count, shape) = (scales.len(), shape(whole, dimension));
        return Err(invalid(format!("there are {count} scales, but {shape}")));
    }
    match scales.iter().position(|scale| !(*scale > 0.0 && scale.is_finite())) {
        None => Ok(()),
        Some(i) => Err(invalid(format!(
            "scales[{}] is {:?}, but it must be positive and finite",
            whole.offset() + i,
            scales[i]
        ))),
    }
}

/// The time in the span that `t` is, but for rounding.
pub(super) fn within(t: f64, (start, end): (f64, f64)) -> Option<f64> {
    let nearest = t.max(start.min(end)).min(start.max(end));
    ((t - nearest).abs() <= slack(nearest, (end - start).abs().min(1.0))).then_some(nearest)
}

pub(super) fn output_times(times: &[f64], (start, end): (f64, f64)) -> Result<(), Error> {
    let backwards = |pair: &[f64]| if end < start { pair[1] > pair[0] } else { pair[1] < pair[0] };
    let message = if let Some(i) = times.iter().position(|t| !t.is_finite()) {
        format!("output time {i} is {:?}, but it must be finite", times[i])
    } else if let Some(i) = times.windows(2).position(backwards) {
        let (before, after) = (times[i], times[i + 1]);
        format!(
            "the output times are out of order: {after:?}, at index {}, follows {before:?} in a \
             solve from {start:?} to {end:?}",
            i + 1
        )
    } else if let Some(t) = times.iter().find(|&&t| within(t, (start, end)).is_none()) {
        format!("the output time {t:?} is outside the span ({start:?}, {end:?})")
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::InvalidTimes, message))
}
