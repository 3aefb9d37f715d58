//! A first step, after Hairer, Nørsett and Wanner, but from f: M·y alone makes no error.

use super::gauge::Gauge;
use super::state::State;
use crate::kernel::{Buffer, combine};
use crate::matrix_function::ladder::INVERSE;
use crate::scalar::Scalar;
use crate::step::method::Family;
use crate::step::system::System;
use crate::step::times::slack;

/// A span longer than this stands for "until an event", and says nothing of the problem's scale.
const ENDLESS: f64 = 1e20;
/// Probes go this share of round lengths, so as to meet no zero of a periodic f.
const ODD: f64 = INVERSE.0;

/// The size to try first, when the state's slope is known and f is smooth up to `target`.
pub(super) fn first_step<T: Scalar>(
    system: &mut dyn System<T>,
    State { t, y, slope: f, whole, span, .. }: &State<T>,
    (gauge, [velocity, a, b]): (&Gauge, &mut [Buffer<T>; 3]),
    target: f64,
    exponent: f64,
) -> f64 {
    let (rest, room) = (span.1 - t, (target - t).abs());
    let horizon = if rest.abs() < ENDLESS { rest.abs() } else { 1.0_f64.max(1e-6 * t.abs()) };
    let size = |v: &Buffer<T>| gauge.size(v, [y, y]);
    // A ratio that says nothing, such as 0/0, sets no bound.
    let bound = |ratio: f64| if ratio > 0.0 { ratio } else { f64::INFINITY };

    system.product(a, y);
    combine(velocity, &[(1.0, &*a), (1.0, f)]);
    let mut longest = horizon;
    if size(y) > 1.0 {
        longest = longest.min(bound(whole.max_part(y) / whole.max_part(velocity)));
    }
    let mut probe = ODD * (0.01 * longest).min(1e-3 * horizon).min(room);

    let mut change = size(f);
    // Only ETD follows a constant f exactly, whatever M does to it.
    if system.card().scheme.family != Family::Etd {
        system.product(a, f);
        change = change.max(size(a));
        longest = longest.min(bound(whole.max_part(f) / whole.max_part(a)));
    }
    // A probe that is longer than the step it suggests has seen too little of f's change.
    loop {
        let reach = probe.copysign(rest);
        combine(a, &[(1.0, y), (reach, &*velocity)]);
        system.f(b, t + reach, a);
        combine(a, &[(1.0, &*b), (-1.0, f)]);
        let step = match change.max(size(a) / probe) {
            0.0 => 0.01 * horizon,
            f64::INFINITY => return longest.min(1e-6 * horizon),
            change => (0.01 / change).powf(exponent),
        };
        if step >= probe || step <= 64.0 * slack(*t, *t).max(f64::MIN_POSITIVE) {
            return step.min(longest);
        }
        probe = ODD * 0.25 * step;
    }
}
