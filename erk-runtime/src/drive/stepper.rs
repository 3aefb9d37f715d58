//! A solve in progress. Every way to solve is built on this one.

use std::fmt;

use super::adaptive::Adaptive;
use super::check;
use super::code::Code;
use super::grid::Grid;
use super::run::Run;
use super::sizes::Sizes;
use super::watch::Advance;
use crate::error::{Error, ErrorKind};
use crate::kernel::norm;
use crate::operator::{Engine, Operator};
use crate::problem::Problem;
use crate::solution::{Record, Solution, Stats};
use crate::step::System;
use crate::step::rhs::Rhs;
use crate::steps::{Rule, Steps};
use crate::vector::Vector;

/// A solve that is stepped by hand, from [`Problem::stepper`]. Its memory does not grow with the
/// number of steps. After an error it holds the last good state.
pub struct Stepper<'p, M: Operator, F> {
    run: Run<'p, M::Engine, F>,
    control: Control<'p>,
    limit: usize,
    /// Whether the user has had the chance to change the state since it was checked.
    edited: bool,
}

enum Control<'p> {
    /// The grid, and the number of its steps taken.
    Fixed(Grid, usize),
    Adaptive(Adaptive<'p>),
}

impl<'p, M: Operator, F: Rhs<M::Scalar>> Stepper<'p, M, F> {
    pub(crate) fn new(
        problem: &'p mut Problem<M, F>,
        code: Code<M::Engine, F>,
        y0: &[M::Scalar],
        span: (f64, f64),
        steps: Steps,
    ) -> Result<Self, Error> {
        let engine = problem.engine.as_mut().map_err(|error| error.clone())?;
        let (n, scales) = (engine.dimension(), problem.scales.as_deref());
        check::state("y0", y0, n)?;
        check::span(span)?;
        steps.check()?;
        scales.map_or(Ok(()), |scales| check::scales(scales, n))?;

        let (control, needs, tolerance) = match steps.rule {
            Rule::Fixed(h) => {
                (Control::Fixed(Grid::new(span, h, steps.limit)?, 0), &code.scheme.step, 0.0)
            }
            Rule::Adaptive { rtol, atol } => {
                let tolerance = norm::Tolerance { rtol, atol, scales };
                let adaptive = Adaptive::new(
                    &code.scheme,
                    tolerance,
                    (engine.rungs() + 1).next_power_of_two(),
                    &steps,
                    span,
                )?;
                let share = adaptive.action_tolerance(norm::max_part(y0));
                (
                    Control::Adaptive(adaptive),
                    code.scheme.pair.as_ref().unwrap_or(&code.scheme.step),
                    share,
                )
            }
        };
        let tolerance = steps.action_tolerance.unwrap_or(tolerance);
        engine.begin(steps.matrix_functions)?;
        engine.set_tolerance(tolerance);

        let system = System::new(engine, &mut problem.rhs, span.0, needs);
        let sizes = Sizes::new(&problem.cache, needs.functions.clone(), steps.matrix_functions);
        let buffers = needs.buffers;
        let run = Run::new(code, system, sizes, buffers, y0, span);
        Ok(Self { run, control, limit: steps.limit, edited: false })
    }

    /// Takes one step, and returns `false` if there was none left to take.
    ///
    /// # Errors
    ///
    /// See [`ErrorKind`].
    pub fn step(&mut self) -> Result<bool, Error> {
        let (t, end) = (self.run.t, self.run.span.1);
        if t != end {
            self.advance(end, true, f64::INFINITY).map_err(|error| self.with_progress(error))?;
        }
        Ok(t != end)
    }

    /// Takes the remaining steps.
    ///
    /// # Errors
    ///
    /// See [`ErrorKind`].
    pub fn finish(mut self) -> Result<Solution<M::Scalar>, Error> {
        match self.advance(self.run.span.1, false, f64::INFINITY) {
            Ok(()) => Ok(self.solution()),
            Err(error) => Err(self.with_progress(error)),
        }
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.run.t
    }

    /// The state reached.
    pub fn state(&self) -> &[M::Scalar] {
        self.run.y.slice()
    }

    /// The state, to be changed before the next step. Call this too after changing what f
    /// computes, since the next step may otherwise reuse the last value of f.
    pub fn state_mut(&mut self) -> &mut [M::Scalar] {
        (self.run.slope_known, self.edited) = (false, true);
        self.run.y.slice_mut()
    }

    /// Makes `h` the size of the steps from here on if they are fixed, or of the next one to try
    /// if they are adaptive.
    ///
    /// # Errors
    ///
    /// If `h` is not positive and finite, or too small. Nothing changes then.
    pub fn set_step_size(&mut self, h: f64) -> Result<(), Error> {
        Steps::fixed(h).check()?;
        match &mut self.control {
            Control::Fixed(grid, index) => {
                let left = self.limit - self.run.system.stats.steps;
                (*grid, *index) = (Grid::new((self.run.t, self.run.span.1), h, left)?, 0);
            }
            Control::Adaptive(adaptive) => adaptive.controller.start(h, false),
        }
        Ok(())
    }

    /// The state at a time within the last step, from a shorter step of the method.
    ///
    /// # Errors
    ///
    /// If `t` is outside the last step, or the shorter step fails.
    pub fn state_at(&mut self, t: f64) -> Result<&[M::Scalar], Error> {
        let (before, now) = (self.run.t_before, self.run.t);
        if (t - now).abs() <= self.run.slack() {
            return Ok(self.state());
        }
        if !(before.min(now)..=before.max(now)).contains(&t) {
            let message = format!("t = {t:?} is outside the last step, from {before:?} to {now:?}");
            return Err(Error::new(ErrorKind::InvalidTimes, message));
        }
        match self.run.side_step(t) {
            Ok(()) => Ok(self.run.spare[0].slice()),
            Err(error) => Err(self.with_progress(error)),
        }
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        Stats { setups: self.run.sizes.setups, ..self.run.system.stats() }
    }

    fn solution(&self) -> Solution<M::Scalar> {
        let (final_time, final_state) = (self.time(), self.state().to_vec());
        Solution { final_time, final_state, stats: self.stats(), record: Record::default() }
    }

    fn with_progress(&self, error: Error) -> Error {
        error.reaching(self.solution())
    }
}

impl<M: Operator, F: Rhs<M::Scalar>> Advance<M::Scalar> for Stepper<'_, M, F> {
    fn advance(&mut self, target: f64, one_step: bool, bound: f64) -> Result<(), Error> {
        let run = &mut self.run;
        if self.edited {
            check::state("y", run.y.slice(), run.y.slice().len())?;
            self.edited = false;
        }
        match &mut self.control {
            Control::Fixed(grid, index) => {
                let goal = if one_step { 0 } else { grid.steps_to(target) };
                run.follow(*grid, index, goal.max(*index + 1).min(grid.count))
            }
            Control::Adaptive(adaptive) => {
                while run.t != target {
                    run.adaptive_step(adaptive, target, bound)?;
                    if one_step {
                        break;
                    }
                }
                Ok(())
            }
        }
    }

    fn time(&self) -> f64 {
        self.time()
    }

    fn state(&self) -> &[M::Scalar] {
        self.state()
    }

    fn state_at(&mut self, t: f64) -> Result<&[M::Scalar], Error> {
        self.state_at(t)
    }

    fn has_reached(&self, t: f64) -> bool {
        let Run { span: (start, end), t: now, .. } = self.run;
        let near = match self.control {
            Control::Fixed(..) => self.run.slack(),
            Control::Adaptive(_) => 0.0,
        };
        (t - now) * (end - start).signum() <= near
    }

    fn solution(&self) -> Solution<M::Scalar> {
        self.solution()
    }
}

impl<M: Operator, F> fmt::Debug for Stepper<'_, M, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Stepper");
        fields.field("time", &self.run.t).finish_non_exhaustive()
    }
}
