//! Butcher's grid: which rows are stages, which are weights, and where each cell belongs.

use super::body::{Body, Place, too_many_stages};
use super::cells::{self, Row, width};
use super::key::Key;
use super::label::Label;
use super::line::Statements;
use super::piece::{Piece, is_space};
use super::token::{self, Kind};
use super::{columns, limits, omissions};
use crate::{Family, Fault};

pub fn read<'a>(file: &Statements<'a>, family: Family, faults: &mut Vec<Fault>) -> Body<'a> {
    let mut body = Body::default();
    if let Some(line) = file.rows.get(limits::STAGES + 2) {
        faults.push(too_many_stages(line.piece.trim()));
        return body;
    }
    let (mut rows, is_delimited) = cells::split(&file.rows);
    body.family = omissions::drop_block_column(&mut rows);
    find_heads(&mut rows, file, is_delimited);
    if let Some(row) = rows.iter().find(|row| is_prose(row, file)) {
        let fault = row.line.trim().fault("this line is not a row of the grid");
        faults.push(fault.with_help("start a comment with `#`"));
        return body;
    }
    let has_nodes = family == Family::Etd || !omissions::supply_nodes(&mut rows);
    let has_first_row =
        !omissions::supply_first_row(&mut rows, |rows| count_stages(rows, file).ok());
    let counted = if has_nodes { count_stages(&rows, file) } else { Ok(rows[0].cells.len()) };
    let s = match counted {
        Ok(s) => s,
        Err(fault) => {
            faults.push(fault);
            return body;
        }
    };
    body.stages = s;

    for (i, row) in rows[..s].iter_mut().enumerate() {
        match take_head(row).filter(|node| !node.is_empty()) {
            Some(node) => body.entries.push((Place::C(i), node)),
            None if !has_nodes || i == 0 && !has_first_row => {}
            None => faults.push(row.line.trim().fault(format!("stage {} has no node", i + 1))),
        }
    }
    let labels: Vec<_> = rows[s..].iter_mut().map(|row| take_label(row, s, faults)).collect();
    let is_swapped = is_swapped(&labels, faults);
    let is_embedded = |i: usize| (i > s) != is_swapped;
    for (i, label) in (s..).zip(labels) {
        match label {
            (Label::Order(order), at) => {
                let key = if is_embedded(i) { Key::EmbeddedOrder } else { Key::Order };
                body.orders.push((key, order, at));
            }
            (Label::Embedded(second), _) => body.second = second,
            _ if rows[i].head.is_none() => {
                body.possible_labels.push(if is_embedded(i) {
                    Place::Bhat(0)
                } else {
                    Place::B(0)
                });
            }
            _ => {}
        }
    }

    let columns = columns::place(&rows, s, is_delimited, family);
    for (i, (row, columns)) in rows.iter().zip(columns).enumerate() {
        let Some(columns) = columns else {
            faults.push(ragged(row, i, s));
            continue;
        };
        let cells = row.cells.iter().zip(columns).filter(|(cell, _)| !cell.is_empty());
        body.entries.extend(cells.map(|(&cell, j)| match i {
            _ if i < s => (Place::A(i, j), cell),
            _ if is_embedded(i) => (Place::Bhat(j), cell),
            _ => (Place::B(j), cell),
        }));
    }
    body
}

/// Gives a head to each row with no bar that plainly starts with a blank or a label.
fn find_heads(rows: &mut [Row], file: &Statements, is_delimited: bool) {
    let first_node = rows[0].head.or(rows[0].cells.first().copied());
    let margin = first_node.map_or(0, |node| columns::extent(rows[0].line, node, 8).end);
    for row in rows.iter_mut().skip(1).filter(|row| row.head.is_none()) {
        // `5th order`, `order 5` and `b =` are two words.
        if let [first, second, ..] = row.cells[..]
            && (second.text == "="
                || [first, second].iter().any(|word| word.text.eq_ignore_ascii_case("order")))
        {
            let line = row.line;
            row.cells[1] = line.before(second.end() - line.start).from(first.start - line.start);
            row.cells.remove(0);
        }
        let Some(&first) = row.cells.first() else { continue };
        if is_named(first, file) {
            take_head(row);
        } else if !is_delimited && row.line.take_while(is_space).0.text.contains('\t') {
            let is_indented = columns::extent(row.line, first, 8).start > margin;
            row.head = is_indented.then(|| first.before(0));
        }
    }
}

/// Whether a row with no bar starts with a word that means nothing here.
fn is_prose(row: &Row, file: &Statements) -> bool {
    let first = row.cells.first().filter(|_| row.head.is_none()).map(|&cell| token::first(cell));
    matches!(first, Some((Kind::Name, word)) if !file.defines(word.text))
}

/// Whether a head is blank or a label that cannot be a node.
fn is_named(head: Piece, file: &Statements) -> bool {
    let is_number = head.text.contains(|c: char| c.is_ascii_digit())
        && !head.text.contains(char::is_alphabetic);
    Label::parse(head.text).is_some() && !is_number && !file.defines(head.text)
}

fn take_head<'a>(row: &mut Row<'a>) -> Option<Piece<'a>> {
    if row.head.is_none() && !row.cells.is_empty() {
        row.head = Some(row.cells.remove(0));
    }
    row.head
}

/// The last row holds weights. Does the one before it too?
fn count_stages(rows: &[Row], file: &Statements) -> Result<usize, Fault> {
    let n = rows.len();
    let is_weights = |row: &Row| row.head.is_some_and(|head| is_named(head, file));
    let first = |row: &Row<'_>| {
        let cell = row.head.or(row.cells.first().copied())?;
        Label::parse(cell.text).filter(|_| !file.defines(cell.text))
    };
    let no_weights = || {
        let help = "end the grid with a rule and a row such as `| 1/2  1/2`";
        rows[n - 1].line.trim().fault("the tableau has no row of weights").with_help(help)
    };
    let [.., before, last] = rows else { return Err(no_weights()) };
    if let Some(i) = rows[..n - 2].iter().position(is_weights) {
        let message = if rows[i..].iter().all(is_weights) {
            "a tableau has at most two rows of weights".into()
        } else {
            format!("stage {} has no node, or weights come before the last stage", i + 1)
        };
        return Err(rows[i].line.trim().fault(message));
    }
    let has_two = if n == 2 {
        false
    } else if is_weights(before) {
        true
    } else if before.ruled != last.ruled && n > 3 {
        // A rule under the first row is Markdown's, and says nothing.
        before.ruled
    } else if is_weights(last) {
        false
    } else {
        let labels = first(before).zip(first(last));
        let are_labelled = labels.is_some_and(|labels| labels != (Label::Order(1), Label::Blank))
            && labels != Some((Label::Order(1), Label::Order(1)));
        let is_indented = |row: &Row| row.line.take_while(is_space).0.text.chars().count();
        let fits = |row: &Row| match row.head {
            Some(_) => are_labelled && width(row) == n - 2,
            None => width(row) == n - 2 || are_labelled && width(row) == n - 1,
        };
        // With blanks for zeros, counts mislead; weights that start past the nodes show it.
        let stands_apart = before.head.is_none()
            && before
                .cells
                .first()
                .is_some_and(|node| is_indented(last) > columns::extent(before.line, *node, 8).end);
        fits(before) && fits(last) && !stands_apart
    };
    let s = n - 1 - usize::from(has_two);
    let is_node = |head: Piece| {
        !head.text.contains(char::is_alphabetic)
            && matches!(Label::parse(head.text), None | Some(Label::Order(1)))
    };
    if !has_two && !last.ruled && last.head.is_some_and(is_node) {
        return Err(no_weights());
    }
    if s > limits::STAGES {
        return Err(too_many_stages(rows[limits::STAGES].line.trim()));
    }
    Ok(s)
}

fn take_label<'a>(row: &mut Row<'a>, s: usize, faults: &mut Vec<Fault>) -> (Label, Piece<'a>) {
    // With no bar, a number is a label only if s weights follow it.
    if width(row) == s + 1 && Label::parse(row.cells[0].text).is_some() {
        take_head(row);
    }
    let head = row.head.unwrap_or(row.line.before(0));
    let label = Label::parse(head.text).unwrap_or_else(|| {
        let message = format!("{} is not a label for a row of weights", head.quoted());
        faults.push(head.fault(message).with_help("leave it blank, or write `b`, `bhat` or `5th`"));
        Label::Blank
    });
    (label, head)
}

/// Whether the labels put the embedded weights first.
fn is_swapped(labels: &[(Label, Piece)], faults: &mut Vec<Fault>) -> bool {
    match labels {
        [(Label::Embedded(_), at)] => {
            faults.push(at.fault("the tableau has embedded weights, but no weights b"));
            false
        }
        [(Label::Main, _), (Label::Main, at)]
        | [(Label::Embedded(_), _), (Label::Embedded(_), at)] => {
            faults.push(at.fault("both rows of weights have the same label"));
            false
        }
        [(Label::Embedded(_), _), _] | [_, (Label::Main, _)] => true,
        _ => false,
    }
}

fn ragged(row: &Row, i: usize, s: usize) -> Fault {
    let count = |n: usize| format!("{n} {}", if n == 1 { "entry" } else { "entries" });
    let found = count(if width(row) > s { width(row) } else { row.cells.len() });
    let message = if i < s {
        format!("row {} has {found}, but needs {i}", i + 1)
    } else {
        format!("the row of weights has {found}, but needs {s}, one for each stage")
    };
    let help = if width(row) > s {
        "write each entry without spaces, and start a comment with `#`"
    } else {
        "write out the zeros; blanks count as zeros only where the columns leave no doubt"
    };
    row.line.trim().fault(message).with_help(help)
}
