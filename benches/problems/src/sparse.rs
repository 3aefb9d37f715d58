//! u_t = 0.01Δu + u − u³ on the unit square: the five-point stencil at 256² cell centres, with
//! no-flux walls.

use std::f64::consts::PI;

use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::allen_cahn::{reaction, slope};
use crate::compressed::Compressed;
use crate::reference::converge;
use crate::{Entry, Jacobian, System};

const N: usize = 256;

pub struct Sparse2d {
    pub m: CsrMatrix<f64>,
    compressed: Compressed,
}

/// The entries of 0.01∂² along one axis.
fn line() -> impl Iterator<Item = Entry> {
    let w = 0.01 * (N * N) as f64;
    (1..N).flat_map(move |i| [(i - 1, i - 1, -w), (i - 1, i, w), (i, i - 1, w), (i, i, -w)])
}

/// e^{tM}. The axes commute, so it is a dense exponential applied along each.
fn flow(t: f64) -> impl Fn(&DMatrix<f64>) -> DMatrix<f64> {
    let mut axis = DMatrix::<f64>::zeros(N, N);
    line().for_each(|(i, j, w)| axis[(i, j)] += t * w);
    let flow = axis.exp();
    move |u| &flow * u * &flow
}

impl Default for Sparse2d {
    fn default() -> Self {
        let mut m = CooMatrix::new(N * N, N * N);
        for (i, j, w) in line() {
            for k in 0..N {
                m.push(i * N + k, j * N + k, w);
                m.push(k * N + i, k * N + j, w);
            }
        }
        let m = CsrMatrix::from(&m);
        Self { compressed: Compressed::new(&m), m }
    }
}

impl Sparse2d {
    /// e^{tM}y₀.
    pub fn diffused(&self, t: f64) -> Vec<f64> {
        flow(t)(&DMatrix::from_vec(N, N, self.initial())).as_slice().to_vec()
    }

    /// The state at `end`, by the classical fourth-order method with an integrating factor.
    pub fn reference(&self, end: f64, accuracy: f64) -> Vec<f64> {
        converge(accuracy, |steps| {
            let h = end / steps as f64;
            let (half, mut y) = (flow(h / 2.0), DMatrix::from_vec(N, N, self.initial()));
            for _ in 0..steps {
                let (u, k1) = (half(&y), half(&y.map(reaction)));
                let k2 = (&u + &k1 * (h / 2.0)).map(reaction);
                let k3 = (&u + &k2 * (h / 2.0)).map(reaction);
                let k4 = half(&(&u + &k3 * h)).map(reaction);
                y = half(&(u + (k1 + (k2 + k3) * 2.0) * (h / 6.0))) + k4 * (h / 6.0);
            }
            y.as_slice().to_vec()
        })
    }
}

impl System for Sparse2d {
    fn name(&self) -> String {
        "sparse-2d".into()
    }

    fn initial(&self) -> Vec<f64> {
        let centre = |i: usize| (i as f64 + 0.5) / N as f64;
        let u = |x: f64, y: f64| {
            let bump = (-80.0 * ((x - 0.3).powi(2) + (y - 0.6).powi(2))).exp();
            0.1 + 0.4 * (2.0 * PI * x).cos() * (3.0 * PI * y).cos() + 0.3 * bump
        };
        (0..N * N).map(|k| u(centre(k / N), centre(k % N))).collect()
    }

    fn end(&self) -> f64 {
        1.0
    }

    fn entries(&self) -> Vec<Entry> {
        self.m.triplet_iter().map(|(i, j, &w)| (i, j, w)).collect()
    }

    fn add_product(&self, y: &[f64], out: &mut [f64]) {
        self.compressed.add_product(y, out);
    }

    #[inline]
    fn f(&self, y: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(y).for_each(|(out, &u)| *out = reaction(u));
    }
}

impl Jacobian for Sparse2d {
    fn f_prime(&self, y: &[f64], visit: &mut dyn FnMut(Entry)) {
        y.iter().enumerate().for_each(|(i, &u)| visit((i, i, slope(u))));
    }
}
