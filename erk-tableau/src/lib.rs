//! A method from its text to its plan: text → [`Tableau`] → proof → plan.
//!
//! This crate serves `erk`'s macro and command. It is not a stable interface.

#![allow(clippy::mutable_key_type, reason = "a formula's count of work is no part of its order")]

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
pub use figures::{FIGURES, Figure, reuses_last_stage};
pub use number::Number;
pub use open::{prove_file, read};
pub use plan::{Goal, Notation, Plan};
pub use proof::{
    Condition, General, MAX_ORDER, MAX_STIFF_ORDER, Proof, Subject, embedded_error_norm,
    imaginary_stability_interval, principal_error_norm, prove, real_stability_interval,
    ssp_coefficient, stability_polynomial,
};
pub use read::{decode, load, load_from};
pub use tableau::{Claims, Entry, Family, Stated, Tableau};
pub use write::{Formatted, complete, format, format_method, grid};
