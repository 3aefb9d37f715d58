//! Small problems with exact derivatives, and comparisons, for the tests.
#![allow(dead_code, reason = "each test file uses its own part")]

use erk::nalgebra::Matrix3;
use erk::{Complex, GenericRhs, Number};

pub type C64 = Complex<f64>;

/// Commutes with none of the Jacobians below.
pub const M3: Matrix3<f64> = Matrix3::new(-1.0, 2.0, 0.5, -3.0, -0.5, 1.0, 0.25, -1.0, -2.0);
pub const Y3: [f64; 3] = [0.5, 1.0, -0.75];

#[derive(Clone, Copy)]
pub struct Autonomous;

impl GenericRhs<f64> for Autonomous {
    fn eval<S: Number<f64>>(&mut self, _t: S, y: &[S], out: &mut [S]) {
        out[0] = y[0] * y[1] - y[2].powi(3);
        out[1] = (y[0] * y[0] - y[1] * y[1]) * y[2] * 0.5 + 1.0;
        out[2] = (y[0] * y[1]).powi(2) * y[2];
    }
}

#[derive(Clone, Copy)]
pub struct Forced;

impl GenericRhs<f64> for Forced {
    fn eval<S: Number<f64>>(&mut self, t: S, y: &[S], out: &mut [S]) {
        out[0] = y[0] * y[1] + t * t * y[2];
        out[1] = t - y[0] * y[2] * y[2];
        out[2] = t * y[0] * y[1] * y[1];
    }
}

pub fn forced(t: f64, y: &[f64], out: &mut [f64]) {
    Forced.eval(t, y, out);
}

pub fn forced_jvp(t: f64, y: &[f64], dt: f64, dy: &[f64], out: &mut [f64]) {
    out[0] = dy[0] * y[1] + y[0] * dy[1] + 2.0 * t * dt * y[2] + t * t * dy[2];
    out[1] = dt - dy[0] * y[2] * y[2] - 2.0 * y[0] * y[2] * dy[2];
    out[2] = (dt * y[0] + t * dy[0]) * y[1] * y[1] + 2.0 * t * y[0] * y[1] * dy[1];
}

/// 2i|y|²y, which has no complex derivative.
#[derive(Clone, Copy)]
pub struct Cubic;

impl GenericRhs<C64> for Cubic {
    fn eval<S: Number<C64>>(&mut self, _t: S, y: &[S], out: &mut [S]) {
        for (out, &y) in out.iter_mut().zip(y) {
            *out = y * y * y.conj() * C64::new(0.0, 2.0);
        }
    }
}

/// The distance in the maximum norm; NaN if any component is.
pub fn distance<T: Copy + Into<C64>>(a: &[T], b: &[T]) -> f64 {
    assert_eq!(a.len(), b.len());
    let gaps = a.iter().zip(b).map(|(&a, &b)| (a.into() - b.into()).norm());
    gaps.fold(0.0, |max, gap| if gap > max || gap.is_nan() { gap } else { max })
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let error = distance(found, expected);
    assert!(error <= tolerance, "{found:?} is {error:e} from {expected:?}");
}

/// Runs the body once for each of the methods, bound to the given name.
#[macro_export]
macro_rules! for_each {
    ($name:ident in [$($method:expr),* $(,)?] $body:block) => {
        $({
            let $name = $method;
            println!("{}", stringify!($method));
            $body
        })*
    };
}

/// Runs the body for a method of each family.
#[macro_export]
macro_rules! for_each_family {
    ($name:ident $body:block) => {{
        use erk::methods::{etd, lawson, mverk, sverk};
        $crate::for_each!($name in [mverk::BogackiShampine3, sverk::Heun3, lawson::Dopri5, etd::Krogstad] $body);
    }};
}
