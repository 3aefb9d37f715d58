//! A tableau's Taylor series, tree by tree. Each subtree's share is computed once, on demand.
//!
//! With a⁽ᵏ⁾ the coefficient of zᵏ in a, and the root of τ an f:
//!
//! ```text
//! F(τ) = Π Y(child)      Y(Mᵏτ) = a⁽ᵏ⁾ F(τ)      Φ(Mᵏτ) = b⁽ᵏ⁾·F(τ)
//! ```

use std::collections::BTreeMap;
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::One;

use super::arithmetic::{Arithmetic, Matrix, Vector};
use super::budget::{Bounded, Budget};
use super::rows::{self, Row};
use super::trees::{Forest, Shape};
use crate::{Number, Tableau};

pub(super) struct Series<'a> {
    tableau: &'a Tableau,
    forest: &'a Forest,
    /// Y of a leaf.
    nodes: Vec<Number>,
    pub arithmetic: Arithmetic<'a>,
    /// By weight row, or `None` for all of a, and by power of z.
    matrices: BTreeMap<(Option<Row>, usize), Rc<Matrix>>,
    /// F and Y, by tree.
    slopes: Vec<Option<Rc<Vector>>>,
    stages: Vec<Option<Rc<Vector>>>,
}

impl<'a> Series<'a> {
    /// A series in exact arithmetic, or with `point` bits after the point.
    pub fn new(
        tableau: &'a Tableau,
        forest: &'a Forest,
        nodes: Vec<Number>,
        point: Option<u64>,
        budget: &'a Budget,
    ) -> Self {
        let radicand = rows::numbers(tableau).map(Number::radicand).max().unwrap_or(0);
        Self {
            tableau,
            forest,
            nodes,
            arithmetic: Arithmetic { radicand, point, budget },
            matrices: BTreeMap::new(),
            slopes: vec![None; forest.len()],
            stages: vec![None; forest.len()],
        }
    }

    /// The elementary weight Φ(τ) of b or b̂, as a vector of one entry.
    pub fn elementary_weight(&mut self, row: Row, tree: usize) -> Bounded<Vector> {
        self.weigh(Some(row), tree)
    }

    /// b·Aᵏ1 at z = 0, for k below the number of stages.
    pub fn tall_weights(&mut self) -> Bounded<Vec<Vector>> {
        let (a, b) = (self.matrix(None, 0)?, self.matrix(Some(Row::Weights), 0)?);
        let mut power = Rc::unwrap_or_clone(self.slope(0)?);
        let mut weights = Vec::new();
        for _ in 0..self.tableau.stages() {
            weights.push(self.arithmetic.apply(&b, &power)?);
            power = self.arithmetic.apply(&a, &power)?;
        }
        Ok(weights)
    }

    fn weigh(&mut self, row: Option<Row>, tree: usize) -> Bounded<Vector> {
        let matrix = self.matrix(row, self.forest[tree].power)?;
        let slope = self.slope(self.forest.core(tree))?;
        self.arithmetic.apply(&matrix, &slope)
    }

    fn slope(&mut self, tree: usize) -> Bounded<Rc<Vector>> {
        if let Some(slope) = &self.slopes[tree] {
            return Ok(slope.clone());
        }
        let slope = match self.forest[tree].shape {
            Shape::Graft { stem: 0, branch } => self.stage(branch)?,
            Shape::Graft { stem, branch } => {
                let (u, v) = (self.slope(stem)?, self.stage(branch)?);
                Rc::new(self.arithmetic.product(&u, &v)?)
            }
            _ => Rc::new(self.arithmetic.vector(&vec![Number::one(); self.nodes.len()])?),
        };
        Ok(self.slopes[tree].insert(slope).clone())
    }

    fn stage(&mut self, tree: usize) -> Bounded<Rc<Vector>> {
        if let Some(stage) = &self.stages[tree] {
            return Ok(stage.clone());
        }
        let stage = match self.forest[tree].shape {
            Shape::Leaf => self.arithmetic.vector(&self.nodes)?,
            _ => self.weigh(None, tree).and_then(|stage| self.arithmetic.cancel(stage))?,
        };
        Ok(self.stages[tree].insert(Rc::new(stage)).clone())
    }

    fn matrix(&mut self, row: Option<Row>, power: usize) -> Bounded<Rc<Matrix>> {
        if let Some(matrix) = self.matrices.get(&(row, power)) {
            return Ok(matrix.clone());
        }
        let taylor = |row: Row| {
            let entries = row.entries(self.tableau).iter();
            entries.map(|entry| self.arithmetic.budget.taylor(&entry.value, power)).collect()
        };
        let numbers: Vec<Vec<Number>> = match row {
            Some(row) => vec![taylor(row)?],
            None => (0..self.nodes.len()).map(Row::Stage).map(taylor).collect::<Bounded<_>>()?,
        };
        let matrix = Rc::new(self.arithmetic.matrix(&numbers)?);
        self.matrices.insert((row, power), matrix.clone());
        Ok(matrix)
    }
}

/// How many of the bits after the point rounding can spoil, in a tree of this order.
///
/// Let S ≥ 2 bound the absolute row sums of a⁽ᵏ⁾ and b⁽ᵏ⁾ by Sᵏ⁺¹, rounded or not. Then a tree of
/// order n has a value of at most Sⁿ. It takes at most 2n operations, each of which adds at most
/// (s + 1)Sⁿ units in the last place.
pub(super) fn spoilt_bits(tableau: &Tableau, order: usize) -> u64 {
    let bits = |n: usize| u64::from(n.ilog2()) + 1;
    let size = rows::numbers(tableau).map(|x| x.floor_times(&BigInt::one()).bits()).max();
    let entries = Row::all(tableau).flat_map(|row| row.entries(tableau));
    let terms = entries.map(|entry| entry.value.terms().len() + 1).max().unwrap_or(1);
    let log_bound = size.unwrap_or(0) + bits(terms * tableau.stages()) + 1;
    order as u64 * log_bound + bits(2 * order * (tableau.stages() + 1))
}
