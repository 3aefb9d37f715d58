//! Σ φ_k(tM)v_k for any M, by substeps of an L-stable Padé approximant that check themselves.
//!
//! The sum is u(1) for u′ = tMu + Σ_{k≥1} v_k·s^{k−1}/(k − 1)!. Each substep is taken whole and in
//! halves. They start short enough to see every mode and at most double, so a mode is passed over
//! only once it has died. Their number grows as log ‖tM‖ if the fast modes do die.

use super::lanes::{PerPole, ZERO, add_scaled};
use super::poles::{PADE, pade_residues};
use super::resolvents::{Fractions, Resolvents, Shifts};
use crate::error::Error;
use crate::kernel::norm::euclidean;
use crate::matrix_function::phi::{INVERSE_FACTORIALS, MAX_ORDER};

/// The least relative gap between a substep and its halves that can be asked for. The halves,
/// which are kept, are far better than that.
const LEAST_GAP: f64 = 3e-11;

/// The most substeps of an evaluation.
const MAX_SUBSTEPS: f64 = 2e4;

/// The substeps after a rejection before a longer one is tried.
const PATIENCE: u32 = 3;

/// state ← φ₀(time·M)·state + Σ_{k≥1} φ_k(time·M)·forcing[k − 1].
pub(crate) struct Flow<'a> {
    pub time: f64,
    pub state: &'a mut [f64],
    pub forcing: &'a [&'a [f64]],
    /// The error allowed, relative to the larger of the result and `rest`.
    pub tolerance: f64,
    pub rest: f64,
}

impl Flow<'_> {
    pub(super) fn accuracy(&self) -> f64 {
        (self.tolerance / 16.0).max(LEAST_GAP) / 8.0
    }
}

/// The work space of the substeps.
#[derive(Clone, Default)]
pub(super) struct March {
    vectors: [Vec<f64>; 3],
}

impl March {
    /// Starts with a substep of about `first`, and counts the attempts off `budget`. Tells whether
    /// it got to the end; if not, the state is spoilt.
    pub fn advance(
        &mut self,
        resolvents: &mut Resolvents,
        flow: Flow<'_>,
        first: f64,
        budget: &mut f64,
    ) -> Result<bool, Error> {
        let accuracy = flow.accuracy();
        let Flow { time, state, forcing, rest, .. } = flow;
        self.vectors.iter_mut().for_each(|v| v.resize(state.len(), 0.0));
        let [whole, half, halves] = &mut self.vectors;
        let (residues, end) = (pade_residues(), time.abs());
        let push = forcing.iter().map(|v| euclidean(v)).sum::<f64>();
        let mut substep = |(t, length): (f64, f64), u: &[f64], size: f64, out: &mut [f64]| {
            let (mut weights, mut vectors) = ([ZERO; MAX_ORDER + 1], [u; MAX_ORDER + 1]);
            weights[0] = residues[0];
            for (k, v) in (1..).zip(forcing) {
                (weights[k], vectors[k]) = (weight(&residues, k, t / end, length / end), v);
            }
            out.fill(0.0);
            let fractions = Fractions {
                shifts: Shifts { poles: &PADE, time: length.copysign(time) },
                weights: &weights[..=forcing.len()],
                vectors: &vectors,
                size: size + push * (length / end / (1.0 + length * resolvents.pattern.unit)),
                accuracy,
            };
            resolvents.add(&fractions, out)
        };

        // Powers of two, so that evaluations share their factors.
        let mut length = first.min(end).log2().ceil().exp2();
        let (mut t, mut size, mut wait) = (0.0, euclidean(state), 0);
        let (mut attempts, mut mark) = (0.0, (0.0, 0.0));
        while t < end {
            let step = length.min(end - t);
            let solved = substep((t, step), state, size, whole)?
                && substep((t, step / 2.0), state, size, half)?
                && substep((t + step / 2.0, step / 2.0), half, size, halves)?;
            whole.iter_mut().zip(&*halves).for_each(|(gap, x)| *gap -= x);
            let reached = euclidean(halves);
            let scale = reached.max(size / 16.0).max(rest).max(1e-280);
            (attempts, *budget) = (attempts + 1.0, *budget - 1.0);
            let left = budget.min(MAX_SUBSTEPS - attempts);
            if !solved || !reached.is_finite() || left < 0.0 {
                return Ok(false);
            }
            if euclidean(whole) > 8.0 * accuracy * scale {
                let shrink = if t == 0.0 { 2.0 } else { 1.0 };
                (length, wait) = ((step.log2().ceil() - shrink).exp2(), PATIENCE);
                continue;
            }
            state.copy_from_slice(halves);
            (t, size) = (if step == end - t { end } else { t + step }, reached);
            if wait == 0 {
                length *= 2.0
            } else {
                wait -= 1
            }
            if t >= 2.0 * mark.0 {
                // No later doubling of the time is likely to take fewer substeps than this one.
                if mark.0 > 0.0 && (attempts - mark.1) * (end / t).log2() > 2.0 * left {
                    return Ok(false);
                }
                mark = (t, attempts);
            }
        }
        Ok(true)
    }
}

/// The residues of Σ_{j=1..k} δ^j·s^{k−j}/(k − j)!·φ_j, which a substep δ from s applies to v_k.
fn weight(residues: &[PerPole], k: usize, s: f64, delta: f64) -> PerPole {
    let mut weight = ZERO;
    for j in 1..=k {
        let factor = delta.powi(j as i32) * s.powi((k - j) as i32) * INVERSE_FACTORIALS[k - j];
        add_scaled(&mut weight, factor, &residues[j]);
    }
    weight
}
