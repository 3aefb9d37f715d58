//! The solution between the steps.

use erk::{ErrorKind, Steps};

use super::support::*;
use super::*;

/// y′ = λ(y − cos t) − sin t from 2, and its solution.
fn relaxing(lambda: f64) -> (Dense<'static>, impl Fn(f64) -> f64) {
    (scalar(lambda, move |t, _| -lambda * t.cos() - t.sin()), move |t| t.cos() + (lambda * t).exp())
}

/// Irregular times in [0, 1], rising, that also crowd towards 0.
fn irregular(count: u32) -> Vec<f64> {
    let scattered = (1..count).map(|k| (f64::from(k) * 0.754_877_666_246_692_7).fract());
    let mut times: Vec<_> =
        scattered.chain((0..12).map(|k| 0.1_f64.powi(k))).chain([0.0]).collect();
    times.sort_by(f64::total_cmp);
    times
}

#[test]
fn a_state_inside_a_step_meets_its_ends() {
    for method in families() {
        for steps in [tolerance(1e-6), Steps::fixed(0.1)] {
            let mut logistic = scalar(1.0, |_, y| -y * y);
            let mut stepper = logistic.stepper(&method, &[0.1], (0.0, 5.0), steps).unwrap();
            let mut before = (0.0, 0.1);
            while stepper.step().unwrap() {
                let now = (stepper.time(), stepper.state()[0]);
                stepper.state_mut()[0] = 7.0;
                assert_near(stepper.state_at(now.0 - 1e-11).unwrap(), &[now.1], 1e-11);
                assert_near(stepper.state_at(before.0 + 1e-11).unwrap(), &[before.1], 1e-11);
                (stepper.state_mut()[0], before) = (now.1, now);
            }
        }
    }
}

#[test]
fn a_kept_solution_is_within_the_tolerance_however_stiff_m_is() {
    for (method, lambda) in families()
        .map(|m| (m, -30.0))
        .chain(["etd::Krogstad", "etd::ZotoBowman43"].map(|m| (method(m), -1e9)))
    {
        for tol in [1e-4, 1e-9] {
            let (mut problem, exact) = relaxing(lambda);
            let solution = problem
                .watch(&method, &[2.0], (0.0, 3.0), tolerance(tol))
                .dense_output()
                .solve()
                .unwrap();
            let mut path = problem.interpolant(&method, &solution).unwrap();
            for t in irregular(200).into_iter().rev().map(|x| 3.0 * x) {
                assert_near(path.state_at(t).unwrap(), &[exact(t)], 4.0 * tol);
            }
            assert_eq!(path.state_at(3.0).unwrap(), solution.final_state());
            assert_eq!(path.state_at(3.1).unwrap_err().kind(), ErrorKind::InvalidTimes);
        }
    }
}

#[test]
fn a_kept_solution_turns_a_million_times_in_a_step() {
    for method in families() {
        let mut fast = rotation(1e6, no_f);
        let solution = fast
            .watch(&method, &[1.0, 0.0], (0.0, -9.0), tolerance(1e-6))
            .dense_output()
            .solve()
            .unwrap();
        assert!(solution.stats().steps < 15);
        let mut path = fast.interpolant(&method, &solution).unwrap();
        for t in irregular(30).into_iter().map(|x| -9.0 * x) {
            assert_near(path.state_at(t).unwrap(), &[(1e6 * t).cos(), (1e6 * t).sin()], 1e-6);
        }
    }
}

#[test]
fn an_interpolant_needs_the_dense_output_of_its_method() {
    let (mut problem, krogstad) = (relaxing(-1.0).0, method("etd::Krogstad"));
    let plain = problem.solve(&krogstad, &[2.0], (0.0, 1.0), tolerance(1e-6)).unwrap();
    assert!(
        problem.interpolant(&krogstad, &plain).unwrap_err().to_string().contains("dense_output")
    );
    let kept = problem
        .watch(&krogstad, &[2.0], (0.0, 1.0), tolerance(1e-6))
        .dense_output()
        .solve()
        .unwrap();
    assert!(
        problem
            .interpolant(method("etd::Etd2"), &kept)
            .unwrap_err()
            .to_string()
            .contains("order 4")
    );
    assert_eq!(
        rotation(1.0, no_f).interpolant(&krogstad, &kept).unwrap_err().kind(),
        ErrorKind::InvalidState
    );
}

#[test]
fn many_outputs_need_few_set_ups() {
    let times: Vec<_> = irregular(2000).into_iter().map(|x| 3.0 * x).collect();
    for method in families() {
        let (mut problem, exact) = relaxing(-30.0);
        let solution = problem.solve_at(&method, &[2.0], &times, tolerance(1e-7)).unwrap();
        solution.iter().for_each(|(t, y)| assert_near(y, &[exact(t)], 4e-7));
        assert!(solution.stats().setups < 100, "{:?}", solution.stats());
    }
}

#[test]
fn a_pulse_at_one_of_many_output_times_is_not_passed_over() {
    let times: Vec<_> = (0..=100).map(f64::from).collect();
    for method in families() {
        let mut pulsed = scalar(0.0, |t, _| 1e3 * (-1e6 * (t - 73.0) * (t - 73.0)).exp());
        let solution = pulsed.solve_at(&method, &[0.0], &times, tolerance(1e-8)).unwrap();
        let whole = std::f64::consts::PI.sqrt();
        assert_near(
            &[72, 73, 74, 100].map(|k| solution.state(k)[0]),
            &[0.0, 0.5 * whole, whole, whole],
            1e-6,
        );
    }
}

#[test]
fn an_interpolant_notices_that_f_has_changed() {
    for steps in [tolerance(1e-6), Steps::fixed(0.1)] {
        let (heating, method) = (std::cell::Cell::new(1.0), method("etd::Krogstad"));
        let mut room = scalar(-1.0, |_, _| heating.get());
        let solution =
            room.watch(&method, &[0.0], (0.0, 1.0), steps).dense_output().solve().unwrap();
        heating.set(0.0);
        let error = room.interpolant(&method, &solution).unwrap().state_at(0.55).unwrap_err();
        assert!(error.to_string().contains("f has changed"), "{error}");
    }
}
