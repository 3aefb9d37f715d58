//! Derivatives of a plain closure f, by differences that keep the method's order.
//!
//! Along the step, s runs from 0 to 1 and the k-th Taylor coefficient is O(h^k). Interpolation of
//! degree m in s therefore errs by O(h^{m+1}) in every coefficient, which is all that the
//! correction needs, and its rounding errors do not grow as h shrinks.

use std::borrow::BorrowMut;

use num_traits::Zero;

use super::equation::{Equation, evaluate};
use super::ops::Step;
use super::stencil::Stencil;
use super::system::Ledger;
use crate::kernel::norm;
use crate::operator::Engine;
use crate::scalar::{Element, real};
use crate::step::rhs::Rhs;
use crate::vector::Vector;

impl<E: Engine, F: Rhs<E::Scalar>> Step<'_, '_, E, F> {
    /// The derivative of f along `direction`, with time moving too if `in_time`. One difference
    /// would keep order 3, but its noise of √ε shows once the correction multiplies it by hM.
    #[inline(always)]
    pub(super) fn derivative_by_differences(
        &mut self,
        out: &mut E::Vector,
        (weight, v): (f64, &E::Vector),
        in_time: bool,
    ) {
        let mut sizes = [norm::max_part(self.y0.slice()), norm::max_part(v.slice())];
        self.equation.whole().max(&mut sizes);
        let Equation { rhs, ledger: Ledger { stats, .. }, samples, .. } = &mut *self.equation;
        let mut scratch = E::Vector::scratch::<2>(samples);
        let [point, far] = scratch.borrow_mut();
        let ratio = sizes[0] / (weight.abs() * sizes[1]);
        let s = reach(ratio, in_time, E::Scalar::EPS > f64::EPSILON);
        let time = |s: f64| if in_time { self.time.at(s) } else { self.time.start };
        point.combine_unrolled([(1.0, self.y0), (0.5 * s * weight, v)]);
        evaluate(*rhs, out, time(0.5 * s), point);
        point.combine_unrolled([(1.0, self.y0), (s * weight, v)]);
        evaluate(*rhs, far, time(s), point);
        stats.f_calls += 2;

        // g′(0) ≈ (4 g(s/2) − g(s) − 3 g(0))/s, in a form that gives 0 for a constant g.
        let (a, b) = (real::<E::Scalar>(4.0 / s), real::<E::Scalar>(1.0 / s));
        for ((near, far), f0) in out.slice_mut().iter_mut().zip(far.slice()).zip(self.f0.slice()) {
            *near = (*near - *f0).times(a) - (*far - *f0).times(b);
        }
    }

    /// The coefficient of s^{N−1}, from f at `degree` more points of the curve.
    #[inline(never)]
    pub(super) fn coefficient_by_differences<const N: usize>(
        &mut self,
        out: &mut E::Vector,
        curve: [(f64, &E::Vector); N],
        degree: usize,
    ) {
        let Equation { rhs, ledger: Ledger { stats, origin, .. }, samples, .. } =
            &mut *self.equation;
        let mut scratch = E::Vector::scratch::<2>(samples);
        let [point, value] = scratch.borrow_mut();
        let room_behind = (self.time.at(-1.0) - *origin) / self.time.h >= 0.0;
        let stencil = Stencil::get(N - 1, degree, E::Scalar::EPS > f64::EPSILON, room_behind);

        out.slice_mut().fill(Zero::zero());
        for &(s, weight) in stencil.points() {
            let mut terms = curve;
            let mut power = 1.0;
            for (weight, _) in &mut terms {
                *weight *= power;
                power *= s;
            }
            // The smallest terms first, so that the point is rounded once.
            terms.reverse();
            point.combine_unrolled(terms);
            stats.f_calls += 1;
            evaluate(*rhs, value, self.time.at(s), point);
            let weight = real::<E::Scalar>(weight);
            let differences = value.slice().iter().zip(self.f0.slice());
            for (out, (f, f0)) in out.slice_mut().iter_mut().zip(differences) {
                *out += (*f - *f0).times(weight);
            }
        }
    }
}

/// How far to go along a direction that is 1/`ratio` of the state. Truncation errs by about
/// s²/ratio³ and rounding by ε/s, and an unstable step can magnify the latter 10⁵ times, so s is as
/// long as keeps the former near 10⁻⁷. A derivative in time is multiplied by hM, and can bear more.
#[inline(always)]
fn reach(ratio: f64, in_time: bool, single_precision: bool) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    let least = if single_precision { 1.0 / 32.0 } else { 1.0 / 1024.0 };
    let s = least * 0.5 * ratio * if in_time { 0.5 * ratio } else { 1.0 };
    // A power of two keeps times exact. `min` drops the NaN of 0/0.
    f64::from_bits(s.min(0.125).to_bits() & EXPONENT_BITS).max(least)
}
