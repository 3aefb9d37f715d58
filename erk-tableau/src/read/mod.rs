//! From text to a [`Tableau`].
//!
//! `mask` blanks out comments and markup, `line` sorts what is left, `grid` or `listing` gives each
//! entry its place, `expression` evaluates it, and `document` fills in what the file leaves out.

mod arithmetic;
mod body;
mod cells;
mod columns;
mod decode;
mod document;
mod expression;
mod grid;
mod key;
mod label;
mod latex;
mod limits;
mod line;
mod listing;
mod mask;
mod piece;
mod token;

pub(crate) use body::Place;
pub use decode::{decode, load, load_from};
pub(crate) use document::{Document, Subject};

use crate::{Fault, Tableau};

/// Reads a tableau, with `overrides` in place of the values of its `let` lines.
///
/// This checks the tableau's shape, but neither its row sums nor its order.
pub fn read(text: &str, overrides: &[(String, String)]) -> Result<Tableau, Vec<Fault>> {
    Document::read(text, overrides).map(|document| document.tableau)
}
