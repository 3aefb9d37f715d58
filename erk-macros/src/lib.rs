//! Prints a proved method's plan as Rust. It holds no mathematics.
//!
//! This crate serves `erk`, whose `erk_method!` is the stable front.

mod args;
mod card;
mod catalogue;
mod file;
mod item;
mod method;
mod name;
mod step;

use proc_macro::TokenStream;

/// `method!($crate; arguments)`, with the arguments of `erk::erk_method!`.
#[proc_macro]
pub fn method(input: TokenStream) -> TokenStream {
    method::expand(input.into()).into()
}

/// `catalogue!("a.tab", "b.tab", …)`: the contents of `erk::methods`.
#[proc_macro]
pub fn catalogue(input: TokenStream) -> TokenStream {
    catalogue::expand(input.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}
