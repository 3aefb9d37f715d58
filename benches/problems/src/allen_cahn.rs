//! u_t = 0.01u_xx + u − u³ with u(±1) = ±1, on Chebyshev nodes. The unknowns are v = u − x at the
//! interior nodes, so M is dense and stiff.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use crate::{Entry, Jacobian, Packed, System, dense_entries};

pub struct AllenCahn {
    pub m: DMatrix<f64>,
    packed: Packed,
    x: Vec<f64>,
}

impl AllenCahn {
    /// The problem on x_j = cos(πj/n).
    pub fn new(n: usize) -> Self {
        let x: Vec<f64> = (0..=n).map(|j| (PI * j as f64 / n as f64).cos()).collect();
        let weight = |j: usize| if j == 0 || j == n { 2.0 } else { 1.0 } * [1.0, -1.0][j % 2];
        let mut d = DMatrix::from_fn(n + 1, n + 1, |i, j| {
            if i == j { 0.0 } else { weight(i) / weight(j) / (x[i] - x[j]) }
        });
        d.set_diagonal(&-d.column_sum());
        let m = (&d * &d).view((1, 1), (n - 1, n - 1)) * 0.01;
        Self { packed: Packed::new(&m), m, x: x[1..n].to_vec() }
    }

    /// out = f′(y)v.
    #[inline(always)]
    pub fn jvp(&self, y: &[f64], v: &[f64], out: &mut [f64]) {
        for (((out, y), x), v) in out.iter_mut().zip(y).zip(&self.x).zip(v) {
            *out = slope(y + x) * v;
        }
    }
}

/// The reaction u − u³.
#[inline(always)]
pub(crate) fn reaction(u: f64) -> f64 {
    u - u * u * u
}

/// The reaction's derivative.
#[inline(always)]
pub(crate) fn slope(u: f64) -> f64 {
    1.0 - 3.0 * u * u
}

impl System for AllenCahn {
    fn name(&self) -> String {
        format!("allen-cahn-{}", self.x.len() + 1)
    }

    fn initial(&self) -> Vec<f64> {
        self.x.iter().map(|x| 0.53 * x + 0.47 * (-1.5 * PI * x).sin() - x).collect()
    }

    fn end(&self) -> f64 {
        1.0
    }

    fn entries(&self) -> Vec<Entry> {
        dense_entries(&self.m)
    }

    fn add_product(&self, y: &[f64], out: &mut [f64]) {
        self.packed.product::<true>(y, out);
    }

    #[inline(always)]
    fn f(&self, y: &[f64], out: &mut [f64]) {
        for ((out, y), x) in out.iter_mut().zip(y).zip(&self.x) {
            *out = reaction(y + x);
        }
    }
}

impl Jacobian for AllenCahn {
    fn f_prime(&self, y: &[f64], visit: &mut dyn FnMut(Entry)) {
        y.iter().zip(&self.x).enumerate().for_each(|(i, (y, x))| visit((i, i, slope(y + x))));
    }
}
