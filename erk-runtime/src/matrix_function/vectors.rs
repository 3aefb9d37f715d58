//! Work vectors, and vectors of length 1.

use num_complex::Complex;
use num_traits::Float;

use crate::kernel::{Buffer, accumulate};
use crate::scalar::{Element, Scalar};
use crate::whole::Whole;

/// The least length that a vector can be divided by.
pub(crate) fn least<T: Scalar>() -> f64 {
    T::Real::min_positive_value().widen().re
}

/// The first `count` vectors of `pool`, which grows to hold them.
#[inline(never)]
pub(crate) fn reserve<T: Scalar>(
    pool: &mut Vec<Buffer<T>>,
    count: usize,
    n: usize,
) -> &mut [Buffer<T>] {
    if pool.len() < count {
        pool.resize_with(count, || Buffer::new(n));
    }
    &mut pool[..count]
}

/// Scales `v` to length 1 and returns the length it had, or 0 if that is too small to divide by.
#[inline(never)]
pub(crate) fn normalise<T: Scalar>(whole: &Whole, v: &mut [T]) -> f64 {
    let length = whole.euclidean(v);
    if length < least::<T>() {
        return 0.0;
    }
    accumulate(v, length.recip(), &[], &[]);
    length
}

/// This rank's `n` components of a vector of length 1 that has no pattern (SplitMix64). A
/// component depends only on `seed` and on its index in the whole state.
#[inline(never)]
pub(crate) fn random<T: Scalar>(whole: &Whole, n: usize, seed: u64) -> Buffer<T> {
    let uniform = |draw: u64| {
        let z = (seed << 48).wrapping_add(draw.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (z ^ (z >> 31)) as i64 as f64 / i64::MAX as f64
    };
    let mut v = Buffer::new(n);
    for (index, x) in (whole.offset() as u64..).zip(&mut *v) {
        *x = T::narrow(Complex::new(uniform(2 * index + 1), uniform(2 * index + 2)));
    }
    normalise(whole, &mut v);
    v
}
