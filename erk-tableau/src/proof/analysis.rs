//! The two figures by which methods of one order are compared, both for M = 0.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::float::FloatCore;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Proof;
use super::budget::{Bounded, Budget};
use super::rows::Row;
use super::series::{Series, spoilt_bits};
use super::trees::Forest;
use crate::Tableau;

/// Values are good to this many bits after the point.
const ACCURACY: u64 = 192;

/// The 2-norm of (Φ(τ) − 1/γ(τ))/σ(τ) over the trees of the order after the proof's.
pub fn principal_error_norm(proof: &Proof) -> f64 {
    let order = proof.order() + 1;
    let forest = Forest::classical(order);
    let spoilt = spoilt_bits(proof.tableau(), order);
    let one = BigInt::one() << (spoilt + ACCURACY);
    let squares = Budget::waived(|budget| {
        let mut series = rounded_series(proof.tableau(), &forest, spoilt + ACCURACY, budget)?;
        forest.of_order(order).try_fold(BigInt::zero(), |sum, tree| {
            let weight = series.elementary_weight(Row::Weights, tree)?;
            let error = (weight.fixed() - &one / forest[tree].density) / forest.symmetry(tree);
            // What rounding alone can explain is zero.
            Ok(if error.bits() <= spoilt + 1 { sum } else { sum + &error * &error })
        })
    });
    BigRational::new_raw(squares.sqrt(), one).to_f64().unwrap_or(f64::INFINITY)
}

/// The length of the interval [−x, 0] on which the stability function has |R| ≤ 1.
///
/// Where |R| only touches 1, the interval goes on; with a tolerance, touching is within it.
pub fn real_stability_interval(proof: &Proof) -> f64 {
    let (tableau, stages) = (proof.tableau(), proof.tableau().stages());
    // R′(0) is about 1, so by Markov's inequality |R| exceeds 1 before about 2s².
    let end = 4 * stages * stages;
    let spoilt = spoilt_bits(tableau, stages) + (stages as u64 + 1) * u64::from(end.ilog2() + 1);
    let one = BigInt::one() << (spoilt + ACCURACY);
    let forest = Forest::classical(1);
    let weights = Budget::waived(|budget| {
        rounded_series(tableau, &forest, spoilt + ACCURACY, budget)?.tall_weights()
    });
    // R(−x) = 1 + Σ (−x)ᵏ⁺¹ b·Aᵏ1.
    let terms = weights.iter().zip([-1, 1].into_iter().cycle()).map(|(w, sign)| w.fixed() * sign);
    let r = Polynomial([one.clone()].into_iter().chain(terms).collect());

    let noise = BigInt::one() << (spoilt + 1);
    let allowed = proof.tolerance_used().map(|tolerance| tolerance.floor_times(&one));
    let (bound, touching) = (&one + &noise, &one + &noise + allowed.unwrap_or_default());
    let turns = r.turning_points(end as f64);
    let leaving = turns.windows(2).find(|piece| r.at(piece[1]).abs() > touching);
    leaving.map_or(end as f64, |piece| {
        let sign = r.at(piece[1]).signum();
        last_before(piece[0], piece[1], |x| r.at(x) * &sign > bound)
    })
}

fn rounded_series<'a>(
    tableau: &'a Tableau,
    forest: &'a Forest,
    point: u64,
    budget: &'a Budget,
) -> Bounded<Series<'a>> {
    let sum = |i| budget.taylor(&Row::Stage(i).sum(tableau, budget)?, 0);
    let nodes = (0..tableau.stages()).map(sum).collect::<Bounded<_>>()?;
    Ok(Series::new(tableau, forest, nodes, Some(point), budget))
}

/// Coefficients in fixed point, from the constant up.
struct Polynomial(Vec<BigInt>);

impl Polynomial {
    /// The value at 0 ≤ x < 2⁵².
    fn at(&self, x: f64) -> BigInt {
        let (significand, exponent, _) = x.integer_decode();
        self.0.iter().rev().fold(BigInt::zero(), |sum, c| ((sum * significand) >> -exponent) + c)
    }

    /// 0, `end`, and between them the points that cut the polynomial into monotone pieces.
    fn turning_points(&self, end: f64) -> Vec<f64> {
        let mut points = vec![0.0];
        if self.0.len() > 2 {
            let slope = Self(self.0.iter().zip(0_u32..).skip(1).map(|(c, k)| c * k).collect());
            for piece in slope.turning_points(end).windows(2) {
                let falls = slope.at(piece[1]).is_negative();
                if slope.at(piece[0]).is_negative() != falls {
                    let turned = |x| slope.at(x).is_negative() == falls;
                    points.push(last_before(piece[0], piece[1], turned));
                }
            }
        }
        points.push(end);
        points
    }
}

/// The last `f64` from `low` ≥ 0 on that has not `passed` some point, which `high` has.
fn last_before(low: f64, high: f64, passed: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (low.to_bits(), high.to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        if passed(f64::from_bits(middle)) { high = middle } else { low = middle }
    }
    f64::from_bits(low)
}
