//! The wind-induced oscillation, with ζ = 0 and λ = 20: two unknowns, so overhead is everything.

use nalgebra::Matrix2;

use crate::{Entry, Jacobian, System};

pub struct Wind;

impl Wind {
    const LAMBDA: f64 = 20.0;
    pub const M: Matrix2<f64> = Matrix2::new(0.0, -Self::LAMBDA, Self::LAMBDA, 0.0);
    /// The final state, from Taylor series in 40 digits. `reference` rounds too much for 1e-12.
    pub const FINAL: [f64; 2] = [0.902_133_261_524_842_8, 0.426_772_133_410_103_2];

    /// out = f′(y)v.
    #[inline(always)]
    pub fn jvp(&self, y: &[f64], v: &[f64], out: &mut [f64]) {
        out[0] = y[1] * v[0] + y[0] * v[1];
        out[1] = y[0] * v[0] - y[1] * v[1];
    }
}

impl System for Wind {
    fn name(&self) -> String {
        "wind".into()
    }

    fn initial(&self) -> Vec<f64> {
        vec![0.0, 1.0]
    }

    fn end(&self) -> f64 {
        10.0
    }

    fn entries(&self) -> Vec<Entry> {
        vec![(0, 1, -Self::LAMBDA), (1, 0, Self::LAMBDA)]
    }

    #[inline(always)]
    fn add_product(&self, y: &[f64], out: &mut [f64]) {
        out[0] -= Self::LAMBDA * y[1];
        out[1] += Self::LAMBDA * y[0];
    }

    #[inline(always)]
    fn f(&self, y: &[f64], out: &mut [f64]) {
        out[0] = y[0] * y[1];
        out[1] = 0.5 * (y[0] * y[0] - y[1] * y[1]);
    }
}

impl Jacobian for Wind {
    fn f_prime(&self, y: &[f64], visit: &mut dyn FnMut(Entry)) {
        [(0, 0, y[1]), (0, 1, y[0]), (1, 0, y[0]), (1, 1, -y[1])].into_iter().for_each(visit);
    }
}
