//! A solve in progress. Every way to solve is built on this one.

use std::sync::Arc;

use super::adaptive::{Adaptive, Aim};
use super::cache::Cache;
use super::check;
use super::dense::{Dense, Taken};
use super::fixed::Fixed;
use super::gauge::Gauge;
use super::hidden::Tools;
use super::sizes::Sizes;
use super::state::State;
use crate::control::{Rule, Steps};
use crate::error::{Error, ErrorKind};
use crate::kernel::Buffer;
use crate::scalar::Scalar;
use crate::solution::{Record, Solution};
use crate::step::system::System;

/// What a problem holds beside M and f.
#[derive(Clone, Default)]
pub(super) struct Setting {
    pub cache: Arc<Cache>,
    pub scales: Option<Arc<[f64]>>,
    /// The times at which f jumps, rising.
    pub jumps: Arc<[f64]>,
}

impl Setting {
    pub fn add_jumps(&mut self, times: &[f64]) {
        let mut jumps = [&self.jumps, times].concat();
        jumps.sort_by(f64::total_cmp);
        self.jumps = jumps.into();
    }
}

/// A solve as the user asks for it, not yet checked.
pub(super) struct Request<T> {
    pub setting: Setting,
    pub y0: Vec<T>,
    pub span: (f64, f64),
    pub steps: Steps,
}

enum Control<T: Scalar> {
    Fixed(Fixed),
    Adaptive(Box<Adaptive<T>>),
}

pub(super) struct Driver<T: Scalar> {
    pub state: State<T>,
    control: Control<T>,
    jumps: Arc<[f64]>,
    steps: Steps,
    /// Whether the span's end is infinite.
    pub endless: bool,
    may_stop: bool,
    /// The end of the last step as it was, if the user has had the chance to change it.
    unedited: Option<Buffer<T>>,
    edited: bool,
    /// Made when a state inside a step is first asked for.
    dense: Option<Box<Dense<T>>>,
    looks_inside: bool,
}

impl<T: Scalar> Driver<T> {
    /// Checks the `request`. A solve that `may_stop` need not be able to reach its end.
    pub fn new(
        system: &mut dyn System<T>,
        request: Request<T>,
        may_stop: bool,
    ) -> Result<Self, Error> {
        let Request { setting: Setting { cache, scales, jumps }, y0, span: asked, steps } = request;
        let (n, whole) = (system.dimension(), system.whole());
        let card = system.card();
        check::same(&whole, &(card.order, &card.scheme, asked, steps, &jumps))?;
        whole.on_all(check::state("y0", &y0, n, &whole))?;
        let span = check::span(asked, may_stop)?;
        steps.check()?;
        check::jumps(&jumps)?;
        whole.on_all(scales.as_ref().map_or(Ok(()), |scales| check::scales(scales, n, &whole)))?;

        let scheme = system.card().scheme.clone();
        let needs = match steps.rule {
            Rule::Fixed(_) => &scheme.step,
            Rule::Adaptive { .. } => scheme.pair.as_ref().unwrap_or(&scheme.step),
        };
        whole.on_all(system.begin(needs, steps.matrix_functions, steps.factor_memory))?;
        system.ledger().origin = span.0;
        let mut functions = needs.functions.to_vec();
        let control = match steps.rule {
            Rule::Fixed(h) => {
                system.set_tolerance(steps.action_tolerance.unwrap_or(0.0));
                Control::Fixed(Fixed::new(span, h, (0, steps.limit), may_stop)?)
            }
            Rule::Adaptive { rtol, atol } => {
                let tools =
                    (Gauge::new((rtol, atol), scales, whole.clone()), Tools::among(&mut functions));
                Control::Adaptive(Box::new(Adaptive::new(system, tools, &steps, span, may_stop)?))
            }
        };
        let sizes = Sizes::new(cache, functions.into(), steps.matrix_functions);
        let state = State::new(whole, sizes, span, Buffer::from_slice(&y0));
        let (endless, unedited, dense) = (asked.1.is_infinite(), None, None);
        let mut driver = Self {
            state,
            control,
            jumps,
            steps,
            endless,
            may_stop,
            unedited,
            edited: false,
            dense,
            looks_inside: false,
        };
        driver.state.on_jump = driver.may_jump_at(span.0);
        Ok(driver)
    }

    pub fn is_adaptive(&self) -> bool {
        matches!(self.control, Control::Adaptive(_))
    }

    fn is_declared(&self, t: f64) -> bool {
        self.jumps.get(self.jumps.partition_point(|&jump| jump < t)) == Some(&t)
    }

    /// Whether steps from `t` start just beside it. Adaptive ones could not shrink past a jump
    /// there, except at zero, where times are as fine as need be.
    fn may_jump_at(&self, t: f64) -> bool {
        self.is_declared(t) || (self.is_adaptive() && t != 0.0)
    }

    /// The next declared jump, or the end.
    fn next_stop(&self) -> f64 {
        let (t, end) = (self.state.t, self.state.span.1);
        match end > t {
            true => self
                .jumps
                .get(self.jumps.partition_point(|&jump| jump <= t))
                .map_or(end, |&jump| jump.min(end)),
            false => self.jumps[..self.jumps.partition_point(|&jump| jump < t)]
                .last()
                .map_or(end, |&jump| jump.max(end)),
        }
    }

    /// Steps towards the aim: once if `once`, else until it or a jump is about reached. Adaptive
    /// steps land on it; fixed ones keep to their schedule and may pass it.
    pub fn advance(
        &mut self,
        system: &mut dyn System<T>,
        aim: Aim,
        once: bool,
    ) -> Result<(), Error> {
        let (stop, state) = (self.next_stop(), &self.state);
        let check =
            |State { y, whole, .. }: &State<T>| whole.on_all(check::state("y", y, y.len(), whole));
        // Any one rank may have edited its part. A fixed step would show a fault, so it does not ask.
        let unasked = state.whole.is_shared() && !self.is_adaptive();
        if !unasked && state.whole.any(self.edited) {
            check(state)?;
            self.state.slope_known = false;
        }
        self.edited = false;
        if let Some(dense) = &mut self.dense {
            dense.forget();
        }
        let (jumps, direction) = (self.is_declared(stop), self.state.direction());
        let target = if (aim.target - stop) * direction < 0.0 { aim.target } else { stop };
        match &mut self.control {
            Control::Fixed(fixed) => {
                let outcome = fixed.advance(system, &mut self.state, (target, once), (stop, jumps));
                if outcome.is_err() && unasked {
                    self.state.slope_known = false;
                    check(&self.state)?;
                }
                outcome?;
            }
            Control::Adaptive(adaptive) => {
                let passing = aim.passing.filter(|time| (time - target) * direction < 0.0);
                adaptive.advance(system, &mut self.state, Aim { target, passing }, once)?;
            }
        }
        if self.state.t == stop && jumps {
            (self.state.on_jump, system.ledger().origin) = (true, stop);
            if let Control::Adaptive(adaptive) = &mut self.control {
                adaptive.trust.reset();
            }
        }
        Ok(())
    }

    /// Whether the state at `t` needs no further step.
    pub fn has_reached(&self, t: f64) -> bool {
        let near = if self.is_adaptive() { 0.0 } else { self.state.slack() };
        (t - self.state.t) * self.state.direction() <= near
    }

    /// Makes [`sample`](Self::sample) the state at a time within the last step.
    pub fn look_at(&mut self, system: &mut dyn System<T>, t: f64) -> Result<(), Error> {
        let (before, now) = (self.state.t_before, self.state.t);
        let inside = (before.min(now)..=before.max(now)).contains(&t);
        let near = (t - now).abs() <= self.state.slack() && !(inside && self.is_adaptive());
        self.looks_inside = t != now && !near;
        if !self.looks_inside {
            return Ok(());
        }
        if !inside {
            let message = format!("t = {t:?} is outside the last step, from {before:?} to {now:?}");
            return Err(Error::new(ErrorKind::InvalidTimes, message));
        }
        let (dense, sizes, step) = self.last_step();
        dense.evaluate(system, sizes, step, t)
    }

    /// The state last looked at.
    pub fn sample(&self) -> &[T] {
        self.dense
            .as_ref()
            .filter(|_| self.looks_inside)
            .map_or(&self.state.y, |dense| &dense.sample)
    }

    /// Whether the last step has allowed for what f does at `t`, the time last looked at.
    pub fn has_seen(&mut self, system: &mut dyn System<T>, t: f64) -> bool {
        if !self.looks_inside || t == self.state.t_before {
            return true;
        }
        let (dense, _, step) = self.last_step();
        dense.is_smooth_at(system, step, t)
    }

    fn last_step(&mut self) -> (&mut Dense<T>, &mut Sizes, Taken<'_, T>) {
        let on_jump = self.may_jump_at(self.state.t_before);
        let State { sizes, t, t_before, y, y_before, .. } = &mut self.state;
        let adaptive = match &self.control {
            Control::Adaptive(adaptive) => Some(adaptive),
            Control::Fixed(_) => None,
        };
        let dense = self.dense.get_or_insert_with(|| {
            let control = adaptive.map(|a| (a.estimator.gauge.clone(), a.controller.ladder));
            Box::new(Dense::new(y.len(), control))
        });
        let end = self.unedited.as_ref().filter(|_| self.edited).unwrap_or(y);
        let exact = adaptive.is_some_and(|adaptive| adaptive.was_exact());
        (dense, sizes, Taken { times: (*t_before, *t), ends: [y_before, end], on_jump, exact })
    }

    /// Makes the last step one that an earlier solve took, unless f has changed since.
    pub fn recall(
        &mut self,
        system: &mut dyn System<T>,
        times: (f64, f64),
        ends: [&[T]; 2],
    ) -> Result<(), Error> {
        self.restart(times.0, ends[0]);
        self.state.y_before.copy_from_slice(ends[1]);
        self.state.advance(times.0, times.1);
        system.ledger().origin = times.0;
        if let Control::Adaptive(adaptive) = &mut self.control {
            adaptive.recall(system, &self.state);
        }
        let (dense, sizes, step) = self.last_step();
        if times.0 == times.1 || dense.confirms(system, sizes, step)? {
            return Ok(());
        }
        let message = format!(
            "the solution's step from t = {:?} does not follow from this M and f; it is of another \
             problem, or f has changed since, as when a reset switches it",
            times.0
        );
        Err(Error::new(ErrorKind::InvalidState, message))
    }

    /// Goes on from the state `y` at `t`, with no step behind it.
    pub fn restart(&mut self, t: f64, y: &[T]) {
        self.state.on_jump = self.may_jump_at(t);
        (self.state.t, self.state.t_before, self.state.slope_known) = (t, t, false);
        self.state.y.copy_from_slice(y);
        self.dense.iter_mut().for_each(|dense| dense.forget());
        match &mut self.control {
            Control::Fixed(fixed) => fixed.restart(),
            Control::Adaptive(adaptive) => adaptive.trust.reset(),
        }
    }

    /// The state, to be changed before the next step.
    pub fn edit(&mut self) -> &mut [T] {
        if !self.edited && self.is_adaptive() {
            let y = &self.state.y;
            self.unedited.get_or_insert_with(|| Buffer::new(y.len())).copy_from_slice(y);
        }
        (self.state.slope_known, self.edited) = (false, true);
        &mut self.state.y
    }

    /// Makes the next adaptive step no longer than `h`.
    pub fn shorten(&mut self, h: f64) {
        if let Control::Adaptive(adaptive) = &mut self.control
            && h < adaptive.controller.size()
        {
            adaptive.controller.start(h, true);
        }
    }

    pub fn set_step_size(&mut self, system: &mut dyn System<T>, h: f64) -> Result<(), Error> {
        self.state.whole.check_same(ErrorKind::InvalidSteps, "the step size", &h)?;
        Steps::fixed(h).check()?;
        match &mut self.control {
            Control::Fixed(fixed) => {
                let steps = (system.ledger().stats.steps, self.steps.limit);
                *fixed = Fixed::new((self.state.t, self.state.span.1), h, steps, self.may_stop)?;
            }
            Control::Adaptive(adaptive) => adaptive.controller.start(h, false),
        }
        Ok(())
    }

    /// The size of the next step; 0 before the first adaptive one is chosen.
    pub fn step_size(&self) -> f64 {
        match &self.control {
            Control::Fixed(fixed) => fixed.size,
            Control::Adaptive(adaptive) => adaptive.controller.size(),
        }
    }

    pub fn solution(&self, system: &mut dyn System<T>, record: Record<T>) -> Solution<T> {
        let (final_time, final_state) = (self.state.t, self.state.y.to_vec());
        Solution { final_time, final_state, stats: system.ledger().stats(), record }
    }
}
