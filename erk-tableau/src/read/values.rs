//! Evaluates a file's names and entries, each after those that it uses.

use std::collections::BTreeMap;

use super::arithmetic::NOT_LINEAR;
use super::assemble::Entries;
use super::body::{Body, Place, Scale};
use super::expression::{self, Term};
use super::piece::Piece;
use super::scope::{Scope, State, Stop, Subject};
use super::symbols::Variables;
use super::token::{self, Kind};
use super::{key, limits};
use crate::{Fault, Span, Stated};

/// A value that the file gives.
pub struct Definition {
    pub subject: Subject,
    pub spelling: String,
    pub span: Span,
}

/// The text of a value.
#[derive(Clone, Copy)]
struct Text<'a> {
    piece: Piece<'a>,
    scale: Option<Scale<'a>>,
    /// The name in the file, if the text is an override's.
    overridden: Option<Piece<'a>>,
}

pub struct Values<'a> {
    pub scope: Scope,
    pub definitions: Vec<Definition>,
    texts: BTreeMap<Subject, Text<'a>>,
    variables: Variables,
    faults: &'a mut Vec<Fault>,
}

impl<'a> Values<'a> {
    pub fn evaluate(
        body: &Body<'a>,
        overrides: &'a [(String, String)],
        scope: Scope,
        faults: &'a mut Vec<Fault>,
    ) -> Self {
        let (texts, variables) = Default::default();
        let mut values = Self { scope, definitions: Vec::new(), texts, variables, faults };
        let mut subjects = values.declare_names(&body.names, overrides);
        values.check_overrides(overrides);
        for &(place, piece) in &body.entries {
            let text = Text { piece, scale: body.scales.get(&place).copied(), overridden: None };
            values.scope.declare(Subject::Entry(place));
            values.texts.insert(Subject::Entry(place), text);
            subjects.push(Subject::Entry(place));
        }
        let texts = values.texts.iter().map(|(subject, text)| (subject, text.piece));
        match Variables::declare(body, texts, &mut values.scope) {
            Ok(variables) => {
                values.variables = variables;
                subjects.into_iter().for_each(|subject| values.demand(subject));
            }
            Err(fault) => values.faults.push(fault),
        }
        values
    }

    fn declare_names(
        &mut self,
        names: &[(Piece<'a>, Piece<'a>)],
        overrides: &'a [(String, String)],
    ) -> Vec<Subject> {
        if let Some((name, _)) = names.get(limits::NAMES) {
            let message = format!("the file has more names than the limit of {}", limits::NAMES);
            self.faults.push(name.fault(message));
        }
        let mut subjects = Vec::new();
        for &(name, value) in names.iter().take(limits::NAMES) {
            let ((kind, token), plain) = (token::first(name), token::plain_name(name.text));
            let subject = Subject::Name(plain.clone());
            if kind != Kind::Name || token.text != name.text {
                let help = "a name is a letter, then letters, digits or `_`; not `sqrt` or `phi1`";
                let fault = name.fault(format!("{} cannot be a name", name.quoted()));
                self.faults.push(fault.with_help(help));
            } else if !self.scope.declare(subject.clone()) {
                self.faults.push(name.fault(format!("{} is defined twice", name.quoted())));
            } else {
                let other = overrides.iter().find(|(other, _)| *other == plain);
                if other.is_some_and(|(_, text)| text.contains('?')) {
                    self.faults.push(
                        name.fault(format!("the override of {} cannot be `?`", name.quoted())),
                    );
                }
                let other = other.filter(|(_, text)| !text.contains('?'));
                let piece = other.map_or(value, |(_, text)| Piece::whole(text).trim());
                let text = Text { piece, scale: None, overridden: other.map(|_| name) };
                self.texts.insert(subject.clone(), text);
                subjects.push(subject);
            }
        }
        subjects
    }

    fn check_overrides(&mut self, overrides: &[(String, String)]) {
        for (i, (name, _)) in overrides.iter().enumerate() {
            if overrides[..i].iter().any(|(other, _)| other == name) {
                self.faults.push(Fault::new(format!("`{name}` is overridden twice"), None));
            } else if self.scope.state(name).is_none() {
                let help = match key::nearest(name, self.scope.names()) {
                    _ if name == "method" => {
                        "only a file of source code holds several methods".into()
                    }
                    Some((near, _)) => format!("did you mean `{near}`?"),
                    None => format!("only a name from a line `let {name} = …` can be overridden"),
                };
                let fault = Fault::new(format!("the file has no name `{name}` to override"), None);
                self.faults.push(fault.with_help(help));
            }
        }
    }

    /// Evaluates a subject, and first whatever it needs. A chain of those can be too long to recurse.
    fn demand(&mut self, subject: Subject) {
        let mut waiting = vec![subject];
        while let Some(subject) = waiting.last().cloned() {
            if !matches!(self.scope.states[&subject], State::Pending) {
                waiting.pop();
                continue;
            }
            let text = self.texts[&subject];
            self.scope.first_open =
                self.variables.first_open.get(&subject).copied().filter(|_| text.scale.is_none());
            let divisors = self.scope.arithmetic.symbols.divisors.len();
            let outcome = match self.faults.len() < limits::FAULTS {
                true => expression::evaluate(&mut self.scope, text.piece, text.scale),
                false => Err(Stop::Reported),
            };
            let state = match outcome {
                Ok(Term { value, spelling, .. }) => {
                    let at = text.overridden.unwrap_or(text.piece);
                    self.definitions.push(Definition {
                        subject: subject.clone(),
                        spelling,
                        span: at.span(),
                    });
                    // What a free name's own value divides by excludes nothing.
                    if self.variables.free.contains_key(&subject) {
                        self.scope.arithmetic.symbols.divisors.truncate(divisors);
                    }
                    match self.variables.stand_in(&subject, value, at, &mut self.scope) {
                        Ok(value) => State::Known(value),
                        Err(fault) => self.fail(text, fault),
                    }
                }
                Err(Stop::Needs(other, _)) if !waiting.contains(&other) => {
                    waiting.push(other);
                    continue;
                }
                Err(Stop::Needs(_, at)) => {
                    let pieces =
                        [text.piece].into_iter().chain(text.scale.map(|scale| scale.factor));
                    let mut names = pieces.flat_map(token::all).map(|(_, token)| token);
                    let name = names.find(|token| token.start == at.start).unwrap_or(text.piece);
                    let message =
                        format!("unknown name {}: it is defined only by itself", name.quoted());
                    self.fail(
                        text,
                        name.fault(message).with_help("give it a value, as in `let a = 1/2`"),
                    )
                }
                Err(Stop::Fault(fault)) => self.fail(text, fault),
                Err(Stop::Reported) => State::Failed,
            };
            self.scope.states.insert(subject, state);
        }
    }

    fn fail(&mut self, text: Text, fault: Fault) -> State {
        self.faults.push(match text.overridden {
            Some(name) => {
                let message = format!("in the override of {}: {}", name.quoted(), fault.message);
                Fault { help: fault.help, ..name.fault(message) }
            }
            None => fault,
        });
        State::Failed
    }

    /// The entries that have values. Each must be able to stand in its place.
    pub fn entries(&mut self, body: &Body) -> Entries {
        let (mut entries, mut is_implicit) = (Entries::new(), false);
        for &(place, text) in &body.entries {
            let State::Known(function) = &self.scope.states[&Subject::Entry(place)] else {
                continue;
            };
            let value = function.linear.clone();
            if !function.rest.is_empty() {
                self.faults.push(text.fault(NOT_LINEAR).with_help("a power of hM is left over"));
            } else if place.is_implicit()
                && !value.is_zero()
                && !std::mem::replace(&mut is_implicit, true)
            {
                let message = format!("{place} is not 0, so the method is implicit");
                let help = "an explicit tableau has only zeros on and above its diagonal";
                self.faults.push(text.fault(message).with_help(help));
            } else if matches!(place, Place::C(_)) && value.as_number().is_none() {
                self.faults.push(text.fault(format!("the node {place} must be a number")));
            }
            entries.insert(place, Stated { value, span: Some(text.span()) });
        }
        entries
    }
}
