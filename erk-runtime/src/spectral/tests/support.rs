//! What the tests of grids share.

use num_complex::Complex;

use crate::scalar::{Element, Scalar};
use crate::spectral::{Coefficient, Field};

pub type C = Complex<f64>;

pub fn widen<T: Field>(coefficients: &[Coefficient<T>]) -> Vec<C> {
    coefficients.iter().map(|c| C::new(c.re.widen().re, c.im.widen().re)).collect()
}

#[track_caller]
pub fn assert_close<A: Scalar>(found: &[A], expected: impl IntoIterator<Item = C>, tolerance: f64) {
    let expected: Vec<_> = expected.into_iter().collect();
    assert_eq!(found.len(), expected.len());
    for (i, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found.widen() - expected).norm() <= tolerance, "{i}: {found:?}, not {expected}");
    }
}

pub fn dot<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    a.into_iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A field with every mode in it.
pub fn rough<T: Field, const D: usize>(x: [f64; D]) -> T {
    T::narrow(C::cis(1e3 * dot(x, x) + 7.0 * x[0] + 1.0))
}
