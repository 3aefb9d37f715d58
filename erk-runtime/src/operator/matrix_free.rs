//! An M that is known only by its products.

use std::fmt;
use std::marker::PhantomData;

use super::check::check_shape;
use super::engine::{Operator, Sealed};
use super::unformed::Unformed;
use crate::error::{Error, ErrorKind};
use crate::kernel::{Buffer, clear};
use crate::matrix_function::action::{Axis, Interval, Product, Spectrum};
use crate::scalar::Scalar;
use crate::whole::Whole;

/// A linear part M given by a closure for M·v. It needs no entries, transpose or norm.
///
/// The closure gets `v` and a zeroed `out`, both of length `n`. It must be linear, over the
/// complex numbers if the state is complex, and must stand for the same M at every call.
///
/// Hints are optional. Symmetry makes a stiff problem many times faster, since the products in a
/// step then grow as √(h‖M‖) and not as h‖M‖. Hints are tested before they are relied on, and a
/// wrong one is an error of kind [`InvalidOperator`](ErrorKind::InvalidOperator). Up to
/// n = 64, M is read off its products and treated as dense, and hints are not used.
#[derive(Clone)]
pub struct MatrixFree<T, P> {
    n: usize,
    product: P,
    axis: Option<Axis>,
    bounds: Option<Interval>,
    scalar: PhantomData<T>,
    whole: Whole,
}

impl<T: Scalar, P: FnMut(&[T], &mut [T])> MatrixFree<T, P> {
    /// The n × n matrix for which `product(v, out)` writes M·v to `out`.
    pub fn new(n: usize, product: P) -> Self {
        shared_matrix_free(&Whole::default(), n, product)
    }

    /// States that M equals its conjugate transpose, as for diffusion: a real M is symmetric, a
    /// complex one Hermitian. It replaces [`skew_hermitian`](Self::skew_hermitian).
    #[must_use]
    pub fn symmetric(self) -> Self {
        Self { axis: Some(Axis::Real), ..self }
    }

    /// States that M is minus its conjugate transpose, as for Schrödinger's equation or central
    /// advection. It replaces [`symmetric`](Self::symmetric).
    #[must_use]
    pub fn skew_hermitian(self) -> Self {
        Self { axis: Some(Axis::Imaginary), ..self }
    }

    /// States that the eigenvalues of a symmetric M, or the imaginary parts of those of a
    /// skew-Hermitian M, lie between `low` and `high`. One may be infinite.
    ///
    /// The bounds are found without this hint too. Sharp ones save a few products in each step.
    #[must_use]
    pub fn spectral_bounds(self, low: f64, high: f64) -> Self {
        Self { bounds: Some(Interval { low, high }), ..self }
    }
}

/// The matrix of which each of the `ranks` has some consecutive rows, `n` on this one.
pub fn shared_matrix_free<T, P>(ranks: &Whole, n: usize, product: P) -> MatrixFree<T, P> {
    MatrixFree {
        n,
        product,
        axis: None,
        bounds: None,
        scalar: PhantomData,
        whole: ranks.holding(n),
    }
}

impl<T, P> fmt::Debug for MatrixFree<T, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MatrixFree").field("n", &self.n).finish_non_exhaustive()
    }
}

impl<T, P> Sealed for MatrixFree<T, P> {}

impl<T: Scalar, P: FnMut(&[T], &mut [T])> Operator for MatrixFree<T, P> {
    type Scalar = T;
    type Engine = Unformed<Closure<T, P>>;

    fn into_engine(self) -> Result<Self::Engine, Error> {
        let invalid = |message| Err(Error::new(ErrorKind::InvalidOperator, message));
        let n = self.whole.dimension(self.n);
        check_shape((n, n))?;
        self.whole.check_same(
            ErrorKind::InvalidOperator,
            "the hints",
            &(self.axis, self.bounds),
        )?;
        if let Some(Interval { low, high }) = self.bounds {
            if low.partial_cmp(&high).is_none_or(|order| order.is_gt()) {
                return invalid(format!("the spectral bounds [{low}, {high}] are not an interval"));
            }
            if self.axis.is_none() {
                return invalid("spectral bounds need `symmetric()` or `skew_hermitian()`".into());
            }
        }
        let spectrum = Spectrum::hinted(self.axis, self.bounds);
        Unformed::new(Closure(self), spectrum)
    }
}

/// The product by a [`MatrixFree`], apart from it so that users do not see the methods.
#[derive(Clone)]
pub struct Closure<T, P>(MatrixFree<T, P>);

impl<T: Scalar, P: FnMut(&[T], &mut [T])> Product for Closure<T, P> {
    type Scalar = T;

    fn dimension(&self) -> usize {
        self.0.n
    }

    fn whole(&self) -> Whole {
        self.0.whole.clone()
    }

    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        clear(out);
        (self.0.product)(v, out);
    }
}
