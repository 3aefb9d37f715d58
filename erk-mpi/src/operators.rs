//! The forms of M. Each is erk's own, told which ranks share it.

use std::fmt;

use erk::nalgebra_sparse::CsrMatrix;
use erk::spectral::{Field, Grid};
use erk::{Diagonal, Error, MatrixFree, Operator, Scalar};
use erk_runtime::distributed::{self, Sealed};
use mpi::traits::Communicator;

use crate::world::ranks_of;

/// A sparse M of which each rank holds some consecutive rows, or none.
///
/// A product sends each neighbour the components that it needs, once each, and multiplies by the
/// rank's own columns meanwhile. On more than one rank M is never factorised.
#[derive(Clone)]
pub struct DistributedCsr<T: Scalar>(<CsrMatrix<T> as Operator>::Engine);

impl<T: Scalar> DistributedCsr<T> {
    /// The matrix whose rows are the `rows` of rank 0, then those of rank 1, and so on. They have
    /// as many columns as all ranks have rows. Every rank of `world` calls it.
    ///
    /// # Errors
    ///
    /// On every rank, if M is empty, not square or not finite, or if one rank has 2³² rows or
    /// entries, or over 10⁸ entries that couple it to the others.
    pub fn new(world: &impl Communicator, rows: CsrMatrix<T>) -> Result<Self, Error> {
        distributed::shared_rows(&ranks_of(world), rows).map(Self)
    }
}

impl<T: Scalar> Sealed for DistributedCsr<T> {}

impl<T: Scalar> Operator for DistributedCsr<T> {
    type Scalar = T;
    type Engine = <CsrMatrix<T> as Operator>::Engine;

    fn into_engine(self) -> Result<Self::Engine, Error> {
        Ok(self.0)
    }
}

impl<T: Scalar> fmt::Debug for DistributedCsr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DistributedCsr").finish_non_exhaustive()
    }
}

/// The diagonal M of which this rank has these `entries`, any number of them. Every rank of `world`
/// calls it.
pub fn diagonal<T: Scalar>(world: &impl Communicator, entries: Vec<T>) -> Diagonal<T> {
    distributed::shared_diagonal(&ranks_of(world), entries)
}

/// The M of which this rank has `n` rows, for which `product(v, out)` writes this rank's part of M·v
/// given its part of v. Every rank of `world` calls it, and gives the result the same hints.
///
/// All ranks call `product` together, those with no rows too, so it can exchange what it needs.
pub fn matrix_free<T: Scalar, P: FnMut(&[T], &mut [T])>(
    world: &impl Communicator,
    n: usize,
    product: P,
) -> MatrixFree<T, P> {
    distributed::shared_matrix_free(&ranks_of(world), n, product)
}

/// As [`Grid::new`], for a grid of two or three dimensions that the ranks of `world` share.
///
/// Its points, wavenumbers, values and coefficients are this rank's, and so are those of its fields
/// and terms. [`Grid::ranges`] tells which box of points that is. Every rank calls it, and then each
/// method that makes an operator or an f, or that transforms.
///
/// # Errors
///
/// As for [`Grid::new`], with the limit of 2³⁰ points for each rank, and if the ranks' arguments
/// differ.
pub fn grid<T: Field, const D: usize>(
    world: &impl Communicator,
    sizes: [usize; D],
    lengths: [f64; D],
) -> Result<Grid<T, D>, Error> {
    distributed::shared_grid(&ranks_of(world), sizes, lengths)
}
