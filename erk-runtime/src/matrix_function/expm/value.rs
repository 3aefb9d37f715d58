//! The φ functions at one node, and the formula that adds two nodes.

use super::chain::Orders;
use crate::error::{Error, ErrorKind};
use crate::kernel::{Factor, Square};
use crate::matrix_function::phi::INVERSE_FACTORIALS;
use crate::term::Phi;

/// φ₀(A), φ₁(A), … for one multiple A of M.
pub(super) struct Value {
    pub phi: Vec<Square>,
    /// The places on the diagonal where `phi[0]` holds e^A − 1 and not e^A. A slow mode keeps its
    /// digits that way through any number of squarings, while one that decays drops its 1 so as
    /// to keep them too.
    pub ones: Vec<bool>,
}

impl Value {
    /// Becomes the value at node a + b. With α = a/(a + b) and β = b/(a + b),
    ///
    /// φ_k(a + b) = β^k·e^a·φ_k(b) + Σ α^j·β^{k−j}/(k − j)!·φ_j(a) over 1 ≤ j ≤ k.
    pub fn add(&mut self, orders: Orders, [a, b]: [(f64, &Value); 2], left: &mut Factor) {
        let (alpha, beta) = (a.0 / (a.0 + b.0), b.0 / (a.0 + b.0));
        let (a, b) = (a.1, b.1);
        let vanished = a.has_vanished();
        left.load(&a.phi[0], &a.ones);
        for k in (1..=orders.highest()).filter(|&k| orders.contains(k)) {
            let weights = &mut [0.0; 8][..k];
            for (j, weight) in (1..).zip(&mut *weights) {
                *weight = power(alpha, j) * power(beta, k - j) * INVERSE_FACTORIALS[k - j];
            }
            if vanished {
                self.phi[k].combine(weights.iter().copied().zip(&a.phi[1..]));
            } else {
                left.multiply(&mut self.phi[k], (power(beta, k), &b.phi[k]), weights, &a.phi[1..]);
            }
        }
        if !orders.contains(0) {
            return;
        }
        // With e^A = D + G for the ones D: e^a·e^b = D_a·D_b + e^a·G_b + G_a·D_b.
        let sum = &mut self.phi[0];
        if vanished {
            sum.clone_from(&a.phi[0]);
        } else if b.ones.contains(&false) {
            left.multiply(sum, (1.0, &b.phi[0]), &[], &[]);
            for (j, column) in sum.columns_mut().enumerate().filter(|&(j, _)| b.ones[j]) {
                column.iter_mut().zip(a.phi[0].column(j)).for_each(|(sum, x)| *sum += x);
            }
        } else {
            left.multiply(sum, (1.0, &b.phi[0]), &[1.0], &a.phi);
        }
        for (one, (a, b)) in self.ones.iter_mut().zip(a.ones.iter().zip(&b.ones)) {
            *one = a & b;
        }
    }

    /// Drops the ones of the modes that have decayed.
    pub fn settle(&mut self) {
        for (entry, one) in self.phi[0].diagonal_mut().zip(&mut self.ones) {
            if *one && *entry < -0.5 {
                (*entry, *one) = (*entry + 1.0, false);
            }
        }
    }

    /// Whether e^A is zero, so that the many doublings of a huge M need no products.
    fn has_vanished(&self) -> bool {
        !self.ones.contains(&true) && self.phi[0].columns().flatten().all(|&x| x == 0.0)
    }

    /// Whether e^A has overflowed. After one more squaring, any entry that has shows in the first
    /// column.
    pub fn has_overflowed(&self) -> bool {
        self.phi[0].column(0).iter().any(|x| !x.is_finite())
    }
}

/// out = Σ weight·φ_k, each from the value at its node.
pub(super) fn sum<'a>(terms: impl Iterator<Item = (&'a Phi, &'a Value)> + Clone, out: &mut Square) {
    out.combine(terms.clone().map(|(phi, value)| (phi.weight, &value.phi[phi.k])));
    for (phi, value) in terms.filter(|(phi, _)| phi.k == 0) {
        for (entry, &one) in out.diagonal_mut().zip(&value.ones) {
            *entry += phi.weight * f64::from(one);
        }
    }
}

pub(super) fn overflow(h: f64) -> Error {
    Error::new(ErrorKind::NotFinite, format!("the exponential of hM overflows at h = {h:e}"))
}

fn power(base: f64, exponent: usize) -> f64 {
    (0..exponent).fold(1.0, |power, _| power * base)
}
