//! Diagonal operators and users' transforms against dense matrices, in all four families.

use std::cell::Cell;
use std::f64::consts::TAU;

use erk::methods::{etd, lawson, mverk, sverk};
use erk::nalgebra::{DMatrix, DVector};
use erk::{Complex, Diagonal, ErrorKind, Operator, Problem, Steps, Transform};

type C = Complex<f64>;

const N: usize = 7;

/// Upwind advection on a ring, (My)_j = 3(y_{j−1} − y_j), by a real Fourier transform that counts
/// its calls.
#[derive(Default)]
struct Ring {
    forwards: Cell<usize>,
    inverses: Cell<usize>,
}

fn wave(j: usize, k: usize) -> C {
    C::cis(TAU * (j * k) as f64 / N as f64)
}

impl Transform for &Ring {
    type Scalar = f64;
    type Mode = C;

    fn dimension(&self) -> usize {
        N
    }

    fn eigenvalues(&self) -> Vec<C> {
        (0..=N / 2).map(|k| 3.0 * (wave(1, k).conj() - 1.0)).collect()
    }

    fn forward(&mut self, y: &[f64], modes: &mut [C]) {
        self.forwards.update(|count| count + 1);
        for (k, mode) in modes.iter_mut().enumerate() {
            *mode = (0..N).map(|j| y[j] * wave(j, k).conj()).sum::<C>() / N as f64;
        }
    }

    fn inverse(&mut self, modes: &mut [C], y: &mut [f64]) {
        self.inverses.update(|count| count + 1);
        for (j, y) in y.iter_mut().enumerate() {
            *y = modes[0].re + (1..=N / 2).map(|k| 2.0 * (modes[k] * wave(j, k)).re).sum::<f64>();
        }
        modes.fill(f64::NAN.into());
    }
}

/// The final states of a nonlinear, time-dependent problem under a method of each family.
fn in_every_family<M: Operator>(m: M, from: fn(f64) -> M::Scalar) -> Vec<M::Scalar> {
    let mut problem = Problem::new(m, |t, y, out| {
        (0..N).for_each(|j| out[j] = from(t.cos()) - y[j] * y[(j + 2) % N]);
    });
    let y0: Vec<_> = (0..N).map(|j| from(0.1 * j as f64)).collect();
    let (span, steps) = ((0.0, 1.0), Steps::fixed(0.125));
    let solutions = [
        problem.solve(mverk::Heun3, &y0, span, steps),
        problem.solve(sverk::Heun3, &y0, span, steps),
        problem.solve(lawson::Rk4, &y0, span, steps),
        problem.solve(etd::HochbruckOstermann4, &y0, span, steps),
    ];
    solutions.map(|solution| solution.unwrap().final_state().to_vec()).concat()
}

#[track_caller]
fn assert_agree<T: Into<C>>(a: Vec<T>, b: Vec<T>) {
    for (i, (a, b)) in a.into_iter().zip(b).enumerate() {
        let difference = (a.into() - b.into()).norm();
        // The corrections of MVERK and SVERK take differences of f, which magnify rounding.
        let tolerance = [1e-10, 1e-10, 1e-13, 1e-13][i / N];
        assert!(difference < tolerance, "method {}: {difference:e}", i / N);
    }
}

#[test]
fn a_transform_agrees_with_its_matrix() {
    let entry = |i, j| 3.0 * (f64::from(i == (j + 1) % N) - f64::from(i == j));
    let dense = in_every_family(DMatrix::from_fn(N, N, entry), |x| x);
    assert_agree(in_every_family(&Ring::default(), |x| x), dense);
}

#[test]
fn a_diagonal_agrees_with_its_matrix() {
    let real: Vec<f64> = (0..N).map(|j| 1.0 - j as f64).collect();
    let dense = DMatrix::from_diagonal(&DVector::from_vec(real.clone()));
    assert_agree(
        in_every_family(Diagonal::new(real.clone()), |x| x),
        in_every_family(dense, |x| x),
    );

    let complex = Diagonal::new(real.iter().map(|&x| C::new(x, 2.0 + x)).collect());
    for diagonal in [Diagonal::real(real), complex] {
        let dense = DMatrix::from_diagonal(&DVector::from_column_slice(diagonal.entries()));
        let from = |x| C::new(x, 0.3);
        assert_agree(in_every_family(diagonal, from), in_every_family(dense, from));
    }
}

#[test]
fn a_stage_takes_one_forward_for_each_function_and_one_inverse() {
    let ring = Ring::default();
    let mut problem = Problem::new(&ring, |_t, y, out| out.copy_from_slice(y));
    let stepper = problem.stepper(etd::Etd1, &[1.0; N], (0.0, 1.0), Steps::fixed(0.1)).unwrap();
    // The check of the round trip.
    assert_eq!((ring.forwards.take(), ring.inverses.take()), (1, 1));
    stepper.finish().unwrap();
    assert_eq!((ring.forwards.get(), ring.inverses.get()), (20, 10));
}

#[test]
fn damped_modes_reach_zero_and_tiny_ones_stay_right() {
    let mut decay = Problem::new(Diagonal::new(vec![-247.0, -730.0]), |_t, _y, out| out.fill(0.0));
    let solution = decay.solve(etd::Etd1, &[1.0, 1.0], (0.0, 1.0), Steps::fixed(1.0 / 2048.0));
    let solution = solution.unwrap();
    assert!((solution.final_state()[0] / f64::exp(-247.0) - 1.0).abs() < 1e-12);
    assert_eq!(solution.final_state()[1], 0.0);
}

#[test]
fn a_bad_entry_is_named_before_any_step() {
    let mut problem =
        Problem::new(Diagonal::new(vec![1.0, 2.0, f64::NAN]), |_t, _y, _out| panic!());
    let error = problem.solve(etd::Etd1, &[0.0; 3], (0.0, 1.0), Steps::fixed(0.5)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidOperator);
    assert!(error.to_string().contains("index 2"), "{error}");
}

/// The identity on three components, but for what `inverse` does to them.
struct Faulty(fn(usize, f64) -> f64);

impl Transform for Faulty {
    type Scalar = f64;
    type Mode = f64;

    fn dimension(&self) -> usize {
        3
    }

    fn eigenvalues(&self) -> Vec<f64> {
        vec![-1.0; 3]
    }

    fn forward(&mut self, y: &[f64], modes: &mut [f64]) {
        modes.copy_from_slice(y);
    }

    fn inverse(&mut self, modes: &mut [f64], y: &mut [f64]) {
        (0..3).for_each(|j| y[j] = self.0(j, modes[j]));
    }
}

#[test]
fn a_round_trip_that_changes_the_state_is_refused() {
    let cases = [
        (Faulty(|_, x| 2.0 * x), "multiplies a state by 2;"),
        (Faulty(|_, x| -x / 3.0), "multiplies a state by -0.3333333333;"),
        (Faulty(|_, x| x * 1.000001), "multiplies a state by 1.000001;"),
        (Faulty(|j, x| if j == 0 { 2.0 * x } else { x }), "not by a common factor"),
        (Faulty(|_, _| f64::NAN), "not finite"),
    ];
    for (transform, expected) in cases {
        let mut problem = Problem::new(transform, |_t, _y, _out| unreachable!());
        for _ in 0..2 {
            let error = problem.solve(etd::Etd1, &[1.0; 3], (0.0, 1.0), Steps::fixed(0.5));
            let error = error.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::InvalidOperator);
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}
