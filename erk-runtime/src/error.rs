//! Why a solve failed, and what it had reached.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use crate::scalar::Scalar;
use crate::solution::Solution;

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// M is empty, not square or not finite, or a hint or grid that describes it is wrong.
    InvalidOperator,
    /// The initial state has the wrong length or is not finite.
    InvalidState,
    /// A time is not finite, out of order or outside the span.
    InvalidTimes,
    /// A step size, tolerance, scale or limit makes no sense.
    InvalidSteps,
    /// The state, a function of hM or an event's function overflowed or became NaN.
    NotFinite,
    /// The tolerance needs a step below the least allowed, or one too small to move t.
    StepTooSmall,
    /// The solve needs more steps than its limit.
    StepLimit,
    /// The tolerance is below the rounding error of the state.
    ToleranceTooTight,
    /// The action of a matrix function did not reach its tolerance.
    NoConvergence,
}

/// Why a solve failed. A failure along the way keeps the time, the last good state and the
/// output so far.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// The time reached, and a `Solution` of whichever scalar the problem has.
    reached: Option<(f64, Arc<dyn Any + Send + Sync>)>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), reached: None }))
    }

    pub(crate) fn reaching<T: Scalar>(mut self, solution: Solution<T>) -> Self {
        self.0.reached = Some((solution.final_time(), Arc::new(solution)));
        self
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The time of the last good state, or `None` if the input was refused before any step.
    pub fn time(&self) -> Option<f64> {
        self.0.reached.as_ref().map(|(time, _)| *time)
    }

    /// The solution up to the failure, whose final state is the last good one. It is `None` if
    /// the input was refused before any step, or if `T` is not the problem's scalar.
    pub fn partial<T: Scalar>(&self) -> Option<&Solution<T>> {
        self.0.reached.as_ref()?.1.downcast_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// This is what `main` and `unwrap` print, so it is the message and not a million components.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
