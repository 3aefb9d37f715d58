//! The class that Python holds a problem in.

use std::sync::{Arc, Mutex, PoisonError};

use numpy::{PyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3::{PyTraverseError, PyVisit};

use crate::arrays::{Scalar, entries, for_scalar};
use crate::callback::Callback;
use crate::method::Method;
use crate::operator::{self, Details, Functions};
use crate::options::{Steps, Wishes};
use crate::session::{AnySession, Session};
use crate::stepper::{Stepped, Stepper};

/// M and f, for states of the type and shape of `like`.
#[pyclass(module = "erk._native")]
pub struct Problem {
    session: Exclusive<Box<dyn AnySession>>,
    stepper: Exclusive<Option<Stepper>>,
    functions: Arc<Functions>,
}

#[pymethods]
impl Problem {
    #[new]
    fn new(
        linear: &Bound<'_, PyDict>,
        like: &Bound<'_, PyAny>,
        f: Option<Callback>,
        scales: Option<&Bound<'_, PyAny>>,
        jumps: Vec<f64>,
    ) -> PyResult<Self> {
        let details = Details { scales: scales.map(entries).transpose()?, jumps };
        for_scalar!(like, typed(linear, f, details))
    }

    fn solve<'py>(
        &mut self,
        method: &Method,
        y0: Bound<'py, PyAny>,
        span: (f64, f64),
        steps: Steps,
        wishes: Wishes,
    ) -> PyResult<Bound<'py, PyDict>> {
        self.session.get().solve((method.loaded.clone(), y0, span, steps.into()), wishes)
    }

    /// The states at `times` of the last solve with dense output.
    fn interpolate<'py>(
        &mut self,
        py: Python<'py>,
        times: Vec<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.session.get().interpolate(py, &times)
    }

    /// Starts the solve that `step` continues.
    fn start(
        &mut self,
        method: &Method,
        y0: Bound<'_, PyAny>,
        span: (f64, f64),
        steps: Steps,
    ) -> PyResult<()> {
        let request = (method.loaded.clone(), y0, span, steps.into());
        *self.stepper.get() = Some(self.session.get().stepper(request)?);
        Ok(())
    }

    fn step<'py>(&mut self, py: Python<'py>) -> PyResult<Stepped<'py>> {
        self.stepper.get().as_mut().ok_or_else(|| PyRuntimeError::new_err("not started"))?.step(py)
    }

    /// f often refers to the object that keeps the result, and so to this problem.
    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        let Functions { f, product, .. } = &*self.functions;
        f.iter().chain(product).try_for_each(|callback| callback.traverse(&visit))
    }
}

/// It is never locked: the mutex only lets Python's threads share what needs `&mut` anyway.
struct Exclusive<T>(Mutex<T>);

impl<T> Exclusive<T> {
    fn get(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

fn typed<T: Scalar>(
    like: &Bound<'_, PyArrayDyn<T>>,
    linear: &Bound<'_, PyDict>,
    f: Option<Callback>,
    details: Details,
) -> PyResult<Problem> {
    let product = linear.get_item("product")?.map(|product| product.extract()).transpose()?;
    let functions = Arc::new(Functions { f, product, shape: like.shape().to_vec() });
    let session = Session::new(operator::problem::<T>(linear, &functions, details)?, &functions);
    let session = Exclusive(Mutex::new(Box::new(session) as _));
    Ok(Problem { session, stepper: Exclusive(Mutex::new(None)), functions })
}
