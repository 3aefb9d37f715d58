//! Slabs between their coefficients and their values along the leading axes.
//!
//! A *row* is the coefficients along the first axis. In two dimensions it is a whole slab, and a
//! batch takes several. In three, a slab's rows are stored across, which makes rows of the middle axis.

use bytemuck::cast_slice_mut;
use num_complex::Complex;

use super::batch::Batch;
use super::rows::{Order, Rows};
use super::transposer::pitch;
use super::trip::Finish;
use super::wall::Wall;
use crate::kernel::{Buffer, Isa, threads};
use crate::spectral::axis::{Axes, Axis, Sines};
use crate::spectral::value::Precision;

/// The plan for a leading axis.
struct Plan<R> {
    n: usize,
    batch: Batch<R>,
    wall: Option<Wall<R>>,
}

impl<R> Plan<R> {
    /// The distance between its rows in work space, which has room for whole registers.
    fn pitch(&self) -> usize {
        pitch::<R>(self.n.next_multiple_of(self.batch.width))
    }
}

/// The coefficients of a field on its way out.
pub struct Source<'a, R> {
    /// Writes them from an index on.
    pub load: Finish<'a, R>,
    /// All of them, if `load` would only copy.
    pub given: Option<&'a [Complex<R>]>,
    pub sines: Sines,
}

/// What one thread works in.
pub struct Space<R: Precision> {
    /// The rows of a batch, and one more.
    rows: Buffer<R>,
    entries: Buffer<R>,
    /// A slab in three dimensions, at the points of its first axis.
    turned: Buffer<R>,
    pub scratch: Buffer<R>,
}

/// The plans for the leading axes, and the wall of the last.
pub struct Slabs<R> {
    first: Plan<R>,
    middle: Option<Plan<R>>,
    wall: Option<Wall<R>>,
}

impl<R: Precision> Slabs<R> {
    pub fn new(axes: &Axes, isa: Isa) -> Self {
        let plan =
            |axis: &Axis| Plan { n: axis.n, batch: Batch::new(axis.n, isa), wall: Wall::new(axis) };
        let middle = (axes.list.len() == 3).then(|| plan(&axes.list[1]));
        Self { first: plan(&axes.list[0]), middle, wall: Wall::new(axes.last()) }
    }

    /// Work space, with at least this much `scratch`.
    pub fn space(&self, scratch: usize) -> Space<R> {
        let Self { first, middle, .. } = self;
        let batches = || middle.iter().chain([first]).map(|plan| &plan.batch);
        let turned = middle.as_ref().map_or(0, |middle| first.n * middle.pitch());
        Space {
            rows: Buffer::new(first.batch.len() + 2 * first.n),
            entries: Buffer::new(batches().map(Batch::len).fold(0, usize::max)),
            turned: Buffer::new(2 * turned),
            scratch: Buffer::new(batches().map(Batch::scratch).fold(scratch, usize::max)),
        }
    }

    /// The most slabs that are taken at once.
    pub fn together(&self) -> usize {
        if self.middle.is_some() { 1 } else { self.first.batch.width }
    }

    fn last_is_sine(&self, sines: Sines) -> bool {
        sines >> (1 + u8::from(self.middle.is_some())) == 1
    }

    /// The Fourier coefficients of `count` rows from number `start` on, in `room` if they take work.
    fn fetch<'a>(
        &self,
        axes: &Axes,
        &Source { load, given, sines }: &Source<'a, R>,
        (start, count): (usize, usize),
        room: &'a mut [R],
    ) -> &'a [Complex<R>] {
        let (n, last) = (self.first.n, axes.last().n);
        if let (Some(all), None, None) = (given, &self.first.wall, &self.wall) {
            return &all[start * n..];
        }
        let (rows, other) = cast_slice_mut(room).split_at_mut(count * n);
        if let Some(wall) = &self.wall {
            let height = axes.columns() / n;
            for (own, row) in (start..).zip(rows.chunks_mut(n)) {
                let k = axes.slab(own / height);
                if k == 0 {
                    load(own * n, row);
                    continue;
                }
                let partner = axes.held(last - k..last).start * height + own % height;
                let [a, b] = if self.last_is_sine(sines) { [partner, own] } else { [own, partner] };
                load(a * n, row);
                load(b * n, &mut other[..n]);
                wall.unfold_slab(k, row, other);
            }
        } else {
            load(start * n, rows);
        }
        self.first.wall.iter().for_each(|wall| wall.unfold(rows, sines & 1 == 1));
        rows
    }

    /// Fills `to` with the values of this rank's slabs from number `i` on, which get `apart` each.
    pub fn invert(
        &self,
        axes: &Axes,
        Space { rows, entries, turned, scratch }: &mut Space<R>,
        source: &Source<'_, R>,
        i: usize,
        to: &mut [Complex<R>],
        apart: usize,
    ) {
        let (Plan { n, batch, .. }, width) = (&self.first, self.first.batch.width);
        let mut take = |start, count, to: &mut [Complex<R>], order| {
            let from = self.fetch(axes, source, (start, count), rows);
            Rows::<R, false> { batch, count, from, to, pitch: *n, order, entries, scratch }.run();
        };
        let Some(middle @ Plan { n: height, batch, wall }) = &self.middle else {
            return take(i, to.len() / apart, to, Order::Along(apart));
        };
        let (turned, pitch) = (cast_slice_mut(turned), middle.pitch());
        for row in (0..*height).step_by(width) {
            take(
                i * height + row,
                width.min(height - row),
                &mut turned[row..],
                Order::Across(pitch),
            );
        }
        let planes = to[..n * height].chunks_mut(width * height);
        for (from, to) in turned.chunks_mut(width * pitch).zip(planes) {
            if let Some(wall) = wall {
                let sine = source.sines & 2 != 0;
                from.chunks_mut(pitch).for_each(|row| wall.unfold(&mut row[..*height], sine));
            }
            let (count, order) = (to.len() / height, Order::Along(*height));
            Rows::<R, false> { batch, count, from, to, pitch, order, entries, scratch }.run();
        }
    }

    /// The way back, `from` values with their slabs' distance. The coefficients are finished too,
    /// unless they must wait for [`complete`](Self::complete).
    pub fn transform(
        &self,
        Space { entries, turned, scratch, .. }: &mut Space<R>,
        (from, apart): (&[Complex<R>], usize),
        (sines, finish): (Sines, Finish<'_, R>),
        i: usize,
        out: &mut [Complex<R>],
    ) {
        let (n, width, turned) = (self.first.n, self.first.batch.width, cast_slice_mut(turned));
        let (mut height, mut order) = (1, Order::Along(apart));
        if let Some(middle @ Plan { n: len, batch, wall }) = &self.middle {
            let (pitch, planes) = (middle.pitch(), from[..n * len].chunks(width * len));
            for (from, to) in planes.zip(turned.chunks_mut(width * pitch)) {
                let (count, order) = (from.len() / len, Order::Along(*len));
                Rows::<R, true> { batch, count, from, to, pitch, order, entries, scratch }.run();
                if let Some(wall) = wall {
                    to.chunks_mut(pitch)
                        .for_each(|row| wall.fold(&mut row[..*len], sines & 2 != 0));
                }
            }
            (height, order) = (*len, Order::Across(pitch));
        }
        let Plan { batch, wall, .. } = &self.first;
        for (row, to) in (0..).step_by(width).zip(out.chunks_mut(width * n)) {
            let (count, from) =
                (to.len() / n, if self.middle.is_some() { &turned[row..] } else { from });
            Rows::<R, true> { batch, count, from, to, pitch: n, order, entries, scratch }.run();
            wall.iter().for_each(|wall| wall.fold(to, sines & 1 == 1));
            if self.wall.is_none() {
                self.finish((i * height + row) * n, to, finish);
            }
        }
    }

    /// Does what takes several slabs of a transformed field: between walls it folds k with n − k.
    pub fn complete(
        &self,
        axes: &Axes,
        threads: usize,
        (sines, finish): (Sines, Finish<'_, R>),
        out: &mut [Complex<R>],
    ) {
        let Some(wall) = &self.wall else { return axes.symmetrize(out) };
        let (columns, n, real) = (axes.columns(), axes.last().n, axes.real);
        let (pairs, last) = (axes.held(1..n.div_ceil(2)), axes.held(0..n).end);
        let (end, rest) = out.split_at_mut(pairs.start * columns);
        let (low, rest) = rest.split_at_mut(pairs.len() * columns);
        let (middle, high) = rest.split_at_mut(rest.len() - low.len());
        if real {
            end.iter_mut().for_each(|z| z.im.set_zero());
        }
        self.finish(0, end, finish);
        Wall::fold_middle(middle, real);
        self.finish(pairs.end * columns, middle, finish);
        let jobs = low.chunks_mut(columns).zip(high.rchunks_mut(columns)).enumerate();
        threads::for_each(threads, jobs, |(j, (low, high))| {
            let k = axes.slab(pairs.start + j);
            wall.fold_slabs(k, [low, high], self.last_is_sine(sines), real);
            self.finish((pairs.start + j) * columns, low, finish);
            self.finish((last - 1 - j) * columns, high, finish);
        });
    }

    fn finish(&self, start: usize, rows: &mut [Complex<R>], finish: Finish<'_, R>) {
        let n = self.first.n;
        rows.chunks_mut(n).enumerate().for_each(|(i, row)| finish(start + i * n, row));
    }
}
