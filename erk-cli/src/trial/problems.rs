//! The problems of `erk try`: the three of Wang, Hu and Wu, and two with known solutions.

use std::f64::consts::{PI, SQRT_2};
use std::ops::RangeInclusive;

use erk::Problem;
use erk::nalgebra::{DMatrix, DVector};

pub type Rhs = Box<dyn FnMut(f64, &[f64], &mut [f64])>;

/// y′ = My + f(t, y), from `y0` at 0 to `end`.
pub struct Experiment {
    pub name: &'static str,
    pub problem: Problem<DMatrix<f64>, Rhs>,
    pub y0: Vec<f64>,
    pub end: f64,
    pub truth: Truth,
    /// The numbers of steps to try, as powers of 2.
    pub doublings: RangeInclusive<i32>,
    /// Whether h‖M‖ is large at those steps, or at many of them.
    pub is_stiff: bool,
}

/// What a run is compared with.
pub enum Truth {
    /// The solution, at every step.
    Exact(fn(f64) -> Vec<f64>),
    /// The final state of a built-in method in a family, after this many steps.
    Reference(&'static str, &'static str, u32),
}

pub const ALL: [fn() -> Experiment; 5] = [allen_cahn, wind, nls, forced, parabolic];

fn problem(
    m: DMatrix<f64>,
    f: impl FnMut(f64, &[f64], &mut [f64]) + 'static,
) -> Problem<DMatrix<f64>, Rhs> {
    Problem::new(m, Box::new(f))
}

/// u_t = 0.01 u_xx + u − u³ with u(±1) = ±1, for v = u − x at the inner nodes x_j = cos(πj/32).
fn allen_cahn() -> Experiment {
    const N: usize = 32;
    let x: Vec<f64> = (0..=N).map(|j| (PI * j as f64 / N as f64).cos()).collect();
    let weight = |j: usize| if j.is_multiple_of(N) { 2.0 } else { 1.0 } * (-1.0_f64).powi(j as i32);
    let mut d = DMatrix::from_fn(N + 1, N + 1, |i, j| {
        if i == j { 0.0 } else { weight(i) / weight(j) / (x[i] - x[j]) }
    });
    d.set_diagonal(&-d.column_sum());
    let x = x[1..N].to_vec();
    Experiment {
        name: "allen-cahn",
        y0: x.iter().map(|x| 0.47 * ((-1.5 * PI * x).sin() - x)).collect(),
        problem: problem((&d * &d).view((1, 1), (N - 1, N - 1)) * 0.01, move |_, v, out| {
            for ((out, v), x) in out.iter_mut().zip(v).zip(&x) {
                *out = v + x - (v + x).powi(3);
            }
        }),
        end: 1.0,
        truth: Truth::Reference("luan_ostermann5", "etd", 512),
        doublings: 2..=13,
        is_stiff: true,
    }
}

/// The averaged equations of wind-induced oscillation, with no damping and a detuning of 20.
fn wind() -> Experiment {
    Experiment {
        name: "wind",
        problem: problem(DMatrix::from_row_slice(2, 2, &[0.0, -20.0, 20.0, 0.0]), |_, y, out| {
            out.copy_from_slice(&[y[0] * y[1], 0.5 * (y[0] * y[0] - y[1] * y[1])]);
        }),
        y0: vec![0.0, 1.0],
        end: 10.0,
        truth: Truth::Reference("dop853", "lawson", 3200),
        doublings: 6..=16,
        is_stiff: false,
    }
}

/// iψ_t + ψ_xx + 2|ψ|²ψ = 0, periodic on [0, 4√2π), for ψ = p + iq at 64 points: p, then q.
fn nls() -> Experiment {
    const N: usize = 64;
    let mu = 1.0 / (2.0 * SQRT_2);
    let d2 = |j: usize, k: usize| match j.abs_diff(k) {
        0 => -mu * mu * ((N * N / 2 + 1) as f64) / 6.0,
        gap => {
            -0.5 * mu * mu * (-1.0_f64).powi(gap as i32)
                / (PI * gap.min(N - gap) as f64 / N as f64).sin().powi(2)
        }
    };
    let m = DMatrix::from_fn(2 * N, 2 * N, |i, j| match (i < N, j < N) {
        (true, false) => -d2(i, j - N),
        (false, true) => d2(i - N, j),
        _ => 0.0,
    });
    let p = (0..N).map(|j| 0.5 + 0.025 * (2.0 * PI * j as f64 / N as f64).cos());
    Experiment {
        name: "nls",
        problem: problem(m, |_, y, out| {
            for j in 0..N {
                let (p, q) = (y[j], y[N + j]);
                let potential = 2.0 * (p * p + q * q);
                (out[j], out[N + j]) = (-potential * q, potential * p);
            }
        }),
        y0: p.chain([0.0; N]).collect(),
        end: 1.0,
        truth: Truth::Reference("verner6", "lawson", 256),
        doublings: 1..=10,
        is_stiff: false,
    }
}

/// The problem y′ = My + g(t, y) + r(t), whose r makes `solution` its solution.
fn manufactured(
    m: DMatrix<f64>,
    g: fn(f64, &[f64], &mut [f64]),
    solution: fn(f64) -> Vec<f64>,
    source: impl Fn(f64) -> Vec<f64> + 'static,
) -> Problem<DMatrix<f64>, Rhs> {
    let mut at_solution = vec![0.0; m.nrows()];
    problem(m, move |t, y, out| {
        g(t, y, out);
        g(t, &solution(t), &mut at_solution);
        out.iter_mut()
            .zip(&at_solution)
            .zip(source(t))
            .for_each(|((out, g), source)| *out += source - g);
    })
}

/// Three equations whose f depends on t, and whose Jacobian does not commute with M. A wrong node
/// or a missing term cannot hide here.
fn forced() -> Experiment {
    fn solution(t: f64) -> Vec<f64> {
        vec![(2.0 * t).sin(), 1.0 + 0.5 * (3.0 * t).cos(), (-0.5 * t).exp()]
    }
    let m = DMatrix::from_row_slice(3, 3, &[-1.0, 2.0, 0.0, -2.0, -0.5, 1.0, 0.5, 0.0, -1.5]);
    let own = m.clone();
    let source = move |t: f64| {
        let slope = [2.0 * (2.0 * t).cos(), -1.5 * (3.0 * t).sin(), -0.5 * (-0.5 * t).exp()];
        (DVector::from_row_slice(&slope) - &own * DVector::from(solution(t))).data.into()
    };
    let g = |t: f64, y: &[f64], out: &mut [f64]| {
        out.copy_from_slice(&[
            0.5 * y[1] * y[2],
            -0.5 * y[0] * y[0] * t.cos(),
            (y[0] + t).sin() - 0.5 * y[1] * y[2],
        ]);
    };
    Experiment {
        name: "time-dependent",
        problem: manufactured(m, g, solution, source),
        y0: solution(0.0),
        end: 2.0,
        truth: Truth::Exact(solution),
        doublings: 2..=13,
        is_stiff: false,
    }
}

/// u_t = u_xx + 1/(1 + u²) + ∫u dx + r on (0, 1), with the solution x(1 − x)eᵗ, which the differences
/// at 100 points keep exactly. It joins two examples of Hochbruck and Ostermann. ‖M‖ is 4·10⁴.
fn parabolic() -> Experiment {
    const N: usize = 100;
    const DX: f64 = 1.0 / (N + 1) as f64;
    fn solution(t: f64) -> Vec<f64> {
        let growth = t.exp();
        (1..=N).map(|j| j as f64 * DX).map(|x| x * (1.0 - x) * growth).collect()
    }
    let m = DMatrix::from_fn(N, N, |i, j| [-2.0, 1.0, 0.0][i.abs_diff(j).min(2)] / (DX * DX));
    let g = |_, u: &[f64], out: &mut [f64]| {
        let integral = DX * u.iter().sum::<f64>();
        out.iter_mut().zip(u).for_each(|(out, u)| *out = 1.0 / (1.0 + u * u) + integral);
    };
    // u_t − u_xx.
    let source = |t: f64| solution(t).iter().map(|u| u + 2.0 * t.exp()).collect();
    Experiment {
        name: "parabolic",
        problem: manufactured(m, g, solution, source),
        y0: solution(0.0),
        end: 1.0,
        truth: Truth::Exact(solution),
        doublings: 1..=8,
        is_stiff: true,
    }
}
