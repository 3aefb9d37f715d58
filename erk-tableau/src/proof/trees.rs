//! Rooted trees, which index the terms of a Taylor series and so the order conditions.

use std::ops::{Index, Range};

/// How a tree is made of smaller ones, which are given by their places in the [`Forest`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// f alone.
    Leaf,
    /// The Butcher product: `stem`, whose root is f, with `branch` as one more child of that root.
    Graft { stem: usize, branch: usize },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tree {
    pub shape: Shape,
    /// The number of vertices.
    pub order: usize,
    /// γ(τ) = |τ| Π γ(child).
    pub density: i64,
}

/// Every tree up to some order, once each, smaller ones first.
#[derive(Clone, Debug)]
pub(crate) struct Forest {
    trees: Vec<Tree>,
    /// How many trees have at most 0, 1, 2, … vertices.
    ends: Vec<usize>,
}

impl Forest {
    pub fn new() -> Self {
        Self { trees: vec![Tree { shape: Shape::Leaf, order: 1, density: 1 }], ends: vec![0, 1] }
    }

    /// The places of the trees with `order` ≥ 1 vertices, which are grown when first asked for.
    pub fn of_order(&mut self, order: usize) -> Range<usize> {
        while self.ends.len() <= order {
            self.grow();
        }
        self.ends[order - 1]..self.ends[order]
    }

    fn grow(&mut self) {
        let order = self.ends.len();
        for branch in 0..self.ends[order - 1] {
            let rest = order - self[branch].order;
            for stem in self.ends[rest - 1]..self.ends[rest] {
                // Children are grafted in the forest's order, so that each tree arises once.
                if matches!(self[stem].shape, Shape::Graft { branch: last, .. } if last > branch) {
                    continue;
                }
                let density =
                    self[stem].density / rest as i64 * self[branch].density * order as i64;
                self.trees.push(Tree { shape: Shape::Graft { stem, branch }, order, density });
            }
        }
        self.ends.push(self.trees.len());
    }
}

impl Index<usize> for Forest {
    type Output = Tree;
    fn index(&self, tree: usize) -> &Tree {
        &self.trees[tree]
    }
}
