//! Updates of a vector in place, a tile at a time, so that a sum stays in registers.

use num_traits::Zero;

use super::split;
use crate::scalar::{Scalar, real};

/// The components in a tile.
pub(crate) const TILE: usize = 16;

/// Runs `work`, which must be `#[inline(always)]`, compiled for the machine's best instruction set.
///
/// The bound matters: without it a closure may be `Fn`, and is called through a shim that is not inlined.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// The `W` components of `v` from `start` on.
#[inline(always)]
pub(crate) fn tile<T, const W: usize>(v: &[T], start: usize) -> &[T; W] {
    v[start..start + W].try_into().expect("the range has W components")
}

/// sum += weight·v, in real arithmetic if the weight is real.
#[inline(always)]
fn add<T: Scalar, const W: usize>(sum: &mut [T; W], weight: T, v: &[T; W]) {
    if weight.widen().im == 0.0 {
        let weight = real::<T>(weight.widen().re);
        for i in 0..W {
            sum[i] += v[i].times(weight);
        }
    } else {
        for i in 0..W {
            sum[i] += v[i] * weight;
        }
    }
}

/// out ← keep·out + Σ weight·vector, over as many vectors as there are weights.
pub(crate) struct Sum<'a, T: Scalar> {
    /// If it is zero, `out` is not read.
    pub keep: T::Real,
    pub weights: &'a [T],
    pub vectors: &'a [&'a [T]],
}

impl<T: Scalar> Sum<'_, T> {
    /// Updates the `W` components from `start` on, with `sum` added.
    #[inline(always)]
    fn finish<const W: usize>(&self, start: usize, mut sum: [T; W], out: &mut [T; W]) {
        if !self.keep.is_zero() {
            for i in 0..W {
                sum[i] += out[i].times(self.keep);
            }
        }
        for (&weight, vector) in self.weights.iter().zip(self.vectors) {
            add(&mut sum, weight, tile(vector, start));
        }
        *out = sum;
    }
}

/// out ← keep·out + Σ weight·vector.
pub(crate) fn accumulate<T: Scalar>(out: &mut [T], keep: f64, weights: &[T], vectors: &[&[T]]) {
    let sum = Sum { keep: real::<T>(keep), weights, vectors };
    split::for_each(out, &|start, out| {
        vectorised(
            #[inline(always)]
            || {
                let (tiles, rest) = out.as_chunks_mut::<TILE>();
                for (i, out) in tiles.iter_mut().enumerate() {
                    sum.finish(start + i * TILE, [T::zero(); TILE], out);
                }
                for (i, out) in (start + tiles.len() * TILE..).zip(rest) {
                    sum.finish(i, [T::zero()], std::array::from_mut(out));
                }
            },
        );
    });
}

/// A term of a three-term recurrence: out ← gain·Mv + shift·v + `sum`.
pub(crate) struct Update<'a, T: Scalar> {
    pub gain: T::Real,
    pub shift: T,
    pub sum: Sum<'a, T>,
}

impl<T: Scalar> Update<'_, T> {
    /// Updates the `W` components from `start` on, given those of Mv and v.
    #[inline(always)]
    pub(crate) fn finish<const W: usize>(
        &self,
        start: usize,
        mut product: [T; W],
        v: &[T; W],
        out: &mut [T; W],
    ) {
        for x in &mut product {
            *x = x.times(self.gain);
        }
        if !self.shift.is_zero() {
            add(&mut product, self.shift, v);
        }
        self.sum.finish(start, product, out);
    }

    /// Updates all of `out`, given Mv and v.
    pub(crate) fn apply(&self, product: &[T], v: &[T], out: &mut [T]) {
        split::for_each(out, &|start, out| {
            vectorised(
                #[inline(always)]
                || {
                    let (tiles, rest) = out.as_chunks_mut::<TILE>();
                    for (i, out) in tiles.iter_mut().enumerate() {
                        let i = start + i * TILE;
                        self.finish(i, *tile(product, i), tile(v, i), out);
                    }
                    for (i, out) in (start + tiles.len() * TILE..).zip(rest) {
                        self.finish(i, [product[i]], &[v[i]], std::array::from_mut(out));
                    }
                },
            );
        });
    }
}
