//! What every layout comes down to: the text of each entry, and its place in the tableau.

use std::fmt;

use super::key::Key;
use super::limits;
use super::piece::Piece;
use crate::Fault;

/// A position in a tableau, from 0. The order is that of a listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    C(usize),
    A(usize, usize),
    B(usize),
    Bhat(usize),
}

impl Place {
    /// The stage that must exist for this place to.
    pub fn stage(self) -> usize {
        let (Self::C(i) | Self::A(i, _) | Self::B(i) | Self::Bhat(i)) = self;
        i
    }

    /// Whether this is on or above the diagonal.
    pub fn is_implicit(self) -> bool {
        matches!(self, Self::A(i, j) if j >= i)
    }
}

/// As in a listing, from 1.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::C(i) => write!(f, "c[{}]", i + 1),
            Self::A(i, j) => write!(f, "a[{},{}]", i + 1, j + 1),
            Self::B(i) => write!(f, "b[{}]", i + 1),
            Self::Bhat(i) => write!(f, "bhat[{}]", i + 1),
        }
    }
}

/// A grid or a listing, not yet evaluated.
#[derive(Default)]
pub struct Body<'a> {
    pub stages: usize,
    pub entries: Vec<(Place, Piece<'a>)>,
    /// The orders that label rows of weights.
    pub orders: Vec<(Key, usize, Piece<'a>)>,
}

pub fn too_many_stages(at: Piece) -> Fault {
    at.fault(format!("the tableau has more stages than the limit of {}", limits::STAGES))
}
