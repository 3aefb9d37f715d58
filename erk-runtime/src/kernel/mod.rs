//! The loops that the time goes into.

mod buffer;
mod combine;
mod diagonal;
pub(crate) mod norm;
mod sweep;
pub(crate) mod threads;

pub use buffer::Buffer;
pub(crate) use combine::combine;
pub(crate) use diagonal::Diagonals;
