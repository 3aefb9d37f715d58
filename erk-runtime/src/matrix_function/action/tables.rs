//! What an action keeps for one step size.

use super::series::Expansion;
use crate::term::Function;

/// A method's functions at one step size.
pub struct Tables {
    pub(super) functions: Vec<Function>,
    pub(super) h: f64,
    /// See [`distinct_nodes`].
    pub(super) nodes: Vec<f64>,
    /// `None` if only Krylov substeps will do.
    pub(super) expansion: Option<Expansion>,
}

impl Tables {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + self.expansion.as_ref().map_or(0, Expansion::bytes)
    }
}

/// The nodes of `functions`, each once, furthest from zero first.
pub(super) fn distinct_nodes(functions: &[Function]) -> Vec<f64> {
    let terms = functions.iter().flat_map(|function| &*function.terms);
    let mut nodes: Vec<f64> = terms.map(|phi| phi.node).collect();
    nodes.sort_by(|a, b| b.abs().total_cmp(&a.abs()).then(a.total_cmp(b)));
    nodes.dedup();
    nodes
}
