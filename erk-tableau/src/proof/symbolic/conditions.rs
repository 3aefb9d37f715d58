//! The conditions of a tableau whose numbers are formulas. The series is that of `series`, in
//! numbers that need not share a denominator.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::proof::budget::{Bounded, Budget, Exhausted};
use crate::proof::checker::{self, Check, Equation};
use crate::proof::claims::Orders;
use crate::proof::notation::{self, Notation};
use crate::proof::rows::Row;
use crate::proof::trees::{Forest, Shape};
use crate::{Family, Number, Tableau};

pub(super) struct Conditions<'a> {
    pub tableau: &'a Tableau,
    forest: &'a Forest,
    budget: &'a Budget,
    /// Y, by tree.
    stages: BTreeMap<usize, Rc<Vec<Number>>>,
}

impl<'a> Conditions<'a> {
    pub fn new(tableau: &'a Tableau, forest: &'a Forest, budget: &'a Budget) -> Self {
        Self { tableau, forest, budget, stages: BTreeMap::new() }
    }

    /// The numbers that must vanish and do not: one, or one for each φ function.
    pub fn residuals(&mut self, equation: Equation) -> Bounded<Vec<Number>> {
        let (tableau, budget) = (self.tableau, self.budget);
        let mut residuals: Vec<_> = match equation {
            Equation::Sum(row) => {
                row.defect(tableau, budget)?.parts().map(|(_, x)| x.clone()).collect()
            }
            Equation::Tree(row, tree) => vec![&self.weight(row, tree)? - &self.wanted(tree)],
            Equation::Stiff(stiff) => stiff.value(tableau, budget)?.weights().cloned().collect(),
        };
        residuals.retain(|residual| !residual.is_zero());
        self.still_exact().map(|()| residuals)
    }

    /// The first condition above order `known` that is no identity.
    pub fn first_failure(&mut self, orders: &Orders, known: usize) -> Bounded<Option<Check>> {
        for check in checker::checks(self.tableau, self.forest, orders) {
            // A stiff order needs those of the order below in full.
            if (check.order > known || check.subject.is_stiff())
                && !self.residuals(check.equation)?.is_empty()
            {
                return Ok(Some(check));
            }
        }
        Ok(None)
    }

    /// Fails if some formula was too much work, after which none means anything.
    pub fn still_exact(&self) -> Bounded<()> {
        let is_exhausted =
            self.tableau.symbols.as_ref().is_some_and(|symbols| symbols.ring.work.is_exhausted());
        if is_exhausted { Err(Exhausted) } else { Ok(()) }
    }

    /// The two sides of an equation, as `b2*c2 = 1/2`.
    pub fn statement(&self, equation: Equation) -> Bounded<(String, String)> {
        let Self { tableau, forest, budget, .. } = *self;
        Ok(match equation {
            Equation::Sum(row) => {
                let wanted = match row {
                    Row::Stage(i) if tableau.family == Family::Etd => {
                        format!("c{0}*phi1(c{0})", i + 1)
                    }
                    Row::Stage(i) => format!("c{}", i + 1),
                    _ => row.wanted_sum(tableau).to_string(),
                };
                (notation::row_sum(tableau, row), wanted)
            }
            Equation::Tree(row, tree) => (
                Notation { tableau, forest, budget }.elementary_weight(row, tree)?,
                self.wanted(tree).to_string(),
            ),
            Equation::Stiff(stiff) => (stiff.name(), "0".into()),
        })
    }

    /// A failure, with its value as a formula.
    pub fn complaint(&mut self, Check { subject, order, equation }: Check) -> Bounded<String> {
        const LONGEST: usize = 300;
        let (name, wanted) = self.statement(equation)?;
        let mut value = match equation {
            Equation::Sum(row) => row.sum(self.tableau, self.budget)?.to_string(),
            Equation::Tree(row, tree) => self.weight(row, tree)?.to_string(),
            Equation::Stiff(stiff) => {
                stiff.value(self.tableau, self.budget)?.text(&Number::to_string)
            }
        };
        if let Some((cut, _)) = value.char_indices().nth(LONGEST) {
            value.replace_range(cut.., "…");
        }
        self.still_exact()?;
        Ok(match equation {
            Equation::Sum(row @ Row::Stage(_)) => {
                format!("{name} = {value}, but {wanted} = {}", row.wanted_sum(self.tableau))
            }
            _ => format!("{name} = {value}, but {} {order} needs {wanted}", subject.title()),
        })
    }

    fn wanted(&self, tree: usize) -> Number {
        Number::ratio(1, self.forest[tree].density)
    }

    /// Σ_j row_j F_j(τ).
    fn weight(&mut self, row: Row, tree: usize) -> Bounded<Number> {
        let slopes = self.slopes(tree)?;
        self.weigh(row, tree, &slopes)
    }

    fn weigh(&self, row: Row, tree: usize, slopes: &[Number]) -> Bounded<Number> {
        let mut terms = row
            .entries(self.tableau)
            .iter()
            .zip(slopes)
            .filter(|(entry, _)| !entry.value.is_zero());
        terms.try_fold(Number::zero(), |sum, (entry, slope)| {
            let factor = self.budget.taylor(&entry.value, self.forest[tree].power)?;
            self.budget.add(&sum, &self.budget.mul(&factor, slope)?)
        })
    }

    fn slopes(&mut self, tree: usize) -> Bounded<Vec<Number>> {
        let mut slopes = vec![Number::one(); self.tableau.stages()];
        for child in self.forest.children(self.forest.core(tree)) {
            for (slope, stage) in slopes.iter_mut().zip(self.stage(child)?.iter()) {
                *slope = self.budget.mul(slope, stage)?;
            }
        }
        self.still_exact().map(|()| slopes)
    }

    fn stage(&mut self, tree: usize) -> Bounded<Rc<Vec<Number>>> {
        if let Some(stage) = self.stages.get(&tree) {
            return Ok(stage.clone());
        }
        let stage = if self.forest[tree].shape == Shape::Leaf {
            self.tableau.c.iter().map(|node| node.value.clone()).collect()
        } else {
            let slopes = self.slopes(tree)?;
            (0..slopes.len())
                .map(|i| self.weigh(Row::Stage(i), tree, &slopes))
                .collect::<Bounded<_>>()?
        };
        Ok(self.stages.entry(tree).or_insert(Rc::new(stage)).clone())
    }
}
