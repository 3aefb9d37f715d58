//! The names of entries: `a[3,2]`, `a(3,2)`, `a_{3,2}`, `a32`, `a101`, `c2`, `bhat[1]`.

use super::body::{Place, Second};
use super::limits;
use super::piece::is_space;

/// Which part of a tableau a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Nodes,
    Matrix,
    Weights,
    Second(Second),
}

impl Part {
    /// The part that a listing calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().trim_end_matches('_') {
            "c" => Self::Nodes,
            "a" => Self::Matrix,
            "b" => Self::Weights,
            "bhat" | "b_hat" | "bh" | "b*" | "b^" | "b^*" | "b'" | "b\u{302}" => {
                Self::Second(Second::Weights)
            }
            "btilde" | "b_tilde" => Self::Second(Second::Either),
            "e" | "err" => Self::Second(Second::Difference),
            _ => return None,
        })
    }

    /// The place at these indices, from 0.
    pub fn at(self, indices: &[usize]) -> Option<Place> {
        match (self, indices) {
            (Self::Nodes, &[i]) => Some(Place::C(i)),
            (Self::Matrix, &[i, j]) => Some(Place::A(i, j)),
            (Self::Weights, &[i]) => Some(Place::B(i)),
            (Self::Second(_), &[i]) => Some(Place::Bhat(i)),
            _ => None,
        }
    }

    /// The indices in `text`, as written. One that is too long to parse is `usize::MAX`.
    pub fn indices(self, text: &str) -> Option<Vec<usize>> {
        let runs = text.split(|c: char| c == '_' || is_in_index(c) && !c.is_ascii_digit());
        let mut runs: Vec<_> = runs.filter(|run| !run.is_empty()).take(3).collect();
        if !runs.iter().all(|run| run.bytes().all(|b| b.is_ascii_digit())) {
            return None;
        }
        // With no brackets the indices run together, and the row's is the longer: `a101`.
        if let [run] = runs[..]
            && self == Self::Matrix
            && (2..=4).contains(&run.len())
            && !text.contains(['[', '('])
        {
            runs = <[_; 2]>::from(run.split_at(run.len().div_ceil(2))).into();
        }
        Some(runs.iter().map(|run| run.parse().unwrap_or(usize::MAX)).collect())
    }
}

pub fn is_in_name(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '*' | '^' | '_' | '\'' | '\u{302}')
}

pub fn is_in_index(c: char) -> bool {
    c.is_ascii_digit() || is_space(c) || ",:[](){}".contains(c)
}

/// The place that a whole name stands for.
pub fn place(text: &str, is_from_zero: bool) -> Option<Place> {
    let index = text.trim_start_matches(is_in_name);
    let part = Part::named(&text[..text.len() - index.len()])?;
    let from_zero =
        |i: usize| i.checked_sub(usize::from(!is_from_zero)).filter(|&i| i < limits::STAGES);
    let indices: Option<Vec<_>> = part.indices(index)?.into_iter().map(from_zero).collect();
    part.at(&indices?)
        .filter(|_| !matches!(part, Part::Second(Second::Difference | Second::Either)))
}

/// The length of the bracketed indices that `text` starts with.
pub fn indices_length(text: &str) -> usize {
    let mut rest = text;
    while let Some(inside) = rest.strip_prefix(['[', '('])
        && let Some(after) = inside
            .trim_start_matches(|c: char| c.is_ascii_digit() || c == ',' || c == ' ')
            .strip_prefix([']', ')'])
    {
        rest = after;
        if !rest.starts_with('[') {
            break;
        }
    }
    text.len() - rest.len()
}
