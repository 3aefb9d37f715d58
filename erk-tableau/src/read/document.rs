//! Evaluates a file's statements into a tableau, and keeps how they were spelled.

use std::collections::BTreeMap;

use super::arithmetic::Outcome;
use super::body::{Body, Place};
use super::expression::Scope;
use super::key::{self, Key};
use super::line::Statements;
use super::mask::{self, Comment};
use super::piece::Piece;
use super::token::{self, Kind};
use super::{decode, grid, limits, listing};
use crate::{Coefficient, Entry, Family, Fault, Number, Span, Stated, Tableau};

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
}

/// A value that the file gives.
pub struct Definition {
    pub subject: Subject,
    pub spelling: String,
    pub span: Span,
}

#[derive(PartialEq)]
pub enum Subject {
    Key(&'static str),
    Name(String),
    Entry(Place),
}

impl Document {
    pub fn read(text: &str, overrides: &[(String, String)]) -> Result<Self, Vec<Fault>> {
        decode::check_size(text.len()).map_err(|fault| vec![fault])?;
        check_lines(text)?;
        let (content, comments) = mask::content(text);
        // LaTeX ends lines in its own way.
        check_lines(&content)?;
        let mut reader = Reader::default();
        let file = Statements::new(&content, text, &mut reader.faults);
        reader.read(&file, overrides);
        let Reader { mut document, mut faults, .. } = reader;
        if !faults.is_empty() {
            faults.sort_by_key(|fault| fault.span.as_ref().map_or(usize::MAX, |span| span.start));
            faults.truncate(limits::FAULTS);
            return Err(faults);
        }

        document.comments = comments;
        document.comments.extend(file.titles);
        document.comments.sort_by_key(|comment| comment.at);
        document.definitions.sort_by_key(|definition| definition.span.start);
        let first = document.definitions.first().map_or(0, |definition| definition.span.start);
        document.leading = document.comments.partition_point(|comment| comment.at < first);
        let lines = document.comments[..document.leading].iter().map(|comment| {
            let text = comment.text.trim_start_matches('#');
            text.strip_prefix(' ').unwrap_or(text)
        });
        document.tableau.comment = lines.collect::<Vec<_>>().join("\n").trim().into();
        Ok(document)
    }
}

fn check_lines(text: &str) -> Result<(), Vec<Fault>> {
    if ['\n', '\r'].into_iter().any(|end| text.matches(end).nth(limits::LINES).is_some()) {
        let message = format!("the file has more lines than the limit of {}", limits::LINES);
        return Err(vec![Fault::new(message, None)]);
    }
    Ok(())
}

#[derive(Default)]
struct Reader {
    document: Document,
    scope: Scope,
    faults: Vec<Fault>,
}

impl Reader {
    fn read(&mut self, file: &Statements, overrides: &[(String, String)]) {
        let has_family = self.keys(&file.keys);
        let family = self.document.tableau.family;
        // A mistyped family is one fault, not one for each φ.
        self.scope.allows_phi = family == Family::Etd || !has_family || !self.faults.is_empty();
        self.names(&file.names, overrides);

        let before = self.faults.len();
        let body = match (file.rows.first(), file.listing.is_empty()) {
            (Some(_), true) => grid::read(file, family, &mut self.faults),
            (None, false) => listing::read(&file.listing, &mut self.faults),
            (Some(row), false) => {
                let fault = row.piece.trim().fault("a file holds a grid or a listing, not both");
                return self.faults.push(fault);
            }
            (None, true) if before > 0 => return,
            (None, true) => {
                let help = "write a grid such as `0 |` over `| 1`, or a listing such as `b[1] = 1`";
                let fault = Fault::new("the file is empty: it holds no tableau", None);
                return self.faults.push(fault.with_help(help));
            }
        };
        self.document.is_listing = !file.listing.is_empty();
        if self.faults.len() == before {
            self.claims(&body);
        }
        let entries = self.entries(&body);
        if self.faults.is_empty() {
            self.assemble(body.stages, entries);
        }

        let tolerance = &mut self.document.tableau.tolerance;
        if self.scope.arithmetic.has_long_decimal {
            tolerance.get_or_insert(Number::ratio(1, 1_000_000_000_000));
        }
        tolerance.take_if(|tolerance| tolerance.is_zero());
    }

    fn define(&mut self, subject: Subject, spelling: String, at: Piece) {
        self.document.definitions.push(Definition { subject, spelling, span: at.span() });
    }

    fn claim(&mut self, key: Key) -> &mut Option<Stated<usize>> {
        let claims = &mut self.document.tableau.claims;
        match key {
            Key::EmbeddedOrder => &mut claims.embedded_order,
            Key::StiffOrder => &mut claims.stiff_order,
            Key::EmbeddedStiffOrder => &mut claims.embedded_stiff_order,
            _ => &mut claims.order,
        }
    }

    /// Reads the keys, and tells whether the family is known.
    fn keys(&mut self, keys: &[(Key, Piece)]) -> bool {
        let mut seen = Vec::new();
        let mut has_family = true;
        for &(key, value) in keys.iter().take(limits::FAULTS) {
            let spelling = if seen.contains(&key) {
                Err(value.fault(format!("`{}` is given twice", key.name())))
            } else {
                self.key(key, value)
            };
            seen.push(key);
            has_family &= key != Key::Family || spelling.is_ok();
            match spelling {
                Ok(spelling) => self.define(Subject::Key(key.name()), spelling, value),
                Err(fault) => self.faults.push(fault),
            }
        }
        has_family
    }

    fn key(&mut self, key: Key, value: Piece) -> Result<String, Fault> {
        let needs = |what| value.fault(format!("`{}` needs {what}", key.name()));
        match key {
            Key::Family => {
                let family = Family::from_key(value.text).ok_or_else(|| {
                    let families = Family::ALL.map(Family::key);
                    let help = match key::nearest(&value.text.to_lowercase(), families) {
                        Some((near, ..=2)) => format!("did you mean `{near}`?"),
                        _ => format!("the families are {}", families.join(", ")),
                    };
                    value.fault(format!("unknown family {}", value.quoted())).with_help(help)
                })?;
                self.document.tableau.family = family;
                Ok(family.key().into())
            }
            Key::Tolerance => {
                let wanted = || needs("a rational number from 0 to below 1, such as 1e-12");
                let term =
                    Scope::default().evaluate(value).map_err(|f| f.unwrap_or_else(wanted))?;
                let tolerance = term.value.constant();
                if tolerance.radicand() != 0 || tolerance.is_negative() || *tolerance >= 1.into() {
                    return Err(wanted());
                }
                self.document.tableau.tolerance = Some(tolerance.clone());
                Ok(term.spelling)
            }
            Key::Order | Key::EmbeddedOrder | Key::StiffOrder | Key::EmbeddedStiffOrder => {
                let order = value.text.parse().ok().filter(|&order: &usize| order > 0);
                let order = order.ok_or_else(|| needs("a whole number from 1, such as 3"))?;
                *self.claim(key) = Some(Stated { value: order, span: Some(value.span()) });
                Ok(order.to_string())
            }
        }
    }

    fn names(&mut self, names: &[(Piece, Piece)], overrides: &[(String, String)]) {
        if let Some((name, _)) = names.get(limits::NAMES) {
            let message = format!("the file has more names than the limit of {}", limits::NAMES);
            self.faults.push(name.fault(message));
        }
        for &(name, value) in names.iter().take(limits::NAMES) {
            let (kind, token) = token::first(name);
            if kind != Kind::Name || token.text != name.text {
                let help = "a name is a letter, then letters, digits or `_`; not `sqrt` or `phi1`";
                let fault = name.fault(format!("{} cannot be a name", name.quoted()));
                self.faults.push(fault.with_help(help));
            } else if self.scope.names.contains_key(name.text) {
                self.faults.push(name.fault(format!("{} is defined twice", name.quoted())));
            } else {
                let value = match overrides.iter().find(|(other, _)| other == name.text) {
                    Some((_, text)) => self.overridden(name, text),
                    None => self.evaluate(Subject::Name(name.text.into()), value),
                };
                self.scope.names.insert(name.text.into(), value);
            }
        }
        for (i, (name, _)) in overrides.iter().enumerate() {
            if overrides[..i].iter().any(|(other, _)| other == name) {
                self.faults.push(Fault::new(format!("`{name}` is overridden twice"), None));
            } else if !self.scope.names.contains_key(name) {
                let help = match key::nearest(name, self.scope.names.keys().map(String::as_str)) {
                    Some((near, _)) => format!("did you mean `{near}`?"),
                    None => format!("only a name from a line `let {name} = …` can be overridden"),
                };
                let fault = Fault::new(format!("the file has no name `{name}` to override"), None);
                self.faults.push(fault.with_help(help));
            }
        }
    }

    fn overridden(&mut self, name: Piece, text: &str) -> Option<Coefficient> {
        let term = self.scope.evaluate(Piece::whole(text).trim()).map_err(|fault| {
            self.faults.extend(fault.map(|Fault { message, help, .. }| Fault {
                help,
                ..name.fault(format!("in the override of {}: {message}", name.quoted()))
            }));
        });
        term.ok().map(|term| term.value)
    }

    fn evaluate(&mut self, subject: Subject, text: Piece) -> Option<Coefficient> {
        if self.faults.len() >= limits::FAULTS {
            return None;
        }
        let term = self.scope.evaluate(text).map_err(|fault| self.faults.extend(fault)).ok()?;
        self.define(subject, term.spelling, text);
        Some(term.value)
    }

    /// Takes the orders that label the weights as claims, and checks that every claim applies.
    fn claims(&mut self, body: &Body) {
        for &(key, order, label) in &body.orders {
            let name = key.name();
            match self.claim(key).as_ref().map(|claim| claim.value) {
                Some(claimed) if claimed == order => {}
                Some(claimed) => {
                    let message =
                        format!("this label says order {order}, but `{name}` is {claimed}");
                    let help = "the first row of weights has `order`, the second `embedded-order`";
                    self.faults.push(label.fault(message).with_help(help));
                }
                None if key == Key::Order && label.text == "1" => {
                    let fault = label.fault("this 1 may be a node, or the order of the weights");
                    self.faults.push(fault.with_help("remove it, or add the line `order: 1`"));
                }
                None => *self.claim(key) = Some(Stated { value: order, span: Some(label.span()) }),
            }
        }
        let Tableau { claims, family, .. } = &self.document.tableau;
        if let Some(claim) = claims.stiff_order.as_ref().filter(|_| !self.scope.allows_phi) {
            let message = format!("`stiff-order` is for the etd family, not {}", family.key());
            self.faults.push(Fault::new(message, claim.span.clone()));
        }
        let has_bhat = body.entries.iter().any(|(place, _)| matches!(place, Place::Bhat(_)));
        if let Some(claim) = claims.embedded_order.as_ref().filter(|_| !has_bhat) {
            let message = "`embedded-order` is given, but there is no second row of weights";
            self.faults.push(Fault::new(message, claim.span.clone()));
        }
    }

    fn entries(&mut self, body: &Body) -> BTreeMap<Place, Entry> {
        let mut entries = BTreeMap::new();
        for &(place, text) in &body.entries {
            let Some(value) = self.evaluate(Subject::Entry(place), text) else { continue };
            if place.is_implicit() && !value.is_zero() {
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

    fn assemble(&mut self, s: usize, mut entries: BTreeMap<Place, Entry>) {
        let has_bhat = entries.keys().any(|place| matches!(place, Place::Bhat(_)));
        let mut take = |place| entries.remove(&place).unwrap_or_default();
        let c: Vec<_> = (0..s).map(|i| take(Place::C(i))).collect();
        let tableau = &mut self.document.tableau;
        tableau.a = (0..s).map(|i| (0..i).map(|j| take(Place::A(i, j))).collect()).collect();
        tableau.b = (0..s).map(|j| take(Place::B(j))).collect();
        tableau.bhat = has_bhat.then(|| (0..s).map(|j| take(Place::Bhat(j))).collect());
        if let Err(message) = self.infer(c) {
            self.faults.push(Fault::new(message, None));
        }
    }

    /// Fills in what the row sums fix: Σ_j a_ij = c_i, or for ETD c_i·φ₁(c_i z), and Σ b_i = φ₁.
    fn infer(&mut self, c: Vec<Entry>) -> Outcome<()> {
        let Tableau { family, c: nodes, a, b, bhat, .. } = &mut self.document.tableau;
        let mut sum = |row: &[Entry]| {
            let add = |sum, entry: &Entry| self.scope.arithmetic.add(&sum, &entry.value);
            row.iter().filter(|entry| !entry.value.is_zero()).try_fold(Coefficient::default(), add)
        };
        let is_open = |row: &[Entry]| {
            *family == Family::Etd && row.first().is_some_and(|first| first.span.is_none())
        };
        for (i, (Stated { value, span }, row)) in c.into_iter().zip(&*a).enumerate() {
            if span.is_none() && is_open(row) {
                let (node, first) = (Place::C(i), Place::A(i, 0));
                return Err(format!("{node} and {first} are both left out; one must be given"));
            }
            let value = if span.is_some() { value } else { sum(row)? };
            nodes.push(Stated { value: value.at_zero(), span });
        }
        let one = Number::one();
        let stages = a.iter_mut().zip(nodes.iter().map(|node| &node.value));
        let weights = bhat.iter_mut().chain([b]).map(|row| (row, &one));
        for (row, node) in stages.chain(weights).filter(|(row, _)| is_open(row)) {
            row[0].value = &Coefficient::phi(1, node).scaled(node) - &sum(row)?;
        }
        Ok(())
    }
}
