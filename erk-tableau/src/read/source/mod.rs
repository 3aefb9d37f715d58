//! Arrays in source code, whatever the language around them.
//!
//! `mask` blanks out what languages differ in, `assignment` finds each `name = value`, `methods`
//! groups those that `role` knows, `array` takes their values apart, and `entries` places them.
//! All other code is passed over, which is safe because the result is proved.

mod array;
mod assignment;
mod brackets;
mod entries;
mod mask;
mod methods;
mod role;

use std::collections::{BTreeMap, BTreeSet};

use super::body::Body;
use super::key::{self, Key};
use super::mask::Comment;
use super::piece::Piece;
use super::slashes::Slashes;
use super::token::{self, Kind};
use super::{limits, target};
use crate::Fault;
use assignment::Assignment;
use brackets::Brackets;
use methods::Method;

/// Words that no grid or listing has outside its titles.
const KEYWORDS: &str =
    "const def define double float function parameter real static subroutine zeros";

/// A file of source code, masked.
pub struct Code {
    content: String,
    comments: Vec<Comment>,
    brackets: Brackets,
}

impl Code {
    /// The file as code, if it assigns arrays to a tableau's names, or entries in some language.
    pub fn recognise(text: &str, slashes: &Slashes) -> Option<Self> {
        let (content, comments) = mask::content(text, slashes);
        let code = Self { brackets: Brackets::of(&content), content, comments };
        let assignments = assignment::all(&code.content, &code.brackets);
        let mut roles = assignments
            .iter()
            .filter_map(|assignment| role::of(assignment, &code.brackets))
            .peekable();
        roles.peek()?;
        let is_keyword =
            |word: &str| KEYWORDS.split(' ').any(|known| known.eq_ignore_ascii_case(word));
        let has_keyword = |line: &str| {
            line.contains(['=', '(', ':', '.'])
                && line.split(|c: char| !c.is_alphabetic()).any(is_keyword)
        };
        let has_mark =
            [".d0", ".D0", "_dp", "_wp", "#define", "][0]"].iter().any(|mark| text.contains(mark));
        let is_code =
            roles.any(|role| role.is_array) || has_mark || code.content.lines().any(has_keyword);
        is_code.then_some(code)
    }

    /// Whether the code has a whole method, and does not just look like some.
    pub fn has_method(&self, text: &str) -> bool {
        let assignments = assignment::all(&self.content, &self.brackets);
        methods::all(&self.content, text, &assignments, &self.brackets).iter().any(Method::is_whole)
    }

    /// The only method, or the one that is `chosen` or that a `method` key names, with its comments.
    pub fn read(
        &self,
        text: &str,
        chosen: Option<&str>,
    ) -> Result<(Body<'_>, Vec<Comment>), Fault> {
        let assignments = assignment::all(&self.content, &self.brackets);
        if assignments.len() > limits::ASSIGNMENTS {
            let message =
                format!("the file has more assignments than the limit of {}", limits::ASSIGNMENTS);
            return Err(Fault::new(message, None));
        }
        let mut keys: Vec<_> =
            Piece::whole(&self.content).lines().filter_map(key::among_others).collect();
        let named = keys.iter().find(|(key, _)| *key == Key::Method);
        let chosen = chosen.or(named.map(|(_, name)| &text[name.span()]));
        let methods = methods::all(&self.content, text, &assignments, &self.brackets);
        let is_excerpt = methods.len() > 1 || methods.iter().any(|method| method.has_header);
        let method = methods::choose(methods, chosen)?;

        let mut body = entries::place(&method, &self.brackets)?;
        let is_order =
            |a: &&Assignment| a.name.text == "order" && a.value.text.parse::<u8>().is_ok();
        let order =
            assignments.iter().filter(|a| method.extent.contains(&a.name.start)).find(is_order);
        if let Some(order) = order.filter(|_| keys.iter().all(|(key, _)| *key != Key::Order)) {
            keys.push((Key::Order, order.value));
        }
        body.names = used_names(&body, &assignments);
        let comments = self.comments.iter().filter(|comment| method.extent.contains(&comment.at));
        Ok((Body { keys, is_excerpt, finds_order: true, ..body }, comments.cloned().collect()))
    }
}

/// The definitions that the entries use, directly or not. Of several, the last before the method's
/// end counts.
fn used_names<'a>(body: &Body<'a>, assignments: &[Assignment<'a>]) -> Vec<(Piece<'a>, Piece<'a>)> {
    let end = body.entries.iter().map(|(_, text)| text.end()).max().unwrap_or(0);
    let places: BTreeMap<_, _> =
        body.entries.iter().map(|&(place, text)| (text.start, place)).collect();
    let mut known = BTreeMap::new();
    for assignment in
        assignments.iter().filter(|a| a.index.is_empty() && !a.is_update && !a.is_field)
    {
        if assignment.name.start < end || !known.contains_key(assignment.name.text) {
            known.insert(assignment.name.text, assignment);
        }
    }
    // A name that is an entry is found as one.
    known.retain(|name, a| {
        target::place(name, body.is_from_zero)
            .is_none_or(|place| places.get(&a.value.start) != Some(&place))
    });
    let factors = body.scales.values().map(|scale| scale.factor);
    let mut texts: Vec<_> = body.entries.iter().map(|&(_, text)| text).chain(factors).collect();
    let (mut names, mut seen) = (Vec::new(), BTreeSet::new());
    while let Some(text) = texts.pop().filter(|_| names.len() <= limits::NAMES) {
        for (kind, word) in token::all(text).take_while(|(_, word)| seen.insert(word.start)) {
            let is_indexed = target::indices_length(&text.text[word.end() - text.start..]) > 0;
            if kind == Kind::Name
                && !is_indexed
                && let Some(definition) = known.remove(word.text)
            {
                names.push((definition.name, definition.value));
                texts.push(definition.value);
            }
        }
    }
    names.sort_by_key(|(name, _)| name.start);
    names
}
