//! Proves what a tableau claims. No floating point decides anything.
//!
//! `claims` says what must hold and `checker` decides it, from the `series` over `trees` and from
//! the `stiff` conditions. If something fails, `refusal` says what, and `hints` looks for why.
//! A tableau with free names or open entries passes through `symbolic` first.

mod analysis;
mod arithmetic;
mod budget;
mod checker;
mod claims;
mod condition;
mod digits;
mod hints;
mod notation;
mod refusal;
mod rows;
mod series;
mod ssp;
mod stiff;
mod symbolic;
#[cfg(test)]
mod tests;
mod trees;

use std::collections::BTreeMap;

use crate::{Coefficient, Fault, Number, Stated, Tableau};
pub use analysis::{
    embedded_error_norm, imaginary_stability_interval, principal_error_norm,
    real_stability_interval, stability_polynomial,
};
use budget::{Bounded, Budget, Exhausted};
use checker::Checker;
use claims::Orders;
pub use claims::{MAX_ORDER, Subject};
pub use condition::Condition;
pub use ssp::ssp_coefficient;
pub use stiff::MAX_STIFF_ORDER;
pub use symbolic::General;

/// A tableau whose claims hold. Only [`prove`] makes one.
#[derive(Clone, Debug)]
pub struct Proof {
    tableau: Tableau,
    /// That of the weights comes first.
    orders: Orders,
    exact: bool,
    general: Option<General>,
}

impl Proof {
    /// The tableau.
    pub fn tableau(&self) -> &Tableau {
        &self.tableau
    }

    /// What holds for all values of the free names, if the file has any of those or open entries.
    pub fn general(&self) -> Option<&General> {
        self.general.as_ref()
    }

    /// The order claimed, implied or found. The tableau may reach more.
    pub fn order(&self) -> usize {
        self.orders[0].1
    }

    /// The highest order that holds, up to [`MAX_ORDER`] and as far as the work allows.
    pub fn attained_order(&self) -> usize {
        let mut tableau = self.tableau.clone();
        let (mut order, budget) = (self.order(), Budget::standard());
        while order < Subject::Weights.possible(&tableau) {
            tableau.claims.order = Some(Stated { value: order + 1, span: None });
            let forest = claims::forest(&tableau);
            let checker = Checker::new(&tableau, &forest, &budget);
            match checker.and_then(|mut checker| checker.reached(Subject::Weights, order)) {
                Ok(reached) if reached > order => order = reached,
                _ => break,
            }
        }
        order
    }

    /// The order of the second weight row, if there is one: as claimed, or else as found.
    pub fn embedded_order(&self) -> Option<usize> {
        self.order_of(Subject::Embedded)
    }

    /// The stiff order of an ETD method: as claimed, or else as found.
    pub fn stiff_order(&self) -> Option<usize> {
        self.order_of(Subject::Stiff)
    }

    /// The stiff order of an ETD method's second weight row: as claimed, or else as found.
    pub fn embedded_stiff_order(&self) -> Option<usize> {
        self.order_of(Subject::EmbeddedStiff)
    }

    fn order_of(&self, wanted: Subject) -> Option<usize> {
        self.orders.iter().find(|(subject, _)| *subject == wanted).map(|&(_, order)| order)
    }

    /// The tolerance, if some residual was not exactly zero.
    pub fn tolerance_used(&self) -> Option<&Number> {
        self.tableau.tolerance.as_ref().filter(|_| !self.exact)
    }

    /// Every condition that was proved, by subject and then by order.
    pub fn conditions(&self) -> Vec<Condition> {
        let forest = claims::forest(&self.tableau);
        Budget::waived(|budget| {
            let mut checker = Checker::new(&self.tableau, &forest, budget)?;
            let mut checks = checker.checks(&self.orders);
            // The first row has nothing to sum.
            checks.remove(0);
            checks.sort_by_key(|check| check.subject);
            checks.into_iter().map(|check| checker.condition(check, self.exact)).collect()
        })
    }

    /// Whether the last stage is the new state of the classical method: "first same as last".
    pub fn last_stage_is_result(&self) -> bool {
        let Tableau { a, b, tolerance, .. } = &self.tableau;
        let last =
            a[a.len() - 1].iter().map(|entry| entry.value.clone()).chain([Coefficient::default()]);
        last.zip(b).all(|(a, b)| checker::is_negligible(&(&a - &b.value), tolerance.as_ref()))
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
///
/// The work is bounded: a tableau whose exact numbers grow too long is refused within seconds.
pub fn prove(tableau: Tableau) -> Result<Proof, Vec<Fault>> {
    let (general, tableau) = instance(tableau)?;
    let proof = prove_within(tableau, &Budget::standard()).unwrap_or_else(|Exhausted| {
        let fault = Fault::new("the numbers grow too long for a proof in reasonable time", None);
        Err(vec![fault.with_help(
            "use shorter numbers, or state a `tolerance`, which lets the proof round them",
        )])
    })?;
    Ok(Proof { general, ..proof })
}

/// The tableau in constants, and what holds of it in general if it has variables.
fn instance(tableau: Tableau) -> Result<(Option<General>, Tableau), Vec<Fault>> {
    let Some(symbols) = &tableau.symbols else { return Ok((None, tableau)) };
    let faults = claims::unprovable(&tableau);
    if !faults.is_empty() {
        return Err(faults);
    }
    let (general, instance) = symbolic::prove(&tableau, symbols).map_err(|fault| vec![fault])?;
    Ok((Some(general), instance))
}

/// Whether a tableau's claims hold, with no search for why not.
pub(crate) fn holds(tableau: &Tableau) -> bool {
    let Ok((_, tableau)) = &instance(tableau.clone()) else { return false };
    if !claims::unprovable(tableau).is_empty() {
        return false;
    }
    let (forest, budget) = (claims::forest(tableau), Budget::standard());
    let orders = Checker::new(tableau, &forest, &budget).and_then(|mut checker| checker.orders());
    matches!(orders, Ok(Ok(_)))
}

fn prove_within(tableau: Tableau, budget: &Budget) -> Bounded<Result<Proof, Vec<Fault>>> {
    let faults = claims::unprovable(&tableau);
    if !faults.is_empty() {
        return Ok(Err(faults));
    }
    let forest = claims::forest(&tableau);
    let mut checker = Checker::new(&tableau, &forest, budget)?;
    let outcome = checker.orders()?;
    let missing = refusal::missing_order(&mut checker, outcome.is_ok())?;
    let orders = match (outcome, missing) {
        (Ok(orders), None) => orders,
        (Ok(_), Some(missing)) => return Ok(Err(vec![missing])),
        (Err(first), missing) => {
            let faults = refusal::faults(&mut checker, first)?;
            return Ok(Err(faults.into_iter().chain(missing).collect()));
        }
    };
    // If exactness is too dear to show, it is not claimed.
    let exact = tableau.tolerance.is_none()
        || Checker::with_tolerance(&tableau, None, &forest, budget)
            .and_then(|mut strict| strict.first_failure(&orders))
            .is_ok_and(|failure| failure.is_none());
    Ok(Ok(Proof { tableau, orders, exact, general: None }))
}
