//! Two values that have changed places.

use super::edit::{Edit, Place};
use super::estimate::Estimate;
use super::{Hint, LISTED, Search};
use crate::Family;
use crate::proof::budget::Bounded;
use crate::proof::checker::{Check, Checker, Equation};
use crate::proof::claims;
use crate::proof::rows::Row;

impl Search<'_> {
    pub(super) fn swapped_entries(&self, first: Check) -> Bounded<Option<Hint>> {
        let (tableau, budget) = (self.tableau, self.budget);
        let mut mends = Vec::new();
        for (x, y) in self.pairs(first)? {
            let mut changed =
                Edit { place: x, value: y.value(tableau) }.applied(tableau, budget)?;
            Edit { place: y, value: x.value(tableau) }.apply(&mut changed, budget)?;
            mends.extend(self.verify(&changed)?.map(|orders| (orders, x, y)));
        }
        let best = mends.iter().map(|(orders, ..)| orders).max().cloned();
        mends.retain(|(orders, ..)| Some(orders) == best.as_ref());
        let names: Vec<_> = mends
            .iter()
            .take(LISTED)
            .map(|(_, x, y)| format!("{} and {}", x.name(), y.name()))
            .collect();
        Ok(match &mends[..] {
            [] => None,
            [(_, x, _)] => Some(Hint::Cause {
                span: x.span(tableau),
                remedy: format!("{} are swapped", names[0]),
            }),
            _ => Some(Hint::Advice(format!("swapping would mend it: {}", names.join(", or ")))),
        })
    }

    /// The pairs whose exchange could mend both the sums and the first failure.
    fn pairs(&self, first: Check) -> Bounded<Vec<(Place, Place)>> {
        let tableau = self.tableau;
        let mut checker = Checker::new(tableau, self.forest, self.budget)?;
        let mut broken = Vec::new();
        for row in Row::all(tableau) {
            broken.extend((!checker.holds(Equation::Sum(row))?).then_some(row));
        }
        let trees =
            checker.checks(&claims::required(tableau)).into_iter().take(tableau.stages() + 8);
        let trees = [first].into_iter().chain(trees).filter_map(|check| match check.equation {
            Equation::Tree(row, tree) => Some((row, tree)),
            _ => None,
        });
        // An ETD method is small, and its first column moves with the rest.
        let trees: Vec<_> = trees.filter(|_| tableau.family != Family::Etd).collect();
        let is_open = |row| Place::inferred(row, tableau).is_some();
        let places = Row::all(tableau).flat_map(|row| {
            Place::in_row(row, tableau)
                .filter(move |&place| Place::inferred(row, tableau) != Some(place))
        });
        let places: Vec<_> = places.map(|place| (place, place.value(tableau))).collect();

        let mut estimate = Estimate::of(tableau, self.forest, self.budget);
        let allowed =
            1e-9 + 10.0 * tableau.tolerance.as_ref().map_or(0.0, |tolerance| tolerance.to_f64());
        let mut pairs = Vec::new();
        for (k, (x, u)) in places.iter().enumerate() {
            for (y, v) in &places[k + 1..] {
                let rows = [x.row(), y.row()];
                let fits = match (*x, *y) {
                    (Place::Node(_), Place::Node(_)) => broken == rows,
                    (Place::Entry(..), Place::Entry(..)) if rows[0] == rows[1] => broken.is_empty(),
                    (Place::Entry(_, i), Place::Entry(_, j)) => {
                        // With no sums to go by, a large tableau has too many pairs to try all.
                        let is_near = i == j || !broken.is_empty() || tableau.stages() <= 13;
                        is_near
                            && broken.iter().all(|row| rows.contains(row))
                            && rows.iter().all(|row| broken.contains(row) || is_open(*row))
                    }
                    _ => false,
                };
                if !fits || u == v {
                    continue;
                }
                let changes = [(*x, estimate.get(*y)), (*y, estimate.get(*x))];
                let mut passes = |trees| {
                    Ok(estimate.residuals(&changes, trees)?.iter().all(|r| r.abs() <= allowed))
                };
                if passes(&trees[..trees.len().min(1)])? && passes(&trees)? {
                    pairs.push((*x, *y));
                }
            }
        }
        Ok(pairs)
    }
}
