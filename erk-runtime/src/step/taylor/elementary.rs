//! Elementary functions of a jet. Each w = g(x) solves w′ = g′(x)x′, which gives a coefficient of
//! w from the earlier ones, so a function costs one scalar call and O(N²) products.

use std::array;

use super::plain::{decay, parts, quotient};
use super::{Jet, Number};
use crate::scalar::{Element, Scalar, real};

impl<T: Scalar, const N: usize> Jet<T, N> {
    /// Coefficient k ≥ 1 of a w with w′ = slope·x′. It reads the slope below k only.
    #[inline]
    fn chain(&self, slope: &Self, k: usize) -> T {
        let sum: T = (1..=k).map(|j| self.0[j] * real::<T>(j as f64) * slope.0[k - j]).sum();
        sum / real::<T>(k as f64)
    }

    /// The w with this value and w′ = slope·x′.
    fn integral(self, value: T, slope: Self) -> Self {
        // The slope may be infinite, as that of acos is at 1.
        if self.0[1..].iter().all(T::is_zero) {
            return value.into();
        }
        Jet(array::from_fn(|k| if k == 0 { value } else { self.chain(&slope, k) }))
    }

    /// (sin, cos) for a sign of −1 and (sinh, cosh) for +1: s′ = cx′ and c′ = ±sx′.
    fn sine_pair(self, sine: T, cosine: T, sign: f64) -> (Self, Self) {
        let (mut s, mut c) = (Self::from(sine), Self::from(cosine));
        for k in 1..N {
            s.0[k] = self.chain(&c, k);
            c.0[k] = self.chain(&s, k) * real::<T>(sign);
        }
        (s, c)
    }

    fn sin_cos(self) -> (Self, Self) {
        self.sine_pair(self.0[0].sin(), self.0[0].cos(), -1.0)
    }

    fn sinh_cosh(self) -> (Self, Self) {
        self.sine_pair(self.0[0].sinh(), self.0[0].cosh(), 1.0)
    }

    /// tan for a sign of +1 and tanh for −1: w′ = (1 ± w²)x′, given the first value of 1 ± w².
    fn tangent(self, value: T, slope: T, sign: f64) -> Self {
        let (mut w, mut slope) = (Self::from(value), Self::from(slope));
        for k in 1..N {
            w.0[k] = self.chain(&slope, k);
            slope.0[k] = w.convolve(&w, k) * real::<T>(sign);
        }
        w
    }

    /// 1/√(1 − x²), factored so as not to cancel near ±1.
    fn asin_slope(self) -> Self {
        ((-self + T::one()) * (self + T::one())).sqrt().recip()
    }

    /// x/x₀. Working with it keeps a tiny or huge x from underflowing or overflowing.
    fn relative(self) -> Self {
        self.map(|x| quotient(x, self.0[0]))
    }

    /// Applies a function that is homogeneous of this positive degree, and smooth away from zero.
    /// If x = s^m·u with u₀ ≠ 0, then g(x) = s^{m·degree}·g(u) for s > 0.
    fn homogeneous(self, degree: f64, function: impl Fn(Self) -> Self) -> Self {
        let zero = T::zero();
        let Some(m) = self.0.iter().position(|x| !x.is_zero()) else { return self };
        if m == 0 {
            return function(self);
        }
        let shift = m as f64 * degree;
        if shift.fract() != 0.0 {
            // Each coefficient is zero or infinite.
            return zero.into();
        }
        let w = function(Jet(array::from_fn(|k| self.0.get(k + m).copied().unwrap_or(zero))));
        Jet(array::from_fn(|k| k.checked_sub(shift as usize).map_or(zero, |k| w.0[k])))
    }

    /// x^p on the branch that `scalar` takes. From xw′ = pwx′,
    /// w_k = Σ_{j≥1} ((p + 1)j/k − 1)(x_j/x₀)w_{k−j}.
    fn power(self, p: f64, scalar: impl Fn(T) -> T) -> Self {
        let smooth = |x: Self| {
            let (mut w, u) = (Self::from(scalar(x.0[0])), x.relative());
            for k in 1..N {
                let weight = |j: usize| real::<T>((p * j as f64 - (k - j) as f64) / k as f64);
                w.0[k] = (1..=k).map(|j| u.0[j] * weight(j) * w.0[k - j]).sum();
            }
            w
        };
        if p > 0.0 { self.homogeneous(p, smooth) } else { smooth(self) }
    }
}

impl<T: Scalar, const N: usize> Number<T> for Jet<T, N> {
    #[inline]
    fn value(self) -> T {
        self.0[0]
    }

    fn recip(self) -> Self {
        Self::from(self.0[0].recip()) / self.relative()
    }

    fn sqrt(self) -> Self {
        self.power(0.5, T::sqrt)
    }

    fn cbrt(self) -> Self {
        self.power(1.0 / 3.0, T::cbrt)
    }

    fn exp(self) -> Self {
        let mut w = Self::from(self.0[0].exp());
        for k in 1..N {
            w.0[k] = self.chain(&w, k);
        }
        w
    }

    fn ln(self) -> Self {
        let u = self.relative();
        u.integral(self.0[0].ln(), u.recip())
    }

    fn powf(self, exponent: T::Real) -> Self {
        let p = exponent.widen().re;
        // Products stay accurate near zero, where the general rule divides by x₀.
        if p == f64::from(p as i32) {
            return self.powi(p as i32);
        }
        self.power(p, |x| x.powf(exponent))
    }

    fn sin(self) -> Self {
        self.sin_cos().0
    }

    fn cos(self) -> Self {
        self.sin_cos().1
    }

    fn tan(self) -> Self {
        let value = self.0[0].tan();
        self.tangent(value, T::one() + value * value, 1.0)
    }

    fn sinh(self) -> Self {
        self.sinh_cosh().0
    }

    fn cosh(self) -> Self {
        self.sinh_cosh().1
    }

    fn tanh(self) -> Self {
        // sech² = 4e/(1 + e)² neither cancels, as 1 − tanh² does, nor overflows, as cosh does.
        let e = decay(self.0[0]);
        self.tangent(self.0[0].tanh(), e * real::<T>(4.0) / (T::one() + e).powi(2), -1.0)
    }

    fn asin(self) -> Self {
        self.integral(self.0[0].asin(), self.asin_slope())
    }

    fn acos(self) -> Self {
        self.integral(self.0[0].acos(), -self.asin_slope())
    }

    fn atan(self) -> Self {
        self.integral(self.0[0].atan(), (self * self + T::one()).recip())
    }

    fn abs(self) -> Self {
        self.homogeneous(1.0, |x| {
            if T::COMPLEX {
                x.relative().norm_sqr().sqrt() * x.0[0].abs()
            } else {
                x * num_traits::Float::signum(parts(x.0[0]).re)
            }
        })
    }

    #[inline]
    fn re(self) -> Self {
        self.map(T::re)
    }

    #[inline]
    fn im(self) -> Self {
        self.map(T::im)
    }

    #[inline]
    fn powi(&self, exponent: i32) -> Self {
        let n = exponent.unsigned_abs();
        let Some(top) = n.checked_ilog2() else { return T::one().into() };
        let base = if exponent < 0 { self.recip() } else { *self };
        (0..top).rev().fold(base, |w, bit| if n >> bit & 1 == 1 { w * w * base } else { w * w })
    }

    #[inline]
    fn conj(&self) -> Self {
        self.map(|x| x.conj())
    }

    #[inline]
    fn norm_sqr(&self) -> Self {
        (*self * self.conj()).re()
    }
}
