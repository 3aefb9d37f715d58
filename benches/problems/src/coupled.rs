//! Systems of PDEs on a periodic square: Gray–Scott, Navier–Stokes, and waves with a cubic term.

use std::f64::consts::TAU;

use bytemuck::{cast_slice, cast_slice_mut};
use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

use crate::periodic::{mode, transform};
use crate::reference::{converge, lawson4};

const I: Complex64 = Complex64::I;

/// The points along each axis.
pub const SIDE: usize = 256;
const POINTS: usize = SIDE * SIDE;

/// `N` fields with û′ = symbol(k)·û + f.
#[derive(Clone, Copy)]
pub struct Coupled<const N: usize> {
    pub name: &'static str,
    pub period: f64,
    pub end: f64,
    /// By rows.
    pub symbol: fn([f64; 2]) -> [[Complex64; N]; N],
    /// Of the two angles 2πx/period.
    start: fn([f64; 2]) -> [f64; N],
    /// `None` stands for the dealiased advection of a vorticity.
    reaction: Option<fn([f64; N]) -> [f64; N]>,
}

#[inline(always)]
pub fn gray_scott([u, v]: [f64; 2]) -> [f64; 2] {
    [0.04 * (1.0 - u) - u * v * v, u * v * v - 0.1 * v]
}

#[inline(always)]
pub fn cubic<const N: usize>(u: [f64; N]) -> [f64; N] {
    std::array::from_fn(|i| -u[i] * u[i] * u[i])
}

fn pattern([x, y]: [f64; 2], shift: f64) -> f64 {
    0.4 * (3.0 * x + shift).cos() * (5.0 * y).cos() + 0.3 * (7.0 * x + 2.0 * y - shift).sin()
}

fn diffusion<const N: usize>([kx, ky]: [f64; 2], rates: [f64; N]) -> [[Complex64; N]; N] {
    let entry = |i: usize, j: usize| if i == j { -rates[i] * (kx * kx + ky * ky) } else { 0.0 };
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j).into()))
}

pub const GRAY_SCOTT: Coupled<2> = Coupled {
    name: "gray-scott",
    period: 2.5,
    end: 10.0,
    symbol: |k| diffusion(k, [2e-5, 1e-5]),
    start: |x| [0.6 + 0.5 * pattern(x, 0.0), 0.25 + 0.3 * pattern(x, 1.0)],
    reaction: Some(gray_scott),
};

pub const NAVIER_STOKES: Coupled<1> = Coupled {
    name: "navier-stokes",
    period: TAU,
    end: 0.2,
    symbol: |k| diffusion(k, [1e-3]),
    start: |x| [10.0 * pattern(x, 0.0)],
    reaction: None,
};

/// The wave equation, for u and u_t.
pub const WAVE: Coupled<2> = Coupled {
    name: "wave",
    period: TAU,
    end: 0.2,
    symbol: |[kx, ky]| [[0.0, 1.0], [-kx * kx - ky * ky, 0.0]].map(|row| row.map(Into::into)),
    start: |x| [0.0, 1.0].map(|shift| pattern(x, shift)),
    reaction: Some(cubic),
};

/// The linear part of rotating shallow water.
pub const ROTATING: Coupled<3> = Coupled {
    name: "rotating",
    period: TAU,
    end: 0.2,
    symbol: |[kx, ky]| {
        let (zero, one) = (Complex64::ZERO, Complex64::ONE);
        [[zero, one, -I * kx], [-one, zero, -I * ky], [-I * kx, -I * ky, zero]]
    },
    start: |x| [0.0, 1.0, 2.0].map(|shift| pattern(x, shift)),
    reaction: Some(cubic),
};

impl<const N: usize> Coupled<N> {
    /// The same fields and f, with diffusion for M.
    pub fn diffusing(self) -> Self {
        Self { name: "diffusing", symbol: |k| diffusion(k, [1e-3; N]), ..self }
    }

    /// The fields at a point at the start.
    pub fn start(&self, x: [f64; 2]) -> [f64; N] {
        (self.start)(x.map(|x| TAU * x / self.period))
    }

    /// The fields on the grid at the start, one after the other.
    pub fn initial(&self) -> Vec<f64> {
        let x =
            |i: usize| [i / SIDE % SIDE, i % SIDE].map(|j| self.period * j as f64 / SIDE as f64);
        (0..N * POINTS).map(|i| self.start(x(i))[i / POINTS]).collect()
    }

    /// The same at the end.
    pub fn reference(&self, accuracy: f64) -> Vec<f64> {
        let planner = &mut FftPlanner::new();
        let mut y0: Vec<Complex64> = self.initial().into_iter().map(Into::into).collect();
        each(planner, FftDirection::Forward, &mut y0);
        let ones = vec![1.0; 2 * y0.len()];
        converge(accuracy, |steps| {
            let y = lawson4(cast_slice(&y0), &ones, self.end / steps as f64, steps, |y, out| {
                self.slope(planner, cast_slice(y), cast_slice_mut(out));
            });
            let mut y: Vec<Complex64> = cast_slice(&y).to_vec();
            each(planner, FftDirection::Inverse, &mut y);
            y.iter().map(|u| u.re).collect()
        })
    }

    fn slope(&self, planner: &mut FftPlanner<f64>, y: &[Complex64], out: &mut [Complex64]) {
        // The transform leaves the modes transposed.
        let waves = |i: usize| [i % SIDE, i / SIDE % SIDE].map(|j| mode(j, SIDE));
        let k = |i: usize| waves(i).map(|waves| TAU * waves / self.period);
        if let Some(reaction) = self.reaction {
            out.copy_from_slice(y);
            each(planner, FftDirection::Inverse, out);
            for i in 0..POINTS {
                let terms = reaction(std::array::from_fn(|j| out[j * POINTS + i].re));
                (0..N).for_each(|j| out[j * POINTS + i] = terms[j].into());
            }
            each(planner, FftDirection::Forward, out);
        } else {
            let image = |i: usize| {
                let [kx, ky] = k(i);
                let square = (kx * kx + ky * ky).max(1e-30);
                I * [ky / square, -kx / square, kx, ky][i / POINTS] * y[i % POINTS]
            };
            let mut images: Vec<_> = (0..4 * POINTS).map(image).collect();
            each(planner, FftDirection::Inverse, &mut images);
            for (i, out) in out.iter_mut().enumerate() {
                let [u, v, wx, wy] = [0, 1, 2, 3].map(|j| images[j * POINTS + i].re);
                *out = (-u * wx - v * wy).into();
            }
            each(planner, FftDirection::Forward, out);
            let aliased =
                |&i: &usize| waves(i).iter().any(|waves| 3.0 * waves.abs() >= SIDE as f64);
            (0..POINTS).filter(aliased).for_each(|i| out[i] = Complex64::ZERO);
        }
        for i in 0..POINTS {
            for (field, row) in (self.symbol)(k(i)).iter().enumerate() {
                out[field * POINTS + i] +=
                    (0..N).map(|j| row[j] * y[j * POINTS + i]).sum::<Complex64>();
            }
        }
    }
}

fn each(planner: &mut FftPlanner<f64>, direction: FftDirection, fields: &mut [Complex64]) {
    fields.chunks_mut(POINTS).for_each(|field| transform(planner, SIDE, direction, field));
}
