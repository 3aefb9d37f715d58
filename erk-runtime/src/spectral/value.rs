//! The types of a field's values and of its coefficients.

use num_complex::Complex;
use rustfft::FftNum;

use crate::error::{Error, complain};
use crate::scalar::{Element, Real, Scalar};

/// The type of a field's values: `f32`, `f64`, or a `Complex` of either. It is sealed.
pub trait Field: Scalar<Real: FftNum> {}

impl<T: Scalar<Real: FftNum>> Field for T {}

/// A Fourier coefficient of a field of `T`: the complex number of the same precision.
pub type Coefficient<T> = Complex<<T as Element>::Real>;

/// `f32` or `f64`, for code that plans or runs a transform.
pub(super) trait Precision: Real + FftNum {}

impl<R: Real + FftNum> Precision for R {}

/// The nearest complex number of `R`'s precision.
#[inline(always)]
pub(super) fn narrow<R: Real>(z: Complex<f64>) -> Complex<R> {
    Complex::new(R::narrow(z.re.into()), R::narrow(z.im.into()))
}

/// The same number in double precision.
#[inline(always)]
pub(super) fn widen<R: Real>(z: Complex<R>) -> Complex<f64> {
    Complex::new(z.re.widen().re, z.im.widen().re)
}

/// Fills an output that could not be computed with NaN, and leaves the `cause` for the driver.
#[cold]
pub(super) fn spoil<R: Real>(out: &mut [R], cause: &Error) {
    complain(cause.clone());
    out.fill(R::nan());
}
