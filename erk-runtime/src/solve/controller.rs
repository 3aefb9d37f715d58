//! Chooses adaptive step sizes from the [`Ladder`].
//!
//! A change of size is dear, so a size is kept while its errors stay in a [`Band`]. It shrinks at
//! once on a large error. It grows after a row of small ones, by what their worst allows, and that
//! row must be longer each time that growth does not last.

use std::mem::{replace, take};

use crate::control::Steps;
use crate::matrix_function::ladder::{LOG2_GOLDEN, Ladder};
use crate::step::cruise::Band;

/// In octaves: how far a size stays below that which would just meet the tolerance, how much
/// further for one that has grown, and the most that one step may grow and shrink.
const SAFETY: f64 = 0.2;
const HYSTERESIS: f64 = 0.05;
const GROWTH: f64 = 4.01 * LOG2_GOLDEN;
const SHRINKAGE: f64 = 2.5;
/// An error that allows this much growth is tiny.
const SLACK: f64 = 2.0 * LOG2_GOLDEN;
/// The longest row of small errors that growth waits for.
const PATIENCE: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Controller {
    /// The error scales like h to this power.
    power: i32,
    pub ladder: Ladder,
    pub min: f64,
    max: f64,
    size: f64,
    pub band: Band,
    /// Its limits while the size can grow.
    limits: [f64; 3],
    /// Whether the last change was growth.
    grew: bool,
}

impl Controller {
    pub fn new(error_order: usize, ladder: Ladder, steps: &Steps) -> Self {
        let power = error_order as i32 + 1;
        let limits = [0.0, HYSTERESIS + ladder.gap(), HYSTERESIS + SLACK]
            .map(|room| (-(SAFETY + room) * f64::from(power)).exp2());
        let mut controller = Self {
            power,
            ladder,
            min: steps.min,
            max: steps.max,
            size: 0.0,
            band: Band { limits, patience: 1, calm: (0, 0.0) },
            limits,
            grew: false,
        };
        if let Some(h) = steps.first {
            controller.start(h, false);
        }
        controller
    }

    /// 1/k, for an error that scales like h^k.
    pub fn exponent(&self) -> f64 {
        f64::from(self.power).recip()
    }

    /// The size to try next; 0 until `start` is called.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// Starts from the size `h`, or from the rung below it.
    pub fn start(&mut self, h: f64, on_ladder: bool) {
        self.set(if on_ladder { self.ladder.below(h.log2()) } else { h });
        (self.band.patience, self.grew) = (1, false);
    }

    /// Learns from an accepted step of size `h`, whose error was `error` ≤ 1 tolerances.
    pub fn accept(&mut self, h: f64, error: f64) {
        // A step that was cut far short says little about the size wanted.
        if h < 0.25 * self.size {
            return;
        }
        let error = if h == self.size { error } else { error * (self.size / h).powi(self.power) };
        if self.band.keeps(error) {
            return;
        }
        match self.band.calm {
            (0, _) => self.shrink(self.size, error),
            (_, worst) => self.grow(worst),
        }
    }

    /// Learns from a rejected step; `error` is above 1, and may be infinite.
    pub fn reject(&mut self, h: f64, error: f64) {
        self.shrink(h, error);
        self.band.patience = self.band.patience.max(2);
    }

    /// Never again tries a step above `h`.
    pub fn cap(&mut self, h: f64) {
        self.max = h.max(self.min);
    }

    /// The octaves by which a step with this `error` should change.
    fn room(&self, error: f64) -> f64 {
        (-SAFETY - self.exponent() * error.log2()).clamp(-SHRINKAGE, GROWTH + HYSTERESIS)
    }

    fn shrink(&mut self, h: f64, error: f64) {
        if take(&mut self.grew) {
            self.band.patience = PATIENCE.min(3 * self.band.patience);
        }
        self.set(self.ladder.below(h.log2() + self.room(error)));
    }

    fn grow(&mut self, worst: f64) {
        let (again, patience) = (replace(&mut self.grew, true), &mut self.band.patience);
        if worst < self.limits[2] {
            *patience = 1;
        } else if again {
            *patience = patience.div_ceil(4);
        }
        self.set(self.ladder.below(self.size.log2() + self.room(worst) - HYSTERESIS));
    }

    fn set(&mut self, h: f64) {
        (self.size, self.band.calm) = (h.max(self.min).min(self.max), (0, 0.0));
        self.band.limits =
            if self.size < self.max { self.limits } else { [self.limits[0], 0.0, 0.0] };
    }
}
