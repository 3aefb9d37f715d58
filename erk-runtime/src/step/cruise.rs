//! Steps of a pair that follow each other for as long as they call for no decision. On a small
//! system, a return to the driver would cost more than the step.

use std::hint::select_unpredictable;

use super::times::Tick;

/// Follows the errors of the steps of one size, and tells when another size is called for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    /// An error is too large above this, small below the second, and tiny below the third.
    pub limits: [f64; 3],
    /// How many small errors in a row call for a longer step. Two do if they are tiny.
    pub patience: usize,
    /// How many there have been, and the worst of them.
    pub calm: (usize, f64),
}

impl Band {
    /// Takes in the `error` of an accepted step, and tells whether the size still suits.
    #[inline(always)]
    pub fn keeps(&mut self, error: f64) -> bool {
        let ([large, small, tiny], (count, worst)) = (self.limits, self.calm);
        let worst = if error > worst { error } else { worst };
        // Errors cross `small` all the time, and a branch on one is settled late.
        let calm = error < small;
        self.calm.0 = select_unpredictable(calm, count + 1, 0);
        self.calm.1 = f64::from_bits(select_unpredictable(calm, worst.to_bits(), 0));
        let least = f64::from_bits(select_unpredictable(count == 0, 0, tiny.to_bits()));
        error <= large && self.calm.0 < self.patience && worst >= least
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Cruise {
    /// The step being tried, and the lag before it.
    pub tick: Tick,
    pub lag: f64,
    /// How many steps may be accepted without the driver, and how many have been.
    pub spare: usize,
    pub passed: usize,
    /// It is given each estimate times `optimism`.
    pub band: Band,
    pub optimism: f64,
}

impl Cruise {
    /// Accepts the step, whose estimate is `claimed`, and turns to the next, or else leaves it
    /// to the driver.
    #[inline(always)]
    pub fn passes(&mut self, claimed: f64) -> bool {
        let mut band = self.band;
        let keeps = self.passed < self.spare && band.keeps(claimed * self.optimism);
        let Some(next) = self.tick.next().filter(|_| keeps) else { return false };
        (self.passed, self.band.calm) = (self.passed + 1, band.calm);
        (self.lag, self.tick) = (self.tick.lag, next);
        true
    }
}
