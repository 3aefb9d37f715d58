//! Vectors and matrices as integers over one denominator, so that a sum of products needs no gcd.
//!
//! They are exact, or in fixed point with the denominator 2^point. A tolerance allows the second,
//! whose numbers stay short however many digits the tableau has.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::budget::{Bounded, Budget};
use crate::Number;
use crate::number::{gcd, reduce};

/// Cancelling pays only for denominators with more bits than this.
const WORTH_CANCELLING: u64 = 512;

/// x + y√r, as [x, y].
type Integer = [BigInt; 2];

#[derive(Clone, Debug)]
pub(super) struct Vector {
    tops: Vec<Integer>,
    bottom: BigInt,
}

/// The nonzero entries of each row, with their columns.
pub(super) struct Matrix {
    rows: Vec<Vec<(usize, Integer)>>,
    bottom: BigInt,
}

impl Vector {
    /// Whether the first entry is exactly 1/n.
    pub fn is_inverse_of(&self, n: i64) -> bool {
        let [whole, root] = &self.tops[0];
        root.is_zero() && whole * n == self.bottom
    }

    /// The numerator of the first entry, in fixed point.
    pub fn fixed(&self) -> &BigInt {
        &self.tops[0][0]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Arithmetic<'a> {
    pub radicand: u64,
    /// The bits after the point, or `None` for exact arithmetic.
    pub point: Option<u64>,
    pub budget: &'a Budget,
}

impl Arithmetic<'_> {
    pub fn vector(&self, numbers: &[Number]) -> Bounded<Vector> {
        let bottom = self.denominator(numbers)?;
        let tops = numbers.iter().map(|x| self.numerator(x, &bottom)).collect::<Bounded<_>>()?;
        Ok(Vector { tops, bottom })
    }

    pub fn matrix(&self, numbers: &[Vec<Number>]) -> Bounded<Matrix> {
        let bottom = self.denominator(numbers.iter().flatten())?;
        let row = |row: &Vec<Number>| {
            let nonzero = row.iter().enumerate().filter(|(_, x)| !x.is_zero());
            nonzero.map(|(j, x)| Ok((j, self.numerator(x, &bottom)?))).collect()
        };
        Ok(Matrix { rows: numbers.iter().map(row).collect::<Bounded<_>>()?, bottom })
    }

    /// The first entry of a vector.
    pub fn number(&self, Vector { tops, bottom }: &Vector) -> Bounded<Number> {
        let part = |top: &BigInt| {
            self.budget.spend_on_gcd(top.bits(), bottom.bits()).map(|()| reduce(top, bottom))
        };
        Ok(Number::with_surd(part(&tops[0][0])?, part(&tops[0][1])?, self.radicand))
    }

    /// The product, entry by entry.
    pub fn product(&self, u: &Vector, v: &Vector) -> Bounded<Vector> {
        let mut tops = vec![Integer::default(); u.tops.len()];
        for (i, top) in tops.iter_mut().enumerate() {
            self.add_product(top, &u.tops[i], &v.tops[i])?;
        }
        self.over(tops, &u.bottom, &v.bottom)
    }

    pub fn apply(&self, matrix: &Matrix, v: &Vector) -> Bounded<Vector> {
        let mut tops = vec![Integer::default(); matrix.rows.len()];
        for (top, row) in tops.iter_mut().zip(&matrix.rows) {
            for (j, entry) in row {
                self.add_product(top, entry, &v.tops[*j])?;
            }
        }
        self.over(tops, &matrix.bottom, &v.bottom)
    }

    /// Cancels the factor that all entries share with the denominator. In a method of high order
    /// that is most of it.
    pub fn cancel(&self, mut v: Vector) -> Bounded<Vector> {
        if self.point.is_some() || v.bottom.bits() <= WORTH_CANCELLING {
            return Ok(v);
        }
        let mut common = v.bottom.clone();
        for top in v.tops.iter().flatten().rev() {
            common = self.gcd(top, &common)?;
        }
        for x in v.tops.iter_mut().flatten().chain([&mut v.bottom]) {
            *x = self.quotient(x, &common)?;
        }
        Ok(v)
    }

    fn denominator<'n>(&self, numbers: impl IntoIterator<Item = &'n Number>) -> Bounded<BigInt> {
        if let Some(point) = self.point {
            return Ok(BigInt::one() << point);
        }
        let mut multiple = BigInt::one();
        for x in numbers.into_iter().filter(|x| !x.is_zero()) {
            let (a, b, _) = x.parts();
            for bottom in [a.denom(), b.denom()].into_iter().filter(|bottom| !bottom.is_one()) {
                multiple = self.times(&multiple, &(bottom / self.gcd(&multiple, bottom)?))?;
            }
        }
        Ok(multiple)
    }

    fn numerator(&self, x: &Number, bottom: &BigInt) -> Bounded<Integer> {
        self.budget.spend_on_gcd(x.bits(), bottom.bits())?;
        if self.point.is_some() {
            return Ok([x.floor_times(bottom), BigInt::zero()]);
        }
        let (a, b, _) = x.parts();
        Ok([a, b].map(|part| part.numer() * bottom / part.denom()))
    }

    /// The vector of `tops` over the product of two denominators.
    fn over(&self, mut tops: Vec<Integer>, p: &BigInt, q: &BigInt) -> Bounded<Vector> {
        let Some(point) = self.point else { return Ok(Vector { tops, bottom: self.times(p, q)? }) };
        for [whole, _] in &mut tops {
            *whole >>= point;
        }
        Ok(Vector { tops, bottom: p.clone() })
    }

    /// sum += x·y.
    fn add_product(&self, sum: &mut Integer, x: &Integer, y: &Integer) -> Bounded<()> {
        let parts = if self.radicand == 0 || self.point.is_some() { 1 } else { 2 };
        for i in 0..parts {
            for j in 0..parts {
                if !x[i].is_zero() && !y[j].is_zero() {
                    let term = self.times(&x[i], &y[j])?;
                    sum[(i + j) % 2] += if i + j == 2 { term * self.radicand } else { term };
                }
            }
        }
        Ok(())
    }

    fn times(&self, x: &BigInt, y: &BigInt) -> Bounded<BigInt> {
        self.budget.spend_on_product(x.bits(), y.bits())?;
        Ok(x * y)
    }

    fn quotient(&self, x: &BigInt, y: &BigInt) -> Bounded<BigInt> {
        self.budget.spend_on_product(x.bits().saturating_sub(y.bits()), y.bits())?;
        Ok(x / y)
    }

    /// Quick when y divides x, as it mostly does.
    fn gcd(&self, x: &BigInt, y: &BigInt) -> Bounded<BigInt> {
        self.budget.spend_on_product(x.bits().saturating_sub(y.bits()), y.bits())?;
        let remainder = x % y;
        self.budget.spend_on_gcd(remainder.bits(), y.bits())?;
        Ok(gcd(y, &remainder))
    }
}

/// What it takes beyond a tableau's series to expand a plan.
#[cfg(test)]
impl Arithmetic<'_> {
    /// The entries of `v` at these places.
    pub fn pick(&self, v: &Vector, places: impl Iterator<Item = usize>) -> Vector {
        Vector { tops: places.map(|i| v.tops[i].clone()).collect(), bottom: v.bottom.clone() }
    }

    /// Σ factor·v, where each v starts at its offset in a vector of `len` entries.
    pub fn combine(&self, len: usize, terms: &[(Number, &Vector, usize)]) -> Bounded<Vector> {
        let scale = |(factor, v, _): &(Number, &Vector, usize)| {
            factor / &num_rational::BigRational::from(v.bottom.clone()).into()
        };
        let scales = self.vector(&terms.iter().map(scale).collect::<Vec<_>>())?;
        let mut tops = vec![Integer::default(); len];
        for (scale, (_, v, offset)) in scales.tops.iter().zip(terms) {
            for (sum, top) in tops[*offset..].iter_mut().zip(&v.tops) {
                self.add_product(sum, scale, top)?;
            }
        }
        self.cancel(Vector { tops, bottom: scales.bottom })
    }
}
