//! Names in an expression: those of `let` lines, and entries such as `c2` or `a[3,2]`.

use super::{Binding, Parsed, Parser};
use crate::Span;
use crate::read::body::Place;
use crate::read::function::Function;
use crate::read::scope::{State, Stop, Subject};
use crate::read::{key, target, token};

impl Parser<'_> {
    pub(super) fn name(&mut self) -> Parsed {
        let name = self.token;
        // An entry's indices may follow in brackets, and LaTeX runs factors together: `c_2c_3`.
        let indexed = name.text.len() + target::indices_length(self.ahead().text);
        let cuts = name.text.char_indices().take(16).filter(|&(at, c)| {
            c.is_alphabetic() && name.text[..at].ends_with(|c: char| c.is_ascii_digit())
        });
        for length in [name.text.len(), indexed].into_iter().chain(cuts.map(|(at, _)| at)) {
            self.recut(length);
            let Some((subject, spelling)) = self.subject(self.token.text) else { continue };
            let span = self.advance().span();
            let value = self.value(subject, span)?;
            let value = self.scope.arithmetic.touch(&value).map(|()| value);
            return self.term(name.start, value, spelling, Binding::Atom);
        }
        self.token = name;
        if let Some(term) = self.symbol() {
            return term;
        }
        let help = match key::nearest(name.text, self.scope.names()) {
            Some((near, 1)) if near.len() > 1 => format!("did you mean `{near}`?"),
            _ => "define it first, as in `let a = 1/2`; a comment starts with `#`".into(),
        };
        Err(name.fault(format!("unknown name {}", name.quoted())).with_help(help).into())
    }

    /// What the file defines under this name, and how the standard layout spells it.
    pub(super) fn subject(&self, text: &str) -> Option<(Subject, String)> {
        if let Some(name) = self.scope.resolve(&token::plain_name(text)) {
            return Some((Subject::Name(name.into()), name.into()));
        }
        let place = target::place(text, self.scope.is_from_zero)?;
        let subject = Subject::Entry(place);
        self.scope.states.contains_key(&subject).then(|| (subject, place.to_string()))
    }

    fn value(&self, subject: Subject, at: Span) -> Result<Function, Stop> {
        match &self.scope.states[&subject] {
            State::Known(value) => Ok(value.clone()),
            State::Pending => Err(Stop::Needs(subject, at)),
            State::Failed => Err(Stop::Reported),
        }
    }

    /// The node of the stage with this number, from 1, if the file gives it.
    pub(super) fn node(&self, stage: usize, at: Span) -> Result<Option<Function>, Stop> {
        let subject = stage.checked_sub(1).map(|i| Subject::Entry(Place::C(i)));
        match subject.filter(|subject| self.scope.states.contains_key(subject)) {
            Some(subject) => self.value(subject, at).map(Some),
            None => Ok((stage == 1).then(Function::default)),
        }
    }
}
