//! What the action keeps for one step size.

use std::sync::OnceLock;

use super::series::Expansion;
use crate::short;
use crate::term::{Function, Phi};

/// A method's functions at one step size.
pub struct Tables {
    /// The method's, and then the partners that it lacks.
    pub(super) functions: Vec<Function>,
    pub(super) h: f64,
    /// The distinct nodes, furthest from zero first.
    pub(super) nodes: Vec<f64>,
    /// For each function that is a multiple of e^{cz}, the index of a multiple of φ₁(cz).
    pub(super) partners: Vec<Option<usize>>,
    /// Made when a stage first needs it. `None` if no Chebyshev series will do.
    pub(super) expansion: OnceLock<Option<Expansion>>,
    /// About the degree of the longest series.
    pub(super) degree: usize,
}

pub(super) fn distinct_nodes(functions: &[Function]) -> Vec<f64> {
    let mut nodes: Vec<f64> =
        functions.iter().flat_map(|f| &*f.terms).map(|phi| phi.node).collect();
    short::sort(&mut nodes, |a, b| (b.abs(), a) < (a.abs(), b));
    nodes.dedup();
    nodes
}

impl Tables {
    pub(super) fn new(functions: &[Function], h: f64) -> Self {
        let (count, mut functions) = (functions.len(), functions.to_vec());
        let partner = |index: usize| {
            let &[Phi { k: 0, node, .. }] = &*functions[index].terms else { return None };
            let fits = |f: &Function| matches!(*f.terms, [Phi { k: 1, node: c, .. }] if c == node);
            functions.iter().position(fits).or_else(|| {
                functions.push(Function {
                    terms: vec![Phi { k: 1, node, weight: 1.0 }].into(),
                    uses: 0,
                });
                Some(functions.len() - 1)
            })
        };
        let partners = (0..count).map(partner).collect();
        let nodes = distinct_nodes(&functions);
        Self { functions, h, nodes, partners, expansion: OnceLock::new(), degree: 0 }
    }

    /// The memory that they hold once the series are made.
    pub(crate) fn bytes(&self) -> usize {
        self.functions.len() * (size_of::<Function>() + self.degree * size_of::<[f64; 2]>())
    }

    /// The terms of a function, or none for the identity.
    pub(super) fn phis(&self, function: usize) -> &[Phi] {
        self.functions.get(function).map_or(&[], |f| &f.terms)
    }
}
