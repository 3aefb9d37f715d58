//! A solve that is being given output times, events and observers.

use std::fmt;
use std::ops::ControlFlow;

use super::driver::Request;
use super::events::{Action, Detector};
use super::wishes::{self, Appointments, Wishes};
use super::zeros::Crossing;
use crate::error::Error;
use crate::precompiled::precompiled;
use crate::scalar::Scalar;
use crate::solution::Solution;
use crate::step::system::System;

/// A solve that is being given output times, events and observers, from
/// [`Problem::watch`](crate::Problem::watch). [`solve`](Self::solve) runs it.
#[must_use = "nothing is solved until `solve` is called"]
pub struct Watch<'a, T> {
    system: Result<Box<dyn Lend<T> + 'a>, Error>,
    request: Request<T>,
    wishes: Wishes<'a, T>,
}

/// A system, behind a trait that asks nothing of `T` until it is used, as `Watch` does not.
trait Lend<T> {
    fn lend(&mut self) -> &mut dyn System<T>
    where
        T: Scalar;
}

impl<T: Scalar, S: System<T>> Lend<T> for S {
    fn lend(&mut self) -> &mut dyn System<T> {
        self
    }
}

impl<'a, T: Scalar> Watch<'a, T> {
    pub(super) fn new(system: Result<impl System<T> + 'a, Error>, request: Request<T>) -> Self {
        Self {
            system: system.map(|system| Box::new(system) as _),
            request,
            wishes: Wishes::default(),
        }
    }

    /// Keeps the state at each of `times`, which lie in the span and follow its direction.
    pub fn output_at(mut self, times: &[f64]) -> Self {
        self.wishes.appointments[0].times.extend_from_slice(times);
        self
    }

    /// Keeps the initial state and the state after every step. Where an event changes the state,
    /// it keeps both sides.
    pub fn output_every_step(mut self) -> Self {
        self.wishes.every_step = true;
        self
    }

    /// Keeps what [`Problem::interpolant`](crate::Problem::interpolant) needs to evaluate the
    /// solution at any time: one state for each step.
    pub fn dense_output(mut self) -> Self {
        self.wishes.dense = true;
        self
    }

    /// Calls `observer(t, y)` at the start and after every step. It stops the solve by returning
    /// `ControlFlow::Break(())`.
    pub fn observe(mut self, observer: impl FnMut(f64, &[T]) -> ControlFlow<()> + 'a) -> Self {
        self.wishes.observers.push(Box::new(observer));
        self
    }

    /// Calls `observer(t, y)` at exactly these `times`, which lie in the span and follow its
    /// direction, and keeps nothing. It ends the solve there by returning `ControlFlow::Break(())`.
    pub fn observe_at(
        mut self,
        times: &[f64],
        observer: impl FnMut(f64, &[T]) -> ControlFlow<()> + 'a,
    ) -> Self {
        let (times, observer) = (times.to_vec(), Some(Box::new(observer) as _));
        self.wishes.appointments.push(Appointments { times, observer, kept: 0 });
        self
    }

    /// Records each zero of `g(t, y)` in [`Solution::events`]. A zero is where g changes sign. One
    /// at the initial time, or within rounding of it, is not reported.
    pub fn record_zeros(self, crossing: Crossing, g: impl FnMut(f64, &[T]) -> f64 + 'a) -> Self {
        self.detect(Detector::new(Box::new(g), crossing, Action::Record))
    }

    /// Records the first zero of `g(t, y)`, and makes it the end of the solve.
    pub fn stop_at_zero(self, crossing: Crossing, g: impl FnMut(f64, &[T]) -> f64 + 'a) -> Self {
        self.detect(Detector::new(Box::new(g), crossing, Action::Stop))
    }

    /// Records each zero of `g(t, y)`, lets `reset(t, y)` change the state there, and goes on from
    /// the result unless it returns `ControlFlow::Break(())`. It may also change what f computes.
    pub fn reset_at_zero(
        self,
        crossing: Crossing,
        g: impl FnMut(f64, &[T]) -> f64 + 'a,
        reset: impl FnMut(f64, &mut [T]) -> ControlFlow<()> + 'a,
    ) -> Self {
        self.detect(Detector::new(Box::new(g), crossing, Action::Reset(Box::new(reset))))
    }

    fn detect(mut self, detector: Detector<'a, T>) -> Self {
        self.wishes.detectors.push(detector);
        self
    }

    /// Runs the solve.
    ///
    /// # Errors
    ///
    /// As for [`Problem::solve`](crate::Problem::solve), with the output and the events so far in
    /// [`Error::partial`].
    pub fn solve(self) -> Result<Solution<T>, Error> {
        let solve = precompiled!(
            T: Scalar,
            wishes::solve::<T>,
            fn(&mut dyn System<T>, Request<T>, Wishes<'_, T>) -> Result<Solution<T>, Error>
        );
        solve(self.system?.lend(), self.request, self.wishes)
    }
}

impl<T> fmt::Debug for Watch<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("span", &self.request.span).finish_non_exhaustive()
    }
}
