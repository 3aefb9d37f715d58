//! Transforms in two and three dimensions, in passes whose pieces fit in cache and go to threads.
//!
//! One pass transforms each slab along the leading axes, and another each line along the last (see
//! [`pack`](super::pack)). A round trip maps a line between its inverse and its forward transform,
//! so it takes three passes and never stores the values.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use rustfft::{FftDirection, FftNum, FftPlanner};

use super::fft::{LineEdit, RowEdit};
use super::pack::{Layout, symmetrize};
use super::{Coefficient, Field};
use crate::kernel::{Buffer, Isa, threads};
use crate::scalar::Real;

/// The lines in one job.
const LINES: usize = 8;
/// The slabs in one job.
const SLABS: usize = 8;

type Plan<R> = Arc<dyn rustfft::Fft<R>>;

/// The plans for one direction.
#[derive(Clone)]
struct Plans<R: FftNum> {
    first: Plan<R>,
    middle: Option<Plan<R>>,
    last: Plan<R>,
}

/// What one thread works in. The buffers hold complex numbers.
#[derive(Clone)]
struct Space<R: Real> {
    /// The lines of a job, or a slab on its way through a transpose.
    tile: Buffer<R>,
    scratch: Buffer<R>,
}

/// What the threads share.
#[derive(Clone)]
struct Passes<T: Field> {
    forward: Plans<T::Real>,
    inverse: Plans<T::Real>,
    layout: Layout,
}

/// The passes, a work space for each thread, and the buffer between passes.
type Parts<'a, T, R> = (&'a Passes<T>, &'a mut [Space<R>], &'a mut [Coefficient<T>]);

/// Plans and work space for one shape.
#[derive(Clone)]
pub(super) struct Volume<T: Field> {
    passes: Passes<T>,
    spaces: Vec<Space<T::Real>>,
    /// All slabs or all lines, between two passes.
    between: Buffer<T::Real>,
    /// The length of all lines.
    lines: usize,
}

impl<T: Field> Volume<T> {
    pub fn new(sizes: &[usize]) -> Self {
        let mut planner = FftPlanner::new();
        let mut scratch = 0;
        let n = sizes[sizes.len() - 1];
        let [forward, inverse] = [FftDirection::Forward, FftDirection::Inverse].map(|direction| {
            let mut plan = |n| {
                let plan: Plan<T::Real> = planner.plan_fft(n, direction);
                let needed = plan.get_inplace_scratch_len().max(plan.get_outofplace_scratch_len());
                scratch = needed.max(scratch);
                plan
            };
            let middle = (sizes.len() == 3).then(|| plan(sizes[1]));
            Plans { first: plan(sizes[0]), middle, last: plan(n) }
        });
        let columns: usize = sizes[..sizes.len() - 1].iter().product();
        // Lines a round distance apart would compete for the same few cache sets.
        let stride = n + if n.is_multiple_of(16) { 64 / size_of::<Coefficient<T>>() } else { 1 };
        let modes = columns * if T::COMPLEX { n } else { n / 2 + 1 };
        let lines = columns.div_ceil(Layout::sharing::<T>()) * stride;
        let tile = lines.min(LINES * stride).max(columns);
        let layout = Layout { columns, n, stride, isa: Isa::best() };
        Self {
            passes: Passes { forward, inverse, layout },
            spaces: vec![Space { tile: Buffer::new(2 * tile), scratch: Buffer::new(2 * scratch) }],
            between: Buffer::new(2 * modes.max(lines)),
            lines,
        }
    }

    /// Makes sure that each thread has a work space.
    fn parts(&mut self) -> Parts<'_, T, T::Real> {
        let Layout { columns, n, .. } = self.passes.layout;
        let threads = threads::for_cost(2 * columns * n);
        while self.spaces.len() < threads {
            self.spaces.push(self.spaces[0].clone());
        }
        (&self.passes, &mut self.spaces[..threads], cast_slice_mut(&mut self.between))
    }

    /// See [`Fft::inverse`](super::fft::Fft::inverse).
    pub fn inverse(
        &mut self,
        coefficients: &[Coefficient<T>],
        prepare: RowEdit<'_, T>,
        values: &mut [T],
    ) {
        let (passes, spaces, between) = self.parts();
        let (n, sharing) = (passes.layout.n, Layout::sharing::<T>());
        let slabs = &mut between[..coefficients.len()];
        passes.invert_slabs(spaces, coefficients, prepare, slabs);
        let jobs = values.chunks_mut(LINES * sharing * n).enumerate();
        threads::share(spaces, jobs, |space, (job, values)| {
            let count = (values.len() / n).div_ceil(sharing);
            passes.invert_lines(space, slabs, job * LINES, count, |i, line, _| {
                let line: &[T] = cast_slice(line);
                let columns = values[i * sharing * n..].chunks_mut(n).take(sharing);
                for (part, column) in columns.enumerate() {
                    let pairs = column.iter_mut().zip(line.chunks_exact(sharing));
                    pairs.for_each(|(u, shared)| *u = shared[part]);
                }
            });
        });
    }

    /// See [`Fft::forward`](super::fft::Fft::forward).
    pub fn forward(
        &mut self,
        values: &[T],
        scale: T::Real,
        finish: RowEdit<'_, T>,
        out: &mut [Coefficient<T>],
    ) {
        let len = self.lines;
        let (passes, spaces, between) = self.parts();
        let (Layout { n, stride, .. }, lines) = (passes.layout, &mut between[..len]);
        threads::share(
            spaces,
            lines.chunks_mut(LINES * stride).enumerate(),
            |space, (job, out)| {
                let line = &mut cast_slice_mut(&mut space.tile)[..n];
                for (i, out) in out.chunks_mut(stride).enumerate() {
                    let columns = passes.layout.columns_of::<T>(job * LINES + i);
                    let [a, b] = columns.map(|column| &values[column * n..][..n]);
                    let shared = cast_slice_mut(line).chunks_exact_mut(Layout::sharing::<T>());
                    for (shared, (a, b)) in shared.zip(a.iter().zip(b)) {
                        shared.iter_mut().zip([a, b]).for_each(|(to, u)| *to = u.times(scale));
                    }
                    passes.transform_line(line, out, cast_slice_mut(&mut space.scratch));
                }
            },
        );
        passes.transform_slabs(spaces, lines, finish, out);
    }

    /// See [`Fft::round_trip`](super::fft::Fft::round_trip).
    pub fn round_trip(
        &mut self,
        coefficients: &[Coefficient<T>],
        map: LineEdit<'_, T>,
        finish: RowEdit<'_, T>,
        out: &mut [Coefficient<T>],
    ) {
        let len = self.lines;
        let (passes, spaces, between) = self.parts();
        let (Layout { n, stride, .. }, lines) = (passes.layout, &mut between[..len]);
        passes.invert_slabs(spaces, coefficients, &|_, _| {}, out);
        threads::share(spaces, lines.chunks_mut(LINES * stride).enumerate(), |space, (job, to)| {
            passes.invert_lines(space, out, job * LINES, to.len() / stride, |i, line, scratch| {
                let columns = passes.layout.columns_of::<T>(job * LINES + i);
                map(columns.map(|column| column * n), cast_slice_mut(line));
                passes.transform_line(line, &mut to[i * stride..], scratch);
            });
        });
        passes.transform_slabs(spaces, lines, finish, out);
    }
}

impl<T: Field> Passes<T> {
    /// Fills `slabs` with the `coefficients`, prepared and inverted along the leading axes.
    fn invert_slabs(
        &self,
        spaces: &mut [Space<T::Real>],
        coefficients: &[Coefficient<T>],
        prepare: RowEdit<'_, T>,
        slabs: &mut [Coefficient<T>],
    ) {
        let (Plans { first, middle, .. }, columns) = (&self.inverse, self.layout.columns);
        threads::share(
            spaces,
            slabs.chunks_mut(SLABS * columns).enumerate(),
            |space, (job, to)| {
                let tile = &mut cast_slice_mut(&mut space.tile)[..columns];
                let scratch = cast_slice_mut(&mut space.scratch);
                for (k, slab) in (job * SLABS..).zip(to.chunks_mut(columns)) {
                    tile.copy_from_slice(&coefficients[k * columns..][..columns]);
                    self.edit_rows(k, tile, prepare);
                    if let Some(middle) = middle {
                        first.process_with_scratch(tile, scratch);
                        transpose::transpose(tile, slab, first.len(), middle.len());
                        middle.process_with_scratch(slab, scratch);
                    } else {
                        first.process_outofplace_with_scratch(tile, slab, scratch);
                    }
                }
            },
        );
    }

    /// Inverts `count` lines of the `slabs` from number `first` on, and hands each, with its place
    /// among them and the scratch space, to `take`.
    fn invert_lines(
        &self,
        space: &mut Space<T::Real>,
        slabs: &[Coefficient<T>],
        first: usize,
        count: usize,
        mut take: impl FnMut(usize, &mut [Coefficient<T>], &mut [Coefficient<T>]),
    ) {
        let Layout { n, stride, .. } = self.layout;
        let tile = &mut cast_slice_mut(&mut space.tile)[..count * stride];
        let scratch = cast_slice_mut(&mut space.scratch);
        self.layout.slabs_to_lines::<T>(slabs, first, tile);
        for (i, line) in tile.chunks_mut(stride).enumerate() {
            self.inverse.last.process_with_scratch(&mut line[..n], scratch);
            take(i, &mut line[..n], scratch);
        }
    }

    /// Uses up a `line` for its coefficients, with the first one again after the last.
    fn transform_line(
        &self,
        line: &mut [Coefficient<T>],
        out: &mut [Coefficient<T>],
        scratch: &mut [Coefficient<T>],
    ) {
        let n = line.len();
        self.forward.last.process_outofplace_with_scratch(line, &mut out[..n], scratch);
        out[n] = out[0];
    }

    /// Fills `out` with the `lines`, transformed along the leading axes and finished.
    fn transform_slabs(
        &self,
        spaces: &mut [Space<T::Real>],
        lines: &[Coefficient<T>],
        finish: RowEdit<'_, T>,
        out: &mut [Coefficient<T>],
    ) {
        let (Plans { first, middle, .. }, Layout { columns, n, .. }) = (&self.forward, self.layout);
        threads::share(spaces, out.chunks_mut(SLABS * columns).enumerate(), |space, (job, out)| {
            let tile = &mut cast_slice_mut(&mut space.tile)[..columns];
            let scratch = cast_slice_mut(&mut space.scratch);
            self.layout.lines_to_slabs::<T>(lines, job * SLABS, out);
            for (k, slab) in (job * SLABS..).zip(out.chunks_mut(columns)) {
                if let Some(middle) = middle {
                    middle.process_with_scratch(slab, scratch);
                    transpose::transpose(slab, tile, middle.len(), first.len());
                    first.process_outofplace_with_scratch(tile, slab, scratch);
                } else {
                    first.process_with_scratch(slab, scratch);
                }
                self.edit_rows(k, slab, finish);
                if !T::COMPLEX {
                    symmetrize(slab, first.len(), k, n);
                }
            }
        });
    }

    fn edit_rows(&self, k: usize, slab: &mut [Coefficient<T>], edit: RowEdit<'_, T>) {
        let (start, width) = (k * slab.len(), self.forward.first.len());
        slab.chunks_mut(width).enumerate().for_each(|(i, row)| edit(start + i * width, row));
    }
}
