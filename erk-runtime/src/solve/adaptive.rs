//! Adaptive steps: try one, estimate its error, accept it or try a shorter one.

use super::controller::Controller;
use super::estimate::Estimator;
use super::first_step::first_step;
use super::flutter::MANY_TURNS;
use super::gauge::Gauge;
use super::hidden::Tools;
use super::state::State;
use super::trust::Trust;
use super::{advice, rounding};
use crate::control::{Steps, invalid};
use crate::error::{Error, ErrorKind};
use crate::matrix_function::ladder::Ladder;
use crate::scalar::Scalar;
use crate::step::cruise::Cruise;
use crate::step::system::System;
use crate::step::times::{Interval, LAG, Tick, slack};

/// The share of the tolerance that the action of a matrix function may use.
const ACTION_SHARE: f64 = 0.01;
/// How often an action may fail to converge, each time on a shorter step, before the solve does.
const ACTION_RETRIES: usize = 12;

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
    /// Whether an embedded row judges a step, and not the same step in two parts.
    has_pair: bool,
    /// The user's tolerance for actions.
    action_tolerance: Option<f64>,
    limit: usize,
    retries: usize,
    /// How far the sum of the steps is ahead of t.
    lag: f64,
    /// The `passing` time that has become a target.
    suspect: Option<f64>,
    /// The steps rejected since the last was accepted.
    rejections: usize,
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
        let (scheme, ladder) = (&system.card().scheme, Ladder::new(system.rungs()));
        Ok(Self {
            controller: Controller::new(scheme.error_order, ladder, steps),
            trust: Trust::new(scheme.error_order),
            has_pair: scheme.pair.is_some(),
            estimator: Estimator::new(system, gauge, tools, ladder),
            action_tolerance: steps.action_tolerance,
            limit: steps.limit,
            retries: 0,
            lag: 0.0,
            suspect: None,
            rejections: 0,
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
        self.rejections = 0;
        loop {
            let target = self.suspect.unwrap_or(aim.target);
            if let Some(end) = self.attempt(system, state, target, once)? {
                let crossed = |&time: &f64| (end - time) * state.direction() > 0.0;
                self.suspect = self.suspect.or(aim.passing.filter(crossed));
            } else if once || state.t == target {
                return Ok(());
            }
        }
    }

    /// Tries a step or, unless `once`, as many as need no decision and then one. If that is
    /// rejected, but a shorter one may do, returns where it would have ended.
    fn attempt(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        target: f64,
        once: bool,
    ) -> Result<Option<f64>, Error> {
        state.t_before = state.t;
        let least = least_step(state.t).max(self.controller.min);
        let size = self.controller.size().max(least);
        let mut tick = self.next_tick(state, size, target);
        let (h, lands) = (tick.time.h.abs(), tick.time.end == target);
        // The least step is a few roundings of t, so rounding its end can lengthen it by a tenth.
        let least = if size <= least && h > 1.01 * least { h } else { least };
        let time = tick.time.inside([state.on_jump, lands]);
        state.ensure_slope(system, time.start);
        if self.trust.survey_is_due(h) {
            self.survey(system, state, h)?;
        }
        let stats = &system.ledger().stats;
        let Some(left) = self.limit.checked_sub(stats.steps + stats.rejections + 1) else {
            return Err(advice::step_limit(system, state, size, self.limit));
        };

        let rounds = self.could_round(state, tick.time.end);
        let turns = self.estimator.hidden.shrinkage(h) > MANY_TURNS;
        let mut error = if rounds && !self.estimator.measure_rounding(system, state, time.h) {
            f64::INFINITY
        } else if !self.has_pair {
            self.estimator.extrapolated(system, state, time)
        } else {
            let plain = !once && !state.on_jump && h == size && h > 2.0 * least_step(state.t);
            let spare = if plain && !turns { self.spare(state, time, target).min(left) } else { 0 };
            self.cruise(system, state, (&mut tick, time), spare)
        };
        if turns && error <= 1.0 {
            error = error.max(self.estimator.flutter(system, state, time));
        }
        // The budget for unresolved steps must not end a solve that the tolerance allows.
        let share = if h > 1.01 * least { self.trust.share(h, error) } else { error };
        let Tick { time: step, lag } = tick;
        if share > 1.0 {
            return self.reject(system, state, step.h, share, least).map(|()| Some(step.end));
        }
        if rounds && let Some(sum) = self.estimator.add_rounding(system, state, (step.h, lands)) {
            return Err(advice::rounding(system, state, step.end, sum));
        }
        self.trust.accept(h, size, error);
        self.controller.accept(h, share);
        system.ledger().stats.steps += 1;
        (self.lag, self.error, self.rejections) = (lag, error, 0);
        state.advance(step.start, step.end);
        state.on_jump = lands;
        if !self.has_pair {
            self.estimator.accept();
        }
        if !lands {
            self.estimator.hand_slope(state);
        }
        Ok(None)
    }

    /// Whether the rounding of e^{hM} must be followed by the time `end`.
    fn could_round(&self, state: &State<T>, end: f64) -> bool {
        let reach = self.estimator.hidden.rates.norm * (end - state.span.0).abs();
        rounding::could_matter::<T>(reach, self.trust.largest, &self.estimator.gauge)
            || self.estimator.follows_rounding()
    }

    /// How many steps like this one need no decision, if their errors are in the controller's band.
    fn spare(&self, state: &State<T>, Interval { start, h, .. }: Interval, target: f64) -> usize {
        let short_of_target = (((target - start) / h) as usize).saturating_sub(2);
        let spare = self.trust.spare(h.abs(), self.rejections).min(short_of_target);
        let end = start + (spare + 2) as f64 * h;
        if state.sizes.is_settled(h) && !self.could_round(state, end) { spare } else { 0 }
    }

    /// Steps the pair from the step `tick`, which f sees as `time`, and accepts up to `spare`
    /// steps. It returns the error of the one after those, which `tick` becomes.
    fn cruise(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        (tick, time): (&mut Tick, Interval),
        spare: usize,
    ) -> f64 {
        let (band, optimism, first) =
            (self.controller.band, self.trust.optimism, Tick { time, ..*tick });
        let mut cruise = Cruise { tick: first, lag: self.lag, spare, band, optimism, passed: 0 };
        let claimed = self.estimator.pair(system, state, &mut cruise);
        let (h, time) = (time.h.abs(), cruise.tick.time);
        if cruise.passed > 0 {
            self.trust.pass(cruise.passed, h);
            self.controller.band = cruise.band;
            system.ledger().stats.steps += cruise.passed;
            (*tick, self.lag, self.rejections) = (cruise.tick, cruise.lag, 0);
            (state.t_before, state.t) = (time.start, time.start);
        }
        let due = self.trust.audit_is_due(h, claimed, self.rejections)
            || self.trust.has_leapt(claimed, self.estimator.hidden.shrinkage(h));
        if claimed > 1.0 || !due {
            return claimed * optimism;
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
        self.rejections += 1;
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

    /// The next step. Its size is the distance between its ends as they are rounded, but a size in
    /// use may stand in for one that is very near.
    fn next_tick(&self, state: &State<T>, size: f64, target: f64) -> Tick {
        let (start, rest, lag) = (state.t, target - state.t, self.lag);
        let lands = rest.abs() <= size + slack(start, target).min(size / 1024.0);
        let nominal = size.copysign(rest);
        let end = if lands { target } else { start + (nominal + lag) };
        let end = if (target - end) * nominal > 0.0 { end } else { target };
        Tick::fitting((start, end), nominal, lag).unwrap_or_else(|| {
            let h = state.sizes.snap(end - start, LAG * size.min(rest.abs()));
            Tick::fitting((start, end), h, lag)
                .unwrap_or(Tick { time: Interval { start, end, h }, lag })
        })
    }
}

/// The shortest step whose parts still move `t`.
#[inline]
fn least_step(t: f64) -> f64 {
    (2.0 * slack(t, t)).max(1e-290)
}
