//! Lehmer's greatest common divisor. `num-bigint` removes one bit at a time, which in an
//! unoptimised macro costs more than all the other arithmetic together.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// Euclid's algorithm, in machine integers.
pub(super) fn small_gcd(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The greatest common divisor, which is not negative.
pub(crate) fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if a.is_one() || b.is_one() {
        return BigInt::one();
    }
    let (mut a, mut b) = (a.abs(), b.abs());
    if a < b {
        (a, b) = (b, a);
    }
    while !b.is_zero() {
        if let (Some(a), Some(b)) = (a.to_u128(), b.to_u128()) {
            return small_gcd(a, b).into();
        }
        let leading = |x: &BigInt| (x >> (a.bits() - 126)).to_i128().unwrap_or_default();
        (a, b) = match certain_steps(leading(&a), leading(&b)) {
            [_, 0, _, _] => {
                let remainder = &a % &b;
                (b, remainder)
            }
            [p, q, r, s] => (&a * p + &b * q, &a * r + &b * s),
        };
    }
    a
}

/// The matrix of those steps of Euclid's algorithm that the leading bits x and y settle.
fn certain_steps(mut x: i128, mut y: i128) -> [i128; 4] {
    let (mut p, mut q, mut r, mut s) = (1, 0, 0, 1);
    while y + r > 0 && y + s > 0 {
        let quotient = (x + p) / (y + r);
        if quotient != (x + q) / (y + s) {
            break;
        }
        (p, q, r, s) = (r, s, p - quotient * r, q - quotient * s);
        (x, y) = (y, x - quotient * y);
    }
    [p, q, r, s]
}
