//! What a function g does between the zeros at which it changes the state, and whether those
//! zeros accumulate, as a bouncing ball's do.

#[derive(Clone, Copy, Default)]
pub(super) struct Flight {
    /// The last such zero, the time from the one before, and the largest |g| between the two.
    last: Option<(f64, f64, f64)>,
    /// The largest g and −g since then.
    pub peaks: [f64; 2],
    /// Whether g comes to its next zero from below.
    pub rises: bool,
}

impl Flight {
    /// Ends the flight at `time`, and returns its length. That is an error if the next zero could
    /// not be told from this one, being within the `window` of it or within the `noise` of g.
    pub fn land(&mut self, time: f64, window: f64, noise: f64) -> Result<f64, f64> {
        let peak = self.peaks[usize::from(self.rises)];
        let (before, gap_before, peak_before) =
            self.last.unwrap_or((f64::INFINITY, f64::INFINITY, 0.0));
        let gap = (time - before).abs();
        *self = Self { last: Some((time, gap, peak)), ..Self::default() };
        // The next flight, if they shrink by a steady factor.
        let next = |now: f64, before: f64| now * (now / before).min(1.0);
        let crowded = next(gap, gap_before) <= 8.0 * window;
        let flat = gap < gap_before && next(peak, peak_before) <= 16.0 * noise;
        if gap_before.is_finite() && (crowded || flat) { Err(gap) } else { Ok(gap) }
    }
}
