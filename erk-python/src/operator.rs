//! A problem for each kind of M, behind one trait for each scalar type.

use std::sync::Arc;

use erk::nalgebra::DMatrix;
use erk::nalgebra_sparse::CsrMatrix;
use erk::{
    Diagonal, Error, LoadedMethod, MatrixFree, Operator, Problem, Rhs, Solution, Stepper, Steps,
    Watch,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Scalar, entries};
use crate::callback::Callback;
use crate::guard;

/// The error of an f that raised. The exception itself waits in `guard`.
const RAISED: &str = "an exception was raised";

/// The user's functions, and the shape of the states that they take.
pub struct Functions {
    pub f: Option<Callback>,
    pub product: Option<Callback>,
    pub shape: Vec<usize>,
}

/// What a solve starts from.
pub struct Start<T> {
    pub method: LoadedMethod,
    pub y0: Vec<T>,
    pub span: (f64, f64),
    pub steps: Steps,
}

pub trait AnyProblem<T>: Send {
    fn watch(&mut self, start: &Start<T>) -> Watch<'_, T>;
    fn stepper(&mut self, start: &Start<T>) -> Result<Stepping<'_, T>, Error>;
    /// The states at `times`, one after another.
    fn interpolate(
        &mut self,
        method: &LoadedMethod,
        solution: &Solution<T>,
        times: &[f64],
    ) -> Result<Vec<T>, Error>;
    /// A copy that shares M and its functions.
    fn share(&self) -> Box<dyn AnyProblem<T>>;
}

/// Takes one more step, and gives the time and the state.
pub type Stepping<'a, T> = Box<dyn FnMut() -> Result<(f64, Vec<T>), Error> + Send + 'a>;

impl<M: Operator + 'static, F: Rhs<M::Scalar> + 'static> AnyProblem<M::Scalar> for Problem<M, F>
where
    Self: Clone + Send,
    for<'a> Stepper<'a, M, F>: Send,
{
    fn watch(&mut self, start: &Start<M::Scalar>) -> Watch<'_, M::Scalar> {
        self.watch(start.method.clone(), &start.y0, start.span, start.steps)
    }

    fn stepper(&mut self, start: &Start<M::Scalar>) -> Result<Stepping<'_, M::Scalar>, Error> {
        let mut stepper = self.stepper(start.method.clone(), &start.y0, start.span, start.steps)?;
        Ok(Box::new(move || stepper.step().map(|_| (stepper.time(), stepper.state().to_vec()))))
    }

    fn interpolate(
        &mut self,
        method: &LoadedMethod,
        solution: &Solution<M::Scalar>,
        times: &[f64],
    ) -> Result<Vec<M::Scalar>, Error> {
        let (mut interpolant, mut states) =
            (self.interpolant(method.clone(), solution)?, Vec::new());
        for &t in times {
            states.extend_from_slice(interpolant.state_at(t)?);
        }
        Ok(states)
    }

    fn share(&self) -> Box<dyn AnyProblem<M::Scalar>> {
        Box::new(self.clone())
    }
}

/// The problem whose M has these `parts`, which are named after its kind.
pub fn problem<T: Scalar>(
    parts: &Bound<'_, PyDict>,
    functions: &Arc<Functions>,
    details: Details,
) -> PyResult<Box<dyn AnyProblem<T>>> {
    let n = functions.shape.iter().product();
    let part = |name| parts.as_any().get_item(name);
    let shared = functions.clone();
    let f = move |t: f64, y: &[T], out: &mut [T]| match &shared.f {
        Some(f) => f.call(Some(t), y, &shared.shape, out).ok_or(RAISED),
        None if guard::must_stop() => Err(RAISED),
        None => Ok(()),
    };
    Ok(if let Ok(diagonal) = part("diagonal") {
        Box::new(details.add_to(Problem::fallible(Diagonal::new(entries(&diagonal)?), f)))
    } else if let Ok(columns) = part("columns") {
        Box::new(details.add_to(Problem::fallible(DMatrix::from_vec(n, n, entries(&columns)?), f)))
    } else if let Ok(values) = part("values") {
        let (offsets, indices) = (entries(&part("offsets")?)?, entries(&part("indices")?)?);
        let m = CsrMatrix::try_from_csr_data(n, n, offsets, indices, entries(&values)?)
            .map_err(|cause| PyValueError::new_err(format!("the sparse M is corrupt: {cause}")))?;
        Box::new(details.add_to(Problem::fallible(m, f)))
    } else {
        let shared = functions.clone();
        let m = MatrixFree::new(n, move |v: &[T], out: &mut [T]| {
            // The library gives up on a product that is not finite.
            if shared.product.as_ref().and_then(|m| m.call(None, v, &shared.shape, out)).is_none() {
                out.fill(T::NAN);
            }
        });
        let m = match part("symmetry")?.extract::<Option<String>>()?.as_deref() {
            None => m,
            Some("hermitian") => m.symmetric(),
            Some(_) => m.skew_hermitian(),
        };
        Box::new(details.add_to(Problem::fallible(m, f)))
    })
}

/// What a problem has besides M and f.
pub struct Details {
    pub scales: Option<Vec<f64>>,
    pub jumps: Vec<f64>,
}

impl Details {
    fn add_to<M: Operator, F>(self, problem: Problem<M, F>) -> Problem<M, F> {
        let problem = problem.with_jumps(&self.jumps);
        match self.scales {
            Some(scales) => problem.with_scales(&scales),
            None => problem,
        }
    }
}
