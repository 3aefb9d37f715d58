//! Periodic grids in one to three dimensions, so that a PDE is its symbol and its nonlinearity.
//!
//! The state is the field's Fourier coefficients, M is a [`Diagonal`](crate::Diagonal), and f
//! goes to the grid's points and back. See [`Grid`].

mod axis;
mod fft;
mod grid;
mod halving;
mod lanes;
mod line;
mod nonlinearity;
mod pack;
mod symbol;
#[cfg(test)]
mod tests;
mod volume;

use num_complex::Complex;
use rustfft::FftNum;

pub use grid::Grid;

use crate::scalar::{Element, Scalar};

/// The type of a field's values: `f32`, `f64`, or a `Complex` of either. It is sealed.
pub trait Field: Scalar<Real: FftNum> {}

impl<T: Scalar<Real: FftNum>> Field for T {}

/// A Fourier coefficient of a field of `T`: the complex number of the same precision.
pub type Coefficient<T> = Complex<<T as Element>::Real>;
