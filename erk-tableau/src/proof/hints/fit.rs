//! One wrong entry among hundreds, in a file with no nodes to point at its row. Floating point fits
//! each entry to the residuals, and only the best fits are solved exactly.

use num_rational::BigRational;

use super::Search;
use super::edit::{Edit, Place};
use super::estimate::Estimate;
use crate::Number;
use crate::proof::budget::Bounded;
use crate::proof::checker::{Checker, Equation};
use crate::proof::rows::Row;
use crate::proof::{claims, digits};

/// The trees that are fitted, from the first that fails.
const TREES: usize = 32;
/// The fits that are solved.
const KEPT: usize = 8;
/// The step of a difference quotient. Below it, the residuals are linear in a change.
const SMALL: f64 = 1e-6;

struct Fit {
    place: Place,
    change: f64,
    /// What is left of the residuals.
    misfit: f64,
    /// The tree that the entry moves most.
    steepest: (Row, usize),
}

impl Search<'_> {
    pub(super) fn fitted(&self, places: &[Place], row: Row, tree: usize) -> Bounded<Vec<Edit>> {
        let mut checker = Checker::new(self.tableau, self.forest, self.budget)?;
        let checks = checker.checks(&claims::required(self.tableau));
        let trees = checks.iter().filter_map(|check| match check.equation {
            Equation::Tree(row, tree) => Some((row, tree)),
            _ => None,
        });
        let later = trees.skip_while(|&other| other != (row, tree)).skip(1);
        let trees: Vec<_> = [(row, tree)].into_iter().chain(later).take(TREES).collect();
        // A slip in a late digit is lost in floating point, but its residuals are not.
        let mut residuals = Vec::new();
        for &(row, tree) in &trees {
            let wanted = Number::ratio(1, self.forest[tree].density);
            residuals.push((&checker.elementary_weight(row, tree)? - &wanted).to_f64());
        }
        let mut estimate = Estimate::of(self.tableau, self.forest, self.budget);
        let mut fits = Vec::new();
        for &place in places {
            fits.extend(
                Some(fit(&mut estimate, place, &trees, &residuals)?)
                    .filter(|fit| fit.misfit.is_finite()),
            );
        }
        fits.sort_by(|x, y| x.misfit.total_cmp(&y.misfit));
        fits.truncate(KEPT);

        if self.tableau.tolerance.is_none() {
            return self.wrong_numbers(
                &fits.iter().map(|fit| fit.place).collect::<Vec<_>>(),
                row,
                tree,
            );
        }
        fits.iter().map(|fit| self.refined(fit)).collect()
    }

    /// The secant method, from the file's value and the fitted one.
    fn refined(&self, &Fit { place, change, steepest: (row, tree), .. }: &Fit) -> Bounded<Edit> {
        let residual = |x: &Number| -> Bounded<Number> {
            let changed =
                Edit { place, value: x.clone().into() }.applied(self.tableau, self.budget)?;
            let weight =
                Checker::new(&changed, self.forest, self.budget)?.elementary_weight(row, tree)?;
            Ok(&weight - &Number::ratio(1, self.forest[tree].density))
        };
        let mut old = place.value(self.tableau).constant().clone();
        let mut new = &old + &BigRational::from_float(change).unwrap_or_default().into();
        let mut before = residual(&old)?;
        for _ in 0..4 {
            let now = residual(&new)?;
            if now == before {
                break;
            }
            let next = &new - &(&(&now * &(&new - &old)) / &(&now - &before));
            (old, new, before) = (new, digits::rounded(&next, 80), now);
        }
        Ok(Edit { place, value: new.into() })
    }
}

/// Gauss–Newton steps on one entry.
fn fit(
    estimate: &mut Estimate,
    place: Place,
    trees: &[(Row, usize)],
    residuals: &[f64],
) -> Bounded<Fit> {
    let value = estimate.get(place);
    let mut at = |change: f64| estimate.residuals(&[(place, value + change)], trees);
    let (mut fit, mut left) =
        (Fit { place, change: 0.0, misfit: 0.0, steepest: trees[0] }, residuals.to_vec());
    let mut here = at(0.0)?;
    for _ in 0..4 {
        let slope: Vec<_> =
            at(fit.change + SMALL)?.iter().zip(&here).map(|(x, y)| (x - y) / SMALL).collect();
        let dot = |x: &[f64]| x.iter().zip(&slope).map(|(x, y)| x * y).sum::<f64>();
        let step = -dot(&left) / dot(&slope);
        let steepest = (0..slope.len()).max_by(|&i, &j| slope[i].abs().total_cmp(&slope[j].abs()));
        (fit.change, fit.steepest) = (fit.change + step, trees[steepest.unwrap_or(0)]);
        if step.abs() < SMALL || !step.is_finite() {
            left.iter_mut().zip(&slope).for_each(|(r, slope)| *r += step * slope);
            break;
        }
        let there = at(fit.change)?;
        left.iter_mut().zip(there.iter().zip(&here)).for_each(|(r, (x, y))| *r += x - y);
        here = there;
    }
    Ok(Fit { misfit: left.iter().map(|r| r * r).sum(), ..fit })
}
