//! The layouts that people type: a grid or a listing, with keys, names and titles around it.

use super::body::Body;
use super::key::Key;
use super::line::Statements;
use super::{grid, listing, token};
use crate::{Family, Fault};

/// Reads `content`, the masked form of `text`.
pub fn read<'a>(content: &'a str, text: &str, faults: &mut Vec<Fault>) -> Body<'a> {
    let mut file = Statements::new(content, text, faults);
    if !file.rows.is_empty() {
        file.name_listed_entries();
    }
    let is_etd = match file.keys.iter().find(|(key, _)| *key == Key::Family) {
        Some((_, family)) => Family::from_key(family.text) == Some(Family::Etd),
        None => file.rows.iter().any(|row| token::has_phi(row.piece)),
    };
    let body = match (file.rows.first(), file.listing.is_empty()) {
        (Some(_), true) => {
            grid::read(&file, if is_etd { Family::Etd } else { Family::Mverk }, faults)
        }
        (None, false) => listing::read(&file.listing, faults),
        (Some(row), false) => {
            faults.push(row.piece.trim().fault("a file holds a grid or a listing, not both"));
            Body::default()
        }
        (None, true) => {
            if faults.len() != 1 {
                let is_empty = faults.is_empty() && file.titles.is_empty();
                let message = if is_empty {
                    "the file is empty: it holds no tableau"
                } else {
                    "no tableau was found in the file"
                };
                *faults = vec![Fault::new(message, None).with_help(LAYOUTS)];
            }
            Body::default()
        }
    };
    Body { keys: file.keys, names: file.names, titles: file.titles, ..body }
}

const LAYOUTS: &str = "write a grid such as `0 |` over `| 1`, a listing such as `b[1] = 1`, \
                       arrays named A, b and c, or columns of indices and values";
