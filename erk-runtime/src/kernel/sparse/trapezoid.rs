//! Several passes of a recurrence over a block of rows while it is in cache.
//!
//! In a banded matrix a row needs only rows nearby. So a block can run ahead by itself, giving up
//! one bandwidth at either side with each pass, and the triangles left between the blocks are
//! filled afterwards. Memory is read twice, and threads meet twice, for the whole round:
//!
//! ```text
//! pass 2   ─────╲ ···· ╱────╲ ···· ╱─────
//! pass 1   ──────╲ ·· ╱──────╲ ·· ╱──────
//! pass 0   ───────╲  ╱────────╲  ╱───────
//! ```
//!
//! Every row is computed as a plain pass would, so the result is the same to the last bit. Where
//! other ranks have the neighbouring rows, the two ends are triangles too, and are filled last.

use std::ops::Range;

use super::sliced::{STREAMS, Sliced};
use crate::kernel::split::TILE;
use crate::kernel::threads;
use crate::kernel::update::Update;
use crate::scalar::Scalar;

/// The passes in a round that a block's length is chosen for.
const DEPTH: usize = 12;

/// The least and the greatest length of a block. A few vectors of it fit in cache.
const BLOCK: (usize, usize) = (1 << 12, 1 << 17);

/// The rows that other ranks need, or that need other ranks.
pub(crate) trait Rim<T: Scalar> {
    /// They are among the first and the last this many.
    fn width(&self) -> usize;
    /// Lets `own` update `out` from this rank's part `v`, and adds `gain` times the rest of M·v.
    fn pass(&mut self, gain: T::Real, v: &[T], out: &mut [T], own: &mut dyn FnMut(&mut [T]));
}

impl<V: Scalar> Sliced<V> {
    /// Runs `update(0)` from the first vector into the second, `update(1)` back, and so on.
    pub(crate) fn recur<'a, T: Scalar>(
        &self,
        passes: usize,
        update: &(dyn Fn(usize) -> Update<'a, T> + Sync),
        [even, odd]: [&mut [T]; 2],
        mut rim: Option<&mut dyn Rim<T>>,
    ) {
        let (n, band) = (even.len(), self.bandwidth);
        let block = (2 * (DEPTH + 1) * band).clamp(BLOCK.0, BLOCK.1);
        let depth = (block / (2 * band)).saturating_sub(1);
        // The rows that can run ahead of the rim by a `margin`.
        let width = rim.as_ref().map(|rim| rim.width().next_multiple_of(TILE));
        let inner = |margin: usize| {
            width.map_or(0..n, |width| {
                width + margin..n.saturating_sub(width + margin) / TILE * TILE
            })
        };
        if depth < 3 || n <= block || inner(depth * band).is_empty() {
            for pass in 0..passes {
                let (v, out) =
                    if pass % 2 == 0 { (&*even, &mut *odd) } else { (&*odd, &mut *even) };
                let update = update(pass);
                let mut own = |out: &mut [T]| self.update(&update, v, out);
                match &mut rim {
                    Some(rim) => rim.pass(update.gain, v, out, &mut own),
                    None => own(out),
                }
            }
            return;
        }
        for first in (0..passes).step_by(depth) {
            let round = first..passes.min(first + depth);
            // Runs the round on the blocks from `offset` on; `rows(start, margin)` is what a pass covers.
            let mut sweep =
                |offset: usize, rows: &(dyn Fn(usize, usize) -> Range<usize> + Sync)| {
                    let pairs =
                        even[offset..].chunks_mut(block).zip(odd[offset..].chunks_mut(block));
                    let jobs = (offset..n).step_by(block).zip(pairs);
                    let threads = threads::for_cost(
                        round.len() * threads::pass(STREAMS * n * size_of::<T>()),
                    );
                    threads::for_each(threads, jobs, |(start, (even, odd))| {
                        for pass in round.clone() {
                            let margin = (pass - first + 1) * band;
                            let (rows, inner) = (rows(start, margin), inner(margin));
                            let rows = rows.start.max(inner.start)..rows.end.min(inner.end);
                            let (v, out) = if pass % 2 == 0 {
                                (&*even, &mut *odd)
                            } else {
                                (&*odd, &mut *even)
                            };
                            if !rows.is_empty() {
                                let out = &mut out[rows.start - start..rows.end - start];
                                self.update_rows(&update(pass), (start, v), (rows.start, out));
                            }
                        }
                    });
                };
            sweep(0, &|start, margin| {
                let end = if start + block < n { start + block - margin } else { n };
                (if start > 0 { start + margin } else { 0 })..end
            });
            sweep(block / 2, &|start, margin| {
                let seam = start + block / 2;
                if seam < n { seam - margin..n.min(seam + margin) } else { n..n }
            });
            let Some(rim) = &mut rim else { continue };
            for pass in round {
                let (v, out) =
                    if pass % 2 == 0 { (&*even, &mut *odd) } else { (&*odd, &mut *even) };
                let (update, inner) = (update(pass), inner((pass - first + 1) * band));
                rim.pass(update.gain, v, out, &mut |out| {
                    for rows in [0..inner.start, inner.end..n] {
                        self.update_rows(&update, (0, v), (rows.start, &mut out[rows]));
                    }
                });
            }
        }
    }
}
