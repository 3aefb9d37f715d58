//! Blanks out all that is not content. Every byte keeps its offset, so spans need no mapping.

use super::piece::{Piece, is_bar, is_space};
use super::{latex, listing, token};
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
    /// Overwrites whole characters with the ASCII `with`, then spaces.
    pub fn replace(&mut self, span: Span, with: &str) {
        self.0[span.clone()].fill(b' ');
        self.0[span][..with.len()].copy_from_slice(with.as_bytes());
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).into_owned()
    }
}

/// The content of a file, and its comments.
pub fn content(text: &str) -> (String, Vec<Comment>) {
    let mut mask = Mask(text.into());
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
        } else if let Some(at) = comment_start(line.text, is_latex) {
            let comment = line.from(at);
            comments.push(Comment { at: comment.start, text: after_mark(comment).text.into() });
            mask.replace(comment.span(), "");
        }
    }
    if text.contains(['\\', '$', '`']) {
        latex::strip(&mask.text(), &mut mask, &mut comments);
    }
    (mask.text(), comments)
}

/// Whether a line with no comment mark looks like a row of weights or an entry of a listing.
fn is_bare_tableau(line: Piece) -> bool {
    let code = &line.text[..comment_start(line.text, false).unwrap_or(line.text.len())];
    let is_numeric = code.contains(char::is_numeric) && !token::has_prose(code);
    is_numeric || code.contains(|c| is_bar(c) || c == '&') || listing::starts_entry(code)
}

fn comment_start(line: &str, is_latex: bool) -> Option<usize> {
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
    let slashes = line.find("//").filter(|&at| at == 0 || line[..at].ends_with(is_space));
    [hash, percent, slashes].into_iter().flatten().min()
}

fn after_mark(comment: Piece) -> Piece {
    let marks = ["//!", "///", "//"];
    comment.from(marks.iter().find(|mark| comment.text.starts_with(**mark)).map_or(1, |m| m.len()))
}
