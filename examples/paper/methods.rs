//! The twelve methods that the paper compares, under the paper's names.

use erk::methods::{etd, mverk, sverk};
use erk::{Error, MatrixFunctions, Method, Operator, Problem, Steps};

use crate::problems::{Experiment, Forcing};

/// How the steps are taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// All of one size, so the matrix functions are computed once.
    Kept,
    /// Each within 0.1% of that size but unlike the others, so they are computed for every step.
    Recomputed,
}

type Solver<M, F> = fn(&mut Problem<M, F>, &Experiment<M, F>, f64, Mode) -> Result<Vec<f64>, Error>;

pub struct Entry<M: Operator, F> {
    pub name: &'static str,
    pub order: usize,
    /// The final state, with steps of the given size.
    pub solve: Solver<M, F>,
}

pub fn all<M: Operator<Scalar = f64>, F: Forcing>() -> [Entry<M, F>; 12] {
    [
        entry::<etd::Etd1, M, F>("E-Euler"),
        entry::<mverk::Euler, M, F>("MVERK1"),
        entry::<etd::Etd2, M, F>("ERK2"),
        entry::<mverk::Heun2, M, F>("MVERK2-1"),
        entry::<mverk::Midpoint, M, F>("MVERK2-2"),
        entry::<sverk::Heun2, M, F>("SVERK2-1"),
        entry::<sverk::Midpoint, M, F>("SVERK2-2"),
        entry::<etd::Etd3, M, F>("ERK3"),
        entry::<mverk::Heun3, M, F>("MVERK3-1"),
        entry::<mverk::Ralston3, M, F>("MVERK3-2"),
        // The paper numbers these two the other way round.
        entry::<sverk::Ralston3, M, F>("SVERK3-1"),
        entry::<sverk::Heun3, M, F>("SVERK3-2"),
    ]
}

fn entry<S: Method + Default, M: Operator<Scalar = f64>, F: Forcing>(
    name: &'static str,
) -> Entry<M, F> {
    let solve: Solver<M, F> = |problem, experiment, h, mode| {
        // The paper forms the matrix functions, even for a few steps.
        let steps = Steps::fixed(h).matrix_functions(MatrixFunctions::Formed);
        let mut stepper =
            problem.stepper(S::default(), &experiment.y0, (0.0, experiment.end), steps)?;
        while mode == Mode::Recomputed && stepper.step()? {
            let scatter = (stepper.stats().steps as f64 * std::f64::consts::SQRT_2).fract();
            stepper.set_step_size(h * (1.0 + 1e-3 * scatter))?;
        }
        Ok(stepper.finish()?.final_state().to_vec())
    };
    Entry { name, order: S::ORDER, solve }
}
