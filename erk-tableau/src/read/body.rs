//! What every layout comes down to: the text of each entry, and its place in the tableau.

use std::collections::BTreeMap;
use std::fmt;

use super::key::Key;
use super::limits;
use super::mask::Comment;
use super::piece::Piece;
use crate::{Family, Fault};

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

    /// Whether both are nodes, or entries of a, of b or of b̂.
    pub fn is_beside(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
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

/// What the name of a second row of weights says of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Second {
    /// It is b̂, to all appearances.
    #[default]
    Weights,
    /// Some sources mean b̂ by this name, and some a difference.
    Either,
    /// It is b − b̂ or b̂ − b.
    Difference,
}

/// The factor of a whole array, as in `[1 4 1]/6`.
#[derive(Clone, Copy)]
pub struct Scale<'a> {
    pub factor: Piece<'a>,
    pub divides: bool,
}

/// A file in any layout, not yet evaluated.
#[derive(Default)]
pub struct Body<'a> {
    pub keys: Vec<(Key, Piece<'a>)>,
    /// Each name, and its expression.
    pub names: Vec<(Piece<'a>, Piece<'a>)>,
    pub titles: Vec<Comment>,
    pub stages: usize,
    pub entries: Vec<(Place, Piece<'a>)>,
    pub scales: BTreeMap<Place, Scale<'a>>,
    /// The orders that label rows of weights.
    pub orders: Vec<(Key, usize, Piece<'a>)>,
    /// First weights that would be labels, had their rows one more entry.
    pub possible_labels: Vec<Place>,
    pub second: Second,
    /// The family that the layout shows, unless a key names another.
    pub family: Option<Family>,
    pub is_listing: bool,
    pub is_from_zero: bool,
    /// Whether the layout has no place for an order, which is then left to be found.
    pub finds_order: bool,
    /// Whether the file holds code or prose beside the tableau.
    pub is_excerpt: bool,
}

impl Body<'_> {
    /// Where entries come one by one, there must be weights, and a slip in an index must not add
    /// stages.
    pub fn check_stages(&self) -> Result<(), Fault> {
        let places = || self.entries.iter().map(|(place, _)| *place);
        if !places().any(|place| matches!(place, Place::B(_))) {
            return Err(Fault::new("the listing has no weights", None).with_help("add `b[1] = …`"));
        }
        let is_given = |i| places().any(|p| matches!(p, Place::C(k) | Place::A(k, _) if k == i));
        if let Some(i) = (1..self.stages).find(|&i| !is_given(i))
            && let Some((place, value)) = self.entries.iter().find(|(place, _)| place.stage() >= i)
        {
            let message = format!("{place} is given, but stage {} has no node and no entry", i + 1);
            let help = format!("check the index, or write `{} = 0`", Place::C(i));
            return Err(value.fault(message).with_help(help));
        }
        Ok(())
    }
}

pub fn too_many_stages(at: Piece) -> Fault {
    at.fault(format!("the tableau has more stages than the limit of {}", limits::STAGES))
}
