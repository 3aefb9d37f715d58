//! The grid as users see it: points, wavenumbers, operators and plain transforms.

use std::fmt;

use num_complex::Complex;
use num_traits::Zero;

use super::axis::Axes;
use super::fft::{Fft, RowEdit};
use super::{Coefficient, Field, symbol};
use crate::error::{Error, ErrorKind};
use crate::operator::diagonal::Diagonal;
use crate::scalar::{Scalar, real};

/// Equally spaced points in a periodic box of `D` = 1, 2 or 3 dimensions, for a field of `T`.
///
/// ```
/// # use erk_runtime as erk;
/// use erk::{Problem, spectral::Grid};
///
/// // u_t = 0.01 Δu + u − u³ on the unit square
/// let mut grid = Grid::<f64, 2>::new([32, 32], [1.0, 1.0])?;
/// let m = grid.operator(|[kx, ky]| -0.01 * (kx * kx + ky * ky))?;
/// let problem = Problem::new(m, grid.nonlinearity(|_t, _x, u| u - u * u * u));
///
/// let y0 = grid.coefficients(|[x, _y]| 0.5 + 0.1 * (std::f64::consts::TAU * x).cos());
/// assert!((y0[0] - 0.5).norm() < 1e-15 && (y0[1] - 0.05).norm() < 1e-15);
/// # Ok::<(), erk::Error>(())
/// ```
///
/// The coefficients are amplitudes: u(x) = Σ c·e^{ik·(x − origin)}, whatever the number of points.
/// A real field keeps only those with k ≥ 0 on the last axis, as the others are their conjugates.
/// Values are in the order of [`points`](Self::points), and coefficients in the order of
/// [`wavenumbers`](Self::wavenumbers).
///
/// A transform leaves its input intact. If a slice has the wrong length it returns an error, and
/// also fills its output with NaN, so that a solve fails even if f ignores the error.
#[derive(Clone)]
pub struct Grid<T: Field, const D: usize> {
    pub(super) axes: Axes<D>,
    pub(super) origin: [f64; D],
    pub(super) dealiased: bool,
    pub(super) fft: Fft<T>,
}

impl<T: Field, const D: usize> Grid<T, D> {
    /// A grid with `sizes` points along axes of the given `lengths`, starting at zero.
    ///
    /// Any sizes work; those with small prime factors are fastest.
    ///
    /// # Errors
    /// If a size is zero, a length is not positive and finite, or there are over 2³⁰ points in all.
    pub fn new(sizes: [usize; D], lengths: [f64; D]) -> Result<Self, Error> {
        const { assert!(D >= 1 && D <= 3, "a grid has one, two or three dimensions") };
        let axes = Axes::new(sizes, lengths, !T::COMPLEX)?;
        Ok(Self { axes, origin: [0.0; D], dealiased: false, fft: Fft::new(&sizes) })
    }

    /// Moves the first point to `origin`.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn with_origin(self, origin: [f64; D]) -> Result<Self, Error> {
        if origin.iter().all(|x| x.is_finite()) {
            return Ok(Self { origin, ..self });
        }
        let message = format!("the grid's origin {origin:?} is not finite");
        Err(Error::new(ErrorKind::InvalidOperator, message))
    }

    /// Applies the 2/3 rule, which frees a quadratic nonlinearity of aliasing: every forward
    /// transform then drops the modes with n/3 waves or more along an axis of n points.
    #[must_use]
    pub fn dealiased(self) -> Self {
        Self { dealiased: true, ..self }
    }

    /// The position of each value. The last axis runs fastest.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; D]> + Clone {
        (0..self.axes.points()).map(|i| self.axes.point(self.origin, i))
    }

    /// The wavenumbers k of each coefficient. The first axis runs fastest.
    ///
    /// On an axis of n points they are 2π/length times 0, 1, …, n/2, then the negative ones up to
    /// −1. For an even n, n/2 is the Nyquist mode, which stands for both signs; every method here
    /// that takes a symbol or a derivative makes its odd derivatives zero.
    pub fn wavenumbers(&self) -> impl ExactSizeIterator<Item = [f64; D]> + Clone {
        (0..self.axes.modes()).map(|i| self.axes.wavevector(self.axes.mode(i)))
    }

    /// The linear operator that multiplies e^{ik·x} by `symbol(k)`, an `f64` or a `Complex<f64>`.
    /// Write ik for a first derivative and −k² for a second.
    ///
    /// # Errors
    /// If the symbol is not finite at some mode, or would make a real field complex.
    pub fn operator<S: Into<Complex<f64>>>(
        &self,
        mut symbol: impl FnMut([f64; D]) -> S,
    ) -> Result<Diagonal<Coefficient<T>>, Error> {
        symbol::tabulate::<T, D>(&self.axes, &mut |k| symbol(k).into()).map(Diagonal::new)
    }

    /// The coefficients of the field `u`, such as an initial state.
    pub fn coefficients(&mut self, u: impl FnMut([f64; D]) -> T) -> Vec<Coefficient<T>> {
        let values: Vec<T> = self.points().map(u).collect();
        let mut coefficients = vec![Zero::zero(); self.axes.modes()];
        self.forward(&values, &mut coefficients).expect("both have the grid's lengths");
        coefficients
    }

    /// The values at the points of the field with these `coefficients`, such as a solution.
    ///
    /// # Errors
    /// If there is not one coefficient for each wavenumber.
    pub fn values(&mut self, coefficients: &[Coefficient<T>]) -> Result<Vec<T>, Error> {
        let mut values = vec![T::zero(); self.axes.points()];
        self.inverse(coefficients, &mut values).map(|()| values)
    }

    /// Writes the `coefficients` of the field with these `values`, without allocating.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn forward(
        &mut self,
        values: &[T],
        coefficients: &mut [Coefficient<T>],
    ) -> Result<(), Error> {
        self.check(values.len(), coefficients.len())
            .inspect_err(|_| spoil::<T::Real>(bytemuck::cast_slice_mut(coefficients)))?;
        let (scale, Self { axes, dealiased, fft, .. }) = (self.scale(), self);
        let finish: RowEdit<'_, T> =
            if *dealiased { &|start, row| axes.dealias(start, row) } else { &|_, _| {} };
        fft.forward(values, scale, finish, coefficients);
        Ok(())
    }

    /// Writes the `values` of the field with these `coefficients`, without allocating.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn inverse(
        &mut self,
        coefficients: &[Coefficient<T>],
        values: &mut [T],
    ) -> Result<(), Error> {
        self.derivative([0; D], coefficients, values)
    }

    /// Writes the `values` of a derivative of the field with these `coefficients`, without
    /// allocating. It has the given order along each axis: `[1, 0]` is ∂/∂x, `[0, 2]` is ∂²/∂y².
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn derivative(
        &mut self,
        orders: [u8; D],
        coefficients: &[Coefficient<T>],
        values: &mut [T],
    ) -> Result<(), Error> {
        self.check(values.len(), coefficients.len()).inspect_err(|_| spoil(values))?;
        let prepare: RowEdit<'_, T> = if orders == [0; D] {
            &|_, _| {}
        } else {
            &|start, row| symbol::differentiate::<T, D>(&self.axes, orders, start, row)
        };
        self.fft.inverse(coefficients, prepare, values);
        Ok(())
    }

    /// The factor that makes the sums of a forward transform amplitudes.
    pub(super) fn scale(&self) -> T::Real {
        real::<T>(1.0 / self.axes.points() as f64)
    }

    /// Whether these are the numbers of the grid's values and coefficients.
    #[inline]
    pub(super) fn check(&self, values: usize, coefficients: usize) -> Result<(), Error> {
        let lengths = [
            ("values", values, self.axes.points()),
            ("coefficients", coefficients, self.axes.modes()),
        ];
        let Some((name, found, expected)) = lengths.into_iter().find(|row| row.1 != row.2) else {
            return Ok(());
        };
        let message = format!("the grid has {expected} {name}, but was given a slice of {found}");
        Err(Error::new(ErrorKind::InvalidOperator, message))
    }
}

/// Fills an output that could not be computed with NaN.
pub(super) fn spoil<T: Scalar>(out: &mut [T]) {
    out.fill(T::narrow(Complex::new(f64::NAN, f64::NAN)));
}

impl<T: Field, const D: usize> fmt::Debug for Grid<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grid")
            .field("sizes", &self.axes.sizes())
            .field("origin", &self.origin)
            .field("dealiased", &self.dealiased)
            .finish_non_exhaustive()
    }
}
