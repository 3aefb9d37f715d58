//! The periodic problems: Kuramoto–Sivashinsky, and Allen–Cahn in two dimensions. Each solver
//! brings its own transforms; the plain complex ones here serve the references.

use std::f64::consts::{PI, TAU};

use bytemuck::{cast_slice, cast_slice_mut};
use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

use crate::reference::{converge, lawson4};

/// The signed frequency at index j of a transform of length n.
pub(crate) fn mode(j: usize, n: usize) -> f64 {
    if 2 * j < n { j as f64 } else { j as f64 - n as f64 }
}

/// û′ = symbol·û + factor·(u^power)^, on n or n² points, without dealiasing.
pub struct Periodic {
    pub n: usize,
    /// The length of each axis.
    pub period: f64,
    /// u₀ on the grid.
    pub initial: Vec<f64>,
    pub end: f64,
    symbol: Vec<f64>,
    factor: Vec<Complex64>,
    power: i32,
}

impl Periodic {
    /// u_t = −uu_x − u_xx − u_xxxx, with the Nyquist mode's first derivative zero.
    pub fn ks(n: usize) -> Self {
        let k = |j| mode(j, n) / 16.0;
        let angles = (0..n).map(|j| TAU * j as f64 / n as f64);
        Self {
            n,
            period: 32.0 * PI,
            initial: angles.map(|a| a.cos() * (1.0 + a.sin())).collect(),
            end: 30.0,
            symbol: (0..n).map(|j| k(j).powi(2) - k(j).powi(4)).collect(),
            factor: (0..n)
                .map(|j| Complex64::I * if 2 * j == n { 0.0 } else { -0.5 * k(j) })
                .collect(),
            power: 2,
        }
    }

    /// u_t = 0.005Δu + u − u³, with the term u in M.
    pub fn allen_cahn(n: usize) -> Self {
        let points = || (0..n * n).map(|k| (k / n, k % n));
        let x = |i: usize| TAU * i as f64 / n as f64;
        let u = |x: f64, y: f64| {
            0.1 + 0.4 * (3.0 * x).cos() * (5.0 * y).cos() + 0.3 * (7.0 * x + 2.0 * y).sin()
        };
        let symbol = |(i, j)| 1.0 - 0.005 * (mode(i, n).powi(2) + mode(j, n).powi(2));
        Self {
            n,
            period: TAU,
            initial: points().map(|(i, j)| u(x(i), x(j))).collect(),
            end: 1.0,
            symbol: points().map(symbol).collect(),
            factor: vec![-Complex64::ONE; n * n],
            power: 3,
        }
    }

    /// The nonlinear term at u₀, on the grid.
    pub fn initial_f(&self) -> Vec<f64> {
        let (mut planner, mut modes) = (FftPlanner::new(), self.initial_modes());
        self.f(&mut planner, &mut modes);
        self.values(modes)
    }

    /// u at the end, on the grid.
    pub fn reference(&self, accuracy: f64) -> Vec<f64> {
        let mut planner = FftPlanner::new();
        converge(accuracy, |steps| {
            let h = self.end / steps as f64;
            let decay: Vec<f64> =
                self.symbol.iter().flat_map(|m| [(0.5 * h * m).exp(); 2]).collect();
            let y = lawson4(cast_slice(&self.initial_modes()), &decay, h, steps, |y, out| {
                out.copy_from_slice(y);
                self.f(&mut planner, cast_slice_mut(out));
            });
            self.values(cast_slice(&y).to_vec())
        })
    }

    fn initial_modes(&self) -> Vec<Complex64> {
        let mut modes: Vec<Complex64> = self.initial.iter().map(Complex64::from).collect();
        transform(&mut FftPlanner::new(), self.n, FftDirection::Forward, &mut modes);
        modes
    }

    fn values(&self, mut modes: Vec<Complex64>) -> Vec<f64> {
        transform(&mut FftPlanner::new(), self.n, FftDirection::Inverse, &mut modes);
        modes.iter().map(|u| u.re).collect()
    }

    fn f(&self, planner: &mut FftPlanner<f64>, modes: &mut [Complex64]) {
        transform(planner, self.n, FftDirection::Inverse, modes);
        modes.iter_mut().for_each(|u| *u = u.re.powi(self.power).into());
        transform(planner, self.n, FftDirection::Forward, modes);
        modes.iter_mut().zip(&self.factor).for_each(|(u, factor)| *u *= factor);
    }
}

/// In two dimensions it leaves the modes transposed.
pub(crate) fn transform(
    planner: &mut FftPlanner<f64>,
    n: usize,
    direction: FftDirection,
    u: &mut [Complex64],
) {
    let (size, fft) = (u.len(), planner.plan_fft(n, direction));
    fft.process(u);
    if size > n {
        (0..n).for_each(|i| (0..i).for_each(|j| u.swap(i * n + j, j * n + i)));
        fft.process(u);
    }
    if direction == FftDirection::Forward {
        u.iter_mut().for_each(|u| *u /= size as f64);
    }
}
