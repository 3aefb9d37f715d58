//! What a method provides, and the operations that it may use.

use std::borrow::Cow;

use crate::term::{Function, Term};
use crate::vector::Vector;

/// The highest Taylor coefficient of f that a method of order 10 takes.
pub(crate) const MAX_DEGREE: usize = 9;

/// An exponential Runge–Kutta method: one of `erk::methods`, or the result of `erk_method!`,
/// which is the only way to implement it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an exponential Runge–Kutta method",
    note = "pass a method from `erk::methods`, such as `erk::methods::etd::Krogstad`, or one \
            defined by `erk::erk_method!`"
)]
pub trait Method: Copy + Send + Sync + 'static {
    /// The type's name.
    const NAME: &'static str;
    /// The proved order.
    const ORDER: usize;
    /// The proved order of the embedded row, if there is one.
    const EMBEDDED_ORDER: Option<usize>;

    #[doc(hidden)]
    type Generated: Code;
    #[doc(hidden)]
    const GENERATED: Self::Generated;
}

/// What the solvers take as a method: any [`Method`] or, with the feature `load`, a `LoadedMethod`
/// or a reference to one. It is sealed. Add `+ Copy` to use a method more than once.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an exponential Runge–Kutta method",
    note = "pass a method from `erk::methods`, such as `erk::methods::etd::Krogstad`, or one \
            defined by `erk::erk_method!`"
)]
pub trait AnyMethod {
    #[doc(hidden)]
    type Code: Code;

    #[doc(hidden)]
    fn code(self) -> Self::Code;
}

#[diagnostic::do_not_recommend]
impl<S: Method> AnyMethod for S {
    type Code = S::Generated;

    fn code(self) -> S::Generated {
        S::GENERATED
    }
}

/// A method's step, generated or interpreted.
pub trait Code: Send + Sync + 'static {
    /// The proved order.
    fn order(&self) -> usize;
    /// What the step needs.
    fn scheme(&self) -> &Scheme;

    /// Writes the new state to `y1`, given f₀ = f(t, y₀). The pool holds the scheme's buffers.
    fn step<S: Ops>(
        &self,
        s: &mut S,
        pool: &mut [S::Vector],
        y0: &S::Vector,
        f0: &S::Vector,
        y1: &mut S::Vector,
    );

    /// Writes the new state, its estimated error and, if the scheme says so, f at the new state.
    /// It is called only if the scheme has a pair.
    fn step_with_error<S: Ops>(
        &self,
        _s: &mut S,
        _pool: &mut [S::Vector],
        _y0: &S::Vector,
        _f0: &S::Vector,
        _out: [&mut S::Vector; 3],
    ) {
    }
}

/// What a driver must know of a method.
#[derive(Clone, Debug)]
pub struct Scheme {
    /// How it treats M.
    pub family: Family,
    /// The order of the lower of the two results that an adaptive step compares.
    pub error_order: usize,
    /// The needs of `step`.
    pub step: Needs,
    /// The needs of `step_with_error`, if the embedded row can judge a step. They cover those of
    /// `step`, whose functions come first.
    pub pair: Option<Needs>,
}

/// How a method treats M, which decides how it fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// With one exponential and a correction that is a polynomial in hM.
    Mverk,
    /// With an exponential for each node, and such a correction.
    Sverk,
    /// With exponentials between the nodes.
    Lawson,
    /// With φ functions.
    Etd,
}

/// What one of its routines needs.
#[derive(Clone, Debug)]
pub struct Needs {
    /// The functions of hM that its terms refer to.
    pub functions: Cow<'static, [Function]>,
    /// The number of work vectors.
    pub buffers: usize,
    /// The highest Taylor coefficient of f that it takes.
    pub degree: usize,
    /// Whether it writes f at the new state.
    pub new_slope: bool,
}

/// The operations of a plan, within the step from t to t + h. Each overwrites `out`.
pub trait Ops {
    /// The storage of a state.
    type Vector: Vector;

    /// The signed step size.
    fn h(&self) -> f64;
    /// f(t + node·h, y).
    fn f(&mut self, out: &mut Self::Vector, node: f64, y: &Self::Vector);
    /// M·v.
    fn product(&mut self, out: &mut Self::Vector, v: &Self::Vector);
    /// M·v for each of two vectors.
    fn product_pair(&mut self, out: [&mut Self::Vector; 2], v: [&Self::Vector; 2]);
    /// Σ weight·v.
    fn sum<const K: usize>(&mut self, out: &mut Self::Vector, terms: [(f64, &Self::Vector); K]);
    /// Σ weight·function(hM)·v.
    fn apply<const K: usize>(&mut self, out: &mut Self::Vector, terms: [Term<'_, Self::Vector>; K]);
    /// The bits of `sum`, from a list whose length is known only at run time.
    fn sum_slice(&mut self, out: &mut Self::Vector, terms: &[(f64, &Self::Vector)]);
    /// The bits of `apply`, likewise.
    fn apply_slice(&mut self, out: &mut Self::Vector, terms: &[Term<'_, Self::Vector>]);
    /// The coefficient of s^{N−1} in f(t + s·h, Σ_k s^k·weight_k·v_k). The curve starts with
    /// (1, y₀), and `degree` is the plan's highest.
    fn taylor<const N: usize>(
        &mut self,
        out: &mut Self::Vector,
        curve: [(f64, &Self::Vector); N],
        degree: usize,
    );
    /// ∂f/∂y at (t, y₀), times weight·v.
    fn jacobian(&mut self, out: &mut Self::Vector, direction: (f64, &Self::Vector));
}
