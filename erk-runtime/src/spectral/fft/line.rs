//! Transforms in one dimension, where all the values are one line.

use std::sync::Arc;

use bytemuck::cast_slice_mut;
use num_complex::Complex;
use rustfft::FftPlanner;

use super::halving::Halving;
use super::trip::{Lines, Outward, Return};
use super::wall::{Wall, reflect_single};
use crate::kernel::Buffer;
use crate::kernel::vectorised;
use crate::scalar::real;
use crate::spectral::axis::Axes;
use crate::spectral::value::Precision;

/// How the field is given to a complex transform.
#[derive(Clone)]
enum Form<R> {
    Complex,
    /// A real field of even size, as half as many complex numbers.
    Halved(Halving<R>),
    /// A real field of odd size, with imaginary parts of zero.
    Widened,
}

/// Plans and work space for one size.
#[derive(Clone)]
pub struct Line<R: Precision> {
    form: Form<R>,
    wall: Option<Wall<R>>,
    forward: Arc<dyn rustfft::Fft<R>>,
    inverse: Arc<dyn rustfft::Fft<R>>,
    lines: Lines,
    /// The factor that makes the sums of a forward transform amplitudes.
    scale: R,
    /// The inputs at the points.
    values: Buffer<R>,
    /// An input's coefficients.
    row: Buffer<R>,
    /// The coefficients of the complex transform of a real field.
    spectrum: Buffer<R>,
    scratch: Buffer<R>,
}

impl<R: Precision> Line<R> {
    pub fn new(axes: &Axes, width: usize) -> Self {
        let n = axes.points;
        let (form, size) = match n % 2 {
            _ if !axes.real => (Form::Complex, n),
            0 => (Form::Halved(Halving::new(n)), n / 2),
            _ => (Form::Widened, n),
        };
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let scratch = [&forward, &inverse].into_iter().fold(0, |most, plan| {
            most.max(plan.get_inplace_scratch_len()).max(plan.get_outofplace_scratch_len())
        });
        let len = if axes.real { n } else { 2 * n };
        let (order, stride) = (Default::default(), len.next_multiple_of(16));
        let lines = Lines { count: 1, sharing: 1, order, len, stride };
        let [row, spectrum, scratch] = [axes.modes, size, scratch].map(|len| Buffer::new(2 * len));
        let (wall, scale) = (Wall::new(axes.last()), real::<R>(1.0 / n as f64));
        let values = Buffer::new(width * lines.stride);
        Self { form, wall, forward, inverse, lines, scale, values, row, spectrum, scratch }
    }

    pub fn lines(&self) -> &Lines {
        &self.lines
    }

    #[inline]
    pub fn go_out(&mut self, axes: &Axes, trip: Outward<'_, R>) {
        let Lines { len, stride, .. } = self.lines;
        let row: &mut [Complex<R>] = cast_slice_mut(&mut self.row);
        let spectrum: &mut [Complex<R>] = cast_slice_mut(&mut self.spectrum);
        let (plan, scratch) = (&self.inverse, cast_slice_mut(&mut self.scratch));
        for (slot, &sines) in trip.inputs.iter().enumerate() {
            let Some(sines) = sines else { continue };
            let values = &mut self.values[slot * stride..][..len];
            // Halving only reads its input, so that needs no copy.
            let halved = matches!(self.form, Form::Halved(_)) && self.wall.is_none();
            let given = trip.as_given.filter(|_| halved).map(|all| &all[slot * row.len()..]);
            if given.is_none() {
                (trip.load)(slot, 0, row);
            }
            if let Some(wall) = &self.wall {
                wall.unfold(row, sines == 1);
            }
            match &self.form {
                Form::Complex => {
                    plan.process_outofplace_with_scratch(row, cast_slice_mut(values), scratch);
                }
                Form::Halved(halving) => {
                    halving.join(&given.unwrap_or(row)[..=len / 2], spectrum);
                    plan.process_outofplace_with_scratch(spectrum, cast_slice_mut(values), scratch);
                }
                Form::Widened => {
                    spectrum[..=len / 2].copy_from_slice(&row[..=len / 2]);
                    spectrum[0].im.set_zero();
                    mirror(spectrum);
                    plan.process_with_scratch(spectrum, scratch);
                    values.iter_mut().zip(&*spectrum).for_each(|(u, z)| *u = z.re);
                }
            }
            reflect_single(axes, sines, values);
        }
        (trip.map)(0, &mut self.values, trip.lines);
    }

    #[inline]
    pub fn come_back(&mut self, axes: &Axes, trip: Return<'_, R>) {
        let Return { lines, outputs, slot, finish, out } = trip;
        let (Lines { len, stride, .. }, scale) = (self.lines, self.scale);
        let (values, sines) = (&mut lines[slot * stride..][..len], outputs[slot].unwrap_or(0));
        let spectrum: &mut [Complex<R>] = cast_slice_mut(&mut self.spectrum);
        let (plan, scratch) = (&self.forward, cast_slice_mut(&mut self.scratch));
        reflect_single(axes, sines, values);
        match &self.form {
            Form::Complex => {
                vectorised(
                    #[inline(always)]
                    || values.iter_mut().for_each(|u| *u *= scale),
                );
                plan.process_outofplace_with_scratch(cast_slice_mut(values), out, scratch);
            }
            Form::Halved(halving) => {
                plan.process_outofplace_with_scratch(cast_slice_mut(values), spectrum, scratch);
                halving.separate(spectrum, scale, &mut out[..=len / 2]);
            }
            Form::Widened => {
                spectrum.iter_mut().zip(values).for_each(|(z, u)| *z = (*u * scale).into());
                plan.process_with_scratch(spectrum, scratch);
                out[..=len / 2].copy_from_slice(&spectrum[..=len / 2]);
                // Rounding errors here would be amplified by an unstable M.
                out[0].im.set_zero();
            }
        }
        if let Some(wall) = &self.wall {
            if axes.real {
                mirror(out);
            }
            wall.fold(out, sines == 1);
            axes.symmetrize(out);
        }
        finish(0, out);
    }
}

/// Completes the `spectrum` of a real field from its first half.
fn mirror<R: Precision>(spectrum: &mut [Complex<R>]) {
    let (kept, mirrored) = spectrum.split_at_mut(spectrum.len() / 2 + 1);
    mirrored.iter_mut().rev().zip(&kept[1..]).for_each(|(to, c)| *to = c.conj());
}
