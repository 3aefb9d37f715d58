//! The rounding errors of e^{hM}, which no shorter step can mend.
//!
//! They are at most about ε·h‖M‖ a step, but often far less, so they are measured and not assumed:
//! e^{hM}y and e^{bM}e^{aM}y, with a + b = h, differ by nothing else. The differences are carried
//! along as true errors are: by M, and less where f holds a component below what M makes of it. The
//! solve fails when their sum is far above the tolerance.

use std::mem::swap;

use super::gauge::Gauge;
use super::hidden::Plain;
use super::state::State;
use crate::kernel::norm::modulus;
use crate::kernel::{Buffer, combine};
use crate::scalar::{Scalar, real};
use crate::step::system::System;

/// The sum, in tolerances, from which a solve fails.
const LIMIT: f64 = 30.0;

pub(super) struct Rounding<T: Scalar> {
    exponential: Plain,
    /// The difference in the step being tried.
    pub step: Buffer<T>,
    /// e^{hM}y in that step.
    linear: Buffer<T>,
    /// The sum over the steps taken.
    sum: Buffer<T>,
}

/// Whether rounding could matter by the time `reach`/‖M‖, for a state of this `size`.
#[inline]
pub(super) fn could_matter<T: Scalar>(reach: f64, size: f64, gauge: &Gauge) -> bool {
    T::EPS * (1.0 + reach) * size > 0.5 * LIMIT * gauge.least_atol
}

impl<T: Scalar> Rounding<T> {
    pub fn new(n: usize, exponential: Plain) -> Self {
        Self { exponential, step: Buffer::new(n), linear: Buffer::new(n), sum: Buffer::new(n) }
    }

    /// Measures the step of size `h` from the state, which has the `parts` a and b.
    pub fn measure(
        &mut self,
        system: &mut dyn System<T>,
        State { sizes, y, .. }: &mut State<T>,
        (h, parts): (f64, [f64; 2]),
        [first, second]: [&mut Buffer<T>; 2],
    ) -> Option<()> {
        let Plain { index, weight, .. } = self.exponential;
        let mut propagate = |out: &mut Buffer<T>, h: f64, v: &Buffer<T>| {
            sizes.tables(system, h, 0).map(|tables| system.apply(tables, out, (index, weight, v)))
        };
        propagate(first, parts[0], y)?;
        propagate(second, parts[1], first)?;
        propagate(&mut self.linear, h, y)?;
        combine(&mut self.step, &[(1.0, &*second), (-1.0, &self.linear)]);
        Some(())
    }

    /// Adds the step that was measured, whose result is in `y_before`, and returns the sum in
    /// tolerances if that is too much. Unless the state is `wanted` now, a component that is tiny
    /// beside the others may yet outgrow its error.
    pub fn add(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        (h, wanted): (f64, bool),
        gauge: &Gauge,
        [carried, sum]: [&mut Buffer<T>; 2],
    ) -> Option<f64> {
        let tables = state.sizes.tables(system, h, 0)?;
        // Noise decays far more than the state, and an action would toil for the digits of what is
        // left. So the sum travels with as much of the state, whose image is known.
        let largest = |v: &Buffer<T>| gauge.whole.max_part(v);
        let share = (largest(&self.sum) / largest(&state.y)).min(1e-3);
        combine(carried, &[(1.0, &self.sum), (share, &state.y)]);
        system.apply(tables, sum, (self.exponential.index, self.exponential.weight, carried));
        combine(carried, &[(1.0, &*sum), (-share, &self.linear)]);
        for ((error, &y), &linear) in carried.iter_mut().zip(&*state.y_before).zip(&*self.linear) {
            // `min` drops the NaN of 0/0.
            *error = error.times(real::<T>((modulus(y) / modulus(linear)).min(1.0)));
        }
        combine(sum, &[(1.0, &*carried), (1.0, &self.step)]);
        let size = gauge.size(sum, [&state.y, &state.y_before]);
        if size > LIMIT && (wanted || largest(sum) > LIMIT * gauge.rtol * largest(&state.y)) {
            return Some(size);
        }
        swap(sum, &mut self.sum);
        None
    }
}
