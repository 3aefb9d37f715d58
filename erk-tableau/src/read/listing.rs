//! Listings, as Verner publishes them: `c[2] = 1/2`, `a[3,2] = 2`, one or many to a line.

use std::collections::BTreeSet;

use super::body::{Body, Place, too_many_stages};
use super::limits;
use super::piece::{Piece, is_filler, is_operator, is_slash, is_space};
use crate::Fault;

/// Whether a line starts with a name and an index.
pub fn starts_entry(line: &str) -> bool {
    let (name, rest) = Piece::whole(line).take_while(is_in_name);
    let (open, index) = rest.take_while(|c| is_space(c) || "[({".contains(c));
    // `RK4(5)` and `Verner [1978]` are titles.
    let is_known = place(name.text, &[0]).or(place(name.text, &[0, 0])).is_some();
    let has_value = index.trim_start_by(is_in_index).text.starts_with('=');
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
    let mut body = Body::default();
    let mut seen = BTreeSet::new();
    let before = faults.len();
    for assignment in lines.iter().flat_map(|&line| assignments(line)) {
        match entry(assignment) {
            Ok((place, _)) if !seen.insert(place) => {
                faults.push(assignment.fault(format!("{place} is given twice")));
            }
            Ok((place, value)) => {
                body.stages = body.stages.max(place.stage() + 1);
                body.entries.push((place, value));
            }
            Err(fault) => faults.push(fault),
        }
        if faults.len() >= limits::FAULTS {
            break;
        }
    }
    if faults.len() > before {
        return body;
    }
    if !seen.iter().any(|place| matches!(place, Place::B(_))) {
        faults.push(Fault::new("the listing has no weights", None).with_help("add `b[1] = …`"));
    }
    // A slip in an index must not add stages.
    let is_given = |i| seen.iter().any(|&p| matches!(p, Place::C(k) | Place::A(k, _) if k == i));
    if let Some(i) = (1..body.stages).find(|&i| !is_given(i))
        && let Some((place, value)) = body.entries.iter().find(|(place, _)| place.stage() >= i)
    {
        let message = format!("{place} is given, but stage {} has no node and no entry", i + 1);
        let help = format!("check the index, or write `{} = 0`", Place::C(i));
        faults.push(value.fault(message).with_help(help));
    }
    body
}

fn is_in_name(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '*' | '^' | '_' | '\'' | '\u{302}')
}

fn is_in_index(c: char) -> bool {
    c.is_ascii_digit() || is_space(c) || ",:[](){}".contains(c)
}

/// Cuts a line before the target of each `=` but the first.
fn assignments(line: Piece) -> impl Iterator<Item = Piece> {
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

fn entry(assignment: Piece) -> Result<(Place, Piece), Fault> {
    let help = "entries are `c[i] = …`, `a[i,j] = …`, `b[i] = …` and `bhat[i] = …`";
    let Some((target, value)) = assignment.split_once(|c| c == '=') else {
        return Err(assignment.fault("this entry has no `=`").with_help(help));
    };
    let target = target.trim_end_by(|c| is_space(c) || c == ':');
    let unknown = || target.fault(format!("unknown entry {}", target.quoted())).with_help(help);
    let (name, index) = target.take_while(is_in_name);
    let mut indices = Vec::new();
    // With no brackets, as in `a32`, each index is a digit.
    let is_bare = name.text.trim_end_matches('_').eq_ignore_ascii_case("a")
        && !index.text.contains([',', '[', '(']);
    let mut runs: Vec<_> = index
        .text
        .split(|c: char| is_in_index(c) && !c.is_ascii_digit())
        .filter(|run| !run.is_empty())
        .take(3)
        .collect();
    if let [run] = runs[..]
        && is_bare
        && run.len() == 2
        && run.is_ascii()
    {
        runs = vec![&run[..1], &run[1..]];
    } else if is_bare {
        return Err(unknown());
    }
    for digits in runs {
        match digits.parse::<usize>() {
            Ok(0) => return Err(target.fault("entries are numbered from 1, not from 0")),
            Ok(i) if i <= limits::STAGES => indices.push(i - 1),
            _ if digits.bytes().all(|b| b.is_ascii_digit()) => return Err(too_many_stages(target)),
            _ => return Err(unknown()),
        }
    }
    let place = place(name.text, &indices).ok_or_else(unknown)?;
    // A sentence's full stop may follow, but `0.333...` must not pass for 0.333.
    let value = value.trim();
    let ends_sentence = value.text.ends_with(['.', ':']) && !value.text.ends_with("..");
    Ok((place, value.before(value.text.len() - usize::from(ends_sentence)).trim()))
}

fn place(name: &str, indices: &[usize]) -> Option<Place> {
    match (name.to_lowercase().trim_end_matches('_'), indices) {
        ("c", &[i]) => Some(Place::C(i)),
        ("a", &[i, j]) => Some(Place::A(i, j)),
        ("b", &[i]) => Some(Place::B(i)),
        ("bhat" | "b_hat" | "bh" | "b*" | "b^" | "b^*" | "b'" | "b\u{302}", &[i]) => {
            Some(Place::Bhat(i))
        }
        _ => None,
    }
}
