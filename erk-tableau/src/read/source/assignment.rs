//! Finds each `name = value` in code: statements, arguments, fields and keys alike.

use super::brackets::Brackets;
use super::mask::is_in_word;
use crate::read::limits;
use crate::read::piece::{Piece, is_operator, is_space};

#[derive(Clone, Copy)]
pub struct Assignment<'a> {
    pub name: Piece<'a>,
    /// The brackets after the name, which hold indices or sizes.
    pub index: Piece<'a>,
    pub value: Piece<'a>,
    /// Whether the sign is `+=` or the like.
    pub is_update: bool,
    /// Whether the sign is a colon.
    pub is_field: bool,
}

/// No declaration is longer than this before its sign.
const HEAD: usize = 160;

/// The assignments, in order, up to one more than the limit.
pub fn all<'a>(text: &'a str, brackets: &Brackets) -> Vec<Assignment<'a>> {
    let whole = Piece::whole(text);
    let signs = text.match_indices(['=', ':', '<', '#']).filter_map(|(at, sign)| {
        let (before, after) = (whole.before(at), whole.from(at + 1));
        match sign {
            "#" => {
                let (name, rest) = after
                    .from(after.text.starts_with("define").then_some(6)?)
                    .trim_start_by(is_space)
                    .take_while(is_in_word);
                let value = value(rest, brackets);
                Some(Assignment {
                    name,
                    index: rest.before(0),
                    value,
                    is_update: false,
                    is_field: false,
                })
            }
            "<" => {
                assignment(before, after.from(after.text.starts_with("- ").then_some(1)?), brackets)
            }
            ":" if before.text.ends_with(':') || after.text.starts_with([':', '=']) => None,
            ":" => {
                // What follows may be a type, and then the true sign.
                let field = assignment(before, after, brackets)?;
                let is_type = text[field.value.end()..].trim_start_matches(' ').starts_with('=');
                (!is_type).then_some(Assignment { is_field: true, ..field })
            }
            _ if before.text.ends_with(['=', '<', '!', '~'])
                || after.text.starts_with(['=', '>']) =>
            {
                None
            }
            _ => {
                let is_update = before.text.ends_with(['+', '-', '*', '/']);
                let head = before.before(at - usize::from(is_update || before.text.ends_with(':')));
                Some(Assignment {
                    is_update,
                    ..assignment(untyped(head, brackets), after, brackets)?
                })
            }
        }
    });
    signs.take(limits::ASSIGNMENTS + 1).collect()
}

/// The text before a sign, without a type that follows a colon.
fn untyped<'a>(head: Piece<'a>, brackets: &Brackets) -> Piece<'a> {
    let mut rest = head;
    while head.text.len() - rest.text.len() < HEAD {
        rest = match (brackets.last_group(rest), rest.text.chars().next_back()) {
            (Some((before, ..)), _) => before,
            (_, Some(':')) => {
                let name = rest.before(rest.text.len() - 1);
                let word = name.text.trim_end_matches(is_in_word);
                let is_label = word.trim_end().ends_with("case") || word.len() == name.text.len();
                return if is_label { head } else { name };
            }
            (_, Some(c)) if is_in_word(c) || " &<>.".contains(c) => {
                rest.before(rest.text.len() - c.len_utf8())
            }
            _ => break,
        };
    }
    head
}

fn assignment<'a>(
    before: Piece<'a>,
    after: Piece<'a>,
    brackets: &Brackets,
) -> Option<Assignment<'a>> {
    let target = before.trim_end_by(|c| c == ' ' || c == '\t');
    let mut rest = target;
    for _ in 0..2 {
        if rest.text.ends_with([')', ']', '}']) {
            let open = brackets.partner(rest.end() - 1)?;
            rest = rest.before(open).trim_end_by(|c| c == ' ');
        }
    }
    let name = rest.from(rest.trim_end_by(is_in_word).text.len());
    let (index, value) = (target.from(rest.text.len()).trim(), value(after, brackets));
    let is_name = name.text.starts_with(|c: char| !c.is_numeric()) && index.text.len() < HEAD;
    is_name.then_some(Assignment { name, index, value, is_update: false, is_field: false })
}

/// The value that starts `text`. It goes on past the end of a line only at an operator.
fn value<'a>(text: Piece<'a>, brackets: &Brackets) -> Piece<'a> {
    let text = text.trim_start_by(is_space);
    let end = brackets.outside(text).find(|&(at, c)| match c {
        '\n' | '\r' => {
            text.text[..at].ends_with(|c| c != '\n' && c != '\r') && !is_joined(text.text, at)
        }
        '(' | '[' | '{' => brackets.partner(text.start + at).is_none(),
        _ => ",;=:#)]}".contains(c) || text.text[at..].starts_with("<- "),
    });
    text.before(end.map_or(text.text.len(), |(at, _)| at)).trim()
}

/// Whether an operator joins the lines on either side of the break at `at`.
fn is_joined(text: &str, at: usize) -> bool {
    text[..at].trim_end_matches([' ', '\t']).ends_with(is_operator)
        || text[at..].trim_start().starts_with(['/', '*', '+', '-'])
}
