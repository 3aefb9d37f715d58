//! The solution inside a step.
//!
//! An exponential step can decay or turn a great deal, so no formula in its stages will do. Inside
//! a fixed step, a state comes from a shorter step of the method. Inside an adaptive one it comes
//! from a [`Panel`] on the step or, where that is not within the tolerance, from a panel on one of
//! its gaps, and so on down. Their short steps keep to the ladder, so they need few set-ups, and
//! the cost grows only as the logarithm of how fast M is.

use super::advice;
use super::gauge::Gauge;
use super::panel::Panel;
use super::sizes::Sizes;
use crate::error::Error;
use crate::kernel::{Buffer, combine};
use crate::matrix_function::ladder::Ladder;
use crate::scalar::Scalar;
use crate::step::system::{System, Vectors};
use crate::step::times::{Interval, slack};

/// A panel's spacing is the first rung below this many octaves under its length.
const LOG2_GAPS: f64 = 2.7;
/// The error that a panel may have, in tolerances.
const ALLOWED: f64 = 0.5;
/// By how many tolerances a step may miss its end when it is taken again.
const MISMATCH: f64 = 100.0;
/// The most panels within each other, which resolve 7^−20 of the step.
const DEPTH: usize = 20;

/// A step that has been taken.
#[derive(Clone, Copy)]
pub(super) struct Taken<'a, T> {
    pub times: (f64, f64),
    pub ends: [&'a [T]; 2],
    /// Whether f may jump at its start.
    pub on_jump: bool,
    /// Whether it erred by no more than rounding, so that its inside should be as good.
    pub exact: bool,
}

impl<T> Taken<'_, T> {
    /// The step of size `h` from `offset` after the start.
    fn part(&self, offset: f64, h: f64) -> Interval {
        let (start, end) = self.times;
        let time = |offset: f64| (start + offset).clamp(start.min(end), start.max(end));
        let part = Interval { start: time(offset), end: time(offset + h), h };
        part.inside([self.on_jump && offset == 0.0, part.end == end])
    }
}

pub(super) struct Dense<T: Scalar> {
    /// For adaptive steps.
    control: Option<(Gauge, Ladder)>,
    /// Each lies in a gap of the one before.
    panels: Vec<Panel<T>>,
    /// How many of them belong to the present step.
    valid: usize,
    /// f at the knots of the first panel, and its size in tolerances if they belong to this step.
    slopes: (Vec<Buffer<T>>, Option<f64>),
    /// The state last asked for.
    pub sample: Buffer<T>,
    work: [Buffer<T>; 2],
}

impl<T: Scalar> Dense<T> {
    pub fn new(n: usize, control: Option<(Gauge, Ladder)>) -> Self {
        let (sample, work) = (Buffer::new(n), [Buffer::new(n), Buffer::new(n)]);
        Self { control, panels: Vec::new(), valid: 0, slopes: (Vec::new(), None), sample, work }
    }

    /// Turns to another step.
    pub fn forget(&mut self) {
        (self.valid, self.slopes.1) = (0, None);
    }

    /// Makes `sample` the state at `t`, which lies in the `step`.
    pub fn evaluate(
        &mut self,
        system: &mut dyn System<T>,
        sizes: &mut Sizes,
        step: Taken<'_, T>,
        t: f64,
    ) -> Result<(), Error> {
        let offset = t - step.times.0;
        if offset == 0.0 || t == step.times.1 {
            self.sample.copy_from_slice(step.ends[usize::from(offset != 0.0)]);
            return Ok(());
        }
        if self.control.is_none() {
            let [y0, f0] = &mut self.work;
            y0.copy_from_slice(step.ends[0]);
            let time = step.part(0.0, sizes.snap(offset, slack(step.times.0, t)));
            return short_step(system, sizes, time, [y0, f0, &mut self.sample]);
        }
        for depth in 0.. {
            let gap = self.panels[..depth].last().map(|outer| outer.offset(outer.gap_of(offset)));
            if depth >= self.valid || gap.is_some_and(|start| start != self.panels[depth].ends.0) {
                self.build(system, sizes, step, depth, offset)?;
            }
            let panel = &self.panels[depth];
            if panel.resolved {
                panel.evaluate(&mut self.sample, &panel.knots, offset);
                break;
            }
        }
        Ok(())
    }

    /// Whether a step of the method still leads from one end of the `step` to the other.
    pub fn confirms(
        &mut self,
        system: &mut dyn System<T>,
        sizes: &mut Sizes,
        step: Taken<'_, T>,
    ) -> Result<bool, Error> {
        let ((start, end), [y0, f0]) = (step.times, &mut self.work);
        y0.copy_from_slice(step.ends[0]);
        let time = Interval {
            h: sizes.snap(end - start, slack(start, end)),
            ..step.part(0.0, end - start)
        };
        short_step(system, sizes, time, [y0, f0, &mut self.sample])?;
        y0.copy_from_slice(step.ends[1]);
        combine(f0, &[(1.0, &self.sample), (-1.0, &*y0)]);
        let whole = system.whole();
        let close = whole.max_part(f0) <= T::EPS.powf(0.25) * whole.max_part(y0);
        Ok(self.control.as_ref().map_or(close, |(gauge, _)| gauge.size(f0, step.ends) <= MISMATCH))
    }

    /// Makes the panel at `depth` that holds `offset`.
    fn build(
        &mut self,
        system: &mut dyn System<T>,
        sizes: &mut Sizes,
        step: Taken<'_, T>,
        depth: usize,
        offset: f64,
    ) -> Result<(), Error> {
        let (gauge, ladder) = self.control.as_ref().expect("only adaptive steps have panels");
        self.panels.resize_with(self.panels.len().max(depth + 1), Panel::new);
        self.valid = depth;
        let (outer, [panel, ..]) = self.panels.split_at_mut(depth) else {
            unreachable!("it was just added")
        };
        let (ends, states) =
            outer.last().map_or(((0.0, step.times.1 - step.times.0), step.ends), |outer| {
                let j = outer.gap_of(offset);
                ((outer.offset(j), outer.offset(j + 1)), [&outer.knots[j], &outer.knots[j + 1]])
            });
        let length = ends.1 - ends.0;
        let h = ladder.below(length.abs().log2() - LOG2_GAPS).copysign(length);
        panel.lay_out(ends, h, states[0].len());
        let last = panel.count - 1;
        panel.knots[0].copy_from_slice(states[0]);
        panel.knots[last].copy_from_slice(states[1]);
        let work = &mut self.work[0];
        for j in 1..last {
            let time = step.part(panel.offset(j - 1), h);
            let [y0, y1] =
                panel.knots.get_disjoint_mut([j - 1, j]).expect("there is room for each knot");
            short_step(system, sizes, time, [y0, work, y1])?;
        }

        panel.bound(work, &panel.knots);
        let [error, first, second] = gauge.sizes([work, states[0], states[1]], states);
        let good = match outer.last() {
            // One more level takes an exact step's inside to rounding.
            outer if step.exact => outer.is_some_and(|outer| outer.error <= ALLOWED),
            _ => true,
        };
        panel.error = error;
        panel.resolved = (good && error <= ALLOWED)
            || error <= 4.0 * T::EPS * first.max(second)
            || h.abs() <= slack(ends.0, ends.1)
            || depth + 1 == DEPTH;
        self.valid = depth + 1;
        Ok(())
    }

    /// Whether f at `sample`, which is the state at `t`, is what the rest of the step suggests. If
    /// not, f does something there that the step may not have seen.
    pub fn is_smooth_at(&mut self, system: &mut dyn System<T>, step: Taken<'_, T>, t: f64) -> bool {
        let (Some((gauge, _)), [panel, ..]) = (&self.control, &self.panels[..self.valid]) else {
            return true;
        };
        let ([f, expected], (slopes, allowed)) = (&mut self.work, &mut self.slopes);
        let allowed = *allowed.get_or_insert_with(|| {
            // One more holds a difference.
            slopes.resize_with(slopes.len().max(panel.count + 1), || Buffer::new(f.len()));
            for (j, slope) in slopes[..panel.count].iter_mut().enumerate() {
                let time = match j + 1 == panel.count {
                    true => step.part(0.0, panel.ends.1).end,
                    false => step.part(panel.offset(j), panel.spacing).start,
                };
                system.f(slope, time, &panel.knots[j]);
            }
            panel.bound(f, slopes);
            let [roughness, first, middle] =
                gauge.sizes([f, &slopes[0], &slopes[panel.count / 2]], step.ends);
            let allowed = (10.0 / panel.spacing.abs()).max(1e-3 * first.max(middle));
            if roughness <= allowed { allowed } else { -1.0 }
        });
        system.f(f, t, &self.sample);
        panel.evaluate(expected, slopes, t - step.times.0);
        combine(&mut slopes[panel.count], &[(1.0, &*f), (-1.0, &*expected)]);
        gauge.size(&slopes[panel.count], step.ends) <= allowed
    }
}

/// One step from `y0` to `y1`, with room for `f0`.
fn short_step<T: Scalar>(
    system: &mut dyn System<T>,
    sizes: &mut Sizes,
    time: Interval,
    [y0, f0, y1]: [&mut Buffer<T>; 3],
) -> Result<(), Error> {
    system.f(f0, time.start, y0);
    match sizes.step(system, time, Vectors { y0, f0, y1, slopes: None }) {
        true => Ok(()),
        false => Err(advice::failed_inside(system, time.start, time.h)),
    }
}
