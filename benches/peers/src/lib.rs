//! The Rust peers, each behind one plain function.

mod diffsol;
mod ode_solvers;

use problems::{Jacobian, System, Wind};

/// One method of one solver, set to a problem.
pub struct Peer<'a> {
    pub solver: &'static str,
    pub method: String,
    /// The final state, given the tolerance, which is both relative and absolute.
    pub solve: Box<dyn Fn(f64) -> anyhow::Result<Vec<f64>> + 'a>,
}

/// The explicit methods.
pub fn explicit(system: &dyn System) -> Vec<Peer<'_>> {
    diffsol::explicit(system).into_iter().chain(ode_solvers::dynamic(system)).collect()
}

/// The explicit methods on `Wind`, where ode_solvers keeps the state on the stack and inlines f.
pub fn explicit_on_wind() -> Vec<Peer<'static>> {
    diffsol::explicit(&Wind).into_iter().chain(ode_solvers::fixed(&Wind)).collect()
}

/// The implicit methods, with a dense Jacobian.
pub fn implicit_dense(system: &dyn Jacobian) -> anyhow::Result<Vec<Peer<'_>>> {
    diffsol::dense(system)
}

/// The implicit methods, with a sparse Jacobian.
pub fn implicit_sparse(system: &dyn Jacobian) -> anyhow::Result<Vec<Peer<'_>>> {
    diffsol::sparse(system)
}
