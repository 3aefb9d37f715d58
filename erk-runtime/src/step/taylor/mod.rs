//! Taylor-mode differentiation. An f written once over [`Number`] runs on scalars for its value,
//! and on [`Jet`]s for its exact derivatives along a curve.

mod elementary;
mod jet;
mod plain;
#[cfg(test)]
mod tests;

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::Neg;

pub(crate) use jet::Jet;

use crate::scalar::{Arithmetic, Scalar};

/// A scalar `T`, or a Taylor series of such scalars: what a generic f computes with. It is sealed.
///
/// `+`, `-`, `*`, `/` and their assigning forms take on the **right** another number, a `T` or,
/// if `T` is complex, a real of its precision. So write `y * 2.0`, not `2.0 * y`, and
/// `S::from(1.0) - y` for a constant on the left.
///
/// The series is in a real variable, so [`conj`](Self::conj), [`abs`](Self::abs) and the other
/// functions without a complex derivative are differentiated correctly too. Complex functions
/// take their principal values.
///
/// Where the argument of `abs`, a root or a positive power is zero, the derivatives are
/// one-sided, and those that would be infinite are taken as zero. The solution is not smooth
/// there, so no method has its full order on that step.
pub trait Number<T: Scalar>:
    Sealed
    + Copy
    + Debug
    + From<T>
    + Sum
    + Neg<Output = Self>
    + Arithmetic<Self>
    + Arithmetic<T>
    + Arithmetic<T::Real>
{
    /// The value without its derivatives, to branch on. Whatever is computed from it counts as a
    /// constant.
    fn value(self) -> T;

    /// 1/x.
    fn recip(self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The cube root; that of a negative real is negative.
    fn cbrt(self) -> Self;
    /// eˣ.
    fn exp(self) -> Self;
    /// The natural logarithm.
    fn ln(self) -> Self;
    /// x to a real power.
    fn powf(self, exponent: T::Real) -> Self;

    /// The sine.
    fn sin(self) -> Self;
    /// The cosine.
    fn cos(self) -> Self;
    /// The tangent.
    fn tan(self) -> Self;
    /// The hyperbolic sine.
    fn sinh(self) -> Self;
    /// The hyperbolic cosine.
    fn cosh(self) -> Self;
    /// The hyperbolic tangent.
    fn tanh(self) -> Self;
    /// The inverse sine.
    fn asin(self) -> Self;
    /// The inverse cosine.
    fn acos(self) -> Self;
    /// The inverse tangent.
    fn atan(self) -> Self;

    /// |x|, with no imaginary part.
    fn abs(self) -> Self;
    /// The real part, with no imaginary part.
    fn re(self) -> Self;
    /// The imaginary part, moved to the real axis.
    fn im(self) -> Self;

    // `Complex` has methods of these names that take `&self`. Taking `self` here would hide them
    // wherever this trait is in scope.

    /// x to a whole power; 0⁰ is 1.
    fn powi(&self, exponent: i32) -> Self;
    /// The complex conjugate.
    fn conj(&self) -> Self;
    /// |x|², with no imaginary part. Unlike `abs`, it is smooth at zero.
    fn norm_sqr(&self) -> Self;
}

/// Keeps [`Number`] free to gain functions.
pub trait Sealed {}

impl<T: Scalar> Sealed for T {}
impl<T, const N: usize> Sealed for Jet<T, N> {}
