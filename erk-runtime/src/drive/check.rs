//! The input that is refused before any step.

use crate::error::{Error, ErrorKind};
use crate::scalar::Scalar;
use crate::steps::invalid;

pub(super) fn state<T: Scalar>(name: &str, y: &[T], dimension: usize) -> Result<(), Error> {
    let message = if y.len() != dimension {
        format!("{name} has length {}, but M is {dimension} × {dimension}", y.len())
    } else if let Some(i) = y.iter().position(|y| !y.widen().is_finite()) {
        format!("{name}[{i}] is {:?}, but the state must be finite", y[i])
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::InvalidState, message))
}

pub(super) fn span((start, end): (f64, f64)) -> Result<(), Error> {
    if (end - start).is_finite() {
        return Ok(());
    }
    let message = format!("the span is ({start:?}, {end:?}), but it must be finite");
    Err(Error::new(ErrorKind::InvalidTimes, message))
}

pub(super) fn scales(scales: &[f64], dimension: usize) -> Result<(), Error> {
    if scales.len() != dimension {
        let count = scales.len();
        return Err(invalid(format!(
            "there are {count} scales, but M is {dimension} × {dimension}"
        )));
    }
    match scales.iter().position(|scale| !(*scale > 0.0 && scale.is_finite())) {
        None => Ok(()),
        Some(i) => Err(invalid(format!(
            "scales[{i}] is {:?}, but it must be positive and finite",
            scales[i]
        ))),
    }
}

pub(super) fn output_times(times: &[f64], (start, end): (f64, f64)) -> Result<(), Error> {
    let backwards = |pair: &[f64]| if end < start { pair[1] > pair[0] } else { pair[1] < pair[0] };
    let inside = start.min(end)..=start.max(end);
    let message = if let Some(i) = times.iter().position(|t| !t.is_finite()) {
        format!("output time {i} is {:?}, but it must be finite", times[i])
    } else if let Some(i) = times.windows(2).position(backwards) {
        let (before, after) = (times[i], times[i + 1]);
        format!(
            "the output times are out of order: {after:?}, at index {}, follows {before:?} in a \
             solve from {start:?} to {end:?}",
            i + 1
        )
    } else if let Some(t) = times.iter().find(|t| !inside.contains(t)) {
        format!("the output time {t:?} is outside the span ({start:?}, {end:?})")
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::InvalidTimes, message))
}
