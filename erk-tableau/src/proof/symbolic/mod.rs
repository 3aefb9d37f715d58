//! Tableaux with free names and open entries.
//!
//! `solve` fills in each `?`, as a formula in the free names. The `conditions` are then proved as
//! identities of rational functions, which covers every value at which no denominator vanishes.
//! Last, the names take their values, and that tableau is proved like any other.

mod conditions;
mod functions;
mod solve;

use std::collections::BTreeSet;

use super::budget::{Bounded, Budget, Exhausted};
use super::checker::Check;
use super::claims::{self, Orders, Subject};
use super::refusal;
use super::rows::{self, Row};
use super::trees::Forest;
use crate::number::{Variable, too_large};
use crate::tableau::Symbols;
use crate::{Family, Fault, Number, Tableau};
use conditions::Conditions;
use functions::Basis;
use solve::{Failure, Solver};

/// What was proved of a tableau before its free names took their values.
#[derive(Clone, Debug)]
pub struct General {
    /// The tableau in formulas, with no entry open.
    pub(crate) tableau: Tableau,
    /// The value of each `?`.
    pub(crate) solved: Vec<Number>,
    /// Each free name, and its value.
    pub names: Vec<(String, Number)>,
    /// The equations on which a denominator vanishes, such as `p = q`.
    pub excluded: Vec<String>,
    /// The orders that hold for all other values.
    pub orders: Vec<(Subject, usize)>,
}

impl General {
    /// The claim in words: `order 3 for all p and q, except where p = 0 or p = q`.
    pub fn claim(&self) -> Option<String> {
        let (last, others) = self.names.split_last()?;
        let orders: Vec<_> = self
            .orders
            .iter()
            .map(|(subject, order)| format!("{} {order}", subject.title()))
            .collect();
        let others: Vec<_> = others.iter().map(|(name, _)| name.as_str()).collect();
        let names = if others.is_empty() {
            last.0.clone()
        } else {
            format!("{} and {}", others.join(", "), last.0)
        };
        let except = if self.excluded.is_empty() { "" } else { ", except where " };
        Some(format!("{} for all {names}{except}{}", orders.join(", "), self.excluded.join(" or ")))
    }
}

/// What holds in general, and the tableau at the values that the file gives.
pub(super) fn prove(tableau: &Tableau, symbols: &Symbols) -> Result<(General, Tableau), Fault> {
    symbols.ring.work.reset();
    let outcome = within(tableau, symbols, &claims::forest(tableau), &Budget::of(100_000_000));
    symbols.ring.work.reset();
    outcome.unwrap_or_else(|Exhausted| {
        Err(Fault::new(too_large(), None)
            .with_help("use fewer free names, or give more of the entries"))
    })
}

fn within(
    tableau: &Tableau,
    symbols: &Symbols,
    forest: &Forest,
    budget: &Budget,
) -> Bounded<Result<(General, Tableau), Fault>> {
    let (general, solved) = match fill(tableau, symbols, forest, budget)? {
        Ok(filled) => filled,
        Err(fault) => return Ok(Err(fault)),
    };
    let mut orders = claims::required(tableau);
    if !symbols.values.is_empty() {
        let mut conditions = Conditions::new(&general, forest, budget);
        // What was filled in has been checked.
        if symbols.open.is_empty()
            && let Some(check) = conditions.first_failure(&orders, 0)?
        {
            return Ok(Err(false_family(conditions.complaint(check)?, check, tableau, symbols)));
        }
        raise(&mut orders, &mut conditions)?;
    }

    let reciprocals: Vec<_> = symbols
        .divisors
        .iter()
        .collect::<BTreeSet<_>>()
        .into_iter()
        .map(|x| &Number::one() / x)
        .collect();
    let poles: BTreeSet<_> =
        rows::numbers(&general).chain(&reciprocals).flat_map(Number::poles).collect();
    let values: Vec<_> = symbols.values.iter().map(|value| value.value.clone()).collect();
    let mut excluded = Vec::new();
    for pole in poles {
        let zeros = pole.formula().ok_or(Exhausted)?.zeros();
        if pole.at(&values).ok_or(Exhausted)?.is_zero() {
            return Ok(Err(excluded_value(&pole, &zeros, symbols)));
        }
        excluded.push(zeros);
    }
    excluded.sort_by_key(|zeros| (zeros.len(), zeros.clone()));

    let mut instance = Tableau { symbols: None, ..general.clone() };
    each_number(&mut instance, &mut |x| x.at(&values)).ok_or(Exhausted)?;
    Conditions::new(&general, forest, budget).still_exact()?;
    let names = symbols.ring.names.iter().cloned().zip(values).collect();
    Ok(Ok((General { tableau: general, solved, names, excluded, orders }, instance)))
}

/// The tableau with no entry open, and the value of each `?`.
fn fill(
    tableau: &Tableau,
    symbols: &Symbols,
    forest: &Forest,
    budget: &Budget,
) -> Bounded<Result<(Tableau, Vec<Number>), Fault>> {
    if symbols.open.is_empty() {
        return Ok(Ok((tableau.clone(), Vec::new())));
    } else if let Some(fault) = unsolvable(tableau, symbols) {
        return Ok(Err(fault));
    }
    let attempt = |basis| {
        let (mut open, mut symbols) = (tableau.clone(), symbols.clone());
        functions::expand(&mut open, &mut symbols, basis, budget)?;
        let mut solver = Solver::new(&open, &symbols, forest, budget);
        Ok(solver.run()?.map(|()| (solver.tableau, solver.values)))
    };
    Ok(match attempt(Basis::Usual)? {
        Ok(filled) => Ok(filled),
        Err(Failure::Conflict(fault))
            if !functions::open_functions(tableau, symbols).is_empty() =>
        {
            match attempt(Basis::Wide) {
                Ok(Ok(filled)) => Ok(filled),
                Ok(Err(Failure::Undetermined(other))) => Err(other),
                _ => Err(fault),
            }
        }
        Err(Failure::Conflict(fault) | Failure::Undetermined(fault)) => Err(fault),
    })
}

/// Why no `?` can be solved for, whatever the conditions.
fn unsolvable(tableau: &Tableau, symbols: &Symbols) -> Option<Fault> {
    let at = |i: usize| symbols.open.get(i).and_then(|open| open.span.clone());
    if Subject::Weights.demanded(tableau).is_none() {
        let fault = Fault::new("the conditions that determine `?` need an order", at(0));
        return Some(fault.with_help("add a line such as `order: 4`"));
    }
    let entries = Row::all(tableau).flat_map(|row| row.entries(tableau));
    let arguments = entries.flat_map(|entry| entry.value.terms()).map(|(phi, _)| &phi.node);
    let nodes = tableau.c.iter().map(|node| &node.value).filter(|_| tableau.family == Family::Etd);
    let poles: Vec<_> = rows::numbers(tableau).flat_map(Number::poles).collect();
    let i = arguments
        .chain(nodes)
        .chain(&poles)
        .chain(&symbols.divisors)
        .flat_map(Number::open_entries)
        .next()?;
    let message = "the conditions are not linear in this `?`, which is in a denominator or in the argument of a φ";
    Some(Fault::new(message, at(i)).with_help("give it a value, or a free name"))
}

/// Raises each order that the file does not state to the highest that holds in general.
fn raise(orders: &mut Orders, conditions: &mut Conditions) -> Bounded<()> {
    for (subject, order) in orders {
        while *order < subject.sought(conditions.tableau)
            && conditions.first_failure(&vec![(*subject, *order + 1)], *order)?.is_none()
        {
            *order += 1;
        }
    }
    Ok(())
}

fn false_family(complaint: String, check: Check, tableau: &Tableau, symbols: &Symbols) -> Fault {
    let names = symbols.ring.names.join(", ");
    let mut help = format!(
        "`free: {names}` claims this for all values; a name that is not listed keeps its one value"
    );
    if tableau.tolerance.is_some() {
        help += "\nthe claim for all values is exact, so no tolerance applies to it";
    }
    Fault::new(complaint, refusal::place(tableau, check)).with_help(help)
}

fn excluded_value(pole: &Number, zeros: &str, symbols: &Symbols) -> Fault {
    let variables = pole.formula().map(|formula| formula.top.variables()).unwrap_or_default();
    let names = (0..symbols.values.len()).filter(|&i| variables.contains(&Variable::Name(i)));
    let names: Vec<_> = names.collect();
    let values: Vec<_> = names
        .iter()
        .map(|&i| format!("{} = {}", symbols.ring.names[i], symbols.values[i].value))
        .collect();
    let values = values.join(", ");
    let place = if values == zeros { "there".into() } else { format!("where {zeros}") };
    let message = format!("{values} is excluded: a denominator is 0 {place}");
    Fault::new(message, names.first().and_then(|&i| symbols.values[i].span.clone()))
        .with_help("choose another value")
}

/// Changes every number in the nodes and entries, unless a change fails.
fn each_number(
    tableau: &mut Tableau,
    change: &mut impl FnMut(&Number) -> Option<Number>,
) -> Option<()> {
    for node in &mut tableau.c {
        node.value = change(&node.value)?;
    }
    for row in Row::all(tableau) {
        for entry in row.entries_mut(tableau).iter_mut().filter(|entry| !entry.value.is_zero()) {
            entry.value = entry.value.mapped(change)?;
        }
    }
    Some(())
}
