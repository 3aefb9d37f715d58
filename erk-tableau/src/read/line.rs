//! Sorts a file's lines into keys, names, rows, entries of a listing, rules and titles.

use std::collections::BTreeSet;

use super::cells::Line;
use super::key::{self, Key};
use super::label::Label;
use super::mask::Comment;
use super::piece::{Piece, is_bar, is_filler, is_minus, is_space};
use super::{limits, listing, token};
use crate::Fault;

/// A file's statements, in its order.
#[derive(Default)]
pub struct Statements<'a> {
    pub keys: Vec<(Key, Piece<'a>)>,
    /// The name and the expression of each `let`.
    pub names: Vec<(Piece<'a>, Piece<'a>)>,
    pub rows: Vec<Line<'a>>,
    pub listing: Vec<Piece<'a>>,
    pub titles: Vec<Comment>,
    defined: BTreeSet<String>,
}

impl<'a> Statements<'a> {
    /// Sorts `content`, the masked form of `text`.
    pub fn new(content: &'a str, text: &str, faults: &mut Vec<Fault>) -> Self {
        let mut all = Self::default();
        let mut ruled = false;
        let lets = Piece::whole(content).lines().filter_map(|line| definition(line.trim())?.ok());
        let lets: BTreeSet<_> = lets.map(|(name, _)| name.text).collect();
        let mut lines = Piece::whole(content).lines().peekable();
        while let Some(line) = lines.next().filter(|_| faults.len() < limits::FAULTS) {
            let mut bare = unquoted(line.trim().trim_end_by(is_filler));
            // Brackets and stops may surround a formula, and Excel may name its separator.
            let is_noise = |c| is_filler(c) || is_bar(c) || "\".()[]{}~".contains(c);
            if bare.text.chars().all(is_noise) || bare.text == "sep=" {
                continue;
            }
            if is_rule(bare.text) {
                ruled = true;
            } else if listing::starts_entry(bare.text) {
                // A long value goes on after, or with, an operator.
                while let Some(next) = lines.next_if(|next| listing::continues(bare, next.trim())) {
                    bare = Piece::whole(content).before(next.end()).from(bare.start).trim();
                }
                all.listing.push(bare);
            } else if let Some(definition) = definition(bare) {
                definition.map_or_else(|fault| faults.push(fault), |name| all.define(name));
            } else if all.is_row(bare) {
                all.rows.push(Line { piece: line, ruled: std::mem::take(&mut ruled) });
            } else if let Some(names) =
                key::free(bare).filter(|&names| is_free_key(bare, names, &lets))
            {
                all.keys.push((Key::Free, names));
            } else if let Some(key) = key::recognise(bare) {
                key.map_or_else(|fault| faults.push(fault), |key| all.keys.push(key));
            } else if !all.rows.is_empty() && !all.is_caption(bare) {
                all.rows.push(Line { piece: line, ruled: std::mem::take(&mut ruled) });
            } else if !all.listing.is_empty() && !all.is_caption(bare) {
                let help = "write an entry as `a[3,2] = 1/2`, and start a comment with `#`";
                faults.push(bare.fault("this line is not an entry of the listing").with_help(help));
            } else if !is_header(bare.text) {
                // The title as written, with the markup at its ends.
                let start = text[..bare.start].trim_end_matches(['$', '`']).len();
                let end = text.len() - text[bare.end()..].trim_start_matches(['$', '`']).len();
                all.titles.push(Comment::title(Piece::whole(text).before(end).from(start)));
            }
        }
        all
    }

    fn define(&mut self, (name, value): (Piece<'a>, Piece<'a>)) {
        self.defined.insert(token::plain_name(name.text));
        self.names.push((name, value));
    }

    /// Takes the entries listed beside a grid as names, if the grid uses each: papers print a long
    /// entry as `a_{5,2}`, and give its value below.
    pub fn name_listed_entries(&mut self) {
        let loose = |name: Piece| token::plain_name(name.trim().text).replace(['_', '&'], "");
        let texts = self.rows.iter().map(|row| row.piece).flat_map(token::all);
        let used: BTreeSet<_> = texts.map(|(_, token)| loose(token)).collect();
        let listed = self.listing.iter().flat_map(|&line| listing::assignments(line));
        let names = listed.map(|assignment| {
            let (name, value) = assignment.split_once(|c| c == '=')?;
            used.contains(&loose(name))
                .then(|| (name.trim_end_by(is_filler), listing::without_stop(value)))
        });
        if let Some(names) = names.collect::<Option<Vec<_>>>() {
            names.into_iter().for_each(|name| self.define(name));
            self.listing.clear();
        }
    }

    /// Whether `name` is defined by a `let`.
    pub fn defines(&self, name: &str) -> bool {
        self.defined.contains(&token::plain_name(name))
    }

    /// Whether a line is so plainly prose that it cannot be a row or an entry gone wrong.
    fn is_caption(&self, line: Piece) -> bool {
        let is_word = |word: &str| {
            let word = word.trim_end_matches(['.', ':', ',']);
            word.len() > 1 && word.chars().all(char::is_alphabetic) && !self.defines(word)
        };
        let words = || line.text.split_whitespace();
        words().next().is_some_and(is_word)
            && words().next_back().is_some_and(is_word)
            && words().filter(|word| word.contains(char::is_numeric)).nth(1).is_none()
            && !line.text.contains(['=', '[', '/'])
    }

    /// Whether a line that is no other statement belongs to the grid for certain.
    fn is_row(&self, line: Piece) -> bool {
        let has_bar = line.text.contains(|c| is_bar(c) || c == '&');
        if !self.rows.is_empty() {
            let word = line.take_while(|c| !is_filler(c)).0.text.to_lowercase();
            // `Error estimates follow` is a caption.
            let is_word = word.starts_with("order") || word.starts_with('e') && word != "embedded";
            return has_bar || Label::parse(&word).is_some() && !is_word;
        }
        // A grid starts with a node, where a header starts with a name or a blank.
        let first = line.trim_start_by(is_bar).trim_start_by(|c| is_space(c) || c == '"');
        let first = first.trim_start_by(|c| c == '*');
        let is_heading = first.text.starts_with(|c: char| is_bar(c) || is_filler(c));
        let node = first.split_once(|c| is_bar(c) || c == '&').map_or(first, |(node, _)| node);
        !is_heading && !token::has_prose(node.text) && !line.text.contains([':', '='])
    }
}

/// Whether `Free: …` lists names, and is not the title that it would otherwise be.
fn is_free_key(line: Piece, names: Piece, lets: &BTreeSet<&str>) -> bool {
    key::recognise(line).is_some()
        || !names.is_empty() && key::listed(names).all(|name| lets.contains(name.text))
}

/// A spreadsheet quotes a title that holds its separator.
fn unquoted(line: Piece) -> Piece {
    match line.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if !inner.contains('"') => line.from(1).before(inner.len()).trim(),
        _ => line,
    }
}

/// Whether a line only names columns, as `| c | a1 | a2 |` does.
fn is_header(line: &str) -> bool {
    let is_name = |cell: &str| cell.split_whitespace().nth(1).is_none();
    line.contains(is_bar) && line.split(is_bar).all(is_name)
}

fn is_rule(line: &str) -> bool {
    let is_stroke = |c| is_minus(c) || matches!(c, '_' | '=' | '―' | '‾' | '¯' | '─'..='╿');
    let is_joint = |c| is_filler(c) || is_bar(c) || matches!(c, '+' | ':' | '*');
    line.chars().all(|c| is_stroke(c) || is_joint(c))
}

/// The name and the expression of a `let` line.
pub fn definition(line: Piece) -> Option<Result<(Piece, Piece), Fault>> {
    let (word, rest) = line.take_while(|c| !is_space(c));
    if !word.text.eq_ignore_ascii_case("let") || word.text == "Let" && !rest.text.contains('=') {
        return None;
    }
    let Some((name, value)) = rest.split_once(|c| c == '=') else {
        return Some(Err(line.fault("`let` needs a name and a value, as in `let a = 1/2`")));
    };
    Some(Ok((name.trim(), value.trim())))
}
