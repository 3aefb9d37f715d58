//! What an expression may refer to: the file's names and its entries.

use std::collections::BTreeMap;
use std::fmt;

use super::arithmetic::Arithmetic;
use super::body::Place;
use super::function::Function;
use crate::{Fault, Span};

/// What a file defines.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Key(&'static str),
    Name(String),
    Entry(Place),
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) => key.fmt(f),
            Self::Name(name) => name.fmt(f),
            Self::Entry(place) => place.fmt(f),
        }
    }
}

/// How far a definition has been evaluated.
#[derive(Clone)]
pub enum State {
    Pending,
    Failed,
    Known(Function),
}

/// Why an expression has no value.
pub enum Stop {
    Fault(Fault),
    /// The cause was reported before.
    Reported,
    /// The text here needs a value that is still pending.
    Needs(Subject, Span),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

#[derive(Default)]
pub struct Scope {
    pub states: BTreeMap<Subject, State>,
    /// Each name, by its spelling without underscores.
    loose: BTreeMap<String, String>,
    pub allows_phi: bool,
    /// Whether the file numbers its entries from 0.
    pub is_from_zero: bool,
    /// Whether the file's A or L is −M, as in u′ + Au = g. Its first φ with either decides.
    pub is_reversed: Option<bool>,
    /// The number of the first `?` in the text that is being evaluated, if it may have any.
    pub first_open: Option<usize>,
    pub arithmetic: Arithmetic,
}

impl Scope {
    /// Announces a definition, and tells whether it is the subject's first.
    pub fn declare(&mut self, subject: Subject) -> bool {
        if let Subject::Name(name) = &subject {
            self.loose.entry(name.replace('_', "")).or_insert_with(|| name.clone());
        }
        self.states.insert(subject, State::Pending).is_none()
    }

    pub fn state(&self, name: &str) -> Option<&State> {
        self.states.get(&Subject::Name(name.into()))
    }

    /// The defined name that `name` spells: itself, or else one with other underscores.
    pub fn resolve<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        let other = || self.loose.get(&name.replace('_', "")).map(String::as_str);
        self.state(name).map(|_| name).or_else(other)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.states.keys().filter_map(|subject| match subject {
            Subject::Name(name) => Some(name.as_str()),
            _ => None,
        })
    }
}
