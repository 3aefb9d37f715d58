//! Late starts, far ends, tiny components and jumps.

use erk::ErrorKind;
use erk::{Crossing, Steps};

use super::support::*;
use super::*;

#[test]
fn the_clock_does_not_drift_at_a_late_time() {
    let times: Vec<_> = (0..=10_000).map(|k| 1.7e9 + f64::from(k) / 1000.0).collect();
    for steps in [tolerance(1e-10), tolerance(1e-10).max_step(7e-4)] {
        let solution =
            rotation(-1.0, no_f).solve_at(method("lawson::Dopri5"), &[1.0, 0.0], &times, steps);
        for (t, y) in solution.unwrap().iter() {
            assert_near(y, &[(t - 1.7e9).cos(), -(t - 1.7e9).sin()], 1e-10);
        }
    }
}

#[test]
fn the_end_may_be_far_or_infinite() {
    for method in families() {
        for end in [1e30, f64::MAX, f64::INFINITY] {
            for steps in [tolerance(1e-8), Steps::fixed(0.01)] {
                let mut decay = scalar(-1.0, |_, y| -y * y);
                let watch = decay.watch(&method, &[1.0], (0.0, end), steps);
                let solution =
                    watch.stop_at_zero(Crossing::Any, |_, y| y[0] - 0.5).solve().unwrap();
                assert_near(&[solution.final_time()], &[1.5_f64.ln()], 2e-8);
            }
        }
    }
}

#[test]
fn an_infinite_end_that_nothing_stops_is_an_error() {
    let (mut decay, method) = (scalar(-1.0, |_, _| 0.0), method("etd::Krogstad"));
    let (span, steps) = ((0.0, f64::INFINITY), tolerance(1e-6));
    let watch = decay.watch(&method, &[1.0], span, steps);
    let error = watch.stop_at_zero(Crossing::Any, |_, y| y[0] - 2.0).solve().unwrap_err();
    assert!(error.to_string().contains("nothing stopped"), "{error}");

    let mut stepper = decay.stepper(&method, &[1.0], span, steps).unwrap();
    assert!(stepper.step().unwrap());
    assert_eq!(stepper.finish().unwrap_err().kind(), ErrorKind::InvalidTimes);

    let watch = decay.watch(&method, &[1.0], span, Steps::fixed(0.1).limit(50));
    let error = watch.stop_at_zero(Crossing::Any, |_, y| y[0] - 2.0).solve().unwrap_err();
    assert_eq!((error.kind(), error.time()), (ErrorKind::StepLimit, Some(5.0)));
}

#[test]
fn a_decay_chain_needs_no_absolute_tolerance() {
    let rows: Vec<Vec<f64>> = (0..10)
        .map(|i| (0..10).map(|j| f64::from(j + 1 == i) - f64::from(j == i)).collect())
        .collect();
    let rows: Vec<_> = rows.iter().map(Vec::as_slice).collect();
    let y0: Vec<_> = (0..10).map(|i| f64::from(i == 0)).collect();
    for method in families() {
        for (atol, end) in [(1e-40, 1.0), (0.0, 1.0), (0.0, 1e-3)] {
            let steps = Steps::adaptive(1e-8, atol);
            let solution = problem(&rows, no_f).solve(&method, &y0, (0.0, end), steps).unwrap();
            assert!(solution.stats().steps <= 5, "{:?}", solution.stats());
            let mut poisson = f64::exp(-end);
            for (k, y) in (1..).zip(solution.final_state()) {
                assert_near(&[y / poisson], &[1.0], 1e-8);
                poisson *= end / f64::from(k);
            }
        }
    }
}

#[test]
fn a_step_that_ends_on_a_jump_sees_only_its_own_side() {
    const DAY: f64 = 86400.0;
    for method in families() {
        for is_on in [|t: f64| t >= DAY, |t: f64| t > DAY] {
            let switched = || scalar(-1.0, move |t, _| 100.0 * f64::from(is_on(t)));
            let times = [0.0, DAY, DAY + 1.0];
            let solution = switched().solve_at(&method, &[0.0], &times, tolerance(1e-10)).unwrap();
            assert_near(&[solution.state(1)[0], solution.state(2)[0]], &[0.0, 63.21205588], 1e-7);

            let mut declared = switched().with_jumps(&[2.0 * DAY, DAY]);
            for (start, steps) in [(0.0, tolerance(1e-10)), (DAY - 0.0123, Steps::fixed(0.005))] {
                let solution = declared.solve(&method, &[0.0], (start, DAY + 1.0), steps).unwrap();
                assert_near(solution.final_state(), &[63.21205588], 1e-7);
            }
            let back = declared.solve(
                &method,
                &[63.21205588285577],
                (DAY + 1.0, DAY - 1.0),
                tolerance(1e-10),
            );
            assert_near(back.unwrap().final_state(), &[0.0], 1e-6);
        }
    }
}

#[test]
fn jumps_at_many_output_times_are_landed_on() {
    // A square wave, late enough that no step could be short enough to cross its jumps.
    let times: Vec<_> = (0..=100).map(|k| 1e6 + f64::from(k)).collect();
    for method in families() {
        let mut square = scalar(0.0, |t, _| if t % 2.0 < 1.0 { 100.0 } else { -100.0 });
        let solution = square.solve_at(&method, &[0.0], &times, tolerance(1e-10)).unwrap();
        solution.iter().for_each(|(t, y)| assert_near(y, &[100.0 * (t % 2.0)], 1e-7));
    }
}

#[test]
fn an_output_time_past_the_end_by_rounding_is_the_end() {
    for steps in [tolerance(1e-8), Steps::fixed(0.07)] {
        let mut decay = scalar(-1.0, |_, y| -y * y);
        let watch = decay.watch(method("etd::Krogstad"), &[1.0], (0.0, 0.3), steps);
        let solution = watch.output_at(&[0.1 * 3.0]).solve().unwrap();
        assert_eq!(
            (solution.times(), solution.state(0)),
            (&[0.1 * 3.0][..], solution.final_state())
        );
    }
}
