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
        for (k, slab) in slabs.chunks_exact(columns).enumerate() {
            let (slab, mut lines) = (&slab[first * Self::sharing::<T>()..], &mut *lines);
            let lines = std::iter::from_fn(|| lines.split_off_mut(..stride));
            if T::COMPLEX {
                lines.zip(slab).for_each(|(line, &a)| line[k] = a);
            } else if k == 0 || 2 * k == n {
                lines
                    .zip(pairs(slab))
                    .for_each(|(line, [a, b])| line[k] = Complex::new(a.re, b.re));
            } else {
                for (line, [a, b]) in lines.zip(pairs(slab)) {
                    line[k] = Complex::new(a.re - b.im, a.im + b.re);
                    line[n - k] = Complex::new(a.re + b.im, b.re - a.im);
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
        let width = RUN * Self::sharing::<T>();
        for (run, lines) in lines.chunks(RUN * stride).enumerate() {
            for (i, k) in (first..first + count).enumerate() {
                let mirror = if k == 0 { 0 } else { n - k };
                let entry = |column: usize| {
                    let line = &lines[column / Self::sharing::<T>() * stride..][..n];
                    let (z, w) = (line[k], line[mirror]);
                    match column % 2 {
                        _ if T::COMPLEX => z,
                        0 => Complex::new(z.re + w.re, z.im - w.im) * half,
                        _ => Complex::new(z.im + w.im, w.re - z.re) * half,
                    }
                };
                let rest = &mut slabs[i * columns..][run * width..columns];
                // A whole run has a length known at compile time, and so is unrolled.
                match rest.get_mut(..width) {
                    Some(whole) => (0..width).for_each(|column| whole[column] = entry(column)),
                    None => (0..rest.len()).for_each(|column| rest[column] = entry(column)),
                }
            }
        }
    }
}

/// The entries two by two, an odd last one with itself.
#[inline(always)]
fn pairs<C: Copy>(mut entries: &[C]) -> impl Iterator<Item = [C; 2]> {
    std::iter::from_fn(move || {
        let pair;
        (pair, entries) = match entries {
            [a, b, rest @ ..] => ([*a, *b], rest),
            [a, rest @ ..] => ([*a, *a], rest),
            [] => return None,
        };
        Some(pair)
    })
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
