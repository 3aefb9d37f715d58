//! The transposes between slabs and lines, a cache-sized block at a time.
//!
//! A slab holds every column's coefficient for one wavenumber of the last axis. A line holds every
//! such coefficient of one column. Two real columns a and b share the complex line a + ib, which
//! halves the transforms for any size, and needs only sums to take apart again.

use num_complex::Complex;
use num_traits::Zero;

use super::{Coefficient, Field};
use crate::scalar::{Real, real};

/// The lines whose columns are written to a slab in one go.
const RUN: usize = 4;

/// The sizes on both sides of a transpose.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// The length of a slab.
    pub columns: usize,
    /// The length of a line.
    pub n: usize,
    /// The distance between lines.
    pub stride: usize,
}

impl Layout {
    /// The columns that share a line.
    pub const fn sharing<T: Field>() -> usize {
        if T::COMPLEX { 1 } else { 2 }
    }

    /// The columns of a `line`. One that is left without a partner is paired with itself.
    #[inline(always)]
    pub fn columns_of<T: Field>(self, line: usize) -> [usize; 2] {
        if T::COMPLEX { [line; 2] } else { [2 * line, (2 * line + 1).min(self.columns - 1)] }
    }

    /// Fills `lines`, which start with number `first`, from all `slabs`.
    pub fn slabs_to_lines<T: Field>(
        self,
        slabs: &[Coefficient<T>],
        first: usize,
        lines: &mut [Coefficient<T>],
    ) {
        let Self { columns, n, stride } = self;
        let count = lines.len() / stride;
        for (k, slab) in slabs.chunks_exact(columns).enumerate() {
            for i in 0..count {
                let [a, b] = self.columns_of::<T>(first + i).map(|column| slab[column]);
                let line = i * stride;
                if T::COMPLEX {
                    lines[line + k] = a;
                } else if k == 0 || 2 * k == n {
                    lines[line + k] = Complex::new(a.re, b.re);
                } else {
                    lines[line + k] = Complex::new(a.re - b.im, a.im + b.re);
                    lines[line + n - k] = Complex::new(a.re + b.im, b.re - a.im);
                }
            }
        }
    }

    /// Fills `slabs`, which start with number `first`, from all `lines`.
    pub fn lines_to_slabs<T: Field>(
        self,
        lines: &[Coefficient<T>],
        first: usize,
        slabs: &mut [Coefficient<T>],
    ) {
        let Self { columns, n, stride } = self;
        let (count, half) = (slabs.len() / columns, real::<T>(0.5));
        let total = columns.div_ceil(Self::sharing::<T>());
        for run in (0..total).step_by(RUN) {
            for i in 0..count {
                let (k, slab) = (first + i, &mut slabs[i * columns..][..columns]);
                let mirror = if k == 0 { 0 } else { n - k };
                for line in run..total.min(run + RUN) {
                    let ([a, b], z) = (self.columns_of::<T>(line), lines[line * stride + k]);
                    if T::COMPLEX {
                        slab[a] = z;
                    } else {
                        let w = lines[line * stride + mirror];
                        slab[b] = Complex::new(z.im + w.im, w.re - z.re) * half;
                        slab[a] = Complex::new(z.re + w.re, z.im - w.im) * half;
                    }
                }
            }
        }
    }
}

/// Makes the coefficients at opposite wavenumbers exact conjugates, in those slabs of a real field
/// that hold both: number `k` = 0 and `n`/2. Its rows have the given `width`.
///
/// The rest, an imaginary field, is invisible to f, so an unstable M would grow it without bound.
pub(super) fn symmetrize<R: Real>(slab: &mut [Complex<R>], width: usize, k: usize, n: usize) {
    if k != 0 && 2 * k != n {
        return;
    }
    let height = slab.len() / width;
    let opposite = |j: usize, len: usize| if j == 0 { 0 } else { len - j };
    for (row, column) in (0..height).flat_map(|row| (0..width).map(move |column| (row, column))) {
        let i = row * width + column;
        let mirror = opposite(row, height) * width + opposite(column, width);
        if mirror == i {
            slab[i].im = Zero::zero();
        } else if mirror < i {
            slab[i] = slab[mirror].conj();
        }
    }
}
