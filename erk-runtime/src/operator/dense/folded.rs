//! A real M = [[A, −B], [B, A]], whose functions are kept as those of A + iB. They take half the
//! memory, and a product with a vector is bound by reading them.

use bytemuck::cast_slice_mut;
use num_traits::Zero;

use super::matrix::Matrix;
use crate::kernel::{Buffer, Isa, Packed, Shape};
use crate::matrix_function::expm;
use crate::scalar::{Element, Real, Scalar, real};
use crate::term::Term;

/// The bytes up to which M stays in L1, so that interleaving vectors costs more than it saves.
const SMALL_BYTES: usize = 32 << 10;

/// The complex number of `T`'s precision.
type Pair<T> = <<T as Element>::Real as Real>::Complex;

/// Functions of A + iB.
pub(super) type Tables<T> = Vec<Packed<Pair<T>>>;

/// A + iB, and room for a vector (p, q) as p + iq, before and after a product.
#[derive(Clone)]
pub(super) struct Folded<T: Scalar> {
    m: Matrix<Pair<T>>,
    input: Buffer<Pair<T>>,
    output: Buffer<Pair<T>>,
}

impl<T: Scalar> Folded<T> {
    /// From n² finite `entries` by columns, if they have the form and it pays.
    pub fn new(n: usize, entries: &[T], isa: Isa) -> Option<Self> {
        if T::COMPLEX || size_of_val(entries) <= SMALL_BYTES {
            return None;
        }
        let m = expm::fold(Shape { n, parts: 1, isa }, |j| &entries[j * n..][..n])?;
        Some(Self { m: Matrix::pack(&m), input: Buffer::new(n / 2), output: Buffer::new(n / 2) })
    }

    pub fn matrix(&self) -> &Matrix<Pair<T>> {
        &self.m
    }

    /// out = Σ weight·function·v, with one product for the adjacent terms of a function.
    #[inline(never)]
    pub fn apply(&mut self, tables: &Tables<T>, out: &mut [T], terms: &[Term<'_, Buffer<T>>]) {
        let (n, out) = (self.input.len(), cast_slice_mut::<T, T::Real>(out));
        out.fill(Zero::zero());
        for group in terms.chunk_by(|a, b| a.0 == b.0) {
            let vectors = group.iter().map(|&(_, weight, v)| (real::<T>(weight), v.padded()));
            let Some(table) = tables.get(group[0].0) else {
                for (weight, v) in vectors {
                    out.iter_mut().zip(v).for_each(|(sum, &x)| *sum += weight * x);
                }
                continue;
            };
            self.input.fill(Zero::zero());
            let input = self.input.padded_mut().as_chunks_mut().0;
            for (weight, v) in vectors {
                for ([re, im], (&p, &q)) in input.iter_mut().zip(v[..n].iter().zip(&v[n..])) {
                    (*re, *im) = (*re + weight * p, *im + weight * q);
                }
            }
            self.m.work.product(table, self.input.padded(), &mut self.output);
            let (upper, lower) = out.split_at_mut(n);
            let output = self.output.padded().as_chunks().0;
            for ((p, q), &[re, im]) in upper.iter_mut().zip(lower).zip(output) {
                (*p, *q) = (*p + re, *q + im);
            }
        }
    }
}
