//! A slice of the text that knows where it is, and the characters that layouts spell many ways.

use crate::{Fault, Span};

/// Part of a file's text.
#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    pub text: &'a str,
    /// The offset of `text` in the file.
    pub start: usize,
}

impl<'a> Piece<'a> {
    pub fn whole(text: &'a str) -> Self {
        Self { text, start: 0 }
    }

    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    pub fn span(self) -> Span {
        self.start..self.end()
    }

    pub fn is_empty(self) -> bool {
        self.text.is_empty()
    }

    pub fn before(self, at: usize) -> Self {
        Self { text: &self.text[..at], ..self }
    }

    pub fn from(self, at: usize) -> Self {
        Self { text: &self.text[at..], start: self.start + at }
    }

    pub fn trim_start_by(self, drop: impl Fn(char) -> bool) -> Self {
        self.from(self.text.len() - self.text.trim_start_matches(drop).len())
    }

    pub fn trim_end_by(self, drop: impl Fn(char) -> bool) -> Self {
        Self { text: self.text.trim_end_matches(drop), ..self }
    }

    pub fn trim(self) -> Self {
        self.trim_start_by(is_space).trim_end_by(is_space)
    }

    /// The longest start whose characters all pass, and the rest.
    pub fn take_while(self, keep: impl Fn(char) -> bool) -> (Self, Self) {
        let rest = self.trim_start_by(keep);
        (self.before(rest.start - self.start), rest)
    }

    /// What lies on either side of the first separator.
    pub fn split_once(self, separator: impl Fn(char) -> bool) -> Option<(Self, Self)> {
        let (at, c) = self.text.char_indices().find(|&(_, c)| separator(c))?;
        Some((self.before(at), self.from(at + c.len_utf8())))
    }

    /// The lines, ended by LF, CR or both.
    pub fn lines(self) -> impl Iterator<Item = Self> {
        let mut rest = Some(self);
        std::iter::from_fn(move || {
            let all = rest.take()?;
            let Some(at) = all.text.bytes().position(|b| b == b'\n' || b == b'\r') else {
                return Some(all);
            };
            rest = Some(all.from(at + if all.text[at..].starts_with("\r\n") { 2 } else { 1 }));
            Some(all.before(at))
        })
    }

    /// A fault that points here.
    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault::new(message, Some(self.span()))
    }

    /// The text in backticks, cut short enough for a message.
    pub fn quoted(self) -> String {
        match self.text.char_indices().nth(40) {
            Some((at, _)) => format!("`{}…`", &self.text[..at]),
            None => format!("`{}`", self.text),
        }
    }
}

/// White space, with the invisible characters that pasting brings along.
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{1a}')
}

pub fn is_bar(c: char) -> bool {
    matches!(c, '|' | '│' | '┃' | '║' | '┆' | '┊' | '╎' | '∣' | '¦' | '｜')
}

pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '−' | '\u{2010}'..='\u{2014}' | '﹣' | '－')
}

pub fn is_times(c: char) -> bool {
    matches!(c, '*' | '×' | '·' | '⋅' | '∗')
}

pub fn is_slash(c: char) -> bool {
    matches!(c, '/' | '⁄' | '∕' | '÷')
}

pub fn is_operator(c: char) -> bool {
    matches!(c, '+' | '^') || is_minus(c) || is_times(c) || is_slash(c)
}

/// What may stand between cells, and so is left over at the end of a spreadsheet's line.
pub fn is_filler(c: char) -> bool {
    matches!(c, ',' | ';' | '&') || is_space(c)
}
