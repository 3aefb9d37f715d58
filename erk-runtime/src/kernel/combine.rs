//! The one kernel for Σ weight·v.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::buffer::Buffer;
use super::sweep::{Block, Formula, Reals, sweep};
use crate::precompiled::precompiled;
use crate::scalar::{Element, Real, Scalar, real};
use crate::term::{I, PerTerm, Term};

/// Whole lines hold a whole number of chunks of this many reals, in either precision.
const CHUNK: usize = 8;
/// Up to this many reals, a call of `memset` costs more than its wider stores save.
const SHORT_FILL: usize = 64;

/// out = 0.
#[inline(always)]
pub(crate) fn clear<T: Scalar>(out: &mut Buffer<T>) {
    let out = out.padded_mut();
    if out.len() > SHORT_FILL {
        return clear_long(cast_slice_mut(out));
    }
    for chunk in out.as_chunks_mut::<CHUNK>().0 {
        *chunk = Zeroable::zeroed();
        // Keeps the compiler from calling `memset`.
        std::hint::black_box(());
    }
}

/// On threads, since a large step leaves nothing else to one.
#[inline(never)]
fn clear_long(out: &mut [u32]) {
    super::split::for_each(out, 2, &|_, piece| piece.fill(0));
}

/// A [`Term`] whose vector is seen as real numbers, so that real and complex states share a kernel.
pub(crate) type Flat<'a, R> = (usize, R, &'a [R]);

/// The term with its vector's padding.
#[inline(always)]
pub(crate) fn flat<T: Scalar>((function, weight, v): Term<'_, Buffer<T>>) -> Flat<'_, T::Real> {
    (function, real::<T>(weight), v.padded())
}

/// out = Σ weight·v.
#[inline(never)]
pub(crate) fn combine<T: Scalar>(out: &mut Buffer<T>, terms: &[(f64, &Buffer<T>)]) {
    let mut list = PerTerm::new();
    terms.iter().for_each(|&(weight, v)| list.push(flat((I, weight, v))));
    add_up(out.padded_mut(), 0.0, &list);
}

/// out ← keep·out + Σ weight·v, whatever the terms' functions.
#[inline(always)]
pub(crate) fn add_up<R: Real>(out: &mut [R], keep: f64, terms: &[Flat<'_, R>]) {
    #[inline(never)]
    fn add_up<R: Real>(out: &mut [R], keep: f64, terms: &[Flat<'_, R>]) {
        sum(out, keep, terms.iter().map(|&(_, weight, v)| (weight, v)));
    }
    precompiled!(R: Real, add_up::<R>, fn(&mut [R], f64, &[Flat<'_, R>]))(out, keep, terms);
}

/// out ← keep·out + Σ weight·vector, over as many vectors as there are weights.
pub(crate) fn accumulate<T: Scalar>(out: &mut [T], keep: f64, weights: &[T], vectors: &[&[T]]) {
    #[inline(never)]
    fn accumulate<T: Scalar>(out: &mut [T], keep: f64, weights: &[T], vectors: &[&[T]]) {
        let terms = weights.iter().zip(vectors).map(|(&weight, v)| (weight, cast_slice(v)));
        sum(cast_slice_mut(out), keep, terms);
    }
    precompiled!(T: Scalar, accumulate::<T>, fn(&mut [T], f64, &[T], &[&[T]]))(
        out, keep, weights, vectors,
    );
}

/// out ← keep·out + Σ weight·v in one pass, for vectors of `T` seen as real numbers. If `keep` is
/// zero, `out` is not read. Each type of `terms` compiles the kernel again.
#[inline(always)]
fn sum<'a, T: Scalar>(
    out: &mut [T::Real],
    keep: f64,
    terms: impl ExactSizeIterator<Item = (T, &'a [T::Real])> + Clone + Sync,
) {
    sweep::<T>(out, &Sum { keep, terms });
}

struct Sum<Terms> {
    keep: f64,
    terms: Terms,
}

impl<'a, T: Scalar, Terms> Formula<T> for Sum<Terms>
where
    Terms: ExactSizeIterator<Item = (T, &'a [T::Real])> + Clone + Sync,
{
    const WHOLE_LINES: bool = false;

    #[inline(always)]
    fn streams(&self) -> usize {
        self.terms.len()
    }

    #[inline(always)]
    fn block<S: Simd, const W: usize>(
        &self,
        simd: S,
        at: usize,
        old: &[T::Real],
    ) -> Block<T, S, W> {
        let mut sum = [Zeroable::zeroed(); W];
        if self.keep != 0.0 {
            add_multiple::<T, S>(simd, &mut sum, real::<T>(self.keep), old);
        }
        for (weight, v) in self.terms.clone() {
            let v = &v[at..at + old.len()];
            if const { T::COMPLEX } && weight.widen().im != 0.0 {
                for (sum, &v) in sum.iter_mut().zip(cast_slice(v)) {
                    *sum = T::lanes_mul_add(simd, weight.splat(simd), v, *sum);
                }
            } else {
                add_multiple::<T, S>(simd, &mut sum, real::<T>(weight.widen().re), v);
            }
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
    use crate::kernel::sweep::testing::{OLD, check, sample, sizes};

    fn matches_the_plain_sum<T: Scalar>() {
        for (n, count) in sizes().flat_map(|n| [1, 2, 5, 30].map(|count| (n, count))) {
            let vectors: Vec<_> = (0..count).map(|seed| sample::<T>(n, seed)).collect();
            // Every other weight is real.
            let weight =
                |j: i32| T::narrow(Complex::new(0.6, 0.8 * f64::from(j % 2)) / f64::from(j));
            let terms: Vec<_> = (1..).map(weight).zip(&vectors).collect();
            let old = sample::<T>(n, OLD);
            let entry = |i: usize| terms.iter().map(move |(w, v)| w.widen() * v[i].widen());
            let expected: Vec<_> =
                (0..n).map(|i| entry(i).sum::<Complex<f64>>() - 0.5 * old[i].widen()).collect();
            let terms = terms.iter().map(|&(weight, v)| (weight, cast_slice(v)));
            check::<T, _>(Sum { keep: -0.5, terms }, &expected, 16.0 * T::EPS);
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
