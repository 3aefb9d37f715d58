//! Which way the functions of hM are applied.

/// The default cap on the bytes of a problem's factors.
pub(crate) const FACTOR_MEMORY: usize = 2 << 30;

/// How the functions of hM are applied when M is a `DMatrix` or a `CsrMatrix`. Other operators
/// have one way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MatrixFunctions {
    /// Whichever costs this one solve less.
    #[default]
    Auto,
    /// Form them as matrices. They are kept, so this suits many solves of one problem. For a
    /// `CsrMatrix` it is the same as `Auto`.
    Formed,
    /// Compute their action on each vector, from products by M alone.
    Action,
    /// Compute their action by factorising shifts of M, at a cost that does not depend on ‖M‖.
    /// Products still serve where that would not be accurate, or would pass
    /// [`factor_memory`](crate::Steps::factor_memory).
    Rational,
}
