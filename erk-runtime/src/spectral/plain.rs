//! The plain transforms of one field, between a user's values and its coefficients.

use std::sync::Arc;

use bytemuck::cast_slice_mut;
use num_complex::Complex;

use super::axis::Axes;
use super::fft::{Fft, Lines, MOST_SHARING, Outward, Return};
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
        |axes| Box::new(Plain::<R>::new(axes)),
        fn(&Axes) -> Box<dyn Transforms<R>>
    )(axes)
}

/// Plans and work space.
struct Plain<R: Precision> {
    fft: Fft<R>,
    /// See [`Fft::places`]. A periodic line has them in order, and needs no list.
    places: Arc<[usize]>,
    /// The values by lines, on their way from or to the user's order.
    unsorted: Buffer<R>,
}

impl<R: Precision> Plain<R> {
    fn new(axes: &Axes) -> Self {
        let fft = Fft::new(axes, 1);
        let in_order = axes.list.len() == 1 && !axes.has_walls();
        let places = if in_order { Vec::new() } else { fft.places(axes) };
        Self::with_space(fft, places.into())
    }

    fn with_space(fft: Fft<R>, places: Arc<[usize]>) -> Self {
        Self { unsorted: Buffer::new(fft.lines().count * fft.lines().stride), fft, places }
    }
}

fn check(axes: &Axes, reals: usize, coefficients: usize) -> Result<(), Error> {
    let values = axes.check("values", 1, axes.points, if axes.real { reals } else { reals / 2 });
    axes.whole.on_all(values.and_then(|()| axes.check("coefficients", 1, axes.modes, coefficients)))
}

/// Calls `visit` for each of the real `numbers` of a `line`, with its place among the values.
#[inline(always)]
fn each_number<R>(
    (axes, lines, places): (&Axes, &Lines, &[usize]),
    line: usize,
    numbers: &mut [R],
    mut visit: impl FnMut(&mut R, usize),
) {
    let (parts, mut starts) = (if axes.real { 1 } else { 2 }, [0; MOST_SHARING]);
    for (starts, column) in starts.chunks_mut(parts).zip(lines.columns_of(line, axes.own_columns()))
    {
        starts.iter_mut().zip(parts * axes.column_start(column)..).for_each(|(to, at)| *to = at);
    }
    let (starts, step) = (&starts[..parts * lines.sharing], parts * axes.last().step);
    for (point, place) in places.iter().enumerate() {
        for (number, start) in numbers[place * starts.len()..].iter_mut().zip(starts) {
            visit(number, start + point * step);
        }
    }
}

impl<R: Precision> Transforms<R> for Plain<R> {
    fn forward(&mut self, axes: &Axes, values: &[R], out: &mut [Complex<R>]) -> Result<(), Error> {
        check(axes, values.len(), out.len())
            .inspect_err(|cause| spoil::<R>(cast_slice_mut(out), cause))?;
        let (shape @ Lines { len, stride, .. }, places) = (*self.fft.lines(), &*self.places);
        let map = &|line: usize, _: &mut [R], to: &mut [R]| match places {
            [] => to[..len].copy_from_slice(values),
            _ => each_number((axes, &shape, places), line, to, |u, i| *u = values[i]),
        };
        let (lines, load, outputs) =
            (&mut *self.unsorted, &|_, _, _: &mut _| {}, &[Some(axes.sines())]);
        let (inputs, as_given, zero) = (&[], None, None);
        let trip = Outward { inputs, load, as_given, zero, map, outputs, lines, pitch: stride };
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
        let (shape @ Lines { len, .. }, walls) = (*self.fft.lines(), axes.has_walls());
        let derivative = Derivative::new(axes, orders);
        let load = &|_, start: usize, to: &mut [Complex<R>]| {
            to.copy_from_slice(&coefficients[start..][..to.len()]);
            derivative.apply(start, to);
        };
        let order = (axes, &shape, &*self.places);
        // Without walls, the values of a line are one stretch of the user's.
        let map = &|line, from: &mut [R], to: &mut [R]| match walls || order.2.is_empty() {
            true => to[..len].copy_from_slice(&from[..len]),
            false => each_number(order, line, from, |u, i| to[i - line * len] = *u),
        };
        let inputs = &[Some(axes.sines() ^ derivative.odd)];
        let lines = if walls { &mut self.unsorted[..shape.count * len] } else { &mut *values };
        let (zero, outputs) = (None, &[None]);
        let as_given = orders.iter().all(|&order| order == 0).then_some(coefficients);
        self.fft.go_out(
            axes,
            Outward { inputs, load, as_given, zero, map, outputs, lines, pitch: len },
        );
        if walls {
            for (line, from) in self.unsorted.chunks_mut(len).take(shape.count).enumerate() {
                each_number(order, line, from, |u, i| values[i] = *u);
            }
        }
        Ok(())
    }

    fn duplicate(&self, axes: &Axes) -> Box<dyn Transforms<R>> {
        Box::new(Self::with_space(self.fft.duplicate(axes), self.places.clone()))
    }
}
