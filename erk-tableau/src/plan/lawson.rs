//! Lawson: Y_i = e^{c_i z} y₀ + h Σ a_ij e^{(c_i − c_j)z} f_j, and y₁ likewise with b.
//!
//! Vectors at one node share an exponential, so a row costs one for each node it draws on.

use super::builder::STATE;
use super::expr::Expr;
use super::stages::{Lowering, Step};
use crate::{Coefficient, Entry, Number};

/// How many of the latest stages are tried in place of y₀.
const CANDIDATES: usize = 3;
/// The largest weight for such a stage, which bounds the growth of rounding errors.
const MAX_WEIGHT: i64 = 2;

pub(super) struct Lawson;

impl Lowering for Lawson {
    fn stage(&mut self, step: &mut Step<'_>, node: &Number, row: &[Entry]) -> Expr {
        Expr::term(0, Coefficient::phi(0, node), STATE) + slopes(step, node, row)
    }

    /// Earlier stages hold y₀ and f₁, already carried forward. Where a mean of one or two of them
    /// holds as much f₁ as this row, node 0 drops out: RK4 then takes four exponentials, not six.
    fn rewrites(&self, step: &Step<'_>, node: &Number, row: &[Entry]) -> Vec<Expr> {
        let (a, c) = (&step.tableau.a, &step.tableau.c);
        let first = |row: &[Entry]| row[0].value.constant().clone();
        // A stage that runs backwards may be huge, and one past `node` would make this row so.
        let usable = |&k: &usize| {
            let forward = |(j, ..): &(usize, _, _)| c[*j].value <= c[k].value;
            step.stages[k].is_some()
                && !c[k].value.is_negative()
                && c[k].value <= *node
                && step.entries(&a[k]).iter().all(forward)
        };
        let latest: Vec<usize> = (1..row.len()).rev().filter(usable).take(CANDIDATES).collect();

        let mut means = Vec::new();
        for (index, &k) in latest.iter().enumerate() {
            let missing = &first(row) - &first(&a[k]);
            if missing.is_zero() {
                means.push(vec![(k, Number::one())]);
                continue;
            }
            for &l in &latest[index + 1..] {
                let gap = &first(&a[l]) - &first(&a[k]);
                if missing.abs() <= &gap.abs() * &MAX_WEIGHT.into() && missing != gap {
                    let weight = &missing / &gap;
                    means.push(vec![(k, &Number::one() - &weight), (l, weight)]);
                }
            }
        }

        // e^{c z} y₀ = e^{(c − c_k)z} Y_k − h Σ a_kj e^{(c − c_j)z} f_j for each k.
        let start = |(k, weight): (usize, Number)| {
            let carry = Coefficient::phi(0, &(node - &c[k].value));
            let stage = step.stages[k].map(|stage| Expr::term(0, carry, stage.state));
            (stage.unwrap_or_default() - slopes(step, node, &a[k])).scaled(0, &weight)
        };
        let rewrite = |mean: Vec<_>| mean.into_iter().map(start).sum::<Expr>();
        means.into_iter().map(|mean| rewrite(mean) + slopes(step, node, row)).collect()
    }
}

/// h Σ row_j·e^{(node − c_j)z} f_j.
fn slopes(step: &Step<'_>, node: &Number, row: &[Entry]) -> Expr {
    let terms = step.entries(row).into_iter().map(|(j, a, stage)| {
        let carry = Coefficient::phi(0, &(node - &step.tableau.c[j].value));
        Expr::term(1, carry.scaled(a.constant()), stage.slope)
    });
    terms.sum()
}
