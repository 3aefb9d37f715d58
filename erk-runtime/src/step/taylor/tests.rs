//! Jets against known series and identities, for every scalar and at the awkward points.

use std::array;

use num_complex::{Complex, Complex32, Complex64};

use super::{Jet, Number};
use crate::scalar::{Scalar, real};

const N: usize = 11;

/// The jet that starts with these coefficients.
fn jet<T: Scalar>(start: &[T]) -> Jet<T, N> {
    Jet(array::from_fn(|k| start.get(k).copied().unwrap_or(T::zero())))
}

/// A curve with no special structure; a real `T` takes its real part.
fn curve<T: Scalar>() -> Jet<T, N> {
    let z = |k: f64| Complex::new(0.6 * (1.7 * k).cos(), 0.3 * (0.9 * k + 1.0).sin());
    Jet(array::from_fn(|k| T::narrow(z(k as f64) / (1 << k) as f64)))
}

#[track_caller]
fn assert_close<T: Scalar>(found: Jet<T, N>, expected: Jet<T, N>) {
    let size = expected.0.iter().map(|x| x.widen().norm()).fold(0.0, f64::max);
    let close = (found - expected).0.iter().all(|x| x.widen().norm() <= 64.0 * T::EPS * size);
    assert!(close, "found {found:?}, expected {expected:?}");
}

#[test]
fn maclaurin_series() {
    let s = jet(&[0.0, 1.0]);
    let series = |term: &dyn Fn(usize) -> f64| Jet(array::from_fn(term));
    let odd = |terms: [f64; 5]| series(&|k| if k % 2 == 1 { terms[k / 2] } else { 0.0 });
    let factorial = |k| (1..=k).product::<usize>() as f64;
    let binomial =
        |p: f64| series(&|k| (0..k).map(|j| p - j as f64).product::<f64>() / factorial(k));

    assert_close(s.exp(), series(&|k| 1.0 / factorial(k)));
    assert_close(s.sin(), series(&|k| [0.0, 1.0, 0.0, -1.0][k % 4] / factorial(k)));
    assert_close(s.cos(), series(&|k| [1.0, 0.0, -1.0, 0.0][k % 4] / factorial(k)));
    assert_close(-(-s + 1.0).ln(), series(&|k| if k == 0 { 0.0 } else { 1.0 / k as f64 }));
    assert_close(
        (-s - s * s + 1.0).recip(),
        jet(&[1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89].map(f64::from)),
    );
    assert_close(s.tan(), odd([1.0, 1.0 / 3.0, 2.0 / 15.0, 17.0 / 315.0, 62.0 / 2835.0]));
    assert_close(s.tanh(), odd([1.0, -1.0 / 3.0, 2.0 / 15.0, -17.0 / 315.0, 62.0 / 2835.0]));
    assert_close(s.asin(), odd([1.0, 1.0 / 6.0, 3.0 / 40.0, 5.0 / 112.0, 35.0 / 1152.0]));
    assert_close(s.atan(), odd([1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0]));
    assert_close((s + 1.0).sqrt(), binomial(0.5));
    assert_close((s + 1.0).cbrt(), binomial(1.0 / 3.0));
    assert_close((s + 1.0).powf(-2.7), binomial(-2.7));
    for n in -7..=13 {
        assert_close((s + 1.0).powi(n), binomial(n.into()));
    }
}

fn identities<T: Scalar>() {
    for x in [curve::<T>(), -curve::<T>()] {
        let one = Jet::from(T::one());
        assert_close(x * x.exp() / x, x.exp());
        assert_close(x.recip() * x, one);
        assert_close(x.exp().ln(), x);
        assert_close((x * x).sqrt().powi(2), x * x);
        assert_close(x.cbrt().powi(3), x);
        assert_close(x.exp().powf(real::<T>(1.25)), (x * real::<T>(1.25)).exp());
        assert_close(x.sin().powi(2) + x.cos().powi(2), one);
        assert_close(x.cosh() + x.sinh(), x.exp());
        assert_close(x.cosh() - x.sinh(), (-x).exp());
        assert_close(x.tan(), x.sin() / x.cos());
        for x in [x, x + x] {
            assert_close(x.tanh(), x.sinh() / x.cosh());
        }
        assert_close(x.asin().sin(), x);
        assert_close(x.acos().cos(), x);
        assert_close(x.atan().tan(), x);
        assert_close(x.re() + x.im() * T::narrow(Complex::I), x);
        assert_close(x + x.conj(), x.re() + x.re());
        assert_close(x.norm_sqr(), [x.re(), x.im()].into_iter().map(|x| x * x).sum());
        assert_close(x.abs(), x.norm_sqr().sqrt());
    }
}

#[test]
fn identities_hold_for_every_scalar() {
    identities::<f32>();
    identities::<f64>();
    identities::<Complex32>();
    identities::<Complex64>();
}

fn every_function<T: Scalar, S: Number<T>>(x: S) -> Vec<S> {
    let by_value = [
        S::recip,
        S::sqrt,
        S::cbrt,
        S::exp,
        S::ln,
        S::sin,
        S::cos,
        S::tan,
        S::sinh,
        S::cosh,
        S::tanh,
        S::asin,
        S::acos,
        S::atan,
        S::abs,
        S::re,
        S::im,
    ];
    let others = [x.conj(), x.norm_sqr(), x.powi(-3), x.powf(real::<T>(0.75))];
    by_value.iter().map(|function| function(x)).chain(others).collect()
}

/// The Taylor polynomial must follow the scalar function along the curve.
fn polynomials_follow_scalars<T: Scalar>() {
    let at = |x: Jet<T, N>| x.0.iter().rfold(T::zero(), |sum, &c| sum * real::<T>(0.05) + c);
    let x = curve::<T>();
    let scalars = every_function::<T, T>(at(x));
    for (series, scalar) in every_function::<T, Jet<T, N>>(x).into_iter().zip(scalars) {
        assert_close(Jet::from(at(series)), Jet::from(scalar));
    }
}

#[test]
fn jets_agree_with_scalars() {
    polynomials_follow_scalars::<f32>();
    polynomials_follow_scalars::<f64>();
    polynomials_follow_scalars::<Complex32>();
    polynomials_follow_scalars::<Complex64>();
}

#[test]
fn constants_infer_their_types() {
    fn real_f<S: Number<f32>>(mut y: S) -> S {
        y *= 2.0;
        y += y;
        y -= 1.0;
        y /= 0.5;
        (S::from(1.0) - y * 2.0 + 3.0).abs() / 4.0
    }
    fn complex_f<S: Number<Complex64>>(y: S) -> S {
        (y * 2.0).conj() * Complex::I + 1.0 - Complex::new(0.0, 1.0)
    }
    assert_eq!(real_f(1.0), 2.0);
    assert_eq!(real_f(Jet([1.0, 1.0])), Jet([2.0, 4.0]));
    let (one, i) = (Complex64::ONE, Complex64::I);
    assert_eq!(complex_f(one), one + i);
    assert_eq!(complex_f(Jet([one, i])), Jet([one + i, one + one]));
}

#[test]
fn complex_keeps_its_own_methods() {
    let norm: f64 = Complex64::new(3.0, 4.0).norm_sqr();
    assert_eq!(norm, 25.0);
}

#[test]
fn powers_at_zero() {
    let (s, zero) = (jet(&[0.0, 1.0]), jet::<f64>(&[]));
    assert_eq!(s.powi(0), jet(&[1.0]));
    assert_eq!(s.powf(0.0), jet(&[1.0]));
    assert_eq!((-s).powi(3), jet(&[0.0, 0.0, 0.0, -1.0]));
    assert_eq!((-s).powf(2.0), s * s);
    assert_eq!((s + 1e-200).powf(2.0), jet(&[0.0, 2e-200, 1.0]));
    assert_eq!((s * s * 4.0).powf(1.5), s.powi(3) * 8.0);
    assert_eq!((s * s).powf(1e9 + 0.5), zero);
    assert_close((s * s + s.powi(3)).sqrt(), s * (s + 1.0).sqrt());
    assert_close((-s.powi(3)).cbrt(), -s);
    assert_eq!(s.powf(1.5), zero);
    for root in [zero.sqrt(), zero.cbrt(), zero.powf(2.5), zero.abs()] {
        assert_eq!(root, zero);
    }
    assert_eq!(s.powf(-0.5).value(), f64::INFINITY);
    assert_eq!(jet(&[-1.0]).powi(i32::MIN), jet(&[1.0]));
    assert_eq!(jet(&[1.0]).acos(), zero);
}

#[test]
fn moduli_at_zero() {
    assert_eq!(jet(&[0.0, -2.0, 3.0]).abs(), jet(&[0.0, 2.0, -3.0]));
    let (zero, slope) = (Complex64::ZERO, Complex64::new(3.0, 4.0));
    let y = jet(&[zero, slope]);
    let cubic = jet(&[zero, zero, zero, slope * 25.0]);
    assert_eq!(y.norm_sqr() * y, cubic);
    assert_close(y.abs().powi(2) * y, cubic);
    assert_eq!(jet(&[zero]).abs(), jet(&[zero]));
}

#[test]
fn tiny_and_huge_arguments_keep_their_accuracy() {
    let x = curve::<Complex64>();
    for scale in [1e-200, 1e200] {
        assert_close((x * scale).abs(), x.abs() * scale);
        assert_close((x * scale).sqrt(), x.sqrt() * f64::sqrt(scale));
        assert_close((x * scale).recip(), x.recip() / scale);
        assert_close((x * scale).ln() - (x.value() * scale).ln(), x.ln() - x.value().ln());
    }
}

#[test]
fn tanh_of_a_large_argument() {
    // tanh x = 1 − 2e^{−2x} + O(e^{−4x})
    let x = jet(&[30.0, 1.0]);
    let tail = (x * -2.0).exp() * -2.0;
    assert_close(x.tanh() - 1.0, tail - tail.value());
    for sign in [1.0, -1.0] {
        assert_eq!(jet(&[sign * 1e4, 1.0]).tanh(), jet(&[sign]));
        let z = jet(&[Complex64::new(sign * 1e4, 0.3), Complex64::ONE]);
        assert_eq!(z.tanh(), jet(&[Complex64::from(sign)]));
        assert_eq!((z * Complex64::I).tan(), jet(&[Complex64::I * sign]));
    }
}
