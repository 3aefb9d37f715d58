//! Chooses adaptive step sizes: a PI controller, rounded down to a ladder.
//!
//! Each new size costs a set-up, so steps keep to the sizes 2^{j/rungs}, whose tables are kept.
//! The controller follows the size it *wants*, on a log scale, and sees each error as if that
//! size had been taken; rounding to the ladder then does not disturb it.

use crate::steps::Steps;

const LOG2_SAFETY: f64 = -0.2;
/// The most that one step may grow and shrink, in octaves.
const GROWTH: f64 = 2.5;
const SHRINKAGE: f64 = 2.5;
/// The gains on the latest error and the one before, for an error that scales like h.
const GAINS: (f64, f64) = (0.85, 0.2);
/// The step goes up a rung only when the wish is this many octaves above it.
const HYSTERESIS: f64 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct Controller {
    /// 1/k, for an error that scales like h^k.
    exponent: f64,
    rungs: f64,
    pub min: f64,
    max: f64,
    /// log₂ of the size wanted.
    wanted: f64,
    /// By how many octaves the wish before was too long.
    excess: f64,
    rejected: bool,
    /// The size in use, and its log₂.
    size: (f64, f64),
}

impl Controller {
    pub fn new(error_order: usize, rungs: u32, steps: &Steps) -> Self {
        Self {
            exponent: 1.0 / (error_order + 1) as f64,
            rungs: rungs.into(),
            min: steps.min,
            max: steps.max,
            wanted: 0.0,
            excess: 0.0,
            rejected: false,
            size: (0.0, 0.0),
        }
    }

    pub fn exponent(&self) -> f64 {
        self.exponent
    }

    /// The size to try next; 0 until `start` is called.
    pub fn size(&self) -> f64 {
        self.size.0
    }

    /// Starts from the size `h`, or from the rung below it.
    pub fn start(&mut self, h: f64, on_ladder: bool) {
        self.wanted = h.log2();
        self.set(if on_ladder { self.rung_below(self.wanted).exp2() } else { h });
    }

    /// The size to try when no more than `bound` may be taken.
    pub fn size_within(&self, bound: f64) -> f64 {
        match bound < self.size() {
            true => self.rung_below(bound.log2()).exp2().max(self.min),
            false => self.size(),
        }
    }

    /// Learns from an accepted step of size `h`, whose error was `error` ≤ 1 tolerances.
    #[inline]
    pub fn accept(&mut self, h: f64, error: f64) {
        // A step that was cut far short says little about the size wanted.
        if h < 0.25 * self.size() {
            return;
        }
        let taken = if h == self.size() { self.size.1 } else { h.log2() };
        let ideal = taken + LOG2_SAFETY - self.exponent * error.max(1e-100).log2();
        let excess = (self.wanted - ideal).max(-2.0 * GROWTH);
        let ceiling = self.size.1 + if self.rejected { 0.0 } else { GROWTH };
        self.wanted = (self.wanted - GAINS.0 * excess + GAINS.1 * self.excess).min(ceiling);
        (self.excess, self.rejected) = (excess.max(-1.0), false);

        let above = self.rung_below(self.wanted - HYSTERESIS);
        if self.wanted < self.size.1 {
            self.set(self.rung_below(self.wanted).exp2());
        } else if above > self.size.1 + 1e-6 && self.size() < self.max {
            self.set(above.exp2());
        }
    }

    /// Learns from a rejected step; `error` is above 1, and may be infinite.
    pub fn reject(&mut self, h: f64, error: f64) {
        self.wanted = h.log2() + (LOG2_SAFETY - self.exponent * error.log2()).max(-SHRINKAGE);
        (self.excess, self.rejected) = (0.0, true);
        self.set(self.rung_below(self.wanted).exp2());
    }

    /// Never again tries a step above `h`.
    pub fn cap(&mut self, h: f64) {
        self.max = h.max(self.min);
    }

    fn rung_below(&self, log2: f64) -> f64 {
        (log2 * self.rungs + 1e-9).floor() / self.rungs
    }

    fn set(&mut self, h: f64) {
        let h = h.max(self.min).min(self.max);
        self.size = (h, h.log2());
    }
}
