//! Adaptive steps: try one, estimate its error, accept it or try a shorter one.

use std::mem::swap;

use super::controller::Controller;
use super::grid::Grid;
use super::run::Run;
use super::{failure, slack};
use crate::error::{Error, ErrorKind};
use crate::kernel::norm::{self, Tolerance};
use crate::operator::Engine;
use crate::scalar::Element;
use crate::step::Interval;
use crate::step::method::{Family, Scheme};
use crate::step::rhs::Rhs;
use crate::steps::{Steps, invalid};
use crate::vector::Vector;

/// The share of the tolerance that the action of a matrix function may use.
const ACTION_SHARE: f64 = 0.01;
/// How often an action may fail to converge, each time on a shorter step, before the solve does.
const ACTION_RETRIES: usize = 12;

pub(super) struct Adaptive<'p> {
    tolerance: Tolerance<'p>,
    pub controller: Controller,
    limit: usize,
    retries: usize,
    /// The part of the steps' sum that rounding has kept out of t.
    carry: f64,
}

impl<'p> Adaptive<'p> {
    pub fn new(
        scheme: &Scheme,
        tolerance: Tolerance<'p>,
        rungs: u32,
        steps: &Steps,
        (start, end): (f64, f64),
    ) -> Result<Self, Error> {
        if steps.max < (end - start).abs() && steps.max <= slack(start, end) {
            return Err(invalid(format!("max_step = {:?} is too small to move t", steps.max)));
        }
        let mut controller = Controller::new(scheme.error_order, rungs, steps);
        if let Some(h) = steps.first {
            controller.start(h, false);
        }
        Ok(Self { tolerance, controller, limit: steps.limit, retries: 0, carry: 0.0 })
    }

    /// The error allowed in an action, relative to a state whose largest component is `size`.
    pub fn action_tolerance(&self, size: f64) -> f64 {
        let Tolerance { rtol, atol, scales } = self.tolerance;
        let least = scales.map_or(1.0, |scales| scales.iter().copied().fold(f64::MAX, f64::min));
        // An action spreads its error over all components, the smallest included.
        ACTION_SHARE * rtol.min(atol * least / size).min(0.1)
    }
}

impl<E: Engine, F: Rhs<E::Scalar>> Run<'_, E, F> {
    /// Takes one accepted step towards `target`, no longer than `bound`, landing on it if near.
    pub fn adaptive_step(
        &mut self,
        adaptive: &mut Adaptive<'_>,
        target: f64,
        bound: f64,
    ) -> Result<(), Error> {
        self.t_before = self.t;
        if adaptive.tolerance.rtol < E::Scalar::EPS {
            let y = self.y.slice();
            if E::Scalar::EPS * norm::weighted(y, y, y, adaptive.tolerance) > 1.0 {
                return Err(failure::tolerance_too_tight(self.t, E::Scalar::EPS));
            }
        }
        if adaptive.controller.size() == 0.0 {
            let h = self.first_step(adaptive.tolerance, adaptive.controller.exponent());
            adaptive.controller.start(h, true);
        }
        loop {
            let stats = &self.system.stats;
            if stats.steps + stats.rejections >= adaptive.limit {
                let (h, norm) = (adaptive.controller.size(), self.system.engine.rates().norm);
                return Err(failure::step_limit(
                    self.t,
                    h,
                    adaptive.limit,
                    norm,
                    self.code.scheme.family,
                ));
            }
            let least = self.least_step().max(adaptive.controller.min);
            let size = adaptive.controller.size_within(bound).max(least);
            let time = self.next_interval(size, target, adaptive.carry);
            let error = match &self.code.scheme.pair {
                Some(pair) => self.try_pair(time, adaptive.tolerance, pair.new_slope),
                None => self.try_doubling(time, adaptive.tolerance),
            };
            if error <= 1.0 {
                adaptive.controller.accept(time.h.abs(), error);
                adaptive.carry = if time.end == target {
                    0.0
                } else {
                    adaptive.carry + time.h - (time.end - self.t)
                };
                self.system.stats.steps += 1;
                self.t = time.end;
                return Ok(());
            }
            self.reject(adaptive, time.h, error, least)?;
        }
    }

    /// Prepares a shorter step, unless none can help.
    #[cold]
    fn reject(
        &mut self,
        adaptive: &mut Adaptive<'_>,
        h: f64,
        error: f64,
        least: f64,
    ) -> Result<(), Error> {
        self.system.stats.rejections += 1;
        self.ensure_slope();
        let cause = self.system.tally.failure.as_ref().map(Error::kind);
        if cause == Some(ErrorKind::NoConvergence) {
            adaptive.retries += 1;
            adaptive.controller.cap(0.5 * h.abs());
        }
        let hopeless = match cause {
            None | Some(ErrorKind::NotFinite) => !norm::all_finite(self.slope.slice()),
            Some(ErrorKind::NoConvergence) => adaptive.retries > ACTION_RETRIES,
            Some(_) => true,
        };
        if !hopeless && h.abs() > 1.01 * least {
            self.system.tally.failure = None;
            adaptive.controller.reject(h.abs(), error);
            Ok(())
        } else if error.is_finite() {
            Err(failure::step_too_small(self.t, least, least == adaptive.controller.min))
        } else {
            Err(self.failure(self.t, h))
        }
    }

    /// The shortest step whose halves still move t. At t = 0 the span gives it a scale.
    fn least_step(&self) -> f64 {
        2.0 * slack(self.t, f64::EPSILON * (self.span.1 - self.span.0)).max(f64::MIN_POSITIVE)
    }

    #[inline]
    fn next_interval(&self, size: f64, target: f64, carry: f64) -> Interval {
        let (start, slack) = (self.t, slack(self.t, target));
        let rest = target - start;
        if rest.abs() <= size + slack.min(size / 1024.0) {
            let rest = if carry.abs() < 0.5 * rest.abs() { rest - carry } else { rest };
            return Interval { start, end: target, h: self.sizes.snap(rest, slack) };
        }
        let h = size.copysign(rest);
        let end = start + (h + carry);
        Interval { start, end: if (target - end) * rest.signum() > 0.0 { end } else { target }, h }
    }

    /// Tries a step of an embedded pair, and takes it if its error, in tolerances, is at most 1.
    fn try_pair(&mut self, time: Interval, tolerance: Tolerance<'_>, new_slope: bool) -> f64 {
        self.ensure_slope();
        let Self {
            system, sizes, pool, y: y0, slope: f0, y_before: y1, spare: [error, f1], ..
        } = self;
        match sizes.tables(system.engine, time.h, 1) {
            Ok(tables) => {
                (self.code.pair)(
                    &*self.code.method,
                    system,
                    tables,
                    pool,
                    time,
                    [y0, f0],
                    [y1, error, f1],
                );
            }
            Err(error) => system.tally.failure = Some(error),
        }
        if system.tally.failure.is_some() {
            return f64::INFINITY;
        }
        let error = norm::weighted(error.slice(), y0.slice(), y1.slice(), tolerance);
        if error <= 1.0 {
            swap(y0, y1);
            swap(f0, f1);
            self.slope_known = new_slope;
        }
        error
    }

    /// Tries two half steps, and takes them if they are within the tolerance of one whole step.
    /// Like a pair, it advances by a better result than it judges: Richardson's extrapolation.
    fn try_doubling(
        &mut self,
        Interval { start, end, h }: Interval,
        tolerance: Tolerance<'_>,
    ) -> f64 {
        if self.march(Grid::even(start, end, h, 1), 0..1) < 1 {
            return f64::INFINITY;
        }
        // Keep the whole step's result, and go back to its start.
        swap(&mut self.y, &mut self.spare[0]);
        swap(&mut self.y_before, &mut self.spare[1]);
        self.y.slice_mut().copy_from_slice(self.spare[1].slice());
        self.slope_known = true;

        let mut error = f64::INFINITY;
        if self.march(Grid::even(start, end, 0.5 * h, 2), 0..2) == 2 {
            let [whole, y0] = &self.spare;
            self.y_before.combine_unrolled([(1.0, &self.y), (-1.0, whole)]);
            error = norm::weighted(self.y_before.slice(), y0.slice(), self.y.slice(), tolerance);
            let gain = 1.0 / f64::from((1 << self.code.scheme.error_order) - 1);
            self.spare[0].combine_unrolled([(1.0, &self.y), (gain, &self.y_before)]);
            swap(&mut self.y, &mut self.spare[0]);
            if self.code.scheme.family == Family::Lawson && error <= 1.0 {
                error = error.max(self.lost_forcing(h, tolerance));
            }
        }
        self.slope_known = false;
        swap(if error <= 1.0 { &mut self.y_before } else { &mut self.y }, &mut self.spare[1]);
        error
    }

    /// When M damps f at a rate λ ≫ 1/h, Lawson's exponentials erase f from whole and half steps
    /// alike, so their difference misses the f/λ that the solution keeps. This is that error.
    fn lost_forcing(&mut self, h: f64, tolerance: Tolerance<'_>) -> f64 {
        let (f, damped) = (&self.slope, &mut self.y_before);
        self.system.product(damped, f);
        let length = norm::euclidean(f.slice());
        let rate = -norm::inner(f.slice(), damped.slice()).re / length / length * h.signum();
        match rate * h.abs() > 8.0 {
            true => norm::weighted(f.slice(), self.y.slice(), self.y.slice(), tolerance) / rate,
            false => 0.0,
        }
    }

    /// A first step, after Hairer, Nørsett and Wanner, but from f: M·y alone makes no error.
    fn first_step(&mut self, tolerance: Tolerance<'_>, exponent: f64) -> f64 {
        self.ensure_slope();
        let Self { system, y, slope: f, y_before: velocity, spare: [a, b], .. } = self;
        let (rest, y_slice) = (self.span.1 - self.t, y.slice());
        let size = |v: &E::Vector| norm::weighted(v.slice(), y_slice, y_slice, tolerance);
        // A ratio that says nothing, such as 0/0, sets no bound.
        let bound = |ratio: f64| if ratio > 0.0 { ratio } else { f64::INFINITY };

        system.product(a, y);
        velocity.combine_unrolled([(1.0, &*a), (1.0, &*f)]);
        let turnover = if size(y) > 1.0 { bound(size(y) / size(velocity)) } else { f64::INFINITY };
        let probe = (0.01 * turnover).min(1e-3 * rest.abs()).copysign(rest);
        a.combine_unrolled([(1.0, &*y), (probe, &*velocity)]);
        system.f(b, self.t + probe, a);
        a.combine_unrolled([(1.0, &*b), (-1.0, &*f)]);
        let mut change = size(f).max(size(a) / probe.abs());

        // Only ETD follows a constant f exactly, whatever M does to it.
        let mut damping = f64::INFINITY;
        if self.code.scheme.family != Family::Etd {
            system.product(a, f);
            change = change.max(size(a));
            damping = bound(size(f) / size(a));
        }
        let accuracy = match change {
            0.0 => 0.01 * rest.abs(),
            f64::INFINITY => 1e-6 * rest.abs(),
            _ => (0.01 / change).powf(exponent),
        };
        accuracy.min(turnover).min(damping).min(rest.abs()).max(self.least_step())
    }
}
