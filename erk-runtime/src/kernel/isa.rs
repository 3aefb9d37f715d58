//! The one way to run code for the machine's instruction set. A packed matrix keeps the one that
//! it was laid out for.

use pulp::{Arch, Simd, WithSimd};

use crate::scalar::Real;

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Native(Arch),
    /// Portable code with the lanes of AVX-512.
    #[cfg(test)]
    Wide,
}

impl Isa {
    #[inline(always)]
    pub fn best() -> Self {
        // With relaxed SIMD, pulp 0.22 puts the operands of a complex multiply–add in the wrong order.
        #[cfg(target_arch = "wasm32")]
        return Self::Native(pulp::wasm::Simd128::try_new().map_or(Arch::Scalar, Arch::Simd128));
        #[cfg(not(target_arch = "wasm32"))]
        Self::Native(Arch::new())
    }

    /// Every one, from the portable to the best.
    #[cfg(test)]
    pub fn all() -> Vec<Self> {
        let mut all = vec![Self::Native(Arch::Scalar), Self::Wide];
        #[cfg(target_arch = "x86_64")]
        all.extend(pulp::x86::V3::try_new().map(|simd| Self::Native(Arch::V3(simd))));
        all.push(Self::best());
        all
    }

    #[inline(always)]
    pub fn run<K: WithSimd>(self, kernel: K) -> K::Output {
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Native(Arch::V4(simd)) => Simd::vectorize(simd, kernel),
            #[cfg(test)]
            Self::Wide => kernel.with_simd(pulp::Scalar512b),
            _ => self.run_narrow(kernel),
        }
    }

    /// The same with at most 256 bits, for a kernel that more would not repay compiling.
    #[inline(always)]
    pub fn run_narrow<K: WithSimd>(self, kernel: K) -> K::Output {
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Native(Arch::V4(simd)) => Simd::vectorize(*simd, kernel),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Native(Arch::V3(simd)) => Simd::vectorize(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Native(Arch::Neon(simd)) => Simd::vectorize(simd, kernel),
            #[cfg(target_arch = "wasm32")]
            Self::Native(Arch::Simd128(simd)) => Simd::vectorize(simd, kernel),
            _ => run_portably(kernel),
        }
    }

    /// How many `R` a register holds.
    pub fn lanes<R: Real>(self) -> usize {
        struct Lanes;
        impl WithSimd for Lanes {
            type Output = (usize, usize);

            fn with_simd<S: Simd>(self, _: S) -> Self::Output {
                (S::F32_LANES, S::F64_LANES)
            }
        }
        let (single, double) = self.run(Lanes);
        if size_of::<R>() == size_of::<f32>() { single } else { double }
    }
}

/// Out of line, so that the other instruction sets do not pay for its stack frame.
#[inline(never)]
fn run_portably<K: WithSimd>(kernel: K) -> K::Output {
    kernel.with_simd(pulp::Scalar)
}

/// [`Isa::run`] for a closure, which must be `#[inline(always)]`, on the best instruction set.
///
/// The bound matters: without it a closure may be `Fn`, and is called through a shim that is not
/// inlined.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Isa::best().run(work)
}
