//! A solve with output, events and an observer.

use std::fmt;
use std::ops::ControlFlow;

use super::check;
use super::events::{Crossing, Detector};
use crate::error::Error;
use crate::scalar::Scalar;
use crate::solution::{Record, Solution};

/// A stepper with its operator, function and method out of sight.
pub(crate) trait Advance<T> {
    /// Steps towards `target`: once if `one_step`, else until it is about reached. Adaptive steps
    /// land on it and keep within `bound`; fixed ones keep to their grid and may pass it.
    fn advance(&mut self, target: f64, one_step: bool, bound: f64) -> Result<(), Error>;
    /// Whether `state_at(t)` needs no further step.
    fn has_reached(&self, t: f64) -> bool;
    fn time(&self) -> f64;
    fn state(&self) -> &[T];
    fn state_at(&mut self, t: f64) -> Result<&[T], Error>;
    /// The solution so far, without output.
    fn solution(&self) -> Solution<T>;
}

type Observer<'a, T> = Box<dyn FnMut(f64, &[T]) -> ControlFlow<()> + 'a>;

/// A solve that is being given output times, events and observers, from
/// [`Problem::watch`](crate::Problem::watch). [`solve`](Self::solve) runs it.
#[must_use = "nothing is solved until `solve` is called"]
pub struct Watch<'a, T> {
    run: Result<Box<dyn Advance<T> + 'a>, Error>,
    wishes: Wishes<'a, T>,
}

struct Wishes<'a, T> {
    span: (f64, f64),
    times: Vec<f64>,
    every_step: bool,
    detectors: Vec<Detector<'a, T>>,
    observers: Vec<Observer<'a, T>>,
}

impl<'a, T: Scalar> Watch<'a, T> {
    pub(crate) fn new(run: Result<impl Advance<T> + 'a, Error>, span: (f64, f64)) -> Self {
        let (times, detectors, observers) = (Vec::new(), Vec::new(), Vec::new());
        let wishes = Wishes { span, times, every_step: false, detectors, observers };
        Self { run: run.map(|run| Box::new(run) as _), wishes }
    }

    /// Keeps the state at each of `times`, which lie in the span and follow its direction.
    pub fn output_at(mut self, times: &[f64]) -> Self {
        self.wishes.times.extend_from_slice(times);
        self
    }

    /// Keeps the initial state and the state after every step.
    pub fn output_every_step(mut self) -> Self {
        self.wishes.every_step = true;
        self
    }

    /// Calls `observer(t, y)` at the start and after every step. It stops the solve by returning
    /// `ControlFlow::Break(())`.
    pub fn observe(mut self, observer: impl FnMut(f64, &[T]) -> ControlFlow<()> + 'a) -> Self {
        self.wishes.observers.push(Box::new(observer));
        self
    }

    /// Records each zero of `g(t, y)` in [`Solution::events`]. A zero is found where g changes
    /// sign between steps, so not at the initial time.
    pub fn record_zeros(self, crossing: Crossing, g: impl FnMut(f64, &[T]) -> f64 + 'a) -> Self {
        self.detect(crossing, false, g)
    }

    /// Records the first zero of `g(t, y)`, and makes it the end of the solve.
    pub fn stop_at_zero(self, crossing: Crossing, g: impl FnMut(f64, &[T]) -> f64 + 'a) -> Self {
        self.detect(crossing, true, g)
    }

    fn detect(
        mut self,
        crossing: Crossing,
        stops: bool,
        g: impl FnMut(f64, &[T]) -> f64 + 'a,
    ) -> Self {
        let detectors = &mut self.wishes.detectors;
        detectors.push(Detector::new(Box::new(g), detectors.len(), crossing, stops));
        self
    }

    /// Runs the solve.
    ///
    /// # Errors
    ///
    /// As for [`Problem::solve`](crate::Problem::solve), with the output and the events so far in
    /// [`Error::partial`].
    pub fn solve(self) -> Result<Solution<T>, Error> {
        let Self { run, mut wishes } = self;
        check::output_times(&wishes.times, wishes.span)?;
        let (mut run, mut record) = (run?, Record::default());
        let outcome = wishes.drive(run.as_mut(), &mut record);
        let mut solution = Solution { record, ..run.solution() };
        match outcome {
            Ok(None) => Ok(solution),
            Ok(Some(stop)) => {
                (solution.final_time, solution.final_state) = stop;
                Ok(solution)
            }
            Err(error) => Err(error.reaching(solution)),
        }
    }
}

/// The time and state of the event that ends a solve.
type Stop<T> = Option<(f64, Vec<T>)>;

impl<T: Scalar> Wishes<'_, T> {
    fn drive(
        &mut self,
        run: &mut dyn Advance<T>,
        record: &mut Record<T>,
    ) -> Result<Stop<T>, Error> {
        let (start, end) = self.span;
        let one_step = self.every_step || !self.detectors.is_empty() || !self.observers.is_empty();
        // Noise or a jump in an event's function must not shrink the steps without end.
        let mut least_bound = None;
        let mut next = 0;
        loop {
            let stop = self.find_events(run, record)?;
            let before_stop = |t: f64| {
                stop.as_ref().is_none_or(|(at, _)| (t - start).abs() <= (at - start).abs())
            };
            while let Some(&t) =
                self.times.get(next).filter(|&&t| run.has_reached(t) && before_stop(t))
            {
                record.output(t, run.state_at(t)?);
                next += 1;
            }
            let (t, y) = stop.as_ref().map_or((run.time(), run.state()), |(t, y)| (*t, y));
            if self.every_step && record.times.last() != Some(&t) {
                record.output(t, y);
            }
            record.stopped = stop.is_some();
            for observer in &mut self.observers {
                record.stopped |= observer(t, y).is_break();
            }
            if record.stopped || t == end {
                return Ok(stop);
            }

            let mut bound =
                self.detectors.iter().map(Detector::longest_step).fold(f64::INFINITY, f64::min);
            if bound.is_finite() {
                bound =
                    bound.max(*least_bound.get_or_insert(bound.min(1e-4 * (end - start).abs())));
            }
            run.advance(self.times.get(next).copied().unwrap_or(end), one_step, bound)?;
        }
    }

    /// Records the zeros in the last step, in order, up to the first that stops the solve.
    fn find_events(
        &mut self,
        run: &mut dyn Advance<T>,
        record: &mut Record<T>,
    ) -> Result<Stop<T>, Error> {
        let mut found = Vec::new();
        for detector in &mut self.detectors {
            found.extend(detector.look(run)?.map(|event| (event, detector.stops)));
        }
        let direction = (self.span.1 - self.span.0).signum();
        found.sort_by(|(a, a_stops), (b, b_stops)| {
            (a.time * direction).total_cmp(&(b.time * direction)).then(a_stops.cmp(b_stops))
        });
        for (event, stops) in found {
            let stop = stops.then(|| (event.time, event.state.clone()));
            record.events.push(event);
            if stop.is_some() {
                return Ok(stop);
            }
        }
        Ok(None)
    }
}

impl<T> fmt::Debug for Watch<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("span", &self.wishes.span).finish_non_exhaustive()
    }
}
