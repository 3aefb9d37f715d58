//! Transforms in one dimension, to and from values that stay in a buffer here.

use std::sync::Arc;

use bytemuck::cast_slice_mut;
use num_traits::Zero;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{FftNum, FftPlanner};

use super::fft::RowEdit;
use super::{Coefficient, Field};
use crate::kernel::Buffer;

/// The forward and the inverse plan.
#[derive(Clone)]
enum Plans<R: FftNum> {
    Real(Arc<dyn RealToComplex<R>>, Arc<dyn ComplexToReal<R>>),
    Complex(Arc<dyn rustfft::Fft<R>>, Arc<dyn rustfft::Fft<R>>),
}

/// Plans and work space for one size.
#[derive(Clone)]
pub(super) struct Line<T: Field> {
    plans: Plans<T::Real>,
    values: Buffer<T>,
    /// A copy of the coefficients, since the plans overwrite their input.
    spectrum: Buffer<T::Real>,
    scratch: Buffer<T::Real>,
}

const CHECKED: &str = "the lengths fit and the modes that must be real are";

impl<T: Field> Line<T> {
    pub fn new(n: usize) -> Self {
        let (plans, modes, scratch) = if T::COMPLEX {
            let mut planner = FftPlanner::new();
            let (forward, inverse) = (planner.plan_fft_forward(n), planner.plan_fft_inverse(n));
            let scratch =
                forward.get_outofplace_scratch_len().max(inverse.get_outofplace_scratch_len());
            (Plans::Complex(forward, inverse), n, scratch)
        } else {
            let mut planner = RealFftPlanner::new();
            let (forward, inverse) = (planner.plan_fft_forward(n), planner.plan_fft_inverse(n));
            let scratch = forward.get_scratch_len().max(inverse.get_scratch_len());
            (Plans::Real(forward, inverse), n / 2 + 1, scratch)
        };
        let (spectrum, scratch) = (Buffer::new(2 * modes), Buffer::new(2 * scratch));
        Self { plans, values: Buffer::new(n), spectrum, scratch }
    }

    /// Sets the values from the `coefficients` as `prepare` leaves them.
    #[inline]
    pub fn inverse(
        &mut self,
        coefficients: &[Coefficient<T>],
        prepare: RowEdit<'_, T>,
    ) -> &mut [T] {
        let spectrum: &mut [Coefficient<T>] = cast_slice_mut(&mut self.spectrum);
        spectrum.copy_from_slice(coefficients);
        prepare(0, spectrum);
        let (values, scratch) = (&mut *self.values, cast_slice_mut(&mut self.scratch));
        match &self.plans {
            Plans::Real(_, plan) => {
                spectrum[0].im.set_zero();
                if values.len() % 2 == 0 {
                    spectrum[values.len() / 2].im.set_zero();
                }
                plan.process_with_scratch(spectrum, cast_slice_mut(values), scratch)
                    .expect(CHECKED);
            }
            Plans::Complex(_, plan) => {
                plan.process_outofplace_with_scratch(spectrum, cast_slice_mut(values), scratch);
            }
        }
        values
    }

    /// Sets the values to `scale` times `values`.
    pub fn load(&mut self, values: &[T], scale: T::Real) {
        self.values.iter_mut().zip(values).for_each(|(own, u)| *own = u.times(scale));
    }

    /// Uses up the values for their coefficients, as `finish` leaves them.
    #[inline]
    pub fn forward(&mut self, finish: RowEdit<'_, T>, out: &mut [Coefficient<T>]) {
        let (values, scratch) = (&mut *self.values, cast_slice_mut(&mut self.scratch));
        match &self.plans {
            Plans::Real(plan, _) => {
                plan.process_with_scratch(cast_slice_mut(values), out, scratch).expect(CHECKED);
                // An odd size may leave rounding errors here, which an unstable M would amplify.
                out[0].im.set_zero();
            }
            Plans::Complex(plan, _) => {
                plan.process_outofplace_with_scratch(cast_slice_mut(values), out, scratch);
            }
        }
        finish(0, out);
    }
}
