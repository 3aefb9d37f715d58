//! The linear part M. Each kind of operator is one [`Engine`], in one file.

pub(crate) mod block;
mod check;
pub(crate) mod dense;
pub(crate) mod diagonal;
mod eigenvalues;
mod engine;
mod fixed;
#[cfg(feature = "sparse")]
mod halo;
pub(crate) mod matrix_free;
#[cfg(feature = "sparse")]
pub(crate) mod sparse;
pub(crate) mod transform;
pub(crate) mod unformed;

pub use self::engine::{Engine, Operator, Sealed};
pub use self::matrix_free::MatrixFree;
