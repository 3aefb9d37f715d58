//! Transforms along the last axis: a few neighbouring columns of every slab are the lanes of a batch.
//!
//! Two real columns a and b share the lane a + ib, which halves the transforms for any size, and
//! needs only sums to take apart again. At the points, a's values are then the real parts and b's
//! the imaginary ones.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use pulp::{Simd, WithSimd};

use super::batch::Batch;
use super::split::{Split, WIDEST, pairs};
use super::strip::Strip;
use super::trip::MOST_SHARING;
use crate::kernel::Isa;
use crate::kernel::prefetch::prefetch;
use crate::scalar::{Real, real};
use crate::spectral::axis::Axes;
use crate::spectral::value::Precision;

/// One field's columns in a line, on the way to its values or `BACK`.
struct Columns<'a, 'b, R, const BACK: bool> {
    last: &'a Last<R>,
    place: Place<'a, 'b, R>,
    values: &'a mut [R],
    scratch: &'a mut [R],
}

/// Where a field's coefficients are.
pub struct Place<'a, 'b, R> {
    /// Has its slabs from the row `first` on.
    pub strip: &'a mut Strip<'b, Complex<R>>,
    pub first: usize,
    /// Slabs about the highest wavenumber that are zero, or on the way back not wanted.
    pub skipped: &'a Range<usize>,
}

/// The plan for the last axis.
pub struct Last<R> {
    pub batch: Batch<R>,
    real: bool,
    /// The factor that makes the sums on the way back amplitudes.
    scale: R,
}

impl<R: Precision> Last<R> {
    pub fn new(axes: &Axes, isa: Isa) -> Self {
        let points = (axes.columns() * axes.last().n) as f64;
        let scale = real::<R>(if axes.real { 0.5 } else { 1.0 } / points);
        Self { batch: Batch::new(axes.last().n, isa), real: axes.real, scale }
    }

    pub fn invert(&self, place: Place<'_, '_, R>, values: &mut [R], scratch: &mut [R]) {
        self.batch.isa.run(Columns::<R, false> { last: self, place, values, scratch });
    }

    /// Uses up the `values`.
    pub fn transform(&self, place: Place<'_, '_, R>, values: &mut [R], scratch: &mut [R]) {
        self.batch.isa.run(Columns::<R, true> { last: self, place, values, scratch });
    }
}

impl<R: Precision> WithSimd for Columns<'_, '_, R, false> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { last: &Last { ref batch, real, .. }, place, values, scratch } = self;
        let Place { strip, first, skipped } = place;
        let (all, width) = (pairs::<R, S>(&mut values[..batch.len()]), Split::<R, S>::WIDTH);
        let n = all.len();
        if real {
            for k in 0..skipped.start.min(n / 2 + 1) {
                let row = strip.row(first + k);
                prefetch(row, 2 * width, 2 * width);
                let (a, b) = (Split::load(simd, row), Split::load(simd, &row[width..]));
                if k == 0 || 2 * k == n {
                    // A coefficient that is its own conjugate is taken to be real.
                    all[k] = [a.0[0], b.0[0]];
                } else {
                    // The second is conj a + i·conj b.
                    (all[k], all[n - k]) = (a.plus_i(b).0, b.swapped().minus_i(a.swapped()).0);
                }
            }
        } else {
            for part in [0..skipped.start, skipped.end..n] {
                for k in part {
                    let row = strip.row(first + k);
                    prefetch(row, 2 * width, width);
                    all[k] = Split::load(simd, row).0;
                }
            }
        }
        if !skipped.is_empty() {
            bytemuck::fill_zeroes(&mut all[skipped.start..=n - skipped.start]);
        }
        batch.run(cast_slice_mut(all), scratch, false);
        if !real {
            for entry in all {
                *entry = Split::<R, S>(*entry, simd).zip();
            }
        }
    }
}

/// The batch has the wrong sign in its exponent, and so leaves coefficient k in entry n − k.
impl<R: Precision> WithSimd for Columns<'_, '_, R, true> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { last: &Last { ref batch, real, scale }, place, values, scratch } = self;
        let Place { strip, first, skipped } = place;
        let (all, width) = (pairs::<R, S>(&mut values[..batch.len()]), Split::<R, S>::WIDTH);
        let n = all.len();
        if !real {
            for entry in &mut *all {
                *entry = Split::<R, S>::unzip(simd, *entry).0;
            }
        }
        batch.run(cast_slice_mut(all), scratch, true);
        let opposite = |k: usize| if k == 0 { 0 } else { n - k };
        if real {
            for k in 0..skipped.start.min(n / 2 + 1) {
                // 2a = z + conj w and 2b = i(conj w − z)
                let (z, w) = (Split::<R, S>(all[opposite(k)], simd), Split(all[k], simd));
                let (row, sum) = (strip.row(first + k), z.plus(w).0);
                Split([sum[0], z.minus(w).0[1]], simd).scaled(scale).store(row);
                Split([sum[1], w.minus(z).0[0]], simd).scaled(scale).store(&mut row[width..]);
            }
        } else {
            for part in [0..skipped.start, skipped.end..n] {
                for k in part {
                    Split(all[opposite(k)], simd).scaled(scale).store(strip.row(first + k));
                }
            }
        }
    }
}

/// For each value of a line at a point, which of the line's columns it belongs to.
pub fn order<R: Real>(isa: Isa, is_real: bool) -> [u8; MOST_SHARING] {
    struct Lanes<R>([Complex<R>; WIDEST]);
    impl<R: Real> WithSimd for Lanes<R> {
        type Output = Vec<R>;

        fn with_simd<S: Simd>(self, simd: S) -> Vec<R> {
            cast_slice(&Split::load(simd, &self.0).0[..1]).to_vec()
        }
    }
    let lanes = isa.run(Lanes(std::array::from_fn(|i| real::<R>(i as f64).into())));
    let width = lanes.len();
    let of_real = |i: usize| i - i % width + lanes[i % width].widen().re as usize;
    std::array::from_fn(|i| if is_real { of_real(i) } else { i } as u8)
}
