//! The times of steps.

/// How far apart two times near `a` and `b` can be and still be one time, but for rounding.
#[inline]
pub(crate) fn slack(a: f64, b: f64) -> f64 {
    4.0 * f64::EPSILON * a.abs().max(b.abs())
}

/// The next time after `t` in the given `direction`, at which f is clear of a jump at `t`.
pub(crate) fn beside(t: f64, direction: f64) -> f64 {
    match t {
        // Far enough from zero that f meets no subnormal numbers.
        0.0 => 1e-100_f64.copysign(direction),
        _ if direction > 0.0 => t.next_up(),
        _ => t.next_down(),
    }
}

/// A step as f sees it. `end − start` is `h` but for the rounding of times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: f64,
    pub end: f64,
    pub h: f64,
}

impl Interval {
    /// The time at a node. One in [0, 1] gives a time inside the step, whatever the rounding.
    #[inline(always)]
    pub fn at(&self, node: f64) -> f64 {
        if node == 1.0 { self.end } else { self.start + node * (self.end - self.start) }
    }

    /// The same step, kept clear of a jump at its start or its end.
    #[inline]
    pub fn inside(self, [at_start, at_end]: [bool; 2]) -> Self {
        if !(at_start || at_end) {
            return self;
        }
        let (low, high) = (self.start.min(self.end), self.start.max(self.end));
        let clear =
            |t: f64, moved: bool, h: f64| if moved { beside(t, h).clamp(low, high) } else { t };
        let (start, end) = (clear(self.start, at_start, self.h), clear(self.end, at_end, -self.h));
        Self { start, end, h: self.h }
    }
}

/// The share of a step by which the state may run ahead of the clock, to spare a set-up.
pub(crate) const LAG: f64 = 1e-12;

/// An adaptive step, and how far the sum of the steps is then ahead of the clock. Each step's end
/// makes up for the lag before it, so the clock cannot drift.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tick {
    pub time: Interval,
    pub lag: f64,
}

impl Tick {
    /// The step of size `h` from `start` to `end`, unless that would leave too long a `lag`.
    #[inline(always)]
    pub fn fitting((start, end): (f64, f64), h: f64, lag: f64) -> Option<Self> {
        let lag = h - ((end - start) - lag);
        (lag.abs() <= LAG * h.abs()).then_some(Self { time: Interval { start, end, h }, lag })
    }

    /// The next step of the same size, if it fits the clock.
    #[inline(always)]
    pub fn next(&self) -> Option<Self> {
        let Self { time: Interval { end, h, .. }, lag } = *self;
        Self::fitting((end, end + (h + lag)), h, lag)
    }
}

/// `count` steps of the signed size `h` that fill `start..end`. Each time is computed from its
/// index, so that rounding does not build up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub start: f64,
    pub end: f64,
    pub h: f64,
    pub count: usize,
}

impl Schedule {
    pub fn single(Interval { start, end, h }: Interval) -> Self {
        Self { start, end, h, count: 1 }
    }

    /// The time after `index` steps.
    #[inline(always)]
    pub fn time(&self, index: usize) -> f64 {
        if index == self.count { self.end } else { self.start + index as i64 as f64 * self.h }
    }

    /// The step from `index` to `index + 1`.
    #[inline(always)]
    pub fn interval(&self, index: usize) -> Interval {
        Interval { start: self.time(index), end: self.time(index + 1), h: self.h }
    }
}
