//! Methods that are read at run time: the macro's bits, and the macro's refusals.
#![cfg(feature = "load")]

mod support;

use erk::__private::{Visitor, visit_catalogue};
use erk::methods::{etd, lawson, mverk, sverk};
use erk::nalgebra::DMatrix;
use erk::{AnyMethod, Diagonal, LoadedMethod, Method, Operator, Problem, Rhs, Solution, Steps};
use support::*;

fn solutions<M: Operator, F: Rhs<M::Scalar>>(
    mut problem: Problem<M, F>,
    method: impl AnyMethod + Copy,
    y0: &[M::Scalar],
) -> [Solution<M::Scalar>; 2] {
    [Steps::fixed(0.03), Steps::adaptive(1e-5, 1e-5)]
        .map(|steps| problem.solve_at(method, y0, &[0.0, 0.1, 0.5], steps).unwrap())
}

fn built_in<S: Method>(family: &str, _: S) -> LoadedMethod {
    LoadedMethod::built_in(S::NAME, &[("family", family)]).unwrap()
}

#[test]
fn the_whole_catalogue_gives_the_same_bits_and_counts() {
    struct Compare(usize);
    impl Visitor for Compare {
        fn visit<S: Method>(&mut self, family: &'static str, method: S) {
            let loaded = built_in(family, method);
            assert_eq!((loaded.order(), loaded.embedded_order()), (S::ORDER, S::EMBEDDED_ORDER));
            let problem = || Problem::new(DMatrix::from_column_slice(3, 3, M3.as_slice()), forced);
            let generated = solutions(problem(), method, &Y3);
            assert_eq!(solutions(problem(), &loaded, &Y3), generated, "{family} {}", S::NAME);
            self.0 += 1;
        }
    }
    let mut compare = Compare(0);
    visit_catalogue(&mut compare);
    assert!(compare.0 > 50);
}

#[test]
fn so_do_static_and_complex_states_and_exact_derivatives() {
    for_each!(case in [("sverk", sverk::Heun3), ("mverk", mverk::Dopri5), ("etd", etd::Krogstad)] {
        let (loaded, method) = (&built_in(case.0, case.1), case.1);
        let fixed = || Problem::new(M3, forced).with_jvp(forced_jvp);
        assert_eq!(solutions(fixed(), loaded, &Y3), solutions(fixed(), method, &Y3));
        let z = vec![C64::new(-1.0, 3.0), C64::new(0.0, -0.5)];
        let complex = || Problem::generic(Diagonal::new(z.clone()), Cubic);
        assert_eq!(solutions(complex(), loaded, &z), solutions(complex(), method, &z));
    });
}

fn result(method: impl AnyMethod) -> f64 {
    let mut problem = Problem::new(Diagonal::new(vec![-1.0]), |t, y: &[f64], out| {
        out[0] = (t * y[0]).sin();
    });
    problem.solve(method, &[1.0], (0.0, 1.0), Steps::fixed(0.25)).unwrap().final_state()[0]
}

#[test]
fn a_family_and_values_act_as_in_the_macro() {
    let options = [("a", "2 * (1 - 0.5)"), ("family", "lawson")];
    let file = LoadedMethod::from_file("tableaux/two_stage.tab", &options).unwrap();
    assert_eq!(file.name(), "two_stage");
    let text = LoadedMethod::from_text("mine", "0 |\n1 | 1\n--+--\n | 1/2 1/2", &[]).unwrap();
    assert_eq!((text.name(), text.order(), text.embedded_order()), ("mine", 2, None));
    assert_eq!(result(text), result(mverk::Heun2));
    let elsewhere = std::thread::scope(|scope| scope.spawn(|| result(&file)).join().unwrap());
    assert_eq!([elsewhere, result(file.clone())], [result(lawson::Heun2); 2]);
}

#[test]
fn the_highest_order_runs() {
    let method = LoadedMethod::from_file("tests/cases/published/feagin10.tab", &[]).unwrap();
    let mut problem = Problem::generic(M3, Forced);
    let solution = problem.solve(method, &Y3, (0.0, 0.5), Steps::fixed(0.05)).unwrap();
    let finer = problem.solve(etd::Krogstad, &Y3, (0.0, 0.5), Steps::fixed(2e-4)).unwrap();
    assert_near(solution.final_state(), finer.final_state(), 1e-11);
}

#[test]
fn a_fault_has_the_compilers_text() {
    for name in ["weights_sum", "ragged_row", "zero_denominator"] {
        let error = LoadedMethod::from_file(format!("tests/ui/tab/{name}.tab"), &[]).unwrap_err();
        let compiler = std::fs::read_to_string(format!("tests/ui/{name}.stderr")).unwrap();
        let message = error.to_string().replace("tests/ui/tab/", "");
        assert!(message.lines().count() >= 5, "{message}");
        let compiler = compiler.replace("tests/ui/tab/", "").replace("tab/", "");
        assert!(message.lines().all(|line| compiler.contains(line.trim())), "{message}");
    }
}

#[test]
fn bad_names_and_options_are_refused_with_the_cause() {
    let load = LoadedMethod::built_in;
    for (result, cause) in [
        (LoadedMethod::from_file("no.tab", &[]), "cannot read `no.tab`"),
        (LoadedMethod::from_file("tableaux", &[]), "cannot read `tableaux`"),
        (load("krogstat", &[]), "krogstad, kutta3"),
        (load("rk4", &[("family", "radau")]), "unknown family `radau`"),
        (load("rk4", &[("family", "etd")]), "`family: etd`"),
        (load("krogstad", &[("family", "lawson")]), "cannot be `lawson`"),
        (load("two_stage", &[("a", "1"), ("a", "2")]), "`a` is given twice"),
        (load("two_stage", &[("q", "1")]), "`q`"),
        (load("two_stage", &[("a", "0")]), "a = 0 is excluded"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
