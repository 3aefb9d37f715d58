//! The way between a rank's own slabs and its own columns of all slabs, where ranks share a grid.
//!
//! A slab is cut up, or put together, while it is in cache. The rank's own piece goes straight to
//! its place, and the others travel in one all-to-all for each [band](crate::spectral::share).

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;

use crate::kernel::Buffer;
use crate::scalar::Real;
use crate::spectral::axis::Axes;
use crate::spectral::share::{Band, Share};

/// Work space on both sides of the exchange.
#[derive(Clone)]
pub struct Transposer<R: Real> {
    /// The number of slabs that are transformed, on all ranks and on this one.
    slabs: [usize; 2],
    /// For each field on a trip, this rank's columns of every slab.
    rooms: Buffer<R>,
    /// For each other rank, its columns of this rank's slabs.
    parcels: Buffer<R>,
    /// The part of a room, and of the parcels, that goes with each rank in one exchange.
    ranges: [Vec<Range<usize>>; 2],
}

fn share(axes: &Axes) -> &Share {
    axes.share.as_ref().expect("only a shared grid has a transposer")
}

/// The columns in a plane.
fn plane(axes: &Axes) -> usize {
    axes.columns() / axes.list[0].n
}

impl<R: Real> Transposer<R> {
    /// For `width` fields of this many `slabs`, if ranks share the grid.
    pub fn new(axes: &Axes, slabs: usize, width: usize) -> Option<Self> {
        let (ranks, own) = (axes.share.as_ref()?.planes.len(), axes.held(0..slabs).len());
        Some(Self {
            slabs: [slabs, own],
            rooms: Buffer::new(2 * width * slabs * axes.own_columns()),
            parcels: Buffer::new(2 * own * axes.columns()),
            ranges: [(); 2].map(|()| vec![0..0; ranks]),
        })
    }

    /// This rank's columns of every slab, field after field.
    pub fn rooms(&mut self) -> &mut [Complex<R>] {
        cast_slice_mut(&mut self.rooms)
    }

    /// Calls `visit` for each piece of this rank's slab number `i`, with its range there, whether
    /// it stays on the rank, and where it starts in the rooms if so, and in the parcels if not.
    fn pieces(
        [slabs, own]: [usize; 2],
        axes: &Axes,
        (room, i): (usize, usize),
        mut visit: impl FnMut(Range<usize>, bool, usize),
    ) {
        let (share, first, plane) = (share(axes), &axes.list[0], plane(axes));
        for (rank, planes) in share.planes.iter().enumerate() {
            let (stays, width) = (rank == share.rank, planes.len() * plane);
            let start = match stays {
                true => (room * slabs + axes.slab(i)) * width,
                false => own * planes.start * plane + i * width,
            };
            // Between walls, planes that are neighbours at the points are not so in a transform.
            let run = if first.is_walled() { 1 } else { planes.len().max(1) };
            for point in planes.clone().step_by(run) {
                let place = first.place_of(point);
                visit(
                    place * plane..(place + run) * plane,
                    stays,
                    start + (point - planes.start) * plane,
                );
            }
        }
    }

    /// Takes this rank's slab number `i`, on its way to a `room`.
    pub fn put(&mut self, axes: &Axes, room: usize, i: usize, slab: &[Complex<R>]) {
        Self::pieces(self.slabs, axes, (room, i), |range, stays, start| {
            let to = cast_slice_mut(if stays { &mut self.rooms } else { &mut self.parcels });
            to[start..][..range.len()].copy_from_slice(&slab[range]);
        });
    }

    /// Fills this rank's slab number `i`, after [`bring_back`](Self::bring_back).
    pub fn get(&self, axes: &Axes, i: usize, slab: &mut [Complex<R>]) {
        Self::pieces(self.slabs, axes, (0, i), |range, stays, start| {
            let from = cast_slice(if stays { &self.rooms } else { &self.parcels });
            slab[range.clone()].copy_from_slice(&from[start..][..range.len()]);
        });
    }

    /// Completes a `room`, once every rank has put all its slabs.
    pub fn send(&mut self, axes: &Axes, room: usize) {
        share(axes).bands.iter().for_each(|band| self.exchange(axes, band, room, true));
    }

    /// Hands the slabs in the first room to their ranks, except the `dropped` ones.
    pub fn bring_back(&mut self, axes: &Axes, dropped: &Range<usize>) {
        let bands = share(axes).bands.iter().filter(|band| band.slabs != *dropped);
        bands.for_each(|band| self.exchange(axes, band, 0, false));
    }

    fn exchange(&mut self, axes: &Axes, band: &Band, room: usize, outward: bool) {
        let Self { slabs: [slabs, own], rooms, parcels, ranges: [in_room, in_parcels] } = self;
        let Some(ranks) = axes.whole.ranks().filter(|_| band.slabs.start < *slabs) else { return };
        let (share, plane, columns) = (share(axes), plane(axes), axes.own_columns());
        let held = axes.held(band.slabs.clone());
        for (rank, (planes, run)) in share.planes.iter().zip(&band.runs).enumerate() {
            let (start, width) = (*own * planes.start * plane, planes.len() * plane);
            if rank != share.rank {
                in_room[rank] = run.start * columns..run.end * columns;
                in_parcels[rank] = start + held.start * width..start + held.end * width;
            }
        }
        let (size, unit) = (2 * *slabs * columns, size_of::<Complex<R>>());
        let room = &mut rooms[room * size..][..size];
        match outward {
            true => ranks.all_to_all(
                unit,
                (cast_slice(parcels), in_parcels),
                (cast_slice_mut(room), in_room),
            ),
            false => ranks.all_to_all(
                unit,
                (cast_slice(room), in_room),
                (cast_slice_mut(parcels), in_parcels),
            ),
        }
    }
}
