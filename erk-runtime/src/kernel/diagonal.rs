//! A whole stage for a diagonal M in one pass: Σ weight·diagonal·v, component by component.

use bytemuck::{Zeroable, bytes_of_mut, cast, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::bits::flush;
use super::buffer::{Buffer, LINE};
use super::combine::add_multiple;
use super::prefetch::prefetch;
use super::sweep::{Block, Formula, Reals, sweep};
use crate::precompiled::precompiled;
use crate::scalar::{Element, Scalar, real};
use crate::term::{I, PerTerm, Term};

/// The bytes of a vector beyond which a stage leaves L2, and how far ahead it is then asked for.
const NEAR: usize = 256 << 10;
const AHEAD: usize = 2 << 10;

/// The entries of diagonal matrices. Real ones stay real under a complex state, which halves both
/// their memory and the products.
#[derive(Debug)]
pub enum Diagonals<T: Scalar> {
    /// No entry has an imaginary part. Under a complex state, a cache line of entries serves two
    /// of the state: its even places the first, its odd places the second. Doubling every other
    /// number of a register is much cheaper than spreading out half of one.
    Real(Vec<Buffer<T::Real>>),
    /// Some entry has one.
    Complex(Vec<Buffer<T>>),
}

impl<T: Scalar> Diagonals<T> {
    /// The one matrix with these entries.
    pub(crate) fn new(entries: &[T]) -> Self {
        if entries.iter().any(|x| x.widen().im != 0.0) {
            return Self::Complex(vec![Buffer::from_slice(entries)]);
        }
        let line = LINE / size_of::<T::Real>();
        // The first half of a line's entries go to its even places, the second to its odd ones.
        let woven = |i: usize| {
            let (start, place, half) = (i - i % line, i % line, line / 2);
            start + 2 * (place % half) + place / half
        };
        let mut table = Buffer::new(entries.len().next_multiple_of(line));
        for (i, entry) in entries.iter().enumerate() {
            table[if T::COMPLEX { woven(i) } else { i }] = real::<T>(entry.widen().re);
        }
        Self::Real(vec![table])
    }

    /// out = Σ weight·diagonal·v, with zero for any part below the normal numbers.
    ///
    /// A damped mode would otherwise sink to the smallest subnormal number and, rounding up, stay
    /// there, where many processors take a hundred times as long over every product.
    pub(crate) fn apply(&self, out: &mut Buffer<T>, terms: &[Term<'_, Buffer<T>>]) {
        precompiled!(
            T: Scalar,
            Diagonals::<T>::stage,
            fn(&Diagonals<T>, &mut Buffer<T>, &[Term<'_, Buffer<T>>])
        )(self, out, terms);
    }

    fn stage(&self, out: &mut Buffer<T>, terms: &[Term<'_, Buffer<T>>]) {
        let (out, mut products) = (out.padded_mut(), PerTerm::new());
        match self {
            Self::Real(tables) => {
                look_up(tables, terms).for_each(|product| products.push(product));
                sweep::<T>(out, &Stage::<_, false>(&products));
            }
            Self::Complex(tables) if const { T::COMPLEX } => {
                look_up(tables, terms).for_each(|product| products.push(product));
                sweep::<T>(out, &Stage::<_, true>(&products));
            }
            Self::Complex(_) => unreachable!("a real state has real tables"),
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

/// weight·table·v, looked up once for all blocks. The identity has no table.
#[derive(Clone, Copy)]
struct Product<'a, R> {
    weight: R,
    table: Option<&'a [R]>,
    v: &'a [R],
}

/// The `terms` backwards, so that the tiny e^z·y of a damped mode is fused into a sum instead of
/// being rounded to a subnormal number.
#[inline(always)]
fn look_up<'a, T: Scalar, E: Scalar<Real = T::Real>>(
    tables: &'a [Buffer<E>],
    terms: &[Term<'a, Buffer<T>>],
) -> impl Iterator<Item = Product<'a, T::Real>> {
    let product = |&(function, weight, v): &Term<'a, Buffer<T>>| {
        let table = (function != I).then(|| tables[function].padded());
        Product { weight: real::<T>(weight), table, v: v.padded() }
    };
    terms.iter().rev().map(product)
}

/// The sum of products whose tables are complex if `COMPLEX`.
struct Stage<'a, R, const COMPLEX: bool>(&'a [Product<'a, R>]);

impl<T: Scalar, const COMPLEX: bool> Formula<T> for Stage<'_, T::Real, COMPLEX> {
    const WHOLE_LINES: bool = true;

    #[inline(always)]
    fn streams(&self) -> usize {
        2 * self.0.len()
    }

    #[inline(always)]
    fn block<S: Simd, const W: usize>(&self, simd: S, at: usize, _: &[T::Real]) -> Block<T, S, W> {
        let mut sum: Block<T, S, W> = [Zeroable::zeroed(); W];
        let len = size_of_val(&sum) / size_of::<T::Real>();
        for &Product { weight, table, v } in self.0 {
            if const { W == 8 } && size_of_val(v) > NEAR {
                let halve = u8::from(T::COMPLEX && !COMPLEX);
                let next = at + AHEAD / size_of::<T::Real>();
                prefetch(v, next, len);
                table.inspect(|table| prefetch(table, next >> halve, len >> halve));
            }
            let Some(table) = table else {
                add_multiple::<T, S>(simd, &mut sum, weight, &v[at..at + len]);
                continue;
            };
            let mut scaled = sum;
            let v: &[Reals<T, S>] = cast_slice(&v[at..at + len]);
            for (scaled, &v) in cast_slice_mut(&mut scaled).iter_mut().zip(v) {
                *scaled = T::Real::lanes_mul(simd, weight.splat(simd), v);
            }
            let entries = if T::COMPLEX && !COMPLEX {
                &unweave::<T, S, W>(simd, table, at)
            } else {
                cast_slice(&table[at..at + len])
            };
            if COMPLEX {
                add_products::<T, S>(simd, &mut sum, entries, &scaled);
            } else {
                let (entries, scaled) = (cast_slice(entries), cast_slice(&scaled));
                add_products::<T::Real, S>(simd, cast_slice_mut(&mut sum), entries, scaled);
            }
        }
        for lanes in cast_slice_mut(&mut sum) {
            *lanes = flush::<T::Real, S>(simd, *lanes);
        }
        sum
    }
}

/// sum += a·b.
#[inline(always)]
fn add_products<E: Scalar, S: Simd>(
    simd: S,
    sum: &mut [E::Lanes<S>],
    a: &[E::Lanes<S>],
    b: &[E::Lanes<S>],
) {
    for i in 0..sum.len() {
        sum[i] = E::lanes_mul_add(simd, a[i], b[i], sum[i]);
    }
}

/// The real entries for a block of a complex state, each twice. See [`Diagonals::Real`].
#[inline(always)]
fn unweave<T: Scalar, S: Simd, const W: usize>(
    simd: S,
    table: &[T::Real],
    at: usize,
) -> Block<T, S, W> {
    let mut block: Block<T, S, W> = [Zeroable::zeroed(); W];
    let line = LINE / size_of::<T::Real>();
    let (lines, registers_per_line) = (size_of_val(&block) / LINE, LINE / size_of::<T::Lanes<S>>());
    // Line k of the state has its entries in line k/2 of the table, at the places of parity k % 2.
    let first_line = at / line;
    // Blocks come in falling sizes, so only those of one line, at the longest, start on odd lines.
    let first_parity = if size_of::<Block<T, S, 8>>() == LINE { first_line % 2 } else { 0 };
    let start = first_line / 2 * line;
    let woven: &[T::Lanes<S>] = cast_slice(&table[start..start + lines.div_ceil(2) * line]);
    for (register, lanes) in block.iter_mut().enumerate() {
        let (k, place) =
            (first_parity + register / registers_per_line, register % registers_per_line);
        *lanes = double::<T, S>(simd, woven[k / 2 * registers_per_line + place], k % 2);
    }
    block
}

/// Copies the real (0) or imaginary (1) `part` of complex lanes to both. It compiles to one shuffle.
#[inline(always)]
fn double<T: Scalar, S: Simd>(simd: S, lanes: T::Lanes<S>, part: usize) -> T::Lanes<S> {
    join_parts::<T, S>(simd, lanes, lanes, part)
}

/// That `part` of `own` in its place, and the same part of `other` beside it.
#[inline(always)]
pub(super) fn join_parts<T: Scalar, S: Simd>(
    simd: S,
    own: T::Lanes<S>,
    other: T::Lanes<S>,
    part: usize,
) -> T::Lanes<S> {
    let mut keep = T::zero();
    bytes_of_mut(&mut keep)[part * size_of::<T::Real>()..][..size_of::<T::Real>()].fill(u8::MAX);
    let mut joined: [T::Lanes<S>; 1] = match size_of::<T::Real>() {
        8 => cast(simd.swap_re_im_c64s(cast(other))),
        _ => cast(simd.swap_re_im_c32s(cast(other))),
    };
    let (lanes, keep) = ([own], [keep.splat(simd)]);
    for (i, bits) in cast_slice_mut(&mut joined).iter_mut().enumerate() {
        let kept = simd.equal_u32s(cast_slice(&keep)[i], simd.splat_u32s(u32::MAX));
        *bits = simd.select_u32s(kept, cast_slice(&lanes)[i], *bits);
    }
    joined[0]
}

#[cfg(test)]
mod tests {
    use num_complex::Complex;

    use super::*;
    use crate::kernel::sweep::testing::{check, sample, sizes};
    use crate::scalar::Real;

    fn check_stage<T: Scalar>(
        diagonals: &Diagonals<T>,
        terms: &[Term<'_, Buffer<T>>],
        expected: &[Complex<f64>],
        tolerance: f64,
    ) {
        match diagonals {
            Diagonals::Real(tables) => {
                check::<T, _>(
                    Stage::<_, false>(&look_up(tables, terms).collect::<Vec<_>>()),
                    expected,
                    tolerance,
                );
            }
            Diagonals::Complex(tables) => {
                check::<T, _>(
                    Stage::<_, true>(&look_up(tables, terms).collect::<Vec<_>>()),
                    expected,
                    tolerance,
                );
            }
        }
    }

    /// For entries of the type `E`.
    fn matches_the_plain_sum<T: Scalar, E: Scalar>() {
        for n in sizes() {
            let entries: Vec<T> = sample::<E>(n, 7).iter().map(|x| T::narrow(x.widen())).collect();
            let diagonals = Diagonals::new(&entries);
            assert_eq!(matches!(diagonals, Diagonals::Complex(_)), E::COMPLEX);
            let [a, b, c, d] = [0, 1, 2, 3].map(|seed| sample::<T>(n, seed));
            let terms = [(0, 1.0, &a), (0, -0.3, &b), (I, 0.7, &c), (I, -1.0, &d)];
            let entry = |f: usize, i: usize| if f == I { 1.0.into() } else { entries[i].widen() };
            let expected: Vec<_> = (0..n)
                .map(|i| terms.iter().map(|&(f, w, v)| w * entry(f, i) * v[i].widen()).sum())
                .collect();
            check_stage(&diagonals, &terms, &expected, 8.0 * T::EPS);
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
        let halves = Diagonals::new(&[R::narrow(0.5.into()); 4]);
        check_stage(&halves, &[(0, 1.0, &v)], &[0.0, 0.0, 1.0, -1.0].map(|x| x * least), 0.0);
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
        Diagonals::new(&[0.0; 2]).apply(&mut out, &[(0, 1.0, &v)]);
        assert!(out.iter().all(|x| x.is_nan()));
    }
}
