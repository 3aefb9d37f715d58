//! Groups a sum's terms so that it applies as few matrix functions as it can.
//!
//! The weights form a matrix, with a row for each vector and a column for each φ_k(c·z). Its rank
//! is the least number of applications, and its reduced rows are the functions to apply.

use super::expr::Expr;
use super::{Scaled, Weight};
use crate::{Coefficient, Number, Phi};

/// function(z)·Σ weight·value.
pub(super) type Group = (Coefficient, Vec<Scaled>);

/// The part of `expr` that depends on z, the group that is ready first coming first.
pub(super) fn by_function(expr: &Expr) -> Vec<Group> {
    let group = |(pivot, function): (Phi, Coefficient)| {
        let members = expr.parts().iter().filter_map(|part| {
            let factor = weight_of(&part.coefficient, &pivot)?.clone();
            Some((Weight { factor, power: part.power }, part.value))
        });
        (function, members.collect())
    };
    let mut groups: Vec<Group> = basis(expr).into_iter().map(group).collect();
    groups.sort_by_key(|(_, members)| members.last().map(|(_, value)| *value));
    groups
}

/// Functions that span those of `expr`. Each has weight 1 on its pivot, and 0 on the others'.
fn basis(expr: &Expr) -> Vec<(Phi, Coefficient)> {
    let mut basis: Vec<(Phi, Coefficient)> = Vec::new();
    for part in expr.parts().iter().filter(|part| part.coefficient.as_number().is_none()) {
        let mut row = &part.coefficient - &part.coefficient.constant().clone().into();
        for (pivot, function) in &basis {
            eliminate(&mut row, pivot, function);
        }
        // The largest pivot keeps the function's other weights small.
        let Some((pivot, weight)) = row.terms().max_by_key(|(_, weight)| weight.abs()) else {
            continue;
        };
        let function = match row.terms().len() {
            1 => Coefficient::phi(pivot.k, &pivot.node),
            _ => row.scaled(&(&Number::one() / weight)),
        };
        for (_, earlier) in &mut basis {
            eliminate(earlier, pivot, &function);
        }
        basis.push((pivot.clone(), function));
    }
    basis
}

fn eliminate(row: &mut Coefficient, pivot: &Phi, function: &Coefficient) {
    if let Some(weight) = weight_of(row, pivot) {
        *row = &*row - &function.scaled(weight);
    }
}

fn weight_of<'a>(coefficient: &'a Coefficient, phi: &Phi) -> Option<&'a Number> {
    coefficient.terms().find(|(other, _)| *other == phi).map(|(_, weight)| weight)
}
