//! A real M = [[A, −B], [B, A]], whose functions are kept as those of A + iB. They take half the
//! memory, and a product with a vector is bound by reading them.

use num_traits::Zero;

use super::matrix::Matrix;
use crate::kernel::{Buffer, Flat, Isa, Packed, Shape, add_up};
use crate::matrix_function::action::Product;
use crate::matrix_function::expm;
use crate::matrix_function::rational::Rows;
use crate::scalar::{Real, Scalar};

/// The bytes up to which M stays in L1, so that interleaving vectors costs more than it saves.
const SMALL_BYTES: usize = 32 << 10;

/// Functions of A + iB.
pub(super) type Tables<R> = Vec<Packed<<R as Real>::Complex>>;

/// A + iB, and room for a vector (p, q) as p + iq, before and after a product.
#[derive(Clone)]
pub(super) struct Folded<R: Real> {
    m: Matrix<R::Complex>,
    input: Buffer<R::Complex>,
    output: Buffer<R::Complex>,
}

impl<R: Real> Folded<R> {
    /// From n² finite `entries` by columns, if they have the form and it pays.
    pub fn new(n: usize, entries: &[R], isa: Isa) -> Option<Self> {
        if size_of_val(entries) <= SMALL_BYTES {
            return None;
        }
        let m = expm::fold(Shape { n, parts: 1, isa }, |j| &entries[j * n..][..n])?;
        Some(Self { m: Matrix::pack(&m), input: Buffer::new(n / 2), output: Buffer::new(n / 2) })
    }

    pub fn matrix(&self) -> &Matrix<R::Complex> {
        &self.m
    }

    /// out = M·v.
    #[inline(never)]
    fn product(&mut self, v: &[R], out: &mut [R]) {
        self.input.fill(Zero::zero());
        self.load(R::one(), v);
        self.m.work.product(&self.m.packed, self.input.padded(), &mut self.output);
        out.fill(R::zero());
        self.unload(out);
    }

    /// Adds weight·(p + iq) to the input, for v = (p, q).
    #[inline(never)]
    fn load(&mut self, weight: R, v: &[R]) {
        let n = self.input.len();
        let input = self.input.padded_mut().as_chunks_mut().0.iter_mut();
        for ([re, im], (&p, &q)) in input.zip(v[..n].iter().zip(&v[n..])) {
            (*re, *im) = (*re + weight * p, *im + weight * q);
        }
    }

    /// Adds (p, q) to `out`, for the output p + iq.
    #[inline(never)]
    fn unload(&self, out: &mut [R]) {
        let (upper, lower) = out.split_at_mut(self.output.len());
        for ((p, q), &[re, im]) in
            upper.iter_mut().zip(lower).zip(self.output.padded().as_chunks().0)
        {
            (*p, *q) = (*p + re, *q + im);
        }
    }

    /// out = Σ weight·function·v, with one product for the adjacent terms of a function.
    #[inline(never)]
    pub fn apply(&mut self, tables: &Tables<R>, out: &mut [R], terms: &[Flat<'_, R>]) {
        out.fill(Zero::zero());
        for group in terms.chunk_by(|a, b| a.0 == b.0) {
            let Some(table) = tables.get(group[0].0) else {
                add_up(out, 1.0, group);
                continue;
            };
            self.input.fill(Zero::zero());
            group.iter().for_each(|&(_, weight, v)| self.load(weight, v));
            self.m.work.product(table, self.input.padded(), &mut self.output);
            self.unload(out);
        }
    }
}

/// M, and its folded form if it has one.
#[derive(Clone)]
pub(super) struct Forms<T: Scalar> {
    pub plain: Matrix<T>,
    pub folded: Option<Box<Folded<T::Real>>>,
}

impl<T: Scalar> Product for Forms<T> {
    type Scalar = T;

    fn dimension(&self) -> usize {
        self.plain.dimension()
    }

    fn is_dear(&self) -> bool {
        true
    }

    fn rows(&self) -> Option<Rows> {
        self.plain.rows()
    }

    #[inline(always)]
    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        match &mut self.folded {
            Some(folded) => folded.product(v.padded(), out.padded_mut()),
            None => self.plain.work.product(&self.plain.packed, v.padded(), out),
        }
    }
}
