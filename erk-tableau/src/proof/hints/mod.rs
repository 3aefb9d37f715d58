//! Looks for the one slip behind all of a tableau's failures. A remedy is offered only after the
//! tableau has been proved with it.

mod decimals;
mod edit;
mod estimate;
mod fit;
mod rounding;
mod slips;
mod swaps;

use super::budget::{Bounded, Budget};
use super::checker::{Check, Checker};
use super::claims::{self, Orders};
use super::digits::Style;
use super::rows::Row;
use super::trees::Forest;
use crate::{Span, Tableau};
use edit::Edit;

/// Of several entries that could each be the wrong one, this many are listed.
const LISTED: usize = 4;

pub(super) enum Hint {
    /// This explains every failure.
    Cause { span: Option<Span>, remedy: String },
    /// The tableau holds as far as its numbers were rounded.
    Rounding { message: String, remedy: String },
    /// This may help, but the cause is not certain.
    Advice(String),
}

struct Search<'a> {
    tableau: &'a Tableau,
    forest: &'a Forest,
    budget: &'a Budget,
}

/// A hint for a tableau whose first failure is `first`.
pub(super) fn find(
    tableau: &Tableau,
    forest: &Forest,
    first: Check,
    budget: &Budget,
) -> Bounded<Option<Hint>> {
    let search = Search { tableau, forest, budget };
    if let Some(hint) = search.decimals_for_fractions()? {
        return Ok(Some(hint));
    }
    if let Some(hint) = search.slip(first)? {
        return Ok(Some(hint));
    }
    Ok(search.rounding()?.or_else(|| search.inexact_decimal()))
}

impl Search<'_> {
    /// One slip of the pen.
    fn slip(&self, first: Check) -> Bounded<Option<Hint>> {
        if let Some(hint) = self.swapped_weights()? {
            return Ok(Some(hint));
        }
        match self.wrong_entry(first)? {
            None => self.swapped_entries(first),
            hint => Ok(hint),
        }
    }

    /// The orders of a changed tableau, if it holds.
    fn verify(&self, changed: &Tableau) -> Bounded<Option<Orders>> {
        if !claims::unprovable(changed).is_empty() {
            return Ok(None);
        }
        Ok(Checker::new(changed, self.forest, self.budget)?.orders()?.ok())
    }

    fn swapped_weights(&self) -> Bounded<Option<Hint>> {
        let mut swapped = self.tableau.clone();
        let Some(bhat) = &mut swapped.bhat else { return Ok(None) };
        std::mem::swap(&mut swapped.b, bhat);
        Ok(self.verify(&swapped)?.map(|_| Hint::Cause {
            span: Row::Weights.span(self.tableau),
            remedy: "the two weight rows are swapped: b comes first, then bhat".into(),
        }))
    }

    fn wrong_entry(&self, first: Check) -> Bounded<Option<Hint>> {
        let mut mends: Vec<(Edit, Orders)> = Vec::new();
        for edit in self.suspects(first)? {
            if mends.iter().all(|(known, _)| *known != edit) {
                let orders = self.verify(&edit.applied(self.tableau, self.budget)?)?;
                mends.extend(orders.map(|orders| (edit, orders)));
            }
        }
        // An order that is left to be found is evidence too: a wrong mend does not raise it.
        let best = mends.iter().map(|(_, orders)| orders).max();
        let best = mends.iter().filter(|(_, orders)| Some(orders) == best);
        let edits: Vec<_> = best.map(|(edit, _)| edit).collect();
        let (homing, others): (Vec<_>, Vec<_>) =
            edits.iter().partition(|edit| edit.restores_arguments(self.tableau));
        let cause = |edit: &Edit, remark: &str| Hint::Cause {
            span: edit.place.span(self.tableau),
            remedy: self.text(edit, "should be") + remark,
        };
        Ok(match (edits.as_slice(), homing.as_slice()) {
            ([], _) => None,
            ([only], _) => Some(cause(only, "")),
            (_, [only]) => {
                let others = self.list(&others);
                Some(cause(only, &format!(", to judge by its node, though {others} would also do")))
            }
            _ => {
                Some(Hint::Advice(format!("any one of these would mend it: {}", self.list(&edits))))
            }
        })
    }

    fn text(&self, edit: &Edit, verb: &str) -> String {
        let style = Style::of(self.tableau);
        format!("{} {verb} {}", edit.place.name(), edit.value.text(&|x| style.full(x)))
    }

    fn list(&self, edits: &[&Edit]) -> String {
        let listed: Vec<_> = edits.iter().take(LISTED).map(|edit| self.text(edit, "=")).collect();
        listed.join(", or ") + if edits.len() > LISTED { ", …" } else { "" }
    }
}
