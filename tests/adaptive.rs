//! Adaptive steps: errors follow the tolerance, and no estimate is blind.

#[allow(dead_code, reason = "the example uses the rest")]
#[path = "../examples/paper/problems.rs"]
mod problems;
mod support;

use erk::methods::{etd, lawson, mverk, sverk};
use erk::nalgebra::{DMatrix, Matrix1};
use erk::{Diagonal, ErrorKind, Problem, Steps, erk_method};
use support::*;

erk_method!("tests/cases/published/fehlberg78.tab", family = lawson);
erk_method!("tests/cases/etd_pair.tab");

type Scalar<'a> = Box<dyn FnMut(f64, &[f64], &mut [f64]) + 'a>;

/// y′ = λy + g(t, y).
fn scalar<'a>(
    lambda: f64,
    mut g: impl FnMut(f64, f64) -> f64 + 'a,
) -> Problem<Matrix1<f64>, Scalar<'a>> {
    Problem::new(
        Matrix1::new(lambda),
        Box::new(move |t, y: &[f64], out: &mut [f64]| out[0] = g(t, y[0])),
    )
}

#[test]
fn without_f_the_answer_is_exact_in_a_few_steps() {
    for_each_family!(method {
        let solution = scalar(-3.0, |_, _| 0.0).solve(method, &[1.0], (0.0, 10.0), Steps::adaptive(1e-9, 1e-9)).unwrap();
        assert!(solution.stats().steps <= 5, "{:?}", solution.stats());
        assert!((solution.final_state()[0] / (-30.0_f64).exp() - 1.0).abs() < 1e-13);
    });
}

#[test]
fn a_constant_f_does_not_blind_the_estimate() {
    for_each!(method in [mverk::BogackiShampine3, mverk::Dopri5, sverk::Dopri5, sverk::Dop853, mverk::Heun3, lawson::Dopri5] {
        for tolerance in [1e-4, 1e-8] {
            let steps = Steps::adaptive(tolerance, tolerance);
            let solution = scalar(-10.0, |_, _| 1.0).solve(method, &[0.0], (0.0, 1.0), steps).unwrap();
            assert_near(solution.final_state(), &[(1.0 - (-10.0_f64).exp()) / 10.0], tolerance);
        }
    });
}

/// The last two stages of Krogstad's pair, and of Fehlberg's, cancel when f ignores y.
#[test]
fn an_f_of_t_alone_does_not_blind_the_estimate() {
    let exact = ((50.0_f64).cos() + 10.0 * (50.0_f64).sin() - (-5.0_f64).exp()) / 101.0;
    for_each!(method in [etd::Krogstad, Fehlberg78, EtdPair] {
        let mut problem = scalar(-1.0, |t, _| (10.0 * t).cos());
        let solution = problem.solve(method, &[0.0], (0.0, 5.0), Steps::adaptive(1e-7, 1e-7)).unwrap();
        assert_near(solution.final_state(), &[exact], 1e-6);
    });
}

#[test]
fn strong_damping_does_not_blind_lawson() {
    for_each!(method in [lawson::Heun3, lawson::Midpoint, lawson::Rk4, lawson::Dopri5] {
        // At rest until t = 1, so the steps are long when f comes on.
        let mut problem = scalar(-1e4, |t, _| 1e4 * (t - 1.0).max(0.0).powi(2));
        let solution = problem.solve(method, &[0.0], (0.0, 2.0), Steps::adaptive(1e-4, 1e-4)).unwrap();
        assert_near(solution.final_state(), &[1.0 - 2e-4], 2e-3);
    });
}

#[test]
fn blow_up_is_an_error_near_its_time() {
    for_each_family!(method {
        let error = scalar(0.0, |_, y| y * y).solve(method, &[1.0], (0.0, 2.0), Steps::adaptive(1e-7, 1e-7)).unwrap_err();
        let partial = error.partial::<f64>().unwrap();
        assert_eq!(error.kind(), ErrorKind::StepTooSmall);
        assert!((partial.final_time() - 1.0).abs() < 1e-4 && partial.final_state()[0] > 1e9, "{error}");
    });
}

#[test]
fn a_step_into_undefined_ground_is_retried() {
    for_each_family!(method {
        let steps = Steps::adaptive(1e-8, 1e-8).first_step(1.9);
        let solution = scalar(0.0, |_, y| -y.sqrt()).solve(method, &[1.0], (0.0, 1.9), steps).unwrap();
        assert_near(solution.final_state(), &[0.0025], 1e-6);
        assert!(solution.stats().rejections > 0);
    });
}

#[test]
fn bounds_and_limits_hold() {
    let (mut problem, span) = (scalar(-1.0, |t, _| (10.0 * t).cos()), (0.0, 5.0));
    let (loose, tight) = (Steps::adaptive(1e-2, 1e-2), Steps::adaptive(1e-12, 1e-12));
    let watch = problem.watch(lawson::Dopri5, &[0.0], span, loose.first_step(0.003).max_step(0.07));
    let solution = watch.output_every_step().solve().unwrap();
    assert_eq!(solution.times()[1], 0.003);
    assert!(solution.times().windows(2).all(|pair| pair[1] - pair[0] < 0.07 + 1e-14));
    assert!(solution.stats().steps < 76);

    let mut failure = |steps| problem.solve(lawson::Dopri5, &[0.0], span, steps).unwrap_err();
    let error = failure(tight.min_step(0.1));
    assert!(error.kind() == ErrorKind::StepTooSmall && error.to_string().contains("min_step"));
    let error = failure(tight.limit(20));
    let stats = error.partial::<f64>().unwrap().stats();
    assert_eq!((error.kind(), stats.steps + stats.rejections), (ErrorKind::StepLimit, 20));

    let mut single = Problem::new(Matrix1::new(-1.0_f32), |_, y, out| out[0] = y[0].sin());
    let error = single.solve(lawson::Dopri5, &[1.0], span, tight).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ToleranceTooTight);
}

#[test]
fn scales_give_a_small_component_its_own_tolerance() {
    let problem =
        Problem::new(Diagonal::new(vec![-1.0, 0.0]), |t, _, out| out[1] = 1e-8 * (20.0 * t).cos());
    let error = |mut problem: Problem<_, _>| {
        let solution =
            problem.solve(lawson::Dopri5, &[1.0, 0.0], (0.0, 3.0), Steps::adaptive(1e-6, 1e-6));
        let solution: erk::Solution<f64> = solution.unwrap();
        (solution.final_state()[1] / 1e-8 - 60.0_f64.sin() / 20.0).abs()
    };
    assert!(error(problem.clone()) > 1e-3);
    assert!(error(problem.with_scales(&[1.0, 1e-8])) < 1e-6);
}

#[test]
fn the_last_stage_is_reused_only_where_it_is_the_new_state() {
    let mut problem = Problem::generic(M3, Forced);
    let steps = Steps::adaptive(1e-8, 1e-8).first_step(0.5);
    let stats = problem.solve(lawson::Dopri5, &Y3, (0.0, 1.0), steps).unwrap().stats();
    assert!(stats.rejections > 0);
    // An audit's two parts share their first f with the step.
    assert_eq!(stats.f_calls, 1 + 6 * (stats.steps + stats.rejections) + 11 * stats.audits);
    for_each!(method in [mverk::Dopri5, sverk::Dopri5] {
        let stats = problem.solve(method, &Y3, (0.0, 1.0), steps).unwrap().stats();
        assert_eq!(stats.f_calls, stats.steps + 6 * (stats.steps + stats.rejections) + 11 * stats.audits);
    });
    let stats = problem
        .solve(EtdPair, &Y3, (0.0, 1.0), Steps::adaptive(1e-4, 1e-4).first_step(0.5))
        .unwrap()
        .stats();
    assert_eq!(stats.f_calls, 1 + 2 * (stats.steps + stats.rejections) + 3 * stats.audits);
}

#[test]
fn errors_fall_with_the_tolerance_on_few_step_sizes() {
    let wind = problems::wind();
    let wind = problems::Experiment {
        name: wind.name,
        m: DMatrix::from_column_slice(2, 2, wind.m.as_slice()),
        f: wind.f,
        y0: wind.y0,
        end: wind.end,
        halvings: wind.halvings,
        stiff: wind.stiff,
    };
    let (allen_cahn, nls) = (problems::allen_cahn(32), problems::nls());
    macro_rules! boxed {
        ($($e:ident),*) => { [$((
            $e.reference().unwrap(), $e.y0, $e.end, Problem::new($e.m, Box::new($e.f) as Scalar<'_>)
        )),*] };
    }
    for (reference, y0, end, mut problem) in boxed!(wind, allen_cahn, nls) {
        for_each!(method in [mverk::Dopri5, sverk::BogackiShampine3, lawson::Dopri5, etd::Krogstad] {
            for tolerance in [1e-4, 1e-7, 1e-10] {
                let solution = problem.solve(method, &y0, (0.0, end), Steps::adaptive(tolerance, tolerance)).unwrap();
                let (error, stats) = (distance(solution.final_state(), &reference), solution.stats());
                println!("{} {tolerance:e} {:.2} {stats:?}", y0.len(), error / tolerance);
                // Errors add up over the 32 turns of `wind`, and die away in the other two.
                assert!(error < if y0.len() == 2 { 300.0 } else { 10.0 } * tolerance, "{error:e} at {tolerance:e}");
                assert!(stats.setups <= 40, "{stats:?}");
            }
        });
    }
}

#[test]
fn very_stiff_diffusion_is_quick_with_etd_and_slow_but_right_with_mverk() {
    let experiment = problems::allen_cahn(128);
    let (mut problem, reference) = (experiment.problem(), experiment.reference().unwrap());
    let solution =
        problem.solve(etd::Krogstad, &experiment.y0, (0.0, 1.0), Steps::fixed(1.0 / 27.0)).unwrap();
    assert_near(solution.final_state(), &reference, 1e-8);

    let steps = Steps::adaptive(1e-6, 1e-6);
    let solution =
        problem.solve(mverk::BogackiShampine3, &experiment.y0, (0.0, 1.0), steps).unwrap();
    assert_near(solution.final_state(), &reference, 1e-5);
    assert!(solution.stats().steps > 1000, "{:?}", solution.stats());
}

#[test]
fn mverk_and_sverk_say_why_they_overflow() {
    let experiment = problems::allen_cahn(32);
    for_each!(method in [mverk::Heun3, sverk::Heun3] {
        let error = experiment.problem().solve(method, &experiment.y0, (0.0, 1.0), Steps::fixed(0.125)).unwrap_err();
        for words in [&format!("t = {:?}", error.time().unwrap()), "h‖M‖ ≈ ", "smaller step", "ETD"] {
            assert!(error.to_string().contains(words), "{error}");
        }
    });
}
