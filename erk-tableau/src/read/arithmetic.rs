//! Exact arithmetic on a budget, so that no file can make reading slow or large.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, ToPrimitive, Zero};

use super::function::{self, Function, Powers};
use super::limits;
use crate::Number;
use crate::number::too_large;
use crate::tableau::Symbols;

/// A value, or why there is none.
pub type Outcome<T = Function> = Result<T, String>;

pub const NOT_LINEAR: &str = "an entry must be linear in the φ functions";

/// What all the expressions of a file share.
#[derive(Default)]
pub struct Arithmetic {
    work: u64,
    /// The square-free number under the file's roots.
    radicand: Option<u64>,
    /// Whether a decimal had so many digits that it must be a rounded one.
    pub has_long_decimal: bool,
    pub symbols: Symbols,
}

impl Arithmetic {
    pub fn is_exhausted(&self) -> bool {
        self.work > limits::WORK || self.symbols.ring.work.is_exhausted()
    }

    fn spend(&mut self, work: u64) -> Outcome<()> {
        self.work += work;
        if self.symbols.ring.work.is_exhausted() {
            return Err(too_large());
        } else if self.is_exhausted() {
            return Err("the file needs more arithmetic than the limit allows".into());
        }
        Ok(())
    }

    /// Pays for one pass over a value, which must be within the limit.
    pub fn touch(&mut self, value: &Function) -> Outcome<()> {
        for number in value.numbers() {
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

    fn checked(&mut self, value: Function) -> Outcome {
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

    pub fn add(&mut self, x: &Function, y: &Function) -> Outcome {
        self.touch(x)?;
        self.checked(x.plus(y))
    }

    pub fn multiply(&mut self, x: &Function, y: &Function) -> Outcome {
        let (function, factor) = match (x.as_number(), y.as_number()) {
            (_, Some(factor)) => (x, factor),
            (Some(factor), _) => (y, factor),
            _ => {
                let (x, y) = (self.expanded(x)?, self.expanded(y)?);
                return self.convolve(&x, &y);
            }
        };
        for _ in 0..function.linear.terms().len() + function.rest.len() {
            self.touch(&factor.clone().into())?;
        }
        self.checked(function.scaled(factor))
    }

    /// Pays for a pass for each power of a node.
    fn expanded(&mut self, x: &Function) -> Outcome<Powers> {
        (0..limits::PHI.pow(2)).try_for_each(|_| self.touch(x))?;
        Ok(x.expanded())
    }

    fn convolve(&mut self, x: &Powers, y: &Powers) -> Outcome {
        let mut product = Powers::new();
        for ((c, m), u) in x {
            for ((d, n), v) in y {
                if (m + n).unsigned_abs() as usize > limits::PHI {
                    return Err(format!("this needs a φ function above phi{}", limits::PHI));
                }
                let (node, weight) = (c + d, u * v);
                // Turning back takes powers of the node, and copies the terms so far.
                self.spend(32 * product.len() as u64)?;
                (0..limits::PHI.pow(2)).try_for_each(|_| self.touch(&node.clone().into()))?;
                self.touch(&weight.clone().into())?;
                function::add(&mut product, (node, m + n), &weight);
            }
        }
        self.checked(Function::collected(product))
    }

    pub fn divide(&mut self, x: &Function, y: &Function) -> Outcome {
        let Some(divisor) = y.as_number() else {
            let terms: Vec<_> = self.expanded(y)?.into_iter().collect();
            let [((node, m), weight)] = &terms[..] else { return Err(NOT_LINEAR.into()) };
            let x = self.expanded(x)?;
            return self.convolve(&x, &[((-node, -m), &Number::one() / weight)].into());
        };
        if divisor.is_zero() {
            return Err("division by zero: this denominator is 0".into());
        }
        self.symbols.divisors.extend(divisor.formula().map(|_| divisor.clone()));
        match x.as_number() {
            Some(dividend) => self.checked((dividend / divisor).into()),
            None => self.multiply(x, &(&Number::one() / divisor).into()),
        }
    }

    pub fn power(&mut self, base: &Function, exponent: &Function) -> Outcome {
        let exponent = rational(exponent).filter(|e| *e.denom() <= 2.into());
        let whole = exponent.as_ref().and_then(|e| e.numer().to_isize());
        let Some(whole) = whole.filter(|e| e.unsigned_abs() <= limits::DIGITS) else {
            let limit = limits::DIGITS;
            return Err(format!("an exponent must be an integer within ±{limit}, or half of one"));
        };
        let is_root = exponent.is_some_and(|e| !e.is_integer());
        let base = if is_root { &self.sqrt(base)? } else { base };
        let one = Function::from(Number::one());
        let mut power = one.clone();
        for _ in 0..whole.abs() {
            power = self.multiply(&power, base)?;
        }
        if whole < 0 { self.divide(&one, &power) } else { Ok(power) }
    }

    /// √(p/q) = √(pq)/q, with the squares taken out of pq.
    pub fn sqrt(&mut self, x: &Function) -> Outcome {
        let x =
            rational(x).ok_or("`sqrt` takes a rational number, with no free name or `?` in it")?;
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

fn rational(x: &Function) -> Option<BigRational> {
    let (rational, _, radicand) = x.as_number().filter(|x| x.formula().is_none())?.parts();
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
