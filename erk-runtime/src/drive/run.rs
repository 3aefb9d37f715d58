//! The vectors of a solve, and steps of a given size. What size is for the callers to say.

use std::mem::{swap, take};
use std::ops::Range;

use super::code::Code;
use super::grid::Grid;
use super::sizes::Sizes;
use super::{failure, slack};
use crate::error::{Error, ErrorKind};
use crate::kernel::norm;
use crate::operator::Engine;
use crate::scalar::Element;
use crate::step::System;
use crate::step::rhs::Rhs;
use crate::vector::Vector;

pub(super) struct Run<'p, E: Engine, F> {
    pub code: Code<E, F>,
    pub system: System<'p, E, F>,
    pub sizes: Sizes<'p, E>,
    pub pool: Vec<E::Vector>,
    pub span: (f64, f64),
    pub t: f64,
    pub y: E::Vector,
    /// f(t, y) if `slope_known`: a rejected step or the step before may have computed it.
    pub slope: E::Vector,
    pub slope_known: bool,
    /// The start of the last step; `t` itself if `y_before` holds nothing.
    pub t_before: f64,
    pub y_before: E::Vector,
    pub spare: [E::Vector; 2],
}

impl<'p, E: Engine, F: Rhs<E::Scalar>> Run<'p, E, F> {
    pub fn new(
        code: Code<E, F>,
        system: System<'p, E, F>,
        sizes: Sizes<'p, E>,
        buffers: usize,
        y0: &[E::Scalar],
        span: (f64, f64),
    ) -> Self {
        let zeros = || E::Vector::zeros(y0.len());
        let mut y = zeros();
        y.slice_mut().copy_from_slice(y0);
        Self {
            code,
            system,
            sizes,
            pool: Vector::pool(y0.len(), buffers),
            span,
            t: span.0,
            y,
            slope: zeros(),
            slope_known: false,
            t_before: span.0,
            y_before: zeros(),
            spare: [zeros(), zeros()],
        }
    }

    /// How near to `t` a time must be to count as `t`.
    pub fn slack(&self) -> f64 {
        slack(self.span.0, self.t).min((self.t - self.t_before).abs() / 1024.0)
    }

    /// Makes `slope` f(t, y).
    #[inline]
    pub fn ensure_slope(&mut self) {
        if !self.slope_known {
            self.system.f(&mut self.slope, self.t, &self.y);
            self.slope_known = true;
        }
    }

    /// Takes the fixed steps of `grid` from `index` up to `goal`.
    pub fn follow(&mut self, grid: Grid, index: &mut usize, goal: usize) -> Result<(), Error> {
        while *index < goal {
            let (part, range) = match *index < grid.whole {
                true => (grid, *index..goal.min(grid.whole)),
                false => (Grid::even(self.t, grid.end, grid.end - self.t, 1), 0..1),
            };
            let reached = self.march(part, range.clone());
            *index += reached - range.start;
            self.system.stats.steps += reached - range.start;
            self.t = grid.time(*index);
            if reached < range.end {
                self.t_before = self.t;
                return Err(self.failure(self.t, part.h));
            }
            self.t_before = grid.time(*index - 1);
        }
        Ok(())
    }

    /// Steps from the start of the last step to `t`, into the first spare vector.
    pub fn side_step(&mut self, t: f64) -> Result<(), Error> {
        self.spare[0].slice_mut().copy_from_slice(self.y_before.slice());
        if t == self.t_before {
            return Ok(());
        }
        let h = self.sizes.snap(t - self.t_before, slack(self.span.0, t));
        // A march works on `y` and `y_before`, so the real ones stand aside.
        let exchange = |run: &mut Self| {
            swap(&mut run.y, &mut run.spare[0]);
            swap(&mut run.y_before, &mut run.spare[1]);
            run.slope_known = false;
        };
        exchange(self);
        let result = match self.march(Grid::even(self.t_before, t, h, 1), 0..1) {
            1 => Ok(()),
            _ => Err(self.failure(self.t_before, h)),
        };
        exchange(self);
        result
    }

    /// Takes the steps `range` of `grid` from `y`, leaves `t` alone, and returns the index reached.
    /// If that is the range's end, `y_before` is the state before the last step and `slope` is f
    /// there. If not, the step from that index failed, and `y` is the last good state.
    pub fn march(&mut self, grid: Grid, range: Range<usize>) -> usize {
        let Self { system, sizes, pool, y, y_before, slope, slope_known, .. } = self;
        // The first step of a size answers for all of them.
        let steps = if range.start == 0 { grid.whole } else { 0 };
        let tables = match sizes.tables(system.engine, grid.h, steps) {
            Ok(tables) => tables,
            Err(error) => {
                system.tally.failure = Some(error);
                return range.start;
            }
        };
        if !take(slope_known) {
            system.f(slope, grid.time(range.start), y);
        }
        let end = range.end;
        let reached = (self.code.march)(
            &*self.code.method,
            system,
            tables,
            pool,
            (grid, range),
            y,
            y_before,
            slope,
        );
        *slope_known = reached < end;
        reached
    }

    /// Why the step of size `h` from `y` at `t` failed.
    #[cold]
    pub fn failure(&mut self, t: f64, h: f64) -> Error {
        let size = norm::max_part(self.y.slice());
        // A state that has already run away overflows in f as well, but f is not to blame.
        let runaway = size > E::Scalar::EPS.recip().sqrt() && t != self.span.0;
        match self.system.tally.failure.take() {
            Some(cause) if cause.kind() != ErrorKind::NotFinite => failure::in_step(t, h, &cause),
            _ if self.slope_known && !runaway && !norm::all_finite(self.slope.slice()) => {
                failure::f_not_finite(t, size)
            }
            _ => failure::overflow(t, h, self.system.engine.rates().norm, &self.code.scheme),
        }
    }
}
