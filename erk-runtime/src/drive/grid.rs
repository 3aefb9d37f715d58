//! The times of fixed steps. Each is computed from its index, so that rounding does not build up.

use super::slack;
use crate::error::{Error, ErrorKind};
use crate::step::Interval;
use crate::steps::invalid;

/// `count` steps from `start` that end exactly at `end`, all of size `h` but perhaps the last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    pub start: f64,
    pub end: f64,
    /// Signed.
    pub h: f64,
    pub count: usize,
    /// The number of steps of size `h`: `count`, or one fewer.
    pub whole: usize,
}

impl Grid {
    /// `count` steps of size `h` that are known to fill `start..end`.
    pub fn even(start: f64, end: f64, h: f64, count: usize) -> Self {
        Self { start, end, h, count, whole: count }
    }

    pub fn new((start, end): (f64, f64), size: f64, limit: usize) -> Result<Self, Error> {
        let (length, slack) = ((end - start).abs(), slack(start, end));
        if size < length && size <= slack {
            let t = if start.abs() > end.abs() { start } else { end };
            return Err(invalid(format!(
                "the step size h = {size:?} is too small to move t near {t:?}"
            )));
        }
        // A span that is a whole number of steps but for rounding gets no sliver of a last step.
        let nearest = (length / size).round();
        let even = nearest > 0.0 && (nearest * size - length).abs() <= slack;
        let count = match length {
            0.0 => 0.0,
            _ if even => nearest,
            _ => (length / size).ceil().max(1.0),
        };
        if count > limit as f64 {
            let message = format!(
                "h = {size:?} needs {count} steps, but the limit is {limit}; `Steps::limit` sets it"
            );
            return Err(Error::new(ErrorKind::StepLimit, message));
        }
        let count = count as usize;
        let whole = if even { count } else { count.saturating_sub(1) };
        Ok(Self { start, end, h: size.copysign(end - start), count, whole })
    }

    /// The time after `index` steps.
    #[inline(always)]
    pub fn time(&self, index: usize) -> f64 {
        if index == self.count { self.end } else { self.start + index as i64 as f64 * self.h }
    }

    /// The step from `index` to `index + 1`, if it is a whole one.
    #[inline(always)]
    pub fn interval(&self, index: usize) -> Interval {
        Interval { start: self.time(index), end: self.time(index + 1), h: self.h }
    }

    /// The number of steps that end no later than `t`, but for rounding.
    pub fn steps_to(&self, t: f64) -> usize {
        if t == self.end {
            return self.count;
        }
        (((t - self.start) / self.h) as usize).min(self.count)
    }
}
