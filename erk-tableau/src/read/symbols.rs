//! A file's variables: the names that `free` lists, and each `?`.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::body::Body;
use super::function::Function;
use super::key::{self, Key};
use super::piece::Piece;
use super::scope::{Scope, Subject};
use super::{limits, target, token};
use crate::number::{MAX_NAMES, Ring, Variable};
use crate::{Fault, Number, Stated};

/// The number of each free name, and of the first `?` in each definition.
#[derive(Default)]
pub struct Variables {
    pub free: BTreeMap<Subject, usize>,
    pub first_open: BTreeMap<Subject, usize>,
}

impl Variables {
    /// Numbers the variables in the order of `texts`, which no layout changes.
    pub fn declare<'a>(
        body: &Body,
        texts: impl Iterator<Item = (&'a Subject, Piece<'a>)>,
        scope: &mut Scope,
    ) -> Result<Self, Fault> {
        let (mut variables, mut names) = (Self::default(), Vec::new());
        let lists = body.keys.iter().filter(|(key, _)| *key == Key::Free).take(1);
        for word in lists.flat_map(|&(_, list)| key::listed(list)) {
            let name = token::plain_name(word.text);
            let entry = || target::place(&name, body.is_from_zero).map(Subject::Entry);
            let subject =
                scope.resolve(&name).map(|name| Subject::Name(name.into())).or_else(entry);
            let Some(subject) = subject.filter(|subject| scope.states.contains_key(subject)) else {
                let help = format!("give the value to run with, as in `let {name} = 1/2`");
                return Err(word
                    .fault(format!("the free name {} has no value", word.quoted()))
                    .with_help(help));
            };
            if variables.free.insert(subject, names.len()).is_some() {
                return Err(word.fault(format!("{} is listed twice", word.quoted())));
            } else if names.len() == MAX_NAMES {
                return Err(word
                    .fault(format!("the file has more free names than the limit of {MAX_NAMES}")));
            }
            names.push(name);
        }

        let symbols = &mut scope.arithmetic.symbols;
        symbols.values = vec![Stated::default(); names.len()];
        symbols.ring = Arc::new(Ring { names, ..Ring::default() });
        for (subject, text) in texts {
            variables.first_open.insert(subject.clone(), symbols.open.len());
            for (k, (at, _)) in text.text.match_indices('?').enumerate() {
                let mark = text.from(at).before(1);
                if symbols.open.len() == limits::OPEN {
                    return Err(mark.fault(format!(
                        "the file has more `?` than the limit of {}",
                        limits::OPEN
                    )));
                }
                let value = match text.text.matches('?').nth(1) {
                    None => subject.to_string(),
                    Some(_) => format!("`?` {} of {subject}", k + 1),
                };
                symbols.open.push(Stated { value, span: Some(mark.span()) });
            }
        }
        Ok(variables)
    }

    /// What a definition's value is to the rest of the file. That of a free name is its variable,
    /// and the value is put by.
    pub fn stand_in(
        &self,
        subject: &Subject,
        value: Function,
        at: Piece,
        scope: &mut Scope,
    ) -> Result<Function, Fault> {
        let Some(&i) = self.free.get(subject) else { return Ok(value) };
        let symbols = &mut scope.arithmetic.symbols;
        let values: Vec<_> = symbols.values.iter().map(|value| value.value.clone()).collect();
        let value = value.as_number().and_then(|number| number.at(&values));
        let value = value.ok_or_else(|| {
            at.fault(format!("the free name `{subject}` needs a number for its value"))
        })?;
        symbols.values[i] = Stated { value, span: Some(at.span()) };
        Ok(Number::variable(Variable::Name(i), &symbols.ring).into())
    }
}
