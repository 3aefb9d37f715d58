//! Carries an exception, from a callback or from Ctrl-C, across the library's code.
//!
//! The library calls back on the thread that called it. The first exception waits in that thread,
//! no Python code runs after it, and the library stops when it next calls f or asks `must_stop`.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Looking for a signal takes the interpreter's lock, for which a busy thread can make us wait.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

thread_local! {
    static PENDING: RefCell<Option<PyErr>> = const { RefCell::new(None) };
    static LAST_LOOK: Cell<Instant> = Cell::new(Instant::now());
}

/// Runs the library's `work`, without the interpreter's lock if `release` is set, and raises the
/// exception that it met, if any.
pub fn run<R: Send>(py: Python<'_>, release: bool, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    let result = if release { py.detach(work) } else { work() };
    PENDING.take().map_or(Ok(result), Err)
}

/// Runs Python code from inside the library. `None` means that an exception is on its way.
pub fn attempt<R>(code: impl FnOnce(Python<'_>) -> PyResult<R>) -> Option<R> {
    if PENDING.with_borrow(Option::is_some) {
        return None;
    }
    Python::attach(code).map_err(|error| PENDING.set(Some(error))).ok()
}

/// Whether an exception is on its way. Signal handlers run here, and may raise one.
pub fn must_stop() -> bool {
    let now = Instant::now();
    if now - LAST_LOOK.get() >= SIGNAL_INTERVAL {
        LAST_LOOK.set(now);
        attempt(|py| py.check_signals());
    }
    PENDING.with_borrow(Option::is_some)
}
