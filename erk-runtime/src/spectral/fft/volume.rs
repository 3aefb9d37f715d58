//! Transforms in two and three dimensions, in passes whose pieces fit in cache and go to threads.
//!
//! One pass transforms each slab along the leading axes, and another each line along the last (see
//! [`pack`](super::pack)). A line is mapped between its inverse and its forward transform, so a
//! round trip takes three passes and never stores the values. Ranks that share a grid each take
//! their own slabs and their own lines, with a [`Transposer`] between the passes.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use num_traits::Zero;
use rustfft::FftPlanner;

use super::pack::Layout;
use super::transposer::Transposer;
use super::trip::{Finish, Lines, Outward, Return};
use super::wall::{Wall, reflect};
use crate::kernel::{Buffer, Isa, threads};
use crate::spectral::axis::{Axes, Axis, Sines};
use crate::spectral::value::Precision;

/// The lines in one job.
const LINES: usize = 8;
/// The slabs in one job.
const SLABS: usize = 8;
/// The nanoseconds that a pass takes for each real number.
const POINT_COST: usize = 2;

/// The plans for one axis.
#[derive(Clone)]
struct Plan<R: Precision> {
    forward: Arc<dyn rustfft::Fft<R>>,
    inverse: Arc<dyn rustfft::Fft<R>>,
    wall: Option<Wall<R>>,
}

impl<R: Precision> Plan<R> {
    fn unfold(&self, rows: &mut [Complex<R>], sines: Sines) {
        self.wall.iter().for_each(|wall| wall.unfold(rows, sines & 1 == 1));
    }

    fn fold(&self, rows: &mut [Complex<R>], sines: Sines) {
        self.wall.iter().for_each(|wall| wall.fold(rows, sines & 1 == 1));
    }
}

/// What one thread works in.
#[derive(Clone)]
struct Space<R: Precision> {
    /// The lines of a job, or a slab on its way through a transpose.
    tile: Buffer<R>,
    /// A slab on its way to other ranks.
    slab: Buffer<R>,
    /// The inputs and the outputs of one line, at its points.
    values: [Buffer<R>; 2],
    scratch: Buffer<R>,
}

/// What the threads share.
#[derive(Clone)]
struct Passes<R: Precision> {
    first: Plan<R>,
    middle: Option<Plan<R>>,
    last: Plan<R>,
    layout: Layout,
}

/// Plans and work space for one shape.
#[derive(Clone)]
pub struct Volume<R: Precision> {
    passes: Passes<R>,
    spaces: Vec<Space<R>>,
    transposer: Option<Transposer<R>>,
}

impl<R: Precision> Volume<R> {
    pub fn new(axes: &Axes, width: usize) -> Self {
        let (mut planner, mut scratch) = (FftPlanner::new(), 0);
        let mut plan = |axis: &Axis| {
            let plans = [planner.plan_fft_forward(axis.n), planner.plan_fft_inverse(axis.n)];
            for plan in &plans {
                let needed = plan.get_inplace_scratch_len().max(plan.get_outofplace_scratch_len());
                scratch = needed.max(scratch);
            }
            let [forward, inverse] = plans;
            Plan { forward, inverse, wall: Wall::new(axis) }
        };
        let (first, last) = (plan(&axes.list[0]), plan(axes.last()));
        let middle = (axes.list.len() == 3).then(|| plan(&axes.list[1]));

        let (n, columns, sharing) = (axes.last().n, axes.own_columns(), 1 + usize::from(axes.real));
        // Lines a round distance apart would compete for the same few cache sets.
        let stride = 2 * n + if n.is_multiple_of(16) { 64 / size_of::<R>() } else { 2 };
        let lines = Lines { count: columns.div_ceil(sharing), sharing, len: 2 * n, stride };
        let space = Space {
            tile: Buffer::new((lines.count.min(LINES) * width * stride).max(2 * axes.columns())),
            slab: Buffer::new(if axes.share.is_some() { 2 * axes.columns() } else { 0 }),
            values: [(); 2].map(|()| Buffer::new(width * stride)),
            scratch: Buffer::new(2 * scratch),
        };
        let layout = Layout { columns, points: axes.columns() * n, n, lines, isa: Isa::best() };
        let transposer = Transposer::new(axes, layout.slabs(), width);
        Self { passes: Passes { first, middle, last, layout }, spaces: vec![space], transposer }
    }

    pub fn lines(&self) -> Lines {
        self.passes.layout.lines
    }

    /// The passes, a work space for each thread, and the transposer.
    fn parts(&mut self) -> (&Passes<R>, &mut [Space<R>], Option<&mut Transposer<R>>) {
        let Lines { count, len, .. } = self.lines();
        let threads = threads::for_cost(count * len * POINT_COST);
        while self.spaces.len() < threads {
            self.spaces.push(self.spaces[0].clone());
        }
        (&self.passes, &mut self.spaces[..threads], self.transposer.as_mut())
    }

    pub fn go_out(&mut self, axes: &Axes, trip: Outward<'_, R>) {
        let Outward { inputs, load, zero, spare: [near, far], map, outputs, lines, pitch, .. } =
            trip;
        let (passes, spaces, transposer) = self.parts();
        let (layout, Lines { count, len, stride, .. }) = (passes.layout, passes.layout.lines);
        let none = layout.slabs()..layout.slabs();
        let zero = zero.unwrap_or(none.clone());
        let moving = || inputs.iter().enumerate().filter_map(|(slot, &sines)| Some((slot, sines?)));

        let size = layout.slabs() * layout.columns;
        let (near, far, zero) = if let Some(transposer) = transposer {
            for (room, (slot, sines)) in moving().enumerate() {
                let load: Finish<'_, R> = &|start, to| load(slot, start, to);
                passes.invert_shared(axes, spaces, (load, sines), &zero, (transposer, room));
            }
            // A rank does not know which of the others' slabs are zero.
            (&*transposer.rooms(), &[][..], none)
        } else {
            let rooms = near.chunks_exact_mut(size).chain(far.chunks_exact_mut(size));
            for ((slot, sines), slabs) in moving().zip(rooms) {
                let load: Finish<'_, R> = &|start, to| load(slot, start, to);
                passes.invert_slabs(axes, spaces, (load, sines), &zero, slabs);
            }
            (&*near, &*far, zero)
        };

        let (tile_pitch, line_pitch) = (inputs.len() * stride, outputs.len() * pitch);
        let jobs = lines.chunks_mut((LINES * line_pitch).max(1)).zip((0..count).step_by(LINES));
        threads::share(spaces, jobs, |space, (lines, first)| {
            let Space { tile, values: [values, results], scratch, .. } = space;
            let (numbers, scratch) = (first..count.min(first + LINES), cast_slice_mut(scratch));
            let rooms = near.chunks_exact(size).chain(far.chunks_exact(size));
            for ((slot, _), slabs) in moving().zip(rooms) {
                let to = cast_slice_mut(&mut tile[slot * stride..]);
                layout.slabs_to_lines(slabs, &zero, numbers.clone(), to, tile_pitch / 2);
            }
            for (i, (number, lines)) in numbers.zip(lines.chunks_mut(line_pitch)).enumerate() {
                let columns = layout.lines.columns_of(number, layout.columns);
                for (slot, sines) in moving() {
                    let from = cast_slice_mut(&mut tile[i * tile_pitch + slot * stride..][..len]);
                    let to = &mut values[slot * stride..][..len];
                    let plan = &passes.last.inverse;
                    plan.process_outofplace_with_scratch(from, cast_slice_mut(to), scratch);
                    reflect(axes, sines, columns, to);
                }
                map(number, values, results);
                let pairs = results.chunks_mut(stride).zip(lines.chunks_mut(pitch));
                for ((from, to), &sines) in pairs.zip(outputs) {
                    let Some(sines) = sines else {
                        to.copy_from_slice(&from[..to.len()]);
                        continue;
                    };
                    reflect(axes, sines, columns, &mut from[..len]);
                    let (from, to) = (cast_slice_mut(&mut from[..len]), cast_slice_mut(to));
                    let plan = &passes.last.forward;
                    plan.process_outofplace_with_scratch(from, &mut to[..layout.n], scratch);
                    to[layout.n] = to[0];
                }
            }
        });
    }

    pub fn come_back(&mut self, axes: &Axes, trip: Return<'_, R>) {
        let Return { lines, outputs, slot, finish, out } = trip;
        let (passes, spaces, mut transposer) = self.parts();
        let (Passes { first, middle, last, layout }, sines) = (passes, outputs[slot].unwrap_or(0));
        let (columns, stride) = (axes.columns(), layout.lines.stride);
        let lines = cast_slice(lines.get(slot * stride..).unwrap_or_default());
        let pitch = outputs.len() * stride / 2;
        let dropped = axes.dropped_slabs().unwrap_or_default();
        let to_slabs = |first: usize, slabs: &mut [Complex<R>]| {
            if !(first..first + slabs.len() / layout.columns).all(|k| dropped.contains(&k)) {
                layout.lines_to_slabs(lines, pitch, first, slabs);
            }
        };
        if let Some(transposer) = &mut transposer {
            let room = &mut transposer.rooms()[..layout.slabs() * layout.columns];
            let jobs = room.chunks_mut((SLABS * layout.columns).max(1)).enumerate();
            threads::for_each(spaces.len(), jobs, |(job, slabs)| to_slabs(job * SLABS, slabs));
            transposer.bring_back(axes, &dropped);
        }

        let own = axes.held(0..layout.slabs()).len();
        let jobs = out[..own * columns].chunks_mut(SLABS * columns).enumerate();
        threads::share(spaces, jobs, |space, (job, out)| {
            let tile = &mut cast_slice_mut(&mut space.tile)[..columns];
            let scratch = cast_slice_mut(&mut space.scratch);
            if transposer.is_none() {
                to_slabs(job * SLABS, out);
            }
            for (i, slab) in (job * SLABS..).zip(out.chunks_mut(columns)) {
                if dropped.contains(&axes.slab(i)) {
                    slab.fill(Zero::zero());
                    continue;
                }
                if let Some(transposer) = &transposer {
                    transposer.get(axes, i, slab);
                }
                if let Some(middle) = middle {
                    middle.forward.process_with_scratch(slab, scratch);
                    middle.fold(slab, sines >> 1);
                    transpose::transpose(slab, tile, middle.forward.len(), first.forward.len());
                    first.forward.process_outofplace_with_scratch(tile, slab, scratch);
                } else {
                    first.forward.process_with_scratch(slab, scratch);
                }
                first.fold(slab, sines);
                if last.wall.is_none() {
                    passes.finish(i, slab, finish);
                }
            }
        });
        match &last.wall {
            Some(wall) => passes.fold_slabs(axes, spaces.len(), wall, sines, finish, out),
            None => axes.symmetrize(out),
        }
    }
}

impl<R: Precision> Passes<R> {
    fn last_is_sine(&self, sines: Sines) -> bool {
        sines >> (1 + u8::from(self.middle.is_some())) == 1
    }

    /// Fills `slab` with this rank's number `i` of what `load` gives, inverted along the leading axes.
    fn invert_slab(
        &self,
        axes: &Axes,
        [tile, scratch]: [&mut Buffer<R>; 2],
        (load, sines): (Finish<'_, R>, Sines),
        i: usize,
        slab: &mut [Complex<R>],
    ) {
        let Self { first, middle, last, layout: Layout { n, .. } } = self;
        let (columns, k) = (slab.len(), axes.slab(i));
        let (tile, scratch) = (&mut cast_slice_mut(tile)[..columns], cast_slice_mut(scratch));
        match &last.wall {
            Some(wall) if k > 0 => {
                let partner = axes.held(n - k..*n).start;
                let [a, b] = if self.last_is_sine(sines) { [partner, i] } else { [i, partner] };
                load(a * columns, tile);
                load(b * columns, slab);
                wall.unfold_slab(k, tile, slab);
            }
            _ => load(i * columns, tile),
        }
        first.unfold(tile, sines);
        if let Some(middle) = middle {
            first.inverse.process_with_scratch(tile, scratch);
            transpose::transpose(tile, slab, first.inverse.len(), middle.inverse.len());
            middle.unfold(slab, sines >> 1);
            middle.inverse.process_with_scratch(slab, scratch);
        } else {
            first.inverse.process_outofplace_with_scratch(tile, slab, scratch);
        }
    }

    /// Does so for all `slabs`, except the `zero` ones.
    fn invert_slabs(
        &self,
        axes: &Axes,
        spaces: &mut [Space<R>],
        field: (Finish<'_, R>, Sines),
        zero: &Range<usize>,
        slabs: &mut [Complex<R>],
    ) {
        let jobs = slabs.chunks_mut(SLABS * axes.columns()).enumerate();
        threads::share(spaces, jobs, |Space { tile, scratch, .. }, (job, slabs)| {
            let numbered = (job * SLABS..).zip(slabs.chunks_mut(axes.columns()));
            for (i, slab) in numbered.filter(|(i, _)| !zero.contains(i)) {
                self.invert_slab(axes, [tile, scratch], field, i, slab);
            }
        });
    }

    /// Does so with the other ranks, for a `room` of the `transposer`.
    fn invert_shared(
        &self,
        axes: &Axes,
        spaces: &mut [Space<R>],
        field: (Finish<'_, R>, Sines),
        zero: &Range<usize>,
        (transposer, room): (&mut Transposer<R>, usize),
    ) {
        let (jobs, turn) = (axes.held(0..self.layout.slabs()), Mutex::new(&mut *transposer));
        threads::share(spaces, jobs, |Space { tile, slab, scratch, .. }, i| {
            let slab: &mut [Complex<R>] = cast_slice_mut(slab);
            match zero.contains(&i) {
                true => slab.fill(Zero::zero()),
                false => self.invert_slab(axes, [tile, scratch], field, i, slab),
            }
            turn.lock().expect("copying does not panic").put(axes, room, i, slab);
        });
        transposer.send(axes, room);
    }

    /// Folds the slabs of a walled last axis, k with n − k, and finishes them.
    fn fold_slabs(
        &self,
        axes: &Axes,
        threads: usize,
        wall: &Wall<R>,
        sines: Sines,
        finish: Finish<'_, R>,
        out: &mut [Complex<R>],
    ) {
        let (columns, n, real) = (axes.columns(), self.layout.n, axes.real);
        let (pairs, last) = (axes.held(1..n.div_ceil(2)), axes.held(0..n).end);
        let (end, rest) = out.split_at_mut(pairs.start * columns);
        let (low, rest) = rest.split_at_mut(pairs.len() * columns);
        let (middle, high) = rest.split_at_mut(rest.len() - low.len());
        if real {
            end.iter_mut().for_each(|z| z.im.set_zero());
        }
        self.finish(0, end, finish);
        Wall::fold_middle(middle, real);
        self.finish(pairs.end, middle, finish);
        let jobs = low.chunks_mut(columns).zip(high.rchunks_mut(columns)).enumerate();
        threads::for_each(threads, jobs, |(j, (low, high))| {
            let k = axes.slab(pairs.start + j);
            wall.fold_slabs(k, [low, high], self.last_is_sine(sines), real);
            self.finish(pairs.start + j, low, finish);
            self.finish(last - 1 - j, high, finish);
        });
    }

    fn finish(&self, k: usize, slab: &mut [Complex<R>], finish: Finish<'_, R>) {
        let (start, width) = (k * slab.len(), self.first.forward.len());
        slab.chunks_mut(width).enumerate().for_each(|(i, row)| finish(start + i * width, row));
    }
}
