//! A tableau at z = 0 in floating point, which sifts thousands of possible mends down to the few
//! that are worth a proof.

use std::collections::BTreeMap;

use super::edit::Place;
use crate::Tableau;
use crate::proof::budget::{Bounded, Budget};
use crate::proof::rows::Row;
use crate::proof::trees::{Forest, Shape};

pub(super) struct Estimate<'a> {
    forest: &'a Forest,
    budget: &'a Budget,
    rows: BTreeMap<Row, Vec<f64>>,
}

impl<'a> Estimate<'a> {
    pub fn of(tableau: &Tableau, forest: &'a Forest, budget: &'a Budget) -> Self {
        let values = |row: Row| {
            row.entries(tableau).iter().map(|entry| entry.value.at_zero().to_f64()).collect()
        };
        Self { forest, budget, rows: Row::all(tableau).map(|row| (row, values(row))).collect() }
    }

    /// An entry. A node is its row's sum, so it reads as 0.
    pub fn get(&self, place: Place) -> f64 {
        match place {
            Place::Node(_) => 0.0,
            Place::Entry(row, j) => self.rows[&row][j],
        }
    }

    /// Φ(τ) − 1/γ(τ) for each tree, with some entries changed. A tree with an M gives 0.
    pub fn residuals(
        &mut self,
        changes: &[(Place, f64)],
        trees: &[(Row, usize)],
    ) -> Bounded<Vec<f64>> {
        let kept: Vec<_> = changes.iter().map(|&(place, _)| (place, self.get(place))).collect();
        self.set(changes);
        let mut stages = BTreeMap::new();
        let residuals = trees.iter().map(|&(row, tree)| {
            let weight = self.slope(tree, &mut stages).map(|slope| dot(&self.rows[&row], &slope));
            weight.map_or(0.0, |weight| weight - 1.0 / self.forest[tree].density as f64)
        });
        let residuals = residuals.collect();
        self.set(&kept);
        self.budget.spend(((stages.len() + 1) * (200 + self.rows.len().pow(2) / 2)) as u64)?;
        Ok(residuals)
    }

    fn set(&mut self, changes: &[(Place, f64)]) {
        for &(place, value) in changes {
            if let Place::Entry(row, j) = place
                && let Some(row) = self.rows.get_mut(&row)
            {
                row[j] = value;
            }
        }
    }

    /// F(τ) = Π a·F(child).
    fn slope(&self, tree: usize, stages: &mut BTreeMap<usize, Vec<f64>>) -> Option<Vec<f64>> {
        let s = self.rows[&Row::Weights].len();
        match self.forest[tree].shape {
            Shape::Leaf => Some(vec![1.0; s]),
            Shape::Linear(_) => None,
            Shape::Graft { stem, branch } => {
                if !stages.contains_key(&branch) {
                    let inner = self.slope(branch, stages)?;
                    stages.insert(
                        branch,
                        self.rows.values().take(s).map(|row| dot(row, &inner)).collect(),
                    );
                }
                let stem = self.slope(stem, stages)?;
                Some(stem.iter().zip(&stages[&branch]).map(|(x, y)| x * y).collect())
            }
        }
    }
}

fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}
