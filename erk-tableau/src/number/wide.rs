//! The arithmetic of numbers that do not fit in machine integers.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::gcd;

/// rational + surd·√radicand, with both fractions in lowest terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Wide {
    pub rational: BigRational,
    pub surd: BigRational,
    /// Square-free and above 1, or 0 when `surd` is zero.
    pub radicand: u64,
}

impl Wide {
    pub fn add(&self, other: &Self) -> Self {
        Self {
            rational: add(&self.rational, &other.rational),
            surd: add(&self.surd, &other.surd),
            radicand: self.radicand.max(other.radicand),
        }
    }

    pub fn mul(&self, other: &Self) -> Self {
        let (a, b, c, d) = (&self.rational, &self.surd, &other.rational, &other.surd);
        let radicand = self.radicand.max(other.radicand);
        Self {
            rational: add(&mul(a, c), &mul(&mul(b, d), &whole(radicand))),
            surd: add(&mul(a, d), &mul(b, c)),
            radicand,
        }
    }

    /// 1/(a + b√r) = (a − b√r)/(a² − b²r).
    pub fn recip(&self) -> Self {
        if self.radicand == 0 {
            return Self { rational: self.rational.recip(), ..self.clone() };
        }
        let conjugate = Self { surd: -&self.surd, ..self.clone() };
        let scale = self.mul(&conjugate).rational.recip();
        let (rational, surd) = (mul(&conjugate.rational, &scale), mul(&conjugate.surd, &scale));
        Self { rational, surd, radicand: self.radicand }
    }

    pub fn is_negative(&self) -> bool {
        let (a, b) = (&self.rational, &self.surd);
        if b.is_zero() || a.is_negative() == b.is_negative() {
            return a.is_negative();
        }
        // The signs differ, so the part with the larger square wins.
        let (x, y) = (a.numer() * b.denom(), b.numer() * a.denom());
        if &x * &x > &y * &y * self.radicand { a.is_negative() } else { b.is_negative() }
    }
}

/// top/bottom in lowest terms, for a positive `bottom`.
pub(crate) fn reduce(top: &BigInt, bottom: &BigInt) -> BigRational {
    let common = gcd(top, bottom);
    BigRational::new_raw(top / &common, bottom / &common)
}

fn whole(n: u64) -> BigRational {
    BigRational::from_integer(n.into())
}

fn add(x: &BigRational, y: &BigRational) -> BigRational {
    if x.is_zero() || y.is_zero() {
        return if x.is_zero() { y.clone() } else { x.clone() };
    }
    // Only a factor that the denominators share can cancel.
    let shared = gcd(x.denom(), y.denom());
    let (p, q) = (x.denom() / &shared, y.denom() / &shared);
    let (top, rest) = reduce(&(x.numer() * &q + y.numer() * &p), &shared).into_raw();
    let bottom = if top.is_zero() { BigInt::one() } else { p * q * rest };
    BigRational::new_raw(top, bottom)
}

fn mul(x: &BigRational, y: &BigRational) -> BigRational {
    if x.is_zero() || y.is_zero() {
        return BigRational::zero();
    }
    let (p, q) = (reduce(x.numer(), y.denom()), reduce(y.numer(), x.denom()));
    BigRational::new_raw(p.numer() * q.numer(), p.denom() * q.denom())
}
