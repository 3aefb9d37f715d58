//! A Python function that returns a state: f, or the product by a `LinearOperator`.

use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};

use crate::arrays::{self, Scalar};
use crate::guard;

/// The function, and one that makes a state of an unusual result or says what is wrong with it.
#[derive(FromPyObject)]
pub struct Callback(Py<PyAny>, Py<PyAny>);

impl Callback {
    /// Writes `function(t, y)`, or `function(y)`, to `out`. `None` means that it raised.
    pub fn call<T: Scalar>(
        &self,
        t: Option<f64>,
        y: &[T],
        shape: &[usize],
        out: &mut [T],
    ) -> Option<()> {
        guard::attempt(|py| {
            // A function that is itself compiled runs no bytecode, which is where signals are seen.
            py.check_signals()?;
            let (function, y) = (self.0.bind(py), arrays::shaped(py, y, shape)?);
            let value = match t {
                Some(t) => function.call1((t, y))?,
                None => function.call1((y,))?,
            };
            let value = match value.cast_exact::<PyArrayDyn<T>>() {
                Ok(a) if a.shape() == shape && a.is_c_contiguous() && a.is_aligned() => a.clone(),
                _ => self.1.bind(py).call1((value,))?.cast_into()?,
            };
            out.copy_from_slice(value.try_readonly()?.as_slice()?);
            Ok(())
        })
    }

    pub fn traverse(&self, visit: &PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.0)?;
        visit.call(&self.1)
    }
}
