//! Several fields on one grid. A single field is the case of one.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use num_traits::Zero;

use super::axis::{Axes, leading};
use super::pipeline;
use super::plain::{self, Transforms};
use super::pointwise::map_line;
use super::symbol::Symbol;
use super::term::Term;
use super::value::{Coefficient, Field};
use crate::error::Error;
use crate::operator::block::BlockDiagonal;
use crate::operator::diagonal::{Diagonal, shared_diagonal};
use crate::precompiled::precompiled;
use crate::scalar::Real;

/// `N` fields of `T` on one grid, from [`Grid::fields`](crate::spectral::Grid::fields).
///
/// ```
/// # use erk_runtime as erk;
/// use erk::{Problem, spectral::Grid};
///
/// // Gray–Scott: u_t = 2e-5 Δu − uv² + 0.04(1 − u), v_t = 1e-5 Δv + uv² − 0.1v
/// let mut fields = Grid::<f64, 2>::new([32, 32], [1.0, 1.0])?.fields::<2>();
/// let m = fields.operator(|[kx, ky]| [2e-5, 1e-5].map(|d| -d * (kx * kx + ky * ky)))?;
/// let f = fields.nonlinearity(|_t, _x, [u, v]| [0.04 * (1.0 - u) - u * v * v, u * v * v - 0.1 * v]);
/// let problem = Problem::new(m, f);
///
/// let y0 = fields.coefficients(|_x| [1.0, 0.25]);
/// let [u, v] = fields.values(&y0)?;
/// assert_eq!((u[0], v[0]), (1.0, 0.25));
/// # Ok::<(), erk::Error>(())
/// ```
///
/// The state holds all the coefficients of the first field, then those of the second, and so on.
/// Each part is a state of the grid, and can be given to its transforms.
pub struct Fields<T: Field, const D: usize, const N: usize> {
    pub(super) axes: Arc<Axes>,
    pub(super) transforms: Box<dyn Transforms<T::Real>>,
}

impl<T: Field, const D: usize, const N: usize> Fields<T, D, N> {
    pub(super) fn new(axes: Axes) -> Self {
        Self { transforms: plain::plan(&axes), axes: Arc::new(axes) }
    }

    /// `L` fields on the same grid.
    pub(super) fn with_count<const L: usize>(&self) -> Fields<T, D, L> {
        const { assert!(L >= 1, "there must be at least one field") };
        Fields { axes: self.axes.clone(), transforms: self.transforms.duplicate(&self.axes) }
    }

    /// The position of each value of a field. The last axis runs fastest.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; D]> + Clone {
        (0..self.axes.points).map(|i| leading(self.axes.point(i)))
    }

    /// The numbers of those points along each axis: all of them, unless ranks share the grid.
    pub fn ranges(&self) -> [Range<usize>; D] {
        let mut ranges = [const { 0..0 }; D];
        self.axes.list.iter().for_each(|axis| ranges[axis.number] = axis.held.clone());
        ranges
    }

    /// The wavenumbers k of each coefficient of a field; see
    /// [`Grid::wavenumbers`](crate::spectral::Grid::wavenumbers).
    pub fn wavenumbers(&self) -> impl ExactSizeIterator<Item = [f64; D]> + Clone {
        (0..self.axes.modes).map(|i| leading(self.axes.wavevector(i)))
    }

    /// The linear operator that multiplies e^{ik·x} in each field by that field's entry of
    /// `symbols(k)`, an `f64` or a `Complex<f64>`.
    ///
    /// # Errors
    /// As for [`Grid::operator`](crate::spectral::Grid::operator).
    pub fn operator<S: Into<Complex<f64>>>(
        &self,
        mut symbols: impl FnMut([f64; D]) -> [S; N],
    ) -> Result<Diagonal<Coefficient<T>>, Error> {
        let entries = &mut |k, out: &mut [_]| convert(symbols(leading(k)), out);
        Ok(shared_diagonal(&self.axes.whole, tabulate(&self.axes, Symbol::new(N, 1, entries))?))
    }

    /// The linear operator that couples the fields: it multiplies their coefficients of e^{ik·x}
    /// by the matrix `symbol(k)`, given by rows. Waves, second-order equations and cross-diffusion
    /// are then integrated exactly. The matrices need not have a full set of eigenvectors.
    ///
    /// # Errors
    /// As for [`Grid::operator`](crate::spectral::Grid::operator), in any entry.
    pub fn block_operator<S: Into<Complex<f64>>>(
        &self,
        mut symbol: impl FnMut([f64; D]) -> [[S; N]; N],
    ) -> Result<BlockDiagonal<Coefficient<T>>, Error> {
        let entries = &mut |k, out: &mut [_]| {
            for (row, out) in symbol(leading(k)).into_iter().zip(out.chunks_mut(N)) {
                convert(row, out);
            }
        };
        let entries = tabulate(&self.axes, Symbol::new(N, N, entries))?;
        Ok(BlockDiagonal::from_entries(&self.axes.whole, N, entries).by_component())
    }

    /// The f of a [`Problem`](crate::Problem) for the terms `map(t, x, values)`: it goes from the
    /// coefficients to the points, through `map`, and back, without allocating.
    ///
    /// It has its own work space. `map` may be called on several threads, in any order, and more
    /// than once at a point.
    pub fn nonlinearity<F>(
        &self,
        map: F,
    ) -> impl FnMut(f64, &[Coefficient<T>], &mut [Coefficient<T>]) + Clone + Send + use<T, D, N, F>
    where
        F: Fn(f64, [f64; D], [T; N]) -> [T; N] + Send + Sync,
    {
        self.nonlinearity_then(Symbol::identity(N), map).expect("the identity suits every grid")
    }

    /// A term of one pointwise step and a `symbol`. Unlike a [`Term`], it has no lifetime.
    #[allow(clippy::type_complexity, reason = "an `impl` type cannot have an alias")]
    pub(super) fn nonlinearity_then<F>(
        &self,
        symbol: Symbol<'_>,
        map: F,
    ) -> Result<
        impl FnMut(f64, &[Coefficient<T>], &mut [Coefficient<T>]) + Clone + Send + use<T, D, N, F>,
        Error,
    >
    where
        F: Fn(f64, [f64; D], [T; N]) -> [T; N] + Send + Sync,
    {
        let mut f = pipeline::build(&self.axes, &mut [Symbol::identity(N), symbol])?;
        let map = Arc::new(map);
        Ok(move |t, y: &[_], out: &mut [_]| {
            f.evaluate(&|_, places, from, to| map_line(&*map, places, from, to), t, y, out);
        })
    }

    /// Starts an f with derivatives or convolutions; see [`Term`].
    pub fn term<'a>(&self) -> Term<'a, T, D, N, N> {
        Term::new(self.axes.clone())
    }

    /// The coefficients of the fields with the values `u(x)`, such as an initial state. It calls
    /// `u` once at each point, in their order.
    pub fn coefficients(&mut self, mut u: impl FnMut([f64; D]) -> [T; N]) -> Vec<Coefficient<T>> {
        let Axes { points, modes, .. } = *self.axes;
        let (mut values, mut y) = (vec![T::zero(); N * points], vec![Zero::zero(); N * modes]);
        for i in 0..points {
            let point = u(leading(self.axes.point(i)));
            (0..N).for_each(|field| values[field * points + i] = point[field]);
        }
        for field in 0..N {
            let (values, y) =
                (&values[field * points..][..points], &mut y[field * modes..][..modes]);
            let transformed = self.transforms.forward(&self.axes, cast_slice(values), y);
            transformed.expect("both have the grid's lengths");
        }
        y
    }

    /// The values at the points of each field of the state `y`, such as a solution.
    ///
    /// # Errors
    /// If `y` does not have one coefficient for each field and wavenumber.
    pub fn values(&mut self, y: &[Coefficient<T>]) -> Result<[Vec<T>; N], Error> {
        let Axes { points, modes, .. } = *self.axes;
        self.axes.whole.on_all(self.axes.check("coefficients", N, modes, y.len()))?;
        let mut fields = [(); N].map(|()| vec![T::zero(); points]);
        for (field, values) in fields.iter_mut().enumerate() {
            let y = &y[field * modes..][..modes];
            self.transforms.inverse(&self.axes, &[0; D], y, cast_slice_mut(values))?;
        }
        Ok(fields)
    }
}

fn convert<S: Into<Complex<f64>>, const N: usize>(entries: [S; N], out: &mut [Complex<f64>]) {
    for (entry, out) in entries.into_iter().zip(out) {
        *out = entry.into();
    }
}

fn tabulate<R: Real>(axes: &Axes, symbol: Symbol<'_>) -> Result<Vec<Complex<R>>, Error> {
    precompiled!(
        R: Real,
        |axes, mut symbol| symbol.operator::<R>(axes),
        fn(&Axes, Symbol<'_>) -> Result<Vec<Complex<R>>, Error>
    )(axes, symbol)
}

impl<T: Field, const D: usize, const N: usize> Clone for Fields<T, D, N> {
    fn clone(&self) -> Self {
        self.with_count()
    }
}

impl<T: Field, const D: usize, const N: usize> fmt::Debug for Fields<T, D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.axes.describe("Fields", f)
    }
}
