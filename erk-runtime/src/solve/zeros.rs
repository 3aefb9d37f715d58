//! The zeros of a function g of time between two samples of it.
//!
//! A bound on g's curvature shows that a stretch holds no zero, or that g is monotone on it. A
//! stretch for which it shows neither is halved, so that zeros are found however near each other
//! they lie, down to the rounding of g.

use crate::error::Error;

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

impl Crossing {
    /// Whether going from `before` to `after` counts. Leaving zero never does.
    pub(super) fn counts(self, before: f64, after: f64) -> bool {
        (before < 0.0 && after >= 0.0 && self != Self::Falling)
            || (before > 0.0 && after <= 0.0 && self != Self::Rising)
    }
}

/// A time and the function's value there.
pub(super) type Point = (f64, f64);

/// The factor by which g may bend more than its samples show.
pub(super) const SAFETY: f64 = 4.0;
/// The most halvings between two samples, which only noise uses up.
const HALVINGS: usize = 256;

pub(super) struct Search<'a> {
    pub g: &'a mut dyn FnMut(f64) -> Result<f64, Error>,
    pub crossing: Crossing,
    /// What rounding the state changes g by.
    pub noise: f64,
    /// The time of each zero in order, with a value of g before it.
    pub found: &'a mut Vec<Point>,
    pub halvings: usize,
}

impl Search<'_> {
    /// Finds the zeros after `a` and up to `b`. `bend` bounds |g″|/2 times the square of their
    /// distance, and is infinite if nothing is known.
    pub fn between(&mut self, a: Point, b: Point, bend: f64) -> Result<(), Error> {
        let clear = a.1 * b.1.signum() > 0.0 && a.1.abs().min(b.1.abs()) > 0.25 * bend;
        let monotone = (b.1 - a.1).abs() > bend;
        let t = a.0 + 0.5 * (b.0 - a.0);
        let at_limit = bend <= self.noise || t == a.0 || t == b.0 || self.halvings == HALVINGS;
        if clear || monotone || at_limit {
            if self.crossing.counts(a.1, b.1) {
                let zero = self.locate(a, b)?;
                self.found.push((zero, a.1));
            }
            return Ok(());
        }
        self.halvings += 1;
        let g = (self.g)(t)?;
        // Noise beside a zero is that zero still.
        let middle = (t, if a.1 == 0.0 && g.abs() <= self.noise { 0.0 } else { g });
        let seen = SAFETY * (g - 0.5 * (a.1 + b.1)).abs();
        // An odd g shows no bend at the middle, so the halves keep some of the doubt.
        let doubt = if bend.is_finite() { bend / 16.0 } else { 0.25 * (b.1 - a.1).abs() };
        self.between(a, middle, seen.max(doubt))?;
        self.between(middle, b, seen.max(doubt))
    }

    /// Narrows a bracket to adjacent times, by regula falsi with Anderson and Björck's weight, and
    /// returns its far end.
    fn locate(&mut self, near: Point, far: Point) -> Result<f64, Error> {
        let (mut ends, mut moved_last, mut widths) = ([near, far], None, [f64::INFINITY; 4]);
        let least = 1e-9 * f64::EPSILON * (far.0 - near.0).abs();
        while ends[1].1 != 0.0 {
            let [(a, ga), (b, gb)] = ends;
            let (low, high, width) = (a.min(b).next_up(), a.max(b).next_down(), (b - a).abs());
            if low > high || width <= least {
                break;
            }
            // Bisect when four tries have not halved the bracket.
            let secant = ga / (ga - gb);
            let fraction = if width > 0.5 * widths[0] || secant.is_nan() { 0.5 } else { secant };
            let t = (a + (b - a) * fraction).clamp(low, high);
            widths = [widths[1], widths[2], widths[3], width];

            let g = (self.g)(t)?;
            let side = usize::from(g == 0.0 || (g > 0.0) != (near.1 > 0.0));
            if moved_last.replace(side) == Some(side) {
                let weight = 1.0 - g / ends[side].1;
                let scaled = ends[1 - side].1 * if weight > 0.0 { weight } else { 0.5 };
                ends[1 - side].1 = if scaled == 0.0 { ends[1 - side].1 } else { scaled };
            }
            ends[side] = (t, g);
        }
        Ok(ends[1].0)
    }
}
