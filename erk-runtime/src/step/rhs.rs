//! The nonlinear part f, and the exact derivatives that may come with it.

use std::any::Any;

use super::method::MAX_DEGREE;
use crate::error::{Error, take_complaint};
use crate::scalar::Scalar;
use crate::step::taylor::{Jet, Number};

/// The nonlinear part f of a problem: a closure `|t: f64, y: &[T], out: &mut [T]|`, alone or
/// with its derivatives. It is sealed; name it to hold a problem, as in
/// `Problem<DMatrix<f64>, impl Rhs<f64>>`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the function f of a problem over `{T}`",
    note = "f is a closure `|t: f64, y: &[{T}], out: &mut [{T}]|` that writes f(t, y) to `out`"
)]
pub trait Rhs<T: Scalar>: Evaluate<T> {}

/// What the runtime needs of an [`Rhs`]. Users cannot name it.
pub trait Evaluate<T: Scalar> {
    /// The highest Taylor coefficient that is exact: 1 by `derivative`, more by `coefficient`.
    #[doc(hidden)]
    const EXACT_DEGREE: usize = 0;

    /// Writes f(t, y) to the zeroed `out`.
    #[doc(hidden)]
    fn evaluate(&mut self, t: f64, y: &[T], out: &mut [T]);

    /// Forgets any failure, before a solve whose state other ranks share if `shared`.
    #[doc(hidden)]
    fn begin(&mut self, _shared: bool) {
        take_complaint();
    }

    /// Whether f has returned an error. On a rank with no components, no NaN can show it.
    #[doc(hidden)]
    #[inline(always)]
    fn has_failed(&self) -> bool {
        false
    }

    /// Why f wrote NaN, if it said.
    #[doc(hidden)]
    fn take_failure(&mut self) -> Option<Error> {
        take_complaint()
    }

    /// Writes ∂f/∂t·dt + ∂f/∂y·dy to the zeroed `out`, where `time` is t and dt.
    #[doc(hidden)]
    fn derivative(&mut self, _time: [f64; 2], _y: &[T], _dy: &[T], _out: &mut [T]) {}

    /// The work space that `coefficient` needs for `n` components, up to `degree`.
    #[doc(hidden)]
    fn work_space(_n: usize, _degree: usize) -> JetSpace {
        JetSpace::default()
    }

    /// Writes the coefficient of s^{N−1} in f(t + s·dt, Σ_k s^k·weight_k·v_k) to `out`.
    #[doc(hidden)]
    fn coefficient<const N: usize>(
        &mut self,
        _time: [f64; 2],
        _curve: [(T::Real, &[T]); N],
        _out: &mut [T],
        _space: &mut JetSpace,
    ) {
    }
}

impl<T: Scalar, F: FnMut(f64, &[T], &mut [T])> Rhs<T> for F {}

impl<T: Scalar, F: FnMut(f64, &[T], &mut [T])> Evaluate<T> for F {
    #[inline(always)]
    fn evaluate(&mut self, t: f64, y: &[T], out: &mut [T]) {
        self(t, y, out);
    }
}

/// A closure f with its directional derivative, from [`Problem::with_jvp`](crate::Problem::with_jvp).
#[derive(Clone, Debug)]
pub struct WithJvp<F, J> {
    pub(crate) f: F,
    pub(crate) jvp: J,
}

impl<T: Scalar, F, J> Rhs<T> for WithJvp<F, J> where Self: Evaluate<T> {}

impl<T: Scalar, F: Rhs<T>, J: FnMut(f64, &[T], f64, &[T], &mut [T])> Evaluate<T> for WithJvp<F, J> {
    const EXACT_DEGREE: usize = 1;

    #[inline(always)]
    fn evaluate(&mut self, t: f64, y: &[T], out: &mut [T]) {
        self.f.evaluate(t, y, out);
    }

    #[inline(always)]
    fn derivative(&mut self, [t, dt]: [f64; 2], y: &[T], dy: &[T], out: &mut [T]) {
        (self.jvp)(t, y, dt, dy, out);
    }
}

/// A closure f that may fail, from [`Problem::fallible`](crate::Problem::fallible).
#[derive(Clone, Debug)]
pub struct Fallible<F> {
    f: F,
    failure: Option<Error>,
    /// Whether other ranks call f too, and may wait for this one inside it.
    shared: bool,
}

impl<F> Fallible<F> {
    pub(crate) fn new(f: F) -> Self {
        Self { f, failure: None, shared: false }
    }
}

impl<T: Scalar, F> Rhs<T> for Fallible<F> where Self: Evaluate<T> {}

impl<T: Scalar, F, E> Evaluate<T> for Fallible<F>
where
    F: FnMut(f64, &[T], &mut [T]) -> Result<(), E>,
    E: Into<Box<dyn std::error::Error + Send + Sync>>,
{
    /// After a failure every value is NaN, which ends the step and makes the driver ask why.
    #[inline]
    fn evaluate(&mut self, t: f64, y: &[T], out: &mut [T]) {
        if (self.failure.is_none() || self.shared)
            && let Err(cause) = (self.f)(t, y, out)
        {
            self.failure.get_or_insert_with(|| Error::of_rhs(t, cause.into()));
        }
        if self.failure.is_some() {
            out.fill(T::narrow(f64::NAN.into()));
        }
    }

    fn begin(&mut self, shared: bool) {
        (self.failure, self.shared) = (None, shared);
        take_complaint();
    }

    fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    fn take_failure(&mut self) -> Option<Error> {
        self.failure.take().or(take_complaint())
    }
}

/// A function f written once over a generic [`Number`], so that its derivatives of every order
/// are exact. Pass it to [`Problem::generic`](crate::Problem::generic).
pub trait GenericRhs<T: Scalar> {
    /// Writes f(t, y) to `out`, which arrives zeroed.
    fn eval<S: Number<T>>(&mut self, t: S, y: &[S], out: &mut [S]);
}

/// A [`GenericRhs`] as the f of a problem, from [`Problem::generic`](crate::Problem::generic).
#[derive(Clone, Debug)]
pub struct WithTaylor<G>(pub(crate) G);

/// For each degree from 1 on, a `Vec` of jets that holds a state and a result.
#[derive(Default)]
pub struct JetSpace(Vec<Box<dyn Any + Send>>);

impl<T: Scalar, G: GenericRhs<T>> Rhs<T> for WithTaylor<G> {}

impl<T: Scalar, G: GenericRhs<T>> Evaluate<T> for WithTaylor<G> {
    const EXACT_DEGREE: usize = MAX_DEGREE;

    #[inline(always)]
    fn evaluate(&mut self, t: f64, y: &[T], out: &mut [T]) {
        self.0.eval(T::narrow(t.into()), y, out);
    }

    fn work_space(n: usize, degree: usize) -> JetSpace {
        fn jets<T: Scalar, const N: usize>(n: usize) -> Box<dyn Any + Send> {
            Box::new(vec![Jet([T::zero(); N]); 2 * n])
        }
        let makers: [_; MAX_DEGREE] = [
            jets::<T, 2> as fn(usize) -> _,
            jets::<T, 3>,
            jets::<T, 4>,
            jets::<T, 5>,
            jets::<T, 6>,
            jets::<T, 7>,
            jets::<T, 8>,
            jets::<T, 9>,
            jets::<T, 10>,
        ];
        JetSpace(makers[..degree].iter().map(|make| make(n)).collect())
    }

    // Inlined, f on series would be compiled again for every use in every method.
    #[inline(never)]
    fn coefficient<const N: usize>(
        &mut self,
        [t, dt]: [f64; 2],
        curve: [(T::Real, &[T]); N],
        out: &mut [T],
        space: &mut JetSpace,
    ) {
        let jets = space.0[N - 2].downcast_mut::<Vec<Jet<T, N>>>();
        let (y, f) = jets.expect("the work space has jets of each degree").split_at_mut(out.len());
        for (i, y) in y.iter_mut().enumerate() {
            *y = Jet(std::array::from_fn(|k| curve[k].1[i].times(curve[k].0)));
        }
        let mut time = Jet([T::zero(); N]);
        f.fill(time);
        time.0[..2].copy_from_slice(&[T::narrow(t.into()), T::narrow(dt.into())]);
        self.0.eval(time, y, f);
        for (out, f) in out.iter_mut().zip(f) {
            *out = f.0[N - 1];
        }
    }
}
