//! Why a tableau was refused.

use std::fmt;

/// Why a [`LoadedMethod`](crate::LoadedMethod) could not be made. It prints as the compiler's
/// message for the same file would: each fault, its place and its remedy.
#[derive(Clone)]
pub struct LoadError(pub(super) String);

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// This is what `main` and `unwrap` print, so it keeps the lines of the message.
impl fmt::Debug for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for LoadError {}
