//! Norms and inner products of a rank's part of a state, or of small data that every rank has.
//!
//! The loops have no branches, and the compiler vectorises them for each instruction set. Sums
//! are taken in `f64`, in an order that depends on the length alone.

use std::ops::Range;

use bytemuck::cast_slice;
use num_complex::Complex;

use super::isa::Isa;
use super::split;
use crate::precompiled::precompiled;
use crate::scalar::{Real, Scalar};

/// Up to this length a loop is inlined: choosing an instruction set would cost more than it saves.
const SHORT: usize = 8;

/// The number of independent running sums.
const LANES: usize = 16;

/// The least sum of squares that has lost nothing to underflow.
pub(crate) const LEAST_SQUARES: f64 = power_of_two(-900);

/// 2^exponent.
const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// Reduces the indices of `$v` by the loop `$body` over each `$range` of them, which reads
/// `$streams` vectors. This is a macro because a closure cannot be relied on to be inlined into the
/// code for each instruction set.
macro_rules! reduce {
    ($v:expr, $streams:expr, $merge:expr, |$range:ident| $body:expr) => {{
        let piece = move |$range: Range<usize>| {
            Isa::best().run_narrow(
                #[inline(always)]
                move || $body,
            )
        };
        split::reduce(($v.len(), $streams * width($v)), piece, $merge)
    }};
}

/// The bytes of a component.
#[inline(always)]
fn width<T>(_: &[T]) -> usize {
    size_of::<T>()
}

#[inline(always)]
fn parts<T: Scalar>(v: &[T]) -> &[T::Real] {
    cast_slice(v)
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The larger of |a| and |b|. A power of two keeps the squares in range.
#[inline(always)]
fn larger_modulus<T: Scalar>(a: T, b: T) -> f64 {
    let (a, b) = (a.widen(), b.widen());
    let re = larger(a.re.abs(), b.re.abs());
    if !T::COMPLEX {
        return re;
    }
    let part = larger(re, larger(a.im.abs(), b.im.abs()));
    let pick = |large, small| {
        let rest = if part < power_of_two(-500) { small } else { 1.0 };
        if part > power_of_two(500) { large } else { rest }
    };
    let (down, up) = (power_of_two(-600), power_of_two(600));
    let (scale, unscale) = (pick(down, up), pick(up, down));
    larger((a * scale).norm_sqr(), (b * scale).norm_sqr()).sqrt() * unscale
}

/// |x|.
#[inline(always)]
pub(crate) fn modulus<T: Scalar>(x: T) -> f64 {
    larger_modulus(x, x)
}

#[inline(always)]
fn is_finite<T: Scalar>(x: T) -> bool {
    (x.widen().re.abs() < f64::INFINITY) & (x.widen().im.abs() < f64::INFINITY)
}

/// Whether no component is infinite or NaN.
#[inline(always)]
pub(crate) fn all_finite<T: Scalar>(v: &[T]) -> bool {
    #[inline(never)]
    fn long<R: Real>(v: &[R]) -> bool {
        reduce!(v, 1, |a, b| a & b, |range| finite(&v[range]))
    }
    #[inline(always)]
    fn finite<R: Real>(v: &[R]) -> bool {
        let mut finite = true;
        for x in v {
            finite &= x.abs() < R::infinity();
        }
        finite
    }
    if v.len() <= SHORT {
        return finite(parts(v));
    }
    precompiled!(T: Scalar, |v| long(parts(v)), fn(&[T]) -> bool)(v)
}

/// The largest real or imaginary part in absolute value; not finite if `v` is not.
#[inline]
pub(crate) fn max_part<T: Scalar>(v: &[T]) -> f64 {
    #[inline(never)]
    fn long<R: Real>(v: &[R]) -> i64 {
        reduce!(v, 1, i64::max, |range| bits(&v[range]))
    }
    // Numbers without a sign are ordered as their bits are, and a maximum of integers vectorises.
    #[inline(always)]
    fn bits<R: Real>(v: &[R]) -> i64 {
        let mut max = 0;
        for &x in v {
            max = max.max(wide(x).abs().to_bits() as i64);
        }
        max
    }
    let long = precompiled!(T: Scalar, |v| long(parts(v)), fn(&[T]) -> i64);
    f64::from_bits(if v.len() <= SHORT { bits(parts(v)) } else { long(v) } as u64)
}

/// What a component may be wrong by: atol·scale_i + rtol·|y_i|.
#[derive(Clone, Copy)]
pub(crate) struct Tolerance<'a> {
    pub rtol: f64,
    pub atol: f64,
    /// `None` for all ones.
    pub scales: Option<&'a [f64]>,
}

/// max |v_i| / tolerance_i, with the larger of |y0_i| and |y1_i| for |y_i|. It takes 0/0 as 0,
/// and is infinite if `v` or `y1` is not finite.
#[inline(always)]
pub(crate) fn weighted<T: Scalar>(v: &[T], y0: &[T], y1: &[T], tolerance: Tolerance<'_>) -> f64 {
    #[inline(always)]
    fn ratio<T: Scalar>(v: T, y0: T, y1: T, atol: f64, rtol: f64) -> i64 {
        let ratio = larger(modulus(v) / (atol + rtol * larger_modulus(y0, y1)).abs(), 0.0);
        (if is_finite(v) & is_finite(y1) { ratio } else { f64::INFINITY }).to_bits() as i64
    }
    #[inline(always)]
    fn bits<T: Scalar>(
        [v, y0, y1]: [&[T]; 3],
        tolerance: Tolerance<'_>,
        range: Range<usize>,
    ) -> i64 {
        let Tolerance { rtol, atol, scales } = tolerance;
        let states = v[range.clone()].iter().zip(&y0[range.clone()]).zip(&y1[range.clone()]);
        let mut max = 0;
        if let Some(scales) = scales {
            for (((&v, &y0), &y1), scale) in states.zip(&scales[range]) {
                max = max.max(ratio(v, y0, y1, atol * scale, rtol));
            }
        } else {
            for ((&v, &y0), &y1) in states {
                max = max.max(ratio(v, y0, y1, atol, rtol));
            }
        }
        max
    }
    #[inline(never)]
    fn long<T: Scalar>(states: [&[T]; 3], tolerance: Tolerance<'_>) -> i64 {
        reduce!(states[0], 3, i64::max, |range| bits(states, tolerance, range))
    }
    let (states, n) = ([v, y0, y1], v.len());
    let long = precompiled!(T: Scalar, long::<T>, fn([&[T]; 3], Tolerance<'_>) -> i64);
    f64::from_bits(
        if n <= SHORT { bits(states, tolerance, 0..n) } else { long(states, tolerance) } as u64
    )
}

#[inline(always)]
fn wide<R: Scalar>(x: R) -> f64 {
    x.widen().re
}

/// Σ a_i·b_(i xor FLIP), over the even and over the odd i.
#[inline(always)]
fn sums<R: Scalar, const FLIP: usize>(a: &[R], b: &[R]) -> [f64; 2] {
    let mut lanes = [0.0; LANES];
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    for (a, b) in a.iter().zip(b) {
        for i in 0..LANES {
            lanes[i] += wide(a[i]) * wide(b[i ^ FLIP]);
        }
    }
    // Without a barrier, the pairing below makes the compiler choose registers of two lanes.
    let mut sums = [0.0; 2];
    for (i, lane) in std::hint::black_box(lanes).iter().enumerate() {
        sums[i % 2] += lane;
    }
    for (i, &a) in a_rest.iter().enumerate() {
        sums[i % 2] += wide(a) * wide(b_rest[i ^ FLIP]);
    }
    sums
}

/// The real part of Σ conj(a_i)·b_i.
#[inline(never)]
fn real_inner<R: Scalar>(a: &[R], b: &[R]) -> f64 {
    reduce!(a, 2, |a, b| a + b, |range| {
        let [even, odd] = sums::<R, 0>(&a[range.clone()], &b[range]);
        even + odd
    })
}

/// Σ conj(a_i)·b_i. It cannot overflow if one of the two has length 1.
pub(crate) fn inner<T: Scalar>(a: &[T], b: &[T]) -> Complex<f64> {
    if T::COMPLEX {
        complex_inner::<T::Real>(cast_slice(a), cast_slice(b))
    } else {
        real_inner(parts(a), parts(b)).into()
    }
}

#[inline(never)]
fn complex_inner<R: Real>(a: &[R::Complex], b: &[R::Complex]) -> Complex<f64> {
    reduce!(a, 2, |a, b| a + b, |range| {
        let (a, b) = (parts(&a[range.clone()]), parts(&b[range]));
        let ([re_re, im_im], [re_im, im_re]) = (sums::<_, 0>(a, b), sums::<_, 1>(a, b));
        Complex::new(re_re + im_im, re_im - im_re)
    })
}

/// The inner products of two vectors with `v`, which is read from memory once.
pub(crate) fn inner_pair<T: Scalar>(pair: [&[T]; 2], v: &[T]) -> [Complex<f64>; 2] {
    let piece = |range: Range<usize>| pair.map(|a| inner(&a[range.clone()], &v[range.clone()]));
    split::reduce((v.len(), 3 * width(v)), piece, |a, b| [a[0] + b[0], a[1] + b[1]])
}

/// The 2-norm; not finite if `v` is not.
pub(crate) fn euclidean<T: Scalar>(v: &[T]) -> f64 {
    length(parts(v))
}

#[inline(never)]
fn length<R: Real>(v: &[R]) -> f64 {
    let squares = real_inner(v, v);
    if squares > LEAST_SQUARES && squares.is_finite() {
        return squares.sqrt();
    }
    let max = max_part(v);
    if max == 0.0 || !max.is_finite() {
        return max;
    }
    max * v.iter().map(|&x| (wide(x) / max).powi(2)).sum::<f64>().sqrt()
}

#[cfg(test)]
mod tests;
