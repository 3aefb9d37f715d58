//! Products of a dense matrix with a vector, which is where a dense step spends its time.
//!
//! The matrix is cut into panels whose rows fit in registers, each stored by columns, so a product
//! reads it once, in order. The arithmetic is real: a complex vector is two vectors multiplied in
//! the same pass, and a complex matrix is a real one with twice the rows.

use bytemuck::{cast_slice, cast_slice_mut};
use num_traits::{One, Zero};
use pulp::{Simd, WithSimd};

use super::{Buffer, Shape, Square};
use crate::scalar::{Element, Real, Scalar, real};

/// The sums kept in registers: enough to hide the latency of two fused multiply–adds a cycle.
const SUMS: usize = 8;

/// A matrix laid out for products with vectors of `T`.
#[derive(Debug)]
pub struct Packed<T: Scalar> {
    shape: Shape,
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
        Self { shape, rows, height, panels }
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

    /// out = self·v, for `v` as reals.
    #[inline]
    pub(crate) fn product(&self, v: &[T::Real], out: &mut Buffer<T>, work: &mut Work<T>) {
        self.accumulate(T::Real::one(), v, false, work.sums(out));
        work.finish(self, out);
    }

    /// sums = weight·self·v, or += if `add` is set.
    #[inline]
    fn accumulate(&self, weight: T::Real, v: &[T::Real], add: bool, sums: &mut [T::Real]) {
        let parts = 1 + usize::from(T::COMPLEX);
        let (v, sums) = (&v[..self.shape.n * parts], &mut sums[..self.rows * parts]);
        let (re, im) = sums.split_at_mut(self.rows);
        let (panels, height) = (&*self.panels, self.height);
        self.shape.isa.run(Panels::<T> { panels, height, weight, v, add, sums: [re, im] });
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

    #[inline(always)]
    fn sums<'a>(&'a mut self, out: &'a mut Buffer<T>) -> &'a mut [T::Real] {
        if T::COMPLEX { &mut self.halves } else { out.padded_mut() }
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
        let at = self.blocks::<S, 1>(simd, at);
        self.blocks::<_, 1>(pulp::Scalar, at);
    }
}

/// The product of some panels with a vector.
struct Panels<'a, T: Scalar> {
    panels: &'a [T::Real],
    height: usize,
    weight: T::Real,
    v: &'a [T::Real],
    add: bool,
    /// For the real and, if there is one, the imaginary part of `v`.
    sums: [&'a mut [T::Real]; 2],
}

impl<T: Scalar> Panels<'_, T> {
    /// The panel that starts at row `top` and is `H` registers high, by `V` vectors.
    #[inline(always)]
    fn panel<S: Simd, const H: usize, const V: usize>(&mut self, simd: S, top: usize) {
        let height = H * size_of::<<T::Real as Element>::Lanes<S>>() / size_of::<T::Real>();
        let v = self.v.as_chunks::<V>().0;
        let panel = &self.panels[top * v.len()..][..height * v.len()];
        let mut sums = [[T::Real::zero().splat(simd); H]; V];
        for (column, entry) in cast_slice(panel).as_chunks::<H>().0.iter().zip(v) {
            for part in 0..V {
                let entry = entry[part].splat(simd);
                for i in 0..H {
                    sums[part][i] = T::Real::lanes_mul_add(simd, column[i], entry, sums[part][i]);
                }
            }
        }
        let weight = self.weight.splat(simd);
        for (out, sums) in self.sums.iter_mut().zip(sums) {
            let out = cast_slice_mut(&mut out[top..][..height]);
            for i in 0..H {
                out[i] = if self.add {
                    T::Real::lanes_mul_add(simd, weight, sums[i], out[i])
                } else {
                    T::Real::lanes_mul(simd, weight, sums[i])
                };
            }
        }
    }
}

impl<T: Scalar> WithSimd for Panels<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let lanes = size_of::<<T::Real as Element>::Lanes<S>>() / size_of::<T::Real>();
        let (mut top, rows) = (0, self.sums[0].len());
        while top < rows {
            let registers = self.height.min(rows - top) / lanes;
            if T::COMPLEX {
                match registers {
                    1 => self.panel::<S, 1, 2>(simd, top),
                    2 => self.panel::<S, 2, 2>(simd, top),
                    3 => self.panel::<S, 3, 2>(simd, top),
                    _ => self.panel::<S, 4, 2>(simd, top),
                }
            } else {
                match registers {
                    1 => self.panel::<S, 1, 1>(simd, top),
                    2 => self.panel::<S, 2, 1>(simd, top),
                    3 => self.panel::<S, 3, 1>(simd, top),
                    4 => self.panel::<S, 4, 1>(simd, top),
                    5 => self.panel::<S, 5, 1>(simd, top),
                    6 => self.panel::<S, 6, 1>(simd, top),
                    7 => self.panel::<S, 7, 1>(simd, top),
                    _ => self.panel::<S, 8, 1>(simd, top),
                }
            }
            top += self.height;
        }
    }
}
