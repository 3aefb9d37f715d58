//! One evaluation of Clenshaw's rule, as the passes that a matrix is asked to run.

use std::ops::Range;

use super::series::Expansion;
use super::stage::Source;
use crate::kernel::update::{Sum, Update};
use crate::scalar::{Scalar, real};

/// The passes of Clenshaw's rule, from the highest degree down.
pub struct Recurrence<'a, T: Scalar> {
    pub(super) expansion: &'a Expansion,
    /// The vectors v_t, by falling degree.
    pub(super) vectors: &'a [&'a [T]],
    pub(super) sources: &'a [Source],
    /// c_{tj}, a row for each j.
    pub(super) weights: &'a [T],
    /// The passes to run now. They start at an even one.
    pub(super) stretch: Range<usize>,
}

impl<T: Scalar> Recurrence<'_, T> {
    pub(crate) fn passes(&self) -> usize {
        self.stretch.len()
    }

    pub(super) fn row(&self, j: usize) -> &[T] {
        let active = self.sources.iter().take_while(|source| source.terms > j).count();
        &self.weights[j * self.sources.len()..][..active]
    }

    pub(crate) fn update(&self, pass: usize) -> Update<'_, T> {
        let Expansion { axis, gain, shift, .. } = *self.expansion;
        let pass = self.stretch.start + pass;
        let j = self.sources[0].terms - 2 - pass;
        // P_1 is Y·P_0, not twice that.
        let factor = if j == 0 { 0.5 } else { 1.0 };
        let keep = real::<T>(if pass == 0 { 0.0 } else { -axis.parity() });
        Update {
            gain: real::<T>(factor * gain),
            shift: T::narrow(axis.unit() * (factor * shift)),
            sum: Sum { keep, weights: self.row(j), vectors: self.vectors },
        }
    }
}
