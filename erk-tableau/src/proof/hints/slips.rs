//! The changes to one entry that could mend a tableau, worked out from its first failure.

use std::collections::BTreeSet;

use num_rational::BigRational;

use super::Search;
use super::edit::{Edit, Place};
use crate::proof::budget::Bounded;
use crate::proof::checker::{Check, Checker, Equation};
use crate::proof::digits::{self, Style};
use crate::proof::rows::Row;
use crate::proof::stiff::psi;
use crate::{Coefficient, Family, Number, Tableau};

/// More places than this are too many to try each exactly.
const FEW: usize = 36;

impl Search<'_> {
    pub(super) fn suspects(&self, first: Check) -> Bounded<Vec<Edit>> {
        let (tableau, budget) = (self.tableau, self.budget);
        let mut edits = Vec::new();
        if let Equation::Sum(row) = first.equation {
            for place in Place::in_row(row, tableau) {
                edits.push(place.balancing(tableau, budget)?);
            }
        } else {
            // All sums hold, so the slip is in a row whose sum was made to hold.
            let inferred = Row::all(tableau).filter_map(|row| Place::inferred(row, tableau));
            let places = inferred.flat_map(|inferred| {
                Place::in_row(inferred.row(), tableau).filter(move |&place| place != inferred)
            });
            let places: Vec<_> = places.collect();
            if let Equation::Tree(row, tree) = first.equation {
                edits.extend(match places.len() > FEW && tableau.family != Family::Etd {
                    true => self.fitted(&places, row, tree)?,
                    false => self.wrong_numbers(&places, row, tree)?,
                });
            }
            for place in places.into_iter().filter(|_| tableau.family == Family::Etd) {
                edits.extend(self.wrong_functions(place)?);
            }
        }
        edits.into_iter().map(|edit| self.tidied(edit)).collect()
    }

    /// The first condition that a number enters is linear in it, so one secant step solves it.
    pub(super) fn wrong_numbers(
        &self,
        places: &[Place],
        row: Row,
        tree: usize,
    ) -> Bounded<Vec<Edit>> {
        let weight = |tableau: &Tableau| {
            Checker::new(tableau, self.forest, self.budget)?.elementary_weight(row, tree)
        };
        let now = weight(self.tableau)?;
        let lack = &Number::ratio(1, self.forest[tree].density) - &now;
        let mut edits = Vec::new();
        for &place in places {
            let value = place.value(self.tableau);
            let mut directions: Vec<_> =
                value.parts().map(|(phi, _)| Coefficient::unit(phi)).collect();
            if directions.is_empty() {
                directions.push(Number::one().into());
            }
            for direction in directions {
                let probe = Edit { place, value: &value + &direction };
                let slope = &weight(&probe.applied(self.tableau, self.budget)?)? - &now;
                if !slope.is_zero() {
                    self.budget.spend_on(&lack, &slope)?;
                    edits
                        .push(Edit { place, value: &value + &direction.scaled(&(&lack / &slope)) });
                }
            }
        }
        Ok(edits)
    }

    /// One φ with another argument or index, or the entry that makes its row's ψ₂ vanish.
    fn wrong_functions(&self, place: Place) -> Bounded<Vec<Edit>> {
        let Place::Entry(row, j) = place else { return Ok(Vec::new()) };
        let Tableau { c, .. } = self.tableau;
        let (value, one) = (place.value(self.tableau), Number::one());
        let nodes = c.iter().map(|node| &node.value).chain([&one]).filter(|node| !node.is_zero());
        let nodes: BTreeSet<_> = nodes.collect();
        let mut values = Vec::new();
        for (phi, weight) in value.terms() {
            let rest = &value - &Coefficient::unit(Some(phi)).scaled(weight);
            let arguments = nodes.iter().map(|&node| (phi.k, node));
            let indices = (0..=6).map(|k| (k, &phi.node));
            for (k, node) in arguments.chain(indices).filter(|&other| other != (phi.k, &phi.node)) {
                values.push(self.budget.add_scaled(&rest, weight, &Coefficient::phi(k, node))?);
            }
        }
        if !c[j].value.is_zero() {
            let factor = -&(&one / &c[j].value);
            let defect = psi(self.tableau, row, 2, self.budget)?;
            values.push(self.budget.add_scaled(&value, &factor, &defect)?);
        }
        Ok(values.into_iter().map(|value| Edit { place, value }).collect())
    }

    /// With a tolerance, a solved value carries the rounding of all the others. Finds the value
    /// that was meant, if a sign or a digit or two tell it from the file's.
    fn tidied(&self, Edit { place, value }: Edit) -> Bounded<Edit> {
        let Some(tolerance) = &self.tableau.tolerance else { return Ok(Edit { place, value }) };
        let stated = place.value(self.tableau);
        let mut tidy = Coefficient::default();
        for (phi, solved) in value.parts() {
            let old = stated.weight(phi);
            let weight = if *solved == old || Style::of(self.tableau).is_short(solved) {
                solved.clone()
            } else {
                // Three bits make less than a digit.
                let bits = old.bits().max(tolerance.bits() + 24);
                self.budget.spend_on_gcd(4 * bits, 4 * solved.bits())?;
                let change = solved - &old;
                let retyped = &old + &digits::rounded(&change, 2);
                // A match must be too close for chance.
                let noise = (&change.abs() * &Number::ratio(1, 10_000)).min(tolerance.clone());
                let mut meant = [Number::zero(), -&old]
                    .into_iter()
                    .chain(refitted(&old, solved))
                    .chain([retyped]);
                let meant = meant.find(|x| (x - solved).abs() <= noise);
                meant.unwrap_or_else(|| digits::rounded(solved, bits as usize / 3))
            };
            tidy = self.budget.add_scaled(&tidy, &weight, &Coefficient::unit(phi))?;
        }
        Ok(Edit { place, value: tidy })
    }
}

/// The fractions nearest to `solved` that keep the denominator of `old`, or its numerator.
fn refitted(old: &Number, solved: &Number) -> Vec<Number> {
    let (fraction, _, 0) = old.parts() else { return Vec::new() };
    if solved.is_zero() || digits::rounded(old, 2 * old.bits() as usize) == *old {
        return Vec::new();
    }
    let whole = |n| Number::from(BigRational::from_integer(n));
    let nearest = |x: Number| whole((&x + &Number::ratio(1, 2)).floor_times(&1.into()));
    let (top, bottom) = (whole(fraction.numer().clone()), whole(fraction.denom().clone()));
    let other = Some(nearest(&top / solved)).filter(|other| !other.is_zero());
    [&nearest(solved * &bottom) / &bottom]
        .into_iter()
        .chain(other.map(|other| &top / &other))
        .collect()
}
