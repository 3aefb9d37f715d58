//! Lets a front end stop work that runs long between two calls of f, as Python must on Ctrl-C.

use std::sync::OnceLock;

use crate::error::{Error, ErrorKind};

static HOOK: OnceLock<fn() -> bool> = OnceLock::new();

/// Sets, once for the process, the function that says whether the calling thread's work must stop.
pub fn set_hook(must_stop: fn() -> bool) {
    HOOK.get_or_init(|| must_stop);
}

/// Every loop that can run for seconds asks this, and gives up on an error.
#[inline]
pub(crate) fn poll() -> Result<(), Error> {
    match HOOK.get() {
        Some(must_stop) if must_stop() => {
            Err(Error::new(ErrorKind::StepLimit, "it was interrupted"))
        }
        _ => Ok(()),
    }
}
