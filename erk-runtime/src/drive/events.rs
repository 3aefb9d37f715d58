//! Finds the zeros of functions of (t, y) along the solution.

use super::slack;
use super::watch::Advance;
use crate::error::{Error, ErrorKind};
use crate::solution::Event;

/// Which zeros of a function count, as the solve proceeds (so in falling t, if it runs backwards).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crossing {
    /// From negative to positive.
    Rising,
    /// From positive to negative.
    Falling,
    /// Both.
    Any,
}

/// A time and the function's value there.
type Point = (f64, f64);
type EventFunction<'a, T> = Box<dyn FnMut(f64, &[T]) -> f64 + 'a>;

/// One function g, followed from step to step.
pub(super) struct Detector<'a, T> {
    g: EventFunction<'a, T>,
    index: usize,
    crossing: Crossing,
    pub stops: bool,
    /// g at the ends of the last steps, the latest first.
    history: [Option<Point>; 3],
}

impl<'a, T: Copy> Detector<'a, T> {
    pub fn new(g: EventFunction<'a, T>, index: usize, crossing: Crossing, stops: bool) -> Self {
        Self { g, index, crossing, stops, history: [None; 3] }
    }

    /// Looks at the state reached, and returns the zero in the last step if g changed sign in it.
    pub fn look(&mut self, run: &mut dyn Advance<T>) -> Result<Option<Event<T>>, Error> {
        let now = self.point(run.time(), run.state())?;
        self.history = [Some(now), self.history[0], self.history[1]];
        let Some(before) = self.history[1] else { return Ok(None) };
        let rose = before.1 < 0.0 && now.1 >= 0.0 && self.crossing != Crossing::Falling;
        let fell = before.1 > 0.0 && now.1 <= 0.0 && self.crossing != Crossing::Rising;
        if rose || fell { self.locate(run, before, now).map(Some) } else { Ok(None) }
    }

    /// The longest next step over which g should stay nearly straight. Exponential methods can
    /// stride over many turns of the solution, and so over zeros, without any error to show for it.
    pub fn longest_step(&self) -> f64 {
        match self.history {
            [Some((t2, g2)), Some((t1, g1)), Some((t0, g0))] => {
                let curvature = ((g2 - g1) / (t2 - t1) - (g1 - g0) / (t1 - t0)) / (t2 - t0);
                let size = g0.abs().max(g1.abs()).max(g2.abs());
                let step = (t2 - t1).abs().max((t1 - t0).abs());
                // The chord may miss by about 2% of g's size. `min` drops a NaN.
                (0.08 * size / curvature.abs()).sqrt().min(2.0 * step)
            }
            [Some((t2, _)), Some((t1, _)), None] => (t2 - t1).abs(),
            _ => f64::INFINITY,
        }
    }

    /// Narrows the bracket by regula falsi with Anderson and Björck's weight. The zero reported is
    /// its far end, so that a solve restarted there does not meet the same zero.
    fn locate(
        &mut self,
        run: &mut dyn Advance<T>,
        near: Point,
        far: Point,
    ) -> Result<Event<T>, Error> {
        let tolerance = slack(near.0, far.0);
        let (mut ends, mut state) = ([near, far], run.state().to_vec());
        let (mut moved_last, mut widths) = (None, [f64::INFINITY; 4]);
        let mut exact = far.1 == 0.0;
        loop {
            let [(a, ga), (b, gb)] = ends;
            let width = (b - a).abs();
            if exact || width <= 2.0 * tolerance {
                return Ok(Event { index: self.index, time: b, state });
            }
            // Bisect when four tries have not halved the bracket.
            let secant = ga / (ga - gb);
            let fraction = if width > 0.5 * widths[0] || secant.is_nan() { 0.5 } else { secant };
            let t = a + (b - a) * fraction.clamp(tolerance / width, 1.0 - tolerance / width);
            if t == a || t == b {
                exact = true;
                continue;
            }
            widths.rotate_left(1);
            widths[3] = width;

            let y = run.state_at(t)?;
            let point = self.point(t, y)?;
            exact = point.1 == 0.0;
            let side = usize::from(exact || (point.1 > 0.0) != (near.1 > 0.0));
            if side == 1 {
                state.copy_from_slice(y);
            }
            if moved_last.replace(side) == Some(side) {
                let weight = 1.0 - point.1 / ends[side].1;
                ends[1 - side].1 *= if weight > 0.0 { weight } else { 0.5 };
            }
            ends[side] = point;
        }
    }

    fn point(&mut self, t: f64, y: &[T]) -> Result<Point, Error> {
        let g = (self.g)(t, y);
        if g.is_finite() {
            return Ok((t, g));
        }
        let message = format!("the function of event {} is {g} at t = {t:?}", self.index);
        Err(Error::new(ErrorKind::NotFinite, message))
    }
}
