//! Snapshots, checkpoints, and an f that fails.

use std::error::Error as _;
use std::io;
use std::ops::ControlFlow;

use erk::nalgebra::DMatrix;
use erk::{ErrorKind, Problem, Steps};

use super::support::*;
use super::*;

fn logistic(t: f64) -> f64 {
    1.0 / (1.0 + 9.0 * (-t).exp())
}

#[test]
fn an_observer_sees_exactly_its_times_and_can_stop_at_one() {
    for (count, steps) in [(5, tolerance(1e-9)), (500, tolerance(1e-9)), (50, Steps::fixed(0.013))]
    {
        let times: Vec<_> = (0..=count).map(|k| 5.0 * f64::from(k) / f64::from(count)).collect();
        let (mut problem, mut seen) = (scalar(1.0, |_, y| -y * y), Vec::new());
        let watch = problem
            .watch(method("etd::Krogstad"), &[0.1], (0.0, 9.0), steps)
            .output_at(&[1.5, 4.5]);
        let observer = |t, y: &[f64]| {
            assert_near(y, &[logistic(t)], 1e-8);
            seen.push(t);
            if t == 4.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let solution = watch.observe_at(&times, observer).solve().unwrap();
        assert_eq!((&seen[..], solution.times()), (&times[..=count as usize * 4 / 5], &[1.5][..]));
        assert!(solution.stopped() && solution.final_time() == 4.0);
        assert_near(solution.final_state(), &[logistic(4.0)], 1e-8);
    }
}

#[test]
fn a_run_restarts_from_its_checkpoint() {
    let (mut problem, method) = (scalar(1.0, |_, y| -y * y), method("etd::ZotoBowman43"));
    for fixed in [true, false] {
        let steps = |h| if fixed { Steps::fixed(h) } else { tolerance(1e-9).first_step(h) };
        let mut stepper = problem.stepper(&method, &[0.1], (0.0, 5.0), steps(0.05)).unwrap();
        (0..20).for_each(|_| assert!(stepper.step().unwrap()));
        let (t, y, h) = (stepper.time(), stepper.state().to_vec(), stepper.step_size());
        stepper.step().unwrap();
        assert_near(&[stepper.time() - t], &[h], 1e-15);
        let whole = stepper.finish().unwrap();
        let restarted = problem.solve(&method, &y, (t, 5.0), steps(h)).unwrap();
        assert_near(restarted.final_state(), whole.final_state(), if fixed { 0.0 } else { 1e-9 });
    }
}

#[test]
fn the_error_of_f_comes_back_with_the_solution_so_far() {
    for method in families() {
        let mut failures = 0;
        let mut problem = Problem::fallible(DMatrix::from_element(1, 1, 1.0), |t, y, out| {
            out[0] = -y[0] * y[0];
            failures += usize::from(t > 2.0);
            if t > 2.0 { Err(io::Error::from(io::ErrorKind::UnexpectedEof)) } else { Ok(()) }
        });
        for steps in [tolerance(1e-8), Steps::fixed(0.01)] {
            let error = problem.solve_at(&method, &[0.1], &[0.0, 1.0, 3.0], steps).unwrap_err();
            let cause = error.source().unwrap().downcast_ref::<io::Error>().unwrap();
            assert_eq!(
                (error.kind(), cause.kind()),
                (ErrorKind::Rhs, io::ErrorKind::UnexpectedEof)
            );
            let partial = error.partial::<f64>().unwrap();
            assert!(partial.times() == [0.0, 1.0] && (1.5..=2.0).contains(&partial.final_time()));
            assert_near(partial.final_state(), &[logistic(partial.final_time())], 1e-7);
            problem.solve(&method, &[0.1], (0.0, 1.0), steps).unwrap();
        }
        assert_eq!(failures, 2);
    }
}
