//! Transforms in one dimension, to and from values that stay in a buffer here.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use num_traits::Zero;
use rustfft::FftPlanner;

use super::fft::RowEdit;
use super::halving::Halving;
use super::{Coefficient, Field};
use crate::kernel::Buffer;

/// How the field is given to a complex transform.
#[derive(Clone)]
enum Form<R> {
    Complex,
    /// A real field of even size, as half as many complex numbers.
    Halved(Halving<R>),
    /// A real field of odd size, with imaginary parts of zero.
    Widened,
}

/// Plans and work space for one size.
#[derive(Clone)]
pub(super) struct Line<T: Field> {
    form: Form<T::Real>,
    forward: Arc<dyn rustfft::Fft<T::Real>>,
    inverse: Arc<dyn rustfft::Fft<T::Real>>,
    values: Buffer<T>,
    /// The coefficients of the complex transform.
    spectrum: Buffer<T::Real>,
    /// The field's coefficients, if they are edited before a transform.
    prepared: Buffer<T::Real>,
    scratch: Buffer<T::Real>,
}

impl<T: Field> Line<T> {
    pub fn new(n: usize) -> Self {
        let (form, len, modes) = match n % 2 {
            _ if T::COMPLEX => (Form::Complex, n, n),
            0 => (Form::Halved(Halving::new(n)), n / 2, n / 2 + 1),
            _ => (Form::Widened, n, n / 2 + 1),
        };
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        let scratch = [&forward, &inverse].into_iter().fold(0, |most, plan| {
            most.max(plan.get_inplace_scratch_len()).max(plan.get_outofplace_scratch_len())
        });
        let [spectrum, prepared, scratch] = [len, modes, scratch].map(|len| Buffer::new(2 * len));
        Self { form, forward, inverse, values: Buffer::new(n), spectrum, prepared, scratch }
    }

    /// Sets the values from the `coefficients` as `prepare` leaves them.
    #[inline]
    pub fn inverse(
        &mut self,
        coefficients: &[Coefficient<T>],
        prepare: Option<RowEdit<'_, T>>,
    ) -> &mut [T] {
        let coefficients = prepare.map_or(coefficients, |prepare| {
            self.prepared.copy_from_slice(cast_slice(coefficients));
            prepare(0, cast_slice_mut(&mut self.prepared));
            cast_slice(&self.prepared)
        });
        let spectrum: &mut [Coefficient<T>] = cast_slice_mut(&mut self.spectrum);
        let (values, scratch) = (&mut *self.values, cast_slice_mut(&mut self.scratch));
        match &self.form {
            Form::Complex => spectrum.copy_from_slice(coefficients),
            Form::Halved(halving) => halving.join(coefficients, spectrum),
            Form::Widened => {
                let (kept, mirrored) = spectrum.split_at_mut(coefficients.len());
                kept.copy_from_slice(coefficients);
                kept[0].im.set_zero();
                mirrored.iter_mut().zip(kept.iter().rev()).for_each(|(to, c)| *to = c.conj());
                self.inverse.process_with_scratch(spectrum, scratch);
                cast_slice_mut(values).iter_mut().zip(spectrum).for_each(|(u, z)| *u = z.re);
                return values;
            }
        }
        self.inverse.process_outofplace_with_scratch(spectrum, cast_slice_mut(values), scratch);
        values
    }

    /// Sets the values to `scale` times `values`.
    pub fn load(&mut self, values: &[T], scale: T::Real) {
        self.values.iter_mut().zip(values).for_each(|(own, u)| *own = u.times(scale));
    }

    /// Uses up the values for their coefficients, as `finish` leaves them.
    #[inline]
    pub fn forward(&mut self, finish: RowEdit<'_, T>, out: &mut [Coefficient<T>]) {
        let spectrum: &mut [Coefficient<T>] = cast_slice_mut(&mut self.spectrum);
        let (values, scratch) = (&mut *self.values, cast_slice_mut(&mut self.scratch));
        let plan = &self.forward;
        match &self.form {
            Form::Complex => {
                plan.process_outofplace_with_scratch(cast_slice_mut(values), out, scratch);
            }
            Form::Halved(halving) => {
                plan.process_outofplace_with_scratch(cast_slice_mut(values), spectrum, scratch);
                halving.separate(spectrum, out);
            }
            Form::Widened => {
                for (z, &u) in spectrum.iter_mut().zip(cast_slice(values)) {
                    *z = Complex::new(u, Zero::zero());
                }
                plan.process_with_scratch(spectrum, scratch);
                out.copy_from_slice(&spectrum[..out.len()]);
                // Rounding errors here would be amplified by an unstable M.
                out[0].im.set_zero();
            }
        }
        finish(0, out);
    }
}
