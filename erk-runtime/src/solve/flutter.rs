//! An f with many turns in a step, which ETD loses if it resonates with M.
//!
//! It can look smooth at all the nodes, and the φ functions shrink what they do see of it. But it
//! changes as much in the step's last moment as in the whole step, through t or through y.

use super::gauge::Gauge;
use super::hidden::Plain;
use crate::kernel::{Buffer, combine};
use crate::scalar::Scalar;
use crate::step::system::{System, Tables};
use crate::step::times::Interval;

/// The moment, as a share of the step that is no sum of its nodes and parts.
const MOMENT: f64 = std::f64::consts::FRAC_1_PI / 40.0;
/// The most of its change in a step that a resolved f makes in a moment.
const SMOOTH: f64 = 0.1;
/// The [shrinkage](super::hidden::Hidden::shrinkage) from which a resonant f makes more.
pub(super) const MANY_TURNS: f64 = 8.0;
/// The most by which h·y′ exceeds the change of a resolved y.
const DIRECT: f64 = 4.0;
/// The angle up to which y's tangent stands for its path.
const TANGENT: f64 = 0.25;

/// A step, with y and f at its start and its end.
pub(super) struct Ends<'a, T: Scalar> {
    pub time: Interval,
    pub y: [&'a Buffer<T>; 2],
    pub f: [&'a Buffer<T>; 2],
    pub gauge: &'a Gauge,
}

/// What the `step` may have lost, in tolerances. `exponential` is its e^{hM}.
pub(super) fn flutter<T: Scalar>(
    system: &mut dyn System<T>,
    step: &Ends<'_, T>,
    exponential: (&Tables, Plain),
    work: &mut [Buffer<T>; 3],
) -> f64 {
    step.through_t(system, work).max(step.through_y(system, exponential, work))
}

impl<T: Scalar> Ends<'_, T> {
    fn sizes<const N: usize>(&self, vectors: [&[T]; N]) -> [f64; N] {
        self.gauge.sizes(vectors, [self.y[0], self.y[1]])
    }

    /// out = h·(`f` − f at the end).
    fn change(&self, out: &mut Buffer<T>, f: &Buffer<T>) {
        combine(out, &[(self.time.h, f), (-self.time.h, self.f[1])]);
    }

    /// The state is held at its end.
    fn through_t(&self, system: &mut dyn System<T>, [f, a, b]: &mut [Buffer<T>; 3]) -> f64 {
        let Interval { start, end, .. } = self.time;
        let mut change = |out: &mut Buffer<T>, t: f64| {
            system.f(f, t, self.y[1]);
            self.change(out, f);
        };
        change(a, end - MOMENT * (end - start));
        let [sudden] = self.sizes([a]);
        if sudden == 0.0 {
            return 0.0;
        }
        change(a, end - 0.4 * (end - start));
        change(b, start);
        let [near, far] = self.sizes([a, b]);
        (sudden - SMOOTH * near.max(far)).max(0.0)
    }

    /// Where the nodes fall on whole turns, y seems to stand still, but its velocity shows that it
    /// does not. The state moves by as much of that as M leaves undamped, and t is held.
    fn through_y(
        &self,
        system: &mut dyn System<T>,
        (tables, Plain { index, weight, .. }): (&Tables, Plain),
        [velocity, a, b]: &mut [Buffer<T>; 3],
    ) -> f64 {
        let (Interval { end, h, .. }, [y0, y1], [f0, f1]) = (self.time, self.y, self.f);
        system.product(a, y1);
        combine(b, &[(h, &*a), (h, f1)]);
        combine(a, &[(1.0, y1), (-1.0, y0)]);
        let [speed, moved] = self.sizes([b, a]);
        if speed <= DIRECT * moved {
            return 0.0;
        }
        system.apply(tables, velocity, (index, weight, b));
        system.product(a, velocity);
        let [speed, turning] = self.sizes([velocity, a]);
        let moment = MOMENT.min(TANGENT * speed / (h.abs() * turning));
        combine(a, &[(1.0, y1), (-moment, &*velocity)]);
        system.f(b, end, a);
        self.change(a, b);
        self.change(b, f0);
        let [sudden, whole] = self.sizes([a, b]);
        // A resonant f loses its amplitude, which is its change in a radian.
        (sudden - SMOOTH * whole * moment / MOMENT).max(0.0) / TANGENT
    }
}
