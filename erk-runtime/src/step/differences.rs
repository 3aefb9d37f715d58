//! Derivatives of a plain closure f, by differences that keep the method's order.
//!
//! Along the step, s runs from 0 to 1 and the k-th Taylor coefficient is O(h^k). Interpolation of
//! degree m in s therefore errs by O(h^{m+1}) in every coefficient, which is all that the
//! correction needs, and its rounding errors do not grow as h shrinks.

use std::borrow::BorrowMut;

use super::stencil::Stencil;
use super::{Step, System, evaluate};
use crate::kernel::norm;
use crate::operator::Engine;
use crate::rhs::Rhs;
use crate::scalar::{Element, real};
use crate::vector::Vector;

impl<E: Engine, F: Rhs<E::Scalar>> Step<'_, '_, E, F> {
    /// The first coefficient alone, by one forward difference.
    #[inline(always)]
    pub(super) fn slope_by_difference(
        &mut self,
        out: &mut E::Vector,
        direction: (f64, &E::Vector),
    ) {
        // Rounding is damped by the factor hM that follows, so a little above √ε is best.
        let fraction = 16.0 * E::Scalar::EPS.sqrt();
        let (t, span) = (self.time.start, self.time.end - self.time.start);
        // The move in t must be visible, and the move in y must match what rounding leaves of it.
        let visible = (4.0 * f64::EPSILON * t / span).abs();
        let later = self.time.at(fraction.max(visible).min(1.0));
        self.difference(out, later, (later - t) / self.time.h, direction);
    }

    /// J·direction, by one forward difference that moves y by √ε of its size, or by all of the
    /// direction if that is less.
    #[inline(always)]
    pub(super) fn jacobian_by_difference(
        &mut self,
        out: &mut E::Vector,
        (weight, v): (f64, &E::Vector),
    ) {
        let length = weight.abs() * norm::max_part(v.slice());
        let fraction = norm::max_part(self.y0.slice()) / length;
        let fraction = if fraction > 1.0 { fraction } else { 1.0 } * E::Scalar::EPS.sqrt();
        let fraction = if fraction < 1.0 { fraction } else { 1.0 };
        self.difference(out, self.time.start, fraction, (weight, v));
    }

    /// (f(t, y₀ + fraction·direction) − f₀)/fraction.
    #[inline(always)]
    fn difference(
        &mut self,
        out: &mut E::Vector,
        t: f64,
        fraction: f64,
        (weight, v): (f64, &E::Vector),
    ) {
        let System { rhs, stats, samples, .. } = &mut *self.system;
        let mut scratch = E::Vector::scratch::<1>(samples);
        let [point] = scratch.borrow_mut();
        point.combine([(1.0, self.y0), (fraction * weight, v)]);
        stats.f_calls += 1;
        evaluate(*rhs, out, t, point);
        // Subtract before scaling, so that a constant f has the derivative 0 exactly.
        let scale = real::<E::Scalar>(fraction.recip());
        for (out, f0) in out.slice_mut().iter_mut().zip(self.f0.slice()) {
            *out = (*out - *f0).times(scale);
        }
    }

    /// The coefficient of s^{N−1}, from f at `degree` more points of the curve.
    #[inline]
    pub(super) fn coefficient_by_differences<const N: usize>(
        &mut self,
        out: &mut E::Vector,
        curve: [(f64, &E::Vector); N],
        degree: usize,
    ) {
        let System { rhs, stats, samples, start, .. } = &mut *self.system;
        let mut scratch = E::Vector::scratch::<2>(samples);
        let [point, value] = scratch.borrow_mut();
        let room_behind = (self.time.at(-1.0) - *start) / self.time.h >= 0.0;
        let stencil = Stencil::get(N - 1, degree, E::Scalar::EPS > f64::EPSILON, room_behind);

        out.slice_mut().fill(num_traits::zero());
        for &(s, weight) in stencil.points() {
            let mut terms = curve;
            let mut power = 1.0;
            for (weight, _) in &mut terms {
                *weight *= power;
                power *= s;
            }
            // The smallest terms first, so that the point is rounded once.
            terms.reverse();
            point.combine(terms);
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
