//! A forcing with many turns in a step, which ETD loses if it resonates with M.
//!
//! It can look smooth at all the nodes, and the φ functions shrink what they do see of it. But it
//! changes as much in the step's last moment as in the whole step.

use super::gauge::Gauge;
use crate::kernel::{Buffer, combine};
use crate::scalar::Scalar;
use crate::step::system::System;
use crate::step::times::Interval;

/// The moment, as a share of the step that is no sum of its nodes and parts.
const MOMENT: f64 = std::f64::consts::FRAC_1_PI / 40.0;
/// The most of its change in a step that a resolved f makes in a moment.
const SMOOTH: f64 = 0.1;
/// The [shrinkage](super::hidden::Hidden::shrinkage) from which a resonant f makes more.
pub(super) const MANY_TURNS: f64 = 8.0;

/// What the step from `y0` to `y1` may have lost, in tolerances, given `f1` at its end. The state
/// is held at `y1`, so that only t acts.
pub(super) fn flutter<T: Scalar>(
    system: &mut dyn System<T>,
    gauge: &Gauge,
    Interval { start, end, h }: Interval,
    [y0, y1, f1]: [&Buffer<T>; 3],
    [f, a, b]: &mut [Buffer<T>; 3],
) -> f64 {
    let mut change = |out: &mut Buffer<T>, t: f64| {
        system.f(f, t, y1);
        combine(out, &[(h, &*f), (-h, f1)]);
    };
    change(a, end - MOMENT * (end - start));
    let sudden = gauge.size(a, [y0, y1]);
    if sudden == 0.0 {
        return 0.0;
    }
    change(a, end - 0.4 * (end - start));
    change(b, start);
    let [near, far] = gauge.sizes([a, b], [y0, y1]);
    (sudden - SMOOTH * near.max(far)).max(0.0)
}
