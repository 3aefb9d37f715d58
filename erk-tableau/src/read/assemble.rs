//! Puts evaluated entries into a tableau, and fills in what the file leaves out.

use std::collections::BTreeMap;

use super::arithmetic::{Arithmetic, Outcome};
use super::body::{Body, Place};
use super::function::Function;
use crate::{Coefficient, Entry, Family, Fault, Number, Stated, Tableau};

pub type Entries = BTreeMap<Place, Entry>;

pub fn assemble(
    tableau: &mut Tableau,
    s: usize,
    mut entries: Entries,
    arithmetic: &mut Arithmetic,
) -> Result<(), Fault> {
    let has_bhat = entries.keys().any(|place| matches!(place, Place::Bhat(_)));
    let mut take = |place| entries.remove(&place).unwrap_or_default();
    let c: Vec<_> = (0..s).map(|i| take(Place::C(i))).collect();
    tableau.a = (0..s).map(|i| (0..i).map(|j| take(Place::A(i, j))).collect()).collect();
    tableau.b = (0..s).map(|j| take(Place::B(j))).collect();
    tableau.bhat = has_bhat.then(|| (0..s).map(|j| take(Place::Bhat(j))).collect());
    infer(tableau, c, arithmetic).map_err(|message| Fault::new(message, None))
}

pub fn sum<'a>(
    row: impl IntoIterator<Item = &'a Entry>,
    arithmetic: &mut Arithmetic,
) -> Outcome<Coefficient> {
    let mut nonzero = row.into_iter().filter(|entry| !entry.value.is_zero());
    let add = |sum, entry: &Entry| arithmetic.add(&sum, &entry.value.clone().into());
    Ok(nonzero.try_fold(Function::default(), add)?.linear)
}

/// Fills in what the row sums fix: Σ_j a_ij = c_i, or for ETD c_i·φ₁(c_i z), and Σ b_i = φ₁.
fn infer(tableau: &mut Tableau, c: Vec<Entry>, arithmetic: &mut Arithmetic) -> Outcome<()> {
    let Tableau { family, c: nodes, a, b, bhat, .. } = tableau;
    let mut sum = |row: &[Entry]| sum(row, arithmetic);
    let is_open = |row: &[Entry]| {
        *family == Family::Etd && row.first().is_some_and(|first| first.span.is_none())
    };
    for (i, (Stated { value, span }, row)) in c.into_iter().zip(&*a).enumerate() {
        if span.is_none() && is_open(row) {
            let (node, first) = (Place::C(i), Place::A(i, 0));
            return Err(format!("{node} and {first} are both left out; one must be given"));
        }
        let value = if span.is_some() { value } else { sum(row)? };
        nodes.push(Stated { value: value.at_zero(), span });
    }
    let one = Number::one();
    let stages = a.iter_mut().zip(nodes.iter().map(|node| &node.value));
    let weights = bhat.iter_mut().chain([b]).map(|row| (row, &one));
    for (row, node) in stages.chain(weights).filter(|(row, _)| is_open(row)) {
        row[0].value = &Coefficient::phi(1, node).scaled(node) - &sum(row)?;
    }
    Ok(())
}

/// Refuses a row of weights that holds only without its first cell, a whole number: that is the
/// row's order, and the row is short.
pub fn check_labels(body: &Body, entries: &Entries) -> Result<(), Fault> {
    for &first in &body.possible_labels {
        let Some(&(_, label)) = body.entries.iter().find(|(place, _)| *place == first) else {
            continue;
        };
        let others = entries.range(first..).skip(1).filter(|(place, _)| place.is_beside(first));
        let is_order = label.text.parse().is_ok_and(|order: u8| order > 0);
        let sum = || sum(others.map(|(_, entry)| entry), &mut Arithmetic::default());
        if is_order && sum().is_ok_and(|sum| sum.at_zero().is_one()) {
            let s = body.stages;
            let message = format!(
                "the row of weights is short: after its order, {}, it needs {s} entries and has {}",
                label.text,
                s - 1
            );
            return Err(label
                .fault(message)
                .with_help("write out the zeros, at the end of the row too"));
        }
    }
    Ok(())
}
