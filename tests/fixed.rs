//! Fixed steps on inputs that have broken other solvers, and the input that must be refused.

mod support;

use erk::methods::{etd, lawson, mverk, sverk};
use erk::nalgebra::{DMatrix, Matrix1, Matrix2};
use erk::{Diagonal, Error, ErrorKind, Problem, Solution, Steps};
use support::*;

fn dense(rows: &[&[f64]]) -> DMatrix<f64> {
    DMatrix::from_row_slice(rows.len(), rows[0].len(), &rows.concat())
}

fn no_f<T>(_t: f64, _y: &[T], _out: &mut [T]) {}

#[test]
fn ten_steps_of_a_tenth_end_at_one() {
    for_each_family!(method {
        let mut double = Problem::new(dense(&[&[-1.0]]), no_f);
        let solution = double.solve(method, &[1.0], (0.0, 1.0), Steps::fixed(0.1)).unwrap();
        assert_eq!((solution.stats().steps, solution.stats().setups, solution.final_time()), (10, 1, 1.0));

        let mut single = Problem::new(Matrix1::new(-1.0_f32), no_f);
        for h in [0.1, f64::from(0.1_f32)] {
            let solution = single.solve(method, &[1.0], (0.0, 1.0), Steps::fixed(h)).unwrap();
            assert_eq!((solution.stats().steps, solution.final_time()), (10, 1.0));
            assert!((solution.final_state()[0] - (-1.0_f32).exp()).abs() < 1e-6);
        }
    });
}

#[test]
fn the_last_step_lands_on_the_end_in_either_direction() {
    for_each_family!(method {
        let mut decay = Problem::new(dense(&[&[-10.0]]), no_f);
        let solution = decay.solve(method, &[1.0], (0.0, 0.0559), Steps::fixed(0.001)).unwrap();
        assert_eq!((solution.final_time(), solution.stats().steps), (0.0559, 56));
        assert_near(solution.final_state(), &[0.571780558612421], 1e-14);

        let mut rotation = Problem::new(dense(&[&[0.0, 1.0], &[-1.0, 0.0]]), no_f);
        let solution = rotation.solve(method, &[1.0, 0.0], (0.0, -100.0), Steps::fixed(0.3)).unwrap();
        assert_eq!(solution.final_time(), -100.0);
        assert_near(solution.final_state(), &[0.862318872287684, -0.506365641109759], 1e-13);
    });
}

#[test]
fn an_empty_span_takes_no_step_and_a_short_one_takes_one() {
    for_each_family!(method {
        let mut decay = Problem::new(dense(&[&[-1.0]]), no_f);
        for steps in [Steps::fixed(1.0), Steps::adaptive(1e-6, 1e-6)] {
            let solution = decay.solve(method, &[3.0], (2.0, 2.0), steps).unwrap();
            assert_eq!((solution.final_state(), solution.stats().f_calls), (&[3.0][..], 0));
        }
        let solution = decay.solve(method, &[1.0], (0.0, 0.25), Steps::fixed(1e300)).unwrap();
        assert_eq!((solution.stats().steps, solution.final_time()), (1, 0.25));
        assert_near(solution.final_state(), &[(-0.25_f64).exp()], 1e-15);
    });
}

#[test]
fn a_used_problem_gives_what_a_fresh_one_does() {
    let fresh = || {
        Problem::new(dense(&[&[-1.0, 2.0, 0.5], &[-3.0, -0.5, 1.0], &[0.25, -1.0, -2.0]]), forced)
    };
    let mut used = fresh();
    for steps in
        [Steps::fixed(0.1), Steps::fixed(0.07), Steps::adaptive(1e-6, 1e-6), Steps::fixed(0.1)]
    {
        for_each_family!(method {
            for span in [(0.0, 1.0), (0.0, -0.2)] {
                let again = used.solve(method, &Y3, span, steps).unwrap();
                assert_eq!(again.final_state(), fresh().solve(method, &Y3, span, steps).unwrap().final_state());
                assert_eq!(used.solve(method, &Y3, span, steps).unwrap().stats().setups, 0);
            }
        });
    }
}

#[test]
fn output_inside_a_long_step_is_as_good_as_the_step() {
    for_each_family!(method {
        let mut problem = Problem::new(dense(&[&[-0.1, 0.0], &[0.1, -2.5]]), no_f);
        for steps in [Steps::fixed(25.0), Steps::adaptive(1e-3, 1e-3)] {
            let solution = problem.solve_at(method, &[320.0, 0.0], &[0.0, 12.5, 25.0], steps).unwrap();
            assert_eq!((solution.times(), solution.state(0)), (&[0.0, 12.5, 25.0][..], &[320.0, 0.0][..]));
            assert_near(solution.state(1), &[91.6815349952608, 3.82006395813551], 1e-12);
            assert_eq!(solution.state(2), solution.final_state());
        }
    });
}

#[test]
fn output_leaves_fixed_steps_as_they_are() {
    for_each_family!(method {
        let mut problem = Problem::new(DMatrix::from_column_slice(3, 3, M3.as_slice()), forced);
        let times = [0.0, 0.03, 0.03, 0.1 + 0.2, 0.31, 0.39, 0.777, 1.0];
        let solution = problem.solve_at(method, &Y3, &times, Steps::fixed(0.1)).unwrap();
        assert_eq!(solution.stats().steps, 10);
        for (t, y) in solution.iter() {
            let alone = problem.solve(method, &Y3, (0.0, t), Steps::fixed(0.1)).unwrap();
            assert_near(y, alone.final_state(), 1e-10);
        }
    });
}

#[test]
fn differences_survive_a_late_start_and_a_zero_state() {
    // y' = −y + cos(t − t₀) from 0, far from t = 0, where t + √ε·h is t.
    let t0 = 1e9;
    let mut problem = Problem::new(Matrix1::new(-1.0), |t, _, out| out[0] = (t - t0).cos());
    let exact = 0.5 * (1.0_f64.cos() + 1.0_f64.sin() - (-1.0_f64).exp());
    for_each!(method in [mverk::Heun3, sverk::Heun3, sverk::Rk4] {
        let solution = problem.solve(method, &[0.0], (t0, t0 + 1.0), Steps::fixed(1.0 / 64.0)).unwrap();
        assert_near(solution.final_state(), &[exact], 5e-7);
    });
}

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<Solution<T>, Error>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
    assert_eq!(error.time(), None);
}

#[test]
fn bad_input_is_refused_before_f_is_called() {
    use ErrorKind::*;
    let never = |_: f64, _: &[f64], _: &mut [f64]| panic!("f was called");
    let (y0, span, h) = ([1.0, 2.0], (0.0, 1.0), Steps::fixed(0.1));
    for_each_family!(method {
        let mut good = Problem::new(DMatrix::identity(2, 2), never);
        for (steps, words) in [
            (Steps::fixed(0.0), "h is 0.0"),
            (Steps::fixed(-0.1), "the span gives the direction"),
            (Steps::fixed(f64::NAN), "h is NaN"),
            (Steps::fixed(f64::INFINITY), "h is inf"),
            (Steps::fixed(1e-300), "too small to move t"),
            (h.max_step(1.0), "go with adaptive steps"),
            (h.action_tolerance(2.0), "action_tolerance is 2.0"),
            (Steps::adaptive(-1.0, 1.0), "rtol is -1.0"),
            (Steps::adaptive(1e-3, f64::NAN), "atol is NaN"),
            (Steps::adaptive(0.0, 0.0), "positive when rtol is 0"),
            (Steps::adaptive(1e-3, 1e-3).min_step(0.2).max_step(0.1), "at least min_step"),
            (Steps::adaptive(1e-3, 1e-3).max_step(1e-20), "too small to move t"),
            (Steps::adaptive(1e-3, 1e-3).first_step(0.0), "first_step is 0.0"),
        ] {
            refused(good.solve(method, &y0, span, steps), InvalidSteps, words);
        }
        refused(good.solve(method, &y0, (1e20, 2e20), h), InvalidSteps, "too small to move t");
        refused(good.solve(method, &y0, span, Steps::fixed(1e-12)), StepLimit, "1000000000000 steps");
        refused(good.solve(method, &[1.0], span, h), InvalidState, "y0 has length 1, but M is 2 × 2");
        refused(good.solve(method, &[1.0, f64::NAN], span, h), InvalidState, "y0[1] is NaN");
        refused(good.solve(method, &y0, (0.0, f64::INFINITY), h), InvalidTimes, "must be finite");
        refused(good.solve_at(method, &y0, &[], h), InvalidTimes, "no output times");
        refused(good.solve_at(method, &y0, &[0.0, 0.5, 0.4, 1.0], h), InvalidTimes, "out of order");
        refused(good.solve_at(method, &y0, &[0.0, 0.5, 0.0], h), InvalidTimes, "out of order");
        refused(good.solve_at(method, &y0, &[0.0, f64::NAN, 1.0], h), InvalidTimes, "time 1 is NaN");
        refused(good.watch(method, &y0, span, h).output_at(&[2.0]).solve(), InvalidTimes, "outside");
        refused(good.clone().with_scales(&[1.0]).solve(method, &y0, span, h), InvalidSteps, "1 scales");
        refused(good.with_scales(&[1.0, 0.0]).solve(method, &y0, span, h), InvalidSteps, "scales[1]");

        for (m, words) in [(DMatrix::zeros(2, 3), "2 × 3"), (dense(&[&[0.0, f64::NAN], &[0.0, 0.0]]), "NaN")] {
            refused(Problem::new(m, never).solve(method, &y0, span, h), InvalidOperator, words);
        }
    });
    let infinite = Matrix2::new(f64::INFINITY, 0.0, 0.0, 0.0);
    refused(
        Problem::new(infinite, never).solve(mverk::Euler, &y0, span, h),
        InvalidOperator,
        "inf",
    );
}

#[test]
fn overflow_keeps_the_time_the_last_good_state_and_the_output() {
    for_each_family!(method {
        let mut problem = Problem::new(dense(&[&[0.0]]), |_, y, out| out[0] = y[0] * y[0]);
        let error = problem.solve_at(method, &[1.0], &[0.0, 0.5, 2.0], Steps::fixed(1e-3)).unwrap_err();
        let partial = error.partial::<f64>().unwrap();
        assert_eq!((error.kind(), partial.times()), (ErrorKind::NotFinite, &[0.0, 0.5][..]));
        assert!((partial.final_time() - 1.0).abs() < 0.01 && error.time() == Some(partial.final_time()));
        assert!(partial.final_state()[0].is_finite() && partial.final_state()[0] > 1e3);
        assert!(error.to_string().contains(&format!("t = {}", partial.final_time())), "{error}");
        assert_near(partial.state(1), &[2.0], 1e-7);
        assert!(error.partial::<f32>().is_none());
    });
}

#[test]
fn the_error_says_what_overflowed() {
    let mut undefined = Problem::new(Matrix1::new(0.0), |_, y: &[f64], out| out[0] = y[0].ln());
    for steps in [Steps::fixed(0.1), Steps::adaptive(1e-6, 1e-6)] {
        let error = undefined.solve(etd::Krogstad, &[-1.0], (0.0, 1.0), steps).unwrap_err();
        assert!(error.to_string().starts_with("f is not finite at t = 0.0"), "{error}");
    }

    let mut damped = Problem::new(Diagonal::new(vec![-1e5]), |_, y, out| out[0] = 1.0 - y[0]);
    let error = damped.solve(lawson::Ssprk3, &[0.0], (0.0, 1.0), Steps::fixed(0.1)).unwrap_err();
    for words in ["h‖M‖ ≈ 10000", "backwards", "ETD"] {
        assert!(error.to_string().contains(words), "{error}");
    }
}
