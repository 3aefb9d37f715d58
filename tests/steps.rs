//! Single steps against values computed at 50 digits, and the two limits f = 0 and M = 0.

mod support;

use erk::methods::{etd, lawson, mverk, sverk};
use erk::nalgebra::{DMatrix, Matrix2, Matrix3, Vector3};
use erk::{Complex, Diagonal, GenericRhs, Method, Problem, Steps};
use serde_json::Value;
use support::*;

const SPAN: (f64, f64) = (0.5, 0.625);

fn expected(problem: &str, method: &str) -> Vec<C64> {
    let cases: Value = serde_json::from_str(include_str!("cases/steps.json")).unwrap();
    let number = |x: &Value| match x.as_array() {
        Some(parts) => C64::new(parts[0].as_f64().unwrap(), parts[1].as_f64().unwrap()),
        None => x.as_f64().unwrap().into(),
    };
    cases[problem]["y1"][method].as_array().unwrap().iter().map(number).collect()
}

fn complex_case() -> (Matrix2<C64>, [C64; 2]) {
    let c = C64::new;
    (
        Matrix2::new(c(0.0, 2.0), c(1.0, 0.0), c(-1.0, 0.0), c(0.0, -3.0)),
        [c(0.5, 0.25), c(0.0, -1.0)],
    )
}

/// Either real problem, as one type, so that each method is compiled once.
struct Real(bool);

impl GenericRhs<f64> for Real {
    fn eval<S: erk::Number<f64>>(&mut self, t: S, y: &[S], out: &mut [S]) {
        if self.0 { Forced.eval(t, y, out) } else { Autonomous.eval(t, y, out) }
    }
}

#[track_caller]
fn check<T: Copy + Into<C64>>(found: &[T], problem: &str, key: &str, tolerance: f64) {
    let found: Vec<C64> = found.iter().map(|&x| x.into()).collect();
    let error = distance(&found, &expected(problem, key));
    assert!(error <= tolerance, "{key} on {problem}: {error:e}");
}

/// The real problems on a static matrix, the complex one on a dynamic one.
fn exact(method: impl Method, key: &str) {
    let steps = Steps::fixed(0.125);
    for (problem, f) in [("autonomous", Real(false)), ("forced", Real(true))] {
        let solution = Problem::generic(M3, f).solve(method, &Y3, SPAN, steps).unwrap();
        check(solution.final_state(), problem, key, 1e-14);
    }
    let (m, y0) = complex_case();
    let m = DMatrix::from_column_slice(2, 2, m.as_slice());
    let solution = Problem::generic(m, Cubic).solve(method, &y0, SPAN, steps).unwrap();
    check(solution.final_state(), "complex", key, 1e-14);
}

/// The other way round, with plain closures; and with a Jacobian-vector product.
fn without_taylor(method: impl Method, key: &str) {
    let (steps, dense) = (Steps::fixed(0.125), DMatrix::from_column_slice(3, 3, M3.as_slice()));
    for (problem, mut f) in [("autonomous", Real(false)), ("forced", Real(true))] {
        let mut plain = Problem::new(dense.clone(), |t, y, out| f.eval(t, y, out));
        check(plain.solve(method, &Y3, SPAN, steps).unwrap().final_state(), problem, key, 1e-8);
    }
    let (m, y0) = complex_case();
    let mut plain = Problem::new(m, |t, y, out| Cubic.eval(t.into(), y, out));
    check(plain.solve(method, &y0, SPAN, steps).unwrap().final_state(), "complex", key, 1e-8);

    let mut with_jvp = Problem::new(M3, forced).with_jvp(forced_jvp);
    check(with_jvp.solve(method, &Y3, SPAN, steps).unwrap().final_state(), "forced", key, 1e-14);
}

macro_rules! cases {
    ($check:ident: $families:tt $($name:ident $file:literal),*) => {
        $(cases!(@each $check $families $name $file);)*
    };
    (@each $check:ident [$($family:ident)*] $name:ident $file:literal) => {
        $($check($family::$name, concat!(stringify!($family), " ", $file));)*
    };
}

#[test]
fn steps_match_with_exact_derivatives() {
    cases!(exact: [mverk sverk lawson] Euler "euler", Heun2 "heun2", Midpoint "midpoint",
        Heun3 "heun3", Ralston3 "ralston3", Rk4 "rk4", Dopri5 "dopri5");
    cases!(exact: [etd] Etd1 "etd1", Etd2 "etd2", Etd3 "etd3", CoxMatthews4 "cox_matthews4",
        Krogstad "krogstad", HochbruckOstermann4 "hochbruck_ostermann4",
        LuanOstermann5 "luan_ostermann5");
}

#[test]
fn steps_match_with_a_plain_closure_and_with_a_jvp() {
    cases!(without_taylor: [mverk sverk] Euler "euler", Heun2 "heun2", Midpoint "midpoint",
        Heun3 "heun3", Ralston3 "ralston3");
}

#[test]
fn single_precision_steps_match_to_rounding() {
    let narrow = |z: C64| Complex::new(z.re as f32, z.im as f32);
    let widen = |z: &Complex<f32>| C64::new(z.re.into(), z.im.into());
    let (m, y0) = complex_case();
    let mut complex = Problem::new(m.map(narrow), |_t, y, out| {
        for (out, y) in out.iter_mut().zip(y) {
            *out = y * Complex::new(0.0, 2.0 * y.norm_sqr());
        }
    });
    let dense = DMatrix::from_fn(3, 3, |i, j| M3[(i, j)] as f32);
    let mut real = Problem::new(dense, |t, y, out| {
        let t = t as f32;
        out.copy_from_slice(&[
            y[0] * y[1] + t * t * y[2],
            t - y[0] * y[2] * y[2],
            t * y[0] * y[1] * y[1],
        ]);
    });
    for_each!(case in [
        (mverk::Heun3, "mverk heun3"), (sverk::Heun3, "sverk heun3"), (lawson::Rk4, "lawson rk4"),
        (etd::Krogstad, "etd krogstad"),
    ] {
        let (method, key) = case;
        let solution = complex.solve(method, &y0.map(narrow), SPAN, Steps::fixed(0.125)).unwrap();
        check(&solution.final_state().iter().map(widen).collect::<Vec<_>>(), "complex", key, 3e-5);
        let solution = real.solve(method, &Y3.map(|y| y as f32), SPAN, Steps::fixed(0.125)).unwrap();
        check(&solution.final_state().iter().map(|&y| f64::from(y)).collect::<Vec<_>>(), "forced", key, 1e-5);
    });
}

#[test]
fn every_method_is_exact_without_f() {
    struct Rotation;
    impl erk::__private::Visitor for Rotation {
        fn visit<S: Method>(&mut self, family: &str, method: S) {
            let lambda = [C64::new(-0.5, 3.0), C64::new(0.0, -7.0)];
            let mut problem = Problem::new(Diagonal::new(lambda.to_vec()), |_, _, _| {});
            let solution = problem.solve(method, &[C64::ONE; 2], (0.0, 2.0), Steps::fixed(0.25));
            let error = distance(solution.unwrap().final_state(), &lambda.map(|l| (l * 2.0).exp()));
            assert!(error < 1e-14, "{family} {}: {error:e}", S::NAME);
        }
    }
    erk::__private::visit_catalogue(&mut Rotation);
}

#[test]
fn without_m_a_method_is_the_classical_one() {
    fn classical(a: &[&[f64]], b: &[f64]) -> Vector3<f64> {
        let (y0, h, mut k) = (Vector3::from(Y3), 0.125, Vec::<Vector3<f64>>::new());
        let advance = |row: &[f64], k: &[Vector3<f64>]| {
            row.iter().zip(k).fold(y0, |y, (a, k)| y + k * (h * a))
        };
        for row in a {
            let mut slope = Vector3::zeros();
            forced(
                0.5 + h * row.iter().sum::<f64>(),
                advance(row, &k).as_slice(),
                slope.as_mut_slice(),
            );
            k.push(slope);
        }
        advance(b, &k)
    }
    let mut problem = Problem::new(Matrix3::zeros(), forced);
    macro_rules! compare {
        ($methods:tt, $a:expr, $b:expr) => {
            for_each!(method in $methods {
                let solution = problem.solve(method, &Y3, SPAN, Steps::fixed(0.125)).unwrap();
                assert_near(solution.final_state(), classical($a, $b).as_slice(), 1e-15);
            });
        };
    }
    compare!([mverk::Euler, sverk::Euler, etd::Etd1], &[&[]], &[1.0]);
    compare!([mverk::Heun2, sverk::Heun2, etd::Etd2], &[&[], &[1.0]], &[0.5, 0.5]);
    compare!([mverk::Midpoint, sverk::Midpoint], &[&[], &[0.5]], &[0.0, 1.0]);
    compare!(
        [mverk::Heun3, sverk::Heun3, etd::Etd3],
        &[&[], &[1.0 / 3.0], &[0.0, 2.0 / 3.0]],
        &[0.25, 0.0, 0.75]
    );
    compare!(
        [mverk::Ralston3, sverk::Ralston3],
        &[&[], &[0.5], &[0.0, 0.75]],
        &[2.0 / 9.0, 1.0 / 3.0, 4.0 / 9.0]
    );
    compare!(
        [mverk::Rk4, sverk::Rk4, lawson::Rk4, etd::Krogstad],
        &[&[], &[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0]],
        &[1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0]
    );
}

#[test]
fn etd_integrates_a_constant_f_exactly() {
    let nilpotent = Matrix2::new(0.0, 1.0, 0.0, 0.0);
    let mut singular = Problem::new(nilpotent, |_, _, out| out[1] = 1.0);
    let stiff = DMatrix::from_row_slice(2, 2, &[-100.0, 0.0, 0.0, -1.0]);
    let mut stiff = Problem::new(stiff, |_, _, out| out.fill(1.0));
    for_each!(method in [etd::Etd1, etd::Krogstad, etd::LuanOstermann5] {
        let solution = singular.solve(method, &[0.0; 2], (0.0, 1.0), Steps::fixed(1.0)).unwrap();
        assert_near(solution.final_state(), &[0.5, 1.0], 1e-15);
        let solution = stiff.solve(method, &[0.0; 2], (0.0, 0.1), Steps::fixed(0.1)).unwrap();
        assert_near(&solution.final_state()[..1], &[0.00999954600070238], 1e-16);
    });
}
