//! A solve that Python continues step by step.

use erk::Error;
use pyo3::prelude::*;
use self_cell::{MutBorrow, self_cell};

use crate::arrays::{Scalar, flat};
use crate::operator::{AnyProblem, Start};
use crate::{errors, guard};

/// The time, the state, and the reason if the step failed.
pub type Stepped<'py> = (f64, Bound<'py, PyAny>, Option<String>);
type Step<'a> = Box<dyn for<'py> FnMut(Python<'py>) -> PyResult<Stepped<'py>> + Send + 'a>;

self_cell! {
    /// The library's stepper, with the problem that it borrows.
    pub struct Stepper {
        owner: MutBorrow<Box<dyn Owner>>,
        #[not_covariant]
        dependent: Step,
    }
}

impl Stepper {
    pub fn start<T: Scalar>(
        problem: Box<dyn AnyProblem<T>>,
        start: Start<T>,
        release: bool,
    ) -> Result<Self, Error> {
        let owner = MutBorrow::new(Box::new((problem, start)) as _);
        Self::try_new(owner, |owner| owner.borrow_mut().begin(release))
    }

    pub fn step<'py>(&mut self, py: Python<'py>) -> PyResult<Stepped<'py>> {
        self.with_dependent_mut(|_, step| step(py))
    }
}

/// A problem and its start, with their scalar type out of sight.
pub trait Owner: Send {
    fn begin(&mut self, release: bool) -> Result<Step<'_>, Error>;
}

impl<T: Scalar> Owner for (Box<dyn AnyProblem<T>>, Start<T>) {
    fn begin(&mut self, release: bool) -> Result<Step<'_>, Error> {
        let mut step = self.0.stepper(&self.1)?;
        Ok(Box::new(move |py| match guard::run(py, release, &mut step)? {
            Ok((t, y)) => Ok((t, flat(py, y), None)),
            Err(error) => {
                let reached = errors::reached::<T>(&error)?;
                let y = flat(py, reached.final_state().to_vec());
                Ok((reached.final_time(), y, Some(errors::message(&error))))
            }
        }))
    }
}
