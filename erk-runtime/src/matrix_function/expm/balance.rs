//! Brings M within the range of `f64`, by powers of two, which round nothing.
//!
//! Balancing would save few products, since the scaling already follows the norms of powers, and
//! it can magnify what a series leaves out. So it is kept for entries so far apart that the small
//! ones would otherwise underflow.

use crate::kernel::Square;

/// The size of an entry of hM from which M is balanced.
pub(super) const EXTREME: f64 = 1e60;
/// No factor of D goes beyond this or its reciprocal, so that all their ratios are finite.
const LIMIT: f64 = 1e150;
/// Each sweep halves the logarithm of an imbalance.
const SWEEPS: usize = 12;

/// M = scale·D·X·D⁻¹, for a diagonal D and an X whose largest entry is about 1.
pub(super) struct Scaling {
    pub scale: f64,
    /// The diagonal of D, or nothing for the identity.
    factors: Vec<f64>,
}

impl Scaling {
    /// Turns `m` into X.
    pub fn new(m: &mut Square, h: f64) -> Self {
        let (mut largest, mut factors) = (m.max_part(), Vec::new());
        if largest * h.abs() > EXTREME {
            factors = balance(m);
            largest = m.max_part();
        }
        let scale = power_of_two_below(largest).max(f64::MIN_POSITIVE);
        let reciprocal = scale.recip();
        m.scale(|_, _| reciprocal);
        Self { scale, factors }
    }

    /// Turns a function of X into that of D·X·D⁻¹.
    pub fn restore(&self, function: &mut Square) {
        if !self.factors.is_empty() {
            function.scale(|i, j| self.factors[i] / self.factors[j]);
        }
    }
}

/// Osborne's iteration, which gives each row about the size of its column.
fn balance(m: &mut Square) -> Vec<f64> {
    let n = m.shape().n;
    let mut factors = vec![1.0; n];
    for i in (0..SWEEPS).flat_map(|_| 0..n) {
        let size = |i: usize, j: usize| m.entry(i, j).l1_norm() * (factors[j] / factors[i]);
        let (row, column) =
            (0..n).fold((0.0, 0.0), |(r, c), j| (size(i, j).max(r), size(j, i).max(c)));
        let change = row.sqrt() / column.sqrt();
        if change.is_normal() && !(0.25..4.0).contains(&change) {
            factors[i] = power_of_two_below((factors[i] * change).clamp(LIMIT.recip(), LIMIT));
        }
    }
    m.scale(|i, j| factors[j] / factors[i]);
    factors
}

fn power_of_two_below(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & f64::INFINITY.to_bits())
}
