//! Where a solve stands, and where it stood before its last step.

use std::mem::swap;

use super::sizes::Sizes;
use crate::kernel::Buffer;
use crate::scalar::Scalar;
use crate::step::system::System;
use crate::step::times::slack;
use crate::whole::Whole;

pub(super) struct State<T: Scalar> {
    pub whole: Whole,
    pub sizes: Sizes,
    /// An end that is infinite stands here as the largest number.
    pub span: (f64, f64),
    pub t: f64,
    pub y: Buffer<T>,
    /// f(t, y) if `slope_known`: a rejected step or the step before may have computed it.
    pub slope: Buffer<T>,
    pub slope_known: bool,
    /// Whether f may jump at `t`, so that the next step must start just beside it.
    pub on_jump: bool,
    /// The start of the last step; `t` itself if `y_before` holds nothing.
    pub t_before: f64,
    /// During a step, this takes the new state.
    pub y_before: Buffer<T>,
}

impl<T: Scalar> State<T> {
    pub fn new(whole: Whole, sizes: Sizes, span: (f64, f64), y: Buffer<T>) -> Self {
        let (t, slope, y_before) = (span.0, Buffer::new(y.len()), Buffer::new(y.len()));
        let (slope_known, on_jump) = (false, false);
        Self { whole, sizes, span, t, y, slope, slope_known, on_jump, t_before: t, y_before }
    }

    /// 1 or −1.
    pub fn direction(&self) -> f64 {
        (self.span.1 - self.span.0).signum()
    }

    /// How near to `t` a time must be to count as `t`.
    pub fn slack(&self) -> f64 {
        slack(self.span.0, self.t).min((self.t - self.t_before).abs() / 1024.0)
    }

    /// Makes `slope` f at `y`, where `time` is `t` as f is to see it.
    #[inline]
    pub fn ensure_slope(&mut self, system: &mut dyn System<T>, time: f64) {
        if !self.slope_known {
            system.f(&mut self.slope, time, &self.y);
            self.slope_known = true;
        }
    }

    /// Makes the state in `y_before` that at the time `end`, one step after `start`.
    #[inline]
    pub fn advance(&mut self, start: f64, end: f64) {
        swap(&mut self.y, &mut self.y_before);
        (self.t_before, self.t, self.slope_known, self.on_jump) = (start, end, false, false);
    }
}
