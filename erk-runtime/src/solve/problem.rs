//! The equation y′ = My + f(t, y), and the ways to solve it.

use std::fmt;

use super::check;
use super::driver::{Request, Setting};
use super::interpolant::Interpolant;
use super::stepper::Stepper;
use super::watch::Watch;
use crate::control::Steps;
use crate::error::{Error, ErrorKind};
use crate::operator::{Engine, Operator};
use crate::solution::Solution;
use crate::step::compiled::Compiled;
use crate::step::method::AnyMethod;
use crate::step::rhs::{Fallible, GenericRhs, Rhs, WithJvp, WithTaylor};

/// The equation y′ = My + f(t, y).
///
/// A problem keeps the functions of hM that it has computed, for later solves. Its clones share
/// M and those functions, across threads too. What a solve returns never depends on earlier ones.
pub struct Problem<M: Operator, F> {
    /// A faulty M is reported when a solve starts.
    engine: Result<M::Engine, Error>,
    rhs: F,
    setting: Setting,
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
        Self { engine: m.into_engine(), rhs, setting: Setting::default() }
    }

    /// Adds the derivative of f in a direction of both t and y: `jvp(t, y, dt, dy, out)` writes
    /// ∂f/∂t·dt + ∂f/∂y·dy to `out`, which arrives zeroed. It must be linear over the reals only,
    /// so `dy` may be conjugated. MVERK and SVERK then need no differences up to order 3.
    pub fn with_jvp<J>(self, jvp: J) -> Problem<M, WithJvp<F, J>>
    where
        F: FnMut(f64, &[M::Scalar], &mut [M::Scalar]),
        J: FnMut(f64, &[M::Scalar], f64, &[M::Scalar], &mut [M::Scalar]),
    {
        let Self { engine, rhs: f, setting } = self;
        Problem { engine, rhs: WithJvp { f, jvp }, setting }
    }

    /// Gives each component its own absolute tolerance: adaptive steps allow component i an
    /// error of `atol·scales[i] + rtol·|y_i|`.
    #[must_use]
    pub fn with_scales(mut self, scales: &[f64]) -> Self {
        self.setting.scales = Some(scales.into());
        self
    }

    /// Declares the `times`, in any order, at which f jumps. A step ends on each and sees only its
    /// own side of it, so it does not matter which side f takes at the time itself.
    #[must_use]
    pub fn with_jumps(mut self, times: &[f64]) -> Self {
        self.setting.add_jumps(times);
        self
    }
}

impl<M: Operator, F> Problem<M, Fallible<F>> {
    /// As [`new`](Self::new), for an f that may fail. Its first error ends the solve, and comes
    /// back as the [`source`](std::error::Error::source) of one of kind [`ErrorKind::Rhs`], with
    /// the solution so far. To have an adaptive step tried again with a smaller size, write NaN.
    pub fn fallible<E>(m: M, f: F) -> Self
    where
        F: FnMut(f64, &[M::Scalar], &mut [M::Scalar]) -> Result<(), E>,
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        Self::from_parts(m, Fallible::new(f))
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
        self.watch(method, y0, span, steps).solve()
    }

    /// Solves from `y0` at `times[0]`, keeping the state at each of `times`, which rise or fall
    /// throughout. Adaptive steps land on up to 16 of them, and take others from the dense output.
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
            // Ranks that do have times are comparing them.
            self.engine.iter().try_for_each(|engine| check::same(&engine.whole(), &()))?;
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
        let request = self.request(y0, span, steps);
        Watch::new(self.compile(method), request)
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
        let request = self.request(y0, span, steps);
        Stepper::new(self.compile(method)?, request)
    }

    /// Evaluates at any time a `solution` of this problem that was found by `method` with
    /// [`Watch::dense_output`]. It needs the problem because a step can be far longer than the
    /// fastest motion of M, so that no polynomial holds across it.
    ///
    /// # Errors
    ///
    /// If the solution has no dense output, or is of another dimension, family or order.
    pub fn interpolant<'a>(
        &'a mut self,
        method: impl AnyMethod,
        solution: &'a Solution<M::Scalar>,
    ) -> Result<Interpolant<'a, M::Scalar>, Error> {
        let setting = self.setting.clone();
        Interpolant::new(Box::new(self.compile(method)?), setting, solution)
    }

    fn request(&self, y0: &[M::Scalar], span: (f64, f64), steps: Steps) -> Request<M::Scalar> {
        Request { setting: self.setting.clone(), y0: y0.to_vec(), span, steps }
    }

    fn compile(&mut self, method: impl AnyMethod) -> Result<Compiled<'_, M::Engine, F>, Error> {
        let engine = self.engine.as_mut().map_err(|error| error.clone())?;
        Ok(Compiled::new(engine, &mut self.rhs, method.code()))
    }
}

impl<M: Operator<Engine: Clone>, F: Clone> Clone for Problem<M, F> {
    fn clone(&self) -> Self {
        Self { engine: self.engine.clone(), rhs: self.rhs.clone(), setting: self.setting.clone() }
    }
}

impl<M: Operator, F> fmt::Debug for Problem<M, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dimension = self.engine.as_ref().map(Engine::dimension);
        f.debug_struct("Problem").field("dimension", &dimension).finish_non_exhaustive()
    }
}
