//! Sparse matrices over any scalar, for the tests.

use erk::Scalar;
use erk::nalgebra::{ComplexField, convert};
use erk::nalgebra_sparse::{CooMatrix, CsrMatrix};

pub trait Field: Scalar + ComplexField {}
impl<T: Scalar + ComplexField> Field for T {}

pub fn sparse<T: Field>(
    n: usize,
    entries: impl IntoIterator<Item = (usize, usize, T)>,
) -> CsrMatrix<T> {
    let mut m = CooMatrix::new(n, n);
    entries.into_iter().for_each(|(i, j, x)| m.push(i, j, x));
    CsrMatrix::from(&m)
}

/// A stencil on a ring, or on a line with zeros beyond its ends.
pub fn stencil<T: Field>(n: usize, weights: &[T], ring: bool) -> CsrMatrix<T> {
    let places = (0..n).flat_map(|i| (0..weights.len()).map(move |k| (i, k)));
    let entries = places.map(|(i, k)| (i, n + i + k - weights.len() / 2, weights[k]));
    sparse(n, entries.filter(|&(_, j, _)| ring || j / n == 1).map(|(i, j, x)| (i, j % n, x)))
}

#[track_caller]
pub fn assert_close<T: Field>(found: &[T], expected: &[T], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len());
    for (&x, &y) in found.iter().zip(expected) {
        assert!((x - y).modulus() <= convert(tolerance), "{what}: {x} for {y}");
    }
}
