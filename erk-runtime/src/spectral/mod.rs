//! Grids in one to three dimensions, so that a PDE is its symbol and its nonlinearity.
//!
//! The state is the fields' coefficients, M is a [`Diagonal`](crate::Diagonal) or a
//! [`BlockDiagonal`](crate::BlockDiagonal), and f goes to the grid's points and back. Start with
//! [`Grid`]. [`Fields`] holds several fields, a [`Term`] is a nonlinearity with derivatives, and a
//! [`Boundary`] makes walls.

// What a user's crate compiles: closures, and calls of the trait objects below.
mod fields;
pub(crate) mod grid;
mod pointwise;
mod term;
mod value;

// What the library compiles, once for each precision.
mod axis;
mod fft;
mod lanes;
mod mix;
mod pipeline;
mod plain;
mod share;
mod symbol;

#[cfg(test)]
mod tests;

pub use axis::Boundary;
pub use fields::Fields;
pub use grid::Grid;
pub use term::Term;
pub use value::{Coefficient, Field};
