//! Cuts the lines of a grid into cells, at whichever separator the grid uses.

use super::limits;
use super::piece::{Piece, is_bar, is_filler, is_minus, is_operator, is_space};

/// A line of the grid.
pub struct Line<'a> {
    pub piece: Piece<'a>,
    /// Whether a rule lies between it and the line before.
    pub ruled: bool,
}

/// A line, cut up.
pub struct Row<'a> {
    pub line: Piece<'a>,
    pub ruled: bool,
    /// What stands before the bar, if the row has one bar.
    pub head: Option<Piece<'a>>,
    /// The other cells. Blank ones are included if the grid is delimited.
    pub cells: Vec<Piece<'a>>,
}

/// The number of cells up to the last that is not blank.
pub fn width(row: &Row) -> usize {
    row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// More than any row may have; cutting stops there.
const CELLS: usize = limits::STAGES + 3;

/// The rows, and whether they are delimited: by a mark, and not by white space.
pub fn split<'a>(lines: &[Line<'a>]) -> (Vec<Row<'a>>, bool) {
    // The first row has a node, so a bar before it is a frame, as in Markdown.
    let is_framed = lines.first().is_some_and(|line| line.piece.trim().text.starts_with(is_bar));
    let inner: Vec<_> = lines
        .iter()
        .map(|line| if is_framed { unframed(line.piece) } else { line.piece })
        .collect();
    let mut separator = separator(&inner);
    // A mark that only parts the node from entries with spaces between them stands for the bar.
    let bar = separator.take_if(|&mut mark| {
        let rows: Vec<_> = inner.iter().map(|&line| fields(line, mark)).collect();
        mark != '|'
            && rows.iter().all(|row| row.len() <= 2 && !row[0].text.contains(is_bar))
            && rows.iter().any(|row| row.get(1).is_some_and(|&rest| words(rest).len() > 1))
    });
    let rows = lines.iter().zip(inner).map(|(line, inner)| {
        let (head, rest) = match inner.split_once(|c| is_bar(c) || Some(c) == bar) {
            Some((head, rest)) if separator != Some('|') => {
                let rest = match separator {
                    // The bar has a cell of its own, as in `1,|,1`.
                    Some(mark) if head.trim().text.ends_with(mark) => {
                        rest.split_once(|c| c == mark).map_or(rest, |(_, rest)| rest)
                    }
                    _ => rest,
                };
                (Some(plain(head.trim_end_by(is_filler))), rest)
            }
            _ => (None, inner),
        };
        let cells = match separator {
            Some(mark) => fields(rest, mark),
            None => words(rest.trim_end_by(|c| is_filler(c) || is_bar(c))),
        };
        Row { line: line.piece, ruled: line.ruled, head, cells }
    });
    (rows.collect(), separator.is_some())
}

fn unframed(line: Piece) -> Piece {
    let line = line.trim();
    let first = line.text.chars().next().filter(|&c| is_bar(c));
    let line = line.from(first.map_or(0, char::len_utf8));
    let last = line.text.chars().next_back().filter(|&c| is_bar(c));
    line.before(line.text.len() - last.map_or(0, char::len_utf8))
}

/// The mark between cells. One that only ever ends a line is punctuation.
fn separator(lines: &[Piece]) -> Option<char> {
    let lines = || lines.iter().map(|line| line.trim_end_by(|c| is_filler(c) || is_bar(c)));
    let separates = |mark| lines().any(|line| fields(line, mark).len() > 1);
    if lines().any(|line| line.text.matches(is_bar).nth(1).is_some()) {
        return Some('|');
    }
    ['&', ';'].into_iter().find(|&mark| separates(mark)).or_else(|| {
        let entries = |line| Piece::split_once(line, is_bar).map_or(line, |(_, rest)| rest);
        // Commas are decimal if each could be, and white space is seen to separate cells.
        let are_decimal = || {
            lines().any(|line| words(entries(line)).len() > 1)
                && lines().all(|line| {
                    let mut words = line.text.split(|c| is_space(c) || is_bar(c));
                    words.all(|word| !word.contains(',') || has_decimal_comma(word))
                })
        };
        (separates(',') && !are_decimal()).then_some(',')
    })
}

fn has_decimal_comma(word: &str) -> bool {
    word.split_once(',').is_some_and(|(whole, fraction)| {
        whole.ends_with(|c: char| c.is_ascii_digit())
            && fraction.starts_with(|c: char| c.is_ascii_digit())
            && !fraction.contains(',')
            && !word.contains(['/', '.'])
    })
}

/// The characters of a line that are outside all brackets and quotes, with the outermost of those.
fn outside(line: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quoted) = (0_usize, false);
    line.char_indices().filter(move |&(_, c)| {
        let was_outside = depth == 0 && !quoted;
        match c {
            '(' | '{' | '[' => depth += 1,
            ')' | '}' | ']' => depth = depth.saturating_sub(1),
            '"' => quoted = !quoted,
            _ => {}
        }
        was_outside || depth == 0 && !quoted
    })
}

pub fn fields(line: Piece, mark: char) -> Vec<Piece> {
    let mut cells = Vec::new();
    let mut start = 0;
    let marks = outside(line.text).filter(|&(_, c)| c == mark || mark == '|' && is_bar(c));
    for (at, c) in marks.take(CELLS) {
        cells.push(plain(line.before(at).from(start)));
        start = at + c.len_utf8();
    }
    cells.push(plain(line.from(start).trim_end_by(is_filler)));
    cells
}

/// Cuts at white space, except around an operator: `1 - a` is one cell, `1 -a` and `1  - a` two.
pub fn words(line: Piece) -> Vec<Piece> {
    let line = line.trim();
    let mut cells = Vec::new();
    let (mut start, mut resume) = (0, 0);
    for (at, c) in outside(line.text) {
        if at < resume || !is_space(c) {
            continue;
        }
        let (gap, rest) = line.from(at).take_while(is_space);
        resume = rest.start - line.start;
        let cell = line.before(at).from(start);
        let is_label = cell.text.eq_ignore_ascii_case("b*") || cell.text.ends_with("^*");
        let is_open = cell.text.ends_with(is_operator) && !is_label && cell.text != "b^";
        let is_continued = rest.text.chars().next().is_some_and(|c| {
            let after = rest.from(c.len_utf8()).take_while(is_space).0;
            let is_sign = c == '+' || is_minus(c);
            is_operator(c) && (!is_sign || after.text.chars().count() >= gap.text.chars().count())
        });
        if gap.text.contains('\t') || !(is_open || is_continued) {
            cells.push(plain(cell));
            start = resume;
            if cells.len() == CELLS {
                break;
            }
        }
    }
    cells.extend(Some(plain(line.from(start))).filter(|cell| !cell.is_empty()));
    cells
}

/// A cell without the quotes of a spreadsheet or the bold type of Markdown.
fn plain(cell: Piece) -> Piece {
    ["\"", "**"].into_iter().fold(cell.trim(), |cell, mark| {
        match cell.text.strip_prefix(mark).and_then(|rest| rest.strip_suffix(mark)) {
            Some(inner) => cell.from(mark.len()).before(inner.len()).trim(),
            None => cell,
        }
    })
}
