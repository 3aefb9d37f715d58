//! Transforms along a leading axis: a few rows go into the lanes of a batch, and out again.

use std::cell::Cell;

use bytemuck::cast_slice_mut;
use num_complex::Complex;
use pulp::{Simd, WithSimd};

use super::batch::Batch;
use super::split::{Split, gather, lanes, pairs, scatter};
use crate::kernel::prefetch::prefetch;
use crate::spectral::value::Precision;

/// How the values of some rows lie.
#[derive(Clone, Copy)]
pub enum Order {
    /// Row after row, this far apart.
    Along(usize),
    /// Point after point, this far apart. Each has room for all lanes.
    Across(usize),
}

/// Up to a batch of rows, on their way from their coefficients to their values or `BACK`.
pub struct Rows<'a, R, const BACK: bool> {
    pub batch: &'a Batch<R>,
    pub count: usize,
    pub from: &'a [Complex<R>],
    pub to: &'a mut [Complex<R>],
    /// The distance between rows of coefficients.
    pub pitch: usize,
    pub order: Order,
    pub entries: &'a mut [R],
    pub scratch: &'a mut [R],
}

impl<R: Precision, const BACK: bool> Rows<'_, R, BACK> {
    pub fn run(self) {
        self.batch.isa.run(self);
    }
}

/// The way back has the other sign in its exponent, which is to swap the parts before and after.
impl<R: Precision, const BACK: bool> WithSimd for Rows<'_, R, BACK> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { batch, count, from, to, pitch, order, entries, scratch } = self;
        let (places, n) = (&*batch.places, batch.places.len());
        let all = &mut pairs::<R, S>(&mut entries[..batch.len()])[..n];
        // While rows come in, it asks for the next batch's and for those that this one will fill.
        let width = Split::<R, S>::WIDTH;
        match order {
            _ if !BACK => {
                let rows = lanes::<R, S, _>(from, pitch, count, n);
                for (k, entry) in all.iter_mut().enumerate() {
                    prefetch(from, count * pitch + k * width, width);
                    prefetch(to, k * width, width);
                    *entry = gather(simd, &rows, k).0;
                }
            }
            Order::Along(pitch) => {
                let rows = lanes::<R, S, _>(from, pitch, count, n);
                for (j, &place) in places.iter().enumerate() {
                    prefetch(from, count * pitch + j * width, width);
                    prefetch(to, j * width, width);
                    all[place as usize] = gather(simd, &rows, j).swapped().0;
                }
            }
            Order::Across(pitch) => {
                for (j, &place) in places.iter().enumerate() {
                    prefetch(to, j * width, width);
                    all[place as usize] = Split::load(simd, &from[j * pitch..]).swapped().0;
                }
            }
        }
        batch.run(cast_slice_mut(all), scratch, BACK);
        match order {
            _ if BACK => {
                let rows =
                    lanes::<R, S, _>(Cell::from_mut(to).as_slice_of_cells(), pitch, count, n);
                for (k, &entry) in all.iter().enumerate() {
                    scatter(Split(entry, simd).swapped(), &rows, k);
                }
            }
            Order::Along(pitch) => {
                let rows =
                    lanes::<R, S, _>(Cell::from_mut(to).as_slice_of_cells(), pitch, count, n);
                for (j, &place) in places.iter().enumerate() {
                    scatter(Split(all[place as usize], simd), &rows, j);
                }
            }
            Order::Across(pitch) => {
                for (j, &place) in places.iter().enumerate() {
                    Split::<R, S>(all[place as usize], simd).store(&mut to[j * pitch..]);
                }
            }
        }
    }
}
