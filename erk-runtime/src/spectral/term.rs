//! A nonlinearity with derivatives or convolutions, put together step by step.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex;

use super::axis::{Axes, leading};
use super::pipeline;
use super::pointwise::{Places, map_line};
use super::symbol::{LinearMap, Symbol};
use super::value::{Coefficient, Field};
use crate::error::Error;

type LineMap<'a, R> = Box<dyn Fn(&Places<'_>, &[R], &mut [R]) + Send + Sync + 'a>;

/// The f of a PDE in the making: [`linear`](Self::linear) steps on coefficients and
/// [`pointwise`](Self::pointwise) steps on values, in any order, and then [`build`](Self::build).
///
/// It starts from the `N` fields of the state. Each step makes any number of new ones from the `K`
/// that the last step left, and the last leaves `N`.
///
/// ```
/// # use erk_runtime as erk;
/// use erk::{Complex, spectral::Grid};
///
/// // −u·∇ω, with u = (ψ_y, −ψ_x) and −Δψ = ω
/// let grid = Grid::<f64, 2>::new([32, 32], [1.0, 1.0])?.dealiased();
/// let advection = grid
///     .term()
///     .linear(|[kx, ky], [w]| {
///         let (dx, dy) = (Complex::I * kx, Complex::I * ky);
///         let psi = w / (kx * kx + ky * ky).max(1e-30);
///         [dy * psi, -dx * psi, dx * w, dy * w]
///     })
///     .pointwise(|_t, _x, [u, v, wx, wy]| [-u * wx - v * wy])
///     .build()?;
/// # Ok::<(), erk::Error>(())
/// ```
///
/// A pointwise step takes one transform for each of its inputs, and one for each result that is
/// used. A result that the next pointwise step takes unchanged needs none.
#[must_use = "a term does nothing until it is built"]
pub struct Term<'a, T: Field, const D: usize, const N: usize, const K: usize> {
    axes: Arc<Axes>,
    /// What is linear before each pointwise step.
    links: Vec<Symbol<'a>>,
    maps: Vec<LineMap<'a, T::Real>>,
    /// The number of fields after the last pointwise step, and the linear steps since.
    results: usize,
    pending: Vec<(usize, LinearMap<'a>)>,
}

impl<'a, T: Field, const D: usize, const N: usize, const K: usize> Term<'a, T, D, N, K> {
    /// Goes on with the fields whose coefficients at the wavevector k are `map(k, coefficients)`.
    /// Multiply by ik for a first derivative, and by a kernel's transform for a convolution.
    ///
    /// `map` must be linear. It is tabulated by `build`, and not called after that.
    pub fn linear<const L: usize>(
        self,
        mut map: impl FnMut([f64; D], [Complex<f64>; K]) -> [Complex<f64>; L] + 'a,
    ) -> Term<'a, T, D, N, L> {
        let Self { axes, links, maps, results, mut pending } = self;
        let map = move |k, from: &[_], to: &mut [_]| {
            let from = from.first_chunk().expect("the last step left K fields");
            to.copy_from_slice(&map(leading(k), *from));
        };
        pending.push((L, Box::new(map)));
        Term { axes, links, maps, results, pending }
    }

    /// Goes on with the fields whose values at the point x are `map(t, x, values)`.
    ///
    /// `map` may be called on several threads, in any order, and more than once at a point.
    pub fn pointwise<const L: usize>(
        self,
        map: impl Fn(f64, [f64; D], [T; K]) -> [T; L] + Send + Sync + 'a,
    ) -> Term<'a, T, D, N, L> {
        let Self { axes, mut links, mut maps, results, pending } = self;
        links.push(Symbol::of_maps(results, pending));
        maps.push(Box::new(move |places, from, to| map_line(&map, places, from, to)));
        Term { axes, links, maps, results: L, pending: Vec::new() }
    }
}

impl<'a, T: Field, const D: usize, const N: usize> Term<'a, T, D, N, N> {
    pub(super) fn new(axes: Arc<Axes>) -> Self {
        Self { axes, links: Vec::new(), maps: Vec::new(), results: N, pending: Vec::new() }
    }

    /// The f of a [`Problem`](crate::Problem). It has its own work space, and does not allocate.
    ///
    /// # Errors
    /// If there is no pointwise step, or a linear step is not linear, is not finite at some mode,
    /// would make a real field complex, or mixes even and odd derivatives across a wall.
    #[allow(clippy::type_complexity, reason = "an `impl` type cannot have an alias")]
    pub fn build(
        mut self,
    ) -> Result<
        impl FnMut(f64, &[Coefficient<T>], &mut [Coefficient<T>]) + Clone + Send + use<'a, T, D, N>,
        Error,
    > {
        self.links.push(Symbol::of_maps(self.results, self.pending));
        let (mut f, maps) = (pipeline::build(&self.axes, &mut self.links)?, Arc::new(self.maps));
        Ok(move |t, y: &[_], out: &mut [_]| {
            f.evaluate(&|step, places, from, to| maps[step](places, from, to), t, y, out);
        })
    }
}

impl<T: Field, const D: usize, const N: usize, const K: usize> fmt::Debug for Term<'_, T, D, N, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Term").field("fields", &K).finish_non_exhaustive()
    }
}
