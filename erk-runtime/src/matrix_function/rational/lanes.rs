//! A complex number for each pole, in SIMD registers.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use pulp::{Simd, WithSimd};

use crate::kernel::{Isa, vectorised};

/// The most poles of an approximation.
pub(super) const WIDEST: usize = 16;

/// A number for each pole of any approximation, followed by zeros: the real parts, then the
/// imaginary parts.
pub(super) type PerPole = [[f64; WIDEST]; 2];

pub(super) const ZERO: PerPole = [[0.0; WIDEST]; 2];

pub(super) fn per_pole(values: impl Iterator<Item = Complex<f64>>) -> PerPole {
    let mut lanes = ZERO;
    values.enumerate().for_each(|(l, z)| (lanes[0][l], lanes[1][l]) = (z.re, z.im));
    lanes
}

/// sum += a·b.
#[inline(never)]
pub(super) fn add_scaled(sum: &mut PerPole, a: f64, b: &PerPole) {
    vectorised(
        #[inline(always)]
        || {
            for l in 0..2 * WIDEST {
                sum.as_flattened_mut()[l] += a * b.as_flattened()[l];
            }
        },
    );
}

/// a + b rounded, and what the rounding lost.
#[inline(always)]
pub(super) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

/// `N` registers of real parts, then `N` of imaginary parts.
pub(super) type Lanes<S, const N: usize> = [[<S as Simd>::f64s; N]; 2];

/// Work that is compiled for each number of poles.
pub(super) trait Kernel {
    fn run<S: Simd, const N: usize>(self, poles: Registers<S, N>) -> f64;
}

/// Runs `kernel` for 4, 8, 12 or 16 poles.
#[inline(always)]
pub(super) fn run(isa: Isa, poles: usize, kernel: impl Kernel) -> f64 {
    isa.run_narrow(Sized(poles, kernel))
}

struct Sized<K>(usize, K);

impl<K: Kernel> WithSimd for Sized<K> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        macro_rules! by_width {
            ($four:literal) => {
                match self.0 {
                    4 => self.1.run(Registers::<S, $four>(simd)),
                    8 => self.1.run(Registers::<S, { 2 * $four }>(simd)),
                    12 => self.1.run(Registers::<S, { 3 * $four }>(simd)),
                    _ => self.1.run(Registers::<S, { 4 * $four }>(simd)),
                }
            };
        }
        if const { S::F64_LANES == 4 } {
            by_width!(1)
        } else if const { S::F64_LANES == 2 } {
            by_width!(2)
        } else {
            by_width!(4)
        }
    }
}

/// The arithmetic of [`Lanes`].
#[derive(Clone, Copy)]
pub(super) struct Registers<S, const N: usize>(pub S);

impl<S: Simd, const N: usize> Registers<S, N> {
    /// The numbers of an aligned `store` as lanes.
    #[inline(always)]
    pub fn cast(self, store: &[f64]) -> &[Lanes<S, N>] {
        cast_slice(store).as_chunks().0.as_chunks().0
    }

    #[inline(always)]
    pub fn cast_mut(self, store: &mut [f64]) -> &mut [Lanes<S, N>] {
        cast_slice_mut(store).as_chunks_mut().0.as_chunks_mut().0
    }

    /// re + i·im for every pole.
    #[inline(always)]
    pub fn splat(self, re: f64, im: f64) -> Lanes<S, N> {
        [[self.0.splat_f64s(re); N], [self.0.splat_f64s(im); N]]
    }

    /// sum += b.
    #[inline(always)]
    pub fn add(self, sum: &mut Lanes<S, N>, b: &Lanes<S, N>) {
        for l in 0..N {
            sum[0][l] = self.0.add_f64s(sum[0][l], b[0][l]);
            sum[1][l] = self.0.add_f64s(sum[1][l], b[1][l]);
        }
    }

    /// sum += a·b for a real a.
    #[inline(always)]
    pub fn add_scaled(self, sum: &mut Lanes<S, N>, a: f64, b: &Lanes<S, N>) {
        let a = self.0.splat_f64s(a);
        for l in 0..N {
            sum[0][l] = self.0.mul_add_e_f64s(a, b[0][l], sum[0][l]);
            sum[1][l] = self.0.mul_add_e_f64s(a, b[1][l], sum[1][l]);
        }
    }

    /// sum += a·b.
    #[inline(always)]
    pub fn add_product(self, sum: &mut Lanes<S, N>, a: &Lanes<S, N>, b: &Lanes<S, N>) {
        for l in 0..N {
            let re = self.0.mul_add_e_f64s(a[0][l], b[0][l], sum[0][l]);
            let im = self.0.mul_add_e_f64s(a[0][l], b[1][l], sum[1][l]);
            sum[0][l] = self.0.negate_mul_add_e_f64s(a[1][l], b[1][l], re);
            sum[1][l] = self.0.mul_add_e_f64s(a[1][l], b[0][l], im);
        }
    }

    #[inline(always)]
    pub fn product(self, a: &Lanes<S, N>, b: &Lanes<S, N>) -> Lanes<S, N> {
        // Adding to −0 changes nothing, so the compiler leaves it out.
        let mut product = self.splat(-0.0, -0.0);
        self.add_product(&mut product, a, b);
        product
    }

    /// a ← 1/a. The real parts of `largest` keep the largest 1/|a|².
    #[inline(always)]
    pub fn invert(self, [re, im]: &mut Lanes<S, N>, largest: &mut Lanes<S, N>) {
        let simd = self.0;
        for l in 0..N {
            let square = simd.mul_add_e_f64s(re[l], re[l], simd.mul_f64s(im[l], im[l]));
            let scale = simd.div_f64s(simd.splat_f64s(1.0), square);
            re[l] = simd.mul_f64s(re[l], scale);
            im[l] = simd.mul_f64s(simd.neg_f64s(im[l]), scale);
            largest[0][l] = simd.max_f64s(scale, largest[0][l]);
        }
    }

    /// The sum of the real parts.
    #[inline(always)]
    pub fn real_sum(self, a: &Lanes<S, N>) -> f64 {
        let mut sum = a[0][0];
        for &part in &a[0][1..] {
            sum = self.0.add_f64s(sum, part);
        }
        self.0.reduce_sum_f64s(sum)
    }

    /// sum + lost += a·b for a real a, as if in twice the precision (Ogita, Rump and Oishi's Dot2).
    #[inline(always)]
    pub fn add_exactly(self, [sum, lost]: &mut [Lanes<S, N>; 2], a: f64, b: &Lanes<S, N>) {
        let (simd, a) = (self.0, self.0.splat_f64s(a));
        for part in 0..2 {
            for l in 0..N {
                let (old, product) = (sum[part][l], simd.mul_f64s(a, b[part][l]));
                let total = simd.add_f64s(old, product);
                let share = simd.sub_f64s(total, old);
                let of_old = simd.sub_f64s(old, simd.sub_f64s(total, share));
                let of_sum = simd.add_f64s(of_old, simd.sub_f64s(product, share));
                let of_product = simd.mul_add_f64s(a, b[part][l], simd.neg_f64s(product));
                sum[part][l] = total;
                lost[part][l] = simd.add_f64s(lost[part][l], simd.add_f64s(of_sum, of_product));
            }
        }
    }
}
