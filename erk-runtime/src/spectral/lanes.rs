//! Arithmetic on registers of complex numbers. Left to itself, the compiler spends more on taking
//! the real and imaginary parts apart than on the sums.

use bytemuck::{Zeroable, bytes_of, cast, cast_slice, cast_slice_mut, pod_read_unaligned};
use num_complex::Complex;
use pulp::{Simd, WithSimd};

use crate::kernel::Isa;
use crate::scalar::{Element, Real};

/// Neighbouring complex numbers, with the instruction set that works on them.
#[derive(Clone, Copy)]
pub(super) struct Lanes<R: Real, S: Simd>(<R::Complex as Element>::Lanes<S>, S);

impl<R: Real, S: Simd> Lanes<R, S> {
    /// How many there are.
    pub const WIDTH: usize =
        size_of::<<R::Complex as Element>::Lanes<S>>() / size_of::<Complex<R>>();

    /// The numbers from index `at` on.
    #[inline(always)]
    pub fn load(simd: S, from: &[Complex<R>], at: usize) -> Self {
        Self(pod_read_unaligned(cast_slice(&from[at..at + Self::WIDTH])), simd)
    }

    #[inline(always)]
    pub fn store(self, to: &mut [Complex<R>], at: usize) {
        cast_slice_mut(&mut to[at..at + Self::WIDTH]).copy_from_slice(bytes_of(&self.0));
    }

    #[inline(always)]
    fn from_fn(simd: S, number: impl Fn(usize) -> Complex<R>) -> Self {
        let mut lanes = [Zeroable::zeroed()];
        for (i, z) in cast_slice_mut(&mut lanes).iter_mut().enumerate() {
            *z = number(i);
        }
        Self(lanes[0], simd)
    }

    #[inline(always)]
    fn get(self, i: usize) -> Complex<R> {
        cast_slice(&[self.0])[i]
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self(R::Complex::lanes_add(self.1, self.0, other.0), self.1)
    }

    #[inline(always)]
    pub fn minus(self, Self(b, simd): Self) -> Self {
        match size_of::<R>() {
            8 => Self(cast(simd.sub_c64s(cast(self.0), cast(b))), simd),
            _ => Self(cast(simd.sub_c32s(cast(self.0), cast(b))), simd),
        }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self(R::Complex::lanes_mul(self.1, self.0, other.0), self.1)
    }

    #[inline(always)]
    pub fn scaled(self, factor: R) -> Self {
        let (mut lanes, simd) = ([self.0], self.1);
        for parts in cast_slice_mut(&mut lanes) {
            *parts = R::lanes_mul(simd, factor.splat(simd), *parts);
        }
        Self(lanes[0], simd)
    }

    #[inline(always)]
    pub fn times_i(self) -> Self {
        let Self(z, simd) = self.conj();
        match size_of::<R>() {
            8 => Self(cast(simd.swap_re_im_c64s(cast(z))), simd),
            _ => Self(cast(simd.swap_re_im_c32s(cast(z))), simd),
        }
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        let Self(z, simd) = self;
        match size_of::<R>() {
            8 => Self(cast(simd.conj_c64s(cast(z))), simd),
            _ => Self(cast(simd.conj_c32s(cast(z))), simd),
        }
    }

    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self::from_fn(self.1, |i| self.get(Self::WIDTH - 1 - i))
    }

    /// The conjugates in reverse order.
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        self.reversed().conj()
    }
}

/// A loop over numbered items, a register of them at a time.
pub(super) trait Loop: Sized {
    /// Takes whole registers from number `at` on, and returns where it stopped.
    fn registers<S: Simd>(&mut self, simd: S, at: usize) -> usize;

    /// Takes every item, the last few singly.
    #[inline(always)]
    fn run(self, isa: Isa) {
        isa.run(Whole(self));
    }
}

struct Whole<L>(L);

impl<L: Loop> WithSimd for Whole<L> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let at = self.0.registers(simd, 0);
        self.0.registers(pulp::Scalar, at);
    }
}
