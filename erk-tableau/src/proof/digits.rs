//! Exact numbers as decimals, for messages. `f64` has too few digits and too small a range.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use crate::{Number, Tableau};

/// The significant digits of an abbreviated number.
const SHOWN: usize = 17;

fn ten_to(n: usize) -> BigInt {
    BigInt::from(10).pow(n as u32)
}

/// 10ⁿ.
pub(super) fn power_of_ten(n: isize) -> Number {
    let power = BigRational::from_integer(ten_to(n.unsigned_abs()));
    if n < 0 { power.recip() } else { power }.into()
}

/// The m and e of |x| ≈ m·10ᵉ, with m of `digits` digits, for x other than 0.
fn significand(x: &Number, digits: usize) -> (BigInt, isize) {
    let x = x.abs();
    let mut places = digits + 1;
    loop {
        let scaled = x.floor_times(&ten_to(places));
        let extra = scaled.to_string().len().saturating_sub(digits);
        if extra > 0 {
            return ((scaled / ten_to(extra - 1) + 5) / 10, extra as isize - places as isize);
        }
        places *= 2;
    }
}

/// x, to this many significant digits.
pub(super) fn rounded(x: &Number, digits: usize) -> Number {
    if x.is_zero() {
        return Number::zero();
    }
    let (significand, exponent) = significand(x, digits);
    let signed = if x.is_negative() { -significand } else { significand };
    &BigRational::from_integer(signed).into() * &power_of_ten(exponent)
}

/// The least number of one significant digit that is above x ≥ 0.
pub(super) fn next_above(x: &Number) -> Number {
    if x.is_zero() {
        return Number::zero();
    }
    let (nearest, (_, exponent)) = (rounded(x, 1), significand(x, 1));
    if nearest > *x { nearest } else { &nearest + &power_of_ten(exponent) }
}

/// x > 0 to one digit, as `4e-26`.
pub(super) fn scientific(x: &Number) -> String {
    let (digit, exponent) = significand(x, 1);
    format!("{digit}e{exponent}")
}

/// x, to this many significant digits: `0.0125`, `2.4e-9`.
pub(super) fn decimal(x: &Number, digits: usize) -> String {
    if x.is_zero() {
        return "0".into();
    }
    let (significand, exponent) = significand(x, digits);
    let text = significand.to_string();
    let point = text.len() as isize + exponent;
    let text = text.trim_end_matches('0');
    let (digits, whole, suffix) = match point {
        -3..=0 => (format!("{}{text}", "0".repeat(1 + point.unsigned_abs())), 1, String::new()),
        1..=9 => (format!("{text:0<0$}", point as usize), point as usize, String::new()),
        _ => (text.into(), 1, format!("e{}", point - 1)),
    };
    let (whole, fraction) = digits.split_at(whole);
    let sign = if x.is_negative() { "-" } else { "" };
    format!("{sign}{whole}{}{fraction}{suffix}", if fraction.is_empty() { "" } else { "." })
}

/// How numbers read best: as fractions, or as the decimals that the file has.
#[derive(Clone, Copy)]
pub(super) struct Style {
    decimals: bool,
}

impl Style {
    pub fn of(tableau: &Tableau) -> Self {
        // 10⁶ divides the denominator of few fractions but decimals.
        let is_decimal = |x: &Number| (x.parts().0.denom() % 1_000_000_u32).is_zero();
        let mut numbers = super::rows::numbers(tableau);
        Self { decimals: tableau.tolerance.is_some() || numbers.any(is_decimal) }
    }

    /// Whether x is short enough to show as it is.
    pub fn is_short(self, x: &Number) -> bool {
        x.bits() <= if self.decimals { 20 } else { 64 }
    }

    /// x, abbreviated unless it is short.
    pub fn brief(self, x: &Number) -> String {
        if self.is_short(x) { x.to_string() } else { decimal(x, SHOWN) }
    }

    /// x exactly, to be copied into a file.
    pub fn full(self, x: &Number) -> String {
        let digits = 2 * x.bits() as usize;
        let as_decimal = self.decimals && !self.is_short(x) && rounded(x, digits) == *x;
        if as_decimal { decimal(x, digits) } else { x.to_string() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_decimals() {
        let show = |p, q, digits| decimal(&Number::ratio(p, q), digits);
        assert_eq!(show(2, 3, 3), "0.667");
        assert_eq!(show(-1, 80, 5), "-0.0125");
        assert_eq!(show(9999, 10, 2), "1000");
        assert_eq!(show(25, 2, 17), "12.5");
        assert_eq!(show(24, 10_000_000_000, 2), "2.4e-9");
        assert_eq!(decimal(&power_of_ten(-900), 2), "1e-900");
        assert_eq!(decimal(&power_of_ten(900), 2), "1e900");
        assert_eq!(rounded(&Number::ratio(-2, 3), 2), Number::ratio(-67, 100));
    }
}
