//! Runs a method with ever smaller steps, and reads its order from the errors.

use erk::{LoadError, LoadedMethod, Steps};
use erk_tableau::{Family, Goal, Plan, Proof};

use super::problems::{Experiment, Truth};

/// Below this, an error may be that of rounding or of the reference.
const FLOOR: f64 = 2e-11;
/// Above this, an error says nothing of an order: the solutions are of size 1.
const CEILING: f64 = 0.1;

/// One solve that stayed finite.
#[derive(Clone, Copy)]
pub struct Run {
    pub h: f64,
    /// In the maximum norm.
    pub error: f64,
    /// Calls of f, and products of a vector with M or with a function of it.
    pub work: usize,
}

/// A method, as the plots name it.
pub struct Entrant {
    pub label: String,
    method: LoadedMethod,
    /// The products by M in a step's formulas. The solver's count has those inside functions of M too.
    products: usize,
}

impl Entrant {
    pub fn new(label: String, proof: &Proof, family: Family) -> Result<Self, LoadError> {
        let method = LoadedMethod::from_proof(&label, proof, family)?;
        Ok(Self { label, method, products: Plan::lower(proof, family, Goal::Step).cost().products })
    }
}

/// An experiment, with its reference solution if it needs one.
pub struct Bench {
    pub experiment: Experiment,
    reference: Vec<f64>,
}

impl Bench {
    pub fn new(mut experiment: Experiment) -> Result<Self, Box<dyn std::error::Error>> {
        let Experiment { problem, y0, end, truth, .. } = &mut experiment;
        let mut reference = Vec::new();
        if let Truth::Reference(name, family, steps) = *truth {
            let method = LoadedMethod::built_in(name, &[("family", family)])?;
            let solution =
                problem.solve(&method, y0, (0.0, *end), Steps::fixed(*end / f64::from(steps)))?;
            reference = solution.final_state().to_vec();
        }
        Ok(Self { experiment, reference })
    }

    /// The runs down to the floor. A high order gets there so soon that it needs smaller strides.
    pub fn sweep(&mut self, entrant: &Entrant, progress: &mut dyn FnMut()) -> Vec<Run> {
        let strides = if entrant.method.order() > 3 { 2 } else { 1 };
        let (first, last) = self.experiment.doublings.clone().into_inner();
        let mut runs = Vec::new();
        for k in first * strides..=last * strides {
            progress();
            let steps = (f64::from(k) / f64::from(strides)).exp2().round();
            runs.extend(self.run(entrant, self.experiment.end / steps));
            if runs.last().is_some_and(|run| run.error < FLOOR) {
                break;
            }
        }
        runs
    }

    fn run(&mut self, entrant: &Entrant, h: f64) -> Option<Run> {
        let Experiment { problem, y0, end, truth, .. } = &mut self.experiment;
        let distance =
            |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| (x - y).abs()).fold(0.0, f64::max);
        let watch = problem.watch(&entrant.method, y0, (0.0, *end), Steps::fixed(h));
        let watch =
            if matches!(truth, Truth::Exact(_)) { watch.output_every_step() } else { watch };
        let solution = watch.solve().ok()?;
        let error = match truth {
            Truth::Exact(exact) => {
                solution.iter().map(|(t, y)| distance(y, &exact(t))).fold(0.0, f64::max)
            }
            Truth::Reference(..) => distance(solution.final_state(), &self.reference),
        };
        let stats = solution.stats();
        Some(Run {
            h,
            error,
            work: stats.f_calls + stats.steps * entrant.products + stats.applications,
        })
    }
}

/// The last slope of the errors above the floor that is steady: one over three runs whose errors are
/// small and fall evenly. The plunge by which a method leaves instability behind is no order.
pub fn order(runs: &[Run]) -> Option<f64> {
    let clear = &runs[..runs.len() - usize::from(runs.last()?.error < FLOOR)];
    let slope = |x: &Run, y: &Run| (x.error / y.error).ln() / (x.h / y.h).ln();
    let falls =
        |three: &&[Run]| three[0].error < CEILING && three.is_sorted_by(|x, y| x.error > y.error);
    clear.windows(3).rev().take_while(falls).take(3).find_map(|three| {
        let [early, late] = [0, 1].map(|k| slope(&three[k], &three[k + 1]));
        ((early - late).abs() <= 0.25 * early.min(late)).then(|| slope(&three[0], &three[2]))
    })
}

/// The runs that are worth plotting.
pub fn sound(runs: &[Run]) -> impl Iterator<Item = &Run> + Clone {
    runs.iter().filter(|run| run.error > 0.0 && run.error < 1.0)
}

#[test]
fn an_order_needs_errors_that_are_small_and_fall() {
    let measured = |errors: &[f64]| {
        let runs =
            errors.iter().zip(0..).map(|(&error, k)| Run { h: 0.5_f64.powi(k), error, work: 0 });
        order(&runs.collect::<Vec<_>>()).map(|order| (order * 100.0).round() / 100.0)
    };
    assert_eq!(measured(&[1e9, 6.4e-3, 8e-4, 1e-4, 1e-12]), Some(3.0));
    assert_eq!(measured(&[1.6e-3, 4e-4, 1e-4, 9e-5]), Some(2.0));
    for errors in [
        &[][..],
        &[1e9, 1e-4],
        &[8.0, 4.0, 2.0],
        &[1e-4, 2e-4, 4e-4],
        &[1e-2, 1e-9, 1e-10],
        &[1e-6, 1e-12],
    ] {
        assert_eq!(measured(errors), None, "{errors:?}");
    }
}
