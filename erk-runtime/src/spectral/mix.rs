//! Sums of multiples of fields' coefficients: the linear steps of a term.

use std::sync::Arc;

use num_complex::Complex;
use num_traits::{One, Zero};
use pulp::Simd;

use super::lanes::{Lanes, Loop};
use super::symbol::Table;
use crate::kernel::Isa;
use crate::kernel::vectorised;
use crate::scalar::Real;

/// A multiple of one field.
#[derive(Clone)]
pub(super) struct Multiple<R> {
    /// The field's place among those that are mixed.
    pub source: usize,
    /// One for each mode, or one for all.
    pub factors: Arc<[Complex<R>]>,
    /// Whether all are 1, on every rank.
    pub is_identity: bool,
}

impl<R: Real> Multiple<R> {
    pub fn new(source: usize, table: Table<R>) -> Self {
        let is_identity = table.constant && table.entries[0].is_one();
        Self { source, factors: table.entries.into(), is_identity }
    }

    /// Multiplies the coefficients in `row`, which start at the mode `start`.
    #[inline]
    pub fn multiply(&self, start: usize, row: &mut [Complex<R>]) {
        match *self.factors {
            [factor] if factor.is_one() => {}
            [factor] => vectorised(
                #[inline(always)]
                || row.iter_mut().for_each(|z| *z *= factor),
            ),
            _ => Multiply { row, factors: &self.factors[start..] }.run(Isa::best()),
        }
    }

    /// Adds the multiples of the coefficients `from` to `row`. Both start at the mode `start`.
    fn add(&self, start: usize, from: &[Complex<R>], row: &mut [Complex<R>]) {
        match *self.factors {
            [factor] => vectorised(
                #[inline(always)]
                || row.iter_mut().zip(from).for_each(|(sum, z)| *sum += factor * z),
            ),
            _ => Product::<R, true> { row, factors: &self.factors[start..], from }.run(Isa::best()),
        }
    }
}

/// Writes the sum of the `multiples` from the mode `start` on. Each of the `fields` has `modes`.
#[inline]
pub(super) fn mix<R: Real>(
    multiples: &[Multiple<R>],
    (fields, modes): (&[Complex<R>], usize),
    start: usize,
    out: &mut [Complex<R>],
) {
    let Some((first, rest)) = multiples.split_first() else { return out.fill(Zero::zero()) };
    let len = out.len();
    let from = |multiple: &Multiple<R>| &fields[multiple.source * modes + start..][..len];
    if first.factors.len() == 1 {
        out.copy_from_slice(from(first));
        first.multiply(start, out);
    } else {
        let (factors, from) = (&first.factors[start..], from(first));
        Product::<R, false> { row: &mut *out, factors, from }.run(Isa::best());
    }
    rest.iter().for_each(|multiple| multiple.add(start, from(multiple), out));
}

/// row ← factors·row.
struct Multiply<'a, R> {
    row: &'a mut [Complex<R>],
    factors: &'a [Complex<R>],
}

impl<R: Real> Loop for Multiply<'_, R> {
    #[inline(always)]
    fn registers<S: Simd>(&mut self, simd: S, mut at: usize) -> usize {
        let width = Lanes::<R, S>::WIDTH;
        let factors = self.factors[at..].chunks_exact(width);
        for (row, factors) in self.row[at..].chunks_exact_mut(width).zip(factors) {
            Lanes::load(simd, factors, 0).times(Lanes::load(simd, row, 0)).store(row, 0);
            at += width;
        }
        at
    }
}

/// row ← factors·from, or if `ADD`, row + factors·from.
struct Product<'a, R, const ADD: bool> {
    row: &'a mut [Complex<R>],
    factors: &'a [Complex<R>],
    from: &'a [Complex<R>],
}

impl<R: Real, const ADD: bool> Loop for Product<'_, R, ADD> {
    #[inline(always)]
    fn registers<S: Simd>(&mut self, simd: S, mut at: usize) -> usize {
        let width = Lanes::<R, S>::WIDTH;
        let pairs = self.factors[at..].chunks_exact(width).zip(self.from[at..].chunks_exact(width));
        for (row, (factors, from)) in self.row[at..].chunks_exact_mut(width).zip(pairs) {
            let product = Lanes::load(simd, factors, 0).times(Lanes::load(simd, from, 0));
            let sum = if ADD { product.plus(Lanes::load(simd, row, 0)) } else { product };
            sum.store(row, 0);
            at += width;
        }
        at
    }
}
