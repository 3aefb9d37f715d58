//! Fixed steps: they keep to a schedule, which starts anew at each jump and each event.

use std::mem::replace;
use std::ops::Range;

use super::advice;
use super::state::State;
use crate::control::invalid;
use crate::error::{Error, ErrorKind};
use crate::scalar::Scalar;
use crate::step::system::{System, Vectors};
use crate::step::times::{Schedule, slack};

/// No schedule has more steps, so that indices are exact as times.
const LONGEST: f64 = (1_u64 << 48) as f64;

pub(super) struct Fixed {
    pub size: f64,
    limit: usize,
    /// Its last step may be short.
    schedule: Schedule,
    last_is_short: bool,
    /// The number of its steps that have been taken.
    index: usize,
    /// Whether the choice of tables has heard how many steps there are.
    announced: bool,
}

/// The number of steps that cover `start..end`, and whether the last is short. A span that is a
/// whole number of steps but for rounding gets no sliver of a last step.
fn count((start, end): (f64, f64), size: f64) -> (f64, bool) {
    let length = (end - start).abs();
    let nearest = (length / size).round();
    match nearest > 0.0 && (nearest * size - length).abs() <= slack(start, end) {
        true => (nearest, false),
        false => ((length / size).ceil().max(f64::from(length > 0.0)), true),
    }
}

impl Fixed {
    /// Steps of this `size` on `span`, of which `taken` of the `limit` are used up. The end must
    /// be within reach, unless the solve `may_stop` before it.
    pub fn new(
        span: (f64, f64),
        size: f64,
        (taken, limit): (usize, usize),
        may_stop: bool,
    ) -> Result<Self, Error> {
        let far = if !may_stop && span.1.abs() > span.0.abs() { span.1 } else { span.0 };
        if size < (span.1 - span.0).abs() && size <= slack(far, far) {
            return Err(too_small(size, far));
        }
        let (count, left) = (count(span, size).0, limit - taken);
        if count > left as f64 && !may_stop {
            let message = format!(
                "h = {size:?} needs {count} steps, but the limit is {left}; `Steps::limit` sets it"
            );
            return Err(Error::new(ErrorKind::StepLimit, message));
        }
        let schedule = Schedule { start: span.0, end: span.0, h: size, count: 0 };
        Ok(Self { size, limit, schedule, last_is_short: false, index: 0, announced: false })
    }

    /// Drops the schedule, so that the next starts from wherever the solve then is.
    pub fn restart(&mut self) {
        self.index = self.schedule.count;
    }

    fn plan(&mut self, start: f64, end: f64) -> Result<(), Error> {
        let (h, (count, short)) = (self.size.copysign(end - start), count((start, end), self.size));
        if count > 1.0 && self.size <= slack(start, start) {
            return Err(too_small(self.size, start));
        }
        let (end, count, short) = match count <= LONGEST {
            true => (end, count, short),
            false => (start + LONGEST * h, LONGEST, false),
        };
        self.schedule = Schedule { start, end, h, count: count as usize };
        (self.last_is_short, self.index, self.announced) = (short, 0, false);
        Ok(())
    }

    /// Takes a step and, unless `once`, all others that end by `target`. None passes `stop`, which
    /// is the end of the span or, if `jumps`, a jump.
    pub fn advance<T: Scalar>(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        (target, once): (f64, bool),
        (stop, jumps): (f64, bool),
    ) -> Result<(), Error> {
        if self.index == self.schedule.count {
            self.plan(state.t, stop)?;
        }
        let Schedule { start, end, h, count } = self.schedule;
        let left = self.limit - system.ledger().stats.steps;
        if left == 0 {
            let (t, limit) = (state.t, self.limit);
            let message = format!(
                "the limit of {limit} steps was reached at t = {t:?}; `Steps::limit` sets it"
            );
            return Err(Error::new(ErrorKind::StepLimit, message));
        }
        let goal = match once {
            true => 0,
            false if target == end => count,
            false => ((target - start) / h) as usize,
        };
        let goal = goal.clamp(self.index + 1, count.min(self.index.saturating_add(left)));
        // A step that is short, or that touches a jump, is taken by itself.
        let plain = count - usize::from(self.last_is_short || jumps);
        while self.index < goal {
            if self.index < plain && !state.on_jump {
                let steps = if replace(&mut self.announced, true) { 0 } else { plain };
                self.march(system, state, self.schedule, self.index..goal.min(plain), steps)?;
                continue;
            }
            let (mut time, last) = (self.schedule.interval(self.index), self.index + 1 == count);
            if last && self.last_is_short {
                time.h = time.end - time.start;
            }
            let time = time.inside([state.on_jump, last && jumps]);
            self.march(system, state, Schedule::single(time), 0..1, 1)?;
        }
        Ok(())
    }

    /// Takes the steps `range` of `part`, which are the next of the schedule.
    fn march<T: Scalar>(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        part: Schedule,
        range: Range<usize>,
        steps: usize,
    ) -> Result<(), Error> {
        state.ensure_slope(system, part.time(range.start));
        let State { sizes, y: y0, slope: f0, y_before: y1, .. } = state;
        let reached = sizes.tables(system, part.h, steps).map_or(range.start, |tables| {
            system.march(tables, &part, range.clone(), Vectors { y0, f0, y1, slopes: None })
        });
        self.index += reached - range.start;
        system.ledger().stats.steps += reached - range.start;
        let t = self.schedule.time(self.index);
        if reached < range.end {
            (state.t_before, state.t) = (t, t);
            return Err(advice::failed_step(system, state, part.h));
        }
        state.advance(self.schedule.time(self.index - 1), t);
        Ok(())
    }
}

fn too_small(size: f64, t: f64) -> Error {
    invalid(format!("the step size h = {size:?} is too small to move t near {t:?}"))
}
