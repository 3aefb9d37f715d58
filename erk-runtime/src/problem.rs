//! The equation y′ = My + f(t, y), and the ways to solve it.

use std::fmt;
use std::sync::Arc;

use crate::drive::{Cache, Code, Stepper, Watch};
use crate::error::{Error, ErrorKind};
use crate::operator::{Engine, Operator};
use crate::solution::Solution;
use crate::step::method::AnyMethod;
use crate::step::rhs::{GenericRhs, Rhs, WithJvp, WithTaylor};
use crate::steps::Steps;

/// The equation y′ = My + f(t, y).
///
/// A problem keeps the functions of hM that it has computed, for later solves. Its clones share
/// M and those functions, across threads too. What a solve returns never depends on earlier ones.
pub struct Problem<M: Operator, F> {
    /// A faulty M is reported when a solve starts.
    pub(crate) engine: Result<M::Engine, Error>,
    pub(crate) rhs: F,
    pub(crate) cache: Arc<Cache<<M::Engine as Engine>::Tables>>,
    pub(crate) scales: Option<Arc<[f64]>>,
}

impl<M: Operator, F> Problem<M, F> {
    /// The problem with linear part `m`, where `f(t, y, out)` writes f(t, y) to `out`, which
    /// arrives zeroed. A method that needs derivatives of f takes differences.
    pub fn new(m: M, f: F) -> Self
    where
        F: FnMut(f64, &[M::Scalar], &mut [M::Scalar]),
    {
        Self::from_parts(m, f)
    }

    fn from_parts(m: M, rhs: F) -> Self {
        Self { engine: m.into_engine(), rhs, cache: Arc::default(), scales: None }
    }

    /// Adds the derivative of f in a direction of both t and y: `jvp(t, y, dt, dy, out)` writes
    /// ∂f/∂t·dt + ∂f/∂y·dy to `out`, which arrives zeroed. It must be linear over the reals only,
    /// so `dy` may be conjugated. MVERK and SVERK then need no differences up to order 3.
    pub fn with_jvp<J>(self, jvp: J) -> Problem<M, WithJvp<F, J>>
    where
        F: FnMut(f64, &[M::Scalar], &mut [M::Scalar]),
        J: FnMut(f64, &[M::Scalar], f64, &[M::Scalar], &mut [M::Scalar]),
    {
        let Self { engine, rhs: f, cache, scales } = self;
        Problem { engine, rhs: WithJvp { f, jvp }, cache, scales }
    }

    /// Gives each component its own absolute tolerance: adaptive steps allow component i an
    /// error of `atol·scales[i] + rtol·|y_i|`.
    #[must_use]
    pub fn with_scales(self, scales: &[f64]) -> Self {
        Self { scales: Some(scales.into()), ..self }
    }
}

impl<M: Operator, G: GenericRhs<M::Scalar>> Problem<M, WithTaylor<G>> {
    /// The problem with linear part `m` and an `f` that is written over a generic number, whose
    /// derivatives are exact at every order.
    pub fn generic(m: M, f: G) -> Self {
        Self::from_parts(m, WithTaylor(f))
    }
}

impl<M: Operator, F: Rhs<M::Scalar>> Problem<M, F> {
    /// Solves from `y0` at `span.0` to `span.1`, in either direction, keeping only the final state.
    ///
    /// # Errors
    ///
    /// Bad input is refused before any step. See [`ErrorKind`] for what can fail later.
    pub fn solve(
        &mut self,
        method: impl AnyMethod,
        y0: &[M::Scalar],
        span: (f64, f64),
        steps: Steps,
    ) -> Result<Solution<M::Scalar>, Error> {
        self.stepper(method, y0, span, steps)?.finish()
    }

    /// Solves from `y0` at `times[0]`, keeping the state at each of `times`, which rise or fall
    /// throughout. Each is the result of a step of the method, never an interpolation.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve), with the output so far in [`Error::partial`].
    pub fn solve_at(
        &mut self,
        method: impl AnyMethod,
        y0: &[M::Scalar],
        times: &[f64],
        steps: Steps,
    ) -> Result<Solution<M::Scalar>, Error> {
        let (Some(&first), Some(&last)) = (times.first(), times.last()) else {
            let message = "there are no output times, but the first of them is the initial time";
            return Err(Error::new(ErrorKind::InvalidTimes, message));
        };
        self.watch(method, y0, (first, last), steps).output_at(times).solve()
    }

    /// Prepares a solve with an observer, events or output; [`Watch::solve`] runs it.
    pub fn watch(
        &mut self,
        method: impl AnyMethod,
        y0: &[M::Scalar],
        span: (f64, f64),
        steps: Steps,
    ) -> Watch<'_, M::Scalar> {
        Watch::new(self.stepper(method, y0, span, steps), span)
    }

    /// Starts a solve to be stepped by hand.
    ///
    /// # Errors
    ///
    /// If M, `y0`, `span` or `steps` is not valid.
    pub fn stepper<S: AnyMethod>(
        &mut self,
        method: S,
        y0: &[M::Scalar],
        span: (f64, f64),
        steps: Steps,
    ) -> Result<Stepper<'_, M, F>, Error> {
        Stepper::new(self, Code::of(method.code()), y0, span, steps)
    }
}

impl<M: Operator<Engine: Clone>, F: Clone> Clone for Problem<M, F> {
    fn clone(&self) -> Self {
        Self {
            engine: self.engine.clone(),
            rhs: self.rhs.clone(),
            cache: self.cache.clone(),
            scales: self.scales.clone(),
        }
    }
}

impl<M: Operator, F> fmt::Debug for Problem<M, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dimension = self.engine.as_ref().map(Engine::dimension);
        f.debug_struct("Problem").field("dimension", &dimension).finish_non_exhaustive()
    }
}
