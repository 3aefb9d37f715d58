//! The three problems of Wang, Hu and Wu, and their reference solutions.

use std::f64::consts::{PI, SQRT_2};
use std::ops::RangeInclusive;

use erk::methods::{etd, lawson};
use erk::nalgebra::{DMatrix, Matrix2};
use erk::{Error, Operator, Problem, Steps};

/// y′ = My + f(t, y) from `y0` at 0 to `end`.
pub struct Experiment<M, F> {
    pub name: &'static str,
    pub m: M,
    pub f: F,
    pub y0: Vec<f64>,
    pub end: f64,
    /// The paper's step sizes are 2^−k for these k.
    pub halvings: RangeInclusive<i32>,
    /// Whether M damps strongly.
    pub stiff: bool,
}

/// What `f` is in every experiment.
pub trait Forcing: FnMut(f64, &[f64], &mut [f64]) + Clone {}
impl<F: FnMut(f64, &[f64], &mut [f64]) + Clone> Forcing for F {}

impl<M: Operator<Scalar = f64> + Clone, F: Forcing> Experiment<M, F> {
    pub fn problem(&self) -> Problem<M, F> {
        Problem::new(self.m.clone(), self.f.clone())
    }

    /// The final state, good to 1e-12, by a method of high order.
    pub fn reference(&self) -> Result<Vec<f64>, Error> {
        let (mut problem, span) = (self.problem(), (0.0, self.end));
        let solution = match self.stiff {
            true => problem.solve(etd::LuanOstermann5, &self.y0, span, Steps::fixed(1.0 / 256.0)),
            false => problem.solve(lawson::Dop853, &self.y0, span, Steps::fixed(1.0 / 320.0)),
        };
        Ok(solution?.final_state().to_vec())
    }
}

/// u_t = 0.01 u_xx + u − u³ with u(±1) = ±1, on the nodes x_j = cos(πj/n). The unknowns are
/// v = u − x at the inner nodes, so that they vanish at both ends.
pub fn allen_cahn(n: usize) -> Experiment<DMatrix<f64>, impl Forcing> {
    let x: Vec<f64> = (0..=n).map(|j| (PI * j as f64 / n as f64).cos()).collect();
    let weight = |j: usize| if j.is_multiple_of(n) { 2.0 } else { 1.0 } * (-1.0_f64).powi(j as i32);
    let entry = |i, j| if i == j { 0.0 } else { weight(i) / weight(j) / (x[i] - x[j]) };
    let mut d = DMatrix::from_fn(n + 1, n + 1, entry);
    // The derivative of a constant is zero, which fixes the diagonal.
    d.set_diagonal(&-d.column_sum());

    let inner = x[1..n].to_vec();
    Experiment {
        name: "allen-cahn",
        m: (&d * &d).view((1, 1), (n - 1, n - 1)) * 0.01,
        y0: inner.iter().map(|x| 0.53 * x + 0.47 * (-1.5 * PI * x).sin() - x).collect(),
        f: move |_t, v: &[f64], out: &mut [f64]| {
            for ((out, v), x) in out.iter_mut().zip(v).zip(&inner) {
                let u = v + x;
                *out = u - u * u * u;
            }
        },
        end: 1.0,
        halvings: 8..=13,
        stiff: true,
    }
}

/// The averaged equations of wind-induced oscillation, with no damping and a detuning of 20.
pub fn wind() -> Experiment<Matrix2<f64>, impl Forcing> {
    Experiment {
        name: "wind",
        m: Matrix2::new(0.0, -20.0, 20.0, 0.0),
        f: |_t, y: &[f64], out: &mut [f64]| {
            out[0] = y[0] * y[1];
            out[1] = 0.5 * (y[0] * y[0] - y[1] * y[1]);
        },
        y0: vec![0.0, 1.0],
        end: 10.0,
        halvings: 3..=8,
        stiff: false,
    }
}

/// iψ_t + ψ_xx + 2|ψ|²ψ = 0, periodic on [0, 4√2π), for ψ = p + iq at 64 points: p, then q.
pub fn nls() -> Experiment<DMatrix<f64>, impl Forcing> {
    const N: usize = 64;
    let mu = 2.0 * PI / (4.0 * SQRT_2 * PI);
    let d2 = |j: usize, k: usize| match j.abs_diff(k) {
        0 => -mu * mu * ((N * N / 2 + 1) as f64) / 6.0,
        gap => {
            let sine = (PI * gap.min(N - gap) as f64 / N as f64).sin();
            -0.5 * mu * mu * (-1.0_f64).powi(gap as i32) / (sine * sine)
        }
    };
    let p0 = (0..N).map(|j| 0.5 + 0.025 * (2.0 * PI * j as f64 / N as f64).cos());
    Experiment {
        name: "nls",
        m: DMatrix::from_fn(2 * N, 2 * N, |i, j| match (i < N, j < N) {
            (true, false) => -d2(i, j - N),
            (false, true) => d2(i - N, j),
            _ => 0.0,
        }),
        f: |_t, y: &[f64], out: &mut [f64]| {
            for j in 0..N {
                let (p, q) = (y[j], y[N + j]);
                let twice_density = 2.0 * (p * p + q * q);
                (out[j], out[N + j]) = (-twice_density * q, twice_density * p);
            }
        },
        y0: p0.chain([0.0; N]).collect(),
        end: 1.0,
        halvings: 2..=7,
        stiff: false,
    }
}

/// The distance in the maximum norm.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}
