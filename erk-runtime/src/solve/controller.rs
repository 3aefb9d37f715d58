//! Chooses adaptive step sizes: a PI controller, rounded down to the [`Ladder`].
//!
//! The controller follows the size it *wants*, on a log scale, and sees each error as if that
//! size had been taken; rounding to the ladder then does not disturb it.

use crate::control::Steps;
use crate::matrix_function::ladder::{LOG2_GOLDEN, Ladder};

const LOG2_SAFETY: f64 = -0.2;
/// The most that one step may grow and shrink, in octaves.
const GROWTH: f64 = 4.0 * LOG2_GOLDEN + 1.5 * HYSTERESIS;
const SHRINKAGE: f64 = 2.5;
/// The gains on the latest error and the one before, for an error that scales like h.
const GAINS: (f64, f64) = (0.85, 0.2);
/// The step goes up a rung only when the wish is this many octaves above it.
const HYSTERESIS: f64 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct Controller {
    /// 1/k, for an error that scales like h^k.
    exponent: f64,
    pub ladder: Ladder,
    pub min: f64,
    max: f64,
    /// log₂ of the size wanted.
    wanted: f64,
    /// By how many octaves the wish before was too long.
    excess: f64,
    rejected: bool,
    size: f64,
    /// log₂ of the size, and the wish from which the next rung is taken.
    band: (f64, f64),
}

impl Controller {
    pub fn new(error_order: usize, ladder: Ladder, steps: &Steps) -> Self {
        let mut controller = Self {
            exponent: 1.0 / (error_order + 1) as f64,
            ladder,
            min: steps.min,
            max: steps.max,
            wanted: 0.0,
            excess: 0.0,
            rejected: false,
            size: 0.0,
            band: (0.0, 0.0),
        };
        if let Some(h) = steps.first {
            controller.start(h, false);
        }
        controller
    }

    pub fn exponent(&self) -> f64 {
        self.exponent
    }

    /// The size to try next; 0 until `start` is called.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// Starts from the size `h`, or from the rung below it.
    pub fn start(&mut self, h: f64, on_ladder: bool) {
        self.wanted = h.log2();
        self.set(if on_ladder { self.ladder.below(self.wanted) } else { h });
    }

    /// Learns from an accepted step of size `h`, whose error was `error` ≤ 1 tolerances.
    #[inline]
    pub fn accept(&mut self, h: f64, error: f64) {
        // A step that was cut far short says little about the size wanted.
        if h < 0.25 * self.size {
            return;
        }
        let taken = if h == self.size { self.band.0 } else { h.log2() };
        let ideal = taken + LOG2_SAFETY - self.exponent * rough_log2(error);
        let excess = (self.wanted - ideal).max(-2.0 * GROWTH);
        let ceiling = self.band.0 + if self.rejected { 0.0 } else { GROWTH };
        self.wanted = (self.wanted - GAINS.0 * excess + GAINS.1 * self.excess).min(ceiling);
        (self.excess, self.rejected) = (excess.max(-1.0), false);

        if self.wanted < self.band.0 {
            self.set(self.ladder.below(self.wanted));
        } else if self.wanted >= self.band.1 {
            self.set(self.ladder.below(self.wanted - HYSTERESIS));
        }
    }

    /// Learns from a rejected step; `error` is above 1, and may be infinite.
    pub fn reject(&mut self, h: f64, error: f64) {
        self.wanted = h.log2() + (LOG2_SAFETY - self.exponent * error.log2()).max(-SHRINKAGE);
        (self.excess, self.rejected) = (0.0, true);
        self.set(self.ladder.below(self.wanted));
    }

    /// Never again tries a step above `h`.
    pub fn cap(&mut self, h: f64) {
        self.max = h.max(self.min);
    }

    fn set(&mut self, h: f64) {
        self.size = h.max(self.min).min(self.max);
        let log2 = self.size.log2();
        let next =
            if self.size < self.max { self.ladder.gap() + HYSTERESIS } else { f64::INFINITY };
        self.band = (log2, log2 + next);
    }
}

/// log₂ x to within 0.01, from its bits. A call of `log2` is a tenth of a small system's step.
#[inline(always)]
fn rough_log2(x: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let m = f64::from_bits(x.to_bits() & FRACTION | 1.0_f64.to_bits()) - 1.0;
    ((x.to_bits() >> 52) as i32 - 1023) as f64 + m * (1.3466 - 0.3466 * m)
}
