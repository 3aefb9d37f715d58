//! The matrices that matrix functions are computed in: always in double precision, and seen as
//! real numbers even when complex, so that one set of kernels serves all four scalars.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use pulp::{Simd, WithSimd};

use super::bits::abs;
use super::buffer::Buffer;
use super::combine::add_up;
use super::isa::Isa;
use crate::scalar::Scalar;
use crate::term::{I, PerTerm};

/// The size of a [`Square`], and the instruction set that works on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub n: usize,
    /// The reals in an entry: 1, or 2 for a complex one.
    pub parts: usize,
    pub isa: Isa,
}

impl Shape {
    /// Storage is padded to a multiple of this many columns, the fewest that a product takes at once.
    pub const COLUMNS: usize = 4;

    /// The reals in a column.
    #[inline(always)]
    pub fn rows(self) -> usize {
        self.n * self.parts
    }

    /// The distance between columns: whole cache lines, but no multiple of half a page, at which
    /// neighbouring columns would evict each other.
    #[inline(always)]
    pub fn stride(self) -> usize {
        let padded = self.rows().next_multiple_of(8);
        if padded.is_multiple_of(256) { padded + 8 } else { padded }
    }
}

/// An n × n matrix by columns, padded with zeros.
#[derive(Clone, Debug)]
pub(crate) struct Square {
    shape: Shape,
    pub(super) reals: Buffer<f64>,
}

impl Square {
    #[inline(never)]
    pub fn zeros(shape: Shape) -> Self {
        let columns = shape.n.next_multiple_of(Shape::COLUMNS);
        Self { shape, reals: Buffer::new(shape.stride() * columns) }
    }

    /// Becomes the zero matrix of this `shape`, in the memory that it has if that is enough.
    pub fn reset(&mut self, shape: Shape) {
        self.shape = shape;
        self.reals.reset(shape.stride() * shape.n.next_multiple_of(Shape::COLUMNS));
    }

    /// The matrix with these n² entries by columns. It is real if they all are.
    #[inline(never)]
    pub fn from_columns<T: Scalar>(n: usize, entries: &[T], isa: Isa) -> Self {
        let complex = entries.iter().any(|entry| entry.widen().im != 0.0);
        let mut matrix = Self::zeros(Shape { n, parts: 1 + usize::from(complex), isa });
        for (column, entries) in matrix.columns_mut().zip(entries.chunks_exact(n)) {
            let entries = entries.iter().map(|entry| entry.widen());
            if complex {
                cast_slice_mut(column).iter_mut().zip(entries).for_each(|(to, z)| *to = z);
            } else {
                column.iter_mut().zip(entries).for_each(|(to, z)| *to = z.re);
            }
        }
        matrix
    }

    #[inline(always)]
    pub fn shape(&self) -> Shape {
        self.shape
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[f64] {
        &self.reals[j * self.shape.stride()..][..self.shape.rows()]
    }

    #[inline(always)]
    pub fn columns(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.shape.n).map(|j| self.column(j))
    }

    #[inline(always)]
    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let (shape, mut rest) = (self.shape, &mut *self.reals);
        (0..shape.n).map(move |_| {
            let column;
            (column, rest) = std::mem::take(&mut rest).split_at_mut(shape.stride());
            &mut column[..shape.rows()]
        })
    }

    #[inline(always)]
    pub fn entry(&self, i: usize, j: usize) -> Complex<f64> {
        self.entries()(i, j)
    }

    /// Sets an entry; a real matrix drops the imaginary part.
    pub fn set(&mut self, i: usize, j: usize, z: Complex<f64>) {
        let (stride, parts) = (self.shape.stride(), self.shape.parts);
        self.reals[j * stride + i * parts..][..parts].copy_from_slice(&[z.re, z.im][..parts]);
    }

    /// [`entry`](Self::entry) for many calls, with the layout looked up once.
    #[inline(always)]
    pub fn entries(&self) -> impl Fn(usize, usize) -> Complex<f64> + Copy {
        let (reals, stride, complex) = (&*self.reals, self.shape.stride(), self.shape.parts == 2);
        move |i, j| match complex {
            true => Complex::new(reals[j * stride + 2 * i], reals[j * stride + 2 * i + 1]),
            false => reals[j * stride + i].into(),
        }
    }

    /// For a complex matrix that is all real (0) or all imaginary (1), the part that it has. The
    /// powers of i·H for a real H are such, as in Schrödinger's equation.
    #[inline(never)]
    pub fn sole_part(&self) -> Option<usize> {
        if self.shape.parts == 1 {
            return None;
        }
        let mut found = [false; 2];
        for column in self.columns() {
            let merge =
                |[re, im]: [u64; 2], z: &[f64; 2]| [re | z[0].to_bits(), im | z[1].to_bits()];
            let bits = column.as_chunks().0.iter().fold([0; 2], merge);
            found = [0, 1].map(|part| found[part] || f64::from_bits(bits[part]) != 0.0);
            if found == [true; 2] {
                return None;
            }
        }
        Some(found[1].into())
    }

    /// The real parts of the diagonal.
    #[inline(always)]
    pub fn diagonal_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let parts = self.shape.parts;
        self.columns_mut().enumerate().map(move |(j, column)| &mut column[j * parts])
    }

    /// Multiplies entry (i, j) by `factor(i, j)`.
    #[inline(always)]
    pub fn scale(&mut self, factor: impl Fn(usize, usize) -> f64) {
        let complex = self.shape.parts == 2;
        for (j, column) in self.columns_mut().enumerate() {
            for (row, x) in column.iter_mut().enumerate() {
                *x *= factor(row >> u8::from(complex), j);
            }
        }
    }

    /// The largest real or imaginary part in absolute value.
    pub fn max_part(&self) -> f64 {
        super::norm::max_part(&self.reals)
    }

    /// The 1-norm, with |re| + |im| for the size of a complex entry.
    pub fn norm(&self) -> f64 {
        self.shape.isa.run(Norm(self))
    }

    /// Becomes Σ weight·matrix, in one pass.
    pub fn combine<'a>(&mut self, terms: impl Iterator<Item = (f64, &'a Square)>) {
        let len = self.shape.stride() * self.shape.n;
        let mut list = PerTerm::new();
        terms.for_each(|(weight, matrix)| list.push((I, weight, matrix.reals.padded())));
        add_up(&mut self.reals[..len], 0.0, &list);
    }
}

struct Norm<'a>(&'a Square);

impl WithSimd for Norm<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let mut norm = 0.0_f64;
        for column in self.0.reals.chunks(self.0.shape.stride()) {
            let mut sum = simd.splat_f64s(0.0);
            for &x in cast_slice(column) {
                sum = simd.add_f64s(sum, abs::<f64, S>(simd, x));
            }
            norm = norm.max(simd.reduce_sum_f64s(sum));
        }
        norm
    }
}
