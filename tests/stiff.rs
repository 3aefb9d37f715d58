//! Very stiff sparse operators: rational approximations, and the checks that guard them.

#![cfg(feature = "sparse")]

#[path = "support/sparse.rs"]
mod support;

use std::f64::consts::{E, PI};

use erk::methods::{etd, lawson, mverk, sverk};
use erk::nalgebra::{DMatrix, convert};
use erk::nalgebra_sparse::CsrMatrix;
use erk::{Complex, ErrorKind, MatrixFunctions, Method, Operator, Problem, Solution, Steps};
use support::*;

fn heat<T: Field>(n: usize) -> CsrMatrix<T> {
    stencil(n, &[1.0, -2.0, 1.0].map(|x| convert(x * ((n + 1) * (n + 1)) as f64)), false)
}

/// The slowest mode of `heat` at the time t.
fn arch(n: usize, t: f64) -> Vec<f64> {
    let angle = PI / (n + 1) as f64;
    let decay = (-t * (2.0 * (n + 1) as f64 * (angle / 2.0).sin()).powi(2)).exp();
    (1..=n).map(|i| decay * (angle * i as f64).sin()).collect()
}

/// A state with every mode in it.
fn rough<T: Field>(n: usize) -> Vec<T> {
    let u = |i: usize| 0.5 * (6.0 * i as f64 / n as f64).sin() + 0.03 * ((i * i) % 11) as f64;
    (0..n).map(|i| convert(u(i))).collect()
}

/// e^{tM}v.
fn flow(m: impl Operator<Scalar = f64>, v: &[f64], t: f64, how: MatrixFunctions) -> Solution<f64> {
    let steps = Steps::fixed(t.abs()).matrix_functions(how);
    Problem::new(m, |_, _, _| {}).solve(lawson::Euler, v, (0.0, t), steps).unwrap()
}

fn f<T: Field>(t: f64, y: &[T], out: &mut [T]) {
    for (i, (out, &u)) in out.iter_mut().zip(y).enumerate() {
        *out = u * convert::<f64, T>(-0.5) + convert::<f64, T>((t + 0.1 * i as f64).cos());
    }
}

/// Takes three steps by rational approximations, as far as they hold, and by formed functions.
#[track_caller]
fn agrees<T: Field>(what: &str, m: &CsrMatrix<T>, method: impl Method, end: f64, tolerance: f64) {
    let (y0, steps) = (rough(m.nrows()), Steps::fixed(end.abs() / 3.0));
    let [formed, rational] =
        [MatrixFunctions::Formed, MatrixFunctions::Rational].map(|how| steps.matrix_functions(how));
    let expected = Problem::new(DMatrix::from(m), f).solve(method, &y0, (0.0, end), formed);
    let found = Problem::new(m.clone(), f).solve(method, &y0, (0.0, end), rational).unwrap();
    assert!(found.stats().solves > 0 && found.stats().factorisations > 0, "{what}");
    assert_close(found.final_state(), expected.unwrap().final_state(), tolerance, what);
}

/// Diffusion in finite volumes whose widths grow by `ratio`, on a line or a square.
fn graded(side: usize, rows: usize, ratio: f64) -> CsrMatrix<f64> {
    let width = |i: usize| ratio.powi(i as i32 - side as i32) * (ratio - 1.0);
    let pair = move |i: usize, a: usize, b: usize| {
        let flux = 2.0 / (width(i - 1) + width(i));
        let (p, q) = (flux / width(i - 1), flux / width(i));
        [(a, a, -p), (a, b, p), (b, a, q), (b, b, -q)]
    };
    let along = (0..side * rows).filter(|k| k % side > 0).flat_map(|k| pair(k % side, k - 1, k));
    let across = (side..side * rows).flat_map(|k| pair(k / side, k - side, k));
    sparse(side * rows, along.chain(across))
}

/// Each nuclide decays into the next, and the last is stable.
fn chain(n: usize, rate: impl Fn(usize) -> f64) -> CsrMatrix<f64> {
    sparse(n, (0..n - 1).flat_map(|i| [(i, i, -rate(i)), (i + 1, i, rate(i))]))
}

/// Decays at rates from 1e-12 to 1e8, captures that lead back, and fission into many products.
fn burn_up(n: usize) -> CsrMatrix<f64> {
    let decay = |i: usize| 10_f64.powf(8.0 - 20.0 * (0.618034 * i as f64).fract());
    let fissions = (n - 10..n).flat_map(|i| (0..n / 2).map(move |j| (i, j, 1e-9 / n as f64)));
    let paths = (1..n)
        .flat_map(|i| [(i, i - 1 - (i - 1) % 3, decay(i)), (i - 1, i, 1e-9 * (i % 7) as f64)]);
    sparse(n, paths.chain(fissions).flat_map(|(from, to, x)| [(from, from, -x), (to, from, x)]))
}

#[test]
fn every_family_and_scalar_agrees_with_formed_functions() {
    let m = heat::<f64>(80);
    agrees("ETD", &m, etd::ZotoBowman43, 0.3, 1e-11);
    agrees("Lawson", &m, lawson::Dopri5, 0.3, 1e-11);
    // Their corrections are polynomials in hM, so they cannot take stiff steps.
    agrees("MVERK", &m, mverk::Heun2, 1e-3, 1e-11);
    agrees("SVERK", &m, sverk::Heun2, 1e-3, 1e-11);
    agrees("backward", &-m, etd::Krogstad, -0.3, 1e-11);
    agrees("f32", &heat::<f32>(80), etd::Krogstad, 0.3, 2e-4);
    agrees("complex state", &heat::<Complex<f32>>(80), etd::Krogstad, 0.3, 2e-4);
    let twisted = [(1.0, 0.1), (-2.0, 0.0), (1.0, -0.1)].map(|(re, im)| Complex::new(re, im) * 1e2);
    agrees("Hermitian", &stencil(80, &twisted, true), etd::Krogstad, 0.3, 1e-11);
    let landau = [1.0, -2.0, 1.0].map(|x| Complex::new(1e4, 2e4) * x);
    agrees("Ginzburg–Landau", &stencil(80, &landau, true), etd::Krogstad, 0.3, 1e-10);
}

#[test]
fn every_shape_agrees_with_formed_functions() {
    let check = |what, m: CsrMatrix<f64>| agrees(what, &m, etd::Krogstad, 0.3, 1e-9);
    check("periodic", stencil(80, &[1e5, -2e5, 1e5], true));
    check("fourth order", stencil(80, &[-1e5, 4e5, -6e5, 4e5, -1e5], false));
    check("graded line", graded(80, 1, 1.05));
    check("graded square", graded(9, 9, 1.8));
    let line = heat::<f64>(40);
    let numberings: [fn(usize, usize) -> usize; 2] = [|i, u| 2 * i + u, |i, u| 40 * u + i];
    for at in numberings {
        let couplings = [(0, 0, 1.0), (0, 1, 0.3), (1, 0, -0.02), (1, 1, 0.5)];
        let blocks = |(i, j, &x)| couplings.map(|(u, v, w)| (at(i, u), at(j, v), w * x));
        check("two fields", sparse(80, line.triplet_iter().flat_map(blocks)));
    }
    agrees("burn-up", &burn_up(80), etd::Krogstad, 1e-2, 1e-9);
}

#[test]
fn nothing_goes_wrong_off_the_negative_axis() {
    let beside = |corner: [f64; 4]| {
        let corner = (0..4).map(move |k| (78 + k / 2, 78 + k % 2, corner[k]));
        sparse(80, heat::<f64>(78).triplet_iter().map(|(i, j, &x)| (i, j, x)).chain(corner))
    };
    let pull = stencil(40, &[1e4, -2e4, 1e4], true);
    let pull = pull.triplet_iter().map(|(i, j, &x)| (40 + i, j, x));
    let cases = [
        ("upwind", stencil(80, &[400.0, -400.0, 0.0], false), 1.0),
        ("upwind on a ring", stencil(80, &[3e3, -3e3, 0.0], true), 1.0),
        ("advection and diffusion", stencil(80, &[900.0, -1e3, 100.0], false), 1.0),
        ("central advection", stencil(80, &[300.0, 0.0, -300.0], true), 1.0),
        ("waves", sparse(80, (0..40).map(|i| (i, 40 + i, 1.0)).chain(pull)), 100.0),
        ("one fast rotation", beside([0.0, -2e3, 2e3, 0.0]), 1.0),
        ("one growing mode", beside([60.0, 0.0, 0.0, -1.0]), 18_f64.exp()),
        ("a growing spiral", beside([30.0, -500.0, 500.0, 30.0]), 9_f64.exp()),
        ("a transient", beside([-20.0, 1e6, 0.0, -21.0]), 1e4),
        ("equal rates", chain(80, |_| 200.0), 10.0),
        ("a Jordan block", stencil(80, &[0.0, -50.0, 100.0], false), 15_f64.exp()),
    ];
    for (what, m, size) in cases {
        agrees(what, &m, etd::Krogstad, 0.3, 1e-9 * size);
        agrees(what, &m, lawson::Dopri5, 0.3, 1e-9 * size);
    }
    let schroedinger = [1.0, -2.0, 1.0].map(|x| Complex::new(0.0, 300.0 * x));
    agrees("Schrödinger", &stencil(80, &schroedinger, true), etd::Krogstad, 0.3, 1e-9);
}

#[test]
fn a_state_that_decays_keeps_its_digits() {
    let (found, exact) =
        (flow(heat(2000), &arch(2000, 0.0), 5.0, MatrixFunctions::Auto), arch(2000, 5.0));
    assert_close(found.final_state(), &exact, 1e-9 * exact[1000], "e^−49");
    assert!(found.stats().products == 0, "{:?}", found.stats());
    let found = flow(heat(100), &arch(100, 0.0), 1e3, MatrixFunctions::Rational);
    assert_close(found.final_state(), &[0.0; 100], 1e-280, "underflow");
    assert!(found.stats().products == 0 && found.stats().solves < 3000, "{:?}", found.stats());
}

#[test]
fn a_long_decay_chain_takes_one_step() {
    for n in [65, 300, 3000] {
        let m = chain(n, |i| 1e-8 * 1e12_f64.powf(i as f64 / (n - 2) as f64));
        let mut problem = Problem::new(m.clone(), |_, _, _| {});
        let solution = problem.solve(etd::Krogstad, &vec![1.0; n], (0.0, 1e8), Steps::fixed(1e8));
        let y = solution.unwrap().final_state().to_vec();
        assert_close(&[y[0], y.iter().sum::<f64>() / n as f64], &[1.0 / E, 1.0], 1e-10, "chain");
        if n < 100 {
            let formed = flow(DMatrix::from(&m), &vec![1.0; n], 1e8, MatrixFunctions::Formed);
            assert_close(&y, formed.final_state(), 1e-9, "chain");
        }
    }
}

#[test]
fn a_burn_up_step_conserves_the_total_and_equals_its_halves() {
    let (m, how) = (burn_up(2000), MatrixFunctions::Auto);
    let whole = flow(m.clone(), &[1.0; 2000], 1e7, how);
    let half = flow(m.clone(), &[1.0; 2000], 0.4e7, how);
    let halves = flow(m, half.final_state(), 0.6e7, how);
    assert_close(whole.final_state(), halves.final_state(), 1e-8, "halves");
    assert_close(&[whole.final_state().iter().sum::<f64>() / 2000.0], &[1.0], 1e-9, "total");
}

#[test]
fn the_work_of_diffusion_is_in_proportion_to_the_points() {
    let [small, large] = [10_000, 100_000].map(|n| {
        let mut problem = Problem::new(heat::<f64>(n), |_, _, _| {});
        let steps = Steps::adaptive(1e-6, 1e-9);
        let solution = problem.solve(etd::Krogstad, &arch(n, 0.0), (0.0, 1.0), steps).unwrap();
        assert_close(solution.final_state(), &arch(n, 1.0), 1e-9, "diffusion");
        let stats = solution.stats();
        stats.products + stats.solves + stats.factorisations
    });
    // Refinement may double the solves on the finer mesh.
    assert!(small < 100 && large <= 2 * small, "{small}, then {large}");
}

#[test]
fn the_choice_follows_the_cost_unless_it_is_overridden() {
    let work = |t, how| {
        let solution = flow(heat(500), &arch(500, 0.0), t, how);
        assert_close(solution.final_state(), &arch(500, t), 1e-11, "heat");
        (solution.stats().products > 0, solution.stats().solves > 0)
    };
    assert_eq!(work(1e-6, MatrixFunctions::Auto), (true, false));
    assert_eq!(work(0.1, MatrixFunctions::Auto), (false, true));
    assert_eq!(work(1e-6, MatrixFunctions::Rational), (false, true));
    assert_eq!(work(0.1, MatrixFunctions::Action), (true, false));
    let dense = flow(DMatrix::from(&heat(500)), &arch(500, 0.0), 0.1, MatrixFunctions::Auto);
    assert_close(dense.final_state(), &arch(500, 0.1), 1e-11, "dense");
    assert_eq!(dense.stats().solves, 1);
}

#[test]
fn factors_keep_to_their_cap() {
    let solve = |m, bytes| {
        let steps =
            Steps::fixed(0.01).matrix_functions(MatrixFunctions::Rational).factor_memory(bytes);
        Problem::new(m, |_, _, _| {}).solve(lawson::Euler, &arch(500, 0.0), (0.0, 0.01), steps)
    };
    let solves = [0, 500 * 64, 500 * 256].map(|bytes| {
        let solution = solve(heat(500), bytes).unwrap();
        assert_close(solution.final_state(), &arch(500, 0.01), 1e-10, "capped");
        solution.stats().solves
    });
    assert!(solves[0] == 0 && solves[1] > 1 && solves[2] == 1, "{solves:?}");
    let error =
        solve(chain(500, |_| 1e-3) + stencil(500, &[1e12, 0.0, -1e12], true), 0).unwrap_err();
    assert!(
        error.kind() == ErrorKind::NoConvergence && error.to_string().contains("factor_memory")
    );
}

#[test]
fn earlier_solves_change_no_bit() {
    for m in [heat(100), graded(12, 12, 1.8), stencil(100, &[9e3, -1e4, 1e3], true)] {
        let (y0, mut used) = (rough(m.nrows()), Problem::new(m.clone(), f::<f64>));
        used.solve(lawson::Dopri5, &y0, (0.0, 0.2), Steps::fixed(0.1)).unwrap();
        let [fresh, first, again] =
            [&mut Problem::new(m, f), &mut used.clone(), &mut used].map(|problem| {
                let solution =
                    problem.solve(etd::Krogstad, &y0, (0.0, 0.2), Steps::adaptive(1e-4, 1e-4));
                solution.unwrap().final_state().to_vec()
            });
        assert!(fresh == first && fresh == again);
    }
}
