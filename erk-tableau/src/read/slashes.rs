//! `2 // 3` is a fraction in Julia, and elsewhere a 2 with a remark.

use std::collections::BTreeSet;

use super::piece::{Piece, is_slash, is_space};
use super::token::{self, Kind};

/// How to take a `//` that could be either.
pub enum Slashes<'a> {
    Remarks,
    /// With the words that follow a `let`.
    Fractions(BTreeSet<&'a str>),
}

impl<'a> Slashes<'a> {
    pub fn fractions(text: &'a str) -> Self {
        let words = || text.split(|c| is_space(c) || c == '=').filter(|word| !word.is_empty());
        let names =
            words().zip(words().skip(1)).filter(|(word, _)| word.eq_ignore_ascii_case("let"));
        Self::Fractions(names.map(|(_, name)| name).collect())
    }

    /// Whether some `//` in `text` divides that might be a remark.
    pub fn matter_in(&self, text: &str) -> bool {
        text.match_indices("//")
            .any(|(at, _)| text[..at].ends_with(is_space) && self.divide(text, at))
    }

    /// Whether the `//` at `at` stands between whole numbers, with no prose after it.
    pub fn divide(&self, text: &str, at: usize) -> bool {
        let Self::Fractions(names) = self else { return false };
        let is_blank = |c| c == ' ' || c == '\t';
        let before = text[..at].trim_end_matches(is_blank);
        let outside = before.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_part = |c: char| c.is_alphanumeric() || is_slash(c) || c == '.' || c == '_';
        let follows_whole = before.ends_with(')')
            || outside.len() < before.len()
                && !outside.trim_end_matches(is_blank).ends_with(is_slash)
                && !outside.ends_with(is_part);

        let after = &text[at + 2..];
        let end = after
            .char_indices()
            .take(200)
            .find(|&(k, c)| "\n\r#%".contains(c) || after[k..].starts_with("//"));
        let end = end.or(after.char_indices().nth(200)).map_or(after.len(), |(k, _)| k);
        let mut tokens = token::all(Piece::whole(&after[..end])).peekable();
        tokens.next_if(|(kind, _)| *kind == Kind::Minus);
        let leads_whole = match tokens.next() {
            Some((Kind::Literal, number)) => {
                !number.text.contains('.') && !after[number.end()..].starts_with(is_part)
            }
            first => matches!(first, Some((Kind::Open(')'), _))),
        };
        let is_prose = |word: &str| {
            word.len() > 1 && word.chars().all(char::is_alphabetic) && !names.contains(word)
        };
        follows_whole
            && leads_whole
            && !tokens.any(|(kind, word)| kind == Kind::Name && is_prose(word.text))
    }
}
