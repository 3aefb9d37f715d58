//! One pass over a state, a few registers at a time.
//!
//! A block of registers holds the sum while the terms go by. That makes a list of terms known only
//! at run time as fast as an unrolled one, and it is compiled once instead of once a stage.

use bytemuck::cast_slice;
use pulp::{Arch, Simd, WithSimd};

use super::buffer::LINE;
use super::{Buffer, threads};
use crate::scalar::{Element, Scalar};

/// The size of a state in bytes from which threads pay.
const PARALLEL_BYTES: usize = 512 << 10;
/// The bytes that a thread takes at a time.
const JOB_BYTES: usize = 64 << 10;

/// `W` registers of components.
pub(super) type Block<T, S, const W: usize> = [<T as Element>::Lanes<S>; W];

/// A register of the real numbers that `T` is made of.
pub(super) type Reals<T, S> = <<T as Element>::Real as Element>::Lanes<S>;

/// A formula for a state, each component of which depends on that component of others.
pub(super) trait Formula<T: Scalar>: Copy + Sync {
    /// The block that starts `at` real numbers into the state.
    fn block<S: Simd, const W: usize>(self, simd: S, at: usize) -> Block<T, S, W>;
}

/// Fills `out` by `formula`.
#[inline(never)]
pub(super) fn sweep<T: Scalar>(out: &mut Buffer<T>, formula: impl Formula<T>) {
    let out = out.padded_mut();
    if cfg!(feature = "parallel") && size_of_val(out) >= PARALLEL_BYTES {
        sweep_in_parallel(out, formula);
    } else {
        sweep_part(out, 0, formula);
    }
}

#[inline(never)]
fn sweep_in_parallel<T: Scalar>(out: &mut [T::Real], formula: impl Formula<T>) {
    let len = JOB_BYTES / size_of::<T::Real>();
    let jobs = out.chunks_mut(len).enumerate();
    threads::for_each(threads::count(true), jobs, |(job, out)| sweep_part(out, job * len, formula));
}

#[inline(always)]
fn sweep_part<T: Scalar>(out: &mut [T::Real], start: usize, formula: impl Formula<T>) {
    match Arch::new() {
        Arch::Scalar => sweep_portably(out, start, formula),
        arch => arch.dispatch(Sweep { out, start, formula }),
    }
}

/// Out of line, so that the other instruction sets do not pay for its stack frame.
#[inline(never)]
fn sweep_portably<T: Scalar>(out: &mut [T::Real], start: usize, formula: impl Formula<T>) {
    Sweep { out, start, formula }.with_simd(pulp::Scalar);
}

/// Fills the whole cache lines `out`, which lie `start` real numbers into the state.
struct Sweep<'a, T: Scalar, F> {
    out: &'a mut [T::Real],
    start: usize,
    formula: F,
}

impl<T: Scalar, F: Formula<T>> Sweep<'_, T, F> {
    /// Fills as many blocks of `W` registers as there is room for.
    #[inline(always)]
    fn advance<S: Simd, const W: usize>(&mut self, simd: S) {
        let len = size_of::<Block<T, S, W>>() / size_of::<T::Real>();
        while self.out.len() >= len {
            let (block, rest) = std::mem::take(&mut self.out).split_at_mut(len);
            block.copy_from_slice(cast_slice(&self.formula.block::<S, W>(simd, self.start)));
            self.out = rest;
            self.start += len;
        }
    }
}

impl<T: Scalar, F: Formula<T>> WithSimd for Sweep<'_, T, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        // No block need be shorter than a line.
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
    }
}

#[cfg(test)]
pub(super) mod testing {
    use num_complex::Complex;

    use super::*;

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
    pub(crate) fn check<T: Scalar>(
        formula: impl Formula<T>,
        expected: &[Complex<f64>],
        tolerance: f64,
    ) {
        let n = expected.len();
        macro_rules! check_with {
            ($simd:expr) => {{
                let mut out = sample::<T>(n, 99);
                Simd::vectorize($simd, Sweep { out: out.padded_mut(), start: 0, formula });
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
