//! Exact numbers a + b√r with rational a and b, so that no floating point decides anything.

mod factor;
mod formula;
mod gcd;
mod polynomial;
mod spelling;
#[cfg(test)]
mod tests;
mod wide;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use formula::Formula;
pub(crate) use formula::Ring;
pub(crate) use gcd::gcd;
use gcd::small_gcd;
pub(crate) use polynomial::{MAX_DEGREE, MAX_NAMES, MAX_WORK, Variable};
use wide::Wide;
pub(crate) use wide::reduce;

/// An element of ℚ(√r). The reader admits one r per file, so operands always share it.
///
/// Until a file with free names or open entries is proved, its numbers may be formulas in those.
/// The tableau of a [`Proof`](crate::Proof) has none.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(Form);

/// A value has one form only, so equality and hashing can be derived.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    /// A fraction in lowest terms with a positive denominator, whenever both parts fit.
    Small(i64, i64),
    Wide(Arc<Wide>),
    Formula(Arc<Formula>),
}

impl Number {
    /// a + b√r, for a square-free r above 1.
    pub fn with_surd(rational: BigRational, surd: BigRational, radicand: u64) -> Self {
        Self::narrowed(Wide { rational, surd, radicand })
    }

    /// The fraction `numerator`/`denominator`, for a denominator other than zero.
    pub fn ratio(numerator: i64, denominator: i64) -> Self {
        Self::fraction(numerator as i128, denominator as i128)
    }

    /// 0.
    pub fn zero() -> Self {
        Self(Form::Small(0, 1))
    }

    /// 1.
    pub fn one() -> Self {
        Self(Form::Small(1, 1))
    }

    /// The a, b and r of a + b√r; r is 0 for a rational number. This must be no formula.
    pub fn parts(&self) -> (BigRational, BigRational, u64) {
        let Wide { rational, surd, radicand } = self.widened().into_owned();
        (rational, surd, radicand)
    }

    /// The r of a + b√r, which is 0 for a rational number.
    pub fn radicand(&self) -> u64 {
        match &self.0 {
            Form::Small(..) => 0,
            Form::Wide(wide) => wide.radicand,
            Form::Formula(_) => 0,
        }
    }

    /// The length in bits of the longest integer in this number.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Form::Small(p, q) => (64 - (p.unsigned_abs() | *q as u64).leading_zeros()) as u64,
            Form::Wide(wide) => {
                let bits = |x: &BigRational| x.numer().bits().max(x.denom().bits());
                bits(&wide.rational).max(bits(&wide.surd))
            }
            // A formula pays for its own arithmetic.
            Form::Formula(_) => 64,
        }
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Form::Small(0, _))
    }

    /// Whether this is 1.
    pub fn is_one(&self) -> bool {
        matches!(self.0, Form::Small(1, 1))
    }

    /// Whether this is below 0, or a formula that prints with a minus sign.
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Form::Small(p, _) => *p < 0,
            Form::Wide(wide) => wide.is_negative(),
            Form::Formula(formula) => formula.top.lead().is_negative(),
        }
    }

    /// The absolute value.
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The nearest `f64`, or NaN for a formula.
    pub fn to_f64(&self) -> f64 {
        let round = |x: &BigRational| x.to_f64().unwrap_or(f64::NAN);
        match self.0 {
            // Both convert exactly, and division rounds correctly.
            Form::Small(p, q) if self.bits() <= 53 => return p as f64 / q as f64,
            Form::Formula(_) => return f64::NAN,
            _ if self.radicand() == 0 => return round(&self.widened().rational),
            _ => {}
        }
        // Narrow an enclosure until both ends round alike; an irrational is never a tie.
        let mut scale = BigInt::one() << 128_u32;
        loop {
            let floor = self.floor_times(&scale);
            let [low, high] = [floor.clone(), floor + 1]
                .map(|end: BigInt| round(&BigRational::new_raw(end, scale.clone())));
            if low == high {
                return low;
            }
            scale = &scale * &scale;
        }
    }

    /// ⌊self·scale⌋.
    pub(crate) fn floor_times(&self, scale: &BigInt) -> BigInt {
        let Wide { rational: a, surd: b, radicand } = &*self.widened();
        if *radicand == 0 {
            return (a.numer() * scale).div_floor(a.denom());
        }
        let (x, y) = (a.numer() * b.denom() * scale, b.numer() * a.denom() * scale);
        let root = (&y * &y * radicand).sqrt();
        let root = if y.is_negative() { -root - 1 } else { root };
        (x + root).div_floor(&(a.denom() * b.denom()))
    }

    fn fraction(top: i128, bottom: i128) -> Self {
        assert!(bottom != 0, "division by zero");
        let common = small_gcd(top.unsigned_abs(), bottom.unsigned_abs()) as i128;
        let common = if bottom < 0 { -common } else { common };
        let (p, q) = (top / common, bottom / common);
        if p as i64 as i128 == p && q as i64 as i128 == q {
            return Self(Form::Small(p as i64, q as i64));
        }
        BigRational::new_raw(p.into(), q.into()).into()
    }

    fn narrowed(mut wide: Wide) -> Self {
        if wide.surd.is_zero() {
            wide.radicand = 0;
            let (p, q) = (wide.rational.numer().to_i64(), wide.rational.denom().to_i64());
            if let (Some(p), Some(q)) = (p, q) {
                return Self(Form::Small(p, q));
            }
        }
        Self(Form::Wide(Arc::new(wide)))
    }

    fn widened(&self) -> Cow<'_, Wide> {
        match &self.0 {
            &Form::Small(p, q) => Cow::Owned(Wide {
                rational: BigRational::new_raw(p.into(), q.into()),
                surd: BigRational::zero(),
                radicand: 0,
            }),
            Form::Wide(wide) => Cow::Borrowed(wide),
            Form::Formula(_) => unreachable!("formulas have an arithmetic of their own"),
        }
    }
}

/// Why a file is refused once its formulas have been too much work.
pub(crate) fn too_large() -> String {
    format!(
        "the formulas grow beyond the limits: degree {MAX_DEGREE}, and {MAX_WORK} products of terms"
    )
}

/// The least whole number that makes each of these constants whole.
fn common_denominator<'a>(numbers: impl Iterator<Item = &'a Number>) -> Number {
    let multiple = numbers
        .map(Number::parts)
        .fold(BigInt::one(), |n, (a, b, _)| n.lcm(a.denom()).lcm(b.denom()));
    BigRational::from_integer(multiple).into()
}

impl Default for Number {
    fn default() -> Self {
        Self::zero()
    }
}

impl From<BigRational> for Number {
    fn from(rational: BigRational) -> Self {
        Self::with_surd(rational, BigRational::zero(), 0)
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Self {
        Self(Form::Small(integer, 1))
    }
}

impl Neg for &Number {
    type Output = Number;
    fn neg(self) -> Number {
        match self.0 {
            Form::Small(p, q) if p != i64::MIN => Number(Form::Small(-p, q)),
            Form::Formula(_) => self * &Number::from(-1),
            _ => {
                let (a, b, r) = self.parts();
                Number::with_surd(-a, -b, r)
            }
        }
    }
}

impl Add for &Number {
    type Output = Number;
    fn add(self, other: &Number) -> Number {
        match (&self.0, &other.0) {
            (Form::Small(0, _), _) => other.clone(),
            (_, Form::Small(0, _)) => self.clone(),
            (&Form::Small(p, q), &Form::Small(r, s)) => Number::fraction(
                p as i128 * s as i128 + r as i128 * q as i128,
                q as i128 * s as i128,
            ),
            _ => Formula::combine(self, other, Formula::sum)
                .unwrap_or_else(|| Number::narrowed(self.widened().add(&other.widened()))),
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
        match (&self.0, &other.0) {
            (Form::Small(0, _), _) | (_, Form::Small(1, 1)) => self.clone(),
            (_, Form::Small(0, _)) | (Form::Small(1, 1), _) => other.clone(),
            (&Form::Small(p, q), &Form::Small(r, s)) => {
                Number::fraction(p as i128 * r as i128, q as i128 * s as i128)
            }
            _ => Formula::combine(self, other, Formula::product)
                .unwrap_or_else(|| Number::narrowed(self.widened().mul(&other.widened()))),
        }
    }
}

/// The divisor must not be zero.
impl Div for &Number {
    type Output = Number;
    fn div(self, other: &Number) -> Number {
        let reciprocal = match &other.0 {
            &Form::Small(p, q) => Number::ratio(q, p),
            Form::Wide(wide) => Number::narrowed(wide.recip()),
            Form::Formula(formula) => formula.reciprocal(),
        };
        self.mul(&reciprocal)
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (&Form::Small(p, q), &Form::Small(r, s)) = (&self.0, &other.0) {
            (p as i128 * s as i128).cmp(&(r as i128 * q as i128))
        } else if self.formula().is_some() || other.formula().is_some() {
            self.formula().cmp(&other.formula())
        } else if self == other {
            Ordering::Equal
        } else if self.radicand() == 0 && other.radicand() == 0 {
            let (x, y) = (&self.widened().rational, &other.widened().rational);
            (x.numer() * y.denom()).cmp(&(y.numer() * x.denom()))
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
        if let Some(formula) = self.formula() {
            return formula.fmt(f);
        }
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
