//! The error norms and the linear stability of a method, for M = 0.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::float::FloatCore;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Proof;
use super::budget::{Bounded, Budget};
use super::rows::Row;
use super::series::{Series, spoilt_bits};
use super::trees::Forest;
use crate::coefficient::inverse_factorial;
use crate::{Number, Tableau};

/// Values are good to this many bits after the point.
const ACCURACY: u64 = 192;

/// The 2-norm of (Φ(τ) − 1/γ(τ))/σ(τ) over the trees of the order after the proof's.
pub fn principal_error_norm(proof: &Proof) -> f64 {
    error_norm(proof, Row::Weights, proof.order() + 1)
}

/// The same norm for the embedded row, over the trees of the order after its own.
pub fn embedded_error_norm(proof: &Proof) -> Option<f64> {
    proof.embedded_order().map(|order| error_norm(proof, Row::Embedded, order + 1))
}

fn error_norm(proof: &Proof, row: Row, order: usize) -> f64 {
    let forest = Forest::classical(order);
    let spoilt = spoilt_bits(proof.tableau(), order);
    let one = BigInt::one() << (spoilt + ACCURACY);
    let squares = Budget::waived(|budget| {
        let mut series = series_of(proof.tableau(), &forest, Some(spoilt + ACCURACY), budget)?;
        forest.of_order(order).try_fold(BigInt::zero(), |sum, tree| {
            let weight = series.elementary_weight(row, tree)?;
            let error = (weight.fixed() - &one / forest[tree].density) / forest.symmetry(tree);
            // What rounding alone can explain is zero.
            Ok(if error.bits() <= spoilt + 1 { sum } else { sum + &error * &error })
        })
    });
    BigRational::new_raw(squares.sqrt(), one).to_f64().unwrap_or(f64::INFINITY)
}

/// R(z) = 1 + Σ zᵏ⁺¹ b·Aᵏ1 in fixed point, with enough bits for |z| up to `end`.
struct Stability {
    r: Polynomial,
    one: BigInt,
    /// What rounding may have added to a value.
    noise: BigInt,
    /// What the tolerance allows.
    allowed: BigInt,
    /// R′(0) is about 1, so by Markov's inequality |R| exceeds 1 before about 2s².
    end: f64,
}

impl Stability {
    fn of(proof: &Proof) -> Self {
        let (tableau, stages) = (proof.tableau(), proof.tableau().stages());
        let end = 4 * stages * stages;
        let spoilt =
            spoilt_bits(tableau, stages) + (stages as u64 + 1) * u64::from(end.ilog2() + 1);
        let one = BigInt::one() << (spoilt + ACCURACY);
        let forest = Forest::classical(1);
        let weights = Budget::waived(|budget| {
            series_of(tableau, &forest, Some(spoilt + ACCURACY), budget)?.tall_weights()
        });
        let r = Polynomial(
            [one.clone()].into_iter().chain(weights.iter().map(|w| w.fixed().clone())).collect(),
        );
        let allowed = proof.tolerance_used().map(|tolerance| tolerance.floor_times(&one));
        Self {
            r,
            one,
            noise: BigInt::one() << (spoilt + 1),
            allowed: allowed.unwrap_or_default(),
            end: end as f64,
        }
    }
}

/// The coefficients of the stability function R, from the constant up to the last that is not 0.
/// They are exact if the proof is, and if that is affordable.
pub fn stability_polynomial(proof: &Proof) -> Vec<Number> {
    let (forest, budget) = (Forest::classical(1), Budget::of(20_000_000));
    let exact = || -> Bounded<Vec<Number>> {
        let mut series = series_of(proof.tableau(), &forest, None, &budget)?;
        let weights =
            series.tall_weights()?.into_iter().map(|weight| series.arithmetic.number(&weight));
        [Ok(Number::one())].into_iter().chain(weights).collect()
    };
    let rounded = || {
        let Stability { r, one, .. } = Stability::of(proof);
        r.0.iter().map(|c| BigRational::new(c.clone(), one.clone()).into()).collect()
    };
    let mut coefficients =
        proof.tolerance_used().is_none().then(exact).and_then(Result::ok).unwrap_or_else(rounded);
    while coefficients.pop_if(|last| last.is_zero()).is_some() {}
    coefficients
}

/// The length of the interval [−x, 0] on which the stability function has |R| ≤ 1.
///
/// Where |R| only touches 1, the interval goes on; with a tolerance, touching is within it.
pub fn real_stability_interval(proof: &Proof) -> f64 {
    let Stability { r, one, noise, allowed, end } = Stability::of(proof);
    let r =
        Polynomial(r.0.iter().zip([1, -1].into_iter().cycle()).map(|(c, sign)| c * sign).collect());
    let (bound, touching) = (&one + &noise, &one + &noise + allowed);
    let turns = r.turning_points(end);
    let leaving = turns.windows(2).find(|piece| r.at(piece[1]).abs() > touching);
    leaving.map_or(end, |piece| {
        let sign = r.at(piece[1]).signum();
        last_before(piece[0], piece[1], |x| r.at(x) * &sign > bound)
    })
}

/// The y of the longest interval [−iy, iy] on which the stability function has |R| ≤ 1.
pub fn imaginary_stability_interval(proof: &Proof) -> f64 {
    let Stability { r: Polynomial(mut r), one, noise, allowed, end } = Stability::of(proof);
    // The first coefficients are those of e^z. Their rounding must not decide the sign near 0.
    for (k, c) in r.iter_mut().enumerate() {
        let exponential = inverse_factorial(k).floor_times(&one);
        if (&*c - &exponential).abs() > &noise + &allowed
            || k > proof.order() && (&*c - &exponential).abs() << 20 > exponential
        {
            break;
        }
        *c = exponential;
    }
    // |R(iy)|² − 1 = Σ e_m y²ᵐ, with e_m = Σ (−1)^(m+j) r_j r_(2m−j).
    let coefficient = |m: usize| {
        let products =
            (0..=2 * m).filter_map(|j| Some(r.get(j)? * r.get(2 * m - j)? * [1, -1][(m + j) % 2]));
        products.sum::<BigInt>() / &one
    };
    let rounding =
        &noise >> (r.len() * (end as usize).ilog2() as usize).min(noise.bits() as usize - 8);
    let excess = Polynomial(
        (1..r.len()).map(coefficient).skip_while(|e| e.abs() <= &rounding << 8).collect(),
    );
    if excess.0.first().is_none_or(Signed::is_positive) {
        return 0.0;
    }
    // The interval is shorter than the number of stages.
    let end = (r.len() * r.len()) as f64;
    let turns = excess.turning_points(end);
    let leaving = turns.windows(2).find(|piece| excess.at(piece[1]) > &noise << r.len());
    leaving
        .map_or(end, |piece| last_before(piece[0], piece[1], |w| excess.at(w).is_positive()))
        .sqrt()
}

fn series_of<'a>(
    tableau: &'a Tableau,
    forest: &'a Forest,
    point: Option<u64>,
    budget: &'a Budget,
) -> Bounded<Series<'a>> {
    let sum = |i| budget.taylor(&Row::Stage(i).sum(tableau, budget)?, 0);
    let nodes = (0..tableau.stages()).map(sum).collect::<Bounded<_>>()?;
    Ok(Series::new(tableau, forest, nodes, point, budget))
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
pub(super) fn last_before(low: f64, high: f64, passed: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (low.to_bits(), high.to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        if passed(f64::from_bits(middle)) { high = middle } else { low = middle }
    }
    f64::from_bits(low)
}
