//! The transposes between slabs and lines, a cache-sized block at a time.
//!
//! A slab holds every column's coefficient for one wavenumber of the last axis. A line holds every
//! such coefficient of one column. Two real columns a and b share the complex line a + ib, which
//! halves the transforms for any size, and needs only sums to take apart again.

use num_complex::Complex;
use num_traits::Zero;
use pulp::Simd;

use super::lanes::{Lanes, Loop, WIDEST};
use super::{Coefficient, Field};
use crate::kernel::Isa;
use crate::kernel::prefetch::prefetch;
use crate::scalar::{Real, real};

/// The lines whose columns are written to a slab in one go.
const RUN: usize = 8;

/// The sizes on both sides of a transpose.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// The length of a slab.
    pub columns: usize,
    /// The length of a line.
    pub n: usize,
    /// The distance between lines, which is more than their length.
    pub stride: usize,
    pub isa: Isa,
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
        ToLines::<T> { layout: self, slabs, first, lines }.run(self.isa);
        if T::COMPLEX {
            return;
        }
        // A coefficient that is its own conjugate is taken to be real.
        for k in [0, self.n / 2].into_iter().filter(|&k| k == 0 || 2 * k == self.n) {
            for (line, number) in lines.chunks_mut(self.stride).zip(first..) {
                let [a, b] = self.columns_of::<T>(number).map(|i| slabs[k * self.columns + i]);
                line[k] = Complex::new(a.re, b.re);
            }
        }
    }

    /// Fills `slabs`, which start with number `first`, from all `lines`. Each of those has a copy
    /// of its first entry after its last.
    pub fn lines_to_slabs<T: Field>(
        self,
        lines: &[Coefficient<T>],
        first: usize,
        slabs: &mut [Coefficient<T>],
    ) {
        for (run, lines) in lines.chunks(RUN * self.stride).enumerate() {
            ToSlabs::<T> { layout: self, lines, first: [run * RUN, first], slabs }.run(self.isa);
        }
    }
}

/// With a and b the columns of a line, it gets a + ib at k, and the conjugate of a − ib at n − k.
struct ToLines<'a, T: Field> {
    layout: Layout,
    slabs: &'a [Coefficient<T>],
    first: usize,
    lines: &'a mut [Coefficient<T>],
}

impl<T: Field> Loop for ToLines<'_, T> {
    #[inline(always)]
    fn registers<S: Simd>(&mut self, simd: S, mut k: usize) -> usize {
        let (Layout { columns, n, stride, .. }, width) = (self.layout, Lanes::<T::Real, S>::WIDTH);
        let count = self.lines.len() / stride;
        for group in self.slabs[k * columns..].chunks_exact(width * columns) {
            let mut slabs = [group; WIDEST];
            for (i, slab) in slabs[..width].iter_mut().enumerate() {
                *slab = &group[i * columns..][..columns];
                // The next job's columns.
                let sharing = Layout::sharing::<T>();
                prefetch(slab, (self.first + count) * sharing, count * sharing);
            }
            for i in 0..count {
                let line = &mut self.lines[i * stride..][..stride];
                let [left, right] = self.layout.columns_of::<T>(self.first + i);
                let a = Lanes::gather(simd, &slabs, left);
                if T::COMPLEX {
                    a.store(line, k);
                } else {
                    let ib = Lanes::gather(simd, &slabs, right).times_i();
                    a.plus(ib).store(line, k);
                    a.minus(ib).mirrored().store(line, n + 1 - k - width);
                }
            }
            k += width;
        }
        k
    }
}

/// With z a line's entry k and w the conjugate of its entry n − k, a = (z + w)/2, b = i(w − z)/2.
struct ToSlabs<'a, T: Field> {
    layout: Layout,
    lines: &'a [Coefficient<T>],
    /// The numbers of the first line and of the first slab.
    first: [usize; 2],
    slabs: &'a mut [Coefficient<T>],
}

impl<T: Field> Loop for ToSlabs<'_, T> {
    #[inline(always)]
    fn registers<S: Simd>(&mut self, simd: S, mut at: usize) -> usize {
        let (Layout { columns, n, stride, .. }, width) = (self.layout, Lanes::<T::Real, S>::WIDTH);
        let (count, half) = (self.lines.len() / stride, real::<T>(0.5));
        let mut rest = &mut self.slabs[at * columns..];
        while rest.len() >= width * columns {
            let mut slabs: [&mut [_]; WIDEST] = Default::default();
            for slab in &mut slabs[..width] {
                (*slab, rest) = rest.split_at_mut(columns);
            }
            let k = self.first[1] + at;
            for i in 0..count {
                let line = &self.lines[i * stride..][..stride];
                let [left, right] = self.layout.columns_of::<T>(self.first[0] + i);
                // The entries for the job after the next.
                prefetch(line, k + 2 * RUN, 1);
                prefetch(line, (n + 1 - k - width).wrapping_sub(2 * RUN), usize::from(!T::COMPLEX));
                let z = Lanes::load(simd, line, k);
                if T::COMPLEX {
                    z.scatter(&mut slabs, left);
                } else {
                    let w = Lanes::load(simd, line, n + 1 - k - width).mirrored();
                    let (z, w) = (z.scaled(half), w.scaled(half));
                    w.minus(z).times_i().scatter(&mut slabs, right);
                    z.plus(w).scatter(&mut slabs, left);
                }
            }
            at += width;
        }
        at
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
