//! Operators and spectral grids whose rows the ranks of an MPI job share.
//!
//! A [`Problem`](erk::Problem) with one of them as its M is solved as on one process, but f, y₀ and
//! the solution are this rank's part. Every rank makes the same calls in the same order, on the
//! thread that made the operator. All then take the same steps and get the same errors.
//!
//! | M | From |
//! |---|---|
//! | Sparse | [`DistributedCsr`] |
//! | Constant coefficients in a box of two or three dimensions | [`grid`] |
//! | Diagonal | [`diagonal`] |
//! | Known only by its products | [`matrix_free`] |
//!
//! Once one of them has been made, a panic on any rank ends the whole job, which would otherwise
//! wait for that rank for ever. The manual is `docs/mpi.md`.

mod operators;
mod traffic;
mod world;

#[doc(no_inline)]
pub use mpi;
pub use operators::{DistributedCsr, diagonal, grid, matrix_free};
pub use traffic::{Traffic, take_traffic};

/// The manual's snippets are compiled as doctests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/mpi.md")]
mod manual {}
