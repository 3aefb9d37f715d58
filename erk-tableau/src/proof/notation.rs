//! The left side of a condition, as a paper writes it: `b3*a32*a21` when it has few nonzero terms,
//! and `Σ b_i*a_ij*c_j` when it has many.

use super::budget::{Bounded, Budget};
use super::rows::Row;
use super::trees::{Forest, Shape};
use crate::Tableau;

/// A sum is spelt out if it fits in this many characters.
const WIDTH: usize = 64;

/// One for each vertex of the tallest tree.
const INDICES: [char; 10] = ['i', 'j', 'k', 'l', 'm', 'n', 'p', 'q', 'r', 's'];

/// What the brackets in an ETD method's conditions mean.
pub(super) const LEGEND: &str =
    "x[z^k] is the coefficient of z^k in x, and x alone its value at z = 0";

/// The nonzero terms of a sum, or `None` if they are too many.
type Terms = Option<Vec<String>>;

/// The sum of a row.
pub(super) fn row_sum(tableau: &Tableau, row: Row) -> String {
    let entries = row.entries(tableau).iter().enumerate();
    let terms = entries.filter(|(_, entry)| !entry.value.is_zero()).map(|(j, _)| row.symbol(j));
    spelt(fitting(terms.collect())).unwrap_or_else(|| match row {
        Row::Stage(i) => format!("Σ a[{},j]", i + 1),
        _ => format!("Σ {}_i", row.letter()),
    })
}

fn fitting(terms: Vec<String>) -> Terms {
    (terms.iter().map(|term| term.len() + 3).sum::<usize>() <= WIDTH + 3).then_some(terms)
}

fn spelt(terms: Terms) -> Option<String> {
    terms.filter(|terms| !terms.is_empty()).map(|terms| terms.join(" + "))
}

fn with_exponent(symbol: &str, exponent: usize) -> String {
    if exponent == 1 { symbol.into() } else { format!("{symbol}^{exponent}") }
}

/// `[z^2]`, or nothing for the value at z = 0.
fn coefficient_of(power: usize) -> String {
    if power == 0 { String::new() } else { format!("[{}]", with_exponent("z", power)) }
}

pub(super) struct Notation<'a> {
    pub tableau: &'a Tableau,
    pub forest: &'a Forest,
    pub budget: &'a Budget,
}

impl Notation<'_> {
    /// Φ(τ).
    pub fn elementary_weight(&self, row: Row, tree: usize) -> Bounded<String> {
        let slopes = self.slopes(tree, true)?;
        Ok(spelt(self.weigh(row, tree, &slopes)?).unwrap_or_else(|| {
            format!("Σ {}", self.compact(format!("{}_", row.letter()), tree, &mut 0))
        }))
    }

    /// The number of leaves at the first f of a tree, and its other children.
    fn split(&self, tree: usize) -> (usize, Vec<usize>) {
        let mut children = self.forest.children(self.forest.core(tree));
        let leaves = children.partition_point(|&child| self.forest[child].shape == Shape::Leaf);
        (leaves, children.split_off(leaves))
    }

    /// Completes the factor `start` with a fresh index, and appends the factors above it.
    fn compact(&self, start: String, tree: usize, used: &mut usize) -> String {
        let index = INDICES[*used];
        *used += 1;
        let mut text = format!("{start}{index}{}", coefficient_of(self.forest[tree].power));
        let (leaves, others) = self.split(tree);
        if leaves > 0 {
            text += &with_exponent(&format!("*c_{index}"), leaves);
        }
        for child in others {
            text += &self.compact(format!("*a_{index}"), child, used);
        }
        text
    }

    /// F(τ) at each stage. Each term starts with `*`.
    fn slopes(&self, tree: usize, at_root: bool) -> Bounded<Vec<Terms>> {
        let Tableau { a, c, .. } = self.tableau;
        let (leaves, others) = self.split(tree);
        let leaf = |i: usize| match i {
            _ if leaves == 0 => vec![String::new()],
            _ if c[i].value.is_zero() => Vec::new(),
            // At the end of a chain, the paper writes a21 for c2.
            1 if !at_root && a[1][0].value.at_zero() == c[1].value => {
                vec![with_exponent("*a21", leaves)]
            }
            _ => vec![with_exponent(&format!("*c{}", i + 1), leaves)],
        };
        let mut slopes: Vec<Terms> = (0..c.len()).map(|i| Some(leaf(i))).collect();
        for child in others {
            let inner = self.slopes(child, false)?;
            for (i, slope) in slopes.iter_mut().enumerate() {
                *slope = match (slope.take(), self.weigh(Row::Stage(i), child, &inner)?) {
                    (Some(none), _) | (_, Some(none)) if none.is_empty() => Some(none),
                    (Some(left), Some(right)) => {
                        let products = |x| right.iter().map(move |y| format!("{x}*{y}"));
                        fitting(left.iter().flat_map(products).collect())
                    }
                    _ => None,
                };
            }
        }
        Ok(slopes)
    }

    /// Σ_j row_j F_j(τ).
    fn weigh(&self, row: Row, tree: usize, slopes: &[Terms]) -> Bounded<Terms> {
        let power = self.forest[tree].power;
        let mut terms = Vec::new();
        for (j, (entry, slope)) in row.entries(self.tableau).iter().zip(slopes).enumerate() {
            if !self.budget.taylor(&entry.value, power)?.is_zero() {
                let Some(slope) = slope else { return Ok(None) };
                let factor = row.symbol(j) + &coefficient_of(power);
                terms.extend(slope.iter().map(|rest| format!("{factor}{rest}")));
            }
        }
        Ok(fitting(terms))
    }
}
