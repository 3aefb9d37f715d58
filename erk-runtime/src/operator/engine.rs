//! What a solve needs of M, whatever its kind.

use crate::error::Error;
use crate::matrix_function::{MatrixFunctions, Rates, Tally};
use crate::scalar::Scalar;
use crate::term::{Function, Term};
use crate::vector::Vector;
use crate::whole::Whole;

/// The linear part M of a problem. It is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the linear part M of a problem",
    note = "pass, by value, a square `SMatrix`, a `DMatrix`, an `erk::Diagonal`, an \
            `erk::BlockDiagonal`, an `erk::MatrixFree`, an `erk::Transform`, or with the feature \
            `sparse` a `CsrMatrix`"
)]
pub trait Operator: Sealed + Sized {
    /// The type of the state's components.
    type Scalar: Scalar;
    /// The form that M takes for solving.
    #[doc(hidden)]
    type Engine: Engine<Scalar = Self::Scalar>;

    /// Checks M and puts it in that form.
    #[doc(hidden)]
    fn into_engine(self) -> Result<Self::Engine, Error>;
}

/// Marks the types that are an [`Operator`]. Users cannot name it, so this does not compile:
///
/// ```compile_fail,E0277
/// # use erk_runtime as erk;
/// use erk::nalgebra::DMatrix;
/// use erk::{Error, Operator};
///
/// struct Mine(DMatrix<f64>);
///
/// impl Operator for Mine {
///     type Scalar = f64;
///     type Engine = <DMatrix<f64> as Operator>::Engine;
///
///     fn into_engine(self) -> Result<Self::Engine, Error> {
///         self.0.into_engine()
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`Operator` is sealed, and cannot be implemented for `{Self}`",
    note = "wrap a product in `erk::MatrixFree`, or implement `erk::Transform`"
)]
pub trait Sealed {}

/// Applies M and functions of it.
///
/// A clone shares M and owns its work space. A result depends on nothing from before `begin`.
///
/// The methods are compiled in the user's crate, so they hand their work to `precompiled!` code.
pub trait Engine {
    /// The type of the state's components.
    type Scalar: Scalar;
    /// The storage of a state.
    type Vector: Vector<Scalar = Self::Scalar>;
    /// A method's functions, made ready for one step size. The driver caches and shares them.
    type Tables: Send + Sync + 'static;

    /// The number of the state's components on this rank.
    fn dimension(&self) -> usize;

    /// Where the state lives.
    #[inline(always)]
    fn whole(&self) -> Whole {
        Whole::default()
    }

    /// Bounds on the eigenvalues of M, the same on every rank.
    fn rates(&mut self) -> Rates;

    /// Starts a solve that applies its functions as `how` says, at full precision.
    fn begin(&mut self, _how: MatrixFunctions) -> Result<(), Error> {
        Ok(())
    }

    /// Sets the most bytes that factors of M may take in this solve, before any step.
    fn cap_factors(&mut self, _bytes: usize) {}

    /// Sets the relative error allowed in an action, before any step. Tables stay valid.
    fn set_tolerance(&mut self, _relative: f64) {}

    /// The number of steps of size `h` from which forming the functions is cheaper than their
    /// action: 0 if they are always formed, infinite if they never are.
    fn break_even(&mut self, _functions: &[Function], _h: f64) -> f64 {
        0.0
    }

    /// An adaptive solve keeps to the sizes c·φ^(j/rungs), with φ the golden ratio. There are few
    /// rungs where a new size is dear.
    fn rungs(&self) -> u32;

    /// Makes `functions` ready for the signed step `h`. An engine with a choice forms them if
    /// `form` is set. Overflow is an error of kind `NotFinite`, or infinities in the tables.
    fn tabulate(
        &mut self,
        functions: &[Function],
        h: f64,
        form: bool,
    ) -> Result<Self::Tables, Error>;

    /// The memory that `tables` hold.
    fn bytes(tables: &Self::Tables) -> usize;

    /// out = M·v. The caller counts it.
    fn product(&mut self, v: &Self::Vector, out: &mut Self::Vector);

    /// The same for two vectors, which may share one pass over M.
    #[inline(always)]
    fn product_pair(&mut self, v: [&Self::Vector; 2], [a, b]: [&mut Self::Vector; 2]) {
        self.product(v[0], a);
        self.product(v[1], b);
    }

    /// out = Σ weight·function(hM)·v, with at least one function. A `v` that is not finite gives
    /// an `out` that is not finite, at once and with no failure.
    fn apply(
        &mut self,
        tables: &Self::Tables,
        out: &mut Self::Vector,
        terms: &[Term<'_, Self::Vector>],
        tally: &mut Tally,
    );

    /// The same bits, from a list whose length the compiler knows.
    #[inline(always)]
    fn apply_unrolled<const K: usize>(
        &mut self,
        tables: &Self::Tables,
        out: &mut Self::Vector,
        terms: [Term<'_, Self::Vector>; K],
        tally: &mut Tally,
    ) {
        self.apply(tables, out, &terms, tally);
    }
}
