//! Problems, operators, matrix functions and drivers. It knows no tableau.
//!
//! This crate serves `erk`, which re-exports the stable part. It is not a stable interface.

mod error;
mod expm;
mod function;
mod kernel;
mod operator;
mod phi;
#[doc(hidden)]
pub mod probe;
mod scalar;
mod taylor;
mod vector;

pub use error::{Error, ErrorKind};
pub use operator::Operator;
pub use operator::diagonal::Diagonal;
pub use operator::transform::Transform;
pub use scalar::Scalar;
pub use taylor::Number;
