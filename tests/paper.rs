//! The paper's experiments, against solutions and errors computed independently.

#[allow(dead_code, reason = "the example uses the rest")]
#[path = "../examples/paper/methods.rs"]
mod methods;
#[path = "../examples/paper/problems.rs"]
mod problems;

use erk::Operator;
use methods::Mode;
use problems::{Experiment, Forcing, distance};

fn check<M: Operator<Scalar = f64> + Clone, F: Forcing>(
    experiment: &Experiment<M, F>,
    rows: usize,
) {
    let solutions: serde_json::Value =
        serde_json::from_str(include_str!("cases/paper-solutions.json")).unwrap();
    let solution: Vec<f64> = serde_json::from_value(solutions[experiment.name].clone()).unwrap();
    let reference = experiment.reference().unwrap();
    assert_eq!(reference.len(), solution.len());
    assert!(distance(&reference, &solution) < 1e-12, "{:e}", distance(&reference, &solution));

    let (entries, mut checked) = (methods::all(), 0);
    for line in include_str!("cases/paper-errors.csv").lines() {
        let [problem, method, h, expected] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!()
        };
        if problem == experiment.name {
            let (h, expected): (f64, f64) = (h.parse().unwrap(), expected.parse().unwrap());
            assert!(experiment.halvings.contains(&(-h.log2() as i32)));
            let entry = entries.iter().find(|entry| entry.name == method).unwrap();
            let state =
                (entry.solve)(&mut experiment.problem(), experiment, h, Mode::Kept).unwrap();
            let error = distance(&state, &reference);
            assert!((error / expected - 1.0).abs() < 0.01, "{line}: {error:e}");
            checked += 1;
        }
    }
    assert_eq!(checked, rows);
}

#[test]
fn allen_cahn() {
    check(&problems::allen_cahn(32), 51);
}

#[test]
fn wind() {
    check(&problems::wind(), 72);
}

#[test]
fn nls() {
    check(&problems::nls(), 72);
}
