//! The compiled part of the Python module. It passes arrays to `erk` and back, and holds no
//! numerics. The Python part has given each array its type and order before it gets here.

mod arrays;
mod callback;
mod errors;
mod guard;
mod method;
mod operator;
mod options;
mod problem;
mod session;
mod stepper;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use erk::__private::{interrupt, standalone};
    use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
    use pyo3::exceptions::{PyOverflowError, PyValueError};
    use pyo3::prelude::*;

    use crate::arrays::{self, Scalar, for_scalar};
    use crate::guard;
    #[pymodule_export]
    use crate::method::{Method, built_in_names, is_built_in};
    #[pymodule_export]
    use crate::problem::Problem;

    #[pymodule_export]
    const MAX_PHI: usize = standalone::MAX_ORDER;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        interrupt::set_hook(guard::must_stop);
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    /// φ_k of each entry of a 1-D array, or of the matrix whose columns are the rows of a 2-D one.
    #[pyfunction]
    fn phi<'py>(k: usize, a: &Bound<'py, PyUntypedArray>) -> PyResult<Bound<'py, PyAny>> {
        for_scalar!(a, typed_phi(k))
    }

    fn typed_phi<'py, T: Scalar>(
        a: &Bound<'py, PyArrayDyn<T>>,
        k: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (entries, shape) = (a.to_vec()?, a.shape().to_vec());
        let result = guard::run(a.py(), true, || match shape[..] {
            [n, _] => standalone::phi_of_matrix(k, n, &entries),
            _ => standalone::phi_of_entries(k, &entries),
        })?;
        let result = result.map_err(|error| match error.kind() {
            erk::ErrorKind::NotFinite => PyOverflowError::new_err(format!("φ_{k}(A) overflows")),
            _ => PyValueError::new_err(error.to_string().replace('M', "A")),
        })?;
        Ok(arrays::flat(a.py(), result))
    }
}
