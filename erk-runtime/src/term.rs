//! The terms of a stage, weight·function(hM)·v, as a method describes them.

use std::borrow::Cow;

use smallvec::SmallVec;

/// weight·φ_k(node·hM).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phi {
    /// The index, at most 6; φ₀ is the exponential.
    pub k: usize,
    /// The multiple of hM. It is not zero, and may be negative or above 1.
    pub node: f64,
    /// The factor in front.
    pub weight: f64,
}

/// A sum of φ functions of hM, by node and then by index.
#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    /// The terms of the sum.
    pub terms: Cow<'static, [Phi]>,
    /// How often a step applies it.
    pub uses: usize,
}

/// Stands for the identity matrix in a `Term`.
pub const I: usize = usize::MAX;

/// (function, weight, v), for weight·function(hM)·v. The function is an index into the method's
/// list, or [`I`]. In a list of terms, those of one function are adjacent and the identity is last.
pub type Term<'a, V> = (usize, f64, &'a V);

/// Something for each term of a stage. It stays on the stack for up to 64 terms. A move copies all
/// of that room, so a short stage fills it in place with `push`, and not by `collect`.
pub(crate) type PerTerm<X> = SmallVec<[X; 64]>;
