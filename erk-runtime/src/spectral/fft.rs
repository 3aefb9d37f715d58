//! The three trips between coefficients and values, whatever the dimension.
//!
//! None of them scales or checks lengths. Callers do their own work through callbacks, on each
//! piece while it is in cache.

use super::line::Line;
use super::volume::Volume;
use super::{Coefficient, Field};

/// Edits the row of coefficients along the first axis that starts at the given index.
pub(super) type RowEdit<'a, T> = &'a (dyn Fn(usize, &mut [Coefficient<T>]) + Sync);

/// Edits the values along the last axis that start at the given indices. A real field of two or
/// three dimensions has two such lines interleaved; any other has one, with its index given twice.
pub(super) type LineEdit<'a, T> = &'a (dyn Fn([usize; 2], &mut [T]) + Sync);

/// Plans and work space.
#[derive(Clone)]
pub(super) enum Fft<T: Field> {
    Line(Line<T>),
    Volume(Volume<T>),
}

impl<T: Field> Fft<T> {
    pub fn new(sizes: &[usize]) -> Self {
        match sizes {
            &[n] => Self::Line(Line::new(n)),
            _ => Self::Volume(Volume::new(sizes)),
        }
    }

    /// The `values` of the `coefficients` as `prepare` leaves them.
    pub fn inverse(
        &mut self,
        coefficients: &[Coefficient<T>],
        prepare: RowEdit<'_, T>,
        values: &mut [T],
    ) {
        match self {
            Self::Line(line) => values.copy_from_slice(line.inverse(coefficients, Some(prepare))),
            Self::Volume(volume) => volume.inverse(coefficients, prepare, values),
        }
    }

    /// The coefficients of `scale` times the `values`, as `finish` leaves them.
    pub fn forward(
        &mut self,
        values: &[T],
        scale: T::Real,
        finish: RowEdit<'_, T>,
        out: &mut [Coefficient<T>],
    ) {
        match self {
            Self::Line(line) => {
                line.load(values, scale);
                line.forward(finish, out);
            }
            Self::Volume(volume) => volume.forward(values, scale, finish, out),
        }
    }

    /// Inverse, `map`, forward and `finish`.
    #[inline]
    pub fn round_trip(
        &mut self,
        coefficients: &[Coefficient<T>],
        map: LineEdit<'_, T>,
        finish: RowEdit<'_, T>,
        out: &mut [Coefficient<T>],
    ) {
        match self {
            Self::Line(line) => {
                map([0, 0], line.inverse(coefficients, None));
                line.forward(finish, out);
            }
            Self::Volume(volume) => volume.round_trip(coefficients, map, finish, out),
        }
    }
}
