//! Zeros that are near each other, at one time, or change the state.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use erk::nalgebra::Matrix2;
use erk::{Crossing, ErrorKind, Problem, Solution, Steps};

use super::support::*;
use super::*;

fn times(solution: &Solution<f64>) -> Vec<f64> {
    solution.events().iter().map(|event| event.time).collect()
}

fn ball() -> Dense<'static> {
    problem(&[&[0.0, 1.0], &[0.0, 0.0]], |_, _, out| out[1] = -9.81)
}

/// When a ball dropped from 10 lands for the `k`th time, if it keeps the share `kept` of its speed.
fn landing(k: i32, kept: f64) -> f64 {
    (20.0_f64 / 9.81).sqrt() * (1.0 + 2.0 * (kept - kept.powi(k)) / (1.0 - kept))
}

#[test]
fn zeros_near_a_tangent_are_all_found() {
    for method in families() {
        for (level, steps) in
            [(0.99, tolerance(1e-10)), (1.0 - 1e-9, tolerance(1e-10)), (0.99, Steps::fixed(0.7))]
        {
            let mut turning = rotation(-1.0, no_f);
            let watch = turning.watch(&method, &[0.0, 1.0], (0.0, 100.0 * TAU), steps);
            let solution = watch.record_zeros(Crossing::Any, |_, y| y[0] - level).solve().unwrap();
            let rise = f64::asin(level);
            let zeros =
                (0..100).flat_map(|k| [rise, TAU / 2.0 - rise].map(|t| t + TAU * f64::from(k)));
            assert_near(&times(&solution), &zeros.collect::<Vec<_>>(), 1e-7);
        }
    }
}

#[test]
fn a_function_may_be_faster_than_the_solution() {
    for method in families() {
        let mut still = scalar(0.0, |_, _| 0.0);
        let watch = still.watch(&method, &[1.0], (0.0, 10.0), tolerance(1e-6));
        let solution = watch
            .record_zeros(Crossing::Rising, |t, _| (100.0 * t).sin())
            .record_zeros(Crossing::Any, |t, _| (t - 7.0) * (t - 7.001) * (t - 7.002))
            .solve()
            .unwrap();
        let count = |index| solution.events().iter().filter(|event| event.index == index).count();
        assert_eq!((count(0), count(1)), (159, 3));
    }
}

#[test]
fn a_start_at_a_tangent_is_no_zero() {
    for method in families() {
        let mut turning = rotation(1.0, no_f);
        let watch = turning.watch(&method, &[1.0, 0.0], (0.0, 6.0), tolerance(1e-8));
        assert_eq!(
            times(&watch.record_zeros(Crossing::Any, |_, y| y[0] - 1.0).solve().unwrap()),
            []
        );
    }
}

#[test]
fn a_restart_does_not_meet_its_own_zero() {
    for method in families() {
        for (steps, resets_clock) in
            [(tolerance(1e-8), false), (tolerance(1e-8), true), (Steps::fixed(3.0), false)]
        {
            let (mut t, mut y) = (0.0, [10.0, 0.0]);
            for k in 1..=12 {
                let start = if resets_clock { 0.0 } else { t };
                let mut ball = ball();
                let watch = ball.watch(&method, &y, (start, 30.0), steps);
                let solution = watch.stop_at_zero(Crossing::Any, |_, y| y[0]).solve().unwrap();
                t += solution.final_time() - start;
                y = [solution.final_state()[0], -0.8 * solution.final_state()[1]];
                assert_near(&[t], &[landing(k, 0.8)], 1e-9);
            }
        }
    }
    assert_near(&[landing(2, 0.8)], &[3.71239212], 1e-8);
}

#[test]
fn a_bouncing_ball_is_one_solve() {
    for method in families() {
        for steps in [tolerance(1e-8), Steps::fixed(0.1)] {
            let mut ball = ball();
            let bounce = |_, y: &mut [f64]| {
                y[1] *= -0.8;
                ControlFlow::Continue(())
            };
            let watch = ball.watch(&method, &[10.0, 0.0], (0.0, 12.0), steps).dense_output();
            let grid: Vec<_> = (0..=1200).map(|k| f64::from(k) / 100.0).collect();
            let solution = watch
                .reset_at_zero(Crossing::Any, |_, y| y[0], bounce)
                .output_at(&grid)
                .solve()
                .unwrap();
            assert_near(
                &times(&solution),
                &(1..=12).map(|k| landing(k, 0.8)).collect::<Vec<_>>(),
                1e-9,
            );
            assert!(
                !solution.stopped() && solution.events().iter().all(|event| event.state[1] < 0.0)
            );
            let mut path = ball.interpolant(&method, &solution).unwrap();
            for (t, y) in solution.iter() {
                assert!(y[0] >= 0.0);
                assert_near(path.state_at(t).unwrap(), y, 1e-9);
            }
            assert_eq!(solution.times(), grid);
        }
    }
}

#[test]
fn a_ball_never_falls_through_the_floor() {
    for method in families() {
        let (adaptive, fixed) = (tolerance(1e-6), Steps::fixed(0.1));
        for (floor, kept, steps) in [
            (0.0, 0.8, adaptive),
            (5.0, 0.8, adaptive),
            (0.0, 0.05, adaptive),
            (-3.0, 0.05, adaptive),
            (0.0, 0.5, fixed),
            (5.0, 0.5, fixed),
        ] {
            let bounce = |_, y: &mut [f64]| {
                y[1] *= -kept;
                ControlFlow::Continue(())
            };
            let mut ball = ball();
            let watch = ball.watch(&method, &[floor + 10.0, 0.0], (0.0, 20.0), steps);
            let error = watch
                .reset_at_zero(Crossing::Falling, |_, y| y[0] - floor, bounce)
                .solve()
                .unwrap_err();
            assert_eq!(error.kind(), ErrorKind::EventsAccumulate, "{error}");
            assert_near(&[error.time().unwrap()], &[landing(1000, kept)], 1e-4);
        }
    }
}

#[test]
fn a_ball_bounces_in_single_precision() {
    let mut ball = Problem::new(Matrix2::new(0.0_f32, 1.0, 0.0, 0.0), |_, _, out| out[1] = -9.81);
    let bounce = |_, y: &mut [f32]| {
        y[1] *= -0.8;
        if y[1] < 0.1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let watch =
        ball.watch(erk::methods::etd::Etd2, &[10.0, 0.0], (0.0, f64::INFINITY), tolerance(1e-5));
    let solution = watch.reset_at_zero(Crossing::Any, |_, y| y[0].into(), bounce).solve().unwrap();
    assert!(solution.stopped() && solution.events().len() == 23);
    assert_near(&[solution.final_time()], &[landing(23, 0.8)], 1e-4);
}

#[test]
fn zeros_at_one_time_are_all_reported() {
    for method in families() {
        for (speed, steps) in
            [(1.0, tolerance(1e-8)), (3.3, tolerance(1e-8)), (3.3, Steps::fixed(0.25))]
        {
            let mut falling =
                problem(&[&[0.0; 2], &[0.0; 2]], |_, _, out| out.copy_from_slice(&[-1.0, -speed]));
            let solution = falling
                .watch(&method, &[1.0, speed], (0.0, 2.0), steps)
                .stop_at_zero(Crossing::Any, |_, y| y[0])
                .stop_at_zero(Crossing::Any, |_, y| y[1])
                .record_zeros(Crossing::Any, |t, _| t - 1.0)
                .record_zeros(Crossing::Any, |t, _| t - 1.001)
                .solve()
                .unwrap();
            assert_eq!(
                solution.events().iter().map(|event| event.index).collect::<Vec<_>>(),
                [2, 0, 1]
            );
            assert_near(&times(&solution), &[1.0; 3], 1e-13);
        }
    }
}

#[test]
fn a_reset_that_spoils_the_state_is_an_error() {
    let (mut ball, spoil) = (ball(), |_, y: &mut [f64]| {
        y[1] = f64::NAN;
        ControlFlow::Continue(())
    });
    let watch = ball.watch(method("etd::Krogstad"), &[10.0, 0.0], (0.0, 9.0), tolerance(1e-6));
    let error = watch.reset_at_zero(Crossing::Any, |_, y| y[0], spoil).solve().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidState);
    assert!(error.partial::<f64>().unwrap().final_state()[1] < 0.0);
}
