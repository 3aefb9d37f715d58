//! Listings, as Verner publishes them: `c[2] = 1/2`, `a[3,2] = 2`, one or many to a line.

use std::collections::BTreeSet;

use super::body::{Body, Place, Second, too_many_stages};
use super::limits;
use super::piece::{Piece, is_filler, is_operator, is_slash, is_space};
use super::target::{Part, is_in_index, is_in_name};
use crate::Fault;

/// Whether a line starts with a name and an index.
pub fn starts_entry(line: &str) -> bool {
    let (name, rest) = Piece::whole(line).take_while(is_in_name);
    let (open, index) = rest.take_while(|c| is_space(c) || "[({".contains(c));
    // `RK4(5)` and `Verner [1978]` are titles.
    let value = index.trim_start_by(|c| is_in_index(c) || c == '&').text.strip_prefix('=');
    let has_value = value.is_some();
    let is_known = match Part::named(name.text) {
        // `E1 = some words` is a title.
        Some(Part::Second(Second::Either | Second::Difference)) => {
            value.map(str::trim).is_some_and(|value| {
                let is_phrase = value.starts_with(char::is_alphabetic) && value.contains(is_space);
                !(is_phrase
                    && name.text.starts_with(char::is_uppercase)
                    && open.text.trim().is_empty())
            })
        }
        part => part.is_some(),
    };
    let is_bracketed = open.text.contains('[');
    name.text.starts_with(char::is_alphabetic)
        && index.text.starts_with(char::is_numeric)
        && (is_known && has_value || is_bracketed && (is_known || has_value))
}

/// Whether `next` is the rest of the value that `line` ends with.
pub fn continues(line: Piece, next: Piece) -> bool {
    let starts_term = next.text.starts_with(|c| is_slash(c) || c == '+' || c == '-')
        && next.text.contains(char::is_alphanumeric);
    !next.is_empty()
        && !next.text.contains(['=', ':'])
        && (line.text.ends_with(|c| is_operator(c) || c == '=') || starts_term)
}

pub fn read<'a>(lines: &[Piece<'a>], faults: &mut Vec<Fault>) -> Body<'a> {
    let mut body = Body { is_listing: true, ..Body::default() };
    let mut seen = BTreeSet::new();
    let before = faults.len();
    for assignment in lines.iter().flat_map(|&line| assignments(line)) {
        match entry(assignment) {
            Ok((_, place, _)) if !seen.insert(place) => {
                faults.push(assignment.fault(format!("{place} is given twice")));
            }
            Ok((part, place, value)) => {
                if let Part::Second(second) = part {
                    body.second = second;
                }
                body.stages = body.stages.max(place.stage() + 1);
                body.entries.push((place, value));
            }
            Err(fault) => faults.push(fault),
        }
        if faults.len() >= limits::FAULTS {
            break;
        }
    }
    if faults.len() == before {
        faults.extend(body.check_stages().err());
    }
    body
}

/// Cuts a line before the target of each `=` but the first.
pub fn assignments(line: Piece) -> impl Iterator<Item = Piece> {
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let all = rest.take()?;
        let cut = all.split_once(|c| c == '=').and_then(|(_, value)| {
            let (value, _) = value.split_once(|c| c == '=')?;
            let value = value.trim_end_by(is_in_index).trim_end_by(is_in_name);
            value.text.ends_with(is_filler).then(|| value.end() - all.start)
        });
        rest = cut.map(|at| all.from(at));
        Some(cut.map_or(all, |at| all.before(at)).trim_end_by(is_filler))
    })
}

fn entry(assignment: Piece) -> Result<(Part, Place, Piece), Fault> {
    let help = "entries are `c[i] = …`, `a[i,j] = …`, `b[i] = …` and `bhat[i] = …`";
    let Some((target, value)) = assignment.split_once(|c| c == '=') else {
        return Err(assignment.fault("this entry has no `=`").with_help(help));
    };
    let target = target.trim_end_by(|c| is_filler(c) || c == ':');
    let unknown = || target.fault(format!("unknown entry {}", target.quoted())).with_help(help);
    let (name, index) = target.take_while(is_in_name);
    let part = Part::named(name.text).ok_or_else(unknown)?;
    let mut indices = part.indices(index.text).ok_or_else(unknown)?;
    part.at(&indices).ok_or_else(unknown)?;
    for index in &mut indices {
        match *index {
            0 => return Err(target.fault("entries are numbered from 1, not from 0")),
            1..=limits::STAGES => *index -= 1,
            _ => return Err(too_many_stages(target)),
        }
    }
    Ok((part, part.at(&indices).ok_or_else(unknown)?, without_stop(value)))
}

/// A sentence's full stop may follow a value, but `0.333...` must not pass for 0.333.
pub fn without_stop(value: Piece) -> Piece {
    let value = value.trim();
    let ends_sentence = value.text.ends_with(['.', ':']) && !value.text.ends_with("..");
    value.before(value.text.len() - usize::from(ends_sentence)).trim()
}
