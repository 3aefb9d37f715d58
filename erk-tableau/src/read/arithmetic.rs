//! Exact arithmetic on a budget, so that no file can make reading slow or large.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, ToPrimitive, Zero};

use super::limits;
use crate::{Coefficient, Number};

/// A value, or why there is none.
pub type Outcome<T = Coefficient> = Result<T, String>;

/// What all the expressions of a file share.
#[derive(Default)]
pub struct Arithmetic {
    work: u64,
    /// The square-free number under the file's roots.
    radicand: Option<u64>,
    /// Whether a decimal had so many digits that it must be a rounded one.
    pub has_long_decimal: bool,
}

impl Arithmetic {
    pub fn is_exhausted(&self) -> bool {
        self.work > limits::WORK
    }

    fn spend(&mut self, work: u64) -> Outcome<()> {
        self.work += work;
        if self.is_exhausted() {
            return Err("the file needs more arithmetic than the limit allows".into());
        }
        Ok(())
    }

    /// Pays for one pass over a value, which must be within the limit.
    pub fn touch(&mut self, value: &Coefficient) -> Outcome<()> {
        let terms = value.terms().flat_map(|(phi, weight)| [&phi.node, weight]);
        for number in terms.chain([value.constant()]) {
            let bits = number.bits();
            if bits > limits::BITS {
                return Err(format!(
                    "this value is larger than the limit of {} bits",
                    limits::BITS
                ));
            }
            // Reducing a fraction takes quadratic time, and a surd takes several reductions.
            let reductions = if number.radicand() == 0 { 1 } else { 8 };
            self.spend((32 + bits + bits * bits / 4096) * reductions)?;
        }
        Ok(())
    }

    fn checked(&mut self, value: Coefficient) -> Outcome {
        self.touch(&value).map(|()| value)
    }

    /// The value of digits with an optional point and an optional `e` and exponent.
    pub fn literal(&mut self, literal: &str) -> Outcome {
        let (mantissa, exponent) = literal.split_once('e').unwrap_or((literal, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        if digits.len() > limits::DIGITS {
            return Err(format!(
                "this number has more digits than the limit of {}",
                limits::DIGITS
            ));
        }
        let exponent =
            exponent.parse::<isize>().ok().filter(|e| e.unsigned_abs() <= limits::DIGITS);
        let exponent = exponent
            .ok_or_else(|| format!("this exponent is beyond the limit of ±{}", limits::DIGITS))?;
        self.spend(digits.len().pow(2) as u64 / 64)?;
        let is_decimal = whole.len() < literal.len();
        self.has_long_decimal |= is_decimal && digits.trim_start_matches('0').len() >= 15;
        let integer = digits.parse().map_err(|_| "this number has no digits")?;
        self.checked(Number::from(scaled(integer, exponent - fraction.len() as isize)).into())
    }

    pub fn add(&mut self, x: &Coefficient, y: &Coefficient) -> Outcome {
        self.touch(x)?;
        self.checked(x + y)
    }

    pub fn multiply(&mut self, x: &Coefficient, y: &Coefficient) -> Outcome {
        let (function, factor) = match (x.as_number(), y.as_number()) {
            (_, Some(factor)) => (x, factor),
            (Some(factor), _) => (y, factor),
            _ => return Err("an entry must be linear in the φ functions".into()),
        };
        for _ in function.terms() {
            self.touch(&factor.clone().into())?;
        }
        self.checked(function.scaled(factor))
    }

    pub fn divide(&mut self, x: &Coefficient, y: &Coefficient) -> Outcome {
        let divisor = y.as_number().ok_or("an entry must be linear in the φ functions")?;
        if divisor.is_zero() {
            return Err("division by zero: this denominator is 0".into());
        }
        match x.as_number() {
            Some(dividend) => self.checked((dividend / divisor).into()),
            None => self.multiply(x, &(&Number::one() / divisor).into()),
        }
    }

    pub fn power(&mut self, base: &Coefficient, exponent: &Coefficient) -> Outcome {
        let exponent = rational(exponent).filter(|e| e.is_integer()).and_then(|e| e.to_isize());
        let Some(exponent) = exponent.filter(|e| e.unsigned_abs() <= limits::DIGITS) else {
            return Err(format!("an exponent must be an integer within ±{}", limits::DIGITS));
        };
        let one = Coefficient::from(Number::one());
        let mut power = one.clone();
        for _ in 0..exponent.abs() {
            power = self.multiply(&power, base)?;
        }
        if exponent < 0 { self.divide(&one, &power) } else { Ok(power) }
    }

    /// √(p/q) = √(pq)/q, with the squares taken out of pq.
    pub fn sqrt(&mut self, x: &Coefficient) -> Outcome {
        let x = rational(x).ok_or("`sqrt` takes a rational number")?;
        if x.numer() < &BigInt::zero() {
            return Err("`sqrt` of a negative number".into());
        }
        let product = (x.numer() * x.denom()).to_u64().filter(|&n| n <= limits::RADICAND);
        let product = product.ok_or("the number under this root is above the limit of 10^12")?;
        self.spend((product as f64).cbrt() as u64 / 8)?;
        let (root, radicand) = square_free(product);
        let factor = BigRational::new(root.into(), x.denom().clone());
        if radicand == 1 {
            return Ok(Number::from(factor).into());
        }
        let first = *self.radicand.get_or_insert(radicand);
        if first != radicand {
            return Err(format!(
                "a file may use one square root, but this has sqrt({radicand}) after sqrt({first})"
            ));
        }
        Ok(Number::with_surd(BigRational::zero(), factor, radicand).into())
    }
}

fn rational(x: &Coefficient) -> Option<BigRational> {
    let (rational, _, radicand) = x.as_number()?.parts();
    (radicand == 0).then_some(rational)
}

/// n·10^exponent. Only twos and fives can cancel, which spares a greatest common divisor.
fn scaled(mut n: BigInt, exponent: isize) -> BigRational {
    let places = exponent.unsigned_abs();
    match n.trailing_zeros() {
        Some(zeros) if exponent < 0 => {
            let twos = places.min(zeros as usize);
            let mut fives = 0;
            while fives < places && (&n % 5_u32).is_zero() {
                n /= 5_u32;
                fives += 1;
            }
            BigRational::new_raw(n >> twos, BigInt::from(5).pow(places - fives) << (places - twos))
        }
        _ if exponent > 0 => BigRational::new_raw(n * BigInt::from(10).pow(places), BigInt::one()),
        _ => n.into(),
    }
}

/// The m and the square-free r with n = m²r.
fn square_free(mut n: u64) -> (u64, u64) {
    let (mut root, mut free) = (1, 1);
    let mut p = 2;
    while p * p * p <= n {
        while n.is_multiple_of(p * p) {
            (n, root) = (n / (p * p), root * p);
        }
        if n.is_multiple_of(p) {
            (n, free) = (n / p, free * p);
        }
        p += 1;
    }
    // What is left has at most two prime factors.
    if n.isqrt().pow(2) == n { (root * n.isqrt(), free) } else { (root, free * n) }
}
