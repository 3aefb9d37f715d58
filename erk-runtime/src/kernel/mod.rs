//! The loops that the time goes into. Those that a user's crate calls are compiled here, once for
//! each scalar type.

mod bits;
mod blocks;
mod buffer;
mod combine;
mod diagonal;
mod gemm;
mod gemv;
mod isa;
pub(crate) mod norm;
mod panel;
pub(crate) mod prefetch;
#[cfg(feature = "sparse")]
mod sparse;
mod split;
mod square;
mod sweep;
pub(crate) mod threads;
pub(crate) mod update;

pub(crate) use blocks::{Arrangement, Blocks};
pub use buffer::Buffer;
pub(crate) use combine::{Flat, accumulate, add_up, clear, combine, flat};
pub(crate) use diagonal::Diagonals;
pub(crate) use gemm::Factor;
#[cfg(test)]
pub(crate) use gemm::PRODUCTS;
pub(crate) use gemv::{Packed, Work};
pub(crate) use isa::{Isa, vectorised};
#[cfg(feature = "sparse")]
pub(crate) use sparse::{Rim, Sliced};
pub(crate) use square::{Shape, Square};
