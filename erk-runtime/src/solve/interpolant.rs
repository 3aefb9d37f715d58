//! A kept solution at any time.

use std::fmt;

use super::check;
use super::driver::{Driver, Request, Setting};
use crate::error::{Error, ErrorKind};
use crate::precompiled::precompiled;
use crate::scalar::Scalar;
use crate::solution::{Path, Series, Solution};
use crate::step::system::System;

/// A solution that can be evaluated at any time, from
/// [`Problem::interpolant`](crate::Problem::interpolant).
pub struct Interpolant<'a, T: Scalar> {
    system: Box<dyn System<T> + 'a>,
    ends: &'a Series<T>,
    reader: Box<dyn Read<T>>,
}

impl<'a, T: Scalar> Interpolant<'a, T> {
    pub(super) fn new(
        mut system: Box<dyn System<T> + 'a>,
        setting: Setting,
        solution: &'a Solution<T>,
    ) -> Result<Self, Error> {
        let path = solution.record.path.as_ref();
        check::same(&system.whole(), &(system.card().kind(), path.map(|path| &path.method)))?;
        let Some(path) = path else {
            let message = "the solution has no dense output; ask for it with `Watch::dense_output`";
            return Err(Error::new(ErrorKind::InvalidTimes, message));
        };
        let open = precompiled!(T: Scalar, open::<T>, fn(&mut dyn System<T>, Setting, &Path<T>) -> Opened<T>);
        Ok(Self { reader: open(&mut *system, setting, path)?, system, ends: &path.ends })
    }

    /// The state at `t`. Where an event changed the state, it is that before the change.
    ///
    /// The first time in a step costs about eight steps of the method. Others in the same
    /// step cost little, so ask in order.
    ///
    /// # Errors
    ///
    /// If `t` is outside the solution, if f is no longer what it was in the solve, or if a short step
    /// fails.
    pub fn state_at(&mut self, t: f64) -> Result<&[T], Error> {
        self.reader.state_at(&mut *self.system, self.ends, t)
    }
}

impl<T: Scalar> fmt::Debug for Interpolant<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interpolant").field("span", &span(self.ends)).finish_non_exhaustive()
    }
}

fn span<T>(ends: &Series<T>) -> (f64, f64) {
    (ends.times[0], ends.times[ends.times.len() - 1])
}

trait Read<T: Scalar> {
    fn state_at(
        &mut self,
        system: &mut dyn System<T>,
        ends: &Series<T>,
        t: f64,
    ) -> Result<&[T], Error>;
}

struct Reader<T: Scalar> {
    driver: Driver<T>,
    /// The end of the step that the driver holds.
    index: usize,
}

type Opened<T> = Result<Box<dyn Read<T>>, Error>;

fn open<T: Scalar>(system: &mut dyn System<T>, setting: Setting, path: &Path<T>) -> Opened<T> {
    let (asked, used) = (&system.card().kind(), &path.method);
    if asked != used {
        let message = format!("the solution was found by a method of {used}, not of {asked}");
        return Err(Error::new(ErrorKind::InvalidSteps, message));
    }
    let request = Request {
        setting,
        y0: path.ends.state(0).to_vec(),
        span: span(&path.ends),
        steps: path.steps,
    };
    Ok(Box::new(Reader { driver: Driver::new(system, request, true)?, index: 0 }))
}

impl<T: Scalar> Read<T> for Reader<T> {
    fn state_at(
        &mut self,
        system: &mut dyn System<T>,
        ends: &Series<T>,
        t: f64,
    ) -> Result<&[T], Error> {
        check::same_time(&self.driver.state.whole, t)?;
        let (start, end) = span(ends);
        let Some(t) = check::within(t, (start, end)) else {
            let message = format!("t = {t:?} is outside the solution, from {start:?} to {end:?}");
            return Err(Error::new(ErrorKind::InvalidTimes, message));
        };
        let index = ends.times.partition_point(|time| (time - t) * (end - start).signum() < 0.0);
        if index != self.index {
            let before = index.saturating_sub(1);
            let times = (ends.times[before], ends.times[index]);
            self.index = usize::MAX;
            self.driver.recall(system, times, [ends.state(before), ends.state(index)])?;
            self.index = index;
        }
        self.driver.look_at(system, t)?;
        Ok(self.driver.sample())
    }
}
