//! Sparse and matrix-free operators, against dense ones and against exact answers.

#![cfg(feature = "sparse")]

#[path = "support/sparse.rs"]
mod support;

use std::cell::Cell;
use std::f64::consts::PI;

use erk::methods::{etd, lawson, mverk, sverk};
use erk::nalgebra::{DMatrix, convert};
use erk::nalgebra_sparse::CsrMatrix;
use erk::{
    Complex, Error, ErrorKind, MatrixFree, MatrixFunctions, Method, Operator, Problem, Solution,
    Steps,
};
use support::*;

type Closure<'a, T> = Box<dyn FnMut(&[T], &mut [T]) + 'a>;
type Free<'a, T> = MatrixFree<T, Closure<'a, T>>;
type Hint<T> = for<'a> fn(Free<'a, T>) -> Free<'a, T>;

fn ring<T: Field>(n: usize, weights: [T; 3]) -> CsrMatrix<T> {
    stencil(n, &weights, true)
}

fn free<T: Field>(m: &CsrMatrix<T>) -> Free<'_, T> {
    let product = |v: &[T], out: &mut [T]| {
        m.triplet_iter().for_each(|(i, j, &x)| out[i] += x * v[j]);
    };
    MatrixFree::new(m.nrows(), Box::new(product))
}

fn bumpy<T: Field>(n: usize) -> Vec<T> {
    let u = |x: f64| 0.5 * (2.0 * PI * x).sin() + if x < 0.3 { 0.3 } else { 0.0 };
    (0..n).map(|i| convert(u(i as f64 / n as f64))).collect()
}

/// A nonlinear, time-dependent f whose Jacobian does not commute with M.
fn f<T: Field>(t: f64, y: &[T], out: &mut [T]) {
    for (i, (out, &u)) in out.iter_mut().zip(y).enumerate() {
        *out = u - u * u * u + convert::<f64, T>((t + 0.1 * i as f64).cos());
    }
}

/// Differences would magnify rounding to 10⁻¹⁰ by themselves, whatever the operator.
fn jvp<T: Field>(t: f64, y: &[T], dt: f64, dy: &[T], out: &mut [T]) {
    for (i, ((out, &u), &du)) in out.iter_mut().zip(y).zip(dy).enumerate() {
        let [three, drift]: [T; 2] = [3.0, -dt * (t + 0.1 * i as f64).sin()].map(convert);
        *out = du - three * u * u * du + drift;
    }
}

struct Case<T: Field> {
    m: CsrMatrix<T>,
    hints: Vec<Hint<T>>,
    end: f64,
    tolerance: f64,
}

impl<T: Field> Case<T> {
    fn solve(&self, m: impl Operator<Scalar = T>, method: impl Method) -> Vec<T> {
        let steps = Steps::fixed(self.end.abs() / 7.5).matrix_functions(MatrixFunctions::Formed);
        let solution = Problem::new(m, f).with_jvp(jvp).solve(
            method,
            &bumpy(self.m.nrows()),
            (0.0, self.end),
            steps,
        );
        solution.unwrap().final_state().to_vec()
    }

    fn agrees(&self, method: impl Method) {
        let expected = self.solve(DMatrix::from(&self.m), method);
        let check = |found: Vec<T>, what| assert_close(&found, &expected, self.tolerance, what);
        check(self.solve(self.m.clone(), method), "sparse");
        check(self.solve(free(&self.m), method), "matrix-free");
        for hint in &self.hints {
            check(self.solve(hint(free(&self.m)), method), "hinted");
        }
    }

    fn agrees_in_every_family(&self) {
        self.agrees(mverk::Heun3);
        self.agrees(sverk::Heun3);
        self.agrees(lawson::Rk4);
        self.agrees(etd::Krogstad);
    }
}

fn diffusion<T: Field>(end: f64, tolerance: f64) -> Case<T> {
    let hints: Vec<Hint<T>> =
        vec![|m| m.symmetric(), |m| m.symmetric().spectral_bounds(-400.0, 0.0)];
    Case { m: ring(100, [100.0, -200.0, 100.0].map(convert)), hints, end, tolerance }
}

fn upwind<T: Field>(end: f64, tolerance: f64) -> Case<T> {
    Case { m: ring(100, [100.0, -100.0, 0.0].map(convert)), hints: vec![], end, tolerance }
}

#[test]
fn diffusion_agrees() {
    diffusion::<f64>(0.2, 1e-10).agrees_in_every_family();
    diffusion::<f64>(-0.01, 1e-10).agrees_in_every_family();
    diffusion::<f64>(4.0, 1e-10).agrees(etd::LuanOstermann5);
}

#[test]
fn upwind_advection_agrees() {
    upwind::<f64>(0.3, 1e-10).agrees_in_every_family();
    upwind::<f64>(-0.02, 1e-10).agrees_in_every_family();
    upwind::<f64>(2.0, 1e-10).agrees(etd::LuanOstermann5);
}

#[test]
fn waves_agree() {
    let pull = ring(60, [900.0, -1800.0, 900.0]);
    let pull = pull.triplet_iter().map(|(i, j, &x)| (60 + i, j, x));
    let second_order = sparse(120, (0..60).map(|i| (i, 60 + i, 1.0)).chain(pull));
    Case { m: second_order, hints: vec![], end: 0.1, tolerance: 1e-10 }.agrees_in_every_family();

    for end in [0.4, -0.4] {
        let hints: Vec<Hint<f64>> =
            vec![|m| m.skew_hermitian(), |m| m.skew_hermitian().spectral_bounds(-100.0, 100.0)];
        let case = Case { m: ring(100, [50.0, 0.0, -50.0]), hints, end, tolerance: 1e-10 };
        case.agrees_in_every_family();
        // Its nodes fall as well as rise.
        case.agrees(lawson::CashKarp5);
    }
}

#[test]
fn complex_states_agree() {
    let hints: Vec<Hint<Complex<f64>>> =
        vec![|m| m.skew_hermitian(), |m| m.skew_hermitian().spectral_bounds(-200.0, 0.0)];
    let m = ring(100, [50.0, -100.0, 50.0].map(|x| Complex::new(0.0, x)));
    let schroedinger = Case { m, hints, end: -0.2, tolerance: 1e-10 };
    schroedinger.agrees_in_every_family();
    let m = ring(100, [50.0, -100.0, 50.0].map(|x| Complex::new(x, 0.7 * x)));
    Case { m, hints: vec![], end: 0.2, tolerance: 1e-10 }.agrees_in_every_family();
    diffusion::<Complex<f64>>(1.0, 1e-10).agrees(etd::Krogstad);
}

#[test]
fn single_precision_agrees() {
    diffusion::<f32>(0.5, 2e-5).agrees(etd::Krogstad);
    upwind::<f32>(0.5, 2e-5).agrees(etd::Krogstad);
}

#[test]
fn adaptive_steps_meet_their_tolerance() {
    for case in [diffusion::<f64>(1.0, 1e-6), upwind(1.0, 1e-6)] {
        let (y0, span) = (bumpy(100), (0.0, case.end));
        let mut dense = Problem::new(DMatrix::from(&case.m), f);
        let expected = dense.solve(etd::Krogstad, &y0, span, Steps::fixed(5e-4)).unwrap();
        let mut sparse = Problem::new(case.m, f);
        let found = sparse.solve(etd::Krogstad, &y0, span, Steps::adaptive(1e-7, 1e-7)).unwrap();
        assert_close(found.final_state(), expected.final_state(), case.tolerance, "adaptive");
    }
}

/// e^{tM}v.
fn flow(m: impl Operator<Scalar = f64>, t: f64, v: &[f64]) -> Result<Solution<f64>, Error> {
    Problem::new(m, |_, _, _| {}).solve(lawson::Euler, v, (0.0, t), Steps::fixed(t))
}

#[test]
fn a_zero_vector_and_minus_the_identity_do_not_break_down() {
    for n in [1, 3, 500] {
        let (m, v) = (sparse(n, (0..n).map(|i| (i, i, -1.0))), bumpy::<f64>(n));
        for t in [0.5, 50.0] {
            let expected: Vec<f64> = v.iter().map(|x| x * f64::exp(-t)).collect();
            for found in [flow(m.clone(), t, &v), flow(free(&m), t, &v)] {
                assert_close(found.unwrap().final_state(), &expected, 1e-13 * f64::exp(-t), "−I");
            }
        }
        let zero = vec![0.0; n];
        for m in [ring(n, [1.0, -2.0, 1.0]), ring(n, [1.0, -1.0, 0.0])] {
            assert_eq!(flow(m, 1.0, &zero).unwrap().final_state(), zero);
        }
        assert_close(flow(CsrMatrix::zeros(n, n), 1.0, &v).unwrap().final_state(), &v, 1e-15, "0");
    }
}

#[test]
fn small_hard_matrices_keep_their_digits() {
    let first_column = |n: usize, rows: &[f64]| {
        let m = sparse(n, rows.iter().enumerate().map(|(k, &x)| (k / n, k % n, x)));
        let unit: Vec<f64> = (0..n).map(|i| f64::from(i == 0)).collect();
        flow(m, 1.0, &unit).unwrap().final_state().to_vec()
    };
    assert_eq!(first_column(2, &[-2e39, 1e39, 1e39, -2e39]), [0.0, 0.0]);
    let decayed = first_column(2, &[-494.08845191, 0.0, 12566.3706, -12566.3706].map(|x| x / 2.0));
    assert_close(&decayed, &[5.12927379307e-108, 5.33920219905e-108], 1e-118, "decayed");
    let third = 200.0 / 3.0;
    let scaled =
        first_column(3, &[0.0, 1e-8, 0.0, -(2e10 + 4e8 / 6.0), -3.0, 2e10, third, 0.0, -third]);
    assert_close(
        &[scaled[0], scaled[1] / 1e7],
        &[0.446849468283175, -0.574306777947947],
        1e-11,
        "scaled",
    );
}

/// 0.01Δ on side² cells with no-flux walls.
fn laplacian(side: usize) -> CsrMatrix<f64> {
    let w = 0.01 * (side * side) as f64;
    let along = |i| (1..side).map(move |j| (i * side + j - 1, i * side + j));
    let across = (side..side * side).map(|k| (k - side, k));
    let faces = (0..side).flat_map(along).chain(across);
    sparse(side * side, faces.flat_map(|(a, b)| [(a, a, -w), (a, b, w), (b, a, w), (b, b, -w)]))
}

#[test]
fn a_diffusion_step_on_a_fine_grid_takes_at_most_140_products() {
    const SIDE: usize = 256;
    // Eigenvectors, from the smoothest to the roughest.
    let modes = [(0, 0), (2, 3), (9, 14), (25, 1), (60, 41), (255, 255)];
    let field = |t: f64| -> Vec<f64> {
        let mode = |k: usize, i: usize| {
            let rate = -0.04 * (SIDE as f64 * (PI * k as f64 / (2 * SIDE) as f64).sin()).powi(2);
            let phase = k * (2 * i + 1) % (4 * SIDE);
            (rate * t).exp() * (PI * phase as f64 / (2 * SIDE) as f64).cos()
        };
        let at = |i| modes.iter().map(|&(k, l)| mode(k, i / SIDE) * mode(l, i % SIDE)).sum::<f64>();
        (0..SIDE * SIDE).map(|i| at(i) / modes.len() as f64).collect()
    };
    let solution = flow(laplacian(SIDE), 0.1, &field(0.0)).unwrap();
    assert_close(solution.final_state(), &field(0.1), 1e-13, "the exact flow");
    assert!(solution.stats().products <= 140, "{:?}", solution.stats());
}

#[test]
fn products_are_counted_and_a_looser_tolerance_takes_fewer() {
    let m = diffusion::<f64>(1.0, 0.0).m;
    let hints: [Hint<f64>; 2] = [|m| m, |m| m.symmetric()];
    let products = hints.map(|hint| {
        [Steps::fixed(0.5), Steps::fixed(0.5).action_tolerance(1e-5)].map(|steps| {
            let calls = Cell::new(0);
            let product: Closure<'_, f64> = Box::new(|v, out| {
                calls.set(calls.get() + 1);
                m.triplet_iter().for_each(|(i, j, x)| out[i] += x * v[j]);
            });
            let mut problem = Problem::new(hint(MatrixFree::new(100, product)), f);
            let solution = problem.solve(etd::Krogstad, &bumpy(100), (0.0, 2.0), steps).unwrap();
            assert_eq!(solution.stats().products, calls.get());
            calls.get()
        })
    });
    let [[plain, plain_loose], [hinted, hinted_loose]] = products;
    assert!(plain_loose < plain && hinted_loose < hinted && hinted < plain, "{products:?}");
}

#[track_caller]
fn fails(m: impl Operator<Scalar = f64>, kind: ErrorKind, words: &str) {
    let error = flow(m, 1.0, &bumpy(100)).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
}

#[test]
fn a_bad_matrix_or_hint_is_named() {
    let kind = ErrorKind::InvalidOperator;
    fails(CsrMatrix::zeros(0, 0), kind, "at least one row");
    fails(CsrMatrix::zeros(100, 99), kind, "square");
    fails(sparse(100, [(4, 7, f64::NAN)]), kind, "(4, 7)");
    fails(free(&CsrMatrix::zeros(0, 0)), kind, "at least one row");

    let (symmetric, lopsided) = (ring(100, [1.0, -2.0, 1.0]), ring(100, [1.0, -1.0, 0.0]));
    fails(free(&lopsided).symmetric(), kind, "said to be symmetric");
    fails(free(&symmetric).skew_hermitian(), kind, "said to be skew-Hermitian");
    fails(free(&symmetric).symmetric().spectral_bounds(-3.0, 0.0), kind, "widen the bounds");
    fails(free(&symmetric).symmetric().spectral_bounds(0.0, -4.0), kind, "not an interval");
    fails(free(&symmetric).symmetric().spectral_bounds(f64::NAN, 0.0), kind, "not an interval");
    fails(free(&symmetric).spectral_bounds(-4.0, 0.0), kind, "need `symmetric()`");
}

#[test]
fn a_failed_action_is_an_error() {
    fails(free(&ring(100, [1.0, f64::NAN, 1.0])), ErrorKind::InvalidOperator, "product");
    fails(ring(100, [1.0, 900.0, 1.0]), ErrorKind::NotFinite, "");
    let uneven = (0..99).flat_map(|i| [(i, i + 1, 1e12), (i + 1, i, -1e12)]);
    fails(sparse(100, uneven), ErrorKind::NoConvergence, "smaller step");
}

#[test]
fn a_clone_solves_alike_on_another_thread() {
    let mut problem = Problem::new(laplacian(20), f);
    let solve = |problem: &mut Problem<_, _>| {
        let solution = problem.solve(etd::Krogstad, &bumpy(400), (0.0, 1.0), Steps::fixed(0.5));
        solution.unwrap().final_state().to_vec()
    };
    let (first, mut clone) = (solve(&mut problem), problem.clone());
    assert_eq!(std::thread::spawn(move || solve(&mut clone)).join().unwrap(), first);
}
