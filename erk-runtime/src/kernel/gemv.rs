//! Products of a dense matrix with a vector, which is where a dense step spends its time.
//!
//! The matrix is cut into panels whose rows fit in registers, each stored by columns, so a product
//! reads it once, in order. The arithmetic is real: a complex vector is two vectors multiplied in
//! the same pass, and a complex matrix is a real one with twice the rows.

use std::iter;

use bytemuck::{cast_slice, cast_slice_mut};
use num_traits::One;
use pulp::{Simd, WithSimd};

use super::panel::{self, Kernel, Panel, SUMS};
use super::{Buffer, Shape, Square, threads};
use crate::scalar::{Element, Real, Scalar, real};

/// The bytes of a matrix from which threads pay.
const PARALLEL_BYTES: usize = 2 << 20;

/// A matrix laid out for products with vectors of `T`.
#[derive(Debug)]
pub struct Packed<T: Scalar> {
    shape: Shape,
    /// The reals in a register.
    lanes: usize,
    /// The reals in a column, in whole registers.
    rows: usize,
    /// The same for a panel; the last may be lower.
    height: usize,
    panels: Buffer<T::Real>,
}

impl<T: Scalar> Packed<T> {
    /// Rounds `matrix` to `T`, with zero for any part smaller than `floor`.
    pub(crate) fn new(matrix: &Square, floor: f64) -> Self {
        let shape = matrix.shape();
        let lanes = shape.isa.lanes::<T::Real>();
        let registers = shape.rows().div_ceil(lanes);
        let count = registers.div_ceil(if T::COMPLEX { SUMS / 2 } else { SUMS });
        let (rows, height) = (registers * lanes, registers.div_ceil(count) * lanes);
        let mut panels = Buffer::new(rows * shape.n);
        for (p, panel) in panels.chunks_mut(height * shape.n).enumerate() {
            for (to, from) in panel.chunks_mut(panel.len() / shape.n).zip(matrix.columns()) {
                for (to, &x) in to.iter_mut().zip(&from[p * height..]) {
                    *to = real::<T>(if x.abs() < floor { 0.0 } else { x });
                }
            }
        }
        Self { shape, lanes, rows, height, panels }
    }

    pub(crate) fn unpack(&self) -> Square {
        let mut matrix = Square::zeros(self.shape);
        for (p, panel) in self.panels.chunks(self.height * self.shape.n).enumerate() {
            for (from, to) in panel.chunks(panel.len() / self.shape.n).zip(matrix.columns_mut()) {
                for (x, to) in from.iter().zip(&mut to[p * self.height..]) {
                    *to = x.widen().re;
                }
            }
        }
        matrix
    }

    pub(crate) fn shape(&self) -> Shape {
        self.shape
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.panels)
    }

    /// sums = weight·self·v, or += if `add` is set.
    #[inline(always)]
    pub(crate) fn accumulate(
        &self,
        weight: T::Real,
        v: &[T::Real],
        add: bool,
        sums: &mut [T::Real],
    ) {
        let (re, im) = sums.split_at_mut(self.rows);
        let kernels = if T::COMPLEX { panel::complex() } else { panel::real() };
        let (entries, v) =
            (self.panels.padded(), &v[..self.shape.n * (1 + usize::from(T::COMPLEX))]);
        self.multiply(kernels, &mut Panel { entries, weight, v: [v, &[]], add, sums: [re, im] });
    }

    /// out = self·v for two real vectors, in one pass over the matrix.
    #[inline(always)]
    pub(crate) fn product_pair(&self, v: [&[T::Real]; 2], [a, b]: [&mut [T::Real]; 2]) {
        let v = [&v[0][..self.shape.n], &v[1][..self.shape.n]];
        let (entries, sums) = (self.panels.padded(), [&mut a[..self.rows], &mut b[..self.rows]]);
        self.multiply(
            panel::pair(),
            &mut Panel { entries, weight: One::one(), v, add: false, sums },
        );
    }

    /// Does the product that `whole` describes, a panel at a time.
    #[inline(always)]
    fn multiply(&self, kernels: &[Kernel<T::Real>], whole: &mut Panel<'_, T::Real>) {
        if self.height == self.rows {
            self.multiply_panel(kernels, whole);
        } else {
            self.multiply_panels(kernels, whole);
        }
    }

    #[inline(always)]
    fn multiply_panel(&self, kernels: &[Kernel<T::Real>], panel: &mut Panel<'_, T::Real>) {
        let registers = panel.sums[0].len() >> self.lanes.trailing_zeros();
        kernels[registers - 1](self.shape.isa, panel);
    }

    #[inline(never)]
    fn multiply_panels(&self, kernels: &[Kernel<T::Real>], whole: &mut Panel<'_, T::Real>) {
        let Panel { mut entries, weight, v, add, sums: [ref mut first, ref mut second] } = *whole;
        let jobs = iter::from_fn(move || {
            let height = Some(self.height.min(first.len())).filter(|&height| height > 0)?;
            let entries = entries.split_off(..height * self.shape.n)?;
            let sums = [
                first.split_off_mut(..height)?,
                second.split_off_mut(..height).unwrap_or_default(),
            ];
            Some(Panel { entries, weight, v, add, sums })
        });
        let multiply = |mut panel| self.multiply_panel(kernels, &mut panel);
        match threads::count(self.bytes() >= PARALLEL_BYTES) {
            1 => jobs.for_each(multiply),
            count => threads::for_each(count, jobs, multiply),
        }
    }
}

/// The space that products with one shape of matrix need.
#[derive(Clone, Debug)]
pub(crate) struct Work<T: Scalar> {
    /// The combination of vectors that a matrix multiplies.
    input: Buffer<T>,
    /// For a complex vector, the product with its real part and then with its imaginary part.
    halves: Buffer<T::Real>,
}

impl<T: Scalar> Work<T> {
    pub fn new(matrix: &Packed<T>) -> Self {
        let halves = Buffer::new(if T::COMPLEX { 2 * matrix.rows } else { 0 });
        Self { input: Buffer::new(matrix.shape.n), halves }
    }

    /// out = matrix·v, for `v` as reals.
    #[inline(always)]
    pub fn product(&mut self, matrix: &Packed<T>, v: &[T::Real], out: &mut Buffer<T>) {
        let sums = if T::COMPLEX { &mut self.halves } else { out.padded_mut() };
        matrix.accumulate(T::Real::one(), v, false, sums);
        self.finish(matrix, out);
    }

    /// out = Σ weight·matrices[index]·v, with at least one matrix; an index beyond them stands for
    /// the identity. Terms with one index are adjacent, and the identity is last.
    pub fn apply(
        &mut self,
        matrices: &[Packed<T>],
        mut terms: &[(usize, f64, &[T::Real])],
        out: &mut Buffer<T>,
    ) {
        let first = &matrices[terms[0].0];
        let (isa, mut add) = (first.shape.isa, false);
        while let Some(matrix) = terms.first().and_then(|term| matrices.get(term.0)) {
            let count = terms.iter().take_while(|term| term.0 == terms[0].0).count();
            let (group, rest) = terms.split_at(count);
            let (weight, v) = if let [(_, weight, v)] = group {
                (real::<T>(*weight), *v)
            } else {
                isa.run(Gather { out: self.input.padded_mut(), terms: group, add: false });
                (T::Real::one(), self.input.padded())
            };
            let sums = if T::COMPLEX { &mut self.halves } else { out.padded_mut() };
            matrix.accumulate(weight, v, add, sums);
            (terms, add) = (rest, true);
        }
        self.finish(first, out);
        if !terms.is_empty() {
            isa.run(Gather { out: out.padded_mut(), terms, add: true });
        }
    }

    /// For a complex vector, out = M·re + i·M·im.
    #[inline(always)]
    fn finish(&self, matrix: &Packed<T>, out: &mut Buffer<T>) {
        if !T::COMPLEX {
            return;
        }
        let out = cast_slice_mut::<_, T::Real>(out).as_chunks_mut().0.iter_mut();
        let (re, im) = self.halves.split_at(matrix.rows);
        if matrix.shape.parts == 1 {
            out.zip(re.iter().zip(im)).for_each(|(out, (&re, &im))| *out = [re, im]);
        } else {
            let halves = re.as_chunks().0.iter().zip(im.as_chunks().0);
            out.zip(halves).for_each(|(out, (&[a, b], &[c, d]))| *out = [a - d, b + c]);
        }
    }
}

/// out = Σ weight·v, or += if `add` is set, for any number of vectors that need no padding.
struct Gather<'a, R> {
    out: &'a mut [R],
    terms: &'a [(usize, f64, &'a [R])],
    add: bool,
}

impl<R: Real> Gather<'_, R> {
    /// Fills whole blocks of `B` registers from real `at` on, and returns where it stopped.
    #[inline(always)]
    fn blocks<S: Simd, const B: usize>(&mut self, simd: S, mut at: usize) -> usize {
        let width = B * size_of::<R::Lanes<S>>() / size_of::<R>();
        while at + width <= self.terms[0].2.len() {
            let mut sums = [R::zero().splat(simd); B];
            for (_, weight, v) in self.terms {
                let (weight, v) = (real::<R>(*weight).splat(simd), cast_slice(&v[at..at + width]));
                for i in 0..B {
                    sums[i] = R::lanes_mul_add(simd, weight, v[i], sums[i]);
                }
            }
            let out = cast_slice_mut(&mut self.out[at..at + width]);
            for i in 0..B {
                out[i] = if self.add { R::lanes_add(simd, out[i], sums[i]) } else { sums[i] };
            }
            at += width;
        }
        at
    }
}

impl<R: Real> WithSimd for Gather<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let at = self.blocks::<S, SUMS>(simd, 0);
        let at = self.blocks::<S, 4>(simd, at);
        let at = self.blocks::<S, 2>(simd, at);
        let at = self.blocks::<S, 1>(simd, at);
        self.blocks::<_, 1>(pulp::Scalar, at);
    }
}
