//! The error of a step, in tolerances.
//!
//! It comes from an embedded row, or from the difference D between the step and the same step in
//! two unequal parts, together with the bounds on what D can [hide](super::hidden).

use std::mem::{replace, swap};

use super::flutter::{Ends, flutter};
use super::gauge::Gauge;
use super::hidden::{Hidden, Split, Tools, strayed};
use super::rounding::Rounding;
use super::state::State;
use crate::kernel::{Buffer, combine};
use crate::matrix_function::ladder::Ladder;
use crate::scalar::Scalar;
use crate::step::cruise::Cruise;
use crate::step::system::{System, Vectors};
use crate::step::times::Interval;

/// Tries steps. Each leaves its result in the state's `y_before`, and gives an infinite error if
/// it fails.
pub(super) struct Estimator<T: Scalar> {
    pub gauge: Gauge,
    pub hidden: Hidden<T>,
    order: usize,
    ladder: Ladder,
    /// The last size that was split, and its parts.
    parts: (f64, [f64; 2]),
    /// D, and two more work vectors.
    work: [Buffer<T>; 3],
    /// f between the parts.
    middle_slope: Buffer<T>,
    /// f at the result, if `knows_slope`.
    new_slope: Buffer<T>,
    knows_slope: bool,
    /// From the first step in which rounding could matter.
    rounding: Option<Rounding<T>>,
}

impl<T: Scalar> Estimator<T> {
    pub fn new(system: &mut dyn System<T>, gauge: Gauge, tools: Tools, ladder: Ladder) -> Self {
        let n = system.dimension();
        Self {
            gauge,
            hidden: Hidden::new(system, tools),
            order: system.card().order,
            ladder,
            parts: (0.0, [0.0; 2]),
            work: [(); 3].map(|()| Buffer::new(n)),
            middle_slope: Buffer::new(n),
            new_slope: Buffer::new(n),
            knows_slope: false,
            rounding: None,
        }
    }

    /// Work vectors, for use between steps.
    pub fn spare(&mut self) -> (&Gauge, &mut [Buffer<T>; 3]) {
        (&self.gauge, &mut self.work)
    }

    /// Notes that the step of a method with no pair has been accepted.
    pub fn accept(&mut self) {
        self.hidden.accept(&mut self.middle_slope);
    }

    /// Gives f at the result to the `state` that has advanced to it, if it is known.
    pub fn hand_slope(&mut self, state: &mut State<T>) {
        if self.knows_slope {
            swap(&mut state.slope, &mut self.new_slope);
            state.slope_known = true;
        }
    }

    fn parts(&mut self, h: f64) -> [f64; 2] {
        if self.parts.0 != h {
            self.parts = (h, self.ladder.parts(h.abs()).map(|part| part.copysign(h)));
        }
        self.parts.1
    }

    /// Steps of the embedded pair. The last is judged by its embedded row.
    pub fn pair(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        cruise: &mut Cruise,
    ) -> f64 {
        let State { sizes, y, slope, y_before: y1, .. } = state;
        let Some(tables) = sizes.tables(system, cruise.tick.time.h, 1) else {
            return f64::INFINITY;
        };
        self.knows_slope = system.card().scheme.pair.as_ref().is_some_and(|pair| pair.new_slope);
        let vectors = [y, slope, y1, &mut self.work[0], &mut self.new_slope];
        system.pair(tables, cruise, self.gauge.tolerance(), vectors)
    }

    /// A step of a method with no pair. Like a pair, it advances by a better result than it
    /// judges: Richardson's extrapolation from the whole step and its two parts.
    pub fn extrapolated(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        time: Interval,
    ) -> f64 {
        let State { sizes, y: y0, slope: f0, y_before: y1, .. } = state;
        self.knows_slope = false;
        match sizes.step(system, time, Vectors { y0, f0, y1, slopes: None }) {
            true => self.split(system, state, time, true).unwrap_or(f64::INFINITY),
            false => f64::INFINITY,
        }
    }

    /// Judges the result of a pair by the same step in two parts, whose nodes are all new.
    pub fn audit(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        time: Interval,
    ) -> f64 {
        system.ledger().stats.audits += 1;
        self.split(system, state, time, false).unwrap_or(f64::INFINITY)
    }

    fn split(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        time: Interval,
        extrapolate: bool,
    ) -> Option<f64> {
        let Interval { start, end, h } = time;
        let [long, short] = self.parts(h);
        let between = start + long / h * (end - start);
        let State { sizes, y: y0, slope: f0, y_before: whole, .. } = state;
        let Self {
            gauge,
            hidden,
            work: [difference, middle, parts],
            middle_slope,
            new_slope,
            knows_slope,
            ..
        } = self;

        let slopes = extrapolate.then(|| {
            parts.fill(T::zero());
            [&mut *parts, &mut *difference]
        });
        system.ledger().stages = (0, 0.0);
        let first = Interval { start, end: between, h: long };
        sizes.step(system, first, Vectors { y0, f0, y1: middle, slopes }).then_some(())?;
        system.f(middle_slope, between, middle);
        let (stages, last_node) = system.ledger().stages;
        let mut error = match stages {
            0 => 0.0,
            stages => {
                combine(difference, &[(1.0 / stages as f64, &*parts), (-1.0, &*f0)]);
                combine(parts, &[(1.0, &*middle_slope), (-1.0, &*f0)]);
                h.abs() * strayed(gauge.sizes([difference, parts, f0], [y0, middle]))
            }
        };
        let (second, y1) = (Interval { start: between, end, h: short }, &mut *parts);
        let vectors = Vectors { y0: middle, f0: middle_slope, y1, slopes: None };
        sizes.step(system, second, vectors).then_some(())?;

        match &self.rounding {
            Some(rounding) => {
                combine(difference, &[(1.0, &*parts), (-1.0, &*whole), (-1.0, &rounding.step)])
            }
            None => combine(difference, &[(1.0, &*parts), (-1.0, &*whole)]),
        }
        error = error.max(gauge.size(difference, [y0, parts]));
        if error > 1.0 {
            return Some(error);
        }
        if extrapolate {
            // The parts err by this share of what the whole step does.
            let share = [long, short].map(|part| (part / h).powi(self.order as i32 + 1));
            let gain = (share[0] + share[1]) / (1.0 - share[0] - share[1]);
            combine(whole, &[(1.0, &*parts), (gain, &*difference)]);
            hidden.last_node = last_node;
        }
        let last_slope = (extrapolate || hidden.shrinkage(h) > 1.0).then(|| {
            if !replace(knows_slope, true) {
                system.f(new_slope, end, whole);
            }
            &*new_slope
        });
        let slopes = [&*f0, &*middle_slope];
        let step = Split { time, parts: [long, short], ends: [y0, whole], slopes, last_slope };
        let bound = hidden.bound(system, (sizes, gauge), &step, [difference, middle, parts])?;
        (!gauge.whole.any(system.ledger().tally.failure.is_some())).then_some(error.max(bound))
    }

    /// The [`flutter`] of the step just tried.
    pub fn flutter(
        &mut self,
        system: &mut dyn System<T>,
        State { sizes, y: y0, slope: f0, y_before: y1, .. }: &mut State<T>,
        time: Interval,
    ) -> f64 {
        if !replace(&mut self.knows_slope, true) {
            system.f(&mut self.new_slope, time.end, y1);
        }
        let Some(tables) = sizes.tables(system, time.h, 0) else { return f64::INFINITY };
        let step = Ends { time, y: [y0, y1], f: [f0, &self.new_slope], gauge: &self.gauge };
        let lost = flutter(system, &step, (tables, self.hidden.tools.exponential), &mut self.work);
        if self.gauge.whole.any(system.ledger().tally.failure.is_some()) {
            f64::INFINITY
        } else {
            lost
        }
    }

    /// Whether the rounding of e^{hM} is being followed.
    #[inline]
    pub fn follows_rounding(&self) -> bool {
        self.rounding.is_some()
    }

    /// Measures the rounding of e^{hM} in the step to be tried, which D then leaves out.
    pub fn measure_rounding(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        h: f64,
    ) -> bool {
        let (parts, [_, a, b]) = (self.parts(h), &mut self.work);
        let rounding = self
            .rounding
            .get_or_insert_with(|| Rounding::new(a.len(), self.hidden.tools.exponential));
        rounding.measure(system, state, (h, parts), [a, b]).is_some()
    }

    /// See [`Rounding::add`].
    pub fn add_rounding(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        step: (f64, bool),
    ) -> Option<f64> {
        let [_, a, b] = &mut self.work;
        self.rounding.as_mut()?.add(system, state, step, &self.gauge, [a, b])
    }
}
