//! Every method shows its order on a nonlinear, time-dependent problem whose M does not commute
//! with f's Jacobian, with exact derivatives and with differences.

mod support;

use erk::__private::{Visitor, visit_catalogue};
use erk::nalgebra::DMatrix;
use erk::{GenericRhs, Method, Number, Problem, Rhs, Steps, erk_method};
use support::*;

const SPAN: (f64, f64) = (0.0, 2.0);

fn solution<S: Number<f64>>(t: S) -> [S; 3] {
    [(t * 2.0).sin(), (t * 3.0).cos() * 0.5 + 1.0, (t * -0.5).exp()]
}

/// A quarter of `Forced`, which keeps the solution stable, plus the function of t that makes `solution` the solution.
struct Manufactured;

impl GenericRhs<f64> for Manufactured {
    fn eval<S: Number<f64>>(&mut self, t: S, y: &[S], out: &mut [S]) {
        let (u, mut at_u) = (solution(t), [t; 3]);
        let du = [(t * 2.0).cos() * 2.0, (t * 3.0).sin() * -1.5, u[2] * -0.5];
        Forced.eval(t, y, out);
        Forced.eval(t, &u, &mut at_u);
        for i in 0..3 {
            let linear: S = (0..3).map(|j| u[j] * M3[(i, j)]).sum();
            out[i] = (out[i] - at_u[i]) * 0.25 + du[i] - linear;
        }
    }
}

/// The largest error over all steps. That at one time alone can be small by luck.
fn error<F: Rhs<f64>>(problem: &mut Problem<DMatrix<f64>, F>, method: impl Method, h: f64) -> f64 {
    let watch = problem.watch(method, &solution(SPAN.0), SPAN, Steps::fixed(h));
    watch.output_every_step().solve().map_or(f64::INFINITY, |path| {
        path.iter().map(|(t, y)| distance(y, &solution(t))).fold(0.0, f64::max)
    })
}

/// The order over the last halving of h that stays clear of rounding, and the least error met.
fn measure(mut error: impl FnMut(f64) -> f64) -> (f64, f64) {
    let mut errors = Vec::new();
    for count in (4..=26).map(|k| 2_f64.powf(0.5 * f64::from(k)).round()) {
        errors.push((count, error((SPAN.1 - SPAN.0) / count)));
        if errors[errors.len() - 1].1 < 2e-12 {
            break;
        }
    }
    let least = errors[errors.len() - 1].1;
    errors.retain(|(_, error)| *error >= 1e-11);
    let [.., (coarse, large), _, (fine, small)] = errors[..] else { panic!("{errors:?}") };
    ((large / small).ln() / (fine / coarse).ln(), least)
}

#[derive(Default)]
struct Orders {
    faults: Vec<String>,
    methods: usize,
}

impl Visitor for Orders {
    fn visit<S: Method>(&mut self, family: &str, method: S) {
        let m = DMatrix::from_column_slice(3, 3, M3.as_slice());
        let mut taylor = Problem::generic(m.clone(), Manufactured);
        let mut plain = Problem::new(m, plain_f);
        let exact = measure(|h| error(&mut taylor, method, h));
        let differences = measure(|h| error(&mut plain, method, h));
        for (kind, (order, least)) in [("exact", exact), ("differences", differences)] {
            let report =
                format!("{family} {} ({kind}): order {order:.2}, down to {least:.1e}", S::NAME);
            println!("{report}");
            // Above order 8, rounding is met while the error still falls faster than it will.
            let most = if S::ORDER > 8 { f64::INFINITY } else { S::ORDER as f64 + 0.3 };
            if !(S::ORDER as f64 - 0.3..=most).contains(&order) || S::ORDER > 3 && least > 2e-12 {
                self.faults.push(report);
            }
        }
        self.methods += 1;
    }
}

fn plain_f(t: f64, y: &[f64], out: &mut [f64]) {
    assert!((SPAN.0..=SPAN.1).contains(&t), "f was called at {t}, outside the span");
    Manufactured.eval(t, y, out);
}

#[test]
fn every_built_in_method_shows_its_order() {
    let mut orders = Orders::default();
    visit_catalogue(&mut orders);
    assert!(orders.faults.is_empty(), "{:#?}", orders.faults);

    let files = std::fs::read_dir("tableaux").unwrap().map(|file| file.unwrap().path());
    let texts = files.map(|file| std::fs::read(file).unwrap());
    let families =
        |text: Vec<u8>| if String::from_utf8_lossy(&text).contains("phi") { 1 } else { 3 };
    assert_eq!(orders.methods, texts.map(families).sum::<usize>());
}

erk_method!("tests/cases/published/gill4.tab", family = sverk);
erk_method!("tests/cases/published/fehlberg78.tab", family = sverk);
erk_method!("tests/cases/published/cooper_verner8.tab");
erk_method!(MverkFeagin = "tests/cases/published/feagin10.tab");
erk_method!(SverkFeagin = "tests/cases/published/feagin10.tab", family = sverk);

#[test]
fn tableaux_with_roots_and_of_high_order_show_theirs() {
    let mut orders = Orders::default();
    for_each!(method in [Gill4, Fehlberg78, CooperVerner8, MverkFeagin, SverkFeagin] {
        orders.visit("own", method);
    });
    assert!(orders.faults.is_empty(), "{:#?}", orders.faults);
}

erk_method!(Mverk3 = "tests/cases/derive/kutta3_family.tab", p = 2 / 5, q = 4 / 5);
erk_method!(Sverk3 = "tests/cases/derive/kutta3_family.tab", p = 2 / 5, q = 4 / 5, family = sverk);
erk_method!(Mverk4 = "tests/cases/derive/kutta4_family.tab", p = 2 / 5, q = 3 / 5);
erk_method!(Sverk4 = "tests/cases/derive/kutta4_family.tab", p = 2 / 5, q = 3 / 5, family = sverk);

#[test]
fn methods_derived_from_their_nodes_show_their_order() {
    let mut orders = Orders::default();
    for_each!(method in [Mverk3, Sverk3, Mverk4, Sverk4] {
        orders.visit("derived", method);
    });
    assert!(orders.faults.is_empty(), "{:#?}", orders.faults);
}
