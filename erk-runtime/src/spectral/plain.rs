//! The plain transforms of one field, between a user's values and its coefficients.

use bytemuck::cast_slice_mut;
use num_complex::Complex;

use super::axis::Axes;
use super::fft::{Fft, Lines, Outward, Return};
use super::symbol::Derivative;
use super::value::{Precision, spoil};
use crate::error::Error;
use crate::kernel::Buffer;
use crate::precompiled::precompiled;
use crate::scalar::Real;

/// A [`Plain`], as a user's crate sees it. Values are given as real numbers. A slice of the wrong
/// length is an error, and leaves the output NaN.
pub(super) trait Transforms<R>: Send + Sync {
    fn forward(&mut self, axes: &Axes, values: &[R], out: &mut [Complex<R>]) -> Result<(), Error>;
    /// The values of the derivative of these `orders`.
    fn inverse(
        &mut self,
        axes: &Axes,
        orders: &[u8],
        coefficients: &[Complex<R>],
        values: &mut [R],
    ) -> Result<(), Error>;
    /// A copy with work space of its own.
    fn duplicate(&self, axes: &Axes) -> Box<dyn Transforms<R>>;
}

/// The transforms for any grid of these sizes and boundaries.
pub(super) fn plan<R: Real>(axes: &Axes) -> Box<dyn Transforms<R>> {
    precompiled!(
        R: Real,
        |axes| Box::new(Plain::<R>::new(axes, Fft::new(axes, 1))),
        fn(&Axes) -> Box<dyn Transforms<R>>
    )(axes)
}

/// Plans and work space.
struct Plain<R: Precision> {
    fft: Fft<R>,
    /// The field between two passes: all slabs, or all lines.
    between: Buffer<R>,
    /// The values of a walled grid, until they are put in order.
    unsorted: Buffer<R>,
}

impl<R: Precision> Plain<R> {
    fn new(axes: &Axes, fft: Fft<R>) -> Self {
        let lines = fft.lines().count * fft.lines().stride;
        let unsorted = Buffer::new(if axes.has_walls() { lines } else { 0 });
        Self { fft, between: Buffer::new(lines.max(2 * axes.modes)), unsorted }
    }
}

fn check(axes: &Axes, reals: usize, coefficients: usize) -> Result<(), Error> {
    let values = axes.check("values", 1, axes.points, if axes.real { reals } else { reals / 2 });
    axes.whole.on_all(values.and_then(|()| axes.check("coefficients", 1, axes.modes, coefficients)))
}

/// Calls `visit` for each real number in a `line`, with its place there and among the values.
#[inline(always)]
fn each_number(axes: &Axes, lines: Lines, line: usize, mut visit: impl FnMut(usize, usize)) {
    let (last, columns) = (axes.last(), lines.columns_of(line, axes.own_columns()));
    let [a, b] = columns.map(|column| axes.column_start(column));
    for m in 0..last.n {
        let offset = last.point_at(m) * last.step;
        if !axes.real {
            visit(2 * m, 2 * (a + offset));
            visit(2 * m + 1, 2 * (a + offset) + 1);
        } else if lines.sharing == 2 {
            visit(2 * m + 1, b + offset);
            visit(2 * m, a + offset);
        } else {
            visit(m, offset);
        }
    }
}

impl<R: Precision> Transforms<R> for Plain<R> {
    fn forward(&mut self, axes: &Axes, values: &[R], out: &mut [Complex<R>]) -> Result<(), Error> {
        check(axes, values.len(), out.len())
            .inspect_err(|cause| spoil::<R>(cast_slice_mut(out), cause))?;
        let (shape @ Lines { len, stride, .. }, outputs) =
            (self.fft.lines(), &[Some(axes.sines())]);
        let map = |line: usize, _: &mut [R], to: &mut [R]| {
            if axes.has_walls() {
                each_number(axes, shape, line, |place, index| to[place] = values[index]);
            } else if shape.sharing == 1 {
                to[..len].copy_from_slice(&values[line * len..][..len]);
            } else {
                let columns = shape.columns_of(line, axes.own_columns());
                let [a, b] = columns.map(|column| &values[column * (len / 2)..][..len / 2]);
                let pairs = to.as_chunks_mut().0.iter_mut().zip(a.iter().zip(b));
                pairs.for_each(|(to, (a, b))| *to = [*a, *b]);
            }
        };
        let (lines, load, map) = (&mut *self.between, &|_, _, _: &mut _| {}, &map);
        let (zero, spare) = (None, Default::default());
        let trip = Outward {
            inputs: &[],
            load,
            as_given: None,
            zero,
            spare,
            map,
            outputs,
            lines,
            pitch: stride,
        };
        self.fft.go_out(axes, trip);
        let finish = &|start, row: &mut _| axes.dealias(start, row);
        self.fft.come_back(axes, Return { lines, outputs, slot: 0, finish, out });
        Ok(())
    }

    fn inverse(
        &mut self,
        axes: &Axes,
        orders: &[u8],
        coefficients: &[Complex<R>],
        values: &mut [R],
    ) -> Result<(), Error> {
        check(axes, values.len(), coefficients.len()).inspect_err(|cause| spoil(values, cause))?;
        let (shape @ Lines { len, .. }, walls) = (self.fft.lines(), axes.has_walls());
        let derivative = Derivative::new(axes, orders);
        let load = &|_, start: usize, to: &mut [Complex<R>]| {
            to.copy_from_slice(&coefficients[start..][..to.len()]);
            derivative.apply(start, to);
        };
        let map = &|_, from: &mut [R], to: &mut [R]| {
            if walls || shape.sharing == 1 {
                return to[..len].copy_from_slice(&from[..len]);
            }
            let (a, b) = to.split_at_mut(len / 2);
            let pairs = from.as_chunks().0.iter().zip(a.iter_mut().zip(b));
            pairs.for_each(|(from, (a, b))| [*a, *b] = *from);
        };
        let inputs = &[Some(axes.sines() ^ derivative.odd)];
        let spare = [cast_slice_mut(&mut self.between), &mut []];
        let lines = if walls { &mut self.unsorted[..shape.count * len] } else { &mut *values };
        let (zero, outputs) = (None, &[None]);
        self.fft.go_out(
            axes,
            Outward { inputs, load, as_given: None, zero, spare, map, outputs, lines, pitch: len },
        );
        if walls {
            for (line, from) in self.unsorted.chunks(len).take(shape.count).enumerate() {
                each_number(axes, shape, line, |place, index| values[index] = from[place]);
            }
        }
        Ok(())
    }

    fn duplicate(&self, axes: &Axes) -> Box<dyn Transforms<R>> {
        Box::new(Self::new(axes, self.fft.clone()))
    }
}
