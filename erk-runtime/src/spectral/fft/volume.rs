//! Transforms in two and three dimensions, in passes whose pieces fit in cache and go to threads.
//!
//! One pass takes each [slab](super::slabs) along the leading axes, into its field's *room*. Another
//! takes each line of [columns](super::pack) of the rooms along the last axis, through the map and
//! back, in place. So a round trip takes three passes and never stores the values. Ranks that share
//! a grid each take their own slabs and their own columns, with a [`Transposer`] between the passes.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytemuck::cast_slice_mut;
use num_traits::Zero;

use super::pack::{Last, Place, order};
use super::slabs::{Slabs, Source, Space};
use super::strip::Strip;
use super::transposer::{Transposer, pitch};
use super::trip::{Lines, Outward, Return};
use super::wall::reflect;
use crate::kernel::{Buffer, Isa, threads};
use crate::spectral::axis::Axes;
use crate::spectral::value::Precision;

/// The jobs that a pass is cut into, if it has that many batches.
const JOBS: usize = 24;
/// The nanoseconds that a pass takes for each real number.
const POINT_COST: usize = 1;

/// What the threads, and clones, share.
struct Plans<R: Precision> {
    slabs: Slabs<R>,
    last: Last<R>,
    lines: Lines,
    /// The slabs in a room, and the distance between them.
    rows: usize,
    pitch: usize,
    /// The number of rooms.
    width: usize,
}

/// What one thread works in.
struct Desk<R: Precision> {
    space: Space<R>,
    /// The inputs and the outputs of one line, at its points.
    values: [Buffer<R>; 2],
    /// The last line's columns, if they do not fill it.
    spare: Buffer<R>,
    /// Slabs on their way to or from other ranks.
    parcel: Buffer<R>,
}

impl<R: Precision> Desk<R> {
    fn new(axes: &Axes, Plans { slabs, last, lines, rows, width, .. }: &Plans<R>) -> Self {
        let parcel = if axes.share.is_some() { slabs.together() * axes.columns() } else { 0 };
        Self {
            space: slabs.space(last.batch.scratch()),
            values: [(); 2].map(|()| Buffer::new(width * lines.stride)),
            spare: Buffer::new(2 * width * rows * lines.sharing),
            parcel: Buffer::new(2 * parcel),
        }
    }
}

/// Plans and work space for one shape.
pub struct Volume<R: Precision> {
    plans: Arc<Plans<R>>,
    desks: Vec<Desk<R>>,
    /// For each field on a trip, this rank's columns of every slab.
    rooms: Buffer<R>,
    transposer: Option<Transposer<R>>,
}

impl<R: Precision> Volume<R> {
    pub fn new(axes: &Axes, width: usize, isa: Isa) -> Self {
        let (n, columns) = (axes.last().n, axes.own_columns());
        let last = Last::<R>::new(axes, isa);
        let (lanes, len) = (last.batch.width, last.batch.len());
        let (sharing, rows) = if axes.real { (2 * lanes, n / 2 + 1) } else { (lanes, n) };
        // Lines a round distance apart would compete for the same few cache sets.
        let stride = (len * size_of::<R>()).next_multiple_of(64) + 320;
        let (count, stride) = (columns.div_ceil(sharing), stride / size_of::<R>());
        let order = order::<R>(isa, axes.real);
        let lines = Lines { count, sharing, order, len, stride };
        let (slabs, pitch) = (Slabs::new(axes, isa), pitch::<R>(columns));
        Self::with_space(axes, Arc::new(Plans { slabs, last, lines, rows, pitch, width }))
    }

    fn with_space(axes: &Axes, plans: Arc<Plans<R>>) -> Self {
        Self {
            desks: vec![Desk::new(axes, &plans)],
            rooms: Buffer::new(2 * plans.width * plans.rows * plans.pitch),
            transposer: Transposer::new(axes, plans.rows),
            plans,
        }
    }

    pub fn duplicate(&self, axes: &Axes) -> Self {
        Self::with_space(axes, self.plans.clone())
    }

    pub fn lines(&self) -> &Lines {
        &self.plans.lines
    }

    /// Where in a line each value of the last axis's transform is.
    pub fn places(&self) -> &[u32] {
        &self.plans.last.batch.places
    }

    /// Makes a desk for each thread, and counts those.
    fn seat(&mut self, axes: &Axes) -> usize {
        let threads = threads::for_cost(self.lines().count * self.lines().len * POINT_COST);
        while self.desks.len() < threads {
            self.desks.push(Desk::new(axes, &self.plans));
        }
        threads
    }

    pub fn go_out(&mut self, axes: &Axes, trip: Outward<'_, R>) {
        let (threads, rows) = (self.seat(axes), self.plans.rows);
        let mut zero = trip.zero.clone().unwrap_or(rows..rows);
        for (slot, &sines) in trip.inputs.iter().enumerate() {
            let Some(sines) = sines else { continue };
            let given = trip.as_given.map(|all| &all[slot * axes.modes..][..axes.modes]);
            let source = Source { load: &|start, to| (trip.load)(slot, start, to), given, sines };
            self.fill_room(axes, threads, slot, &source, &zero);
        }
        if self.transposer.is_some() {
            // A rank does not know which of the others' slabs are zero.
            zero = rows..rows;
        }
        self.map_lines(axes, threads, trip, &zero);
    }

    /// Takes a field along the leading axes into its `room`, except its `zero` slabs.
    fn fill_room(
        &mut self,
        axes: &Axes,
        threads: usize,
        room: usize,
        source: &Source<'_, R>,
        zero: &Range<usize>,
    ) {
        let Plans { ref slabs, rows, pitch, .. } = *self.plans;
        let (desks, together) = (&mut self.desks[..threads], slabs.together());
        let room = &mut cast_slice_mut(&mut self.rooms)[room * rows * pitch..][..rows * pitch];
        let Some(transposer) = &mut self.transposer else {
            let jobs = jobs(room, pitch, zero, together);
            return threads::share(desks, jobs, |desk, (first, job)| {
                for (i, to) in (first..).step_by(together).zip(job.chunks_mut(together * pitch)) {
                    slabs.invert(axes, &mut desk.space, source, i, to, pitch);
                }
            });
        };
        let (own, columns) = (axes.held(0..rows).end, axes.columns());
        let turn = Mutex::new((&mut *transposer, &mut *room));
        threads::share(desks, (0..own).step_by(together), |desk, first| {
            let numbers = first..own.min(first + together);
            let to = &mut cast_slice_mut(&mut desk.parcel)[..numbers.len() * columns];
            match numbers.clone().all(|i| zero.contains(&i)) {
                true => to.fill(Zero::zero()),
                false => slabs.invert(axes, &mut desk.space, source, first, to, columns),
            }
            let (transposer, room) = &mut *turn.lock().expect("copying does not panic");
            numbers.zip(to.chunks(columns)).for_each(|(i, to)| transposer.put(axes, room, i, to));
        });
        transposer.send(axes, room);
    }

    /// Takes the inputs' rooms along the last axis and through the map, and the outputs into theirs.
    fn map_lines(
        &mut self,
        axes: &Axes,
        threads: usize,
        trip: Outward<'_, R>,
        zero: &Range<usize>,
    ) {
        let Outward { inputs, map, outputs, lines: kept, pitch: kept_pitch, .. } = trip;
        let Plans { ref last, ref lines, rows, pitch, .. } = *self.plans;
        let Lines { count, sharing, len, stride, .. } = *lines;
        let dropped = &axes.dropped_slabs().unwrap_or(rows..rows);
        let (each, kept_line) = (count.div_ceil(JOBS).max(1), outputs.len() * kept_pitch);
        let strips = Strip::new(cast_slice_mut(&mut self.rooms), axes.own_columns(), pitch);
        let jobs = strips.cut(each * sharing).zip(kept.chunks_mut(each * kept_line)).enumerate();
        threads::share(&mut self.desks[..threads], jobs, |desk, (job, (strips, kept))| {
            let Desk { values: [values, results], space: Space { scratch, .. }, spare, .. } = desk;
            let each_line = strips.cut(sharing).zip(kept.chunks_mut(kept_line));
            for (number, (mut strip, kept)) in (job * each..).zip(each_line) {
                let mend = |sines, values: &mut [R]| {
                    reflect(axes, sines, (lines, number), &last.batch.places, &mut values[..len]);
                };
                strip.widened(sharing, cast_slice_mut(spare), |strip| {
                    for (slot, values) in values.chunks_mut(stride).take(inputs.len()).enumerate() {
                        let Some(sines) = inputs[slot] else { continue };
                        let place = Place { strip, first: slot * rows, skipped: zero };
                        last.invert(place, values, scratch);
                        mend(sines, values);
                    }
                    map(number, values, results);
                    let pairs = results.chunks_mut(stride).zip(kept.chunks_mut(kept_pitch));
                    for (slot, (values, kept)) in pairs.enumerate() {
                        let Some(sines) = outputs[slot] else {
                            kept.copy_from_slice(&values[..kept.len()]);
                            continue;
                        };
                        mend(sines, values);
                        let place = Place { strip, first: slot * rows, skipped: dropped };
                        last.transform(place, values, scratch);
                    }
                });
            }
        });
    }

    pub fn come_back(&mut self, axes: &Axes, trip: Return<'_, R>) {
        let Return { outputs, slot, finish, out, .. } = trip;
        let threads = self.seat(axes);
        let Plans { ref slabs, rows, pitch, .. } = *self.plans;
        let (sines, columns, together) =
            (outputs[slot].unwrap_or(0), axes.columns(), slabs.together());
        let room = &mut cast_slice_mut(&mut self.rooms)[slot * rows * pitch..][..rows * pitch];
        let dropped = axes.dropped_slabs().unwrap_or(rows..rows);
        if let Some(transposer) = &mut self.transposer {
            transposer.bring_back(axes, room, &dropped);
        }

        let (own, dropped) = (axes.held(0..rows).end, axes.held(dropped));
        out[dropped.start * columns..dropped.end * columns].fill(Zero::zero());
        let jobs = jobs(&mut out[..own * columns], columns, &dropped, together);
        let (room, transposer) = (&*room, &self.transposer);
        threads::share(&mut self.desks[..threads], jobs, |desk, (first, job)| {
            for (i, out) in (first..).step_by(together).zip(job.chunks_mut(together * columns)) {
                let from = if let Some(transposer) = transposer {
                    let parcel = &mut cast_slice_mut(&mut desk.parcel)[..out.len()];
                    for (i, slab) in (i..).zip(parcel.chunks_mut(columns)) {
                        transposer.get(axes, room, i, slab);
                    }
                    (&*parcel, columns)
                } else {
                    (&room[i * pitch..], pitch)
                };
                slabs.transform(&mut desk.space, from, (sines, finish), i, out);
            }
        });
        slabs.complete(axes, threads, (sines, finish), out);
    }
}

/// Cuts the `slabs`, which are `pitch` apart, into jobs of whole batches, each with the number of
/// its first. The `skipped` ones are in none.
fn jobs<'a, Z>(
    slabs: &'a mut [Z],
    pitch: usize,
    skipped: &Range<usize>,
    together: usize,
) -> impl Iterator<Item = (usize, &'a mut [Z])> {
    let each = (slabs.len() / pitch).div_ceil(JOBS * together).max(1) * together;
    let (low, high) = slabs.split_at_mut(skipped.end * pitch);
    let cut = |first: usize, part: &'a mut [Z]| {
        (first..).step_by(each).zip(part.chunks_mut(each * pitch))
    };
    cut(0, &mut low[..skipped.start * pitch]).chain(cut(skipped.end, high))
}

#[cfg(test)]
mod tests {
    use num_complex::Complex;

    use super::*;
    use crate::scalar::real;
    use crate::spectral::Boundary::{self, Dirichlet, Periodic};
    use crate::spectral::value::{narrow, widen};
    use crate::whole::Whole;

    /// The coefficients of a field whose values are multiplied by their columns' numbers.
    fn trip<R: Precision>(axes: &Axes, isa: Isa) -> Vec<Complex<f64>> {
        let mut volume = Volume::<R>::new(axes, 1, isa);
        let (shape @ Lines { count, len, stride, .. }, slots) =
            (*volume.lines(), &[Some(axes.sines())]);
        let mut y: Vec<_> = (0..axes.modes).map(|i| narrow(Complex::cis((i * i) as f64))).collect();
        axes.symmetrize(&mut y);
        let map = &|line, from: &mut [R], to: &mut [R]| {
            let columns: Vec<_> = shape.columns_of(line, axes.columns()).collect();
            for i in 0..len {
                let column = columns[(i >> u8::from(!axes.real)) % shape.sharing];
                to[i] = from[i] * real::<R>(column as f64 / axes.columns() as f64);
            }
        };
        let load = &|_, start: usize, to: &mut [_]| to.copy_from_slice(&y[start..][..to.len()]);
        let (lines, out) = (&mut vec![R::zero(); count * stride], &mut y.clone());
        let (inputs, outputs, as_given, zero) = (slots, slots, None, None);
        volume.go_out(
            axes,
            Outward { inputs, load, as_given, zero, map, outputs, lines, pitch: stride },
        );
        volume.come_back(axes, Return { lines, outputs, slot: 0, finish: &|_, _| {}, out });
        out.iter().copied().map(widen).collect()
    }

    fn agree(sizes: &[usize], real: bool, boundary: Boundary) {
        let axes = Axes::new(&Whole::default(), sizes, &[1.0; 3], real).unwrap();
        let axes = axes.with_boundaries(&[boundary; 3]).unwrap();
        let expected = trip::<f64>(&axes, Isa::best());
        for isa in Isa::all() {
            for (found, near) in [(trip::<f32>(&axes, isa), 1e-5), (trip::<f64>(&axes, isa), 1e-13)]
            {
                assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).norm() < near), "{isa:?}");
            }
        }
    }

    #[test]
    fn every_instruction_set_makes_the_same_trip() {
        for (real, boundary) in [(true, Periodic), (false, Periodic), (true, Dirichlet)] {
            agree(&[35, 38], real, boundary);
            agree(&[17, 18, 5], real, boundary);
        }
    }
}
