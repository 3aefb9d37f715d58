//! A step: a plan's operations, on an operator and a function f. It does not know how h was chosen.
//!
//! This is all that is compiled for each problem and method. The drivers see it as a
//! [`System`](system::System).

pub(crate) mod compiled;
pub(crate) mod cruise;
mod differences;
mod equation;
pub(crate) mod method;
mod ops;
pub(crate) mod rhs;
mod stencil;
pub(crate) mod system;
pub(crate) mod taylor;
pub(crate) mod times;
