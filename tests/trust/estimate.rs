//! Problems on which a plain estimate sees no error.

use std::f64::consts::{PI, TAU};

use erk::{Diagonal, ErrorKind, Problem};

use super::support::*;
use super::*;

#[test]
fn slopes_that_cancel_do_not_stop_the_state() {
    for method in families().chain(["lawson::Heun2", "mverk::Heun3", "etd::Etd2"].map(method)) {
        let mut saturating = scalar(0.0, |_, y| -(100.0 * y).tanh());
        let solution = saturating.solve(&method, &[1.0], (0.0, 10.0), tolerance(1e-6)).unwrap();
        assert_near(solution.final_state(), &[0.0], 1e-5);
    }
}

#[test]
fn a_round_period_hides_from_no_step() {
    for method in ["etd::Krogstad", "etd::ZotoBowman43", "lawson::Dop853"].map(method) {
        let mut periodic = scalar(0.0, |t, _| 1.0 - (TAU * t).cos());
        let solution = periodic.solve(&method, &[0.0], (0.0, 1e4), tolerance(1e-6)).unwrap();
        assert_near(solution.final_state(), &[1e4], 1.0);
    }
}

#[test]
fn the_first_step_does_not_meet_only_zeros_of_f() {
    for method in ["etd::Krogstad", "lawson::Dop853"].map(method) {
        let mut fast = scalar(-100.0, |t, _| 100.0 * (2000.0 * PI * t).sin());
        let solution = fast.solve(&method, &[0.0], (0.0, 1.0), tolerance(1e-10)).unwrap();
        assert_near(solution.final_state(), &[-0.01591146389], 1e-9);
    }
}

#[test]
fn a_weak_resonant_f_adds_up() {
    for method in ["etd::Krogstad", "etd::ZotoBowman43", "lawson::Dopri5"].map(method) {
        let mut resonant = rotation(1000.0, |t, _, out| {
            out.copy_from_slice(&[0.01 * (1000.0 * t).cos(), 0.01 * (1000.0 * t).sin()]);
        });
        let solution = resonant.solve(&method, &[0.0; 2], (0.0, 100.0), tolerance(1e-4)).unwrap();
        println!("{:?} {:?}", solution.final_state(), solution.stats());
        assert_near(solution.final_state(), &[1e5_f64.cos(), 1e5_f64.sin()], 3e-3);
    }
}

#[test]
fn resonance_is_seen_in_a_second_order_equation_and_in_a_mode() {
    for method in ["etd::Krogstad", "etd::ZotoBowman43"].map(method) {
        // x″ = −ω²x + a·cos ωt has x′ = a·(sin ωt/ω + t·cos ωt)/2.
        let mut spring =
            problem(&[&[0.0, 1.0], &[-9e4, 0.0]], |t, _, out| out[1] = 0.01 * (300.0 * t).cos());
        let solution = spring.solve(&method, &[0.0; 2], (0.0, 40.0), tolerance(1e-4)).unwrap();
        assert_near(&solution.final_state()[1..], &[0.2 * 12e3_f64.cos()], 2e-3);

        let m = Diagonal::new(vec![C64::new(-1.0, 0.0), C64::new(0.0, 300.0)]);
        let mut modes = Problem::new(m, |t, _, out| out[1] = 0.01 * C64::cis(300.0 * t));
        let solution = modes.solve(&method, &[C64::ONE, C64::ZERO], (0.0, 40.0), tolerance(1e-4));
        assert!((solution.unwrap().final_state()[1] - 0.4 * C64::cis(12e3)).norm() < 2e-3);
    }
}

/// However many turns a step spans, and whatever their phases at its nodes, the solve either has
/// the growth or runs out of steps.
#[test]
fn resonance_is_seen_from_steps_of_many_turns() {
    type Forcing = fn(f64, f64, &[C64]) -> [C64; 2];
    fn late(t: f64) -> f64 {
        0.5 * (1.0 + (20.0 * (t - 30.0)).tanh())
    }
    // ω, y₀, f, and |y| at the end
    let kinds: [(f64, f64, Forcing, f64); 4] = [
        (1e5, 0.0, |w, t, _| [0.01 * C64::cis(w * t), C64::ZERO], 1.0),
        (1e5, 1.0, |_, _, y| [0.01 * y[0], C64::ZERO], std::f64::consts::E),
        (1e3, 0.0, |w, t, _| [(0.02 * late(t) * (w * t).cos()).into(), C64::ZERO], 0.7),
        (
            1e3,
            0.0,
            |w, t, _| [0.01 * late(t) * C64::cis(w * t), (0.1 * (0.1 * t).cos()).into()],
            0.7,
        ),
    ];
    for method in ["etd::Krogstad", "etd::ZotoBowman43", "etd::LuanOstermann5"].map(method) {
        for (kind, (w, y0, f, size)) in kinds.into_iter().enumerate() {
            for w in (0..12).map(|k| w * (1.0 + 0.03 * f64::from(k))) {
                let m = Diagonal::new(vec![C64::new(0.0, w), C64::ZERO]);
                let mut modes = Problem::new(m, |t, y, out| out.copy_from_slice(&f(w, t, y)));
                let steps = tolerance(1e-4).limit(500);
                match modes.solve(&method, &[y0.into(), C64::ZERO], (0.0, 100.0), steps) {
                    Ok(solution) => {
                        let error = solution.final_state()[0] - size * C64::cis(100.0 * w);
                        assert!(error.norm() < 0.01, "kind {kind}, ω = {w}: {error}");
                    }
                    Err(error) => assert_eq!(error.kind(), ErrorKind::StepLimit, "{error}"),
                }
            }
        }
    }
}

/// Some of these frequencies put every node of a step and of its parts on a whole turn.
#[test]
fn resonance_through_y_is_seen_whatever_the_phases() {
    for method in ["etd::Etd2", "etd::Krogstad"].map(method) {
        for (k, beside) in (0..82).flat_map(|k| [(k, 0.0), (k, 1e4)]) {
            let w = 1e5 * (1.0 + 0.003 * f64::from(k));
            let m = Diagonal::new(vec![C64::new(0.0, w), C64::ZERO]);
            let mut modes = Problem::new(m, |t, y, out| {
                out.copy_from_slice(&[0.01 * y[0], (beside * (0.1 * t).cos()).into()]);
            });
            // To follow the growth takes millions of steps.
            let steps = tolerance(1e-4).limit(150);
            let error = modes.solve(&method, &[C64::ONE; 2], (0.0, 100.0), steps).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::StepLimit, "ω = {w}: {error}");
        }
    }
}

#[test]
fn a_slow_forcing_of_a_fast_mode_takes_long_steps_and_no_time_outside_the_span() {
    for method in ["etd::Krogstad", "etd::ZotoBowman43"].map(method) {
        for start in (1..20).map(|k| 1e-3 * f64::from(k)) {
            // y = (t, 0)
            let mut ramp = rotation(1e4, move |t, _, out| {
                assert!((start..=3.0).contains(&t), "{t} is outside the span from {start}");
                out.copy_from_slice(&[1.0, -1e4 * t]);
            });
            let steps = tolerance(1e-6).first_step(0.7);
            let solution = ramp.solve(&method, &[start, 0.0], (start, 3.0), steps).unwrap();
            assert_near(solution.final_state(), &[3.0, 0.0], 1e-6);
            assert!(solution.stats().steps < 10, "{:?}", solution.stats());
        }
    }
}

#[test]
fn lawson_keeps_a_stiff_modes_forcing_beside_a_slow_ones() {
    for method in ["lawson::Midpoint", "lawson::Heun3", "lawson::Ralston3"].map(method) {
        let mut mixed = problem(&[&[0.0, 0.0], &[0.0, -1e4]], |t, _, out| {
            out.copy_from_slice(&[1e6, 1e3 * (t - 1.0).max(0.0).powi(2)]);
        });
        let solution = mixed.solve(&method, &[0.0; 2], (0.0, 2.0), tolerance(1e-4)).unwrap();
        assert_near(&solution.final_state()[1..], &[0.1], 1e-3);
    }
}

#[test]
fn rounding_that_passes_the_tolerance_is_an_error() {
    let (k, s) = (2.0_f64.powi(30), 2.0_f64.powi(-15));
    let rows: [&[f64]; 3] = [&[-k, 2.0 * k, 0.0], &[k, -2.0 * k - s, 0.0], &[0.0, s, 0.0]];
    for method in ["etd::Krogstad", "etd::ZotoBowman43", "lawson::Dopri5"].map(method) {
        let solve = |tol| {
            problem(&rows, no_f).solve(&method, &[1.0, 0.0, 0.0], (0.0, 3.0 / s), tolerance(tol))
        };
        let error = solve(1e-8).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::ToleranceTooTight);
        assert!(error.to_string().contains("rounding errors of the exponential"), "{error}");
        assert_near(&solve(1e-2).unwrap().final_state()[..1], &[0.245252961], 1e-2);
    }
}

#[test]
fn a_huge_m_whose_rounding_is_harmless_is_not_refused() {
    for method in ["etd::Krogstad", "etd::ZotoBowman43"].map(method) {
        let mut apart = problem(&[&[-1e-8, 0.0], &[1e-8, -1e9]], no_f);
        let solution = apart.solve(&method, &[1.0, 0.0], (0.0, 1e8), tolerance(1e-10)).unwrap();
        assert_near(solution.final_state(), &[(-1.0_f64).exp(), 0.0], 1e-10);
    }
}

#[test]
fn rounding_is_not_blamed_where_f_undoes_it() {
    for method in ["etd::Krogstad", "etd::ZotoBowman43"].map(method) {
        // M makes the first component grow, and f holds it; M keeps the second, and f damps it.
        let mut held = problem(&[&[1.0, 0.0], &[0.0, -1e-3]], |_, y, out| {
            out.copy_from_slice(&[-y[0] * y[0], -y[1]])
        });
        let solution =
            held.solve(&method, &[0.3, 1.0], (0.0, 60.0), Steps::adaptive(1e-7, 0.0)).unwrap();
        assert_near(
            &[solution.final_state()[0], solution.final_state()[1] / f64::exp(-60.06)],
            &[1.0; 2],
            1e-4,
        );
    }
}
