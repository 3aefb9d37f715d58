//! The instruction set that a matrix is packed for, chosen once so that layout and kernel agree.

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
    pub fn best() -> Self {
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
            Self::Native(arch) => arch.dispatch(kernel),
            #[cfg(test)]
            Self::Wide => kernel.with_simd(pulp::Scalar512b),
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
