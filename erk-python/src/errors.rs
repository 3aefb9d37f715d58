//! The library's errors, as Python sees them.

use erk::{Error, ErrorKind, Scalar, Solution};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// As in SciPy, a solve that fails along the way is a result, and bad input is an exception.
pub fn reached<T: Scalar>(error: &Error) -> PyResult<&Solution<T>> {
    let reached = error.partial::<T>().filter(|reached| {
        let at_once = error.kind() == ErrorKind::ToleranceTooTight && reached.stats().steps == 0;
        !is_bad_input(error) && !at_once
    });
    reached.ok_or_else(|| PyValueError::new_err(message(error)))
}

fn is_bad_input(error: &Error) -> bool {
    use ErrorKind::{InvalidOperator, InvalidState, InvalidSteps, InvalidTimes};
    matches!(error.kind(), InvalidOperator | InvalidState | InvalidTimes | InvalidSteps)
}

pub fn exception(error: &Error) -> PyErr {
    match is_bad_input(error) || error.time().is_none() {
        true => PyValueError::new_err(message(error)),
        false => PyRuntimeError::new_err(message(error)),
    }
}

/// The library's message, with Python's names for the remedies.
pub fn message(error: &Error) -> String {
    [
        ("`erk::methods::etd::Krogstad`", "\"krogstad\""),
        ("`erk::methods::lawson::Dop853`", "`erk.Method(\"dop853\", family=\"lawson\")`"),
        ("`Steps::limit`", "`max_steps`"),
        ("`Problem::with_jumps`", "`jumps`"),
        ("`symmetric()`", "`symmetry=\"hermitian\"`"),
        ("`skew_hermitian()`", "`symmetry=\"skew-hermitian\"`"),
    ]
    .iter()
    .fold(error.to_string(), |message, (rust, python)| message.replace(rust, python))
}
