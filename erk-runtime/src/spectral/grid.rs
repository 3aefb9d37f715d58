//! The grid as users see it: one field, with its points, wavenumbers, operators and transforms.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;

use super::axis::{Axes, Boundary, leading};
use super::fields::Fields;
use super::symbol::Symbol;
use super::term::Term;
use super::value::{Coefficient, Field};
use crate::error::Error;
use crate::operator::diagonal::Diagonal;
use crate::whole::Whole;

/// Equally spaced points in a box of `D` = 1, 2 or 3 dimensions, for a field of `T`. The box is
/// periodic unless it is given [walls](Self::with_boundaries).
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
pub struct Grid<T: Field, const D: usize>(Fields<T, D, 1>);

impl<T: Field, const D: usize> Grid<T, D> {
    /// A periodic grid with `sizes` points along axes of the given `lengths`, starting at zero.
    ///
    /// Any sizes work; those with no prime factor above 7 are fastest.
    ///
    /// # Errors
    /// If a size is zero, a length is not positive and finite, or there are over 2³⁰ points in all.
    pub fn new(sizes: [usize; D], lengths: [f64; D]) -> Result<Self, Error> {
        const { assert!(D >= 1 && D <= 3, "a grid has one, two or three dimensions") };
        Ok(Self(Fields::new(Axes::new(&Whole::default(), &sizes, &lengths, !T::COMPLEX)?)))
    }

    /// Moves the box, so that it starts at `origin`.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn with_origin(mut self, origin: [f64; D]) -> Result<Self, Error> {
        self.0.axes = Arc::new(self.0.axes.with_origin(&origin)?);
        Ok(self)
    }

    /// Says what holds at the ends of each axis.
    ///
    /// Walls stand at the origin and one length from it, and the n points between them are the
    /// middles of n equal cells. The coefficients along such an axis are the amplitudes of sin kx
    /// or cos kx. A symbol is what an operator does to e^{ik·x}, as on a periodic axis.
    ///
    /// ```
    /// # use erk_runtime as erk;
    /// use erk::spectral::{Boundary, Grid};
    ///
    /// let grid = Grid::<f64, 1>::new([8], [std::f64::consts::PI])?;
    /// let mut grid = grid.with_boundaries([Boundary::Dirichlet])?;
    /// let y = grid.coefficients(|[x]| 5.0 * (3.0 * x).sin());
    /// assert!((y[3] - 5.0).norm() < 1e-14);
    /// # Ok::<(), erk::Error>(())
    /// ```
    ///
    /// # Errors
    /// Only if ranks share the grid, and give different boundaries.
    pub fn with_boundaries(self, boundaries: [Boundary; D]) -> Result<Self, Error> {
        Ok(Self(Fields::new(self.0.axes.with_boundaries(&boundaries)?)))
    }

    /// Applies the 2/3 rule, which frees a quadratic nonlinearity of aliasing: every forward
    /// transform then drops the modes with n/3 waves or more along an axis of n points.
    #[must_use]
    pub fn dealiased(mut self) -> Self {
        Arc::make_mut(&mut self.0.axes).dealiased = true;
        self
    }

    /// `N` fields on this grid, for a system of PDEs.
    pub fn fields<const N: usize>(&self) -> Fields<T, D, N> {
        self.0.with_count()
    }

    /// The position of each value. The last axis runs fastest.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; D]> + Clone {
        self.0.points()
    }

    /// The numbers of those points along each axis: all of them, unless ranks share the grid.
    pub fn ranges(&self) -> [Range<usize>; D] {
        self.0.ranges()
    }

    /// The wavenumbers k of each coefficient. The first axis runs fastest, except that a real
    /// field's last periodic axis always runs slowest.
    ///
    /// On a periodic axis of n points they are 2π/length times 0, 1, …, n/2, then the negative ones
    /// up to −1. For an even n, n/2 is the Nyquist mode, which stands for both signs; every method
    /// here that takes a symbol or a derivative makes its odd derivatives zero. Between walls they
    /// are π/length times 0, 1, …, n − 1, and sines have n in the place of 0.
    pub fn wavenumbers(&self) -> impl ExactSizeIterator<Item = [f64; D]> + Clone {
        self.0.wavenumbers()
    }

    /// The linear operator that multiplies e^{ik·x} by `symbol(k)`, an `f64` or a `Complex<f64>`.
    /// Write ik for a first derivative and −k² for a second.
    ///
    /// # Errors
    /// If the symbol is not finite at some mode, would make a real field complex, or is not even
    /// in the wavenumber across a wall.
    pub fn operator<S: Into<Complex<f64>>>(
        &self,
        mut symbol: impl FnMut([f64; D]) -> S,
    ) -> Result<Diagonal<Coefficient<T>>, Error> {
        self.0.operator(|k| [symbol(k)])
    }

    /// The f of a [`Problem`](crate::Problem) for the term `map(t, x, u)`: it goes from the
    /// coefficients to the points, through `map`, and back, without allocating.
    ///
    /// It has its own work space. `map` may be called on several threads, in any order, and more
    /// than once at a point.
    pub fn nonlinearity<F>(
        &self,
        map: F,
    ) -> impl FnMut(f64, &[Coefficient<T>], &mut [Coefficient<T>]) + Clone + Send + use<T, D, F>
    where
        F: Fn(f64, [f64; D], T) -> T + Send + Sync,
    {
        self.0.nonlinearity(of_one(map))
    }

    /// As [`nonlinearity`](Self::nonlinearity), followed by the linear operator of `symbol`. For
    /// −u·u_x = −(u²)_x/2, the symbol is −ik/2 and the map u².
    ///
    /// # Errors
    /// As for [`operator`](Self::operator), except that across a wall the symbol may also be odd.
    #[allow(clippy::type_complexity, reason = "an `impl` type cannot have an alias")]
    pub fn nonlinearity_with<S, K, F>(
        &self,
        mut symbol: K,
        map: F,
    ) -> Result<
        impl FnMut(f64, &[Coefficient<T>], &mut [Coefficient<T>]) + Clone + Send + use<T, D, S, K, F>,
        Error,
    >
    where
        S: Into<Complex<f64>>,
        K: FnMut([f64; D]) -> S,
        F: Fn(f64, [f64; D], T) -> T + Send + Sync,
    {
        let entries = &mut |k, out: &mut [_]| out[0] = symbol(leading(k)).into();
        self.0.nonlinearity_then(Symbol::new(1, 1, entries), of_one(map))
    }

    /// Starts an f with derivatives or convolutions; see [`Term`].
    pub fn term<'a>(&self) -> Term<'a, T, D, 1, 1> {
        self.0.term()
    }

    /// The coefficients of the field `u`, such as an initial state.
    pub fn coefficients(&mut self, mut u: impl FnMut([f64; D]) -> T) -> Vec<Coefficient<T>> {
        self.0.coefficients(|x| [u(x)])
    }

    /// The values at the points of the field with these `coefficients`, such as a solution.
    ///
    /// # Errors
    /// If there is not one coefficient for each wavenumber.
    pub fn values(&mut self, coefficients: &[Coefficient<T>]) -> Result<Vec<T>, Error> {
        self.0.values(coefficients).map(|[values]| values)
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
        self.0.transforms.forward(&self.0.axes, cast_slice(values), coefficients)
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
        self.0.transforms.inverse(&self.0.axes, &orders, coefficients, cast_slice_mut(values))
    }
}

/// [`Grid::new`], for a grid of which each of the `ranks` holds a part.
///
/// # Errors
/// Also if the ranks' arguments differ.
pub fn shared_grid<T: Field, const D: usize>(
    ranks: &Whole,
    sizes: [usize; D],
    lengths: [f64; D],
) -> Result<Grid<T, D>, Error> {
    const { assert!(D == 2 || D == 3, "a distributed grid has two or three dimensions") };
    Ok(Grid(Fields::new(Axes::new(ranks, &sizes, &lengths, !T::COMPLEX)?)))
}

/// A map of one field, as a map of all.
fn of_one<T: Copy, const D: usize>(
    map: impl Fn(f64, [f64; D], T) -> T,
) -> impl Fn(f64, [f64; D], [T; 1]) -> [T; 1] {
    #[inline(always)]
    move |t, x, u| [map(t, x, u[0])]
}

impl<T: Field, const D: usize> fmt::Debug for Grid<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.axes.describe("Grid", f)
    }
}
