//! Runs a solve with output, events and observers.

use std::ops::ControlFlow;

use super::adaptive::Aim;
use super::check;
use super::driver::{Driver, Request};
use super::events::{Action, Detector, Events};
use crate::error::{Error, ErrorKind};
use crate::scalar::Scalar;
use crate::solution::{Path, Record, Series, Solution};
use crate::step::system::System;

/// Adaptive steps land on every output time if there are no more than this. Otherwise they land on
/// one for every this many steps, since each landing costs a set-up, and pass the others.
const LANDINGS: usize = 16;

pub(super) type Observer<'a, T> = Box<dyn FnMut(f64, &[T]) -> ControlFlow<()> + 'a>;

/// Times at which the state is wanted, by an observer or else for the record.
pub(super) struct Appointments<'a, T> {
    pub times: Vec<f64>,
    pub observer: Option<Observer<'a, T>>,
    /// How many have been kept.
    pub kept: usize,
}

pub(super) struct Wishes<'a, T> {
    /// The first are for the record.
    pub appointments: Vec<Appointments<'a, T>>,
    pub every_step: bool,
    pub dense: bool,
    pub detectors: Vec<Detector<'a, T>>,
    pub observers: Vec<Observer<'a, T>>,
}

impl<T> Default for Wishes<'_, T> {
    fn default() -> Self {
        let appointments = vec![Appointments { times: Vec::new(), observer: None, kept: 0 }];
        Self {
            appointments,
            every_step: false,
            dense: false,
            detectors: Vec::new(),
            observers: Vec::new(),
        }
    }
}

pub(super) fn solve<T: Scalar>(
    system: &mut dyn System<T>,
    request: Request<T>,
    wishes: Wishes<'_, T>,
) -> Result<Solution<T>, Error> {
    let Wishes { appointments, every_step, dense, detectors, observers } = wishes;
    let whole = system.whole();
    if whole.is_shared() {
        let times: Vec<_> = appointments.iter().map(|list| &list.times).collect();
        check::same(&whole, &(request.span, times, &detectors))?;
    }
    // These may be on some ranks only.
    let (has_observers, keeps_steps) =
        (whole.any(!observers.is_empty()), whole.any(every_step || dense));
    appointments.iter().try_for_each(|list| check::output_times(&list.times, request.span))?;
    let is_observed = has_observers || appointments.len() > 1;
    let may_stop = detectors.iter().any(|detector| !matches!(detector.action, Action::Record))
        || (is_observed && request.span.1.is_infinite());
    let (method, steps) = (system.card(), request.steps);
    let path = dense.then(|| Path { ends: Series::default(), method: method.kind(), steps });
    let mut run = Run {
        driver: Driver::new(system, request, may_stop)?,
        watches: has_observers || keeps_steps || !detectors.is_empty(),
        record: Record { path, ..Record::default() },
        events: Events::new(detectors),
        appointments,
        every_step,
        observers: has_observers.then_some(observers),
        landings: 0,
        land_until: None,
    };
    let outcome = run.drive(system);
    let solution = run.driver.solution(system, run.record);
    match outcome {
        Ok(()) => Ok(solution),
        Err(error) => Err(solution.ending_in(error)),
    }
}

struct Run<'a, T: Scalar> {
    driver: Driver<T>,
    record: Record<T>,
    events: Events<'a, T>,
    appointments: Vec<Appointments<'a, T>>,
    every_step: bool,
    /// `None` if no rank has any.
    observers: Option<Vec<Observer<'a, T>>>,
    /// Whether there is something to do after every step.
    watches: bool,
    landings: usize,
    /// The end of a step that missed something at an output time. All those up to it are landed on.
    land_until: Option<f64>,
}

impl<T: Scalar> Run<'_, T> {
    fn drive(&mut self, system: &mut dyn System<T>) -> Result<(), Error> {
        let (end, direction) = (self.driver.state.span.1, self.driver.state.direction());
        let few = self.appointments.iter().map(|list| list.times.len()).sum::<usize>() <= LANDINGS;
        self.events.start(&self.driver)?;
        self.review(system)?;
        while !self.record.stopped && self.driver.state.t != end {
            let next = self.next_appointment().map(|(_, t)| t);
            let lands = next.is_none_or(|t| {
                few || !self.driver.is_adaptive()
                    || self.landings < system.ledger().stats.steps / LANDINGS
                    || self.land_until.is_some_and(|until| (until - t) * direction >= 0.0)
            });
            let aim = match lands {
                true => Aim { target: next.unwrap_or(end), passing: None },
                false => Aim { target: end, passing: next },
            };
            self.driver.advance(system, aim, self.watches || !lands)?;
            self.landings += usize::from(next == Some(self.driver.state.t));
            self.events.enter(&self.driver);
            self.review(system)?;
        }
        if self.driver.endless && !self.record.stopped {
            let message = "the end is infinite, but nothing stopped the solve before t overflowed";
            return Err(Error::new(ErrorKind::InvalidTimes, message));
        }
        Ok(())
    }

    /// The list that has the next time, and that time within the span.
    fn next_appointment(&self) -> Option<(usize, f64)> {
        let (span, direction) = (self.driver.state.span, self.driver.state.direction());
        let times =
            self.appointments.iter().enumerate().filter_map(|(i, list)| {
                Some((i, check::within(*list.times.get(list.kept)?, span)?))
            });
        times.min_by(|a, b| (a.1 * direction).total_cmp(&(b.1 * direction)))
    }

    /// Goes through the last step in order of time, up to whatever cuts it short.
    fn review(&mut self, system: &mut dyn System<T>) -> Result<(), Error> {
        let (start, end) = (self.driver.state.t_before, self.driver.state.t);
        let (mut done, direction) = (start, self.driver.state.direction());
        while let Some((list, t)) =
            self.next_appointment().filter(|&(_, t)| self.driver.has_reached(t))
        {
            self.driver.look_at(system, t)?;
            if !self.driver.has_seen(system, t) {
                self.land_until = Some(end);
                self.cut(system, done)?;
                if done == start {
                    let stats = &mut system.ledger().stats;
                    (stats.steps, stats.rejections) = (stats.steps - 1, stats.rejections + 1);
                    return Ok(());
                }
                self.close_step();
                return Ok(());
            }
            if !self.events.detectors.is_empty() {
                let within = if (t - end) * direction > 0.0 { end } else { t };
                let together = self.events.follow(
                    system,
                    &mut self.driver,
                    within,
                    &mut self.record.events,
                )?;
                if together > 0 {
                    return self.act(system, together);
                }
                self.driver.look_at(system, t)?;
            }
            if self.keep(list) {
                self.record.stopped = true;
                self.cut(system, t)?;
                self.close_step();
                return Ok(());
            }
            done = t;
        }
        match self.events.follow(system, &mut self.driver, end, &mut self.record.events)? {
            0 => self.close_step(),
            together => self.act(system, together)?,
        }
        Ok(())
    }

    /// Keeps the next appointment of `list` with the state last looked at, and tells whether that
    /// stops the solve.
    fn keep(&mut self, list: usize) -> bool {
        let (list, y) = (&mut self.appointments[list], self.driver.sample());
        let t = list.times[list.kept];
        list.kept += 1;
        let Some(observer) = &mut list.observer else {
            self.record.output.push(t, y);
            return false;
        };
        self.driver.state.whole.any(observer(t, y).is_break())
    }

    /// Ends the last step at `t`.
    fn cut(&mut self, system: &mut dyn System<T>, t: f64) -> Result<(), Error> {
        self.driver.look_at(system, t)?;
        let y = self.driver.sample().to_vec();
        self.driver.restart(t, &y);
        Ok(())
    }

    /// Stops the solve or changes the state, for the last few events, which happen `together`.
    fn act(&mut self, system: &mut dyn System<T>, together: usize) -> Result<(), Error> {
        let first = self.record.events.len() - together;
        let time = self.record.events[first].time;
        self.cut(system, time)?;
        while let Some((list, _)) = self.next_appointment().filter(|&(_, t)| t == time) {
            self.driver.look_at(system, time)?;
            self.record.stopped |= self.keep(list);
        }
        self.record_step(false);
        let (mut y, mut changed) = (self.driver.state.y.to_vec(), false);
        let mut accumulation = Ok(());
        for index in self.record.events[first..].iter().map(|event| event.index) {
            match &mut self.events.detectors[index].action {
                Action::Record => {}
                Action::Stop => self.record.stopped = true,
                Action::Reset(reset) => {
                    self.record.stopped |=
                        self.driver.state.whole.any(reset(time, &mut y).is_break());
                    changed = true;
                    // Steps as short as the flights keep those resolved, however low they become.
                    match self.events.note_reset(index, time) {
                        Ok(gap) => self.driver.shorten(gap),
                        Err(error) => accumulation = Err(error),
                    }
                }
            }
        }
        if changed {
            let whole = &self.driver.state.whole;
            whole.on_all(check::state("the reset y", &y, y.len(), whole))?;
            self.driver.restart(time, &y);
            system.ledger().origin = time;
            self.record_step(true);
        }
        self.observe();
        if self.record.stopped {
            return Ok(());
        }
        accumulation?;
        self.events.start(&self.driver)
    }

    fn close_step(&mut self) {
        self.record_step(false);
        self.observe();
    }

    /// Keeps the state at the end of a step, even if its time is kept already if it has `changed`.
    fn record_step(&mut self, changed: bool) {
        let (t, y) = (self.driver.state.t, &self.driver.state.y);
        let output = self.every_step.then_some(&mut self.record.output);
        for series in output.into_iter().chain(self.record.path.as_mut().map(|path| &mut path.ends))
        {
            if changed || series.times.last() != Some(&t) {
                series.push(t, y);
            }
        }
    }

    fn observe(&mut self) {
        let (state, Some(observers)) = (&self.driver.state, &mut self.observers) else { return };
        let breaks = observers.iter_mut().map(|observer| observer(state.t, &state.y).is_break());
        self.record.stopped |= state.whole.any(breaks.fold(false, |any, breaks| any | breaks));
    }
}
