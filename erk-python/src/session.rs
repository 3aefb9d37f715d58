//! A problem of one scalar type, with what it keeps between calls from Python.

use erk::{Error, ErrorKind, LoadedMethod, Solution};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::arrays::{Scalar, entries, flat};
use crate::errors::{exception, message, reached};
use crate::guard;
use crate::operator::{AnyProblem, Functions, Start};
use crate::options::Wishes;
use crate::stepper::Stepper;

/// Up to this size the work between two calls of f is too short to give up the interpreter's lock
/// for, since getting it back from a busy thread takes milliseconds.
const SMALL: usize = 64;

/// A start whose state is still an array.
pub type Request<'py> = (LoadedMethod, Bound<'py, PyAny>, (f64, f64), erk::Steps);

/// A [`Session`] with its scalar type out of sight.
pub trait AnySession: Send {
    fn solve<'py>(&mut self, request: Request<'py>, wishes: Wishes)
    -> PyResult<Bound<'py, PyDict>>;
    fn interpolate<'py>(&mut self, py: Python<'py>, times: &[f64]) -> PyResult<Bound<'py, PyAny>>;
    fn stepper(&self, request: Request<'_>) -> PyResult<Stepper>;
}

pub struct Session<T> {
    problem: Box<dyn AnyProblem<T>>,
    /// Whether to work without the interpreter's lock.
    release: bool,
    /// The last solve with dense output.
    dense: Option<(LoadedMethod, Solution<T>)>,
}

impl<T: Scalar> Session<T> {
    pub fn new(problem: Box<dyn AnyProblem<T>>, functions: &Functions) -> Self {
        let release = functions.f.is_none() || functions.shape.iter().product::<usize>() > SMALL;
        Self { problem, release, dense: None }
    }
}

impl<T: Scalar> AnySession for Session<T> {
    fn solve<'py>(
        &mut self,
        request: Request<'py>,
        wishes: Wishes,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, start) = (request.1.py(), start(&request)?);
        let shape: Vec<usize> = request.1.getattr("shape")?.extract()?;
        let outcome = guard::run(py, self.release, || {
            wishes.add_to(self.problem.watch(&start), &shape).solve()
        })?;
        let solution = match &outcome {
            Ok(solution) => solution,
            Err(error) => reached(error)?,
        };
        wishes.finish(py, solution.final_time())?;
        let found = found(py, solution)?;
        let error = outcome.as_ref().err();
        found.set_item("failure", error.map(message))?;
        found.set_item("overflowed", error.map(Error::kind) == Some(ErrorKind::NotFinite))?;
        if wishes.dense {
            let solution = outcome.or_else(|error| reached(&error).cloned())?;
            self.dense = Some((start.method, solution));
        }
        Ok(found)
    }

    fn interpolate<'py>(&mut self, py: Python<'py>, times: &[f64]) -> PyResult<Bound<'py, PyAny>> {
        let (method, solution) =
            self.dense.as_ref().ok_or_else(|| PyRuntimeError::new_err("no dense output"))?;
        let states =
            guard::run(py, self.release, || self.problem.interpolate(method, solution, times))?;
        Ok(flat(py, states.map_err(|error| exception(&error))?))
    }

    fn stepper(&self, request: Request<'_>) -> PyResult<Stepper> {
        let (start, problem, release) = (start(&request)?, self.problem.share(), self.release);
        guard::run(request.1.py(), release, || Stepper::start(problem, start, release))?
            .map_err(|error| exception(&error))
    }
}

fn start<T: Scalar>((method, y0, span, steps): &Request<'_>) -> PyResult<Start<T>> {
    Ok(Start { method: method.clone(), y0: entries(y0)?, span: *span, steps: *steps })
}

fn found<'py, T: Scalar>(py: Python<'py>, solution: &Solution<T>) -> PyResult<Bound<'py, PyDict>> {
    let (found, stats, events) = (PyDict::new(py), solution.stats(), solution.events());
    let states: Vec<_> = solution.iter().map(|(_, state)| state).collect();
    found.set_item("times", flat(py, solution.times().to_vec()))?;
    found.set_item("states", flat(py, states.concat()))?;
    found.set_item("end", solution.final_time())?;
    found.set_item("stopped", solution.stopped())?;
    let events = (
        flat(py, events.iter().map(|event| event.index).collect()),
        flat(py, events.iter().map(|event| event.time).collect()),
        flat(py, events.iter().flat_map(|event| &event.state).copied().collect()),
    );
    found.set_item("events", events)?;
    let counts = [
        ("nfev", stats.f_calls),
        ("nlu", stats.factorisations),
        ("nstep", stats.steps),
        ("nreject", stats.rejections),
        ("nmatvec", stats.products),
        ("nsetup", stats.setups),
    ];
    found.set_item("counts", counts.into_py_dict(py)?)?;
    Ok(found)
}
