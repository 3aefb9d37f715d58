//! A change to one value in a file, and to whatever the reader inferred from that value.

use crate::proof::budget::{Bounded, Budget};
use crate::proof::rows::Row;
use crate::{Coefficient, Family, Span, Tableau};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Node(usize),
    Entry(Row, usize),
}

impl Place {
    /// A row's node, if it has one, and its entries.
    pub fn in_row(row: Row, tableau: &Tableau) -> impl Iterator<Item = Self> + use<> {
        let node = if let Row::Stage(i) = row { Some(Self::Node(i)) } else { None };
        node.into_iter().chain((0..row.entries(tableau).len()).map(move |j| Self::Entry(row, j)))
    }

    /// The value that the file leaves to the row's sum, if any.
    pub fn inferred(row: Row, tableau: &Tableau) -> Option<Self> {
        let first = row.entries(tableau).first()?;
        match row {
            _ if tableau.family == Family::Etd && first.span.is_none() => Some(Self::Entry(row, 0)),
            Row::Stage(i) if tableau.c[i].span.is_none() => Some(Self::Node(i)),
            _ => None,
        }
    }

    pub fn row(self) -> Row {
        match self {
            Self::Node(i) => Row::Stage(i),
            Self::Entry(row, _) => row,
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Node(i) => format!("c[{}]", i + 1),
            Self::Entry(row, j) => row.listed(j),
        }
    }

    pub fn value(self, tableau: &Tableau) -> Coefficient {
        match self {
            Self::Node(i) => tableau.c[i].value.clone().into(),
            Self::Entry(row, j) => row.entries(tableau)[j].value.clone(),
        }
    }

    /// The value's text, or its row's if it is left out.
    pub fn span(self, tableau: &Tableau) -> Option<Span> {
        let own = match self {
            Self::Node(i) => &tableau.c[i].span,
            Self::Entry(row, j) => &row.entries(tableau)[j].span,
        };
        own.clone().or_else(|| self.row().span(tableau))
    }

    /// The edit here that gives the row its sum.
    pub fn balancing(self, tableau: &Tableau, budget: &Budget) -> Bounded<Edit> {
        let value = match self {
            Self::Node(_) => budget.taylor(&self.row().sum(tableau, budget)?, 0)?.into(),
            Self::Entry(row, _) => &self.value(tableau) + &row.defect(tableau, budget)?,
        };
        Ok(Edit { place: self, value })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Edit {
    pub place: Place,
    pub value: Coefficient,
}

impl Edit {
    /// Makes the tableau what the reader would make of the edited file.
    pub fn apply(&self, tableau: &mut Tableau, budget: &Budget) -> Bounded<()> {
        self.set(tableau);
        match Place::inferred(self.place.row(), tableau) {
            Some(place) if place != self.place => place.balancing(tableau, budget)?.set(tableau),
            _ => {}
        }
        Ok(())
    }

    pub fn applied(&self, tableau: &Tableau, budget: &Budget) -> Bounded<Tableau> {
        // A copy, and the passes over it that any check begins with.
        budget.spend(20_000 + 500 * tableau.stages().pow(2) as u64)?;
        let mut changed = tableau.clone();
        self.apply(&mut changed, budget)?;
        Ok(changed)
    }

    /// Whether this replaces a φ at some other node by one at the row's own, as is usual.
    pub fn restores_arguments(&self, tableau: &Tableau) -> bool {
        let node = self.place.row().node(tableau);
        let is_usual = |value: &Coefficient| value.terms().all(|(phi, _)| phi.node == node);
        is_usual(&self.value) && !is_usual(&self.place.value(tableau))
    }

    fn set(&self, tableau: &mut Tableau) {
        match self.place {
            Place::Node(i) => tableau.c[i].value = self.value.constant().clone(),
            Place::Entry(row, j) => row.entries_mut(tableau)[j].value = self.value.clone(),
        }
    }
}
