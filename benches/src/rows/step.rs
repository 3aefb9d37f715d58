//! A generated step against the same method written by hand. Both have the same f and the same
//! Jacobian-vector product, and their exponentials ready.

use anyhow::Result;
use erk::methods::{mverk, sverk};
use erk::{MatrixFunctions, Method, Operator, Problem, Steps};
use nalgebra::DMatrix;
use problems::{AllenCahn, Wind};

use crate::bench::Bench;
use crate::hand::{Heun3, Model};
use crate::race::{Contender, Goal, Run, race};
use crate::report::{Target, Verdict};

pub fn run(bench: &Bench) -> Result<Vec<Verdict>> {
    let wind = DMatrix::from_column_slice(2, 2, Wind::M.as_slice());
    let wind = Case {
        model: &Wind,
        m: Wind::M,
        dense: &wind,
        steps: 10 << 8,
        goal: super::goal(bench, &Wind, 1e-3)?,
        within: 1.1,
    };
    let model = &AllenCahn::new(32);
    let goal = super::goal(bench, model, 1e-8)?;
    let allen_cahn =
        Case { model, m: model.m.clone(), dense: &model.m, steps: 1 << 10, goal, within: 1.35 };
    Ok(vec![
        wind.compare::<false>(mverk::Heun3)?,
        wind.compare::<true>(sverk::Heun3)?,
        allen_cahn.compare::<false>(mverk::Heun3)?,
        allen_cahn.compare::<true>(sverk::Heun3)?,
    ])
}

struct Case<'a, P, M> {
    model: &'a P,
    /// M as erk takes it.
    m: M,
    dense: &'a DMatrix<f64>,
    steps: usize,
    goal: Goal,
    /// The time allowed, as a multiple of the hand-written step's.
    within: f64,
}

impl<P: Model, M: Operator<Scalar = f64> + Clone> Case<'_, P, M> {
    fn compare<const SVERK: bool>(&self, method: impl Method) -> Result<Verdict> {
        let model = self.model;
        let hand = Heun3::<P, SVERK>::new(model, self.dense, self.steps);
        // The same method agrees to rounding, far within its error.
        let same = Goal { reference: hand.solve(), error: 1e-11 };

        let mut problem = Problem::new(self.m.clone(), |_, y, out| model.f(y, out))
            .with_jvp(|_, y, _, v, out| model.derivative(y, v, out));
        let (y0, end) = (model.initial(), model.end());
        let steps = Steps::fixed(end / self.steps as f64).matrix_functions(MatrixFunctions::Formed);
        let generated = || {
            Run::time(
                || Ok(problem.solve(method, &y0, (0.0, end), steps)?),
                |s| s.final_state().to_vec(),
            )
        };

        let what = format!("{} Heun 3 on {}", if SVERK { "SVERK" } else { "MVERK" }, model.name());
        let contenders = [
            Contender::new("erk", "error against the hand-written result", &same, generated),
            Contender::new("hand-written", "", &self.goal, || {
                Run::time(|| Ok(hand.solve()), |y| y)
            }),
        ];
        let standings = race(&format!("a step of {what}"), self.steps, contenders)?;
        Ok(Verdict::ratio(&what, &standings, "hand-written", Target::Within(self.within)))
    }
}
