//! A scalar as a [`Number`]: the values of the elementary functions, real or complex.

use num_complex::Complex;
use num_traits::Float;

use super::Number;
use crate::scalar::{Element, Scalar, real};

/// The real and imaginary parts. The trip through `f64` is exact, and compiles to nothing.
#[inline(always)]
pub(super) fn parts<T: Scalar>(x: T) -> Complex<T::Real> {
    let z = x.widen();
    Complex::new(real::<T>(z.re), real::<T>(z.im))
}

/// The scalar with these parts; a real one drops the imaginary part.
#[inline(always)]
fn join<T: Scalar>(z: impl Into<Complex<T::Real>>) -> T {
    let z = z.into();
    T::narrow(Complex::new(z.re.widen().re, z.im.widen().re))
}

/// a/b, even where |b|² would overflow or underflow.
#[inline]
pub(super) fn quotient<T: Scalar>(a: T, b: T) -> T {
    if !T::COMPLEX {
        return a / b;
    }
    let scale = Float::abs(parts(b).re).max(Float::abs(parts(b).im));
    (a / scale) / (b / scale)
}

/// e^{−2x} or e^{2x}, whichever is the smaller.
#[inline]
pub(super) fn decay<T: Scalar>(x: T) -> T {
    (x * (real::<T>(-2.0) * parts(x).re.signum())).exp()
}

/// The complex tanh. Far from the imaginary axis, sinh and cosh would overflow.
fn complex_tanh<T: Scalar>(z: T) -> T {
    let x = parts(z).re;
    if Float::abs(x) < real::<T>(1.0) {
        return z.sinh() / z.cosh();
    }
    let e = decay(z);
    (T::one() - e) / (T::one() + e) * x.signum()
}

/// Functions that `Float` and `Complex` both have.
macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty)?)),*) => {$(
        #[inline]
        fn $name(self $(, $argument: $type)?) -> T {
            let z = parts(self);
            if T::COMPLEX {
                join(z.$name($($argument)?))
            } else {
                join(Float::$name(z.re $(, $argument)?))
            }
        }
    )*};
}

impl<T: Scalar> Number<T> for T {
    forward!(sqrt(), cbrt(), exp(), ln(), powf(exponent: T::Real));
    forward!(sin(), cos(), sinh(), cosh(), asin(), acos(), atan());

    #[inline]
    fn value(self) -> T {
        self
    }

    #[inline]
    fn recip(self) -> T {
        quotient(T::one(), self)
    }

    #[inline]
    fn tan(self) -> T {
        let i = T::narrow(Complex::I);
        if T::COMPLEX { -i * complex_tanh(i * self) } else { join(Float::tan(parts(self).re)) }
    }

    #[inline]
    fn tanh(self) -> T {
        if T::COMPLEX { complex_tanh(self) } else { join(Float::tanh(parts(self).re)) }
    }

    #[inline]
    fn abs(self) -> T {
        let z = parts(self);
        join(if T::COMPLEX { z.norm() } else { Float::abs(z.re) })
    }

    #[inline]
    fn re(self) -> T {
        join(parts(self).re)
    }

    #[inline]
    fn im(self) -> T {
        join(parts(self).im)
    }

    #[inline]
    fn powi(&self, exponent: i32) -> T {
        let z = parts(*self);
        if T::COMPLEX { join(z.powi(exponent)) } else { join(Float::powi(z.re, exponent)) }
    }

    #[inline]
    fn conj(&self) -> T {
        join(parts(*self).conj())
    }

    #[inline]
    fn norm_sqr(&self) -> T {
        if T::COMPLEX { join(parts(*self).norm_sqr()) } else { *self * *self }
    }
}
