//! The column of each cell. Some tools print zeros as blanks, so counting is not enough, but a
//! short row is placed only where its position leaves no doubt.

use std::ops::Range;

use super::cells::Row;
use super::piece::{Piece, is_bar};
use crate::Family;

/// The column of each cell of each row.
type Placement = Vec<Vec<usize>>;

/// The columns of each row's cells, or `None` for a row that does not fit `s` stages.
pub fn place(rows: &[Row], s: usize, delimited: bool, family: Family) -> Vec<Option<Vec<usize>>> {
    let needed = |i: usize| i.min(s);
    let counted =
        |first| rows.iter().map(|row| (first..).take(row.cells.len()).collect()).collect();
    let lengths = || rows.iter().map(|row| row.cells.len()).enumerate();
    let mut placement: Placement = counted(0);
    let mut is_certain = delimited;
    if !delimited {
        let mut aligned = aligned(rows, s);
        // Of several readings of tabs, believe those that leave the full rows where they are.
        let keeps_full_rows =
            |other: &Placement| lengths().all(|(i, n)| n < needed(i) || other[i] == placement[i]);
        if aligned.iter().any(keeps_full_rows) {
            aligned.retain(keeps_full_rows);
        }
        if family == Family::Etd && s > 1 && lengths().all(|(i, n)| n == needed(i).max(1) - 1) {
            // The first column is left out.
            return counted(1).into_iter().map(Some).collect();
        } else if let Some(first) = aligned.first()
            && aligned.iter().all(|other| other == first)
        {
            placement = first.clone();
            is_certain = true;
        }
    }

    // A row may stop early only in a grid that is seen to leave zeros blank.
    let has_blanks = is_certain
        && rows.iter().zip(&placement).any(|(row, columns)| {
            let filled = row.cells.iter().zip(columns).filter(|(cell, _)| !cell.is_empty());
            filled.enumerate().any(|(k, (_, &j))| j > k)
        });
    let rows = rows.iter().zip(placement).enumerate();
    rows.map(|(i, (row, columns))| {
        let is_long = row.cells.iter().zip(&columns).any(|(cell, &j)| j >= s && !cell.is_empty());
        let is_short = columns.len() < needed(i) && !has_blanks;
        let is_void = i >= s && row.cells.iter().all(|cell| cell.is_empty());
        (!is_long && !is_short && !is_void).then_some(columns)
    })
    .collect()
}

/// The placements under which the grid has exactly `s` columns. A tab may be a separator, or reach
/// a stop; each reading is tried.
fn aligned(rows: &[Row], s: usize) -> Vec<Placement> {
    let on_screen = |tab| {
        let mut bars = rows.iter().filter_map(|row| {
            let (head, _) = row.line.split_once(is_bar)?;
            Some(extent(row.line, head, tab).end)
        });
        let first = bars.next();
        let is_straight = bars.all(|bar| Some(bar) == first);
        is_straight.then(|| stack(rows, s, |line, cell| extent(line, cell, tab))).flatten()
    };
    let mut placements = vec![on_screen(8)];
    if rows.iter().any(|row| row.line.text.contains('\t')) {
        placements.push(on_screen(4));
        placements.push(stack(rows, s, |line, cell| {
            let before = &line.text[..cell.start - line.start];
            let tabs = before.matches('\t').count() + before.matches(is_bar).count();
            tabs..tabs + 1
        }));
    }
    placements.into_iter().flatten().collect()
}

/// Groups cells that overlap. All cells of a column must share a point, be from different rows,
/// and lie to the right of every node.
fn stack(
    rows: &[Row],
    s: usize,
    extent: impl Fn(Piece, Piece) -> Range<usize>,
) -> Option<Placement> {
    let mut cells = Vec::new();
    for (i, row) in rows.iter().enumerate() {
        cells.extend(row.cells.iter().map(|&cell| (extent(row.line, cell), i)));
    }
    cells.sort_by_key(|(extent, _)| extent.start);
    let heads = rows.iter().filter_map(|row| Some((row.line, row.head.filter(|h| !h.is_empty())?)));
    let margin = heads.map(|(line, head)| extent(line, head).end).max();
    if cells.first().map(|(extent, _)| extent.start) < margin {
        return None;
    }
    let mut placement = vec![Vec::new(); rows.len()];
    // The column so far: where its first cell to end does, and its last.
    let (mut columns, mut shared, mut end) = (0, 0, 0);
    for (extent, i) in cells {
        if extent.start >= end {
            (columns, shared) = (columns + 1, extent.end);
        } else if extent.start >= shared || placement[i].last() == Some(&(columns - 1)) {
            return None;
        }
        (shared, end) = (shared.min(extent.end), end.max(extent.end));
        placement[i].push(columns - 1);
    }
    (columns == s).then_some(placement)
}

/// Where a cell lies on the screen, with tab stops `tab` apart.
pub fn extent(line: Piece, cell: Piece, tab: usize) -> Range<usize> {
    let advance = |from: usize, text: &str| {
        let mut runs = text.split('\t').map(|run| run.chars().count());
        let first = from + runs.next().unwrap_or(0);
        runs.fold(first, |x, run| (x / tab + 1) * tab + run)
    };
    let start = advance(0, &line.text[..cell.start - line.start]);
    start..advance(start, cell.text)
}
