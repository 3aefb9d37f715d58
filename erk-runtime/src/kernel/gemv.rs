//! Products of a dense matrix with a vector, which is where a dense step spends its time.
//!
//! The matrix is cut into panels whose rows fit in registers, each stored by columns, so a product
//! reads it once, in order. The arithmetic is real: a complex vector is two vectors multiplied in
//! the same pass, and a complex matrix is a real one with twice the rows.

use std::{iter, mem};

use bytemuck::cast_slice_mut;
use num_traits::One;

use super::combine::{Flat, add_up};
use super::panel::{self, Panel, SUMS};
use super::{Buffer, Isa, Shape, Square, threads};
use crate::scalar::{Real, Scalar, real};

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
    #[inline(never)]
    pub(crate) fn new(matrix: &Square, floor: f64) -> Self {
        let shape = matrix.shape();
        let lanes = shape.isa.lanes::<T::Real>();
        let registers = shape.rows().div_ceil(lanes);
        let count = registers.div_ceil(if T::COMPLEX { SUMS / 2 } else { SUMS });
        let (rows, height) = (registers * lanes, registers.div_ceil(count) * lanes);
        let mut panels = Buffer::new(rows * shape.n);
        pack(matrix, floor, height, &mut panels);
        Self { shape, lanes, rows, height, panels }
    }

    pub(crate) fn unpack(&self) -> Square {
        unpack(self.shape, self.height, &self.panels)
    }

    pub(crate) fn shape(&self) -> Shape {
        self.shape
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.panels)
    }

    /// The product with a real vector, to be filled in.
    #[inline(always)]
    fn whole<'a>(
        &'a self,
        v: [&'a [T::Real]; 2],
        sums: [&'a mut [T::Real]; 2],
    ) -> Panel<'a, T::Real> {
        let (entries, height, columns) = (self.panels.padded(), self.height, self.shape.n);
        Panel { entries, height, columns, weight: One::one(), v, step: 1, add: false, sums }
    }

    /// sums = weight·self·v, or += if `add` is set.
    #[inline(always)]
    fn accumulate(&self, weight: T::Real, v: &[T::Real], add: bool, sums: &mut [T::Real]) {
        let (re, im) = sums.split_at_mut(self.rows);
        let (v, sums) =
            if T::COMPLEX { ([v, &v[1..]], [re, im]) } else { ([v, &[]], [re, &mut []]) };
        self.cut().multiply(&mut Panel { weight, step: 2, add, ..self.whole(v, sums) });
    }

    /// out = self·v for two real vectors, in one pass over the matrix.
    #[inline(always)]
    pub(crate) fn product_pair(&self, v: [&[T::Real]; 2], [a, b]: [&mut [T::Real]; 2]) {
        self.cut().multiply(&mut self.whole(v, [&mut a[..self.rows], &mut b[..self.rows]]));
    }

    #[inline(always)]
    fn cut(&self) -> Cut {
        Cut { isa: self.shape.isa, lanes: self.lanes }
    }
}

#[inline(never)]
fn pack<R: Real>(matrix: &Square, floor: f64, height: usize, panels: &mut [R]) {
    let n = matrix.shape().n;
    for (p, panel) in panels.chunks_mut(height * n).enumerate() {
        for (to, from) in panel.chunks_mut(panel.len() / n).zip(matrix.columns()) {
            for (to, &x) in to.iter_mut().zip(&from[p * height..]) {
                *to = real::<R>(if x.abs() < floor { 0.0 } else { x });
            }
        }
    }
}

#[inline(never)]
fn unpack<R: Real>(shape: Shape, height: usize, panels: &[R]) -> Square {
    let mut matrix = Square::zeros(shape);
    for (p, panel) in panels.chunks(height * shape.n).enumerate() {
        for (from, to) in panel.chunks(panel.len() / shape.n).zip(matrix.columns_mut()) {
            for (x, to) in from.iter().zip(&mut to[p * height..]) {
                *to = x.widen().re;
            }
        }
    }
    matrix
}

/// Cuts a product into pieces whose sums fit in the registers of an instruction set.
#[derive(Clone, Copy)]
struct Cut {
    isa: Isa,
    lanes: usize,
}

impl Cut {
    /// Does the product that `whole` describes, a panel at a time.
    #[inline(always)]
    fn multiply<R: Real>(self, whole: &mut Panel<'_, R>) {
        if whole.height == whole.sums[0].len() { self.panel(whole) } else { self.panels(whole) }
    }

    #[inline(always)]
    fn panel<R: Real>(self, panel: &mut Panel<'_, R>) {
        let mut registers = panel.height >> self.lanes.trailing_zeros();
        if panel.v[1].is_empty() {
            return panel::single()[registers - 1](self.isa, panel);
        }
        if registers > SUMS / 2 {
            let (upper, rows) = (registers / 2, registers / 2 * self.lanes);
            panel::pair()[upper - 1](self.isa, panel);
            panel.entries = &panel.entries[rows..];
            panel.sums.iter_mut().for_each(|sums| *sums = &mut mem::take(sums)[rows..]);
            registers -= upper;
        }
        panel::pair()[registers - 1](self.isa, panel);
    }

    #[inline(never)]
    fn panels<R: Real>(self, whole: &mut Panel<'_, R>) {
        let Panel { mut entries, height, columns, weight, v, step, add, ref mut sums } = *whole;
        let ([first, second], bytes) = (sums, size_of_val(entries));
        let jobs = iter::from_fn(move || {
            let height = Some(height.min(first.len())).filter(|&height| height > 0)?;
            let entries = entries.split_off(..height * columns)?;
            let sums = [
                first.split_off_mut(..height)?,
                second.split_off_mut(..height).unwrap_or_default(),
            ];
            Some(Panel { entries, height, columns, weight, v, step, add, sums })
        });
        let multiply = |mut panel| self.panel(&mut panel);
        match threads::for_cost(threads::pass(bytes)) {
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
        if const { T::COMPLEX } {
            self.finish(matrix, out);
        }
    }

    /// out = Σ weight·matrices[index]·v, with at least one matrix; an index beyond them stands for
    /// the identity. Terms with one index are adjacent, and the identity is last.
    #[inline(always)]
    pub fn apply(
        &mut self,
        matrices: &[Packed<T>],
        mut terms: &[Flat<'_, T::Real>],
        out: &mut Buffer<T>,
    ) {
        let first = &matrices[terms[0].0];
        let mut add = false;
        while let Some(matrix) = terms.first().and_then(|term| matrices.get(term.0)) {
            let count = terms.iter().take_while(|term| term.0 == terms[0].0).count();
            let (group, rest) = terms.split_at(count);
            let (weight, v) = if let [(_, weight, v)] = group {
                (*weight, *v)
            } else {
                gather(&mut self.input, 0.0, group);
                (T::Real::one(), self.input.padded())
            };
            let sums = if T::COMPLEX { &mut self.halves } else { out.padded_mut() };
            matrix.accumulate(weight, v, add, sums);
            (terms, add) = (rest, true);
        }
        if const { T::COMPLEX } {
            self.finish(first, out);
        }
        if !terms.is_empty() {
            gather(out, 1.0, terms);
        }
    }

    /// For a complex vector, out = M·re + i·M·im.
    #[inline(never)]
    fn finish(&self, matrix: &Packed<T>, out: &mut Buffer<T>) {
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

/// out ← keep·out + Σ weight·v, as far as the vectors go.
#[inline(always)]
fn gather<T: Scalar>(out: &mut Buffer<T>, keep: f64, terms: &[Flat<'_, T::Real>]) {
    add_up(&mut out.padded_mut()[..terms[0].2.len()], keep, terms);
}
