//! Rooted trees, which index the terms of a Taylor series and so the order conditions.
//!
//! A vertex is f, with any number of children, or in a two-coloured tree M, with at most one.

use std::ops::{Index, Range};

/// How a tree is made of smaller ones, which are given by their places in the [`Forest`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// One vertex.
    Leaf,
    /// M, with this child.
    Linear(usize),
    /// The Butcher product: `stem`, whose root is f, with `branch` as one more child of that root.
    Graft { stem: usize, branch: usize },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Tree {
    pub shape: Shape,
    /// The number of vertices.
    pub order: usize,
    /// γ(τ) = |τ| Π γ(child).
    pub density: i64,
    /// How many M's lead from the root to the first f.
    pub power: usize,
}

impl Tree {
    /// f alone, the first tree of every forest.
    pub const LEAF: Self = Self { shape: Shape::Leaf, order: 1, density: 1, power: 0 };
}

/// Trees up to some order, once each, smaller ones first.
#[derive(Clone, Debug)]
pub(super) struct Forest {
    trees: Vec<Tree>,
    /// How many trees have at most 0, 1, 2, … vertices.
    ends: Vec<usize>,
}

impl Forest {
    /// The trees of f alone.
    pub fn classical(order: usize) -> Self {
        Self::grown(vec![Tree::LEAF], order, |_| false)
    }

    /// The two-coloured trees that bind an ETD method. Its row sums give both Mᵏf and Mᵏ⁺¹y₀ the
    /// weight cᵏ⁺¹/(k + 1)!, so a tree that ends in either repeats one with k + 1 leaves there.
    pub fn two_coloured(order: usize) -> Self {
        Self::grown(vec![Tree::LEAF], order, |child| child.shape != Shape::Leaf)
    }

    /// The trees that end in `leaves`, with M only above those that `takes_m`.
    pub fn grown(leaves: Vec<Tree>, highest: usize, takes_m: fn(&Tree) -> bool) -> Self {
        let mut forest = Self { ends: vec![0, leaves.len()], trees: leaves };
        for order in 2..=highest {
            for branch in forest.up_to(order - 1) {
                for stem in forest.of_order(order - forest[branch].order) {
                    forest.graft(stem, branch);
                }
            }
            for child in forest.of_order(order - 1) {
                if takes_m(&forest[child]) {
                    let density = forest[child].density * order as i64;
                    let power = forest[child].power + 1;
                    forest.trees.push(Tree { shape: Shape::Linear(child), order, density, power });
                }
            }
            forest.ends.push(forest.trees.len());
        }
        forest
    }

    fn graft(&mut self, stem: usize, branch: usize) {
        let (left, right) = (self[stem], self[branch]);
        // Children are grafted in the forest's order, so that each tree arises once.
        let sorted = !matches!(left.shape, Shape::Graft { branch: last, .. } if last > branch);
        if left.power == 0 && sorted {
            let order = left.order + right.order;
            let density = left.density / left.order as i64 * right.density * order as i64;
            let shape = Shape::Graft { stem, branch };
            self.trees.push(Tree { shape, order, density, power: 0 });
        }
    }

    /// The number of trees.
    pub fn len(&self) -> usize {
        self.trees.len()
    }

    /// The places of the trees with `order` ≥ 1 vertices.
    pub fn of_order(&self, order: usize) -> Range<usize> {
        self.ends[order - 1]..self.ends[order]
    }

    /// The places of the trees with at most `order` vertices.
    pub fn up_to(&self, order: usize) -> Range<usize> {
        0..self.ends[order]
    }

    /// The tree without the M's at its root.
    pub fn core(&self, mut tree: usize) -> usize {
        while let Shape::Linear(child) = self[tree].shape {
            tree = child;
        }
        tree
    }

    /// The children of an f at the root, smaller ones first.
    pub fn children(&self, tree: usize) -> Vec<usize> {
        let Shape::Graft { stem, branch } = self[tree].shape else { return Vec::new() };
        let mut children = self.children(stem);
        children.push(branch);
        children
    }

    /// σ(τ) = Π m! σ(child)ᵐ, over the distinct children and their multiplicities m.
    pub fn symmetry(&self, tree: usize) -> i64 {
        let children = self.children(self.core(tree));
        let alike = children.chunk_by(|x, y| x == y);
        alike.flat_map(|run| (1..).zip(run)).map(|(m, &child)| m * self.symmetry(child)).product()
    }
}

impl Index<usize> for Forest {
    type Output = Tree;
    fn index(&self, tree: usize) -> &Tree {
        &self.trees[tree]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_the_known_ones() {
        let forest = Forest::classical(11);
        let counts: Vec<_> = (1..=11).map(|order| forest.of_order(order).len()).collect();
        assert_eq!(counts, [1, 1, 2, 4, 9, 20, 48, 115, 286, 719, 1842]);
    }

    /// There are nⁿ⁻¹ labelled rooted trees, and (n − 1)! whose labels increase from the root.
    #[test]
    fn symmetry_and_density_count_labellings() {
        let forest = Forest::classical(10);
        for n in 1..=10_i64 {
            let factorial: i64 = (1..=n).product();
            let trees = || forest.of_order(n as usize);
            let labelled = |tree| factorial / forest.symmetry(tree);
            assert_eq!(trees().map(labelled).sum::<i64>(), n.pow(n as u32 - 1));
            let increasing = trees().map(|tree| labelled(tree) / forest[tree].density);
            assert_eq!(increasing.sum::<i64>(), factorial / n);
        }
    }
}
