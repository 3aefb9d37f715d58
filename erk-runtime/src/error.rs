//! Why a solve failed, and what it had reached.

use std::any::Any;
use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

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
    /// The tolerance is below the rounding error of the state, or of the functions of hM.
    ToleranceTooTight,
    /// The action of a matrix function did not reach its tolerance.
    NoConvergence,
    /// A [fallible](crate::Problem::fallible) f failed. Its own error is the
    /// [`source`](std::error::Error::source).
    Rhs,
    /// The zeros at which an event changes the state come ever faster, as a ball's last bounces do.
    EventsAccumulate,
}

impl ErrorKind {
    /// In the order above.
    const ALL: [Self; 11] = [
        Self::InvalidOperator,
        Self::InvalidState,
        Self::InvalidTimes,
        Self::InvalidSteps,
        Self::NotFinite,
        Self::StepTooSmall,
        Self::StepLimit,
        Self::ToleranceTooTight,
        Self::NoConvergence,
        Self::Rhs,
        Self::EventsAccumulate,
    ];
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
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), reached: None, source: None }))
    }

    /// The user's own error, from f at `t`.
    pub(crate) fn of_rhs(t: f64, cause: Box<dyn std::error::Error + Send + Sync>) -> Self {
        let mut error = Self::new(ErrorKind::Rhs, format!("f failed at t = {t:?}: {cause}"));
        error.0.source = Some(cause.into());
        error
    }

    /// What another rank can be told: the kind, the message, and the source's message. A byte that
    /// no text has stands between the last two.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&[self.0.kind as u8], self.0.message.as_bytes()].concat();
        if let Some(source) = &self.0.source {
            bytes.push(u8::MAX);
            bytes.extend(source.to_string().bytes());
        }
        bytes
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        let mut texts = bytes[1..].split(|&byte| byte == u8::MAX).map(String::from_utf8_lossy);
        let kind = ErrorKind::ALL[usize::from(bytes[0])];
        let mut error = Self::new(kind, texts.next().unwrap_or_default());
        error.0.source =
            texts.next().map(|text| Box::<dyn std::error::Error + Send + Sync>::from(text).into());
        error
    }

    /// Adds the `time` of the last good state, and the solution up to it.
    pub(crate) fn reaching(mut self, time: f64, solution: Arc<dyn Any + Send + Sync>) -> Self {
        self.0.reached = Some((time, solution));
        self
    }

    pub(crate) fn reached(&self) -> Option<&(dyn Any + Send + Sync)> {
        self.0.reached.as_ref().map(|(_, solution)| &**solution)
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The time of the last good state, or `None` if the input was refused before any step.
    pub fn time(&self) -> Option<f64> {
        self.0.reached.as_ref().map(|(time, _)| *time)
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

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}

thread_local! {
    static COMPLAINT: Cell<Option<Error>> = const { Cell::new(None) };
}

/// Says why an f of ours has filled its output with NaN. Being a plain closure, which users may
/// wrap in their own, it has no other way to the driver.
#[cfg(feature = "spectral")]
pub(crate) fn complain(error: Error) {
    COMPLAINT.set(Some(error));
}

pub(crate) fn take_complaint() -> Option<Error> {
    COMPLAINT.take()
}
