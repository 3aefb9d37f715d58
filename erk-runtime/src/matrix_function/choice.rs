//! Which way the functions of hM are applied.

/// How the functions of hM are applied when M is a `DMatrix`. Other operators have one way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MatrixFunctions {
    /// Whichever costs this one solve less.
    #[default]
    Auto,
    /// Form them as matrices. They are kept, so this suits many solves of one problem.
    Formed,
    /// Compute their action on each vector, from products by M.
    Action,
}
