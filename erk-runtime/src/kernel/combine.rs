//! Linear combinations in one pass.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::Buffer;
use super::sweep::{Block, Formula, Reals, sweep};
use crate::precompiled::precompiled;
use crate::scalar::{Element, Scalar, real};

/// Whole lines hold a whole number of chunks of this many reals, in either precision.
const CHUNK: usize = 8;
/// Up to this many reals, a call of `memset` costs more than its wider stores save.
const SHORT_FILL: usize = 64;

/// out = 0.
#[inline(always)]
pub(crate) fn clear<T: Scalar>(out: &mut Buffer<T>) {
    let (out, zero) = (out.padded_mut(), real::<T>(0.0));
    if out.len() > SHORT_FILL {
        return out.fill(zero);
    }
    for chunk in out.as_chunks_mut::<CHUNK>().0 {
        *chunk = [zero; CHUNK];
        // Keeps the compiler from calling `memset`.
        std::hint::black_box(());
    }
}

/// out = Σ weight·v.
#[inline(always)]
pub(crate) fn combine<T: Scalar>(out: &mut Buffer<T>, terms: &[(f64, &Buffer<T>)]) {
    precompiled!(T: Scalar, |out, terms| sweep(out, terms), fn(&mut Buffer<T>, &[(f64, &Buffer<T>)]))(
        out, terms,
    );
}

impl<T: Scalar> Formula<T> for &[(f64, &Buffer<T>)] {
    #[inline(always)]
    fn block<S: Simd, const W: usize>(self, simd: S, at: usize) -> Block<T, S, W> {
        let mut sum = [Zeroable::zeroed(); W];
        let len = size_of_val(&sum) / size_of::<T::Real>();
        for &(weight, v) in self {
            add_multiple::<T, S>(simd, &mut sum, real::<T>(weight), v.reals(at, len));
        }
        sum
    }
}

/// sum += weight·v.
#[inline(always)]
pub(super) fn add_multiple<T: Scalar, S: Simd>(
    simd: S,
    sum: &mut [T::Lanes<S>],
    weight: T::Real,
    v: &[T::Real],
) {
    let (weight, v): (_, &[Reals<T, S>]) = (weight.splat(simd), cast_slice(v));
    for (sum, &v) in cast_slice_mut(sum).iter_mut().zip(v) {
        *sum = T::Real::lanes_mul_add(simd, weight, v, *sum);
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex;

    use super::*;
    use crate::kernel::sweep::testing::{check, sample, sizes};

    fn matches_the_plain_sum<T: Scalar>() {
        for (n, count) in sizes().flat_map(|n| [1, 2, 5, 30].map(|count| (n, count))) {
            let vectors: Vec<_> = (0..count).map(|seed| sample::<T>(n, seed)).collect();
            let terms: Vec<_> = (1..).map(|j| 1.0 / f64::from(j)).zip(&vectors).collect();
            let expected: Vec<_> =
                (0..n).map(|i| terms.iter().map(|(w, v)| w * v[i].widen()).sum()).collect();
            check(&terms[..], &expected, 16.0 * T::EPS);
        }
    }

    #[test]
    fn every_instruction_set_matches_the_plain_sum() {
        matches_the_plain_sum::<f32>();
        matches_the_plain_sum::<f64>();
        matches_the_plain_sum::<Complex<f32>>();
        matches_the_plain_sum::<Complex<f64>>();
    }

    #[cfg(feature = "parallel")]
    #[test]
    fn threads_change_nothing() {
        let n = 200_003;
        let (u, v) = (sample::<f64>(n, 1), sample(n, 2));
        let expected: Vec<_> = u.iter().zip(&*v).map(|(u, v)| 0.5 * u - 2.0 * v).collect();
        for threads in [1, 2, 5] {
            let mut out = Buffer::new(n);
            let terms = [(0.5, &u), (-2.0, &v)];
            crate::kernel::threads::in_pool(threads, || combine(&mut out, &terms));
            assert!(*out == *expected, "{threads} threads");
        }
    }
}
