//! All that an action needs of M.

use super::recurrence::Recurrence;
use crate::error::{Error, ErrorKind};
use crate::interrupt;
use crate::kernel::{Buffer, accumulate};
use crate::matrix_function::rational::Rows;
use crate::scalar::Scalar;
use crate::whole::Whole;

/// A square matrix that can multiply a vector. If ranks share it, each has some consecutive rows
/// and the same components of every vector.
pub trait Product {
    /// The type of the vector's components.
    type Scalar: Scalar;

    /// The number of rows on this rank.
    fn dimension(&self) -> usize;

    /// Where the rows live.
    fn whole(&self) -> Whole {
        Whole::default()
    }

    /// Whether a product costs more than dozens of inner products, as a dense one does.
    fn is_dear(&self) -> bool {
        false
    }

    /// The entries, if they are known. Only one process alone asks.
    fn rows(&self) -> Option<Rows> {
        None
    }

    /// out = M·v.
    fn product(&mut self, v: &Buffer<Self::Scalar>, out: &mut Buffer<Self::Scalar>);

    /// out = gain·M·v + Σ weight·vector. It is worth overriding where this can be one pass.
    fn product_plus(
        &mut self,
        (gain, v): (f64, &Buffer<Self::Scalar>),
        (weights, vectors): (&[Self::Scalar], &[&[Self::Scalar]]),
        out: &mut Buffer<Self::Scalar>,
    ) {
        self.product(v, out);
        accumulate(out, gain, weights, vectors);
    }

    /// Runs the passes of `recurrence`, the first from `v` into `out`, the next back, and so on.
    /// It is worth overriding where the product can be fused with the update.
    fn recur(
        &mut self,
        recurrence: &Recurrence<'_, Self::Scalar>,
        [mut v, mut out]: [&mut Buffer<Self::Scalar>; 2],
        scratch: &mut Buffer<Self::Scalar>,
    ) {
        for pass in 0..recurrence.passes() {
            self.product(v, scratch);
            recurrence.update(pass).apply(scratch, v, out);
            std::mem::swap(&mut v, &mut out);
        }
    }
}

/// A [`Product`] as a trait object, which keeps a user's closure out of the code that calls it.
pub(crate) type AnyProduct<'a, T> = dyn Product<Scalar = T> + 'a;

/// M, with where its rows live and a count of its products.
pub(super) struct Counted<'a, T> {
    pub matrix: &'a mut AnyProduct<'a, T>,
    pub whole: &'a Whole,
    pub products: &'a mut u64,
}

impl<T: Scalar> Counted<'_, T> {
    /// The number of rows on all ranks.
    pub fn dimension(&self) -> usize {
        self.whole.dimension(self.matrix.dimension())
    }

    /// Fails if the work is to stop. Ranks do not ask, since they might not all hear the same.
    pub fn poll(&self) -> Result<(), Error> {
        if self.whole.is_shared() { Ok(()) } else { interrupt::poll() }
    }

    pub fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        *self.products += 1;
        self.matrix.product(v, out);
    }
}

pub(super) fn product_not_finite() -> Error {
    Error::new(
        ErrorKind::InvalidOperator,
        "the product of M and a finite vector is infinite or NaN",
    )
}
