//! Lists the conditions for an order, and decides each.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::budget::{Bounded, Budget};
use super::claims::{self, Orders, Subject};
use super::rows::Row;
use super::series::{Series, spoilt_bits};
use super::stiff::Stiff;
use super::trees::Forest;
use crate::{Coefficient, Number, Tableau};

/// An equation that a tableau may satisfy.
#[derive(Clone, Copy, Debug)]
pub(super) enum Equation {
    /// The row has its sum.
    Sum(Row),
    /// Φ(τ) = 1/γ(τ), for a weight row.
    Tree(Row, usize),
    Stiff(Stiff),
}

/// An equation, and the lowest order that needs it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    pub subject: Subject,
    pub order: usize,
    pub equation: Equation,
}

/// Fixed-point arithmetic that is far finer than the tolerance, with integers in its units.
struct Rounded<'a> {
    series: Series<'a>,
    one: BigInt,
    /// A residual up to here is within the tolerance, whatever the rounding.
    surely_within: BigInt,
    /// A residual above this is not.
    surely_beyond: BigInt,
}

pub(super) struct Checker<'a> {
    pub tableau: &'a Tableau,
    pub forest: &'a Forest,
    pub budget: &'a Budget,
    tolerance: Option<&'a Number>,
    /// What each row of a lacks of its sum.
    defects: Vec<Coefficient>,
    exact: Series<'a>,
    rounded: Option<Rounded<'a>>,
}

impl<'a> Checker<'a> {
    /// A checker that allows the tableau its tolerance.
    pub fn new(tableau: &'a Tableau, forest: &'a Forest, budget: &'a Budget) -> Bounded<Self> {
        Self::with_tolerance(tableau, tableau.tolerance.as_ref(), forest, budget)
    }

    pub fn with_tolerance(
        tableau: &'a Tableau,
        tolerance: Option<&'a Number>,
        forest: &'a Forest,
        budget: &'a Budget,
    ) -> Bounded<Self> {
        let (mut defects, mut nodes) = (Vec::new(), Vec::new());
        for row in (0..tableau.stages()).map(Row::Stage) {
            // A leaf weighs the row's sum, as in the step. If that is not c, the message says c.
            let defect = row.defect(tableau, budget)?;
            let node = row.node(tableau);
            nodes.push(match is_negligible(&defect, tolerance) {
                true => budget.add(&node, &-&budget.taylor(&defect, 0)?)?,
                false => node,
            });
            defects.push(defect);
        }
        let rounded = tolerance.filter(|tolerance| !tolerance.is_zero()).map(|tolerance| {
            let spoilt = spoilt_bits(tableau, claims::highest(tableau));
            let point = spoilt + tolerance.bits() + 96;
            let one = BigInt::one() << point;
            // Two more units cover the rounding of 1/γ and of the tolerance.
            let (limit, slack) = (tolerance.floor_times(&one), (BigInt::one() << spoilt) + 2);
            Rounded {
                series: Series::new(tableau, forest, nodes.clone(), Some(point), budget),
                one,
                surely_within: &limit - &slack,
                surely_beyond: limit + slack,
            }
        });
        let exact = Series::new(tableau, forest, nodes, None, budget);
        Ok(Self { tableau, forest, budget, tolerance, defects, exact, rounded })
    }

    pub fn checks(&self, orders: &Orders) -> Vec<Check> {
        checks(self.tableau, self.forest, orders)
    }

    pub fn holds(&mut self, equation: Equation) -> Bounded<bool> {
        Ok(match equation {
            Equation::Sum(Row::Stage(i)) => is_negligible(&self.defects[i], self.tolerance),
            Equation::Sum(row) => {
                is_negligible(&row.defect(self.tableau, self.budget)?, self.tolerance)
            }
            Equation::Tree(row, tree) => self.tree_holds(row, tree)?,
            Equation::Stiff(stiff) => {
                let value = stiff.value(self.tableau, self.budget)?;
                value.weights().all(|weight| is_within(weight, self.tolerance))
            }
        })
    }

    fn tree_holds(&mut self, row: Row, tree: usize) -> Bounded<bool> {
        let density = self.forest[tree].density;
        let Some(rounded) = &mut self.rounded else {
            return Ok(self.exact.elementary_weight(row, tree)?.is_inverse_of(density));
        };
        let weight = rounded.series.elementary_weight(row, tree)?;
        let residual = (weight.fixed() - &rounded.one / density).abs();
        if residual <= rounded.surely_within || residual > rounded.surely_beyond {
            return Ok(residual <= rounded.surely_within);
        }
        let weight = self.exact.elementary_weight(row, tree)?;
        let residual = &self.exact.arithmetic.number(&weight)? - &Number::ratio(1, density);
        Ok(is_within(&residual, self.tolerance))
    }

    /// Φ(τ): exact, or if there is a tolerance, good to 29 digits beyond it.
    pub fn elementary_weight(&mut self, row: Row, tree: usize) -> Bounded<Number> {
        let series = self.rounded.as_mut().map_or(&mut self.exact, |rounded| &mut rounded.series);
        let weight = series.elementary_weight(row, tree)?;
        series.arithmetic.number(&weight)
    }

    /// The size of what an equation lacks.
    pub fn residual(&mut self, equation: Equation) -> Bounded<Number> {
        let largest =
            |weights: Vec<&Number>| weights.into_iter().map(Number::abs).max().unwrap_or_default();
        Ok(match equation {
            Equation::Sum(row) => largest(
                row.defect(self.tableau, self.budget)?.parts().map(|(_, weight)| weight).collect(),
            ),
            Equation::Tree(row, tree) => (&self.elementary_weight(row, tree)?
                - &Number::ratio(1, self.forest[tree].density))
                .abs(),
            Equation::Stiff(stiff) => {
                largest(stiff.value(self.tableau, self.budget)?.weights().collect())
            }
        })
    }

    /// The first thing that these orders need and that does not hold.
    pub fn first_failure(&mut self, orders: &Orders) -> Bounded<Option<Check>> {
        for check in self.checks(orders) {
            if !self.holds(check.equation)? {
                return Ok(Some(check));
            }
        }
        Ok(None)
    }

    /// The order that a subject has, given that it has order `known`, up to the order sought.
    pub fn reached(&mut self, subject: Subject, known: usize) -> Bounded<usize> {
        let sought = subject.sought(self.tableau);
        for order in known + 1..=sought {
            for equation in equations(self.forest, subject, order) {
                if !self.holds(equation)? {
                    return Ok(order - 1);
                }
            }
        }
        Ok(sought)
    }

    /// The orders of the tableau, or else the first failure of what it must reach.
    pub fn orders(&mut self) -> Bounded<Result<Orders, Check>> {
        let mut orders = claims::required(self.tableau);
        if let Some(failure) = self.first_failure(&orders)? {
            return Ok(Err(failure));
        }
        for (subject, order) in &mut orders {
            *order = self.reached(*subject, *order)?;
        }
        Ok(Ok(orders))
    }
}

/// All that these orders need, row sums first and then by order.
pub(super) fn checks(tableau: &Tableau, forest: &Forest, orders: &Orders) -> Vec<Check> {
    let sum =
        |i| Check { subject: Subject::Nodes, order: 1, equation: Equation::Sum(Row::Stage(i)) };
    let mut checks: Vec<_> = (0..tableau.stages()).map(sum).collect();
    let highest = orders.iter().map(|&(_, order)| order).max().unwrap_or(0);
    for order in 1..=highest {
        for &(subject, top) in orders.iter().filter(|&&(_, top)| order <= top) {
            let equations = equations(forest, subject, order).into_iter();
            // Below the top order, the full form implies the weak one.
            let needed = equations.filter(
                |equation| !matches!(equation, Equation::Stiff(stiff) if stiff.weak && order < top),
            );
            checks.extend(needed.map(|equation| Check { subject, order, equation }));
        }
    }
    checks
}

/// What `order` needs beyond the order below.
fn equations(forest: &Forest, subject: Subject, order: usize) -> Vec<Equation> {
    let row = subject.row();
    match subject {
        _ if subject.is_stiff() => Stiff::of_order(row, order).map(Equation::Stiff).collect(),
        _ if order == 1 => vec![Equation::Sum(row)],
        _ => forest.of_order(order).map(|tree| Equation::Tree(row, tree)).collect(),
    }
}

fn is_within(residual: &Number, tolerance: Option<&Number>) -> bool {
    residual.is_zero() || tolerance.is_some_and(|tolerance| residual.abs() <= *tolerance)
}

/// Whether the constant and the weight of each φ are within the tolerance.
pub(super) fn is_negligible(residual: &Coefficient, tolerance: Option<&Number>) -> bool {
    residual.parts().all(|(_, weight)| is_within(weight, tolerance))
}
