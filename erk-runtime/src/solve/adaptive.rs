//! Adaptive steps: try one, estimate its error, accept it or try a shorter one.

use std::mem::swap;

use super::controller::Controller;
use super::estimate::Estimator;
use super::first_step::first_step;
use super::gauge::Gauge;
use super::hidden::Tools;
use super::state::State;
use super::trust::Trust;
use super::{advice, rounding};
use crate::control::{Steps, invalid};
use crate::error::{Error, ErrorKind};
use crate::matrix_function::ladder::Ladder;
use crate::scalar::Scalar;
use crate::step::system::System;
use crate::step::times::{Interval, slack};

/// The share of the tolerance that the action of a matrix function may use.
const ACTION_SHARE: f64 = 0.01;
/// How often an action may fail to converge, each time on a shorter step, before the solve does.
const ACTION_RETRIES: usize = 12;
/// The share of a step by which the state may run ahead of the clock, to spare a set-up.
const LAG: f64 = 1e-12;

/// Where adaptive steps are going.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// The time to land on.
    pub target: f64,
    /// An output time before it. It is landed on if a step across it is rejected, as f may jump there.
    pub passing: Option<f64>,
}

pub(super) struct Adaptive<T: Scalar> {
    pub controller: Controller,
    pub estimator: Estimator<T>,
    pub trust: Trust,
    /// For an embedded pair, whether it computes f at the new state.
    pair: Option<bool>,
    /// The user's tolerance for actions.
    action_tolerance: Option<f64>,
    limit: usize,
    /// The steps that may still be tried.
    left: usize,
    retries: usize,
    /// How far the sum of the steps is ahead of t.
    lag: f64,
    /// The `passing` time that has become a target.
    suspect: Option<f64>,
    /// The error of the last step, in tolerances.
    error: f64,
}

impl<T: Scalar> Adaptive<T> {
    pub fn new(
        system: &mut dyn System<T>,
        (gauge, tools): (Gauge, Tools),
        steps: &Steps,
        (start, end): (f64, f64),
        may_stop: bool,
    ) -> Result<Self, Error> {
        if steps.max < (end - start).abs()
            && steps.max <= slack(start, if may_stop { start } else { end })
        {
            return Err(invalid(format!("max_step = {:?} is too small to move t", steps.max)));
        }
        let scheme = &system.card().scheme;
        Ok(Self {
            controller: Controller::new(scheme.error_order, Ladder::new(system.rungs()), steps),
            trust: Trust::new(scheme.error_order),
            pair: scheme.pair.as_ref().map(|pair| pair.new_slope),
            estimator: Estimator::new(system, gauge, tools),
            action_tolerance: steps.action_tolerance,
            limit: steps.limit,
            left: steps.limit,
            retries: 0,
            lag: 0.0,
            suspect: None,
            error: 0.0,
        })
    }

    /// Whether the last step erred by no more than rounding, as when f is zero.
    pub fn was_exact(&self) -> bool {
        self.error <= 64.0 * T::EPS * self.trust.state
    }

    /// Prepares for states inside a step that an earlier solve took, and that ended in `state`.
    pub fn recall(&mut self, system: &mut dyn System<T>, state: &State<T>) {
        self.error = 1.0;
        self.set_action_tolerance(system, state.whole.max_part(&state.y));
    }

    /// Sets the error allowed in an action, relative to a state whose largest component is `size`.
    fn set_action_tolerance(&mut self, system: &mut dyn System<T>, size: f64) {
        let Gauge { rtol, least_atol, .. } = self.estimator.gauge;
        // An action spreads its error over all components, the smallest included.
        let tolerance = rtol.min(least_atol / size).min(0.1);
        let own = ACTION_SHARE * tolerance * self.trust.allowance;
        system.set_tolerance(self.action_tolerance.unwrap_or(own));
        // No step can be asked to err by less than its noise.
        let noise = self.action_tolerance.map_or(0.0, |users| 4.0 * users / tolerance);
        self.trust.floor = noise.max(64.0 * T::EPS * self.trust.state).clamp(1e-4, 1.0);
    }

    #[cold]
    fn start(&mut self, system: &mut dyn System<T>, state: &mut State<T>, target: f64) {
        let whole = Interval { start: state.t, end: target, h: target - state.t };
        state.ensure_slope(system, whole.inside([state.on_jump, false]).start);
        let exponent = self.controller.exponent();
        let h = first_step(system, state, self.estimator.spare(), target, exponent);
        self.controller.start(h.max(least_step(state.t)), true);
    }

    /// Takes one accepted step, or if not `once` all of them, towards the aim.
    pub fn advance(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        aim: Aim,
        once: bool,
    ) -> Result<(), Error> {
        if self.controller.size() == 0.0 {
            self.start(system, state, aim.target);
        }
        self.suspect = self.suspect.filter(|&time| aim.passing == Some(time));
        let (mut taken, mut rejections) = (0, 0);
        let outcome = loop {
            let target = self.suspect.unwrap_or(aim.target);
            match self.attempt(system, state, target, rejections) {
                Ok(None) => (taken, rejections) = (taken + 1, 0),
                Ok(Some(end)) => {
                    let crossed = |&time: &f64| (end - time) * state.direction() > 0.0;
                    self.suspect = self.suspect.or(aim.passing.filter(crossed));
                    rejections += 1;
                    continue;
                }
                Err(error) => break Err(error),
            }
            if once || state.t == target {
                break Ok(());
            }
        };
        system.ledger().stats.steps += taken;
        outcome
    }

    /// Tries a step. If it is rejected, but a shorter one may do, returns where it would have ended.
    #[inline(always)]
    fn attempt(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        target: f64,
        rejections: usize,
    ) -> Result<Option<f64>, Error> {
        state.t_before = state.t;
        let least = least_step(state.t).max(self.controller.min);
        let size = self.controller.size().max(least);
        let (step, lag) = self.next_interval(state, size, target);
        let (h, lands) = (step.h.abs(), step.end == target);
        // The least step is a few roundings of t, so rounding its end can lengthen it by a tenth.
        let least = if size <= least && h > 1.01 * least { h } else { least };
        let time = step.inside([state.on_jump, lands]);
        state.ensure_slope(system, time.start);
        if self.trust.survey_is_due(h) {
            self.survey(system, state, h)?;
        }
        if self.left == 0 {
            return Err(advice::step_limit(system, state, size, self.limit));
        }
        self.left -= 1;

        let reach = self.estimator.hidden.rates.norm * (step.end - state.span.0).abs();
        let rounds = rounding::could_matter::<T>(reach, self.trust.largest, &self.estimator.gauge)
            || self.estimator.follows_rounding();
        let error = match !rounds || self.estimator.measure_rounding(system, state, step.h) {
            true => self.estimate(system, state, time, rejections),
            false => f64::INFINITY,
        };
        // The budget for unresolved steps must not end a solve that the tolerance allows.
        let share = if h > 1.01 * least { self.trust.share(h, error) } else { error };
        if share > 1.0 {
            return self.reject(system, state, step.h, share, least).map(|()| Some(step.end));
        }
        if rounds && let Some(sum) = self.estimator.add_rounding(system, state, (step.h, lands)) {
            return Err(advice::rounding(system, state, step.end, sum));
        }
        self.trust.accept(h, size, error);
        self.controller.accept(h, share);
        (self.lag, self.error) = (lag, error);
        state.advance(step.start, step.end);
        state.on_jump = lands;
        if self.pair.is_none() {
            self.estimator.accept();
        }
        if self.pair != Some(false) && !lands {
            swap(&mut state.slope, &mut self.estimator.new_slope);
            state.slope_known = true;
        }
        Ok(None)
    }

    #[inline(always)]
    fn estimate(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        time: Interval,
        rejections: usize,
    ) -> f64 {
        if self.pair.is_none() {
            return self.estimator.extrapolated(system, state, time);
        }
        let (h, claimed) = (time.h.abs(), self.estimator.pair(system, state, &time));
        if claimed > 1.0 || !self.trust.audit_is_due(h, claimed, rejections) {
            return claimed * self.trust.optimism;
        }
        let found = self.estimator.audit(system, state, time);
        self.trust.audit(h, claimed, found);
        claimed.max(found)
    }

    fn survey(
        &mut self,
        system: &mut dyn System<T>,
        state: &State<T>,
        h: f64,
    ) -> Result<(), Error> {
        self.trust.survey(state, &self.estimator.gauge, h);
        if T::EPS * self.trust.state > 1.0 {
            return Err(advice::tolerance_too_tight(state.t, T::EPS));
        }
        self.set_action_tolerance(system, self.trust.largest);
        Ok(())
    }

    /// Prepares a shorter step, unless none can help.
    #[cold]
    fn reject(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        h: f64,
        error: f64,
        least: f64,
    ) -> Result<(), Error> {
        system.ledger().stats.rejections += 1;
        let mut hopeless = h.abs() <= 1.01 * least;
        if error.is_finite() && hopeless {
            return Err(advice::step_too_small(system, state, least, least == self.controller.min));
        }
        if !error.is_finite() {
            let cause = advice::cause(system);
            hopeless |= match cause.as_ref().map(Error::kind) {
                None | Some(ErrorKind::NotFinite) => !state.whole.all_finite(&state.slope),
                Some(ErrorKind::NoConvergence) => {
                    self.retries += 1;
                    self.controller.cap(0.5 * h.abs());
                    self.retries > ACTION_RETRIES
                }
                Some(_) => true,
            };
            if hopeless {
                return Err(advice::explain(system, state, h, cause));
            }
        }
        self.controller.reject(h.abs(), error);
        Ok(())
    }

    /// The next step, and the lag after it. Its size is the distance between its ends as they are
    /// rounded, so the clock cannot drift; but a size in use may stand in for one that is very near.
    #[inline(always)]
    fn next_interval(&self, state: &State<T>, size: f64, target: f64) -> (Interval, f64) {
        let (start, rest) = (state.t, target - state.t);
        let lands = rest.abs() <= size + slack(start, target).min(size / 1024.0);
        let nominal = size.copysign(rest);
        let end = if lands { target } else { start + (nominal + self.lag) };
        let end = if (target - end) * nominal > 0.0 { end } else { target };
        let wanted = (end - start) - self.lag;
        let near = |h: f64| (h - wanted).abs() <= LAG * h.abs();
        let h = if near(nominal) {
            nominal
        } else {
            state.sizes.snap(end - start, LAG * size.min(rest.abs()))
        };
        (Interval { start, end, h }, if near(h) { h - wanted } else { self.lag })
    }
}

/// The shortest step whose parts still move `t`.
#[inline]
fn least_step(t: f64) -> f64 {
    (2.0 * slack(t, t)).max(1e-290)
}
