//! From text to a [`Tableau`](crate::Tableau).
//!
//! A layout gives each entry's text its place, in a `body`. There are four: a `grid` or a `listing`,
//! from the lines that `mask` leaves and `line` sorts; `indexed` columns; and arrays in `source`
//! code. Then `values` evaluates each `expression`, and `assemble` fills in what is left out.

mod arithmetic;
mod assemble;
mod body;
mod cells;
mod claims;
mod columns;
mod decode;
mod difference;
mod document;
mod expression;
mod function;
mod grid;
mod indexed;
mod key;
mod label;
mod latex;
mod limits;
mod line;
mod listing;
mod mask;
mod omissions;
mod piece;
mod scope;
mod slashes;
mod source;
mod symbols;
mod tables;
mod target;
mod token;
mod typed;
mod values;
mod wiki;

pub(crate) use body::Place;
pub use decode::{decode, load, load_from};
pub(crate) use document::Document;
pub(crate) use scope::Subject;
pub(crate) use slashes::Slashes;
