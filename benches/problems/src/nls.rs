//! iψ_t + ψ_xx + 2|ψ|²ψ = 0 on 64 points of a period 4√2π: as a real system with a dense M, and
//! as Fourier modes with a diagonal one.

use std::cell::RefCell;
use std::f64::consts::{SQRT_2, TAU};
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use nalgebra::DMatrix;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::periodic::mode;
use crate::{Entry, Jacobian, Packed, System, dense_entries};

const N: usize = 64;
/// The lowest wavenumber.
const MU: f64 = 0.25 * SQRT_2;

fn initial() -> impl Iterator<Item = f64> {
    (0..N).map(|j| 0.5 + 0.025 * (TAU * j as f64 / N as f64).cos())
}

/// The state is p, then q, for ψ = p + iq.
pub struct Nls {
    pub m: DMatrix<f64>,
    packed: Packed,
}

impl Default for Nls {
    fn default() -> Self {
        let d2 = DMatrix::from_fn(N, N, |j, k| {
            let sine = (0.5 * TAU * j.abs_diff(k) as f64 / N as f64).sin();
            let diagonal = -((N * N / 2 + 1) as f64) / 6.0;
            MU * MU * if j == k { diagonal } else { [-0.5, 0.5][(j + k) % 2] / (sine * sine) }
        });
        let m = nalgebra::dmatrix![0.0, -1.0; 1.0, 0.0].kronecker(&d2);
        Self { packed: Packed::new(&m), m }
    }
}

impl System for Nls {
    fn name(&self) -> String {
        "nls-dense".into()
    }

    fn initial(&self) -> Vec<f64> {
        initial().chain([0.0; N]).collect()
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

    #[inline]
    fn f(&self, y: &[f64], out: &mut [f64]) {
        let (y, out) = (&y[..2 * N], &mut out[..2 * N]);
        for j in 0..N {
            let (p, q) = (y[j], y[N + j]);
            let rate = 2.0 * (p * p + q * q);
            (out[j], out[N + j]) = (-rate * q, rate * p);
        }
    }
}

impl Jacobian for Nls {
    fn f_prime(&self, y: &[f64], visit: &mut dyn FnMut(Entry)) {
        for j in 0..N {
            let (p, q) = (y[j], y[N + j]);
            visit((j, j, -4.0 * p * q));
            visit((j, N + j, -2.0 * p * p - 6.0 * q * q));
            visit((N + j, j, 6.0 * p * p + 2.0 * q * q));
            visit((N + j, N + j, 4.0 * p * q));
        }
    }
}

/// The state is the Fourier coefficients of ψ, each as a pair of reals.
pub struct NlsFourier {
    /// The diagonal of M, −ik².
    pub symbol: Vec<Complex64>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    scratch: RefCell<Vec<Complex64>>,
}

impl Default for NlsFourier {
    fn default() -> Self {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(N), planner.plan_fft_inverse(N));
        let scratch = RefCell::new(vec![Complex64::ZERO; forward.get_inplace_scratch_len()]);
        let symbol = (0..N).map(|j| -Complex64::I * (MU * mode(j, N)).powi(2)).collect();
        Self { symbol, forward, inverse, scratch }
    }
}

impl System for NlsFourier {
    fn name(&self) -> String {
        "nls-fft".into()
    }

    fn initial(&self) -> Vec<f64> {
        let mut modes: Vec<Complex64> = initial().map(|p| (p / N as f64).into()).collect();
        self.forward.process(&mut modes);
        cast_slice(&modes).to_vec()
    }

    fn end(&self) -> f64 {
        1.0
    }

    fn entries(&self) -> Vec<Entry> {
        let block = |j: usize, rate: f64| [(2 * j, 2 * j + 1, -rate), (2 * j + 1, 2 * j, rate)];
        self.symbol.iter().enumerate().flat_map(|(j, m)| block(j, m.im)).collect()
    }

    fn add_product(&self, y: &[f64], out: &mut [f64]) {
        let (y, out): (&[Complex64], &mut [Complex64]) = (cast_slice(y), cast_slice_mut(out));
        for ((out, y), m) in out.iter_mut().zip(y).zip(&self.symbol) {
            *out += Complex64::new(-y.im, y.re) * m.im;
        }
    }

    fn f(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
        let (out, scratch) = (cast_slice_mut(out), &mut *self.scratch.borrow_mut());
        self.inverse.process_with_scratch(out, scratch);
        for psi in out.iter_mut() {
            *psi = Complex64::new(-psi.im, psi.re) * (2.0 / N as f64 * psi.norm_sqr());
        }
        self.forward.process_with_scratch(out, scratch);
    }

    fn observe(&self, y: &[f64]) -> Vec<f64> {
        let mut psi = cast_slice(y).to_vec();
        self.inverse.process(&mut psi);
        psi.iter().map(|z| z.re).chain(psi.iter().map(|z| z.im)).collect()
    }
}
