//! A whole stage for a diagonal M in one pass: Σ table·(Σ weight·v), component by component.

use bytemuck::{Zeroable, cast, cast_slice, cast_slice_mut};
use num_traits::Float;
use pulp::Simd;

use super::Buffer;
use super::sweep::{Block, Formula, add_multiple, sweep};
use crate::function::{I, Term};
use crate::scalar::{Element, Real, Scalar};

/// The entries of diagonal matrices. Real ones stay real under a complex state, which halves both
/// their memory and the products.
#[derive(Debug)]
pub enum Diagonals<T: Scalar> {
    /// No entry has an imaginary part.
    Real(Vec<Buffer<T::Real>>),
    /// Some entry has.
    Complex(Vec<Buffer<T>>),
}

impl<T: Scalar> Diagonals<T> {
    /// out = Σ weight·diagonal·v, with zero for any part below the normal numbers.
    ///
    /// A damped mode would otherwise sink to the smallest subnormal number and, rounding up, stay
    /// there, where many processors take a hundred times as long over every product.
    #[inline(always)]
    pub(crate) fn apply(&self, out: &mut Buffer<T>, terms: &[Term<'_, Buffer<T>>]) {
        match self {
            Self::Real(tables) => sweep(out, Stage { tables, terms }),
            Self::Complex(tables) => sweep(out, Stage { tables, terms }),
        }
    }

    /// The memory that the entries hold.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Real(tables) => tables.iter().map(|table| size_of_val(&**table)).sum(),
            Self::Complex(tables) => tables.iter().map(|table| size_of_val(&**table)).sum(),
        }
    }
}

/// The entries `E` are `T` or its real type.
#[derive(Clone, Copy)]
struct Stage<'a, T: Scalar, E: Scalar> {
    tables: &'a [Buffer<E>],
    terms: &'a [Term<'a, Buffer<T>>],
}

impl<T: Scalar, E: Scalar<Real = T::Real>> Formula<T> for Stage<'_, T, E> {
    #[inline(always)]
    fn block<S: Simd, const W: usize>(self, simd: S, at: usize) -> Block<T, S, W> {
        let mut sum = [Zeroable::zeroed(); W];
        // Backwards, so that the tiny e^z·y of a damped mode is fused into a sum, never rounded.
        let mut terms = self.terms;
        while let [rest @ .., (I, weight, v)] = terms {
            add_multiple(simd, &mut sum, *weight, v, at);
            terms = rest;
        }
        while let [rest @ .., (function, weight, v)] = terms {
            let mut group = [Zeroable::zeroed(); W];
            add_multiple(simd, &mut group, *weight, v, at);
            terms = rest;
            while let [rest @ .., (next, weight, v)] = terms
                && next == function
            {
                add_multiple(simd, &mut group, *weight, v, at);
                terms = rest;
            }
            add_product::<T, E, S, W>(simd, &mut sum, &self.tables[*function], &group, at);
        }
        for lanes in cast_slice_mut(&mut sum) {
            *lanes = flush::<T::Real, S>(simd, *lanes);
        }
        sum
    }
}

/// sum += table·group, for the block that starts `at` real numbers into the state.
#[inline(always)]
fn add_product<T: Scalar, E: Scalar<Real = T::Real>, S: Simd, const W: usize>(
    simd: S,
    sum: &mut Block<T, S, W>,
    table: &Buffer<E>,
    group: &Block<T, S, W>,
    at: usize,
) {
    let share = size_of::<T>() / size_of::<E>();
    let width = size_of::<T::Lanes<S>>() / size_of::<T::Real>() / share;
    let table = table.reals(at / share, W * width);
    for register in 0..W {
        // A real entry serves both parts of a complex component; this compiles to one shuffle.
        let mut entries = [T::Lanes::<S>::zeroed()];
        for (i, entry) in cast_slice_mut(&mut entries).iter_mut().enumerate() {
            *entry = table[register * width + i / share];
        }
        let entries: &[E::Lanes<S>] = cast_slice(&entries);
        let group = cast_slice(&group[register..=register]);
        for (i, sum) in cast_slice_mut(&mut sum[register..=register]).iter_mut().enumerate() {
            *sum = E::lanes_mul_add(simd, entries[i], group[i], *sum);
        }
    }
}

/// Replaces subnormal numbers by zero, and keeps NaN.
#[inline(always)]
fn flush<R: Real, S: Simd>(simd: S, lanes: R::Lanes<S>) -> R::Lanes<S> {
    let least = Element::splat(<R as Float>::min_positive_value(), simd);
    if size_of::<R>() == size_of::<f64>() {
        let tiny = simd.less_than_f64s(simd.abs_f64s(cast(lanes)), cast(least));
        cast(simd.select_f64s(tiny, Zeroable::zeroed(), cast(lanes)))
    } else {
        let tiny = simd.less_than_f32s(simd.abs_f32s(cast(lanes)), cast(least));
        cast(simd.select_f32s(tiny, Zeroable::zeroed(), cast(lanes)))
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex;

    use super::*;
    use crate::kernel::sweep::testing::{check, sample, sizes};

    fn matches_the_plain_sum<T: Scalar, E: Scalar<Real = T::Real>>() {
        let stages: [&[usize]; 4] = [&[1], &[0, 2, 2], &[2, I], &[0, 0, 0, 1, 2, 2, I, I]];
        for (n, functions) in sizes().flat_map(|n| stages.map(|functions| (n, functions))) {
            let tables = [10, 11, 12].map(|seed| sample::<E>(n, seed));
            let vectors: Vec<_> = (0..functions.len()).map(|seed| sample::<T>(n, seed)).collect();
            let terms: Vec<_> = (0..functions.len())
                .map(|j| (functions[j], 0.9 - 0.25 * j as f64, &vectors[j]))
                .collect();
            let entry = |f: usize, i: usize| tables.get(f).map_or(1.0.into(), |t| t[i].widen());
            let expected: Vec<_> = (0..n)
                .map(|i| terms.iter().map(|&(f, w, v)| w * entry(f, i) * v[i].widen()).sum())
                .collect();
            check(Stage { tables: &tables, terms: &terms }, &expected, 8.0 * T::EPS);
        }
    }

    #[test]
    fn every_instruction_set_matches_the_plain_sum() {
        matches_the_plain_sum::<f32, f32>();
        matches_the_plain_sum::<f64, f64>();
        matches_the_plain_sum::<Complex<f32>, f32>();
        matches_the_plain_sum::<Complex<f64>, f64>();
        matches_the_plain_sum::<Complex<f32>, Complex<f32>>();
        matches_the_plain_sum::<Complex<f64>, Complex<f64>>();
    }

    fn flushes<R: Real>() {
        let least = R::min_positive_value().widen();
        let v = Buffer::from_slice(&[1.0, -1.0, 2.0, -2.0].map(|x| R::narrow(x * least)));
        let tables = [Buffer::from_slice(&[R::narrow(0.5.into()); 4])];
        let expected = [0.0, 0.0, 1.0, -1.0].map(|x| x * least);
        check(Stage { tables: &tables, terms: &[(0, 1.0, &v)] }, &expected, 0.0);
    }

    #[test]
    fn only_subnormal_results_become_zero() {
        flushes::<f32>();
        flushes::<f64>();
    }

    #[test]
    fn a_zero_entry_hides_no_overflow() {
        let v = Buffer::from_slice(&[f64::NAN, f64::INFINITY]);
        let mut out = Buffer::new(2);
        Diagonals::Real(vec![Buffer::new(2)]).apply(&mut out, &[(0, 1.0, &v)]);
        assert!(out.iter().all(|x| x.is_nan()));
    }
}
