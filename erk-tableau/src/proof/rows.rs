//! The rows of a tableau, seen alike: each is a list of entries with a sum that it must have.

use super::budget::{Bounded, Budget};
use crate::{Coefficient, Entry, Family, Number, Span, Tableau};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Row {
    /// A row of a.
    Stage(usize),
    /// b.
    Weights,
    /// b̂.
    Embedded,
}

impl Row {
    /// The rows that a tableau has, from the top.
    pub fn all(tableau: &Tableau) -> impl Iterator<Item = Self> + use<> {
        let embedded = tableau.bhat.as_ref().map(|_| Self::Embedded);
        (0..tableau.stages()).map(Self::Stage).chain([Self::Weights]).chain(embedded)
    }

    pub fn entries(self, tableau: &Tableau) -> &[Entry] {
        match self {
            Self::Stage(i) => &tableau.a[i],
            Self::Weights => &tableau.b,
            Self::Embedded => tableau.bhat.as_deref().unwrap_or_default(),
        }
    }

    pub fn entries_mut(self, tableau: &mut Tableau) -> &mut [Entry] {
        match self {
            Self::Stage(i) => &mut tableau.a[i],
            Self::Weights => &mut tableau.b,
            Self::Embedded => tableau.bhat.as_deref_mut().unwrap_or_default(),
        }
    }

    /// The fraction of the step that the row reaches: c_i, or 1.
    pub fn node(self, tableau: &Tableau) -> Number {
        match self {
            Self::Stage(i) => tableau.c[i].value.clone(),
            _ => Number::one(),
        }
    }

    pub fn sum(self, tableau: &Tableau, budget: &Budget) -> Bounded<Coefficient> {
        let mut nonzero = self.entries(tableau).iter().filter(|entry| !entry.value.is_zero());
        nonzero.try_fold(Coefficient::default(), |sum, entry| {
            budget.add_scaled(&sum, &Number::one(), &entry.value)
        })
    }

    /// The node c, or for ETD c·φ₁(cz).
    pub fn wanted_sum(self, tableau: &Tableau) -> Coefficient {
        let node = self.node(tableau);
        match tableau.family {
            Family::Etd => Coefficient::phi(1, &node).scaled(&node),
            _ => node.into(),
        }
    }

    /// What the sum lacks.
    pub fn defect(self, tableau: &Tableau, budget: &Budget) -> Bounded<Coefficient> {
        budget.add_scaled(&self.wanted_sum(tableau), &(-1).into(), &self.sum(tableau, budget)?)
    }

    /// From the first entry that the file gives to the last.
    pub fn span(self, tableau: &Tableau) -> Option<Span> {
        let spans = self.entries(tableau).iter().filter_map(|entry| entry.span.clone());
        spans.reduce(|x, y| x.start.min(y.start)..x.end.max(y.end))
    }

    /// `a`, `b` or `bhat`.
    pub fn letter(self) -> &'static str {
        match self {
            Self::Stage(_) => "a",
            Self::Weights => "b",
            Self::Embedded => "bhat",
        }
    }

    /// An entry as a listing names it: `a[3,2]`.
    pub fn listed(self, j: usize) -> String {
        match self {
            Self::Stage(i) => format!("a[{},{}]", i + 1, j + 1),
            _ => format!("{}[{}]", self.letter(), j + 1),
        }
    }

    /// An entry as a formula names it: `a32`, unless the indices would run together.
    pub fn symbol(self, j: usize) -> String {
        match self {
            Self::Stage(i) if i < 9 => format!("a{}{}", i + 1, j + 1),
            Self::Stage(_) => self.listed(j),
            _ => format!("{}{}", self.letter(), j + 1),
        }
    }
}

/// Every number in the nodes and entries, the arguments of φ included.
pub(super) fn numbers(tableau: &Tableau) -> impl Iterator<Item = &Number> {
    let entries = Row::all(tableau).flat_map(|row| row.entries(tableau));
    let parts = entries.flat_map(|entry| entry.value.parts());
    let inside =
        parts.flat_map(|(phi, weight)| phi.map(|phi| &phi.node).into_iter().chain([weight]));
    tableau.c.iter().map(|node| &node.value).chain(inside)
}
