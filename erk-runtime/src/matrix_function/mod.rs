//! Functions of hM: of a number, formed as a matrix, or by their action on vectors. Nothing here
//! knows the type of an operator.

pub(crate) mod action;
mod choice;
pub(crate) mod expm;
pub(crate) mod ladder;
pub(crate) mod phi;
mod rates;
pub(crate) mod rational;
mod tally;
pub(crate) mod vectors;

pub(crate) use self::choice::FACTOR_MEMORY;
pub use self::choice::MatrixFunctions;
pub use self::rates::Rates;
pub use self::tally::Tally;
