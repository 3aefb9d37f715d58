//! The product of one panel of a packed matrix, whose sums fit in registers, with one or two
//! vectors. Each height is a kernel of its own, so that a small product pays for no other's prologue.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::Isa;
use crate::scalar::Real;

/// The sums kept in registers: enough to hide the latency of two fused multiply–adds a cycle.
pub(super) const SUMS: usize = 8;

/// sums = weight·entries·v, or += if `add` is set.
pub(super) struct Panel<'a, R> {
    /// By columns.
    pub entries: &'a [R],
    pub weight: R,
    /// One vector, real or complex, or two real ones.
    pub v: [&'a [R]; 2],
    pub add: bool,
    /// For each real vector, or for each part of a complex one.
    pub sums: [&'a mut [R]; 2],
}

/// The panel goes by reference: a copy would read it in wider pieces than it was written in, and
/// so wait for all earlier work to end.
pub(super) type Kernel<R> = fn(Isa, &mut Panel<'_, R>);

const REAL: u8 = 0;
const COMPLEX: u8 = 1;
const PAIR: u8 = 2;

macro_rules! kernels {
    ($vectors:ident: $($height:literal)*) => {
        &[$(|isa, panel| isa.run(Multiply::<_, $height, $vectors>(panel))),*]
    };
}

/// The kernels for a real vector, from one register high to `SUMS`.
pub(super) fn real<R: Real>() -> &'static [Kernel<R>] {
    kernels!(REAL: 1 2 3 4 5 6 7 8)
}

/// The same for a complex vector, to half the height.
pub(super) fn complex<R: Real>() -> &'static [Kernel<R>] {
    kernels!(COMPLEX: 1 2 3 4)
}

/// The same for two real vectors.
pub(super) fn pair<R: Real>() -> &'static [Kernel<R>] {
    kernels!(PAIR: 1 2 3 4 5 6 7 8)
}

struct Multiply<'p, 'a, R, const H: usize, const VECTORS: u8>(&'p mut Panel<'a, R>);

impl<R: Real, const H: usize, const VECTORS: u8> WithSimd for Multiply<'_, '_, R, H, VECTORS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let [a, b] = self.0.v;
        let pairs = || a.iter().zip(b).map(|(&a, &b)| [a, b]);
        if const { VECTORS == REAL } {
            self.registers(simd, 0..H, a.as_chunks::<1>().0.iter().copied());
        } else if const { VECTORS == COMPLEX } {
            self.registers(simd, 0..H, a.as_chunks::<2>().0.iter().copied());
        } else if const { 2 * H + 4 <= S::REGISTER_COUNT } {
            self.registers(simd, 0..H, pairs());
        } else {
            self.registers(simd, 0..H / 2, pairs());
            self.registers(simd, H / 2..H, pairs());
        }
    }
}

impl<R: Real, const H: usize, const VECTORS: u8> Multiply<'_, '_, R, H, VECTORS> {
    /// Some `rows` of registers, given the `V` factors of each column.
    #[inline(always)]
    fn registers<S: Simd, const V: usize>(
        &mut self,
        simd: S,
        rows: Range<usize>,
        factors: impl Iterator<Item = [R; V]>,
    ) {
        let Panel { entries, weight, add, sums: ref mut outs, .. } = *self.0;
        let mut sums = [[R::zero().splat(simd); H]; V];
        for (column, factors) in cast_slice(entries).as_chunks::<H>().0.iter().zip(factors) {
            for part in 0..V {
                let factor = factors[part].splat(simd);
                for i in rows.clone() {
                    sums[part][i] = R::lanes_mul_add(simd, column[i], factor, sums[part][i]);
                }
            }
        }
        let weight = weight.splat(simd);
        for (part, sums) in sums.iter().enumerate() {
            let out = &mut cast_slice_mut(outs[part])[..H];
            for i in rows.clone() {
                out[i] = if add {
                    R::lanes_mul_add(simd, weight, sums[i], out[i])
                } else {
                    R::lanes_mul(simd, weight, sums[i])
                };
            }
        }
    }
}
