//! The Chebyshev series of a method's functions on an interval of the real or imaginary axis.
//!
//! With u = 1 or i for the axis, Y = (M − u·centre)/radius has its spectrum in u·[−1, 1]. The
//! polynomials P_j(Y) = u^j·T_j(Y/u) obey P_{j+1} = 2Y·P_j − u²·P_{j−1}, and have norm at most 1.
//! They are real, so a real skew-symmetric M needs no complex arithmetic.

use std::f64::consts::PI;

use num_complex::Complex;

use super::spectrum::{Axis, Interval};
use crate::matrix_function::phi::phis;
use crate::scalar::Scalar;
use crate::term::{Function, Phi};

/// The highest degree: it serves h‖M‖ up to about 4·10⁸ on the real axis, 10⁵ on the imaginary.
pub(super) const MAX_DEGREE: usize = 1 << 17;

/// The degree at which the series of e^{u·radius·x} is within `tolerance` of it, relative to its
/// largest value. A φ function is a mean of such exponentials, and needs no more.
#[inline(never)]
pub(super) fn degree(axis: Axis, radius: f64, tolerance: f64) -> Option<usize> {
    // The logarithms of Chernoff's bound on e^{−r}·I_m(r), and of Kapteyn's on J_m(r).
    let tail = |m: f64| match axis {
        Axis::Real => m * m / (m.hypot(radius) + radius) - m * (m / radius).asinh(),
        Axis::Imaginary if m <= radius => 0.0,
        Axis::Imaginary => (m * m - radius * radius).sqrt() - m * (m / radius).acosh(),
    };
    let enough = |m: usize| tail(m as f64) <= (tolerance / 4.0).ln();
    let (mut low, mut high) = (0, MAX_DEGREE);
    if !enough(high) {
        return None;
    }
    while high - low > 1 {
        let middle = (low + high) / 2;
        *(if enough(middle) { &mut high } else { &mut low }) = middle;
    }
    Some(high)
}

/// One function's series.
pub(super) struct Series {
    /// Those of P_0, P_1, …
    pub coefficients: Vec<Complex<f64>>,
    /// The function's largest absolute value on the interval.
    pub peak: f64,
}

/// The series of all of a method's functions, on one interval.
pub(super) struct Expansion {
    pub axis: Axis,
    /// 2Y = gain·M + u·shift. Both are exact in the state's precision.
    pub gain: f64,
    pub shift: f64,
    /// The end of [−1, 1] at which the slow modes of a damping M lie, or 0 off the real axis.
    pub slow_end: f64,
    pub series: Vec<Series>,
}

impl Expansion {
    /// `None` if the degree is too high, or a number is out of range.
    #[inline(never)]
    pub(super) fn new<T: Scalar>(
        functions: &[Function],
        h: f64,
        axis: Axis,
        mut interval: Interval,
    ) -> Option<Self> {
        if axis == Axis::Imaginary && !T::COMPLEX {
            interval = interval.with(-interval.low).with(-interval.high);
        }
        let round = |x: f64| T::narrow(x.into()).widen().re;
        let radius = interval.width() / 2.0 + 8.0 * T::EPS * interval.reach();
        let gain = round(2.0 / if radius > 0.0 { radius } else { T::EPS / h.abs() });
        let shift = round(-gain * (interval.low + interval.high) / 2.0);
        if !gain.is_normal() || !shift.is_finite() {
            return None;
        }
        let slow_end = if axis == Axis::Real { h.signum() } else { 0.0 };
        let mut expansion = Self { axis, gain, shift, slow_end, series: Vec::new() };
        for function in functions {
            expansion.series.push(expansion.expand(function, h, T::EPS)?);
        }
        Some(expansion)
    }

    /// The most terms of a series.
    pub(super) fn longest(&self) -> usize {
        self.series.iter().map(|series| series.coefficients.len()).max().unwrap_or(1)
    }

    /// Interpolates at the extrema cos(πi/N) of T_N, by a Fourier transform.
    #[inline(never)]
    fn expand(&self, function: &Function, h: f64, tolerance: f64) -> Option<Series> {
        let Self { axis, gain, shift, .. } = *self;
        let reach = Interval::hull(function.terms.iter().map(|phi| phi.node * h)).reach();
        let degree = degree(axis, reach * 2.0 / gain, tolerance)?;
        let points = (degree + 1).next_power_of_two();
        let term = |phi: &Phi, z: Complex<f64>| phis(z * phi.node, phi.k)[phi.k] * phi.weight;
        let mut values = vec![Complex::ZERO; 2 * points];
        for i in 0..=points {
            // Measured from the nearer end, where a steep exponential needs every digit.
            let (end, steps) = if 2 * i < points { (2.0, i) } else { (-2.0, points - i) };
            let inward = 2.0 * end * (PI * steps as f64 / (2 * points) as f64).sin().powi(2);
            let z = axis.unit() * (h * ((end - shift - inward) / gain));
            values[i] = function.terms.iter().map(|phi| term(phi, z)).sum();
            values[(2 * points - i) % (2 * points)] = values[i];
        }
        let peak = values.iter().map(|value| value.l1_norm()).fold(0.0, f64::max);
        fourier_transform(&mut values);
        values.truncate(degree + 1);
        values.shrink_to_fit();
        values[0] /= 2.0;
        let mut factor = Complex::from(1.0 / points as f64);
        for value in &mut values {
            *value *= factor;
            factor *= axis.unit().conj();
            if axis == Axis::Real || shift == 0.0 {
                value.im = 0.0;
            }
        }
        values
            .iter()
            .all(|value| value.is_finite())
            .then_some(Series { coefficients: values, peak })
    }
}

/// The discrete Fourier transform of a length that is a power of two, in place.
fn fourier_transform(values: &mut [Complex<f64>]) {
    let n = values.len();
    for i in 0..n {
        let mirror = i.reverse_bits() >> (usize::BITS - n.ilog2());
        if i < mirror {
            values.swap(i, mirror);
        }
    }
    for half in (0..n.ilog2()).map(|level| 1 << level) {
        for k in 0..half {
            let twiddle = Complex::cis(-PI * k as f64 / half as f64);
            for i in (k..n).step_by(2 * half) {
                let (even, odd) = (values[i], twiddle * values[i + half]);
                (values[i], values[i + half]) = (even + odd, even - odd);
            }
        }
    }
}
