//! The loops that the time goes into.

mod buffer;
mod combine;
pub(crate) mod norm;

pub use buffer::Buffer;
pub(crate) use combine::combine;
