//! What happens on one rank happens on all.

use std::ops::{ControlFlow, Range};

use erk::methods::etd::{Krogstad, ZotoBowman43};
use erk::{Crossing, Error, ErrorKind, Operator, Problem, Rhs, Solution, Steps};
use erk_mpi::DistributedCsr;
use erk_mpi::mpi::traits::Communicator;

use crate::launch::{launch, on_ranks};
use crate::support::{World, assert_near, assert_same, banded, split};

const N: usize = 70;
const SPAN: (f64, f64) = (0.0, 1.0);
const DIFFUSION: [(isize, f64); 3] = [(-1, 2.0), (0, -4.0), (1, 2.0)];

fn both() -> [Steps; 2] {
    [Steps::fixed(0.125), Steps::adaptive(1e-6, 1e-6)]
}

fn diffusion(world: &World) -> DistributedCsr<f64> {
    DistributedCsr::new(world, banded(split(world, N), (N, true), &DIFFUSION)).unwrap()
}

fn growth(_t: f64, y: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(y).for_each(|(out, y)| *out = y * (3.0 - y));
}

/// The largest is on the last rank.
fn start(rows: Range<usize>) -> Vec<f64> {
    rows.map(|i| (i as f64 / N as f64).powi(4)).collect()
}

fn is_last(world: &World) -> bool {
    world.rank() + 1 == world.size()
}

#[track_caller]
fn assert_fails<X>(
    world: &World,
    outcome: Result<X, Error>,
    kind: ErrorKind,
    words: &str,
) -> Error {
    let error = outcome.err().expect("it fails");
    assert_same(world, (&error, error.time()));
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
    error
}

#[test]
fn bad_input_on_one_rank_is_the_same_error_on_all() {
    use ErrorKind::{InvalidOperator, InvalidState, InvalidSteps};
    on_ranks(|world| {
        let (rows, last, [steps, adaptive]) = (split(world, N), is_last(world), both());
        let new = |m| DistributedCsr::new(world, m);
        let mut m = banded(rows.clone(), (N, true), &DIFFUSION);
        m.values_mut().iter_mut().rev().take(last.into()).for_each(|x| *x = f64::NAN);
        assert_fails(world, new(m), InvalidOperator, "M[(69, 69)] is NaN");
        let wide = banded(rows.clone(), (N + usize::from(last), true), &DIFFUSION);
        assert_fails(world, new(wide), InvalidOperator, "square");
        assert_fails(world, new(banded(0..0, (0, false), &[])), InvalidOperator, "0 × 0");

        let (mut problem, y0) = (Problem::new(diffusion(world), growth), start(rows.clone()));
        let spoilt: Vec<_> =
            rows.clone().map(|i| if i == N - 1 { f64::NAN } else { 1.0 }).collect();
        assert_fails(world, problem.solve(Krogstad, &spoilt, SPAN, steps), InvalidState, "y0[69]");
        assert_fails(
            world,
            problem.solve(Krogstad, &y0[last.into()..], SPAN, steps),
            InvalidState,
            "length",
        );
        let scaled = problem.clone().with_scales(&spoilt).solve(Krogstad, &y0, SPAN, adaptive);
        assert_fails(world, scaled, InvalidSteps, "scales[69]");
        let diagonal = Problem::new(erk_mpi::diagonal(world, spoilt), growth)
            .solve(Krogstad, &y0, SPAN, steps);
        assert_fails(world, diagonal, InvalidOperator, "index 69");
        if world.size() == 1 {
            return;
        }
        let times = [0.0, if last { 0.5 } else { 0.25 }, 1.0];
        let watch = problem.watch(Krogstad, &y0, SPAN, steps);
        let outcomes = [
            if last { watch.stop_at_zero(Crossing::Any, |t, _| t) } else { watch }.solve(),
            problem.solve(Krogstad, &y0, (0.0, times[1]), steps),
            problem.solve(Krogstad, &y0, SPAN, if last { Steps::fixed(-1.0) } else { steps }),
            problem.solve_at(Krogstad, &y0, &times, steps),
            problem.solve_at(Krogstad, &y0, if last { &[] } else { &times }, steps),
            match last {
                true => problem.solve(ZotoBowman43, &y0, SPAN, steps),
                false => problem.solve(Krogstad, &y0, SPAN, steps),
            },
        ];
        for outcome in outcomes {
            assert_fails(world, outcome, InvalidSteps, "the same on every rank");
        }
    });
}

#[test]
fn a_failing_f_or_a_nan_on_any_one_rank_ends_the_solve_on_all() {
    on_ranks(|world| {
        let y0 = start(split(world, N));
        for (culprit, steps) in (0..world.size()).flat_map(|rank| both().map(|steps| (rank, steps)))
        {
            let fails = |t: f64| world.rank() == culprit && t > 0.3;
            let mut problem = Problem::fallible(diffusion(world), |t, y, out| {
                growth(t, y, out);
                if fails(t) { Err(format!("no data on rank {culprit}")) } else { Ok(()) }
            });
            for outcome in [
                problem.solve(Krogstad, &y0, SPAN, steps),
                problem.solve(ZotoBowman43, &y0, SPAN, steps),
            ] {
                let error = assert_fails(world, outcome, ErrorKind::Rhs, "no data");
                let source = std::error::Error::source(&error).unwrap().to_string();
                assert_eq!(source, format!("no data on rank {culprit}"));
                let reached = error.partial::<f64>().unwrap();
                assert!(reached.final_time() <= 0.3 && reached.final_state().len() == y0.len());
            }
        }
        let mut problem = Problem::new(diffusion(world), |t, y, out| {
            growth(t, y, out);
            out.iter_mut().take(usize::from(is_last(world) && t > 0.3)).for_each(|f| *f = f64::NAN);
        });
        for steps in both() {
            assert_fails(
                world,
                problem.solve(Krogstad, &y0, SPAN, steps),
                ErrorKind::NotFinite,
                "finite",
            );
        }
    });
}

/// Halves the state whenever its largest component reaches 1.5.
fn harvest<M: Operator<Scalar = f64>>(
    problem: &mut Problem<M, impl Rhs<f64>>,
    y0: &[f64],
    steps: Steps,
) -> Solution<f64> {
    let largest = |y: &[f64]| y.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let watch =
        problem.watch(Krogstad, y0, (0.0, 2.0), steps).output_at(&[0.1, 0.77]).dense_output();
    let halve = |_, y: &mut [f64]| {
        y.iter_mut().for_each(|y| *y /= 2.0);
        ControlFlow::Continue(())
    };
    watch.reset_at_zero(Crossing::Rising, |_, y| largest(y) - 1.5, halve).solve().unwrap()
}

#[test]
fn events_and_output_match_one_process() {
    on_ranks(|world| {
        let rows = split(world, N);
        let mut shared = Problem::new(diffusion(world), growth);
        let mut alone = Problem::new(banded(0..N, (N, true), &DIFFUSION), growth);
        for (steps, tolerance) in both().into_iter().zip([1e-11, 1e-5]) {
            let found = harvest(&mut shared, &start(rows.clone()), steps);
            let expected = harvest(&mut alone, &start(0..N), steps);
            let times = |solution: &Solution<f64>| {
                solution.events().iter().map(|event| event.time).collect::<Vec<_>>()
            };
            assert!(found.events().len() > 2);
            assert_same(world, times(&found));
            assert_near(&times(&found), &times(&expected), tolerance, "the events");
            assert_near(found.state(1), &expected.state(1)[rows.clone()], tolerance, "the output");
            let mut inside = shared.interpolant(Krogstad, &found).unwrap();
            assert_near(
                inside.state_at(0.77).unwrap(),
                found.state(1),
                tolerance,
                "the interpolant",
            );
        }
    });
}

#[test]
fn one_rank_alone_may_observe_stop_or_edit() {
    on_ranks(|world| {
        let (rows, last) = (split(world, N), is_last(world));
        let (mut problem, y0) = (Problem::new(diffusion(world), growth), start(rows.clone()));
        let mut alone = Problem::new(banded(0..N, (N, true), &DIFFUSION), growth);
        let stop = |t: f64, _: &[f64]| {
            if last && t > 0.3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        for steps in both() {
            let watch = problem.watch(Krogstad, &y0, (0.0, f64::INFINITY), steps);
            let stopped = if last { watch.observe(stop) } else { watch }.solve().unwrap();
            assert!(stopped.stopped() && stopped.final_time() < 1.0);
            assert_same(world, stopped.final_time());
            let watch =
                problem.watch(Krogstad, &y0, SPAN, steps).observe_at(&[0.2, 0.4, 0.6], stop);
            assert_eq!(watch.solve().unwrap().final_time(), 0.4);

            let mut stepper = problem.stepper(ZotoBowman43, &y0, SPAN, steps).unwrap();
            stepper.step().unwrap();
            let (t, mut y) = (stepper.time(), crate::support::gather(world, stepper.state()));
            for (value, fails) in [(f64::NAN, true), (2.0, false)] {
                if last {
                    stepper.state_mut()[rows.len() - 1] = value;
                }
                if fails {
                    assert_fails(world, stepper.step(), ErrorKind::InvalidState, "y[69]");
                }
                y[N - 1] = value;
            }
            let (found, all) = (
                stepper.finish().unwrap(),
                alone.solve(ZotoBowman43, &y, (t, 1.0), steps).unwrap(),
            );
            assert_same(world, found.stats());
            assert_near(found.final_state(), &all.final_state()[rows.clone()], 1e-5, "an edit");
        }
    });
}

#[test]
fn a_panic_on_one_rank_ends_the_job() {
    let outputs = launch(&[1, 2, 3, 4], |world| {
        let mut problem = Problem::new(diffusion(world), |t, _y, _out| {
            assert!(!is_last(world) || t < 0.3, "f gave up");
        });
        problem.solve(Krogstad, &start(split(world, N)), SPAN, both()[0]).unwrap();
    });
    for output in outputs {
        assert_eq!(output.status.code(), Some(101));
        assert!(String::from_utf8_lossy(&output.stderr).contains("f gave up"));
    }
}
