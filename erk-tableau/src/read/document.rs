//! Finds a file's layout, evaluates it into a tableau, and keeps how it was spelled.

use super::assemble::{self, Entries};
use super::body::Body;
use super::key::Key;
use super::mask::{self, Comment};
use super::scope::{Scope, Subject};
use super::slashes::Slashes;
use super::values::{Definition, Values};
use super::{claims, decode, difference, indexed, limits, source, tables, token, typed};
use crate::number::too_large;
use crate::{Family, Fault, Number, Tableau};

/// A file, as far as `format` must keep it.
#[derive(Default)]
pub struct Document {
    pub tableau: Tableau,
    pub definitions: Vec<Definition>,
    /// Comments and titles, in the file's order.
    pub comments: Vec<Comment>,
    /// How many of them come before every definition.
    pub leading: usize,
    pub is_listing: bool,
    /// Whether the file holds code or prose beside the tableau.
    pub is_excerpt: bool,
}

type Overrides<'a> = &'a [(String, String)];

impl Document {
    /// A file that reads as a grid or a listing is one. Only the others may be of another layout.
    pub fn read(text: &str, overrides: Overrides, slashes: &Slashes) -> Result<Self, Vec<Fault>> {
        decode::check_size(text.len()).map_err(|fault| vec![fault])?;
        check_lines(text)?;
        let (content, comments) = mask::content(text, slashes);
        let (faults, is_misshapen) = match Self::typed(text, &content, comments.clone(), overrides)
        {
            Ok(document) => return Ok(document),
            Err(refusal) => refusal,
        };

        let is_choice = |(name, _): &(String, String)| name == Key::Method.name();
        let (chosen, others): (Vec<_>, Vec<_>) = overrides.iter().cloned().partition(is_choice);
        let chosen = chosen.last().map(|(_, name)| name.as_str());
        let tables = tables::find(text);
        let code = source::Code::recognise(text, slashes)
            .filter(|code| tables.is_empty() || code.has_method(text));
        let outcome = if let Some(body) = indexed::read(&content).filter(|_| is_misshapen) {
            Self::evaluate(body.map_err(|fault| vec![fault])?, comments, overrides, Vec::new())
        } else if let Some(code) = code {
            let (body, comments) = code.read(text, chosen).map_err(|fault| vec![fault])?;
            Self::evaluate(body, comments, &others, Vec::new())
        } else if !tables.is_empty() {
            let excerpt = tables::excerpt(text, &tables, chosen).map_err(|fault| vec![fault])?;
            let (content, comments) = mask::content(&excerpt, slashes);
            let document =
                Self::typed(&excerpt, &content, comments, &others).map_err(|(faults, _)| faults);
            document.map(|document| Self { is_excerpt: true, ..document })
        } else {
            Err(faults)
        };
        outcome.map_err(fewest)
    }

    /// A grid or a listing, or else its faults and whether they are in its shape.
    fn typed(
        text: &str,
        content: &str,
        comments: Vec<Comment>,
        overrides: Overrides,
    ) -> Result<Self, (Vec<Fault>, bool)> {
        // LaTeX ends lines in its own way.
        check_lines(content).map_err(|faults| (faults, false))?;
        let mut faults = Vec::new();
        let body = typed::read(content, text, &mut faults);
        let is_misshapen = !faults.is_empty();
        Self::evaluate(body, comments, overrides, faults).map_err(|faults| (faults, is_misshapen))
    }

    fn evaluate(
        body: Body,
        comments: Vec<Comment>,
        overrides: Overrides,
        mut faults: Vec<Fault>,
    ) -> Result<Self, Vec<Fault>> {
        let Body { is_listing, is_excerpt, is_from_zero, .. } = body;
        let mut document = Self { comments, is_listing, is_excerpt, ..Self::default() };
        let is_shaped = faults.is_empty();
        let has_family = document.keys(&body, &mut faults);
        // A mistyped family is one fault, not one for each φ.
        let allows_phi =
            document.tableau.family == Family::Etd || !has_family || !faults.is_empty();
        if is_shaped {
            claims::settle(&mut document.tableau, &body, allows_phi, &mut faults);
        }

        let mut scope = Scope::default();
        (scope.allows_phi, scope.is_from_zero) = (allows_phi, is_from_zero);
        let mut values = Values::evaluate(&body, overrides, scope, &mut faults);
        let entries = values.entries(&body);
        let Values { mut scope, definitions, .. } = values;
        if !faults.is_empty() {
            return Err(faults);
        }
        document.definitions.extend(definitions);
        document.assemble(&body, entries, &mut scope).map_err(|fault| vec![fault])?;
        document.comments.extend(body.titles);
        document.place_comments();
        Ok(document)
    }

    /// Reads the keys, and tells whether the family is known.
    fn keys(&mut self, body: &Body, faults: &mut Vec<Fault>) -> bool {
        let has_phi = body.entries.iter().any(|&(_, text)| token::has_phi(text));
        self.tableau.family = body.family.or(has_phi.then_some(Family::Etd)).unwrap_or_default();
        self.tableau.claims.finds_order = body.finds_order;
        let (mut seen, mut has_family) = (Vec::new(), true);
        for &(key, value) in body.keys.iter().take(limits::FAULTS) {
            let spelling = if seen.contains(&key) {
                Err(value.fault(format!("`{}` is given twice", key.name())))
            } else {
                claims::read(&mut self.tableau, key, value)
            };
            seen.push(key);
            has_family &= key != Key::Family || spelling.is_ok();
            match spelling {
                Ok(_) if key == Key::Method => {}
                Ok(spelling) => {
                    let (subject, span) = (Subject::Key(key.name()), value.span());
                    self.definitions.push(Definition { subject, spelling, span });
                }
                Err(fault) => faults.push(fault),
            }
        }
        has_family
    }

    fn assemble(&mut self, body: &Body, entries: Entries, scope: &mut Scope) -> Result<(), Fault> {
        let tableau = &mut self.tableau;
        assemble::check_labels(body, &entries)?;
        assemble::assemble(tableau, body.stages, entries.clone(), &mut scope.arithmetic)?;
        tableau.claims.counted_stages = match body.finds_order {
            // Later stages serve the estimate of the error.
            true => tableau.b.iter().rposition(|b| !b.value.is_zero()).map_or(1, |last| last + 1),
            false => body.stages,
        };
        if scope.arithmetic.has_long_decimal {
            tableau.tolerance.get_or_insert(Number::ratio(1, 1_000_000_000_000));
        }
        tableau.tolerance.take_if(|tolerance| tolerance.is_zero());
        let symbols = std::mem::take(&mut scope.arithmetic.symbols);
        if symbols.ring.work.is_exhausted() {
            return Err(Fault::new(too_large(), None));
        }
        tableau.symbols =
            Some(symbols).filter(|symbols| symbols.values.len() + symbols.open.len() > 0);
        if let Some(sign) = difference::sign(body, &entries, tableau)? {
            difference::add_weights(tableau, &mut self.definitions, &sign);
        }
        Ok(())
    }

    fn place_comments(&mut self) {
        self.comments.sort_by_key(|comment| comment.at);
        self.definitions.sort_by_key(|definition| definition.span.start);
        let first = self.definitions.first().map_or(0, |definition| definition.span.start);
        self.leading = self.comments.partition_point(|comment| comment.at < first);
        let lines = self.comments[..self.leading].iter().map(|comment| {
            let text = comment.text.trim_start_matches('#');
            text.strip_prefix(' ').unwrap_or(text)
        });
        self.tableau.comment = lines.collect::<Vec<_>>().join("\n").trim().into();
    }
}

fn check_lines(text: &str) -> Result<(), Vec<Fault>> {
    if ['\n', '\r'].into_iter().any(|end| text.matches(end).nth(limits::LINES).is_some()) {
        let message = format!("the file has more lines than the limit of {}", limits::LINES);
        return Err(vec![Fault::new(message, None)]);
    }
    Ok(())
}

/// A few faults are separate slips. Many have one cause, which the first shows best.
fn fewest(mut faults: Vec<Fault>) -> Vec<Fault> {
    faults.sort_by_key(|fault| fault.span.as_ref().map_or(usize::MAX, |span| span.start));
    let mut messages = std::collections::BTreeSet::new();
    faults.retain(|fault| messages.insert(fault.message.clone()));
    if faults.len() > limits::SHOWN {
        faults.truncate(1);
        let help = faults[0].help.take().map(|help| help + "\n").unwrap_or_default();
        faults[0].help = Some(help + "much of what follows is not understood either");
    }
    faults
}
