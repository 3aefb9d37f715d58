//! An M that a user's own fast transform makes diagonal.

use std::sync::Arc;

use num_complex::Complex;

use super::eigenvalues::Eigenvalues;
use super::engine::{Engine, Operator, Sealed};
use crate::error::{Error, ErrorKind};
use crate::kernel::{Buffer, Diagonals, accumulate, combine};
use crate::matrix_function::vectors::random;
use crate::matrix_function::{MatrixFunctions, Rates, Tally};
use crate::precompiled::precompiled;
use crate::scalar::{Element, Scalar};
use crate::term::{Function, I, PerTerm, Term};
use crate::whole::Whole;

/// A linear part M = QΛQ⁻¹, given by its eigenvalues Λ and a fast way to apply Q⁻¹ and Q.
///
/// Any type that implements it is an [`Operator`]. The state, and so f, stay in the original
/// basis. A stage costs one `forward` for each matrix function in it, and one `inverse`.
///
/// ```
/// # use erk_runtime as erk;
/// use erk::{Problem, Transform};
///
/// /// M = [[−1, 1], [1, −1]] keeps the mean of two cells and damps their difference.
/// struct Exchange;
///
/// impl Transform for Exchange {
///     type Scalar = f64;
///     type Mode = f64;
///
///     fn dimension(&self) -> usize {
///         2
///     }
///     fn eigenvalues(&self) -> Vec<f64> {
///         vec![0.0, -2.0]
///     }
///     fn forward(&mut self, y: &[f64], modes: &mut [f64]) {
///         modes.copy_from_slice(&[(y[0] + y[1]) / 2.0, (y[0] - y[1]) / 2.0]);
///     }
///     fn inverse(&mut self, modes: &mut [f64], y: &mut [f64]) {
///         y.copy_from_slice(&[modes[0] + modes[1], modes[0] - modes[1]]);
///     }
/// }
///
/// let cells = Problem::new(Exchange, |_t, y, out| out.fill(y[0] * y[1]));
/// ```
pub trait Transform {
    /// The type of the state's components.
    type Scalar: Scalar;
    /// The type of the eigenvalues and of the modes. A real state may have complex modes.
    type Mode: Scalar;

    /// The number of the state's components.
    fn dimension(&self) -> usize;

    /// The eigenvalue of each mode. There may be fewer modes than components, as in a real FFT,
    /// which leaves out one of each conjugate pair. It is called once.
    fn eigenvalues(&self) -> Vec<Self::Mode>;

    /// Overwrites `modes` with Q⁻¹·`state`.
    fn forward(&mut self, state: &[Self::Scalar], modes: &mut [Self::Mode]);

    /// Overwrites `state` with Q·`modes`, which must undo `forward`, scale included. It may use
    /// `modes` as work space. The first solve tries the round trip on one vector, and fails with
    /// [`InvalidOperator`](ErrorKind::InvalidOperator) if half the digits do not come back.
    fn inverse(&mut self, modes: &mut [Self::Mode], state: &mut [Self::Scalar]);
}

#[diagnostic::do_not_recommend]
impl<Q: Transform> Sealed for Q {}

#[diagnostic::do_not_recommend]
impl<Q: Transform> Operator for Q {
    type Scalar = Q::Scalar;
    type Engine = TransformEngine<Q>;

    fn into_engine(self) -> Result<Self::Engine, Error> {
        let dimension = self.dimension();
        if dimension == 0 {
            let message = "M is empty: its transform has dimension 0";
            return Err(Error::new(ErrorKind::InvalidOperator, message));
        }
        let eigenvalues =
            Arc::new(Eigenvalues::new(&self.eigenvalues(), "eigenvalue", &Whole::default())?);
        let [modes, sum, next_sum] = [(); 3].map(|()| Buffer::new(eigenvalues.len()));
        let state = Buffer::new(dimension);
        Ok(TransformEngine {
            transform: self,
            eigenvalues,
            state,
            modes,
            sum,
            next_sum,
            checked: false,
        })
    }
}

/// The engine of a [`Transform`].
#[derive(Clone)]
pub struct TransformEngine<Q: Transform> {
    transform: Q,
    eigenvalues: Arc<Eigenvalues<Q::Mode>>,
    state: Buffer<Q::Scalar>,
    modes: Buffer<Q::Mode>,
    sum: Buffer<Q::Mode>,
    next_sum: Buffer<Q::Mode>,
    /// Whether `inverse` has been seen to undo `forward`.
    checked: bool,
}

impl<Q: Transform> Engine for TransformEngine<Q> {
    type Scalar = Q::Scalar;
    type Vector = Buffer<Q::Scalar>;
    type Tables = Diagonals<Q::Mode>;

    fn dimension(&self) -> usize {
        self.state.len()
    }

    fn rates(&mut self) -> Rates {
        self.eigenvalues.rates()
    }

    fn begin(&mut self, _: MatrixFunctions) -> Result<(), Error> {
        if !self.checked {
            let Self { transform, modes, state, .. } = self;
            let round_trip = &mut |v: &[Q::Scalar], out: &mut [Q::Scalar]| {
                transform.forward(v, modes);
                transform.inverse(modes, out);
            };
            check_round_trip(round_trip, state, Q::Scalar::EPS.max(Q::Mode::EPS))?;
            self.checked = true;
        }
        Ok(())
    }

    fn rungs(&self) -> u32 {
        Eigenvalues::<Q::Mode>::RUNGS
    }

    fn tabulate(
        &mut self,
        functions: &[Function],
        h: f64,
        _form: bool,
    ) -> Result<Self::Tables, Error> {
        Ok(self.eigenvalues.tabulate(functions, h))
    }

    fn bytes(tables: &Self::Tables) -> usize {
        tables.bytes()
    }

    fn product(&mut self, v: &Self::Vector, out: &mut Self::Vector) {
        self.transform.forward(v, &mut self.modes);
        self.eigenvalues.multiply(&self.modes, &mut self.sum);
        self.transform.inverse(&mut self.sum, out);
    }

    fn apply(
        &mut self,
        tables: &Self::Tables,
        out: &mut Self::Vector,
        terms: &[Term<'_, Self::Vector>],
        _: &mut Tally,
    ) {
        let mut weighted = PerTerm::new();
        weighted.extend(terms.iter().map(|&(_, weight, v)| (weight, v)));
        let mut done = 0;
        for group in terms.chunk_by(|a, b| a.0 == b.0).filter(|group| group[0].0 != I) {
            let (weight, v) = if let &[(_, weight, v)] = group {
                (weight, v)
            } else {
                combine(&mut self.state, &weighted[done..][..group.len()]);
                (1.0, &self.state)
            };
            self.transform.forward(v, &mut self.modes);
            let term = (group[0].0, weight, &self.modes);
            match done {
                0 => tables.apply(&mut self.next_sum, &[term]),
                _ => tables.apply(&mut self.next_sum, &[term, (I, 1.0, &self.sum)]),
            }
            std::mem::swap(&mut self.sum, &mut self.next_sum);
            done += group.len();
        }
        if done == terms.len() {
            self.transform.inverse(&mut self.sum, out);
        } else {
            // The sum of all functions takes the place of their last term.
            self.transform.inverse(&mut self.sum, &mut self.state);
            weighted[done - 1] = (1.0, &self.state);
            combine(out, &weighted[done - 1..]);
        }
    }
}

type RoundTrip<'a, T> = dyn FnMut(&[T], &mut [T]) + 'a;

/// Refuses a `round_trip` that changes a random vector by more than √`epsilon`. It writes to `out`.
fn check_round_trip<T: Scalar>(
    round_trip: &mut RoundTrip<'_, T>,
    out: &mut [T],
    epsilon: f64,
) -> Result<(), Error> {
    fn check<T: Scalar>(
        round_trip: &mut RoundTrip<'_, T>,
        out: &mut [T],
        epsilon: f64,
    ) -> Result<(), Error> {
        let (whole, allowed) = (Whole::default(), epsilon.sqrt());
        let v = random::<T>(&whole, out.len(), 0);
        round_trip(&v, out);
        // The round trip is factor·v plus a rest that is orthogonal to v.
        let factor = whole.inner(&v, out);
        accumulate(out, 1.0, &[T::narrow(-factor)], &[&v]);
        let rest = whole.euclidean(out);
        judge(factor, rest, [allowed, epsilon])
    }
    #[inline(never)]
    fn judge(factor: Complex<f64>, rest: f64, [allowed, epsilon]: [f64; 2]) -> Result<(), Error> {
        let change = (factor - 1.0).norm().hypot(rest);
        let effect = if change <= allowed {
            return Ok(());
        } else if !change.is_finite() {
            "gives a state that is not finite".to_owned()
        } else if rest <= allowed * factor.norm() {
            let digits = if epsilon > f64::EPSILON { 4 } else { 9 };
            let round = |x: f64| format!("{x:.digits$e}").parse().unwrap_or(x);
            let factor = match factor.im.abs() <= allowed * factor.norm() {
                true => round(factor.re).to_string(),
                false => Complex::new(round(factor.re), round(factor.im)).to_string(),
            };
            format!("multiplies a state by {factor}; divide by that in one of them")
        } else {
            format!("changes a state by {change:.1e} of its length, and not by a common factor")
        };
        let message = format!(
            "the transform's `inverse` must undo its `forward`, but their round trip {effect}"
        );
        Err(Error::new(ErrorKind::InvalidOperator, message))
    }
    precompiled!(
        T: Scalar,
        check::<T>,
        fn(&mut RoundTrip<'_, T>, &mut [T], f64) -> Result<(), Error>
    )(round_trip, out, epsilon)
}
