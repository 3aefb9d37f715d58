//! Proves what a tableau claims, in exact arithmetic.

mod trees;

use std::collections::BTreeMap;

use crate::{Coefficient, Entry, Fault, Number, Tableau};
use trees::{Forest, Shape};

/// The highest order that can be proved.
pub const MAX_ORDER: usize = 10;

/// A tableau whose claims hold. Only [`prove`] makes one.
#[derive(Clone, Debug)]
pub struct Proof {
    tableau: Tableau,
    order: usize,
    embedded_order: Option<usize>,
    stiff_order: Option<usize>,
    exact: bool,
}

impl Proof {
    /// The tableau.
    pub fn tableau(&self) -> &Tableau {
        &self.tableau
    }

    /// The order claimed, or else the number of stages. The tableau may reach more.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The order of the second weight row, if there is one: as claimed, or else as found.
    pub fn embedded_order(&self) -> Option<usize> {
        self.embedded_order
    }

    /// The stiff order of an ETD method: as claimed, or else as found.
    pub fn stiff_order(&self) -> Option<usize> {
        self.stiff_order
    }

    /// The tolerance, if some residual was not exactly zero.
    pub fn tolerance_used(&self) -> Option<&Number> {
        self.tableau.tolerance.as_ref().filter(|_| !self.exact)
    }

    /// Whether b and b̂ have the same sum at every node, so that the pair sees no error when f
    /// depends on t alone.
    pub fn embedded_is_blind(&self) -> bool {
        let Tableau { c, b, bhat: Some(bhat), .. } = &self.tableau else { return false };
        let mut gaps = BTreeMap::<&Number, Coefficient>::new();
        for ((node, b), bhat) in c.iter().zip(b).zip(bhat) {
            let gap = gaps.entry(&node.value).or_default();
            *gap = &*gap + &(&b.value - &bhat.value);
        }
        gaps.values().all(Coefficient::is_zero)
    }
}

/// Proves the orders that a tableau claims, or says why they do not hold.
pub fn prove(tableau: Tableau) -> Result<Proof, Vec<Fault>> {
    let tolerance = tableau.tolerance.clone().unwrap_or_default();
    let dot = |row: &[Entry], x: &[Number]| {
        row.iter().zip(x).fold(Number::zero(), |sum, (a, x)| &sum + &(&a.value.at_zero() * x))
    };
    let mut exact = true;
    let mut reached = |row: &[Entry], limit: usize| {
        let mut forest = Forest::new();
        let (mut slopes, mut stages) = (Vec::<Vec<Number>>::new(), Vec::<Vec<Number>>::new());
        for order in 1..=limit {
            for slope in &slopes[stages.len()..] {
                stages.push(tableau.a.iter().map(|row| dot(row, slope)).collect());
            }
            for tree in forest.of_order(order) {
                slopes.push(match forest[tree].shape {
                    Shape::Leaf => vec![Number::one(); row.len()],
                    Shape::Graft { stem, branch } => {
                        slopes[stem].iter().zip(&stages[branch]).map(|(x, y)| x * y).collect()
                    }
                });
                let residual = &dot(row, &slopes[tree]) - &Number::ratio(1, forest[tree].density);
                if residual.abs() > tolerance {
                    return order - 1;
                }
                exact &= residual.is_zero();
            }
        }
        limit
    };
    let claims = &tableau.claims;
    let order = claims.order.as_ref().map_or(tableau.stages(), |claim| claim.value);
    let found = reached(&tableau.b, order.min(MAX_ORDER));
    if found < order {
        return Err(vec![Fault::new(format!("the order is {found}, not {order}"), None)]);
    }
    let limit = claims.embedded_order.as_ref().map_or(MAX_ORDER, |claim| claim.value);
    let embedded_order = tableau.bhat.as_ref().map(|row| reached(row, limit.min(MAX_ORDER)));
    let stiff_order = claims.stiff_order.as_ref().map(|claim| claim.value);
    Ok(Proof { tableau, order, embedded_order, stiff_order, exact })
}
