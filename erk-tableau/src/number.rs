//! Exact numbers a + b√r with rational a and b, so that no floating point decides anything.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// An element of ℚ(√r). The reader admits one r per file, so operands always share it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Number {
    rational: BigRational,
    surd: BigRational,
    /// Square-free and above 1, or 0 when `surd` is zero.
    radicand: u64,
}

impl Number {
    /// a + b√r, for a square-free r above 1.
    pub fn with_surd(rational: BigRational, surd: BigRational, radicand: u64) -> Self {
        let radicand = if surd.is_zero() { 0 } else { radicand };
        Self { rational, surd, radicand }
    }

    /// The fraction `numerator`/`denominator`, for a denominator other than zero.
    pub fn ratio(numerator: i64, denominator: i64) -> Self {
        BigRational::new(numerator.into(), denominator.into()).into()
    }

    /// 0.
    pub fn zero() -> Self {
        Self::default()
    }

    /// 1.
    pub fn one() -> Self {
        1.into()
    }

    /// The a, b and r of a + b√r; r is 0 for a rational number.
    pub fn parts(&self) -> (&BigRational, &BigRational, u64) {
        (&self.rational, &self.surd, self.radicand)
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.radicand == 0 && self.rational.is_zero()
    }

    /// Whether this is 1.
    pub fn is_one(&self) -> bool {
        self.radicand == 0 && self.rational.is_one()
    }

    /// Whether this is below 0.
    pub fn is_negative(&self) -> bool {
        let (a, b) = (&self.rational, &self.surd);
        if b.is_zero() || a.is_negative() == b.is_negative() {
            return a.is_negative();
        }
        // The signs differ, so the part with the larger square wins.
        if a * a > b * b * BigInt::from(self.radicand) { a.is_negative() } else { b.is_negative() }
    }

    /// The absolute value.
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        let round = |x: &BigRational| x.to_f64().unwrap_or(f64::NAN);
        if self.radicand == 0 {
            return round(&self.rational);
        }
        // Narrow an enclosure of √r until both ends round alike; an irrational is never a tie.
        let mut bits = 128_usize;
        loop {
            let root = (BigInt::from(self.radicand) << (2 * bits)).sqrt();
            let end = |root: BigInt| {
                round(
                    &(&self.rational + &self.surd * BigRational::new(root, BigInt::one() << bits)),
                )
            };
            let low = end(root.clone());
            if low == end(root + 1) {
                return low;
            }
            bits *= 2;
        }
    }
}

impl From<BigRational> for Number {
    fn from(rational: BigRational) -> Self {
        Self { rational, ..Self::default() }
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Self {
        BigRational::from_integer(integer.into()).into()
    }
}

impl Neg for &Number {
    type Output = Number;
    fn neg(self) -> Number {
        Number::with_surd(-&self.rational, -&self.surd, self.radicand)
    }
}

impl Add for &Number {
    type Output = Number;
    fn add(self, other: &Number) -> Number {
        match self.radicand.max(other.radicand) {
            0 => (&self.rational + &other.rational).into(),
            r => Number::with_surd(&self.rational + &other.rational, &self.surd + &other.surd, r),
        }
    }
}

impl Sub for &Number {
    type Output = Number;
    fn sub(self, other: &Number) -> Number {
        self + &-other
    }
}

impl Mul for &Number {
    type Output = Number;
    fn mul(self, other: &Number) -> Number {
        let ((a, b, _), (c, d, _)) = (self.parts(), other.parts());
        match self.radicand.max(other.radicand) {
            0 => (a * c).into(),
            r => Number::with_surd(a * c + b * d * BigInt::from(r), a * d + b * c, r),
        }
    }
}

/// The divisor must not be zero.
impl Div for &Number {
    type Output = Number;
    fn div(self, other: &Number) -> Number {
        let (c, d, r) = other.parts();
        if r == 0 {
            return self * &c.recip().into();
        }
        let norm = c * c - d * d * BigInt::from(r);
        self * &Number::with_surd(c / &norm, -d / &norm, r)
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.radicand == 0 && other.radicand == 0 {
            self.rational.cmp(&other.rational)
        } else if self == other {
            Ordering::Equal
        } else if (self - other).is_negative() {
            Ordering::Less
        } else {
            Ordering::Greater
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Prints an expression that the reader takes back: `1/2`, `1/2-1/6*sqrt(3)`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (a, b, r) = self.parts();
        if r == 0 || !a.is_zero() {
            write!(f, "{a}")?;
        }
        if r == 0 {
            return Ok(());
        }
        if b.is_negative() {
            f.write_str("-")?;
        } else if !a.is_zero() {
            f.write_str("+")?;
        }
        if !b.abs().is_one() {
            write!(f, "{}*", b.abs())?;
        }
        write!(f, "sqrt({r})")
    }
}
