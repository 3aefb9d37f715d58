//! In an ETD tableau, a `?` that is a whole entry is an open function: a sum of φ functions with
//! open weights.

use std::collections::BTreeSet;

use crate::number::Variable;
use crate::proof::budget::{Bounded, Budget};
use crate::proof::claims::Subject;
use crate::proof::rows::Row;
use crate::tableau::Symbols;
use crate::{Coefficient, Family, Number, Phi, Stated, Tableau};

/// Which φ functions an open entry may use.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Basis {
    /// φ₂ … φ_{p−1} at the row's own node, and those that the row has already, as is usual.
    Usual,
    /// φ₁ … φ_p at the row's node and every earlier one, and all that the file has.
    Wide,
}

/// The entries that are open functions, with the number of each one's `?`.
pub(super) fn open_functions(tableau: &Tableau, symbols: &Symbols) -> Vec<(Row, usize, usize)> {
    let rows = Row::all(tableau).filter(|_| tableau.family == Family::Etd);
    let entries = rows.flat_map(|row| {
        row.entries(tableau).iter().enumerate().map(move |(j, entry)| (row, j, entry))
    });
    let open = entries.filter_map(|(row, j, entry)| {
        let is_bare = |&i: &usize| {
            *entry.value.constant() == Number::variable(Variable::Open(i), &symbols.ring)
        };
        let is_own = |&i: &usize| {
            entry
                .span
                .as_ref()
                .zip(symbols.open[i].span.as_ref())
                .is_some_and(|(own, mark)| own.contains(&mark.start))
        };
        let i = entry.value.as_number()?.open_entries().into_iter().find(is_bare).filter(is_own)?;
        Some((row, j, i))
    });
    // A first entry completes its row, so it comes after the others.
    let (first, others): (Vec<_>, Vec<_>) = open.partition(|&(_, j, _)| j == 0);
    [others, first].concat()
}

/// Gives each open function its open weights, which are added to `symbols`.
pub(super) fn expand(
    tableau: &mut Tableau,
    symbols: &mut Symbols,
    basis: Basis,
    budget: &Budget,
) -> Bounded<()> {
    let given = tableau.clone();
    for (row, j, open) in open_functions(&given, symbols) {
        let variable = Coefficient::from(Number::variable(Variable::Open(open), &symbols.ring));
        let mut function = Coefficient::default();
        if j == 0 {
            function = &variable + &row.defect(tableau, budget)?;
        } else {
            for phi in functions(&given, row, basis) {
                let weight = Number::variable(Variable::Open(symbols.open.len()), &symbols.ring);
                function = budget.add_scaled(&function, &weight, &Coefficient::unit(Some(&phi)))?;
                let value =
                    format!("the weight of {} in {}", phi.text(&Number::to_string), row.listed(j));
                symbols.open.push(Stated { value, span: symbols.open[open].span.clone() });
            }
        }
        let change = &function - &variable;
        for row in Row::all(&given) {
            for entry in row.entries_mut(tableau) {
                budget.spend(100)?;
                if let [_, slope] = &entry.value.constant().by_powers(open)[..] {
                    entry.value = budget.add_scaled(&entry.value, slope, &change)?;
                }
            }
        }
    }
    Ok(())
}

fn functions(tableau: &Tableau, row: Row, basis: Basis) -> BTreeSet<Phi> {
    let subject = if row == Row::Embedded { Subject::Embedded } else { Subject::Weights };
    let order = subject.demanded(tableau).unwrap_or(1);
    let (rows, indices): (Vec<_>, _) = match basis {
        Basis::Usual => (vec![row], 2..=(order - 1).max(2)),
        Basis::Wide => (Row::all(tableau).collect(), 1..=order),
    };
    let nodes = rows
        .iter()
        .filter(|&&other| other <= row)
        .map(|other| other.node(tableau))
        .filter(|node| !node.is_zero());
    let usual = nodes.flat_map(|node| {
        indices.clone().take_while(|&k| k <= 6).map(move |k| Phi { node: node.clone(), k })
    });
    let entries = rows.iter().flat_map(|row| row.entries(tableau).iter().skip(1));
    usual.chain(entries.flat_map(|entry| entry.value.terms()).map(|(phi, _)| phi.clone())).collect()
}
