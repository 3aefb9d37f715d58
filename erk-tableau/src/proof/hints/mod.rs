//! Looks for the one slip behind all of a tableau's failures. A remedy is offered only after the
//! tableau has been proved with it.

mod decimals;
mod edit;
mod slips;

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
    if let Some(hint) = search.swapped_weights()? {
        return Ok(Some(hint));
    }
    if let Some(hint) = search.decimals_for_fractions()? {
        return Ok(Some(hint));
    }
    match search.wrong_entry(first)? {
        None => search.rounded_decimals(),
        hint => Ok(hint),
    }
}

impl Search<'_> {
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
        // An order that is left to be found is evidence too: no accident raises it.
        let best = mends.iter().map(|(_, orders)| orders).max();
        let style = Style::of(self.tableau);
        let edits: Vec<_> = mends.iter().filter(|(_, orders)| Some(orders) == best).collect();
        let text = |(edit, _): &&(Edit, Orders), verb: &str| {
            format!("{} {verb} {}", edit.place.name(), edit.value.text(&|x| style.full(x)))
        };
        Ok(match edits.as_slice() {
            [] => None,
            [only] => {
                let span = only.0.place.span(self.tableau);
                Some(Hint::Cause { span, remedy: text(only, "should be") })
            }
            several => {
                let listed: Vec<_> =
                    several.iter().take(LISTED).map(|edit| text(edit, "=")).collect();
                let more = if several.len() > LISTED { ", …" } else { "" };
                let listed = listed.join(", or ");
                Some(Hint::Advice(format!("any one of these changes would do: {listed}{more}")))
            }
        })
    }
}
