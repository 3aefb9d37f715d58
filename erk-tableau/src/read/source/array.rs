//! Array literals: `[1 2; 3 4]`, `{{1, 2}, {3, 4}}`, `np.array([…], dtype=float)`, `c(1, 2)/3`.

use super::brackets::Brackets;
use crate::read::body::Scale;
use crate::read::cells;
use crate::read::piece::{Piece, is_operator, is_space};

/// The deepest wrapping of calls and brackets around an array.
const WRAPPERS: usize = 6;

/// An array, not yet taken apart.
#[derive(Clone, Copy)]
pub struct Array<'a> {
    /// What is between its brackets.
    inside: Piece<'a>,
    pub is_transposed: bool,
    pub scale: Option<Scale<'a>>,
}

impl<'a> Array<'a> {
    /// The array that `text` is, perhaps with a factor.
    pub fn parse(text: Piece<'a>, brackets: &Brackets) -> Option<Self> {
        Self::bare(text, brackets, WRAPPERS).or_else(|| {
            let (at, sign) =
                brackets.outside(text).filter(|(_, c)| matches!(c, '*' | '/')).last()?;
            let (left, right) =
                (text.before(at).trim_end_by(|c| c == '/').trim(), text.from(at + 1).trim());
            let sides = [(left, right), (right, left)];
            sides[..if sign == '*' { 2 } else { 1 }].iter().find_map(|&(array, factor)| {
                let is_term =
                    brackets.outside(factor).all(|(at, c)| at == 0 || !matches!(c, '+' | '-'));
                let scale = Some(Scale { factor, divides: sign == '/' });
                Some(Self { scale, ..Self::bare(array, brackets, WRAPPERS).filter(|_| is_term)? })
            })
        })
    }

    fn bare(text: Piece<'a>, brackets: &Brackets, depth: usize) -> Option<Self> {
        let plain = ["'", ".T"].iter().find_map(|mark| text.text.strip_suffix(mark));
        let is_transposed = plain.is_some();
        let (head, open, inside) =
            brackets.last_group(text.before(plain.unwrap_or(text.text).len()))?;
        if head.text.len() > 60 || head.text.contains(|c| is_operator(c) || c == '(') {
            return None;
        }
        let is_list = match open {
            '{' => true,
            // `A[2, 1]` and `Sqrt[2]` are numbers.
            '[' => {
                matches!(head.text, "" | "&" | "T" | "Float64" | "BigFloat")
                    || head.text.contains(['!', '@'])
            }
            _ => {
                let comma = brackets.outside(inside).find(|&(_, c)| c == ',');
                let is_tuple = head.is_empty() && comma.is_some()
                    || matches!(head.text, "c" | "rbind" | "SVector" | "list");
                if !is_tuple {
                    let first = inside.before(comma.map_or(inside.text.len(), |(at, _)| at)).trim();
                    // The argument of `zeros` is a shape.
                    let is_shape = ["zeros", "ones", "empty", "full"]
                        .iter()
                        .any(|name| head.text.ends_with(name));
                    let inner =
                        Self::bare(first, brackets, depth.checked_sub(1)?).filter(|_| !is_shape)?;
                    return Some(Self {
                        is_transposed: inner.is_transposed != is_transposed,
                        ..inner
                    });
                }
                true
            }
        };
        let start: String = brackets.outside(inside).take(80).map(|(_, c)| c).collect();
        (is_list && !start.contains(" for ")).then_some(Self { inside, is_transposed, scale: None })
    }

    /// The rows of a matrix. A flat list is one row.
    pub fn rows(self, brackets: &Brackets) -> Vec<Vec<Piece<'a>>> {
        let rows = self.lines(brackets);
        let items = || rows.iter().flatten();
        let inner: Option<Vec<_>> =
            items().map(|&item| Self::bare(item, brackets, WRAPPERS)).collect();
        match inner {
            // In MATLAB's cells, `[]` is an entry.
            Some(inner) if items().any(|item| item.text != "[]") => {
                inner.iter().map(|row| row.lines(brackets).concat()).collect()
            }
            _ => rows,
        }
    }

    /// The items, in the rows that semicolons or line ends make. Spaces part them if commas do not.
    fn lines(self, brackets: &Brackets) -> Vec<Vec<Piece<'a>>> {
        let text = self.inside.text;
        let ends_row = |at: usize, c| {
            c == ';'
                || matches!(c, '\n' | '\r')
                    && !text[..at].ends_with(['\n', '\r'])
                    && !text[..at]
                        .trim_end_matches(is_space)
                        .ends_with(|c| c == ',' || is_operator(c))
                    && !["/", "*", ",", "+ ", "- "]
                        .iter()
                        .any(|sign| text[at..].trim_start().starts_with(sign))
        };
        let rows = brackets.split(self.inside, ends_row).into_iter().filter(|row| !row.is_empty());
        let items = |row| match brackets.split(row, |_, c| c == ',') {
            items if items.len() == 1 => cells::words(row),
            items => items.into_iter().filter(|item| !item.is_empty()).collect(),
        };
        rows.map(items).collect()
    }
}
