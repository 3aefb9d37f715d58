//! Products by a sparse matrix.

mod build;
mod sliced;
#[cfg(test)]
mod tests;
mod trapezoid;

pub(crate) use self::sliced::Sliced;
pub(crate) use self::trapezoid::Rim;
