//! How far an estimate is believed.
//!
//! A pair's estimate comes from the step's own nodes, so it is audited wherever it could have
//! stopped holding. And an estimate that is a fair part of all that f adds in the step shows that
//! the step has not resolved f. Each such step may be within the tolerance while thousands of them
//! lose f altogether, so they share a budget.

use super::gauge::Gauge;
use super::state::State;
use crate::kernel::norm;
use crate::scalar::Scalar;

/// A pair is audited, and the sizes of f and y are taken anew, at least once in this many steps.
const PERIOD: usize = 64;
/// The k-th unresolved step may err by (BUDGET/(BUDGET + k))² tolerances, which adds up to BUDGET.
const BUDGET: f64 = 8.0;

pub(super) struct Trust {
    /// The share of h·|f| below which an estimate shows that f is resolved.
    resolution: f64,
    /// The sizes of f and y in tolerances, and the largest component of y, in a recent step.
    forcing: f64,
    pub state: f64,
    pub largest: f64,
    /// The size of that step, and the steps since.
    surveyed: (f64, usize),
    /// The tolerances that an unresolved step may err by, and the least that this may become.
    pub allowance: f64,
    pub floor: f64,
    /// The longest step that needs no audit, and the steps since the last.
    audited: (f64, usize),
    /// The pair's estimate in the last audit.
    claimed: f64,
    /// Whether an audit has ever contradicted the pair.
    wary: bool,
    /// By how much the last audit exceeded the pair's estimate.
    pub optimism: f64,
}

impl Trust {
    pub fn new(error_order: usize) -> Self {
        Self {
            resolution: 0.25_f64.powi(error_order as i32 + 1).max(1e-3),
            forcing: 0.0,
            state: 0.0,
            largest: 0.0,
            surveyed: (0.0, 0),
            allowance: 1.0,
            floor: 1e-4,
            audited: (0.0, 0),
            claimed: 0.0,
            wary: false,
            optimism: 1.0,
        }
    }

    /// Forgets what it knew of a state or an f that has changed.
    pub fn reset(&mut self) {
        (self.surveyed.0, self.audited.0) = (0.0, 0.0);
    }

    /// Whether the sizes must be taken before a step of size `h`.
    #[inline]
    pub fn survey_is_due(&self, h: f64) -> bool {
        h != self.surveyed.0
            || self.surveyed.1 >= if self.resolves(h) { PERIOD } else { PERIOD / 4 }
    }

    pub fn survey<T: Scalar>(&mut self, State { y, slope, .. }: &State<T>, gauge: &Gauge, h: f64) {
        let mut sizes = [gauge.part(slope, [y, y]), gauge.part(y, [y, y]), norm::max_part(y)];
        gauge.whole.max(&mut sizes);
        // A zero of an f that oscillates must not make it look small.
        let fading = if self.forcing.is_finite() { 0.5 * self.forcing } else { 0.0 };
        (self.forcing, self.state, self.largest) = (sizes[0].max(fading), sizes[1], sizes[2]);
        self.surveyed = (h, 0);
    }

    /// Whether any step of size `h` that meets the tolerance has resolved f.
    fn resolves(&self, h: f64) -> bool {
        self.resolution * (h * self.forcing) >= 1.0
    }

    /// Whether an `error` is a fair part of what f adds in a step of size `h`. One far above that
    /// has another cause.
    #[inline]
    fn is_unresolved(&self, h: f64, error: f64) -> bool {
        let forced = h * self.forcing;
        error > self.resolution * forced && error < 4.0 * forced && error > 0.01 * self.allowance
    }

    /// The `error` of a step of size `h`, as a share of what that step may err by.
    #[inline]
    pub fn share(&self, h: f64, error: f64) -> f64 {
        let forced = h * self.forcing;
        match !self.resolves(h) && error < 4.0 * forced {
            true => error / self.allowance.max(self.resolution * forced),
            false => error,
        }
    }

    /// Whether a pair's step of size `h` needs an audit, after so many `rejections` in a row.
    #[inline]
    pub fn audit_is_due(&self, h: f64, error: f64, rejections: usize) -> bool {
        let period = if self.is_unresolved(h, error) { PERIOD / 16 } else { PERIOD };
        h > self.audited.0 || self.audited.1 >= period || rejections > 1
    }

    /// Whether the pair's estimate has leapt since the last audit, and could be an error that
    /// matters, made smaller by this `shrinkage`.
    #[inline]
    pub fn has_leapt(&self, claimed: f64, shrinkage: f64) -> bool {
        shrinkage > 1.0 && claimed > 16.0 * self.claimed && claimed * shrinkage > self.allowance
    }

    /// Learns from an audit, which `found` an error where the pair had `claimed` one.
    pub fn audit(&mut self, h: f64, claimed: f64, found: f64) {
        // So that the two interrupt the steps together.
        (self.surveyed.1, self.claimed) = (PERIOD, claimed);
        self.wary |= found > 1.0 && found > 4.0 * claimed;
        self.optimism = if found > 0.05 { (found / claimed).clamp(1.0, 100.0) } else { 1.0 };
        self.audited = match found <= 1.0 {
            true => (self.audited.0.max(if self.wary { 1.01 * h } else { 3.0 * h }), 0),
            false => (0.0, 0),
        };
    }

    /// How many steps of size `h` may [`pass`](Self::pass) before one that needs more than that.
    pub fn spare(&self, h: f64, rejections: usize) -> usize {
        match self.resolves(h) && !self.audit_is_due(h, 0.0, rejections) {
            true => (PERIOD - 1 - self.surveyed.1).min(PERIOD - self.audited.1),
            false => 0,
        }
    }

    /// Counts accepted `steps`, where the controller wanted `size`.
    pub fn pass(&mut self, steps: usize, size: f64) {
        self.surveyed.1 += steps;
        self.audited = (self.audited.0.min(3.0 * size), self.audited.1 + steps);
    }

    /// Learns from an accepted step of size `h`.
    pub fn accept(&mut self, h: f64, size: f64, error: f64) {
        self.pass(1, size);
        if self.is_unresolved(h, error) {
            self.allowance =
                (BUDGET / (BUDGET / self.allowance.sqrt() + 1.0)).powi(2).max(self.floor);
        }
    }
}
