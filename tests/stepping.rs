//! Stepping by hand, observers, events and sweeps.

mod support;

use std::f64::consts::PI;
use std::ops::ControlFlow;

use erk::methods::{etd, lawson};
use erk::nalgebra::{DMatrix, Matrix2};
use erk::{Crossing, ErrorKind, Problem, Rhs, Steps};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use support::*;

fn adaptive() -> Steps {
    Steps::adaptive(1e-9, 1e-9)
}

/// (cos t, −sin t), with all of the motion in M.
fn rotation() -> Problem<Matrix2<f64>, impl Rhs<f64>> {
    Problem::new(Matrix2::new(0.0, 1.0, -1.0, 0.0), |_, _, _| {})
}

#[test]
fn stepping_by_hand_gives_what_solve_does() {
    for_each_family!(method {
        for steps in [Steps::fixed(0.07), adaptive()] {
            let mut problem = Problem::new(M3, forced);
            let solution = problem.solve(method, &Y3, (0.0, 1.0), steps).unwrap();
            let mut stepper = problem.stepper(method, &Y3, (0.0, 1.0), steps).unwrap();
            let mut count = 0;
            while stepper.step().unwrap() {
                count += 1;
            }
            assert_eq!((stepper.time(), stepper.state()), (1.0, solution.final_state()));
            assert_eq!(count, solution.stats().steps);
        }
    });
}

/// `solve` lets a pair step on by itself between decisions, where a stepper returns after each step.
#[test]
fn so_does_a_long_run_whose_errors_swing() {
    let f = |t: f64, y: &[f64], out: &mut [f64]| {
        out.copy_from_slice(&[y[0] * y[1] + t.sin(), 0.5 * (y[0] * y[0] - y[1] * y[1])])
    };
    let mut problem = Problem::new(Matrix2::new(0.0, -20.0, 20.0, 0.0), f);
    for_each!(method in [lawson::Dopri5, lawson::CashKarp5] {
        for span in [(0.0, 10.0), (30.0, 20.0), (1e6, 1e6 + 10.0)] {
            let solution = problem.solve(method, &[0.0, 1.0], span, adaptive()).unwrap();
            let mut stepper = problem.stepper(method, &[0.0, 1.0], span, adaptive()).unwrap();
            let (mut size, mut changes) = (0.0, 0);
            while stepper.step().unwrap() {
                changes += usize::from(std::mem::replace(&mut size, stepper.step_size()) != size);
            }
            let (by_hand, stats) = (stepper.stats(), solution.stats());
            assert_eq!(stepper.state(), solution.final_state());
            assert_eq!((by_hand.f_calls, by_hand.steps), (stats.f_calls, stats.steps));
            assert!(stats.steps > 1000 && changes < 30, "{changes} changes in {stats:?}");
        }
    });
}

#[test]
fn a_changed_state_or_step_size_is_carried_on() {
    let mut problem = Problem::new(M3, forced);
    for steps in [Steps::fixed(0.01), adaptive()] {
        let mut stepper = problem.stepper(lawson::Dopri5, &Y3, (0.0, 1.0), steps).unwrap();
        stepper.step().unwrap();
        stepper.state_mut()[0] = f64::NAN;
        assert_eq!(stepper.step().unwrap_err().kind(), ErrorKind::InvalidState);
        stepper.state_mut()[0] = -1.0;
        let (t, y) = (stepper.time(), stepper.state().to_vec());
        assert_eq!(stepper.set_step_size(-1.0).unwrap_err().kind(), ErrorKind::InvalidSteps);
        stepper.set_step_size(0.003).unwrap();
        stepper.step().unwrap();
        assert!((stepper.time() - t - 0.003).abs() < 1e-15);
        assert_eq!(stepper.state_at(0.9).unwrap_err().kind(), ErrorKind::InvalidTimes);

        let carried = stepper.finish().unwrap();
        let restarted = problem.solve(lawson::Dopri5, &y, (t, 1.0), Steps::fixed(1e-3)).unwrap();
        assert_near(carried.final_state(), restarted.final_state(), 1e-8);
    }
}

#[test]
fn an_observer_sees_every_step_and_can_stop() {
    let (mut problem, mut seen) = (rotation(), Vec::new());
    let watch = problem.watch(etd::Etd2, &[1.0, 0.0], (0.0, 9.0), Steps::fixed(0.5));
    let observer = |t: f64, y: &[f64]| {
        seen.push(t);
        if y[0] < 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let solution = watch.observe(observer).solve().unwrap();
    assert_eq!(seen, [0.0, 0.5, 1.0, 1.5, 2.0]);
    assert!(solution.stopped() && solution.final_time() == 2.0 && solution.times().is_empty());
}

#[test]
fn no_zero_is_missed_though_the_error_allows_any_step() {
    for_each_family!(method {
        for (steps, end) in [(adaptive(), 200.0), (adaptive(), -200.0), (Steps::fixed(1.0), 200.0)] {
            let solution = rotation()
                .watch(method, &[1.0, 0.0], (0.0, end), steps)
                .record_zeros(Crossing::Any, |_, y| y[0])
                .record_zeros(Crossing::Rising, |_, y| y[0] + 0.8)
                .solve()
                .unwrap();
            let of = |index| solution.events().iter().filter(move |event| event.index == index);
            assert_eq!((of(0).count(), of(1).count()), (64, 32));
            for (k, event) in of(0).enumerate() {
                assert_near(&[event.time.abs(), event.state[0]], &[(k as f64 + 0.5) * PI, 0.0], 1e-11);
            }
            assert!(of(1).all(|event| (event.time.abs().sin() + 0.6).abs() < 1e-11));
            assert!(solution.events().is_sorted_by_key(|event| event.time.abs()) && !solution.stopped());
        }
    });
}

#[test]
fn a_ball_bounces_from_event_to_event() {
    let mut ball = Problem::new(Matrix2::new(0.0, 1.0, 0.0, 0.0), |_, _, out| out[1] = -2.0);
    let (mut t, mut y) = (0.0, [1.0, 0.0]);
    for landing in [1.0, 2.0, 2.5, 2.75] {
        let watch = ball.watch(etd::Krogstad, &y, (t, 10.0), adaptive()).output_at(&[t, 9.0]);
        let solution = watch.stop_at_zero(Crossing::Falling, |_, y| y[0]).solve().unwrap();
        assert!(solution.stopped() && solution.times() == [t] && solution.events().len() == 1);
        (t, y) = (solution.final_time(), [0.0, -0.5 * solution.final_state()[1]]);
        assert_near(&[t], &[landing], 1e-12);
    }
}

#[test]
fn an_event_function_may_jump_or_be_noise_but_not_nan() {
    let mut problem = rotation();
    let mut solve = |g: fn(f64, &[f64]) -> f64| {
        let watch = problem.watch(etd::Etd2, &[1.0, 0.0], (0.0, 3.0), adaptive().limit(100_000));
        watch.record_zeros(Crossing::Any, g).solve()
    };
    assert_near(&[solve(|t, _| (t - 1.25).signum()).unwrap().events()[0].time], &[1.25], 1e-14);
    assert_eq!(solve(|_, y| y[0].hypot(y[1]).fract() + 1e-20).unwrap().final_time(), 3.0);
    let error = solve(|t, _| (2.0 - t).sqrt()).unwrap_err();
    assert!(error.to_string().contains("event 0 is NaN") && error.time().unwrap() > 2.0);
}

#[test]
fn a_sweep_across_threads_sets_up_once() {
    let problem = Problem::new(DMatrix::from_column_slice(3, 3, M3.as_slice()), forced);
    let y0 = |k: usize| Y3.map(|y| y * k as f64 / 8.0);
    let solutions: Vec<_> = std::thread::scope(|scope| {
        let solve = |k| {
            let mut problem = problem.clone();
            scope.spawn(move || problem.solve(etd::Krogstad, &y0(k), (0.0, 1.0), Steps::fixed(0.1)))
        };
        let threads: Vec<_> = (0..8).map(solve).collect();
        threads.into_iter().map(|thread| thread.join().unwrap().unwrap()).collect()
    });
    assert_eq!(solutions.iter().map(|solution| solution.stats().setups).sum::<usize>(), 1);
    let alone =
        Problem::new(M3, forced).solve(etd::Krogstad, &y0(5), (0.0, 1.0), Steps::fixed(0.1));
    assert_near(solutions[5].final_state(), alone.unwrap().final_state(), 1e-14);
}

#[test]
fn no_lock_is_held_while_a_matrix_free_m_is_called() {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    // Each clone's products keep in step with the other's, as if they shared a pool of threads.
    let (arrived, mut calls) = (&AtomicUsize::new(0), 0);
    let m = erk::MatrixFree::new(100, move |v: &[f64], out: &mut [f64]| {
        calls += 1;
        arrived.fetch_add(1, SeqCst);
        let start = std::time::Instant::now();
        while calls <= 3 && arrived.load(SeqCst) < 2 * calls {
            assert!(start.elapsed().as_secs() < 60, "the other solve is kept waiting");
            std::thread::yield_now();
        }
        (1..).zip(out.iter_mut().zip(v)).for_each(|(k, (out, v))| *out = -f64::from(k) * v);
    });
    let problem = Problem::new(m.symmetric(), |_, _, _| {});
    std::thread::scope(|scope| {
        for mut problem in [problem.clone(), problem] {
            scope.spawn(move || {
                let solution = problem.solve(etd::Etd2, &[1.0; 100], (0.0, 1.0), Steps::fixed(1.0));
                assert_near(&solution.unwrap().final_state()[..1], &[(-1.0_f64).exp()], 1e-12);
            });
        }
    });
}

fn starts() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), -3.0..3.0, (-30..30).prop_map(|k| f64::from(k) * 0.1), -1e7..1e7]
}

fn lengths() -> impl Strategy<Value = f64> {
    prop_oneof![
        Just(0.0),
        -3.0..3.0,
        (-30..30).prop_map(|k| f64::from(k) * 0.1),
        (-320..0).prop_map(|k| 10_f64.powi(k))
    ]
}

fn steps() -> impl Strategy<Value = Steps> {
    prop_oneof![
        (0.002..0.05).prop_map(Steps::fixed),
        prop::sample::select(vec![0.01, 0.025, 0.05, 1.0 / 30.0]).prop_map(Steps::fixed),
        Just(Steps::adaptive(1e-6, 1e-6)),
        (0.01..1.0).prop_map(|h| Steps::adaptive(1e-6, 1e-6).max_step(h).first_step(3.0 * h)),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_span_steps_and_output_reach_the_end(
        start in starts(),
        length in lengths(),
        steps in steps(),
        mut fractions in prop::collection::vec(prop_oneof![0.0..1.0, (0..=10).prop_map(|k| f64::from(k) / 10.0)], 0..8),
    ) {
        let end = start + length;
        let (low, high) = (start.min(end), start.max(end));
        fractions.sort_by(f64::total_cmp);
        let inner = fractions.iter().map(|x| (start + x * length).clamp(low, high));
        let times: Vec<f64> = [start].into_iter().chain(inner).chain([end]).collect();

        // Half of a rotation is in M, and half in f.
        let mut problem = Problem::new(Matrix2::new(0.0, 0.5, -0.5, 0.0), |t, y, out| {
            assert!((low..=high).contains(&t), "f was called at {t}");
            out.copy_from_slice(&[0.5 * y[1], -0.5 * y[0]]);
        });
        for_each_family!(method {
            let solution = problem.solve_at(method, &[1.0, 0.0], &times, steps).unwrap();
            prop_assert_eq!((solution.final_time(), solution.times()), (end, &times[..]));
            for (t, y) in solution.iter() {
                assert_near(y, &[(t - start).cos(), -(t - start).sin()], 1e-4);
            }
            prop_assert_eq!(problem.solve(method, &[1.0, 0.0], (start, end), steps).unwrap().final_time(), end);
        });
    }
}

#[test]
fn a_state_inside_a_step_is_right_when_the_pair_has_other_functions() {
    erk::erk_method!("tests/cases/cancelling_stages.tab");
    let mut decay = Problem::new(erk::Diagonal::new(vec![-1.0]), |_t, _y, _out| {});
    let steps = Steps::adaptive(1e-6, 1e-6).first_step(1.0);
    let mut stepper = decay.stepper(CancellingStages, &[1.0], (0.0, 1.0), steps).unwrap();
    stepper.step().unwrap();
    let t = 0.7 * stepper.time();
    assert!((stepper.state_at(t).unwrap()[0] - f64::exp(-t)).abs() < 1e-14);
}
