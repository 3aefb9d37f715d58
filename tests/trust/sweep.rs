//! Seeded problems with closed forms, for every built-in method. For each kind and method it draws
//! one problem, or with `ERK_SWEEP=n` in the environment, n of them.

use std::f64::consts::TAU;

use erk::ErrorKind;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::support::distance;
use super::*;

/// Low orders run out of these at tight tolerances, which is no silent failure.
const STEPS: usize = 2000;

struct Random(TestRng);

impl Random {
    /// Spread evenly over the decades from `low` to `high`.
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(f64::from(self.0.next_u32()) / f64::from(u32::MAX))
    }

    /// The same, but every other time a power of 2 or of 10.
    fn often_round(&mut self, low: f64, high: f64) -> f64 {
        match (self.between(low, high), self.0.next_u32() % 4) {
            (x, 0) => x.log2().round().exp2(),
            (x, 1) => 10_f64.powf(x.log10().round()),
            (x, _) => x,
        }
    }
}

struct Case {
    what: String,
    problem: Dense<'static>,
    y0: Vec<f64>,
    end: f64,
    exact: Vec<f64>,
}

/// y′ = −λy + a·(c − cos(ωt + φ)) from 0, over whole periods.
fn forced(random: &mut Random) -> Case {
    let (period, turns) = (random.often_round(1e-3, 10.0), random.often_round(2.0, 100.0).round());
    let (lambda, a) = (random.between(1e-3, 3.0) / period, random.between(1e-2, 10.0) / period);
    let (c, phase) = [(1.0, 0.0), (0.0, TAU / 4.0), (0.3, 1.0)][random.0.next_u32() as usize % 3];
    let (w, end) = (TAU / period, period * turns);
    let steady = a
        * (c / lambda
            - (lambda * f64::cos(phase) + w * f64::sin(phase)) / (lambda * lambda + w * w));
    Case {
        what: format!("forced: period {period}, {turns} turns, λ = {lambda}, a = {a}, c = {c}"),
        problem: scalar(-lambda, move |t, _| a * (c - (w * t + phase).cos())),
        y0: vec![0.0],
        end,
        exact: vec![steady * -(-lambda * end).exp_m1()],
    }
}

/// z′ = iωz + a·e^{iωt} from 0.
fn resonant(random: &mut Random) -> Case {
    let (period, turns) = (random.often_round(1e-3, 10.0), random.often_round(10.0, 300.0));
    let (w, end, size) = (TAU / period, period * turns, random.between(1e-2, 1.0));
    Case {
        what: format!("resonant: period {period}, {turns} turns, size {size}"),
        problem: rotation(w, move |t, _, out| {
            out.copy_from_slice(&[(w * t).cos(), (w * t).sin()].map(|x| x * size / end))
        }),
        y0: vec![0.0; 2],
        end,
        exact: vec![size * (w * end).cos(), size * (w * end).sin()],
    }
}

/// y′ = −tanh(ky), whose sinh(ky) decays at the rate k.
fn saturating(random: &mut Random) -> Case {
    let (k, y0) = (random.often_round(10.0, 300.0), random.often_round(0.3, 2.0));
    let end = y0 * random.between(0.9, 5.0);
    Case {
        what: format!("saturating: k = {k}, from {y0} to t = {end}"),
        problem: scalar(0.0, move |_, y| -(k * y).tanh()),
        y0: vec![y0],
        end,
        exact: vec![(0.5 * ((k * (y0 - end)).exp() - (-k * (y0 + end)).exp())).asinh() / k],
    }
}

/// A stiff mode that follows sin² ωt from rest, and feeds a slow one.
fn stiff(random: &mut Random) -> Case {
    let (lambda, period) = (random.often_round(1e2, 1e7), random.often_round(0.1, 10.0));
    let (w, end) = (TAU / period, period * random.between(0.6, 4.0));
    let f = move |t: f64, _: &[f64], out: &mut [f64]| {
        out[0] = lambda * (w * t).sin().powi(2) + w * (2.0 * w * t).sin()
    };
    Case {
        what: format!("stiff: λ = {lambda}, period {period}, to t = {end}"),
        problem: problem(&[&[-lambda, 0.0], &[1.0, 0.0]], f),
        y0: vec![0.0; 2],
        end,
        exact: vec![(w * end).sin().powi(2), end / 2.0 - (2.0 * w * end).sin() / (4.0 * w)],
    }
}

fn catalogue() -> Vec<(String, LoadedMethod)> {
    let load = |(name, family): (&str, &str)| {
        Some((
            format!("{family}::{name}"),
            LoadedMethod::built_in(name, &[("family", family)]).ok()?,
        ))
    };
    let names = erk::__private::BUILT_IN.iter().map(|(name, _)| *name);
    names
        .flat_map(|name| ["mverk", "sverk", "lawson", "etd"].map(|family| (name, family)))
        .filter_map(load)
        .collect()
}

fn sweep(seed: u8, kind: fn(&mut Random) -> Case) {
    let count = std::env::var("ERK_SWEEP").map_or(1, |count| count.parse().unwrap());
    let mut random = Random(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]));
    let (methods, mut failures, mut solved, mut worst) = (catalogue(), Vec::new(), 0, 0.0_f64);
    assert!(methods.len() > 50);
    for (name, method) in &methods {
        for _ in 0..count {
            let tol = random.between(1e-10, 1e-4);
            let Case { what, mut problem, y0, end, exact } = kind(&mut random);
            let solution = match problem.solve(method, &y0, (0.0, end), tolerance(tol).limit(STEPS))
            {
                Ok(solution) => solution,
                Err(error) => {
                    assert_eq!(
                        error.kind(),
                        ErrorKind::StepLimit,
                        "{name} at {tol:e}, {what}: {error}"
                    );
                    continue;
                }
            };
            // Each step may err by the tolerance, but the answer must also have its leading digits.
            let size = exact.iter().fold(0.0, |size, y| y.abs().max(size));
            let local = tol * (1.0 + size);
            let allowed =
                (local * solution.stats().steps.max(30) as f64).min(100.0 * local + 0.01 * size);
            let error = distance(solution.final_state(), &exact);
            (solved, worst) = (solved + 1, worst.max(error / allowed));
            if error > allowed {
                failures.push(format!(
                    "{name} at {tol:e}, {what}: {error:.1e} > {allowed:.1e}, {:?}",
                    solution.stats()
                ));
            }
        }
    }
    println!(
        "{solved} of {} solved; the worst used {worst:.2} of its bound",
        count * methods.len()
    );
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(solved > count * methods.len() / 8);
}

#[test]
fn forced_problems() {
    sweep(1, forced);
}

#[test]
fn resonant_problems() {
    sweep(2, resonant);
}

#[test]
fn saturating_problems() {
    sweep(3, saturating);
}

#[test]
fn stiff_problems() {
    sweep(4, stiff);
}
