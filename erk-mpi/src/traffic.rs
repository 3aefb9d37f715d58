//! Counts of what erk sends.

use std::cell::Cell;

/// What erk has sent from this thread of this rank, from [`take_traffic`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Reductions over all ranks, each of a few numbers.
    pub reductions: u64,
    /// The all-to-alls of a grid's transpositions, and of setting up a sparse M.
    pub all_to_alls: u64,
    /// Messages to the neighbours of a sparse M.
    pub messages: u64,
    /// The bytes sent in those all-to-alls and messages.
    pub bytes: u64,
}

thread_local! {
    static TRAFFIC: Cell<Traffic> = Cell::default();
}

/// What erk has sent since the last call, or since the thread began.
pub fn take_traffic() -> Traffic {
    TRAFFIC.take()
}

pub(crate) fn count(add: impl FnOnce(&mut Traffic)) {
    let mut traffic = TRAFFIC.get();
    add(&mut traffic);
    TRAFFIC.set(traffic);
}
