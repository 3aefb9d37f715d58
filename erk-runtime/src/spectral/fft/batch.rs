//! Transforms of one size, as many at once as a register has lanes.
//!
//! Both directions compute Σ x_j·e^{2πi·jk/n} in place, and neither sorts: the values at the points
//! lie at their [`places`](Batch::places), which costs a pointwise map nothing.

use std::cell::Cell;
use std::sync::Arc;

use bytemuck::cast_slice_mut;
use pulp::{Simd, WithSimd};
use rustfft::FftPlanner;

use super::butterfly::{Level, radices};
use super::split::{Split, gather, lanes, pairs, scatter};
use crate::kernel::Isa;
use crate::spectral::value::Precision;

/// The bytes of a block that stays in L1 through all its levels.
const NEAR: usize = 16 << 10;

enum Kernel<R> {
    /// Outermost first.
    Levels(Vec<Level<R>>),
    /// For a size with a large prime factor, which takes its lanes one by one.
    Single(Arc<dyn rustfft::Fft<R>>),
}

/// The plan for one size. It works on *entries*, each a [`Pair`](super::split::Pair) of registers.
pub struct Batch<R> {
    kernel: Kernel<R>,
    /// The entry that has each value.
    pub places: Vec<u32>,
    pub isa: Isa,
    /// The number of lanes.
    pub width: usize,
}

impl<R: Precision> Batch<R> {
    pub fn new(n: usize, isa: Isa) -> Self {
        let (mut places, mut block) = (vec![0], 1);
        let kernel = if let Some(radices) = radices(n) {
            let mut levels = Vec::new();
            for &radix in radices.iter().rev() {
                // Value q + radix·k of a block is value k of its part q.
                let place = |j: usize| (j % radix * block) as u32 + places[j / radix];
                places = (0..radix * block).map(place).collect();
                block *= radix;
                levels.insert(0, Level::new(radix, block));
            }
            Kernel::Levels(levels)
        } else {
            places = (0..n as u32).collect();
            Kernel::Single(FftPlanner::new().plan_fft_inverse(n))
        };
        Self { kernel, places, isa, width: isa.lanes::<R>() }
    }

    /// The real numbers in all the entries.
    pub fn len(&self) -> usize {
        2 * self.width * self.places.len()
    }

    /// The real numbers of work space.
    pub fn scratch(&self) -> usize {
        match &self.kernel {
            Kernel::Levels(_) => 0,
            Kernel::Single(plan) => self.len() + 2 * plan.get_inplace_scratch_len(),
        }
    }

    /// From entries in their order to the places, or `back`.
    pub fn run(&self, entries: &mut [R], scratch: &mut [R], back: bool) {
        let entries = &mut entries[..self.len()];
        match &self.kernel {
            Kernel::Levels(levels) => self.descend(levels, entries, back),
            Kernel::Single(plan) => self.isa.run(Singly { plan: &**plan, entries, scratch }),
        }
    }

    /// Takes one `block` through its `levels`, and each part of a large one to the end by itself.
    fn descend(&self, levels: &[Level<R>], block: &mut [R], back: bool) {
        let Some((outer, inner)) = levels.split_first() else { return };
        if !back {
            outer.run(self.isa, block, false);
        }
        if let Some(next) = inner.first() {
            let part = 2 * self.width * next.block;
            let together = (NEAR / size_of::<R>() / part).max(1) * part;
            block.chunks_mut(together).for_each(|parts| self.descend(inner, parts, back));
        }
        if back {
            outer.run(self.isa, block, true);
        }
    }
}

/// Takes each lane out as a row, for a `plan` of one transform.
struct Singly<'a, R> {
    plan: &'a dyn rustfft::Fft<R>,
    entries: &'a mut [R],
    scratch: &'a mut [R],
}

impl<R: Precision> WithSimd for Singly<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (entries, width) = (pairs::<R, S>(self.entries), Split::<R, S>::WIDTH);
        let n = entries.len();
        let (all, scratch) = cast_slice_mut(self.scratch).split_at_mut(width * n);
        let rows = lanes::<R, S, _>(Cell::from_mut(all).as_slice_of_cells(), n, width, n);
        for (j, &entry) in entries.iter().enumerate() {
            scatter(Split(entry, simd), &rows, j);
        }
        self.plan.process_with_scratch(all, scratch);
        let rows = lanes::<R, S, _>(all, n, width, n);
        for (j, entry) in entries.iter_mut().enumerate() {
            *entry = gather(simd, &rows, j).0;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use num_complex::Complex;

    use super::*;
    use crate::scalar::real;

    /// Each lane has a transform of its own, of which some results are checked.
    fn matches_the_definition<R: Precision>(n: usize, isa: Isa, back: bool) {
        let batch = Batch::<R>::new(n, isa);
        let (width, place) = (batch.width, |j: usize| batch.places[j] as usize);
        let x = |j: usize, lane: usize| Complex::cis((j * j + 7 * lane * (j + 1)) as f64);
        let [mut entries, mut scratch] =
            [batch.len(), batch.scratch()].map(crate::kernel::Buffer::<R>::new);
        for (j, lane) in (0..n).flat_map(|j| (0..width).map(move |lane| (j, lane))) {
            let at = 2 * width * if back { place(j) } else { j } + lane;
            (entries[at], entries[at + width]) =
                (real::<R>(x(j, lane).re), real::<R>(x(j, lane).im));
        }
        batch.run(&mut entries, &mut scratch, back);
        for (k, lane) in (0..n).step_by(1 + n / 64 * 6).zip((0..width).cycle()) {
            let term = |j| x(j, lane) * Complex::cis(TAU * (j * k % n) as f64 / n as f64);
            let at = 2 * width * if back { k } else { place(k) } + lane;
            let found = Complex::new(entries[at].widen().re, entries[at + width].widen().re);
            let error = (found - (0..n).map(term).sum::<Complex<f64>>()).norm();
            assert!(error <= 40.0 * R::EPS * (n as f64).sqrt(), "{error:e} at {k} of {n}, {isa:?}");
        }
    }

    #[test]
    fn every_instruction_set_matches_the_definition() {
        for n in (1..=36).chain([49, 210, 512, 1200]) {
            for (isa, back) in Isa::all().into_iter().flat_map(|isa| [(isa, false), (isa, true)]) {
                matches_the_definition::<f32>(n, isa, back);
                matches_the_definition::<f64>(n, isa, back);
            }
        }
    }
}
