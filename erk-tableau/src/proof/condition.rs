//! A condition in words and numbers, for reports and refusals.

use std::fmt;

use super::budget::Bounded;
use super::checker::{Check, Checker, Equation};
use super::claims::Subject;
use super::digits::{self, Style};
use super::notation::{self, Notation};
use super::rows::Row;
use crate::{Coefficient, Family, Number};

/// One equation of a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    /// The row, or the kind of order, that it is about.
    pub subject: Subject,
    /// The lowest order that needs it; 1 for a row sum.
    pub order: usize,
    /// The left side, such as `b3*a32*a21`. In the ETD family, `a32[z]` is the coefficient of z.
    pub name: String,
    /// What the left side is. A long fraction is cut to 17 digits.
    pub value: String,
    /// What it must be.
    pub wanted: String,
}

/// Prints `b3*a32*a21 = 1/6`.
impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name, self.value)
    }
}

impl Checker<'_> {
    /// The condition, given whether it is known to hold exactly.
    pub fn condition(&mut self, check: Check, exact: bool) -> Bounded<Condition> {
        Ok(self.describe(check, exact)?.0)
    }

    /// A failure, with both values.
    pub fn complaint(&mut self, check: Check) -> Bounded<String> {
        let (condition, hidden) = self.describe(check, false)?;
        let Condition { subject, order, value, wanted, .. } = &condition;
        let complaint = match check.equation {
            Equation::Sum(Row::Stage(0)) => {
                let node = Style::of(self.tableau).brief(&self.tableau.c[0].value);
                return Ok(format!("c1 = {node}, but the first stage needs {value}"));
            }
            Equation::Sum(Row::Stage(i)) if self.tableau.family == Family::Etd => {
                format!("{condition}, but c{0}*phi1(c{0}) = {wanted}", i + 1)
            }
            Equation::Sum(Row::Stage(i)) => format!("{condition}, but c{} = {wanted}", i + 1),
            _ => format!("{condition}, but {} {order} needs {wanted}", subject.title()),
        };
        Ok(match hidden {
            Some(residual) => {
                format!("{complaint} (off by {})", residual.text(&|x| digits::decimal(x, 2)))
            }
            None => complaint,
        })
    }

    /// The condition, and its residual if the abbreviated values may hide it.
    fn describe(&mut self, check: Check, exact: bool) -> Bounded<(Condition, Option<Coefficient>)> {
        let (tableau, forest, budget, style) =
            (self.tableau, self.forest, self.budget, Style::of(self.tableau));
        let show = |x: &Number| style.brief(x);
        let Check { subject, order, equation } = check;
        let (name, value, wanted) = match equation {
            Equation::Sum(row) => (
                notation::row_sum(tableau, row),
                row.sum(tableau, budget)?,
                row.wanted_sum(tableau),
            ),
            Equation::Tree(row, tree) => {
                let name = Notation { tableau, forest, budget }.elementary_weight(row, tree)?;
                let wanted = Number::ratio(1, forest[tree].density);
                let value = if exact { wanted.clone() } else { self.elementary_weight(row, tree)? };
                (name, value.into(), wanted.into())
            }
            Equation::Stiff(stiff) => {
                let (name, value) = (stiff.name(), stiff.value(tableau, budget)?.text(&show));
                return Ok((Condition { subject, order, name, value, wanted: "0".into() }, None));
            }
        };
        let is_short = |x: &Coefficient| x.parts().all(|(_, weight)| style.is_short(weight));
        let hidden = (!is_short(&value) || !is_short(&wanted)).then(|| &value - &wanted);
        let (value, wanted) = (value.text(&show), wanted.text(&show));
        Ok((Condition { subject, order, name, value, wanted }, hidden))
    }
}
