//! The walk over a tableau's rows that all families share.

use super::builder::{Builder, SLOPE, STATE};
use super::expr::Expr;
use super::{Goal, Op, Plan, Value, finish, group};
use crate::{Coefficient, Entry, Number, Proof, Tableau};

/// What tells one family from another.
pub(super) trait Lowering {
    /// The stage at `node` whose row of a is `row`.
    fn stage(&mut self, step: &mut Step<'_>, node: &Number, row: &[Entry]) -> Expr;

    /// The state at the end of the step by the weights `row`, before any correction.
    fn end(&mut self, step: &mut Step<'_>, row: &[Entry]) -> Expr {
        self.stage(step, &Number::one(), row)
    }

    /// The terms h^k·d_k of the correction, for k = 2 … `order`.
    fn correction(&mut self, _builder: &mut Builder, _order: usize) -> Vec<Expr> {
        Vec::new()
    }

    /// Other ways to write the stage at `node`, which may take fewer matrix functions.
    fn rewrites(&self, _step: &Step<'_>, _node: &Number, _row: &[Entry]) -> Vec<Expr> {
        Vec::new()
    }
}

/// A stage that has been computed.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// Y_j.
    pub state: Value,
    /// f_j.
    pub slope: Value,
}

/// A step under construction.
pub(super) struct Step<'a> {
    pub builder: Builder,
    pub tableau: &'a Tableau,
    /// `None` for a stage that nothing has needed so far.
    pub stages: Vec<Option<Stage>>,
    /// Each state so far, with its node and its formula.
    states: Vec<(Number, Expr, Value)>,
}

impl Step<'_> {
    /// The entries of `row` other than zero, each with its index and its stage.
    pub fn entries<'r>(&self, row: &'r [Entry]) -> Vec<(usize, &'r Coefficient, Stage)> {
        let used = row.iter().enumerate().filter(|(_, entry)| !entry.value.is_zero());
        used.filter_map(|(j, entry)| Some((j, &entry.value, self.stages[j]?))).collect()
    }

    /// e^{node·z}y₀ + h Σ row_j·f_j.
    pub fn variation_of_constants(&self, node: &Number, row: &[Entry]) -> Expr {
        let terms = self.entries(row).into_iter();
        Expr::term(0, Coefficient::phi(0, node), STATE)
            + terms.map(|(_, a, stage)| Expr::term(1, a.clone(), stage.slope)).sum()
    }

    /// Computes the stages that `row` needs, directly or through other stages.
    fn run_stages(&mut self, family: &mut impl Lowering, row: &[Entry]) {
        let tableau = self.tableau;
        let mut needed: Vec<bool> = row.iter().map(|b| !b.value.is_zero()).collect();
        for i in (0..needed.len()).rev() {
            for (j, a) in tableau.a[i].iter().enumerate() {
                needed[j] |= needed[i] && !a.value.is_zero();
            }
        }
        for (i, needed) in needed.into_iter().enumerate() {
            if needed && self.stages[i].is_none() {
                let (node, row) = (&tableau.c[i].value, &tableau.a[i]);
                let formula = family.stage(self, node, row);
                let state = self.state(node, formula, family.rewrites(self, node, row));
                let slope = self.builder.record(Op::Eval { node: node.clone(), state });
                self.builder.name(state, ("Y", i + 1));
                self.builder.name(slope, ("f", i + 1));
                self.stages[i] = Some(Stage { state, slope });
            }
        }
    }

    /// Computes a state in the cheapest of its forms. An earlier state at the same node gives one,
    /// since the two share e^{cz}y₀ and often more; if they share everything, it is that state.
    fn state(&mut self, node: &Number, formula: Expr, rewrites: Vec<Expr>) -> Value {
        let earlier = self.states.iter().filter(|(at, ..)| at == node);
        let updates =
            earlier.map(|(_, known, value)| formula.clone() - known.clone() + Expr::of(*value));
        let forms = [formula.clone()].into_iter().chain(updates).chain(rewrites);
        let cost = |form: &Expr| (group::by_function(form).len(), form.parts().len() > 1);
        let cheapest = forms.min_by_key(cost);
        let value = self.builder.value(cheapest.unwrap_or_default());
        self.states.push((node.clone(), formula, value));
        value
    }
}

pub(super) fn lower(mut family: impl Lowering, proof: &Proof, goal: Goal) -> Plan {
    let tableau = proof.tableau();
    let mut stages = vec![None; tableau.stages()];
    stages[0] = Some(Stage { state: STATE, slope: SLOPE });
    let mut step = Step { builder: Builder::new(), tableau, stages, states: Vec::new() };

    let embedded = tableau.bhat.as_ref().zip(proof.embedded_order());
    let embedded = embedded.filter(|_| goal == Goal::StepAndError);
    let highest = embedded.map_or(0, |(_, order)| order).max(proof.order());
    let terms = family.correction(&mut step.builder, highest);
    let correction = |order: usize| terms.iter().take(order - 1).cloned().sum::<Expr>();

    step.run_stages(&mut family, &tableau.b);
    let formula = family.end(&mut step, &tableau.b) + correction(proof.order());
    let rewrites = family.rewrites(&step, &Number::one(), &tableau.b);
    let new_state = step.state(&Number::one(), formula.clone(), rewrites);
    step.builder.drafts[new_state].name = Some(("y", 1));

    // The corrections of the two orders differ, and that is all the error when f is constant.
    let error = embedded.map(|(bhat, order)| {
        step.run_stages(&mut family, bhat);
        let difference = formula - family.end(&mut step, bhat) - correction(order);
        let error = step.builder.record(Op::Sum(difference));
        step.builder.name(error, ("e", 1))
    });
    finish::finish(step.builder.drafts, new_state, error)
}
