//! Problems, operators, matrix functions and drivers. It knows no tableau.
//!
//! This crate serves `erk`, which re-exports the stable part. It is not a stable interface.

mod action;
mod drive;
mod error;
mod expm;
mod function;
mod kernel;
mod method;
mod operator;
mod phi;
#[doc(hidden)]
pub mod probe;
mod problem;
mod rhs;
mod scalar;
mod solution;
#[cfg(feature = "spectral")]
pub mod spectral;
mod step;
mod steps;
mod taylor;
mod vector;

pub use drive::{Crossing, Stepper, Watch};
pub use error::{Error, ErrorKind};
pub use method::Method;
pub use nalgebra;
#[cfg(feature = "sparse")]
pub use nalgebra_sparse;
pub use num_complex::Complex;
pub use operator::MatrixFree;
pub use operator::Operator;
pub use operator::diagonal::Diagonal;
pub use operator::transform::Transform;
pub use problem::Problem;
pub use rhs::{GenericRhs, Rhs, WithJvp, WithTaylor};
pub use scalar::Scalar;
pub use solution::{Event, Solution, Stats};
pub use steps::{MatrixFunctions, Steps};
pub use taylor::Number;

/// Every name that generated code uses, so that none depends on the caller's scope.
#[doc(hidden)]
pub mod generated {
    pub use core::borrow::BorrowMut;
    pub use core::option::Option::{self, None, Some};

    pub use crate::function::{Function, I, Phi};
    pub use crate::method::{Family, Method, Needs, Ops, Scheme};
    pub use crate::vector::Vector;
}
