//! Methods that are read, proved and interpreted at run time.

mod error;
mod interpreter;
mod method;
mod source;

pub use error::LoadError;
pub use method::LoadedMethod;
pub use source::{BUILT_IN, Proved};
