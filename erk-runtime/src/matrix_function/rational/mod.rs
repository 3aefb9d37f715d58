//! Functions of hM as sums of resolvents, Re Σ_j r_j·(θ_j − hM)⁻¹v, at a cost that does not depend
//! on ‖M‖.
//!
//! The [`poles`] θ_j serve every φ function, so a whole stage is one solve with a SIMD lane for
//! each pole ([`lu`]). They are fitted to the negative axis, so a [`probe`] must vouch for any M
//! that is not known to lie on it. Where it does not, a [`march`] of A-stable substeps checks
//! itself as it goes. [`evaluator`] weighs all this against the cost of polynomials.
//!
//! The work is in real `f64`: a complex vector is its pairs of parts.

mod analysis;
mod evaluator;
mod lanes;
mod lu;
mod march;
mod order;
mod pattern;
mod poles;
mod probe;
mod resolvents;
mod rows;
#[cfg(test)]
mod tests;

pub(crate) use self::evaluator::{Operand, Outline, Rational, Sum};
pub(crate) use self::march::Flow;
#[cfg(feature = "sparse")]
pub(crate) use self::order::is_wide;
pub use self::rows::Rows;
