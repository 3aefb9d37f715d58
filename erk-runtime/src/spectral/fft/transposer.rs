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

/// The distance between rows of this many `columns`. At a very round one they would compete for the
/// same few cache sets.
pub fn pitch<R>(columns: usize) -> usize {
    let size = size_of::<Complex<R>>();
    columns + if columns > 0 && (columns * size).is_multiple_of(2048) { 128 / size } else { 0 }
}

/// Work space for the exchange. Its other side is a *room*: this rank's columns of every slab.
pub struct Transposer<R: Real> {
    /// The number of slabs that are transformed, on all ranks.
    slabs: usize,
    /// For each other rank, its columns of this rank's slabs.
    parcels: Buffer<R>,
    /// Where each rank's parcel starts, and the distance between its slabs.
    places: Vec<[usize; 2]>,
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
    /// For fields of this many `slabs`, if ranks share the grid.
    pub fn new(axes: &Axes, slabs: usize) -> Option<Self> {
        let (share, own, mut len) = (axes.share.as_ref()?, axes.held(0..slabs).len(), 0);
        let place = |planes: &Range<usize>| {
            let pitch = pitch::<R>(planes.len() * plane(axes));
            len += own * pitch;
            [len - own * pitch, pitch]
        };
        let places: Vec<_> = share.planes.iter().map(place).collect();
        let ranges = [(); 2].map(|()| vec![0..0; places.len()]);
        Some(Self { slabs, parcels: Buffer::new(2 * len), places, ranges })
    }

    /// Calls `visit` for each piece of this rank's slab number `i`, with its range there, whether
    /// it stays on the rank, and where it starts in the room if so, and in the parcels if not.
    fn pieces(
        places: &[[usize; 2]],
        axes: &Axes,
        i: usize,
        mut visit: impl FnMut(Range<usize>, bool, usize),
    ) {
        let (share, first, plane) = (share(axes), &axes.list[0], plane(axes));
        for (rank, (planes, &[start, pitch])) in share.planes.iter().zip(places).enumerate() {
            let stays = rank == share.rank;
            let start = if stays { axes.slab(i) * pitch } else { start + i * pitch };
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
    pub fn put(&mut self, axes: &Axes, room: &mut [Complex<R>], i: usize, slab: &[Complex<R>]) {
        Self::pieces(&self.places, axes, i, |range, stays, start| {
            let to = if stays { &mut *room } else { cast_slice_mut(&mut self.parcels) };
            to[start..][..range.len()].copy_from_slice(&slab[range]);
        });
    }

    /// Fills this rank's slab number `i`, after [`bring_back`](Self::bring_back).
    pub fn get(&self, axes: &Axes, room: &[Complex<R>], i: usize, slab: &mut [Complex<R>]) {
        Self::pieces(&self.places, axes, i, |range, stays, start| {
            let from = if stays { room } else { cast_slice(&self.parcels) };
            slab[range.clone()].copy_from_slice(&from[start..][..range.len()]);
        });
    }

    /// Completes a `room`, once every rank has put all its slabs.
    pub fn send(&mut self, axes: &Axes, room: &mut [Complex<R>]) {
        share(axes).bands.iter().for_each(|band| self.exchange(axes, band, room, true));
    }

    /// Hands the slabs in a `room` to their ranks, except the `dropped` ones.
    pub fn bring_back(&mut self, axes: &Axes, room: &mut [Complex<R>], dropped: &Range<usize>) {
        let bands = share(axes).bands.iter().filter(|band| band.slabs != *dropped);
        bands.for_each(|band| self.exchange(axes, band, room, false));
    }

    fn exchange(&mut self, axes: &Axes, band: &Band, room: &mut [Complex<R>], outward: bool) {
        let Self { slabs, parcels, places, ranges: [in_room, in_parcels] } = self;
        let Some(ranks) = axes.whole.ranks().filter(|_| band.slabs.start < *slabs) else { return };
        let (own, held) = (share(axes).rank, axes.held(band.slabs.clone()));
        for (rank, (&[start, pitch], run)) in places.iter().zip(&band.runs).enumerate() {
            if rank != own {
                in_room[rank] = run.start * places[own][1]..run.end * places[own][1];
                in_parcels[rank] = start + held.start * pitch..start + held.end * pitch;
            }
        }
        let unit = size_of::<Complex<R>>();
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
