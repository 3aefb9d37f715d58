//! Products of matrices, which is where the set-up of a dense problem spends its time.
//!
//! The left factor is packed into panels a few registers high; the right one is read in place.
//! A complex left factor is packed as the real 2n × 2n matrix with columns a₁, i·a₁, a₂, i·a₂, …,
//! whose product with interleaved real and imaginary parts is the complex product.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::{Buffer, Shape, Square};

/// A tile of the result is this many registers high and [`COLUMNS`] wide: with one column of a
/// panel and one entry of the right factor, that fills 16 registers.
const HEIGHT: usize = 3;
const COLUMNS: usize = Shape::COLUMNS;
/// The most terms of an inner product taken at once, so that a tile's columns stay in L1.
const DEPTH: usize = 256;
/// The reals of the left factor that are to stay in L2.
const BLOCK: usize = 24 << 10;

/// The left factor of products.
pub(crate) struct Factor {
    shape: Shape,
    panels: Buffer<f64>,
}

/// The registers of the panel that starts at register `top`, of `total` in a column. Two panels
/// of two are faster than one of three and one of one.
#[inline(always)]
fn panel(top: usize, total: usize) -> Range<usize> {
    let left = total - top;
    top..top + if left == HEIGHT + 1 { 2 } else { left.min(HEIGHT) }
}

impl Factor {
    pub fn new(shape: Shape) -> Self {
        Self { shape, panels: Buffer::new(shape.stride() * shape.rows()) }
    }

    /// Becomes `matrix` plus 1 at each place of the diagonal where `ones` is set.
    pub fn load(&mut self, matrix: &Square, ones: &[bool]) {
        self.shape.isa.run(Load { panels: &mut self.panels, matrix, ones });
    }

    /// out = scale·self·right + Σ weights·terms, summed from the last term to the first. Subnormal
    /// results become zero, since they would slow later products a hundredfold on some machines.
    pub fn multiply(
        &self,
        out: &mut Square,
        (scale, right): (f64, &Square),
        weights: &[f64],
        terms: &[Square],
    ) {
        #[cfg(test)]
        PRODUCTS.set(PRODUCTS.get() + 1);
        let columns = |start, out: &mut [f64]| {
            self.shape.isa.run(Multiply { left: self, scale, right, weights, terms, start, out });
        };
        columns(0, &mut out.reals);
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
        let mut top = 0;
        while top < total {
            let registers = panel(top, total);
            match registers.len() {
                1 => self.panel::<S, 1>(simd, top),
                2 => self.panel::<S, 2>(simd, top),
                _ => self.panel::<S, HEIGHT>(simd, top),
            }
            top = registers.end;
        }
    }
}

/// Some columns of a product.
struct Multiply<'a> {
    left: &'a Factor,
    scale: f64,
    right: &'a Square,
    weights: &'a [f64],
    terms: &'a [Square],
    /// Where `out` starts among the reals of the whole result.
    start: usize,
    out: &'a mut [f64],
}

impl Multiply<'_> {
    /// Adds the part `inner` of the inner products to the tile at register `top` of the columns
    /// that start at real `at` of `out`.
    #[inline(always)]
    fn tile<S: Simd, const H: usize>(
        &mut self,
        simd: S,
        top: usize,
        at: usize,
        inner: Range<usize>,
    ) {
        let (depth, stride) = (self.left.shape.rows(), self.left.shape.stride());
        let panel = cast_slice::<_, S::f64s>(&self.left.panels)[top * depth..].as_chunks::<H>().0;
        let panel = &panel[inner.clone()];
        let right = &self.right.reals[self.start + at + inner.start..];
        let right: [&[f64]; COLUMNS] = std::array::from_fn(|j| &right[j * stride..][..panel.len()]);

        let mut tile = [[simd.splat_f64s(0.0); H]; COLUMNS];
        for k in 0..panel.len() {
            for j in 0..COLUMNS {
                let entry = simd.splat_f64s(right[j][k]);
                for i in 0..H {
                    tile[j][i] = simd.mul_add_e_f64s(panel[k][i], entry, tile[j][i]);
                }
            }
        }

        let scale = simd.splat_f64s(self.scale);
        for sum in tile.as_flattened_mut() {
            *sum = simd.mul_f64s(scale, *sum);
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
        let (zero, least) = (simd.splat_f64s(0.0), simd.splat_f64s(f64::MIN_POSITIVE));
        for (j, sums) in tile.iter().enumerate() {
            let out = cast_slice_mut(&mut self.out[at + j * stride..][..H * S::F64_LANES]);
            for i in 0..H {
                let subnormal = simd.less_than_f64s(simd.abs_f64s(sums[i]), least);
                out[i] = simd.select_f64s(subnormal, zero, sums[i]);
            }
        }
    }
}

/// tile += weight·(the tile at the start of `reals`).
#[inline(always)]
fn add<S: Simd, const H: usize>(
    simd: S,
    tile: &mut [[S::f64s; H]; COLUMNS],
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

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (depth, stride) = (self.left.shape.rows(), self.left.shape.stride());
        let total = depth.div_ceil(S::F64_LANES);
        let step = depth.div_ceil(depth.div_ceil(DEPTH));
        let block = BLOCK / (step * S::F64_LANES);
        for k in (0..depth).step_by(step) {
            let inner = k..depth.min(k + step);
            let mut done = 0;
            while done < total {
                let (first, last) = (done, total.min(done + block));
                for at in (0..self.out.len()).step_by(COLUMNS * stride) {
                    done = first;
                    while done < last {
                        let registers = panel(done, total);
                        match registers.len() {
                            1 => self.tile::<S, 1>(simd, done, at, inner.clone()),
                            2 => self.tile::<S, 2>(simd, done, at, inner.clone()),
                            _ => self.tile::<S, HEIGHT>(simd, done, at, inner.clone()),
                        }
                        done = registers.end;
                    }
                }
            }
        }
    }
}
