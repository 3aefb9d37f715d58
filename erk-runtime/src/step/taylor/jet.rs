//! Truncated Taylor series and their arithmetic.

use std::array;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use crate::scalar::{Arithmetic, Scalar};

/// x₀ + x₁s + … + x_{N−1}s^{N−1} + O(s^N), for a real s and N ≥ 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Jet<T, const N: usize>(pub [T; N]);

impl<T: Scalar, const N: usize> Jet<T, N> {
    /// Applies a real-linear function.
    #[inline]
    pub(super) fn map(self, linear: impl Fn(T) -> T) -> Self {
        Jet(array::from_fn(|k| linear(self.0[k])))
    }

    /// Coefficient k of the product with `other`: Σ x_j y_{k−j}.
    #[inline]
    pub(super) fn convolve(&self, other: &Self, k: usize) -> T {
        (0..=k).map(|j| self.0[j] * other.0[k - j]).sum()
    }
}

impl<T: Scalar, const N: usize> From<T> for Jet<T, N> {
    #[inline]
    fn from(constant: T) -> Self {
        Jet(array::from_fn(|k| if k == 0 { constant } else { T::zero() }))
    }
}

impl<T: Scalar, const N: usize> Sum for Jet<T, N> {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(T::zero().into(), Add::add)
    }
}

impl<T: Scalar, const N: usize> Neg for Jet<T, N> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self.map(Neg::neg)
    }
}

impl<T: Scalar, const N: usize> AddAssign for Jet<T, N> {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 = array::from_fn(|k| self.0[k] + other.0[k]);
    }
}

impl<T: Scalar, const N: usize> SubAssign for Jet<T, N> {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        self.0 = array::from_fn(|k| self.0[k] - other.0[k]);
    }
}

impl<T: Scalar, const N: usize> MulAssign for Jet<T, N> {
    #[inline]
    fn mul_assign(&mut self, other: Self) {
        self.0 = array::from_fn(|k| self.convolve(&other, k));
    }
}

impl<T: Scalar, const N: usize> DivAssign for Jet<T, N> {
    /// w = x/y has y₀w_k = x_k − Σ_{j<k} w_j y_{k−j}.
    #[inline]
    fn div_assign(&mut self, other: Self) {
        for k in 0..N {
            let known: T = (0..k).map(|j| self.0[j] * other.0[k - j]).sum();
            self.0[k] = (self.0[k] - known) / other.0[0];
        }
    }
}

/// Derives an operator from its assigning form, and both for a scalar on the right, which acts on
/// the first `$reach` coefficients.
macro_rules! operator {
    ($Op:ident::$op:ident, $Assign:ident::$assign:ident, $reach:expr) => {
        impl<T: Arithmetic<R>, R: Scalar, const N: usize> $Assign<R> for Jet<T, N> {
            #[inline]
            fn $assign(&mut self, constant: R) {
                for x in &mut self.0[..$reach] {
                    x.$assign(constant);
                }
            }
        }

        impl<T, R, const N: usize> $Op<R> for Jet<T, N>
        where
            Self: $Assign<R>,
        {
            type Output = Self;

            #[inline]
            fn $op(mut self, other: R) -> Self {
                self.$assign(other);
                self
            }
        }
    };
}

operator!(Add::add, AddAssign::add_assign, 1);
operator!(Sub::sub, SubAssign::sub_assign, 1);
operator!(Mul::mul, MulAssign::mul_assign, N);
operator!(Div::div, DivAssign::div_assign, N);
