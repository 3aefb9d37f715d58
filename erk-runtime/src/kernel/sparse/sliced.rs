//! The product by a sparse matrix, fused with the update of a recurrence.
//!
//! The rows are cut into slices of one tile. Where a slice lies on a few diagonals, as in any
//! stencil, its product is a few SIMD multiplications with no index for each entry, and equal
//! runs of values are stored once. Other slices are compressed rows with 32-bit indices.

use crate::kernel::isa::vectorised;
use crate::kernel::split::{self, TILE};
use crate::kernel::update::{Update, tile};
use crate::scalar::{Scalar, real};

/// A pass costs at least as much as one over this many vectors.
pub(super) const STREAMS: usize = 8;

/// The values of a slice on one diagonal.
#[repr(align(64))]
pub(super) struct Run<V>(pub [V; TILE]);

/// A diagonal of a slice.
pub(super) struct Diagonal {
    /// The column in the slice's first row.
    pub column: u32,
    pub run: u32,
}

pub(super) enum Slice {
    /// A range of `diagonals`.
    Diagonals(u32, u32),
    /// The place of its first row in `row_starts`.
    Rows(u32),
}

/// A square sparse matrix with entries of type `V`, which is the state's type or its real part.
pub(crate) struct Sliced<V> {
    /// No entry is further from the main diagonal. It is a whole number of tiles.
    pub(super) bandwidth: usize,
    pub(super) slices: Vec<Slice>,
    pub(super) diagonals: Vec<Diagonal>,
    pub(super) runs: Vec<Run<V>>,
    pub(super) row_starts: Vec<u32>,
    pub(super) columns: Vec<u32>,
    pub(super) values: Vec<V>,
}

#[inline(always)]
fn times<V: Scalar, T: Scalar>(entry: V, x: T) -> T {
    if V::COMPLEX { x * T::narrow(entry.widen()) } else { x.times(real::<T>(entry.widen().re)) }
}

impl<V: Scalar> Sliced<V> {
    /// Visits the pairs (j, m_ij), and perhaps some zeros.
    pub(crate) fn row(&self, i: usize, mut visit: impl FnMut(usize, V)) {
        let lane = i % TILE;
        match self.slices[i / TILE] {
            Slice::Diagonals(first, end) => {
                for diagonal in &self.diagonals[first as usize..end as usize] {
                    visit(
                        diagonal.column as usize + lane,
                        self.runs[diagonal.run as usize].0[lane],
                    );
                }
            }
            Slice::Rows(first) => {
                let ends = &self.row_starts[first as usize + lane..];
                for at in ends[0] as usize..ends[1] as usize {
                    visit(self.columns[at] as usize, self.values[at]);
                }
            }
        }
    }

    /// Updates all of `out`.
    pub(crate) fn update<T: Scalar>(&self, update: &Update<'_, T>, v: &[T], out: &mut [T]) {
        split::for_each(out, STREAMS, &|start, out| self.update_rows(update, (0, v), (start, out)));
    }

    /// Updates the rows from `start` on, a whole number of tiles in. `v` starts at row `origin`.
    pub(super) fn update_rows<T: Scalar>(
        &self,
        update: &Update<'_, T>,
        (origin, v): (usize, &[T]),
        (start, out): (usize, &mut [T]),
    ) {
        vectorised(
            #[inline(always)]
            || {
                let (tiles, rest) = out.as_chunks_mut::<TILE>();
                let last = start + tiles.len() * TILE;
                for (i, (out, slice)) in
                    tiles.iter_mut().zip(&self.slices[start / TILE..]).enumerate()
                {
                    let row = start + i * TILE;
                    let product = self.product(slice, origin, v);
                    update.finish(row, product, tile(v, row - origin), out);
                }
                if let (false, Some(&Slice::Rows(first))) = (rest.is_empty(), self.slices.last()) {
                    let product = self.row_products(first, rest.len(), origin, v);
                    for ((row, out), product) in (last..).zip(rest).zip(product) {
                        let out = std::array::from_mut(out);
                        update.finish(row, [product], &[v[row - origin]], out);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn product<T: Scalar>(&self, slice: &Slice, origin: usize, v: &[T]) -> [T; TILE] {
        let mut sum = [T::zero(); TILE];
        match *slice {
            Slice::Rows(first) => {
                // Added, not assigned, or `sum` would live in memory in the other arm too.
                let rows = self.row_products(first, TILE, origin, v);
                for i in 0..TILE {
                    sum[i] += rows[i];
                }
            }
            Slice::Diagonals(first, end) => {
                for diagonal in &self.diagonals[first as usize..end as usize] {
                    let run = &self.runs[diagonal.run as usize].0;
                    let v: &[T; TILE] = tile(v, diagonal.column as usize - origin);
                    for i in 0..TILE {
                        sum[i] += times(run[i], v[i]);
                    }
                }
            }
        }
        sum
    }

    #[inline(never)]
    fn row_products<T: Scalar>(
        &self,
        first: u32,
        rows: usize,
        origin: usize,
        v: &[T],
    ) -> [T; TILE] {
        let mut sums = [T::zero(); TILE];
        for (sum, ends) in sums[..rows].iter_mut().zip(self.row_starts[first as usize..].windows(2))
        {
            let entries = ends[0] as usize..ends[1] as usize;
            let entries = self.columns[entries.clone()].iter().zip(&self.values[entries]);
            *sum = entries.fold(T::zero(), |sum, (&j, &x)| sum + times(x, v[j as usize - origin]));
        }
        sums
    }
}
