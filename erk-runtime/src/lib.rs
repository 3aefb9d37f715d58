//! Problems, operators, matrix functions and drivers. It knows no tableau.
//!
//! This crate serves `erk`, which re-exports the stable part. It is not a stable interface.

#[doc(hidden)]
pub mod benchmarked;
mod control;
mod error;
#[doc(hidden)]
pub mod interrupt;
mod kernel;
mod matrix_function;
mod operator;
mod precompiled;
mod scalar;
mod short;
mod solution;
mod solve;
#[cfg(feature = "spectral")]
pub mod spectral;
#[doc(hidden)]
pub mod standalone;
mod step;
mod term;
mod vector;
mod whole;

pub use control::Steps;
pub use error::{Error, ErrorKind};
pub use matrix_function::MatrixFunctions;
pub use nalgebra;
#[cfg(feature = "sparse")]
pub use nalgebra_sparse;
pub use num_complex::Complex;
pub use operator::MatrixFree;
pub use operator::Operator;
pub use operator::block::BlockDiagonal;
pub use operator::diagonal::Diagonal;
pub use operator::transform::Transform;
pub use scalar::Scalar;
pub use solution::{Event, Solution, Stats};
pub use solve::{Crossing, Interpolant, Problem, Stepper, Watch};
pub use step::method::{AnyMethod, Method};
pub use step::rhs::{Fallible, GenericRhs, Rhs, WithJvp, WithTaylor};
pub use step::taylor::Number;

/// Every name that generated code uses, so that none depends on the caller's scope.
#[doc(hidden)]
pub mod generated {
    pub use core::borrow::BorrowMut;
    pub use core::option::Option::{None, Some};
    pub use std::borrow::Cow;

    pub use crate::step::method::{Code, Family, Needs, Ops, Scheme};
    pub use crate::term::{Function, I, Phi};
    pub use crate::vector::Vector;
}

/// What `erk-mpi` needs to make operators and grids that ranks share.
#[doc(hidden)]
pub mod distributed {
    pub use crate::operator::Sealed;
    pub use crate::operator::diagonal::shared_diagonal;
    pub use crate::operator::matrix_free::shared_matrix_free;
    #[cfg(feature = "sparse")]
    pub use crate::operator::sparse::shared_rows;
    #[cfg(feature = "spectral")]
    pub use crate::spectral::grid::shared_grid;
    pub use crate::whole::{Letters, Parcels, Ranks, Whole};
}
