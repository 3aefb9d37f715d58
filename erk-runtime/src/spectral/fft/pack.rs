//! The transposes between slabs and lines, a cache-sized block at a time.
//!
//! A slab holds every column's coefficient for one wavenumber of the last axis. A line holds every
//! such coefficient of one column. Two real columns a and b share the complex line a + ib, which
//! halves the transforms for any size, and needs only sums to take apart again.

use std::ops::Range;

use num_complex::Complex;
use num_traits::Zero;
use pulp::Simd;

use super::trip::Lines;
use crate::kernel::Isa;
use crate::kernel::prefetch::prefetch;
use crate::scalar::{Real, real};
use crate::spectral::lanes::{Lanes, Loop, WIDEST};

/// The lines whose columns are written to a slab in one go.
const RUN: usize = 8;

/// The sizes on both sides of a transpose, in complex numbers.
#[derive(Clone, Copy)]
pub struct Layout {
    /// The length of a slab, or of this rank's part of it.
    pub columns: usize,
    /// The number of values on all ranks.
    pub points: usize,
    /// The length of a line. Each has room for one more.
    pub n: usize,
    pub lines: Lines,
    pub isa: Isa,
}

impl Layout {
    fn is_real(self) -> bool {
        self.lines.sharing == 2
    }

    /// The number of slabs.
    pub fn slabs(self) -> usize {
        if self.is_real() { self.n / 2 + 1 } else { self.n }
    }

    /// [`Lines::columns_of`], with the sharing known to the compiler.
    #[inline(always)]
    fn columns_of<const REAL: bool>(self, line: usize) -> [usize; 2] {
        Lines { sharing: 1 + usize::from(REAL), ..self.lines }.columns_of(line, self.columns)
    }

    /// Fills the `lines` of these `numbers`, which are `pitch` apart, from all `slabs`. The `zero`
    /// ones, which lie about the highest wavenumber, are not read.
    pub fn slabs_to_lines<R: Real>(
        self,
        slabs: &[Complex<R>],
        zero: &Range<usize>,
        numbers: Range<usize>,
        lines: &mut [Complex<R>],
        pitch: usize,
    ) {
        let (layout, n, first, count) = (self, self.n, numbers.start, numbers.len());
        for part in [0..zero.start, zero.end..self.slabs()] {
            let (start, slabs) = (part.start, &slabs[..part.end * self.columns]);
            let pass = ToLines { layout, slabs, start, first, count, lines: &mut *lines, pitch };
            if self.is_real() {
                Shared::<_, true>(pass).run(self.isa);
            } else {
                Shared::<_, false>(pass).run(self.isa);
            }
        }
        for (line, number) in lines.chunks_mut(pitch).zip(numbers) {
            // A coefficient that is its own conjugate is taken to be real.
            for k in [0, n / 2].into_iter().take(if self.is_real() { 2 - n % 2 } else { 0 }) {
                let [a, b] = self.columns_of::<true>(number).map(|i| slabs[k * self.columns + i]);
                line[k] = Complex::new(a.re, b.re);
            }
            if !zero.is_empty() {
                line[zero.start..=n - zero.start].fill(Zero::zero());
            }
        }
    }

    /// Fills `slabs`, which start with number `first`, with amplitudes from all `lines`. Those are
    /// `pitch` apart, and each has a copy of its first entry after its last.
    pub fn lines_to_slabs<R: Real>(
        self,
        lines: &[Complex<R>],
        pitch: usize,
        first: usize,
        slabs: &mut [Complex<R>],
    ) {
        let scale = real::<R>(1.0 / (self.lines.sharing * self.points) as f64);
        for run in (0..self.lines.count).step_by(RUN) {
            let (lines, count) = (&lines[run * pitch..], RUN.min(self.lines.count - run));
            let (first, slabs) = ([run, first], &mut *slabs);
            let pass = ToSlabs { layout: self, lines, pitch, count, first, scale, slabs };
            if self.is_real() {
                Shared::<_, true>(pass).run(self.isa);
            } else {
                Shared::<_, false>(pass).run(self.isa);
            }
        }
    }
}

/// A transpose in which two columns share a line if the field is `REAL`.
struct Shared<Pass, const REAL: bool>(Pass);

/// With a and b the columns of a line, it gets a + ib at k, and the conjugate of a − ib at n − k.
struct ToLines<'a, R> {
    layout: Layout,
    slabs: &'a [Complex<R>],
    /// The first slab to take.
    start: usize,
    /// The number of the first line, and how many there are.
    first: usize,
    count: usize,
    lines: &'a mut [Complex<R>],
    pitch: usize,
}

impl<R: Real, const REAL: bool> Loop for Shared<ToLines<'_, R>, REAL> {
    #[inline(always)]
    fn registers<S: Simd>(&mut self, simd: S, at: usize) -> usize {
        let ToLines { layout, slabs, start, first, count, ref mut lines, pitch } = self.0;
        let (Layout { columns, n, .. }, width) = (layout, Lanes::<R, S>::WIDTH);
        let mut k = start + at;
        for group in slabs[k * columns..].chunks_exact(width * columns) {
            let mut slabs = [group; WIDEST];
            for (i, slab) in slabs[..width].iter_mut().enumerate() {
                *slab = &group[i * columns..][..columns];
                // The next job's columns.
                let sharing = 1 + usize::from(REAL);
                prefetch(slab, (first + count) * sharing, count * sharing);
            }
            for i in 0..count {
                let line = &mut lines[i * pitch..][..=n];
                let [left, right] = layout.columns_of::<REAL>(first + i);
                let a = Lanes::gather(simd, &slabs, left);
                if REAL {
                    let ib = Lanes::gather(simd, &slabs, right).times_i();
                    a.plus(ib).store(line, k);
                    a.minus(ib).mirrored().store(line, n + 1 - k - width);
                } else {
                    a.store(line, k);
                }
            }
            k += width;
        }
        k - start
    }
}

/// With z a line's entry k and w the conjugate of its entry n − k, 2a = z + w and 2b = i(w − z).
struct ToSlabs<'a, R> {
    layout: Layout,
    lines: &'a [Complex<R>],
    pitch: usize,
    count: usize,
    /// The numbers of the first line and of the first slab.
    first: [usize; 2],
    scale: R,
    slabs: &'a mut [Complex<R>],
}

impl<R: Real, const REAL: bool> Loop for Shared<ToSlabs<'_, R>, REAL> {
    #[inline(always)]
    fn registers<S: Simd>(&mut self, simd: S, mut at: usize) -> usize {
        let ToSlabs { layout, lines, pitch, count, first, scale, ref mut slabs } = self.0;
        let (Layout { columns, n, .. }, width) = (layout, Lanes::<R, S>::WIDTH);
        let mut rest = &mut slabs[at * columns..];
        while rest.len() >= width * columns {
            let mut slabs: [&mut [_]; WIDEST] = Default::default();
            for slab in &mut slabs[..width] {
                (*slab, rest) = rest.split_at_mut(columns);
            }
            let k = first[1] + at;
            for i in 0..count {
                let line = &lines[i * pitch..][..=n];
                let [left, right] = layout.columns_of::<REAL>(first[0] + i);
                // The entries for the job after the next.
                prefetch(line, k + 2 * RUN, 1);
                prefetch(line, (n + 1 - k - width).wrapping_sub(2 * RUN), usize::from(REAL));
                let z = Lanes::load(simd, line, k).scaled(scale);
                if REAL {
                    let w = Lanes::load(simd, line, n + 1 - k - width).mirrored().scaled(scale);
                    w.minus(z).times_i().scatter(&mut slabs, right);
                    z.plus(w).scatter(&mut slabs, left);
                } else {
                    z.scatter(&mut slabs, left);
                }
            }
            at += width;
        }
        at
    }
}
