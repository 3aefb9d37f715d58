//! The error of a step, in tolerances.
//!
//! An embedded row, or the same step in two unequal parts, gives a difference D. It is the error
//! only if the stages saw what f does and the functions of hM let that through, so each way in
//! which they may not has a bound of its own, and the estimate is the largest.

use std::borrow::Cow;
use std::mem::swap;

use super::gauge::Gauge;
use super::rounding::Rounding;
use super::state::State;
use crate::kernel::{Buffer, combine};
use crate::matrix_function::Rates;
use crate::matrix_function::ladder::Ladder;
use crate::scalar::Scalar;
use crate::step::method::Family;
use crate::step::system::{Card, System, Vectors};
use crate::step::times::Interval;
use crate::term::{Function, Phi};

/// The angle h·Im λ up to which the φ functions shrink nothing.
const TURN: f64 = 3.0;
/// The h·|Re λ| up to which Lawson's exponentials erase nothing.
const DECAY: f64 = 4.0;

/// The plain exponentials among a method's functions: each index and reciprocal weight.
#[derive(Clone, Copy)]
pub(super) struct Exponentials {
    /// e^{hM}.
    whole: (usize, f64),
    /// e^{θhM}, with the least positive node θ.
    least: (usize, f64),
    least_node: f64,
}

impl Exponentials {
    /// Adds e^{hM} to `functions` if they lack it.
    pub fn among(functions: &mut Vec<Function>) -> Self {
        let plain = |(index, function): (usize, &Function)| match *function.terms {
            [Phi { k: 0, node, weight }] if node > 0.0 => Some((node, (index, weight.recip()))),
            _ => None,
        };
        let mut found: Vec<_> = functions.iter().enumerate().filter_map(plain).collect();
        let whole =
            found.iter().find(|(node, _)| *node == 1.0).map_or((functions.len(), 1.0), |x| x.1);
        if whole.0 == functions.len() {
            let terms = Cow::Borrowed(&[Phi { k: 0, node: 1.0, weight: 1.0 }][..]);
            functions.push(Function { terms, uses: 0 });
            found.push((1.0, whole));
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { whole, least: found[0].1, least_node: found[0].0 }
    }
}

/// Tries steps. Each leaves its result in the state's `y_before`, and gives an infinite error if
/// it fails.
pub(super) struct Estimator<T: Scalar> {
    pub gauge: Gauge,
    pub rates: Rates,
    family: Family,
    order: usize,
    ladder: Ladder,
    exponentials: Exponentials,
    /// The last size that was split, and its parts.
    parts: (f64, [f64; 2]),
    difference: Buffer<T>,
    /// f at the result of a pair that computes it.
    pub new_slope: Buffer<T>,
    spare: [Buffer<T>; 3],
    /// From the first step in which rounding could matter.
    rounding: Option<Rounding<T>>,
}

impl<T: Scalar> Estimator<T> {
    pub fn new(system: &mut dyn System<T>, gauge: Gauge, exponentials: Exponentials) -> Self {
        let (n, Card { order, scheme, .. }) = (system.dimension(), system.card());
        let reuses_slope = scheme.pair.as_ref().is_some_and(|pair| pair.new_slope);
        Self {
            gauge,
            family: scheme.family,
            order: *order,
            rates: system.rates(),
            ladder: Ladder::new(system.rungs()),
            exponentials,
            parts: (0.0, [0.0; 2]),
            difference: Buffer::new(n),
            // A static step takes its address in any case.
            new_slope: Buffer::new(if reuses_slope || n <= 4096 { n } else { 0 }),
            spare: [(); 3].map(|()| Buffer::new(n)),
            rounding: None,
        }
    }

    /// Work vectors, for use between steps.
    pub fn spare(&mut self) -> (&Gauge, &mut [Buffer<T>; 3]) {
        (&self.gauge, &mut self.spare)
    }

    fn parts(&mut self, h: f64) -> [f64; 2] {
        if self.parts.0 != h {
            self.parts = (h, self.ladder.parts(h.abs()).map(|part| part.copysign(h)));
        }
        self.parts.1
    }

    /// A step of the embedded pair, judged by its embedded row.
    #[inline]
    pub fn pair(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        time: &Interval,
    ) -> f64 {
        let State { sizes, y, slope, y_before: y1, .. } = state;
        let Some(tables) = sizes.tables(system, time.h, 1) else { return f64::INFINITY };
        let f1 = if self.new_slope.is_empty() { &mut self.spare[0] } else { &mut self.new_slope };
        let done = system.pair(tables, time, [y, slope], [y1, &mut self.difference, f1]);
        let mut error =
            [if done { self.gauge.part(&self.difference, [y, y1]) } else { f64::INFINITY }];
        self.gauge.whole.max(&mut error);
        error[0]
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
        Interval { start, end, h }: Interval,
        extrapolate: bool,
    ) -> Option<f64> {
        let [long, short] = self.parts(h);
        let between = start + long / h * (end - start);
        let State { sizes, y: y0, slope: f0, y_before: whole, .. } = state;
        let Self { gauge, difference, spare: [middle, middle_slope, parts], .. } = self;

        let slopes = extrapolate.then(|| {
            parts.fill(T::zero());
            [&mut *parts, &mut *difference]
        });
        system.ledger().stages = 0;
        let first = Interval { start, end: between, h: long };
        sizes.step(system, first, Vectors { y0, f0, y1: middle, slopes }).then_some(())?;
        system.f(middle_slope, between, middle);
        let mut error = match system.ledger().stages {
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
        if extrapolate {
            // The parts err by this share of what the whole step does.
            let share = [long, short].map(|part| (part / h).powi(self.order as i32 + 1));
            let gain = (share[0] + share[1]) / (1.0 - share[0] - share[1]);
            combine(whole, &[(1.0, &*parts), (gain, &*difference)]);
        }
        let hidden = match self.family {
            _ if error > 1.0 => 0.0,
            Family::Etd if h.abs() * self.rates.rotation > TURN => {
                self.resonance(system, state, h)?
            }
            Family::Lawson if h.abs() * self.rates.damping > DECAY => {
                self.erased(system, state, short)?
            }
            _ => 0.0,
        };
        (!state.whole.any(system.ledger().tally.failure.is_some())).then_some(error.max(hidden))
    }

    /// The φ functions divide D by hλ, whether λ damps or turns. But an f that turns with M adds
    /// up, so that factor is restored where a short exponential shows no damping.
    fn resonance(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        h: f64,
    ) -> Option<f64> {
        let ([restored, undamped, _], (index, weight)) = (&mut self.spare, self.exponentials.least);
        system.product(restored, &self.difference);
        let tables = state.sizes.tables(system, self.parts.1[1], 0)?;
        system.apply(tables, undamped, (index, weight * h / TURN, restored));
        Some(self.gauge.size(undamped, [&state.y, &state.y_before]))
    }

    /// Where M damps at a rate λ ≫ 1/h, Lawson's exponentials can erase f from every stage, and D
    /// misses the f/λ that the solution keeps. (1 − e^{δM})^p picks out those modes of f, and is
    /// of the method's order on the others; δ, the method's shortest time, is more than 1/λ.
    fn erased(&mut self, system: &mut dyn System<T>, state: &mut State<T>, h: f64) -> Option<f64> {
        let ([fast, kept, next], (index, weight)) = (&mut self.spare, self.exponentials.least);
        let tables = state.sizes.tables(system, h, 0)?;
        // `kept` is the second part's first f.
        combine(fast, &[(self.exponentials.least_node * h, &*kept)]);
        for _ in 0..self.order.min(4) {
            system.apply(tables, kept, (index, weight, fast));
            combine(next, &[(1.0, &*fast), (-1.0, &*kept)]);
            swap(fast, next);
        }
        Some(self.gauge.size(fast, [&state.y, &state.y_before]))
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
        let (parts, [a, b, _]) = (self.parts(h), &mut self.spare);
        let rounding =
            self.rounding.get_or_insert_with(|| Rounding::new(a.len(), self.exponentials.whole));
        rounding.measure(system, state, (h, parts), [a, b]).is_some()
    }

    /// See [`Rounding::add`].
    pub fn add_rounding(
        &mut self,
        system: &mut dyn System<T>,
        state: &mut State<T>,
        step: (f64, bool),
    ) -> Option<f64> {
        let [a, b, _] = &mut self.spare;
        self.rounding.as_mut()?.add(system, state, step, &self.gauge, [a, b])
    }
}

/// How far f at the stages has strayed from f on the path, given the sizes of its mean change at
/// the stages, of its change along the path, and of f. Stages that overshoot a stiff or saturating
/// f have slopes that cancel, in steps of any size alike.
fn strayed([stages, path, f]: [f64; 3]) -> f64 {
    let excess = stages - 2.0 * path - 0.05 * f;
    if excess > 0.0 { excess } else { 0.0 }
}
