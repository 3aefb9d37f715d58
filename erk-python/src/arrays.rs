//! NumPy's arrays and the library's four scalar types. Data is always copied, never lent, so that
//! neither side can change or free what the other holds.

use erk::Complex;
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;

pub trait Scalar: erk::Scalar + numpy::Element {
    const NAN: Self;
}

impl Scalar for f32 {
    const NAN: Self = f32::NAN;
}

impl Scalar for f64 {
    const NAN: Self = f64::NAN;
}

impl<R: Scalar> Scalar for Complex<R>
where
    Self: erk::Scalar + numpy::Element,
{
    const NAN: Self = Complex::new(R::NAN, R::NAN);
}

/// Calls the generic function with the typed array, and then the other arguments.
macro_rules! for_scalar {
    ($array:expr, $function:ident($($argument:expr),*)) => {{
        use ::numpy::{Complex32, Complex64, PyArrayDyn};
        if let Ok(array) = $array.cast::<PyArrayDyn<f64>>() {
            $function(array, $($argument),*)
        } else if let Ok(array) = $array.cast::<PyArrayDyn<Complex64>>() {
            $function(array, $($argument),*)
        } else if let Ok(array) = $array.cast::<PyArrayDyn<f32>>() {
            $function(array, $($argument),*)
        } else {
            $function($array.cast::<PyArrayDyn<Complex32>>()?, $($argument),*)
        }
    }};
}
pub(crate) use for_scalar;

/// The entries of a contiguous array.
pub fn entries<T: numpy::Element>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    Ok(array.cast::<PyArrayDyn<T>>()?.to_vec()?)
}

/// A 1-D array that owns `entries`.
pub fn flat<T: numpy::Element>(py: Python<'_>, entries: Vec<T>) -> Bound<'_, PyAny> {
    PyArray1::from_vec(py, entries).into_any()
}

/// A new array of this shape.
pub fn shaped<'py, T: Scalar>(
    py: Python<'py>,
    entries: &[T],
    shape: &[usize],
) -> PyResult<Bound<'py, PyAny>> {
    let array = PyArray1::from_slice(py, entries);
    Ok(if shape.len() == 1 { array.into_any() } else { array.reshape(shape)?.into_any() })
}
