//! The product of one panel of a packed matrix, whose sums fit in registers, with one or two
//! vectors. Each height is a kernel of its own, so that a small product pays for no other's prologue.

use pulp::{Simd, WithSimd};

use super::Isa;
use crate::scalar::Real;

/// The sums kept in registers: enough to hide the latency of two fused multiply–adds a cycle.
pub(super) const SUMS: usize = 8;

/// sums = weight·entries·v, or += if `add` is set.
pub(super) struct Panel<'a, R> {
    /// By columns, each `height` after the one before.
    pub entries: &'a [R],
    pub height: usize,
    pub columns: usize,
    pub weight: R,
    /// One or two real vectors. The components of a pair are `step` apart, so that they can be the
    /// parts of a complex vector.
    pub v: [&'a [R]; 2],
    pub step: usize,
    pub add: bool,
    /// For each vector.
    pub sums: [&'a mut [R]; 2],
}

/// The panel goes by reference: a copy would read it in wider pieces than it was written in, and
/// so wait for all earlier work to end.
pub(super) type Kernel<R> = fn(Isa, &mut Panel<'_, R>);

macro_rules! kernels {
    ($vectors:literal: $($height:literal)*) => {
        &[$(|isa, panel| isa.run(Multiply::<_, $height, $vectors>(panel))),*]
    };
}

/// The kernels for one vector, from one register high to `SUMS`.
pub(super) fn single<R: Real>() -> &'static [Kernel<R>] {
    kernels!(1: 1 2 3 4 5 6 7 8)
}

/// The same for two vectors, to half the height.
pub(super) fn pair<R: Real>() -> &'static [Kernel<R>] {
    kernels!(2: 1 2 3 4)
}

/// The first `H` registers of each column, times `V` vectors.
struct Multiply<'p, 'a, R, const H: usize, const V: usize>(&'p mut Panel<'a, R>);

impl<R, const H: usize, const V: usize> Multiply<'_, '_, R, H, V> {
    /// A low panel has too few sums to hide the latency, so its odd columns get their own.
    const WAYS: usize = if 2 * H * V <= SUMS { 2 } else { 1 };
}

impl<R: Real, const H: usize, const V: usize> WithSimd for Multiply<'_, '_, R, H, V> {
    type Output = ();

    #[inline(always)]
    #[allow(unsafe_code, reason = "checks in the loop slow both the product and every build")]
    fn with_simd<S: Simd>(self, simd: S) {
        let Panel { entries, height, columns, weight, v, step, add, sums: ref mut outs } = *self.0;
        let rows = H * size_of::<R::Lanes<S>>() / size_of::<R>();
        let (step, last) = (if V == 1 { 1 } else { step }, columns.max(1) - 1);
        assert!(
            (last * height + rows <= entries.len())
                & (last * step < v[0].len().min(v[V - 1].len()))
                & (rows <= outs[0].len().min(outs[V - 1].len()))
        );
        let [mut sums, mut others] = [[[R::zero().splat(simd); H]; V]; 2];
        macro_rules! add_column {
            ($sums:ident, $j:expr) => {{
                // SAFETY: the assertion covers the last column, and a register is plain data.
                let column: [R::Lanes<S>; H] =
                    unsafe { entries.as_ptr().add($j * height).cast::<[_; H]>().read_unaligned() };
                for part in 0..V {
                    // SAFETY: it covers the last component too.
                    let factor = unsafe { *v[part].as_ptr().add($j * step) }.splat(simd);
                    for i in 0..H {
                        $sums[part][i] = R::lanes_mul_add(simd, column[i], factor, $sums[part][i]);
                    }
                }
            }};
        }
        for j in 0..columns / Self::WAYS {
            add_column!(sums, Self::WAYS * j);
            if const { Self::WAYS == 2 } {
                add_column!(others, 2 * j + 1);
            }
        }
        if const { Self::WAYS == 2 } {
            if columns % 2 == 1 {
                add_column!(sums, last);
            }
            let one = R::one().splat(simd);
            for (sum, other) in sums.as_flattened_mut().iter_mut().zip(others.as_flattened()) {
                *sum = R::lanes_mul_add(simd, one, *other, *sum);
            }
        }
        let weight = weight.splat(simd);
        for part in 0..V {
            let out = outs[part].as_mut_ptr().cast::<[R::Lanes<S>; H]>();
            // SAFETY: it covers each of `outs`.
            let mut new =
                if add { unsafe { out.read_unaligned() } } else { [R::zero().splat(simd); H] };
            for i in 0..H {
                new[i] = R::lanes_mul_add(simd, weight, sums[part][i], new[i]);
            }
            // SAFETY: as above.
            unsafe { out.write_unaligned(new) };
        }
    }
}
