//! What the applications of one step report.

use crate::error::Error;

/// What a step did, and whether it may be trusted.
#[derive(Debug, Default)]
pub struct Tally {
    /// Products by M, those inside the action of a matrix function included.
    pub(crate) products: u64,
    /// Solves with, and factorisations of, a set of shifts of M.
    pub(crate) solves: u64,
    pub(crate) factorisations: u64,
    /// The first failure, the same on every rank. The step runs on, with `apply` free to return at
    /// once.
    pub(crate) failure: Option<Error>,
}
