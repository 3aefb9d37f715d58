//! Products of matrices, which is where the set-up of a dense problem spends its time.
//!
//! The left factor is packed into panels a few registers high; the right one is read in place.
//! A complex left factor is packed as the real 2n × 2n matrix with columns a₁, i·a₁, a₂, i·a₂, …,
//! whose product with interleaved real and imaginary parts is the complex product.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::bits::flush;
use super::{Buffer, Shape, Square, threads};

/// A tile of the result is up to this many registers high and 6 columns wide. Twelve sums hide the
/// latency of a multiply–add. As 3 × 4 they would need all 16 registers, and the compiler spills.
const HEIGHT: usize = 2;
/// The terms of an inner product in one turn of the loop.
const UNROLL: usize = 4;
/// The most terms of an inner product taken at once. Each further part reads and writes the
/// result again, which costs more than a tile's columns overflowing L1.
const DEPTH: usize = 512;
/// The reals of the left factor that are to stay in L2.
const BLOCK: usize = 24 << 10;
/// The multiply–adds of a product in a nanosecond.
const RATE: usize = 18;
/// The columns that a thread takes at a time.
const JOB_COLUMNS: usize = 6 * Shape::COLUMNS;

/// The left factor of products.
pub(crate) struct Factor {
    shape: Shape,
    panels: Buffer<f64>,
}

impl Factor {
    pub fn new(shape: Shape) -> Self {
        Self { shape, panels: Buffer::new(shape.stride() * shape.rows()) }
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Takes another shape, in the memory that it has if that is enough.
    pub fn reset(&mut self, shape: Shape) {
        self.shape = shape;
        self.panels.reset(shape.stride() * shape.rows());
    }

    /// Becomes `matrix` plus 1 at each place of the diagonal where `ones` is set.
    pub fn load(&mut self, matrix: &Square, ones: &[bool]) {
        self.shape.isa.run(Load { panels: &mut self.panels, matrix, ones });
    }

    /// out = scale·self·right + Σ weights·terms, summed from the last term to the first. Subnormal
    /// results become zero, since they would slow later products a hundredfold on some machines.
    /// It takes half the time if `right` has a [`sole_part`](Square::sole_part).
    pub fn multiply(
        &self,
        out: &mut Square,
        (scale, right): (f64, &Square),
        weights: &[f64],
        terms: &[Square],
    ) {
        #[cfg(test)]
        PRODUCTS.set(PRODUCTS.get() + 1);
        let (isa, sole_part) = (self.shape.isa, right.sole_part());
        let columns = |start, out: &mut [f64]| {
            let left = self;
            match sole_part {
                None => isa.run(Multiply::<1> {
                    left,
                    scale,
                    right,
                    part: 0,
                    weights,
                    terms,
                    start,
                    out,
                }),
                Some(part) => {
                    isa.run(Multiply::<2> { left, scale, right, part, weights, terms, start, out })
                }
            }
        };
        match threads::for_cost(self.shape.rows().pow(2) * self.shape.n / RATE) {
            1 => columns(0, &mut out.reals),
            count => {
                let len = JOB_COLUMNS * self.shape.stride();
                let jobs = out.reals.chunks_mut(len).enumerate();
                threads::for_each(count, jobs, |(job, out)| columns(job * len, out));
            }
        }
    }
}

#[cfg(test)]
thread_local! {
    /// The products that this thread has asked for.
    pub(crate) static PRODUCTS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

struct Load<'a> {
    panels: &'a mut [f64],
    matrix: &'a Square,
    ones: &'a [bool],
}

impl Load<'_> {
    #[inline(always)]
    fn panel<S: Simd, const H: usize>(&mut self, simd: S, top: usize) {
        let shape = self.matrix.shape();
        let (depth, first, height) = (shape.rows(), top * S::F64_LANES, H * S::F64_LANES);
        let panel = &mut self.panels[first * depth..][..height * depth];
        let (reals, stride) = (&*self.matrix.reals, shape.stride());
        for j in 0..shape.n {
            let column = &reals[j * stride..][..stride];
            let to = &mut panel[j * shape.parts * height..];
            to[..height].copy_from_slice(&column[first..][..height]);
            if shape.parts == 2 {
                times_i(simd, &mut to[height..][..height], column, first);
            }
        }
        if !self.ones.is_empty() {
            for row in first..depth.min(first + height) {
                let one = self.ones[if shape.parts == 2 { row / 2 } else { row }];
                panel[row * height + row - first] += f64::from(one);
            }
        }
    }
}

/// The reals of i·column from `first` on.
#[inline(always)]
fn times_i<S: Simd>(simd: S, out: &mut [f64], column: &[f64], first: usize) {
    if S::F64_LANES == 1 {
        for (row, out) in (first..).zip(out) {
            *out = if row % 2 == 0 { -column[row + 1] } else { column[row - 1] };
        }
    } else {
        for (out, &z) in cast_slice_mut(out).iter_mut().zip(cast_slice(&column[first..])) {
            *out = simd.swap_re_im_c64s(simd.conj_c64s(z));
        }
    }
}

impl WithSimd for Load<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let total = self.matrix.shape().rows().div_ceil(S::F64_LANES);
        for top in (0..total).step_by(HEIGHT) {
            if top + HEIGHT <= total {
                self.panel::<S, HEIGHT>(simd, top);
            } else {
                self.panel::<S, 1>(simd, top);
            }
        }
    }
}

/// Some columns of a product, from every `STEP`th real of `right`. The others are zero.
struct Multiply<'a, const STEP: usize> {
    left: &'a Factor,
    scale: f64,
    right: &'a Square,
    /// The first real of a column that counts.
    part: usize,
    weights: &'a [f64],
    terms: &'a [Square],
    /// Where `out` starts among the reals of the whole result.
    start: usize,
    out: &'a mut [f64],
}

impl<const STEP: usize> Multiply<'_, STEP> {
    /// The tiles of some `registers` of `W` columns.
    #[inline(always)]
    fn tiles<S: Simd, const W: usize>(
        &mut self,
        simd: S,
        registers: Range<usize>,
        at: usize,
        inner: &Range<usize>,
    ) {
        let mut top = registers.start;
        while top + HEIGHT <= registers.end {
            self.tile::<S, HEIGHT, W>(simd, top, at, inner.clone());
            top += HEIGHT;
        }
        if top < registers.end {
            self.tile::<S, 1, W>(simd, top, at, inner.clone());
        }
    }

    /// Adds the part `inner` of the inner products to the tile at register `top` of the columns
    /// that start at real `at` of `out`.
    #[inline(always)]
    fn tile<S: Simd, const H: usize, const W: usize>(
        &mut self,
        simd: S,
        top: usize,
        at: usize,
        inner: Range<usize>,
    ) {
        let (depth, stride) = (self.left.shape.rows(), self.left.shape.stride());
        let panel = cast_slice::<_, S::f64s>(&self.left.panels)[top * depth..].as_chunks::<H>().0;
        let panel = &panel[inner.start + self.part..inner.end];
        let right = &self.right.reals[self.start + at + inner.start + self.part..];
        let mut columns = [right; W];
        for (j, column) in columns.iter_mut().enumerate() {
            *column = &right[j * stride..][..panel.len()];
        }

        let mut tile = [[simd.splat_f64s(0.0); H]; W];
        let mut k = 0;
        while const { S::F64_LANES > 1 } && k + (UNROLL - 1) * STEP < panel.len() {
            advance::<S, H, W, UNROLL, STEP>(simd, &mut tile, panel, &columns, k);
            k += UNROLL * STEP;
        }
        while k < panel.len() {
            advance::<S, H, W, 1, STEP>(simd, &mut tile, panel, &columns, k);
            k += STEP;
        }

        let scale = simd.splat_f64s(self.scale);
        for sums in &mut tile {
            for sum in sums {
                *sum = simd.mul_f64s(scale, *sum);
            }
        }
        let at = at + top * S::F64_LANES;
        if inner.start > 0 {
            add(simd, &mut tile, 1.0, &self.out[at..], stride);
        }
        if inner.end == depth {
            for (&weight, term) in self.weights.iter().zip(self.terms).rev() {
                add(simd, &mut tile, weight, &term.reals[self.start + at..], stride);
            }
        }
        for (j, sums) in tile.iter().enumerate() {
            let out = cast_slice_mut(&mut self.out[at + j * stride..][..H * S::F64_LANES]);
            for i in 0..H {
                out[i] = flush::<f64, S>(simd, sums[i]);
            }
        }
    }
}

/// Adds `U` terms from the `k`th on to each inner product of a tile.
#[inline(always)]
fn advance<S: Simd, const H: usize, const W: usize, const U: usize, const STEP: usize>(
    simd: S,
    tile: &mut [[S::f64s; H]; W],
    panel: &[[S::f64s; H]],
    columns: &[&[f64]; W],
    k: usize,
) {
    let end = k + (U - 1) * STEP + 1;
    for u in 0..U {
        let left = panel[k..end][u * STEP];
        for j in 0..W {
            let entry = simd.splat_f64s(columns[j][k..end][u * STEP]);
            for i in 0..H {
                tile[j][i] = simd.mul_add_e_f64s(left[i], entry, tile[j][i]);
            }
        }
    }
}

/// tile += weight·(the tile at the start of `reals`).
#[inline(always)]
fn add<S: Simd, const H: usize, const W: usize>(
    simd: S,
    tile: &mut [[S::f64s; H]; W],
    weight: f64,
    reals: &[f64],
    stride: usize,
) {
    let weight = simd.splat_f64s(weight);
    for (j, sums) in tile.iter_mut().enumerate() {
        let column = cast_slice(&reals[j * stride..][..H * S::F64_LANES]);
        for i in 0..H {
            sums[i] = simd.mul_add_e_f64s(weight, column[i], sums[i]);
        }
    }
}

impl<const STEP: usize> WithSimd for Multiply<'_, STEP> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (depth, stride) = (self.left.shape.rows(), self.left.shape.stride());
        let total = depth.div_ceil(S::F64_LANES);
        let step = if depth <= DEPTH { depth } else { depth.div_ceil(depth.div_ceil(DEPTH)) };
        let step = step.next_multiple_of(STEP);
        let block = (BLOCK / (step * S::F64_LANES)).next_multiple_of(HEIGHT);
        let columns = self.out.len() / stride;
        let mut inner = 0..step;
        while !inner.is_empty() {
            let mut rows = 0..total.min(block);
            while !rows.is_empty() {
                let mut done = 0;
                while done < columns {
                    // Sixes in pairs, and then fours.
                    if const { S::F64_LANES > 1 } && (columns - done >= 12 || done % 4 == 2) {
                        self.tiles::<S, 6>(simd, rows.clone(), done * stride, &inner);
                        done += 6;
                    } else {
                        self.tiles::<S, 4>(simd, rows.clone(), done * stride, &inner);
                        done += 4;
                    }
                }
                rows = rows.end..total.min(rows.end + block);
            }
            inner = inner.end..depth.min(inner.end + step);
        }
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex;

    use super::*;
    use crate::kernel::Isa;
    use crate::kernel::sweep::testing::sample;

    #[test]
    fn a_right_factor_with_one_part_or_both_gives_the_plain_product() {
        let small = Isa::all().into_iter().flat_map(|isa| [1, 2, 5, 14].map(|n| (n, isa)));
        for (n, isa) in small.chain([(DEPTH / 2 + 1, Isa::best())]) {
            let a = Square::from_columns(n, &sample::<Complex<f64>>(n * n, 1), isa);
            let mut left = Factor::new(a.shape());
            left.load(&a, &[]);
            for sole_part in [None, Some(0), Some(1)] {
                let (mut b, mut out) = (a.clone(), a.clone());
                if let Some(part) = sole_part {
                    b.reals.iter_mut().skip(1 - part).step_by(2).for_each(|x| *x = -0.0);
                }
                assert_eq!(b.sole_part(), sole_part);
                left.multiply(&mut out, (1.0, &b), &[], &[]);
                for (i, j) in (0..n).flat_map(|i| [(i, i), (i, n - 1 - i)]) {
                    let sum: Complex<f64> = (0..n).map(|k| a.entry(i, k) * b.entry(k, j)).sum();
                    assert!((out.entry(i, j) - sum).norm() < 1e-15 * n as f64, "n = {n}");
                }
            }
        }
    }
}
