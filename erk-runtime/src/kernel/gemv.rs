//! Products of a dense matrix with a vector, which is where a dense step spends its time.
//!
//! The matrix is cut into panels whose rows fit in registers, each stored by columns, so a product
//! reads it once, in order. The arithmetic is real: a complex vector is two vectors multiplied in
//! the same pass, and a complex matrix is a real one with twice the rows.

use std::iter;

use bytemuck::{cast_slice, cast_slice_mut};
use num_traits::One;
use pulp::{Simd, WithSimd};

use super::{Buffer, Shape, Square, threads};
use crate::scalar::{Element, Real, Scalar, real};

/// The sums kept in registers: enough to hide the latency of two fused multiply–adds a cycle.
const SUMS: usize = 8;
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
    fn accumulate(&self, weight: T::Real, v: &[T::Real], add: bool, sums: &mut [T::Real]) {
        let v = &v[..self.shape.n * (1 + usize::from(T::COMPLEX))];
        let (re, im) = sums.split_at_mut(self.rows);
        if self.height == self.rows && !T::COMPLEX {
            return self.multiply(Panel { entries: &self.panels, weight, v, add, sums: [re, im] });
        }
        self.multiply_panels(weight, v, add, [re, im]);
    }

    #[inline(never)]
    fn multiply_panels(
        &self,
        weight: T::Real,
        v: &[T::Real],
        add: bool,
        sums: [&mut [T::Real]; 2],
    ) {
        let ([mut re, mut im], mut panels) = (sums, &*self.panels);
        let jobs = iter::from_fn(move || {
            let height = Some(self.height.min(re.len())).filter(|&height| height > 0)?;
            let entries = panels.split_off(..height * self.shape.n)?;
            let im = if T::COMPLEX { im.split_off_mut(..height)? } else { &mut [] };
            Some(Panel { entries, weight, v, add, sums: [re.split_off_mut(..height)?, im] })
        });
        match threads::count(self.bytes() >= PARALLEL_BYTES) {
            1 => jobs.for_each(|panel| self.multiply(panel)),
            count => threads::for_each(count, jobs, |panel| self.multiply(panel)),
        }
    }

    /// Each height is a kernel of its own, so that a small product pays for no other's prologue.
    #[inline(always)]
    fn multiply(&self, panel: Panel<'_, T::Real>) {
        let (isa, registers) = (self.shape.isa, panel.sums[0].len() >> self.lanes.trailing_zeros());
        if T::COMPLEX {
            match registers {
                1 => isa.run(Kernel::<_, 1, 2>(panel)),
                2 => isa.run(Kernel::<_, 2, 2>(panel)),
                3 => isa.run(Kernel::<_, 3, 2>(panel)),
                _ => isa.run(Kernel::<_, 4, 2>(panel)),
            }
        } else {
            match registers {
                1 => isa.run(Kernel::<_, 1, 1>(panel)),
                2 => isa.run(Kernel::<_, 2, 1>(panel)),
                3 => isa.run(Kernel::<_, 3, 1>(panel)),
                4 => isa.run(Kernel::<_, 4, 1>(panel)),
                5 => isa.run(Kernel::<_, 5, 1>(panel)),
                6 => isa.run(Kernel::<_, 6, 1>(panel)),
                7 => isa.run(Kernel::<_, 7, 1>(panel)),
                _ => isa.run(Kernel::<_, 8, 1>(panel)),
            }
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
    #[inline(never)]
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

/// The product of one panel with a vector.
struct Panel<'a, R> {
    entries: &'a [R],
    weight: R,
    v: &'a [R],
    add: bool,
    /// For the real and, if there is one, the imaginary part of `v`.
    sums: [&'a mut [R]; 2],
}

/// Multiplies a panel `H` registers high by `V` interleaved vectors.
struct Kernel<'a, R, const H: usize, const V: usize>(Panel<'a, R>);

impl<R: Real, const H: usize, const V: usize> WithSimd for Kernel<'_, R, H, V> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Panel { entries, weight, v, add, sums: outs } = self.0;
        let mut sums = [[R::zero().splat(simd); H]; V];
        let columns = cast_slice(entries).as_chunks::<H>().0;
        for (column, entry) in columns.iter().zip(v.as_chunks::<V>().0) {
            for part in 0..V {
                let entry = entry[part].splat(simd);
                for i in 0..H {
                    sums[part][i] = R::lanes_mul_add(simd, column[i], entry, sums[part][i]);
                }
            }
        }
        let weight = weight.splat(simd);
        for (part, sums) in sums.iter().enumerate() {
            let out = &mut cast_slice_mut(outs[part])[..H];
            for i in 0..H {
                out[i] = if add {
                    R::lanes_mul_add(simd, weight, sums[i], out[i])
                } else {
                    R::lanes_mul(simd, weight, sums[i])
                };
            }
        }
    }
}
