//! Follows functions of (t, y) along the solution, and reports their zeros in order.
//!
//! An exponential step can stride over many turns of the solution with no error to show for it, so
//! the functions are sampled at a spacing of their own, over which each stays nearly straight.
//! Where the steps are shorter than that, their ends are the samples. Events never change a step.

use std::fmt;
use std::mem::discriminant;
use std::ops::ControlFlow;

use super::driver::Driver;
use super::flight::Flight;
use super::zeros::{Crossing, Point, SAFETY, Search};
use crate::error::{Error, ErrorKind};
use crate::scalar::{Scalar, real};
use crate::short;
use crate::solution::Event;
use crate::step::system::System;
use crate::step::times::slack;
use crate::whole::Whole;

/// The most samples inside one step.
const MAX_SAMPLES: usize = 10_000_000;

pub(super) type Function<'a, T> = Box<dyn FnMut(f64, &[T]) -> f64 + 'a>;
pub(super) type Reset<'a, T> = Box<dyn FnMut(f64, &mut [T]) -> ControlFlow<()> + 'a>;

/// What a zero does to the solve.
pub(super) enum Action<'a, T> {
    Record,
    Stop,
    Reset(Reset<'a, T>),
}

/// One function g.
pub(super) struct Detector<'a, T> {
    g: Function<'a, T>,
    crossing: Crossing,
    pub action: Action<'a, T>,
    track: Track,
    flight: Flight,
}

/// What is known of g since the solve last started.
#[derive(Clone, Copy, Default)]
struct Track {
    value: f64,
    /// The slope and the signed length of the last chord.
    chord: Option<(f64, f64)>,
    /// |g″|/2 at the last two samples.
    curvatures: Option<[f64; 2]>,
    /// |g| lately.
    size: f64,
    noise: f64,
}

impl<'a, T> Detector<'a, T> {
    pub fn new(g: Function<'a, T>, crossing: Crossing, action: Action<'a, T>) -> Self {
        Self { g, crossing, action, track: Track::default(), flight: Flight::default() }
    }

    /// g at (t, y). Of a state that ranks share, it is the largest that any of them finds, so one
    /// that has no say gives −∞.
    fn value(&mut self, index: usize, t: f64, y: &[T], whole: &Whole) -> Result<f64, Error> {
        let g = (self.g)(t, y);
        let mut found = [g, f64::from(g.is_nan())];
        whole.max(&mut found);
        let g = if found[1] == 0.0 { found[0] } else { f64::NAN };
        if g.is_finite() {
            return Ok(g);
        }
        let message = format!("the function of event {index} is {g} at t = {t:?}");
        Err(Error::new(ErrorKind::NotFinite, message))
    }
}

/// What ranks must agree on.
impl<T> fmt::Debug for Detector<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.crossing, discriminant(&self.action)).fmt(f)
    }
}

impl Track {
    /// Takes in the next sample, a signed `width` after the last, and returns the bend between them.
    fn extend(&mut self, value: f64, width: f64, spacing: f64) -> f64 {
        let slope = (value - self.value) / width;
        // A sliver of a chord would show nothing but noise.
        if self.chord.is_none()
            || width.abs() > 1e-3 * spacing.min(self.chord.map_or(0.0, |c| c.1.abs()))
        {
            if let Some((before, length)) = self.chord {
                let noise = self.noise / length.abs().min(width.abs());
                let curvature = ((slope - before).abs() - noise).max(0.0) / (width + length).abs();
                self.curvatures =
                    Some([self.curvatures.map_or(curvature, |last| last[1]), curvature]);
            }
            self.chord = Some((slope, width));
        }
        (self.size, self.value) = ((0.8 * self.size).max(value.abs()), value);
        self.curvatures.map_or(f64::INFINITY, |[a, b]| SAFETY * a.max(b) * width * width)
    }

    /// The spacing at which a chord misses by about 2% of g's size.
    fn spacing(&self) -> f64 {
        self.curvatures
            .map_or(f64::INFINITY, |[_, curvature]| (0.08 * self.size / curvature).sqrt())
    }
}

/// The functions, and how far they have been followed.
pub(super) struct Events<'a, T> {
    pub detectors: Vec<Detector<'a, T>>,
    t: f64,
    /// Where the solve last started. A zero there, but for rounding, is not reported.
    origin: f64,
    /// The length of the first step from there, and of the present one.
    steps: (f64, f64),
    spacing: f64,
    samples: usize,
    state: Vec<T>,
    zeros: Vec<Point>,
}

/// How near two zeros by `t` are one, in a step of this `length`.
fn window<T: Scalar>(t: f64, length: f64) -> f64 {
    (16.0 * slack(t, t)).max(T::EPS.powf(2.0 / 3.0) * length)
}

impl<'a, T: Scalar> Events<'a, T> {
    pub fn new(detectors: Vec<Detector<'a, T>>) -> Self {
        let (state, zeros) = (Vec::new(), Vec::new());
        Self {
            detectors,
            t: 0.0,
            origin: 0.0,
            steps: (0.0, 0.0),
            spacing: 0.0,
            samples: 0,
            state,
            zeros,
        }
    }

    /// Starts from the driver's state.
    pub fn start(&mut self, driver: &Driver<T>) -> Result<(), Error> {
        let state = &driver.state;
        (self.t, self.origin, self.steps) = (state.t, state.t, (0.0, 0.0));
        for (index, detector) in self.detectors.iter_mut().enumerate() {
            let value = detector.value(index, state.t, &state.y, &state.whole)?;
            detector.track = Track { value, size: value.abs(), ..Track::default() };
        }
        Ok(())
    }

    /// Turns to the step that the driver has just taken, and finds what rounding does to each g.
    pub fn enter(&mut self, driver: &Driver<T>) {
        if self.detectors.is_empty() {
            return;
        }
        let (state, first) = (&driver.state, self.steps.0 == 0.0);
        let length = (state.t - state.t_before).abs();
        self.steps = (if first { length } else { self.steps.0 }, length);
        self.samples = 0;
        self.spacing = match driver.is_adaptive() {
            true => {
                (if first { length / 4000.0 } else { self.spacing }).max(2.0 * self.least_spacing())
            }
            false => f64::INFINITY,
        };
        let shake = |(i, y): (usize, &T)| {
            let units = [5.0, -3.0, 4.0, -6.0, 7.0][(i + state.whole.offset()) % 5];
            y.times(real::<T>(1.0 + units * T::EPS))
        };
        self.state.clear();
        self.state.extend(state.y_before.iter().enumerate().map(shake));
        for (index, detector) in self.detectors.iter_mut().enumerate() {
            let shaken = detector.value(index, state.t_before, &self.state, &state.whole);
            let track = &mut detector.track;
            let noise = shaken.map_or(0.0, |value| (value - track.value).abs());
            track.noise = 2.0 * noise.max(4.0 * f64::EPSILON * track.size);
            if first && track.value.abs() <= track.noise && track.noise < 1e-3 * track.size.max(1.0)
            {
                track.value = 0.0;
            }
        }
    }

    /// Below this, g is taken for noise, and only its signs at the steps' ends count.
    fn least_spacing(&self) -> f64 {
        (T::EPS.powf(0.75) * self.steps.1).max(4.0 * slack(self.t, self.t))
    }

    /// Follows the functions up to `end` within the last step, and adds their zeros to `events`. At
    /// one that stops the solve or changes the state it goes no further, and returns how many of
    /// the last events happen then.
    pub fn follow(
        &mut self,
        system: &mut dyn System<T>,
        driver: &mut Driver<T>,
        end: f64,
        events: &mut Vec<Event<T>>,
    ) -> Result<usize, Error> {
        let direction = driver.state.direction();
        while !self.detectors.is_empty() && (end - self.t) * direction > 0.0 {
            let rough = self.spacing < self.least_spacing();
            let reaches = rough || (end - self.t).abs() <= 1.25 * self.spacing;
            let next = if reaches { end } else { self.t + direction * self.spacing };
            let found = self.sample(system, driver, next, rough)?;
            let together = self.report(system, driver, found, events)?;
            if together > 0 {
                return Ok(together);
            }
            if driver.is_adaptive() && !rough {
                let longest = self.spacing.max(2.0 * (next - self.t).abs());
                let wishes = self.detectors.iter().map(|detector| detector.track.spacing());
                // `min` drops the NaN of a g that is zero throughout.
                self.spacing = wishes.fold(longest, f64::min);
            }
            (self.t, self.samples) = (next, self.samples + usize::from(!reaches));
            if self.samples > MAX_SAMPLES {
                let message = format!(
                    "near t = {next:?} an event's function needs over {MAX_SAMPLES} samples in one \
                     step: it is noise, or the span holds too many of its turns"
                );
                return Err(Error::new(ErrorKind::StepLimit, message));
            }
        }
        Ok(0)
    }

    /// Samples every function at `next`, and returns the zeros since the last sample: each one's
    /// time and function, in order.
    fn sample(
        &mut self,
        system: &mut dyn System<T>,
        driver: &mut Driver<T>,
        next: f64,
        rough: bool,
    ) -> Result<Vec<(f64, usize)>, Error> {
        let (mut found, whole, width) = (Vec::new(), driver.state.whole.clone(), next - self.t);
        driver.look_at(system, next)?;
        self.state.clear();
        self.state.extend_from_slice(driver.sample());
        for (index, detector) in self.detectors.iter_mut().enumerate() {
            let mut value = detector.value(index, next, &self.state, &whole)?;
            let Track { value: before, noise, .. } = detector.track;
            if before == 0.0 && value.abs() <= noise {
                value = 0.0;
            }
            let bend = detector.track.extend(value, width, self.spacing);
            let (crossing, mut peaks) = (detector.crossing, detector.flight.peaks);
            let mut note = |g: &f64| peaks = [peaks[0].max(*g), peaks[1].max(-g)];
            note(&value);
            let mut g = |t: f64| {
                driver.look_at(system, t)?;
                detector.value(index, t, driver.sample(), &whole).inspect(&mut note)
            };
            let ends: [Point; 2] = [(self.t, before), (next, value)];
            let mut search =
                Search { g: &mut g, crossing, noise, found: &mut self.zeros, halvings: 0 };
            search.between(ends[0], ends[1], if rough { 0.0 } else { bend })?;
            detector.flight.peaks = peaks;
            let at_start = window::<T>(self.origin, self.steps.0);
            self.zeros.retain(|(t, _)| (t - self.origin).abs() > at_start);
            detector.flight.rises = self.zeros.first().map_or(before, |zero| zero.1) < 0.0;
            found.extend(self.zeros.drain(..).map(|(t, _)| (t, index)));
        }
        short::sort(&mut found, |a, b| a.0 * width.signum() < b.0 * width.signum());
        Ok(found)
    }

    fn report(
        &mut self,
        system: &mut dyn System<T>,
        driver: &mut Driver<T>,
        found: Vec<(f64, usize)>,
        events: &mut Vec<Event<T>>,
    ) -> Result<usize, Error> {
        let acts = |detector: &Detector<'_, T>| !matches!(detector.action, Action::Record);
        let last = found.iter().position(|&(_, index)| acts(&self.detectors[index]));
        let first = events.len();
        for &(time, index) in &found[..last.map_or(found.len(), |last| last + 1)] {
            driver.look_at(system, time)?;
            events.push(Event { index, time, state: driver.sample().to_vec() });
        }
        let Some((time, _)) = last.map(|last| found[last]) else { return Ok(0) };

        // A zero that follows within rounding would be lost at the next start, so it happens now.
        let (near, acting) = (window::<T>(time, self.steps.1), events.len() - 1);
        let direction = driver.state.direction();
        for (index, detector) in self.detectors.iter_mut().enumerate() {
            let is_near = |t: f64| (t - time).abs() <= near;
            if events[first..].iter().any(|event| event.index == index && is_near(event.time)) {
                continue;
            }
            let g = detector.value(index, time, driver.sample(), &driver.state.whole)?;
            let soon = g + detector.track.chord.map_or(0.0, |(slope, _)| slope * direction * near);
            let found_soon = found.iter().any(|&(t, i)| i == index && is_near(t));
            if found_soon
                || (detector.crossing.counts(g, soon)
                    && detector.track.size > detector.track.noise
                    && (time - self.origin).abs() > near
                    && found.iter().all(|&(_, i)| i != index))
            {
                events.push(Event { index, time, state: driver.sample().to_vec() });
            }
        }
        let key = |event: &Event<T>| (acts(&self.detectors[event.index]), event.index);
        short::sort(&mut events[acting..], |a, b| key(a) < key(b));
        Ok(events.len() - acting)
    }

    /// Notes that function `index` changes the state at `time`, and returns the time since it last
    /// did. It is an error if the next such zero could no longer be told from this one, since the
    /// solution would then pass through it unseen.
    pub fn note_reset(&mut self, index: usize, time: f64) -> Result<f64, Error> {
        let Detector { flight, track, .. } = &mut self.detectors[index];
        flight.land(time, window::<T>(time, self.steps.0), track.noise).map_err(|gap| {
            let message = format!(
                "the zeros of event {index} accumulate near t = {time:?}, the last two {gap:.1e} \
                 apart; let its reset return `ControlFlow::Break(())` once they are small enough"
            );
            Error::new(ErrorKind::EventsAccumulate, message)
        })
    }
}
