//! Short decimals are exact, so `0.333` fails where 1/3 holds.

use num_traits::ToPrimitive;

use super::edit::{Edit, Place};
use super::{Hint, LISTED, Search};
use crate::proof::budget::Bounded;
use crate::proof::digits;
use crate::proof::rows::{self, Row};
use crate::{Coefficient, Number};

/// The largest power of ten in an `i64`.
const MOST_PLACES: u32 = 18;

impl Search<'_> {
    /// Tries the simple fraction for every decimal that looks like one.
    pub(super) fn decimals_for_fractions(&self) -> Bounded<Option<Hint>> {
        let tableau = self.tableau;
        let mut changed = tableau.clone();
        let (mut span, mut advice) = (None, Vec::new());
        for place in Row::all(tableau).flat_map(|row| Place::in_row(row, tableau)) {
            if Place::inferred(place.row(), tableau) == Some(place) {
                continue;
            }
            let mut exact = |x: &Number| {
                let Some(fraction) = fraction_for(x) else { return x.clone() };
                let text = format!("{} for {}", fraction.abs(), decimal(&x.abs()));
                if !advice.contains(&text) {
                    advice.push(text);
                }
                fraction
            };
            let stated = place.value(tableau);
            let value =
                stated.terms().fold(exact(stated.constant()).into(), |sum, (phi, weight)| {
                    &sum + &Coefficient::phi(phi.k, &exact(&phi.node)).scaled(&exact(weight))
                });
            if value != stated {
                span = span.or(place.span(tableau));
                Edit { place, value }.apply(&mut changed, self.budget)?;
            }
        }
        if advice.is_empty() || self.verify(&changed)?.is_none() {
            return Ok(None);
        }
        let more = if advice.len() > 2 * LISTED { ", and so on" } else { "" };
        advice.truncate(2 * LISTED);
        let remedy = format!("short decimals are exact: write {}{more}", advice.join(", "));
        Ok(Some(Hint::Cause { span, remedy }))
    }

    /// Points out a decimal that is nearly a simple fraction.
    pub(super) fn inexact_decimal(&self) -> Option<Hint> {
        rows::numbers(self.tableau).filter(|_| self.tableau.tolerance.is_none()).find_map(|x| {
            let fraction = fraction_for(x).filter(|fraction| fraction.bits() <= 4)?;
            Some(Hint::Advice(format!(
                "short decimals are exact: {} is not {fraction}",
                decimal(x)
            )))
        })
    }
}

fn decimal(x: &Number) -> String {
    digits::decimal(x, 2 * MOST_PLACES as usize)
}

fn small(x: &Number) -> Option<(i64, i64)> {
    let (a, _, 0) = x.parts() else { return None };
    a.numer().to_i64().zip(a.denom().to_i64())
}

/// The digits after the point, if x is a short decimal.
fn places(x: &Number) -> Option<u32> {
    let (_, bottom) = small(x)?;
    (0..=MOST_PLACES).find(|&places| 10_i64.pow(places) % bottom == 0)
}

/// The first convergent of x within a unit of its last place, if that is much simpler than x.
fn fraction_for(x: &Number) -> Option<Number> {
    let (unit, (mut top, bottom)) = (Number::ratio(1, 10_i64.pow(places(x)?)), small(&x.abs())?);
    let (mut rest, mut previous, mut current) = (bottom, (0, 1), (1, 0));
    while rest != 0 {
        let quotient = top / rest;
        (top, rest) = (rest, top % rest);
        let next = (quotient * current.0 + previous.0, quotient * current.1 + previous.1);
        (previous, current) = (current, next);
        let fraction = Number::ratio(if x.is_negative() { -next.0 } else { next.0 }, next.1);
        if (&fraction - x).abs() < unit {
            return (next.1 <= bottom / 10).then_some(fraction);
        }
    }
    None
}
