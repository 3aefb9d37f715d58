//! The φ functions of a number, all orders at once.
//!
//! φ_k = z·φ_{k+1} + 1/k! damps errors upwards while k ≤ |z| and downwards while k > |z|. So the
//! low orders come up from the exponential, and the rest down from the series of the highest.

use std::ops::{Add, Mul, Sub};

use num_complex::Complex;

/// The highest index of a φ function.
pub(crate) const MAX_ORDER: usize = 6;

/// Above this real part, e^z is close to overflow.
const HUGE: f64 = 700.0;

/// 1/j!, as far as the longest series goes.
pub(crate) const INVERSE_FACTORIALS: [f64; 60] = {
    let mut table = [1.0; 60];
    let (mut j, mut factorial) = (1, 1.0);
    while j < table.len() {
        factorial *= j as f64;
        table[j] = 1.0 / factorial;
        j += 1;
    }
    table
};

/// Bounds on |z|, each with an odd number of terms that takes any φ_k with k > |z| to rounding.
const SERIES_LENGTHS: [(f64, usize); 7] =
    [(1e-3, 7), (0.03, 9), (0.25, 13), (1.0, 19), (2.0, 23), (4.0, 29), (6.0, 33)];

/// φ₀(z) … φ_top(z), followed by zeros.
///
/// Each is right to a few ulps of its modulus. The exception is near the zeros that φ₂ … φ₆ have
/// in the right half-plane, where it is a few ulps of the 1/((k − 1)!·|z|) that cancels there.
#[inline]
pub(crate) fn phis<Z: Argument>(z: Z, top: usize) -> [Z; MAX_ORDER + 1] {
    let mut phi = [Z::from(0.0); MAX_ORDER + 1];
    if z.real_part() > HUGE {
        past_overflow(z, &mut phi[..=top]);
        return phi;
    }
    let modulus = z.rough_modulus();
    let rising = top.min(modulus as usize);
    phi[0] = z.exp_with_real_part(z.real_part());
    if rising > 0 {
        phi[1] = z.exp_minus_one(phi[0]).over(z);
    }
    for k in 1..rising {
        phi[k + 1] = (phi[k] - INVERSE_FACTORIALS[k]).over(z);
    }
    if rising < top {
        // Only NaN is within no bound.
        let length = SERIES_LENGTHS.iter().find(|row| modulus <= row.0).map_or(1, |row| row.1);
        // Even and odd powers apart, so that neither chain of products waits for the other.
        let (square, mut even, mut odd) = (z * z, Z::from(0.0), Z::from(0.0));
        for pair in INVERSE_FACTORIALS[top + 1..top + length].chunks_exact(2).rev() {
            (even, odd) = (even * square + pair[0], odd * square + pair[1]);
        }
        let mut sum = odd * z + even;
        for k in (rising + 1..=top).rev() {
            sum = sum * z + INVERSE_FACTORIALS[k];
            phi[k] = sum;
        }
    }
    phi
}

/// φ_k = e^z/z^k − Σ_{j<k} z^{j−k}/j!, which may be finite although e^z is not.
#[cold]
fn past_overflow<Z: Argument>(z: Z, phi: &mut [Z]) {
    // e^z/z^k = quotient·root^owed, and the roots are paid in as the quotient makes room.
    let mut owed = if z.real_part() < 2.0 * HUGE { 2 } else { 8 };
    let root = (z.real_part() / f64::from(owed)).exp();
    let mut quotient = z.exp_with_real_part(0.0);
    let mut polynomial = Z::from(0.0);
    for (phi, coefficient) in phi.iter_mut().zip(INVERSE_FACTORIALS) {
        while owed > 0 && (quotient * (2.0 * root)).is_finite() {
            quotient = quotient * root;
            owed -= 1;
        }
        *phi = (0..owed).fold(quotient, |product, _| product * root) + polynomial;
        quotient = quotient.over(z);
        polynomial = (polynomial - coefficient).over(z);
    }
}

/// `f64` or `Complex<f64>`.
pub(crate) trait Argument:
    Copy
    + From<f64>
    + Into<Complex<f64>>
    + Add<Output = Self>
    + Mul<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// e^z for z with its real part replaced by `x`.
    fn exp_with_real_part(self, x: f64) -> Self;
    /// e^z − 1 from e^z, for |z| ≥ 1.
    fn exp_minus_one(self, exp: Self) -> Self;
    /// The quotient, without overflow in |z|².
    fn over(self, z: Self) -> Self;
    /// |z|, or zero or infinity where it is extreme.
    fn rough_modulus(self) -> f64;

    /// Re z.
    fn real_part(self) -> f64 {
        self.into().re
    }

    /// Whether neither part is infinite or NaN.
    fn is_finite(self) -> bool {
        Complex::is_finite(self.into())
    }
}

impl Argument for f64 {
    #[inline]
    fn exp_with_real_part(self, x: f64) -> f64 {
        // The library takes a slow path to report underflow.
        if x < -746.0 { 0.0 } else { x.exp() }
    }

    #[inline]
    fn exp_minus_one(self, exp: f64) -> f64 {
        exp - 1.0
    }

    #[inline]
    fn over(self, z: f64) -> f64 {
        self / z
    }

    #[inline]
    fn rough_modulus(self) -> f64 {
        self.abs()
    }
}

impl Argument for Complex<f64> {
    #[inline]
    fn exp_with_real_part(self, x: f64) -> Self {
        Self::cis(self.im) * x.exp_with_real_part(x)
    }

    #[inline]
    fn exp_minus_one(self, exp: Self) -> Self {
        if (exp - 1.0).norm_sqr() > 0.5 {
            return exp - 1.0;
        }
        // Near 2πin: e^x cos y − 1 = (e^x − 1) − 2e^x sin²(y/2).
        let (growth, sine) = (self.re.exp_m1(), (0.5 * self.im).sin());
        Self::new(growth - 2.0 * (growth + 1.0) * sine * sine, exp.im)
    }

    /// Smith's division.
    #[inline]
    fn over(self, z: Self) -> Self {
        let turn = |w: Self| Self::new(w.im, -w.re);
        let (w, z) = if z.re.abs() >= z.im.abs() { (self, z) } else { (turn(self), turn(z)) };
        let ratio = z.im / z.re;
        (w + turn(w) * ratio) / (z.re + z.im * ratio)
    }

    #[inline]
    fn rough_modulus(self) -> f64 {
        self.norm_sqr().sqrt()
    }
}

#[cfg(test)]
mod tests;
