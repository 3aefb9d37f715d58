//! The two halves of a trip between coefficients and values, whatever the dimension. Neither checks
//! lengths.

use super::line::Line;
use super::trip::{Lines, Outward, Return};
use super::volume::Volume;
use crate::kernel::Isa;
use crate::spectral::axis::Axes;
use crate::spectral::value::Precision;

/// Plans and work space.
pub enum Fft<R: Precision> {
    Line(Line<R>),
    Volume(Volume<R>),
}

impl<R: Precision> Fft<R> {
    /// For trips of up to `width` inputs and as many outputs.
    pub fn new(axes: &Axes, width: usize) -> Self {
        match axes.list.len() {
            1 => Self::Line(Line::new(axes, width)),
            _ => Self::Volume(Volume::new(axes, width, Isa::best())),
        }
    }

    /// A copy with work space of its own.
    pub fn duplicate(&self, axes: &Axes) -> Self {
        match self {
            Self::Line(line) => Self::Line(line.clone()),
            Self::Volume(volume) => Self::Volume(volume.duplicate(axes)),
        }
    }

    #[inline]
    pub fn lines(&self) -> &Lines {
        match self {
            Self::Line(line) => line.lines(),
            Self::Volume(volume) => volume.lines(),
        }
    }

    /// Where in a line each point of the last axis is.
    pub fn places(&self, axes: &Axes) -> Vec<usize> {
        let places = (0..axes.last().n).map(|point| axes.last().place_of(point));
        match self {
            Self::Line(_) => places.collect(),
            Self::Volume(volume) => places.map(|m| volume.places()[m] as usize).collect(),
        }
    }

    #[inline]
    pub fn go_out(&mut self, axes: &Axes, trip: Outward<'_, R>) {
        match self {
            Self::Line(line) => line.go_out(axes, trip),
            Self::Volume(volume) => volume.go_out(axes, trip),
        }
    }

    #[inline]
    pub fn come_back(&mut self, axes: &Axes, trip: Return<'_, R>) {
        match self {
            Self::Line(line) => line.come_back(axes, trip),
            Self::Volume(volume) => volume.come_back(axes, trip),
        }
    }
}
