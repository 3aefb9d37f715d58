//! A solve that is stepped by hand.

use std::fmt;

use super::adaptive::Aim;
use super::check;
use super::driver::{Driver, Request};
use crate::error::{Error, ErrorKind};
use crate::operator::Operator;
use crate::precompiled::precompiled;
use crate::scalar::Scalar;
use crate::solution::{Record, Solution, Stats};
use crate::step::compiled::Compiled;
use crate::step::rhs::Rhs;
use crate::step::system::System;

/// A solve that is stepped by hand, from [`Problem::stepper`](crate::Problem::stepper). Its memory
/// does not grow with the number of steps. After an error it holds the last good state.
pub struct Stepper<'p, M: Operator, F> {
    system: Compiled<'p, M::Engine, F>,
    driver: Box<dyn ByHand<M::Scalar>>,
}

impl<'p, M: Operator, F: Rhs<M::Scalar>> Stepper<'p, M, F> {
    pub(super) fn new(
        mut system: Compiled<'p, M::Engine, F>,
        request: Request<M::Scalar>,
    ) -> Result<Self, Error> {
        Ok(Self { driver: start(&mut system, request)?, system })
    }

    /// Takes one step, and returns `false` if there was none left to take.
    ///
    /// # Errors
    ///
    /// See [`ErrorKind`].
    pub fn step(&mut self) -> Result<bool, Error> {
        self.driver.step(&mut self.system)
    }

    /// Takes the remaining steps.
    ///
    /// # Errors
    ///
    /// If the end is infinite, and see [`ErrorKind`].
    pub fn finish(mut self) -> Result<Solution<M::Scalar>, Error> {
        self.driver.finish(&mut self.system)
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.driver.time()
    }

    /// The state reached.
    pub fn state(&self) -> &[M::Scalar] {
        self.driver.state()
    }

    /// The state, to be changed before the next step. Call this too after changing what f
    /// computes, since the next step may otherwise reuse the last value of f.
    pub fn state_mut(&mut self) -> &mut [M::Scalar] {
        self.driver.state_mut()
    }

    /// The size of the next step, before any shortening to land on the end. With the time and the
    /// state it makes a checkpoint: pass it to [`Steps::first_step`](crate::Steps::first_step) or
    /// [`Steps::fixed`](crate::Steps::fixed). It is 0 until the first adaptive step is chosen.
    pub fn step_size(&self) -> f64 {
        self.driver.step_size()
    }

    /// Makes `h` the size of the steps from here on if they are fixed, or of the next one to try
    /// if they are adaptive.
    ///
    /// # Errors
    ///
    /// If `h` is not positive and finite, or too small. Nothing changes then.
    pub fn set_step_size(&mut self, h: f64) -> Result<(), Error> {
        self.driver.set_step_size(&mut self.system, h)
    }

    /// The state at a time within the last step. It is continuous at the step's ends and, for
    /// adaptive steps, within the tolerance. It takes shorter steps of the method, so it calls f.
    ///
    /// # Errors
    ///
    /// If `t` is outside the last step, or a shorter step fails.
    pub fn state_at(&mut self, t: f64) -> Result<&[M::Scalar], Error> {
        self.driver.state_at(&mut self.system, t)
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        self.system.stats()
    }
}

impl<M: Operator, F> fmt::Debug for Stepper<'_, M, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stepper").field("time", &self.driver.time()).finish_non_exhaustive()
    }
}

type Started<T> = Result<Box<dyn ByHand<T>>, Error>;

fn start<T: Scalar>(system: &mut dyn System<T>, request: Request<T>) -> Started<T> {
    fn boxed<T: Scalar>(system: &mut dyn System<T>, request: Request<T>) -> Started<T> {
        let may_stop = request.span.1.is_infinite();
        Ok(Box::new(Driver::new(system, request, may_stop)?))
    }
    precompiled!(T: Scalar, boxed::<T>, fn(&mut dyn System<T>, Request<T>) -> Started<T>)(
        system, request,
    )
}

/// The methods of a [`Stepper`], as the library compiles them.
trait ByHand<T: Scalar>: Send {
    fn step(&mut self, system: &mut dyn System<T>) -> Result<bool, Error>;
    fn finish(&mut self, system: &mut dyn System<T>) -> Result<Solution<T>, Error>;
    fn time(&self) -> f64;
    fn state(&self) -> &[T];
    fn state_mut(&mut self) -> &mut [T];
    fn step_size(&self) -> f64;
    fn set_step_size(&mut self, system: &mut dyn System<T>, h: f64) -> Result<(), Error>;
    fn state_at(&mut self, system: &mut dyn System<T>, t: f64) -> Result<&[T], Error>;
}

impl<T: Scalar> Driver<T> {
    fn towards_end(&mut self, system: &mut dyn System<T>, once: bool) -> Result<bool, Error> {
        let aim = Aim { target: self.state.span.1, passing: None };
        let more = self.state.t != aim.target;
        if more && let Err(error) = self.advance(system, aim, once) {
            return Err(self.solution(system, Record::default()).ending_in(error));
        }
        Ok(more)
    }
}

impl<T: Scalar> ByHand<T> for Driver<T> {
    fn step(&mut self, system: &mut dyn System<T>) -> Result<bool, Error> {
        self.towards_end(system, true)
    }

    fn finish(&mut self, system: &mut dyn System<T>) -> Result<Solution<T>, Error> {
        if self.endless {
            let (start, end) = self.state.span;
            check::span((start, end * f64::INFINITY), false)?;
        }
        while self.towards_end(system, false)? {}
        Ok(self.solution(system, Record::default()))
    }

    fn time(&self) -> f64 {
        self.state.t
    }

    fn state(&self) -> &[T] {
        &self.state.y
    }

    fn state_mut(&mut self) -> &mut [T] {
        self.edit()
    }

    fn step_size(&self) -> f64 {
        self.step_size()
    }

    fn set_step_size(&mut self, system: &mut dyn System<T>, h: f64) -> Result<(), Error> {
        self.set_step_size(system, h)
    }

    fn state_at(&mut self, system: &mut dyn System<T>, t: f64) -> Result<&[T], Error> {
        check::same_time(&self.state.whole, t)?;
        match self.look_at(system, t) {
            Ok(()) => Ok(self.sample()),
            Err(error) if error.kind() == ErrorKind::InvalidTimes => Err(error),
            Err(error) => Err(self.solution(system, Record::default()).ending_in(error)),
        }
    }
}
