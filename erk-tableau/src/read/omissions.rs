//! Grids that leave out their nodes or their first row, or that have a column too many.
//!
//! Each is recognised only where the grid as it stands could not hold.

use super::cells::{Row, width};
use super::piece::{Piece, is_space};
use super::token::{is_nonzero, is_zero};
use crate::Family;

/// Gives blank heads to the rows of a bare square matrix over its weights, and tells whether it did.
pub fn supply_nodes(rows: &mut [Row]) -> bool {
    let s = rows[0].cells.len();
    let is_bare = rows.iter().all(|row| row.head.is_none() && row.cells.len() == s);
    // With nodes, the second row would start with two equal numbers.
    let has_no_nodes = is_bare
        && s > 1
        && (s + 1..=s + 2).contains(&rows.len())
        && is_nonzero(rows[1].cells[0])
        && rows[..s].iter().enumerate().all(|(i, row)| row.cells[i..].iter().copied().all(is_zero));
    if has_no_nodes {
        rows.iter_mut().for_each(|row| row.head = Some(row.line.before(0)));
    }
    has_no_nodes
}

/// Puts an empty row before a grid that starts at its second stage, and tells whether it did. Such
/// a grid has a weight more than it has stages, where an implicit one has not.
pub fn supply_first_row(
    rows: &mut Vec<Row>,
    count_stages: impl Fn(&[Row]) -> Option<usize>,
) -> bool {
    let first: Vec<_> = rows[0].head.iter().chain(&rows[0].cells).copied().collect();
    let [node, entry, ref others @ ..] = first[..] else { return false };
    if !is_nonzero(node) || is_zero(entry) || !others.iter().copied().all(is_zero) {
        return false;
    }
    let line = rows[0].line.before(0);
    rows.insert(0, Row { line, ruled: false, head: None, cells: Vec::new() });
    let fits = count_stages(rows).is_some_and(|s| width(&rows[s]) == s);
    if !fits {
        rows.remove(0);
    }
    fits
}

/// Wang, Hu and Wu print a column after the nodes, of what each stage starts from: I for MVERK, or
/// e^{c hM} for SVERK. Under it stand e^{hM} and the correction. Drops them, and tells the family.
pub fn drop_block_column(rows: &mut [Row]) -> Option<Family> {
    let bare = |row: &Row, j| {
        let cell: Option<&Piece> = row.cells.get(j).filter(|_| row.head.is_none());
        cell.map_or(String::new(), |cell| {
            cell.text.replace(|c| is_space(c) || "{}".contains(c), "")
        })
    };
    let (weights, stages) = rows.split_last_mut()?;
    let starts: Vec<_> = stages.iter().map(|row| bare(row, 1)).collect();
    if bare(weights, 0) != "e^hM"
        || weights.cells.len() < 3
        || !starts.iter().all(|start| start == "I" || start.starts_with("e^"))
    {
        return None;
    }
    weights.cells[0] = weights.cells[0].before(0);
    for row in rows {
        row.cells.remove(1);
    }
    Some(if starts.iter().all(|start| start == "I") { Family::Mverk } else { Family::Sverk })
}
