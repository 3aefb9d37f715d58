//! Complex numbers with their real parts in one register and their imaginary parts in another. Each
//! lane belongs to a transform of its own, so arithmetic never moves a number between lanes.

use std::cell::Cell;

use bytemuck::{Zeroable, bytes_of, cast, cast_slice, cast_slice_mut, pod_read_unaligned};
use num_complex::Complex;
use pulp::Simd;

use crate::scalar::{Element, Real};

/// The most lanes in any register.
pub const WIDEST: usize = 16;

/// Two registers, as they are stored.
pub type Pair<R, S> = [<R as Element>::Lanes<S>; 2];

/// Some aligned `reals` as pairs of registers.
#[inline(always)]
pub fn pairs<R: Real, S: Simd>(reals: &mut [R]) -> &mut [Pair<R, S>] {
    cast_slice_mut(reals)
}

/// Calls the method of pulp that suits the precision `R`.
macro_rules! either {
    ($simd:expr, $single:ident, $double:ident, $($x:expr),*) => {
        if const { size_of::<R>() == 4 } {
            cast($simd.$single($(cast($x)),*))
        } else {
            cast($simd.$double($(cast($x)),*))
        }
    };
}

/// The real parts and the imaginary parts, with the instruction set that works on them.
#[derive(Clone, Copy)]
pub struct Split<R: Real, S: Simd>(pub Pair<R, S>, pub S);

impl<R: Real, S: Simd> Split<R, S> {
    /// The number of lanes.
    pub const WIDTH: usize = size_of::<R::Lanes<S>>() / size_of::<R>();

    /// From neighbouring complex numbers. The lanes take them in the order that is cheapest.
    #[inline(always)]
    pub fn unzip(simd: S, numbers: Pair<R, S>) -> Self {
        if const { size_of::<R>() == 4 } {
            Self(cast(simd.deinterleave_shfl_f32s::<[S::f32s; 2]>(cast(numbers))), simd)
        } else {
            Self(cast(simd.deinterleave_shfl_f64s::<[S::f64s; 2]>(cast(numbers))), simd)
        }
    }

    /// The way back.
    #[inline(always)]
    pub fn zip(self) -> Pair<R, S> {
        if const { size_of::<R>() == 4 } {
            cast(self.1.interleave_shfl_f32s::<[S::f32s; 2]>(cast(self.0)))
        } else {
            cast(self.1.interleave_shfl_f64s::<[S::f64s; 2]>(cast(self.0)))
        }
    }

    /// The first few of some `numbers`.
    #[inline(always)]
    pub fn load(simd: S, numbers: &[Complex<R>]) -> Self {
        Self::unzip(simd, pod_read_unaligned(cast_slice(&numbers[..Self::WIDTH])))
    }

    #[inline(always)]
    pub fn store(self, numbers: &mut [Complex<R>]) {
        cast_slice_mut(&mut numbers[..Self::WIDTH]).copy_from_slice(bytes_of(&self.zip()));
    }

    #[inline(always)]
    fn difference(simd: S, a: R::Lanes<S>, b: R::Lanes<S>) -> R::Lanes<S> {
        either!(simd, sub_f32s, sub_f64s, a, b)
    }

    #[inline(always)]
    pub fn plus(self, Self([c, d], simd): Self) -> Self {
        Self([R::lanes_add(simd, self.0[0], c), R::lanes_add(simd, self.0[1], d)], simd)
    }

    #[inline(always)]
    pub fn minus(self, Self([c, d], simd): Self) -> Self {
        Self([Self::difference(simd, self.0[0], c), Self::difference(simd, self.0[1], d)], simd)
    }

    /// self + i·other.
    #[inline(always)]
    pub fn plus_i(self, Self([c, d], simd): Self) -> Self {
        Self([Self::difference(simd, self.0[0], d), R::lanes_add(simd, self.0[1], c)], simd)
    }

    /// self − i·other.
    #[inline(always)]
    pub fn minus_i(self, Self([c, d], simd): Self) -> Self {
        Self([R::lanes_add(simd, self.0[0], d), Self::difference(simd, self.0[1], c)], simd)
    }

    /// i times the conjugate.
    #[inline(always)]
    pub fn swapped(self) -> Self {
        Self([self.0[1], self.0[0]], self.1)
    }

    #[inline(always)]
    pub fn scaled(self, factor: R) -> Self {
        let (Self([a, b], simd), factor) = (self, factor.splat(self.1));
        Self([R::lanes_mul(simd, factor, a), R::lanes_mul(simd, factor, b)], simd)
    }

    /// self + factor·other.
    #[inline(always)]
    pub fn plus_scaled(self, factor: R, Self([c, d], simd): Self) -> Self {
        let ([a, b], factor) = (self.0, factor.splat(simd));
        Self([R::lanes_mul_add(simd, factor, c, a), R::lanes_mul_add(simd, factor, d, b)], simd)
    }

    /// The product of every lane with `w`.
    #[inline(always)]
    pub fn times(self, w: Complex<R>) -> Self {
        let (Self([a, b], simd), [c, d], im) = (self, self.scaled(w.re).0, w.im.splat(self.1));
        let re = either!(simd, negate_mul_add_e_f32s, negate_mul_add_e_f64s, im, b, c);
        Self([re, R::lanes_mul_add(simd, im, a, d)], simd)
    }
}

/// A row of `n` for each lane. Lanes beyond the `count` repeat the last.
#[inline(always)]
pub fn lanes<R: Real, S: Simd, Z>(
    all: &[Z],
    pitch: usize,
    count: usize,
    n: usize,
) -> [&[Z]; WIDEST] {
    let mut rows = [all; WIDEST];
    for (lane, row) in rows[..Split::<R, S>::WIDTH].iter_mut().enumerate() {
        *row = &all[lane.min(count - 1) * pitch..][..n];
    }
    rows
}

/// Entry `at` of each lane's row.
#[inline(always)]
pub fn gather<R: Real, S: Simd>(simd: S, rows: &[&[Complex<R>]; WIDEST], at: usize) -> Split<R, S> {
    let mut numbers: Pair<R, S> = Zeroable::zeroed();
    for (lane, z) in cast_slice_mut(&mut numbers).iter_mut().enumerate() {
        *z = rows[lane][at];
    }
    Split::unzip(simd, numbers)
}

/// The way back. It takes the lanes backwards, so that a repeated row is left with its own lane.
#[inline(always)]
pub fn scatter<R: Real, S: Simd>(
    entry: Split<R, S>,
    rows: &[&[Cell<Complex<R>>]; WIDEST],
    at: usize,
) {
    for (lane, &z) in cast_slice(&entry.zip()).iter().enumerate().rev() {
        rows[lane][at].set(z);
    }
}
