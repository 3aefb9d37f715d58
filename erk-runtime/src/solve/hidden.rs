//! Errors that the difference D between a whole step and its two parts does not show.
//!
//! D is the error only if the stages saw what f does, the step is stable for f, and the functions
//! of hM let the difference through. Each way in which that can fail has a bound here. On a step
//! that resolves a smooth problem, every bound is zero or of the method's order.

use std::borrow::Cow;
use std::mem::swap;

use super::gauge::Gauge;
use super::sizes::Sizes;
use crate::kernel::{Buffer, combine};
use crate::matrix_function::Rates;
use crate::scalar::Scalar;
use crate::step::method::Family;
use crate::step::system::System;
use crate::step::times::Interval;
use crate::term::{Function, Phi};

/// The angle h·Im λ up to which the φ functions shrink nothing.
const TURN: f64 = 3.0;
/// The h·|Re λ| up to which Lawson's exponentials erase nothing.
const DECAY: f64 = 4.0;
/// The factor by which f may grow in a step that is stable.
const SURGE: f64 = 10.0;

/// The index of a function that is a single φ_k(node·hM), its reciprocal weight and its node.
#[derive(Clone, Copy)]
pub(super) struct Plain {
    pub index: usize,
    pub weight: f64,
    node: f64,
}

/// The functions that a driver applies by itself.
#[derive(Clone, Copy)]
pub(super) struct Tools {
    /// e^{hM}.
    pub exponential: Plain,
    /// The exponential with the least positive node.
    shortest: Plain,
    /// φ₁(hM), if the method has it.
    phi1: Option<Plain>,
}

impl Tools {
    /// Finds them among a method's `functions`, to which it adds e^{hM} if need be.
    pub fn among(functions: &mut Vec<Function>) -> Self {
        let plain = |functions: &[Function], k: usize| -> Vec<Plain> {
            let single = |(index, function): (usize, &Function)| match *function.terms {
                [phi] if phi.k == k && phi.node > 0.0 => {
                    Some(Plain { index, weight: phi.weight.recip(), node: phi.node })
                }
                _ => None,
            };
            functions.iter().enumerate().filter_map(single).collect()
        };
        let at_one = |list: &[Plain]| list.iter().copied().find(|plain| plain.node == 1.0);
        let (exponentials, phi1) = (plain(functions, 0), at_one(&plain(functions, 1)));
        let exponential = at_one(&exponentials).unwrap_or_else(|| {
            let terms = Cow::Borrowed(&[Phi { k: 0, node: 1.0, weight: 1.0 }][..]);
            functions.push(Function { terms, uses: 0 });
            Plain { index: functions.len() - 1, weight: 1.0, node: 1.0 }
        });
        let shortest =
            exponentials.into_iter().fold(exponential, |a, b| if b.node < a.node { b } else { a });
        Self { exponential, shortest, phi1 }
    }
}

/// A step that has been taken in two parts.
pub(super) struct Split<'a, T: Scalar> {
    pub time: Interval,
    pub parts: [f64; 2],
    pub ends: [&'a [T]; 2],
    /// f at the start and between the parts.
    pub slopes: [&'a Buffer<T>; 2],
    /// f at the end, for a method with no pair, and wherever the φ functions shrink a mode.
    pub last_slope: Option<&'a Buffer<T>>,
}

pub(super) struct Hidden<T: Scalar> {
    pub rates: Rates,
    pub tools: Tools,
    family: Family,
    order: usize,
    /// The largest node of the method, if it has no pair.
    pub last_node: f64,
    /// Where the step before ended, the time back to its second part, and the size of f there.
    before: (f64, f64, f64),
    /// The same for the step being tried.
    tried: (f64, f64, f64),
    /// That f, for a method that needs it.
    slope_before: Option<Buffer<T>>,
}

impl<T: Scalar> Hidden<T> {
    pub fn new(system: &mut dyn System<T>, tools: Tools) -> Self {
        let (family, order, none) =
            (system.card().scheme.family, system.card().order, (f64::NAN, 0.0, 0.0));
        let rates = system.rates();
        Self {
            rates,
            tools,
            family,
            order,
            last_node: 1.0,
            before: none,
            tried: none,
            slope_before: None,
        }
    }

    /// Remembers the step just tried, which has been accepted, and takes f between its parts.
    pub fn accept(&mut self, middle_slope: &mut Buffer<T>) {
        self.before = self.tried;
        if self.last_node < 1.0 && self.order > 2 {
            swap(
                self.slope_before.get_or_insert_with(|| Buffer::new(middle_slope.len())),
                middle_slope,
            );
        }
    }

    /// The most by which the φ functions of a step of size `h` shrink a mode that turns.
    #[inline]
    pub fn shrinkage(&self, h: f64) -> f64 {
        if self.family == Family::Etd { h.abs() * self.rates.rotation / TURN } else { 0.0 }
    }

    /// The largest bound, in tolerances. `work` starts with D.
    pub fn bound(
        &mut self,
        system: &mut dyn System<T>,
        (sizes, gauge): (&mut Sizes, &Gauge),
        step: &Split<'_, T>,
        [difference, a, b]: [&mut Buffer<T>; 3],
    ) -> Option<f64> {
        let (h, [f0, f_between]) = (step.time.h, step.slopes);
        let mut bound = 0.0_f64;
        if let Some(f1) = step.last_slope {
            let [first, between, last] = gauge.sizes([f0, f_between, f1], step.ends);
            self.tried = (step.time.end, step.parts[1], between);
            // An unstable step and its unstable parts can agree by chance, but f then surges.
            if step.time.start == self.before.0 || last.is_infinite() {
                bound = h.abs() * (last - SURGE * first.max(self.before.2)).max(0.0);
            }
            if self.shrinkage(h) > 1.0 {
                let work = [&mut *difference, &mut *a, &mut *b];
                let missed = self.resonance(system, (sizes, gauge), step, f1, work)?;
                // No more can be missed than f adds; the rest is the rounding of D, magnified.
                let most = 2.0 * h.abs() * first.max(between).max(last);
                bound = bound.max(missed.min(most));
            }
            if self.last_node < 1.0 {
                let missed = self.tail(system, sizes, step, f1, [&mut *a, &mut *b])?;
                bound = bound.max(gauge.size(missed, step.ends));
            }
        }
        if self.family == Family::Lawson && h.abs() * self.rates.damping > DECAY {
            let erased = self.erased(system, sizes, step, [difference, a, b])?;
            bound = bound.max(gauge.size(erased, step.ends));
        }
        Some(bound)
    }

    /// The φ functions divide D by hλ, whether λ damps or turns. But an f that turns with M adds
    /// up, so that factor is restored where a short exponential shows no damping.
    ///
    /// The terms in 1/hλ can be alike in the step and its parts, and then D has lost two factors.
    /// With both it is the error for M = 0, which counts as far as it shows f unresolved.
    fn resonance(
        &self,
        system: &mut dyn System<T>,
        (sizes, gauge): (&mut Sizes, &Gauge),
        step: &Split<'_, T>,
        f1: &Buffer<T>,
        [difference, a, b]: [&mut Buffer<T>; 3],
    ) -> Option<f64> {
        let (Plain { index, weight, .. }, h) = (self.tools.shortest, step.time.h.abs());
        system.product(a, difference);
        let tables = sizes.tables(system, step.parts[1], 0)?;
        system.apply(tables, b, (index, weight * h / TURN, a));
        system.product(a, b);
        let [once, product] = gauge.sizes([b, a], step.ends);
        let [f0, f_between] = step.slopes;
        combine(a, &[(h, f_between), (-h, f0)]);
        combine(b, &[(h, f1), (-h, f0)]);
        let [to_between, to_end] = gauge.sizes([a, b], step.ends);
        let (twice, change) = (product * h / TURN, to_between.max(to_end));
        Some(once.max(twice.min(2.0 * change) * (twice / change).min(1.0).powi(2)))
    }

    /// A method whose nodes stop short of 1 never sees the end of its step. There f may miss the
    /// polynomial through its earlier values, by `f1` − p(h) at the end and half that on average.
    fn tail<'w>(
        &self,
        system: &mut dyn System<T>,
        sizes: &mut Sizes,
        step: &Split<'_, T>,
        f1: &Buffer<T>,
        [missed, damped]: [&'w mut Buffer<T>; 2],
    ) -> Option<&'w [T]> {
        let ([f0, f_between], [long, short], h) = (step.slopes, step.parts, step.time.h);
        let unseen = 0.5 * (1.0 - self.last_node) * short;
        let mut terms = [(1.0, f1), (short / long, f0), (-h / long, f_between), (0.0, f0)];
        if let Some(before) =
            self.slope_before.as_ref().filter(|_| step.time.start == self.before.0)
        {
            let back = self.before.1;
            terms[1].0 *= (h + back) / back;
            terms[2].0 *= (h + back) / (long + back);
            terms[3] = (-h / back * short / (long + back), before);
        }
        combine(missed, &terms.map(|(weight, f)| (unseen * weight, f)));
        let Some(Plain { index, weight, .. }) = self.tools.phi1 else { return Some(missed) };
        let tables = sizes.tables(system, short, 0)?;
        system.apply(tables, damped, (index, weight, missed));
        Some(damped)
    }

    /// Where M damps at a rate λ ≫ 1/h, Lawson's exponentials can erase f from every stage, and D
    /// misses the f/λ that the solution keeps. (1 − e^{δM})^p picks out those modes of f, and is
    /// of the method's order on the others; δ, the method's shortest time, is more than 1/λ.
    fn erased<'w>(
        &self,
        system: &mut dyn System<T>,
        sizes: &mut Sizes,
        step: &Split<'_, T>,
        [fast, kept, next]: [&'w mut Buffer<T>; 3],
    ) -> Option<&'w [T]> {
        let (Plain { index, weight, node }, short) = (self.tools.shortest, step.parts[1]);
        let tables = sizes.tables(system, short, 0)?;
        combine(fast, &[(node * short, step.slopes[1])]);
        for _ in 0..self.order.min(4) {
            system.apply(tables, kept, (index, weight, fast));
            combine(next, &[(1.0, &*fast), (-1.0, &*kept)]);
            swap(fast, next);
        }
        Some(fast)
    }
}

/// How far f at the stages has strayed from f on the path, given the sizes of its mean change at
/// the stages, of its change along the path, and of f. Stages that overshoot a stiff or saturating
/// f have slopes that cancel, in steps of any size alike.
pub(super) fn strayed([stages, path, f]: [f64; 3]) -> f64 {
    let excess = stages - 2.0 * path - 0.05 * f;
    if excess > 0.0 { excess } else { 0.0 }
}
