//! What a solve returns.

use std::sync::Arc;

use crate::control::Steps;
use crate::error::Error;
use crate::scalar::Scalar;

/// The work that a solve has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Accepted steps.
    pub steps: usize,
    /// Rejected steps.
    pub rejections: usize,
    /// Steps of an embedded pair that were also taken in two parts, to check its estimate.
    pub audits: usize,
    /// Calls of f on plain numbers, those for differences included.
    pub f_calls: usize,
    /// Calls of the Jacobian-vector product, or of a generic f on Taylor series.
    pub derivative_calls: usize,
    /// Products of M and a vector, those inside the action of a matrix function included.
    pub products: usize,
    /// Products of a function of hM and a vector.
    pub applications: usize,
    /// Times that the functions of hM were made ready for a step size, and not found kept.
    pub setups: usize,
    /// Linear solves in rational approximations. One serves 4 to 16 shifts of M at once.
    pub solves: usize,
    /// The factorisations that they needed, each likewise of a whole set of shifts.
    pub factorisations: usize,
}

/// A zero of an event's function.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event<T> {
    /// Which function it was, counting from 0 in the order they were added.
    pub index: usize,
    /// The time of the zero.
    pub time: f64,
    /// The state there, before any change that the event makes.
    pub state: Vec<T>,
}

/// The final state of a solve, and any output and events that were asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution<T> {
    pub(crate) final_time: f64,
    pub(crate) final_state: Vec<T>,
    pub(crate) stats: Stats,
    pub(crate) record: Record<T>,
}

/// What a solve gathers along the way.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record<T> {
    pub output: Series<T>,
    pub events: Vec<Event<T>>,
    pub stopped: bool,
    pub path: Option<Path<T>>,
}

impl<T> Default for Record<T> {
    fn default() -> Self {
        Self { output: Series::default(), events: Vec::new(), stopped: false, path: None }
    }
}

/// The ends of every step, and how the steps were taken. A time at which an event changed the
/// state stands twice.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path<T> {
    pub ends: Series<T>,
    pub method: String,
    pub steps: Steps,
}

/// States and their times.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series<T> {
    pub times: Vec<f64>,
    /// One state after another.
    states: Vec<T>,
}

impl<T> Default for Series<T> {
    fn default() -> Self {
        Self { times: Vec::new(), states: Vec::new() }
    }
}

impl<T> Series<T> {
    pub fn push(&mut self, time: f64, state: &[T])
    where
        T: Copy,
    {
        self.times.push(time);
        self.states.extend_from_slice(state);
    }

    pub fn state(&self, i: usize) -> &[T] {
        let n = self.states.len() / self.times.len();
        &self.states[i * n..][..n]
    }
}

impl<T: Scalar> Solution<T> {
    /// The `error` of the solve that got this far.
    pub(crate) fn ending_in(self, error: Error) -> Error {
        error.reaching(self.final_time, Arc::new(self))
    }
}

impl Error {
    /// The solution up to the failure, whose final state is the last good one. It is `None` if
    /// the input was refused before any step, or if `T` is not the problem's scalar.
    pub fn partial<T: Scalar>(&self) -> Option<&Solution<T>> {
        self.reached()?.downcast_ref()
    }
}

impl<T> Solution<T> {
    /// The time reached: exactly the end of the span, unless the solve was stopped.
    pub fn final_time(&self) -> f64 {
        self.final_time
    }

    /// The state at [`final_time`](Self::final_time).
    pub fn final_state(&self) -> &[T] {
        &self.final_state
    }

    /// The times of the output. [`solve`](crate::Problem::solve) keeps none.
    pub fn times(&self) -> &[f64] {
        &self.record.output.times
    }

    /// The state at `times()[i]`.
    ///
    /// # Panics
    ///
    /// If `i` is out of range, as indexing does.
    #[track_caller]
    pub fn state(&self, i: usize) -> &[T] {
        let count = self.times().len();
        assert!(i < count, "no state {i}: the solution holds {count} output times");
        self.record.output.state(i)
    }

    /// The output, as pairs of a time and a state.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (f64, &[T])> + DoubleEndedIterator {
        self.times().iter().enumerate().map(|(i, &time)| (time, self.state(i)))
    }

    /// The zeros found, in the order met. If one stopped the solve, it is the last.
    pub fn events(&self) -> &[Event<T>] {
        &self.record.events
    }

    /// Whether an event or the observer stopped the solve.
    pub fn stopped(&self) -> bool {
        self.record.stopped
    }

    /// The work done.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}
