//! A pass of a three-term recurrence, a tile at a time, so that it can be fused with a product.

use num_traits::Zero;

use super::isa::Isa;
use super::split::{self, TILE};
use crate::precompiled::precompiled;
use crate::scalar::{Scalar, real};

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
        precompiled!(
            T: Scalar,
            |update, product, v, out| update.pass(product, v, out),
            fn(&Update<'_, T>, &[T], &[T], &mut [T])
        )(self, product, v, out);
    }

    fn pass(&self, product: &[T], v: &[T], out: &mut [T]) {
        split::for_each(out, 3 + self.sum.weights.len(), &|start, out| {
            Isa::best().run_narrow(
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
