//! One pass over a state, a few registers at a time.
//!
//! A block of registers holds the sum while the terms go by. That makes a list of terms known only
//! at run time as fast as an unrolled one, and it is compiled once instead of once a stage.

use bytemuck::cast_slice;
use pulp::{Simd, WithSimd};

use super::buffer::LINE;
use super::isa::Isa;
use super::threads;
use crate::scalar::{Element, Scalar};

/// The bytes that a thread takes at a time.
const JOB_BYTES: usize = 64 << 10;

/// `W` registers of components.
pub(super) type Block<T, S, const W: usize> = [<T as Element>::Lanes<S>; W];

/// A register of the real numbers that `T` is made of.
pub(super) type Reals<T, S> = <<T as Element>::Real as Element>::Lanes<S>;

/// A formula for a state, each component of which depends on that component of others.
pub(super) trait Formula<T: Scalar>: Sync {
    /// Whether it is only ever asked for whole cache lines.
    const WHOLE_LINES: bool;

    /// The number of vectors that it reads.
    fn streams(&self) -> usize;

    /// The block that starts `at` real numbers into the state, and replaces `old`.
    fn block<S: Simd, const W: usize>(&self, simd: S, at: usize, old: &[T::Real])
    -> Block<T, S, W>;
}

/// Fills `out` by `formula`.
#[inline(always)]
pub(super) fn sweep<T: Scalar>(out: &mut [T::Real], formula: &impl Formula<T>) {
    match threads::for_cost(threads::pass(size_of_val(out) * (formula.streams() + 1))) {
        1 => Isa::best().run(Sweep { out, start: 0, formula }),
        threads => sweep_in_parallel(threads, out, formula),
    }
}

#[inline(never)]
fn sweep_in_parallel<T: Scalar>(threads: usize, out: &mut [T::Real], formula: &impl Formula<T>) {
    let len = JOB_BYTES / size_of::<T::Real>();
    threads::for_each(threads, out.chunks_mut(len).enumerate(), |(job, out)| {
        Isa::best().run(Sweep { out, start: job * len, formula });
    });
}

/// Fills `out`, which lies `start` real numbers into the state.
struct Sweep<'a, T: Scalar, F> {
    out: &'a mut [T::Real],
    start: usize,
    formula: &'a F,
}

impl<T: Scalar, F: Formula<T>> Sweep<'_, T, F> {
    /// Fills as many blocks of `W` registers as there is room for.
    #[inline(always)]
    fn advance<S: Simd, const W: usize>(&mut self, simd: S) {
        let len = size_of::<Block<T, S, W>>() / size_of::<T::Real>();
        while self.out.len() >= len {
            let (block, rest) = std::mem::take(&mut self.out).split_at_mut(len);
            let new = self.formula.block::<S, W>(simd, self.start, block);
            block.copy_from_slice(cast_slice(&new));
            self.out = rest;
            self.start += len;
        }
    }
}

impl<T: Scalar, F: Formula<T>> WithSimd for Sweep<'_, T, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        self.advance::<S, 8>(simd);
        if const { size_of::<Block<T, S, 4>>() >= LINE } {
            self.advance::<S, 4>(simd);
        }
        if const { size_of::<Block<T, S, 2>>() >= LINE } {
            self.advance::<S, 2>(simd);
        }
        if const { size_of::<Block<T, S, 1>>() >= LINE } {
            self.advance::<S, 1>(simd);
        }
        if const { !F::WHOLE_LINES } {
            self.advance::<_, 1>(pulp::Scalar);
        }
    }
}

#[cfg(test)]
pub(super) mod testing {
    use num_complex::Complex;

    use super::*;
    use crate::kernel::Buffer;

    /// The seed of the sample that a checked formula replaces.
    pub(crate) const OLD: usize = 99;

    /// Sizes that leave every kind of tail.
    pub(crate) fn sizes() -> impl Iterator<Item = usize> {
        (1..=70).chain([97, 127, 128, 129, 255, 1001])
    }

    /// Irregular numbers with parts of at most 1.
    pub(crate) fn sample<T: Scalar>(n: usize, seed: usize) -> Buffer<T> {
        let entry = |i| T::narrow(Complex::cis((i * i + 17 * seed * (i + 1)) as f64));
        Buffer::from_slice(&(0..n).map(entry).collect::<Vec<_>>())
    }

    /// Checks `formula` with every instruction set of the machine and every portable width.
    pub(crate) fn check<T: Scalar, F: Formula<T>>(
        formula: F,
        expected: &[Complex<f64>],
        tolerance: f64,
    ) {
        let n = expected.len();
        macro_rules! check_with {
            ($simd:expr) => {{
                let mut out = sample::<T>(n, OLD);
                let reals = if F::WHOLE_LINES {
                    out.padded_mut()
                } else {
                    bytemuck::cast_slice_mut(&mut out)
                };
                Simd::vectorize($simd, Sweep { out: reals, start: 0, formula: &formula });
                for (i, (out, expected)) in out.iter().zip(expected).enumerate() {
                    let error = (out.widen() - expected).norm();
                    assert!(error <= tolerance, "{}: {error:e} at {i} of {n}", stringify!($simd));
                }
            }};
        }
        check_with!(pulp::Scalar);
        check_with!(pulp::Scalar128b);
        check_with!(pulp::Scalar256b);
        check_with!(pulp::Scalar512b);
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = pulp::x86::V3::try_new() {
            check_with!(avx2);
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(avx512) = pulp::x86::V4::try_new() {
            check_with!(avx512);
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(neon) = pulp::aarch64::Neon::try_new() {
            check_with!(neon);
        }
    }
}
