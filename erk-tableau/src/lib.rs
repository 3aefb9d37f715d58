//! A method from its text to its plan: text → [`Tableau`] → proof → plan.
//!
//! This crate serves `erk`'s macro and command. It is not a stable interface.

mod coefficient;
mod fault;
mod figures;
mod number;
mod open;
pub mod plan;
mod proof;
mod read;
mod tableau;
mod write;

pub use coefficient::{Coefficient, Phi};
pub use fault::{Fault, Span, harmless};
pub use figures::{FIGURES, Figure};
pub use number::Number;
pub use open::read;
pub use plan::{Goal, Notation, Plan};
pub use proof::{
    Condition, MAX_ORDER, MAX_STIFF_ORDER, Proof, Subject, principal_error_norm, prove,
    real_stability_interval,
};
pub use read::{decode, load, load_from};
pub use tableau::{Claims, Entry, Family, Stated, Tableau};
pub use write::{Formatted, format, format_method, grid};
