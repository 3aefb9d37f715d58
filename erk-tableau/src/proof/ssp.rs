//! The coefficient of strong stability preservation, for M = 0: Kraaijevanger's radius of absolute
//! monotonicity.
//!
//! With K the matrix of a over b, it is the largest r for which K(I + rK)⁻¹ and (I + rK)⁻¹1 have no
//! negative entry.

use num_bigint::BigInt;
use num_traits::float::FloatCore;
use num_traits::{One, Zero};

use super::Proof;
use super::analysis::last_before;
use super::rows::Row;

/// The bits after the point.
const POINT: usize = 320;

/// The largest multiple of the forward Euler step's limit up to which the method keeps every convex
/// bound that Euler's keeps. It is 0 for most methods.
pub fn ssp_coefficient(proof: &Proof) -> f64 {
    let (tableau, one) = (proof.tableau(), BigInt::one() << POINT);
    let s = tableau.stages();
    let rows = (0..s).map(Row::Stage).chain([Row::Weights]);
    let mut k: Vec<Vec<_>> = rows
        .map(|row| {
            row.entries(tableau)
                .iter()
                .map(|entry| entry.value.at_zero().floor_times(&one))
                .collect()
        })
        .collect();
    // Stages that the result does not depend on have no say.
    for j in (0..s).rev() {
        if k[j + 1..].iter().all(|row| row[j].is_zero()) {
            k[j].fill(BigInt::zero());
        }
    }
    let slack = proof
        .tolerance_used()
        .map_or(BigInt::one() << (POINT / 4), |tolerance| tolerance.floor_times(&one));

    // The radius is positive only if K ≥ 0, and K² is 0 wherever K is.
    let is_positive = |x: &BigInt| *x > slack;
    let is_reached =
        |i: usize, j: usize| (j + 1..i).any(|m| is_positive(&k[i][m]) && is_positive(&k[m][j]));
    if (0..=s)
        .any(|i| (0..i).any(|j| k[i][j] < -&slack || !is_positive(&k[i][j]) && is_reached(i, j)))
    {
        return 0.0;
    }

    // Row i of X = (I + rK)⁻¹[1 K] is that of [1 K], less r Σ_m K_im X_m.
    let fails = |r: f64| {
        let (significand, exponent, _) = r.integer_decode();
        let mut x: Vec<Vec<BigInt>> = Vec::new();
        k.iter().any(|row| {
            let mut next: Vec<_> = [&one].into_iter().chain(row).cloned().collect();
            for (entry, earlier) in row.iter().zip(&x) {
                let factor = (entry * significand) >> -exponent;
                next.iter_mut().zip(earlier).for_each(|(next, x)| *next -= (&factor * x) >> POINT);
            }
            let is_negative = next.iter().any(|x| *x < -&slack);
            x.push(next);
            is_negative
        })
    };
    // It is at most the number of stages.
    last_before(0.0, (s + 1) as f64, fails)
}
