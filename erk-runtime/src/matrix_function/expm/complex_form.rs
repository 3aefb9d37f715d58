//! A complex system written as a real one, real parts first, has M = [[A, −B], [B, A]]. Functions
//! of it have that form too, and those of A + iB take half the arithmetic.

use crate::kernel::{Shape, Square};
use crate::scalar::Scalar;

/// Below this size the copies cost more than they save.
const LEAST: usize = 16;

/// A + iB, if the matrix of this `shape` and these columns is its real form.
pub(crate) fn fold<'a, T: Scalar>(
    shape: Shape,
    column: impl Fn(usize) -> &'a [T],
) -> Option<Square> {
    let n = shape.n / 2;
    if shape.parts == 2 || shape.n % 2 == 1 || shape.n < LEAST {
        return None;
    }
    let halves = |j: usize| column(j).split_at(n);
    let matches = |j: usize| {
        let ((a, b), (minus_b, second_a)) = (halves(j), halves(j + n));
        // One branch for a whole column lets the comparisons be vectorised.
        let pairs = a.iter().zip(second_a).zip(b.iter().zip(minus_b));
        pairs.fold(true, |all, ((a, second_a), (&b, &minus_b))| {
            all & (a == second_a) & (b == -minus_b)
        })
    };
    if !(0..n).all(matches) {
        return None;
    }
    let mut folded = Square::zeros(Shape { n, parts: 2, ..shape });
    for (j, column) in folded.columns_mut().enumerate() {
        let (a, b) = halves(j);
        for (z, (&a, &b)) in column.as_chunks_mut().0.iter_mut().zip(a.iter().zip(b)) {
            *z = [a.widen().re, b.widen().re];
        }
    }
    Some(folded)
}

/// Sets `out` to the real form of `folded`.
pub(super) fn unfold(folded: &Square, out: &mut Square) {
    let n = folded.shape().n;
    for (j, column) in out.columns_mut().enumerate() {
        let (upper, lower) = column.split_at_mut(n);
        let entries = folded.column(j % n).as_chunks().0;
        for ((upper, lower), &[a, b]) in upper.iter_mut().zip(lower).zip(entries) {
            (*upper, *lower) = if j < n { (a, b) } else { (-b, a) };
        }
    }
}
