//! What a file says: an explicit Butcher tableau and the claims made for it, not yet proved.

use std::sync::Arc;

use crate::number::Ring;
use crate::{Coefficient, Number, Span, harmless};

/// How a tableau becomes an exponential method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Family {
    /// Classical stages, one exponential and a correction.
    #[default]
    Mverk,
    /// Stages that start from e^{cz}y₀, and a correction.
    Sverk,
    /// The classical method, applied to e^{−tM}y.
    Lawson,
    /// Exponential time differencing: the entries are φ functions.
    Etd,
}

impl Family {
    /// Every family.
    pub const ALL: [Self; 4] = [Self::Mverk, Self::Sverk, Self::Lawson, Self::Etd];

    /// The name in files and macro calls.
    pub fn key(self) -> &'static str {
        match self {
            Self::Mverk => "mverk",
            Self::Sverk => "sverk",
            Self::Lawson => "lawson",
            Self::Etd => "etd",
        }
    }

    /// The name in prose.
    pub fn title(self) -> &'static str {
        match self {
            Self::Mverk => "MVERK",
            Self::Sverk => "SVERK",
            Self::Lawson => "Lawson",
            Self::Etd => "ETD",
        }
    }

    /// The family with this key, in any case.
    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|family| family.key().eq_ignore_ascii_case(key))
    }

    /// The family that a caller asks for in place of the file's, or why there is none.
    pub fn chosen(key: &str) -> Result<Self, String> {
        Self::from_key(key).ok_or_else(|| {
            format!("unknown family `{}`; expected `mverk`, `sverk` or `lawson`", harmless(key))
        })
    }
}

/// A value and where the file gives it.
#[derive(Clone, Debug, Default)]
pub struct Stated<T> {
    /// The value.
    pub value: T,
    /// `None` for a value that the file leaves to be inferred.
    pub span: Option<Span>,
}

/// An entry of a, b or b̂. Outside the ETD family it is a number.
pub type Entry = Stated<Coefficient>;

/// The orders that a file asks to have proved.
#[derive(Clone, Debug, Default)]
pub struct Claims {
    /// The `order` key.
    pub order: Option<Stated<usize>>,
    /// The `embedded-order` key.
    pub embedded_order: Option<Stated<usize>>,
    /// The `stiff-order` key.
    pub stiff_order: Option<Stated<usize>>,
    /// The `embedded-stiff-order` key.
    pub embedded_stiff_order: Option<Stated<usize>>,
    /// Whether an order that is not stated is to be found, since the layout has no place for one.
    pub finds_order: bool,
    /// The stages whose number is the order that a small tableau implies.
    pub counted_stages: usize,
}

/// The variables in a file's formulas.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    pub ring: Arc<Ring>,
    /// The value that each free name is given.
    pub values: Vec<Stated<Number>>,
    /// Each `?`, with its name in messages.
    pub open: Vec<Stated<String>>,
    /// The formulas that the file divides by.
    pub divisors: Vec<Number>,
}

/// An explicit tableau of s ≥ 1 stages, indexed from 0, with everything left out filled in.
#[derive(Clone, Debug, Default)]
pub struct Tableau {
    /// The file's leading comment and title, without comment marks.
    pub comment: String,
    /// The `family` key.
    pub family: Family,
    /// The orders claimed.
    pub claims: Claims,
    /// The largest residual to accept: stated, or implied by a long decimal.
    pub tolerance: Option<Number>,
    /// The s nodes.
    pub c: Vec<Stated<Number>>,
    /// The s rows below the diagonal: row i has i entries.
    pub a: Vec<Vec<Entry>>,
    /// The s weights.
    pub b: Vec<Entry>,
    /// The s weights of the embedded method.
    pub bhat: Option<Vec<Entry>>,
    /// The free names and open entries, if there are any. The numbers above are formulas in them.
    pub(crate) symbols: Option<Symbols>,
}

impl Tableau {
    /// The number of stages, s.
    pub fn stages(&self) -> usize {
        self.b.len()
    }
}
