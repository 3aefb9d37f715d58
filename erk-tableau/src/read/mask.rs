//! Blanks out all that is not content. Every byte keeps its offset, so spans need no mapping.

use super::piece::{Piece, is_bar, is_space};
use super::slashes::Slashes;
use super::{latex, listing, token, wiki};
use crate::Span;

/// A comment or a title line.
#[derive(Clone, Debug)]
pub struct Comment {
    /// Its offset in the file.
    pub at: usize,
    /// What follows the mark, indentation included.
    pub text: String,
}

impl Comment {
    /// Prose that had no mark, and may have run over several lines.
    pub fn title(prose: Piece) -> Self {
        let words = prose.text.split(is_space).filter(|word| !word.is_empty());
        Self { at: prose.start, text: words.flat_map(|word| [" ", word]).collect() }
    }
}

/// A copy of the text, with parts overwritten.
pub struct Mask(Vec<u8>);

impl Mask {
    pub fn of(text: &str) -> Self {
        Self(text.into())
    }

    /// Overwrites whole characters with the ASCII `with`, then spaces.
    pub fn replace(&mut self, span: Span, with: &str) {
        self.0[span.clone()].fill(b' ');
        self.0[span][..with.len()].copy_from_slice(with.as_bytes());
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).into_owned()
    }
}

/// The content of a file, and its comments.
pub fn content(text: &str, slashes: &Slashes) -> (String, Vec<Comment>) {
    let mut mask = Mask::of(text);
    let mut comments = Vec::new();
    let lines = || Piece::whole(text).lines().map(Piece::trim).filter(|line| !line.is_empty());
    // Slashes mark comments, unless the whole tableau was copied from behind them.
    let copied = text.contains("//") && !lines().any(is_bare_tableau);
    let is_latex = text.contains('\\');
    for mut line in lines() {
        if copied && line.text.starts_with("//") {
            let rest = after_mark(line);
            mask.replace(line.start..rest.start, "");
            line = rest.trim();
        }
        if line.text.starts_with("```") || line.text.starts_with("~~~") {
            mask.replace(line.span(), "");
        } else if let Some(at) = comment_start(line.text, is_latex, slashes) {
            let comment = line.from(at);
            comments.push(Comment { at: comment.start, text: after_mark(comment).text.into() });
            mask.replace(comment.span(), "");
        }
    }
    wiki::strip(&mask.text(), &mut mask);
    if text.contains(['\\', '$', '`']) {
        latex::strip(&mask.text(), &mut mask, &mut comments);
    }
    drop_empty_column(&mask.text(), &mut mask);
    (mask.text(), comments)
}

/// Masks a first column that is empty in every row, as tables have for an indent.
fn drop_empty_column(text: &str, mask: &mut Mask) {
    let rows = Piece::whole(text).lines().map(Piece::trim).filter(|line| is_bare_tableau(*line));
    let marks = rows.filter(|line| line.text.contains(char::is_numeric)).map(|row| {
        let mark = row.text.chars().next()?;
        let is_empty = matches!(mark, '&' | ',' | ';')
            || mark == '|' && row.from(1).trim().text.starts_with('|');
        is_empty.then_some(row.start)
    });
    for at in marks.collect::<Option<Vec<_>>>().unwrap_or_default() {
        mask.replace(at..at + 1, "");
    }
}

/// Whether a line with no comment mark looks like a row of weights or an entry of a listing.
fn is_bare_tableau(line: Piece) -> bool {
    let code =
        &line.text[..comment_start(line.text, false, &Slashes::Remarks).unwrap_or(line.text.len())];
    let is_numeric = code.contains(char::is_numeric) && !token::has_prose(code);
    is_numeric || code.contains(|c| is_bar(c) || c == '&') || listing::starts_entry(code)
}

fn comment_start(line: &str, is_latex: bool, slashes: &Slashes) -> Option<usize> {
    // Outside LaTeX, `50%` must not pass for 50.
    let percent = line.find('%').filter(|&at| {
        let (before, after) = line.split_at(at);
        let is_remark = before.ends_with(is_space) && after.contains(char::is_alphabetic);
        at == 0 || is_remark || is_latex && !before.ends_with('\\')
    });
    // A spreadsheet's `#REF!` must not pass for a blank cell.
    let is_error = |rest: &str| {
        ["#REF!", "#DIV/0!", "#NAME?", "#VALUE!", "#NUM!", "#N/A"]
            .iter()
            .any(|e| rest.starts_with(e))
    };
    let hash = line.find('#').filter(|&at| at == 0 || !is_error(&line[at..]));
    // The slashes of a web address in a title start no comment.
    let mut marks = line.match_indices("//").map(|(at, _)| at);
    let slashes =
        marks.find(|&at| (at == 0 || line[..at].ends_with(is_space)) && !slashes.divide(line, at));
    [hash, percent, slashes].into_iter().flatten().min()
}

fn after_mark(comment: Piece) -> Piece {
    let marks = ["//!", "///", "//"];
    comment.from(marks.iter().find(|mark| comment.text.starts_with(**mark)).map_or(1, |m| m.len()))
}
