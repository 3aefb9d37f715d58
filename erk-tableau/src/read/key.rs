//! The keys of a file, and how a mistyped one is told from a title.

use super::piece::{Piece, is_filler, is_minus, is_space};
use super::token;
use crate::{Family, Fault};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Family,
    Order,
    EmbeddedOrder,
    StiffOrder,
    EmbeddedStiffOrder,
    Tolerance,
    Method,
    Free,
}

impl Key {
    /// The keys of version 1. No title may look like one of these, but it may like a later key.
    const FIRST: [Self; 5] =
        [Self::Family, Self::Order, Self::EmbeddedOrder, Self::StiffOrder, Self::Tolerance];

    pub fn name(self) -> &'static str {
        match self {
            Self::Family => "family",
            Self::Order => "order",
            Self::EmbeddedOrder => "embedded-order",
            Self::StiffOrder => "stiff-order",
            Self::EmbeddedStiffOrder => "embedded-stiff-order",
            Self::Tolerance => "tolerance",
            Self::Method => "method",
            Self::Free => "free",
        }
    }
}

/// The key and value of a line, or a fault if it was meant as one, or `None` for any other line.
pub fn recognise(line: Piece) -> Option<Result<(Key, Piece), Fault>> {
    if !line.text.starts_with(char::is_alphabetic) && !line.text.contains([':', '=']) {
        return None;
    }
    let marked = line.split_once(|c| matches!(c, ':' | '=' | '：'));
    let (name, value) = marked.unwrap_or_else(|| {
        let name = line.trim_end_by(|c| !is_filler(c));
        if name.is_empty() {
            return line.take_while(|c| !c.is_ascii_digit());
        }
        (name, line.from(name.text.len()))
    });
    let (name, value) = (name.trim_end_by(is_filler), value.trim_start_by(is_filler));
    let words: Vec<_> = name
        .text
        .split(|c| is_space(c) || is_minus(c) || c == '_')
        .filter(|word| !word.is_empty())
        .take(8)
        .map(str::to_lowercase)
        .collect();
    let spelled = words.join("-");
    let is_value = !value.text.contains(is_space)
        && (value.text.starts_with(|c: char| c.is_ascii_digit() || c == '.')
            || Family::from_key(value.text).is_some());
    let is_spelled = |key: &Key| key.name().replace('-', "") == words.concat();
    if is_spelled(&Key::EmbeddedStiffOrder) && marked.is_some() && is_value {
        return Some(Ok((Key::EmbeddedStiffOrder, value)));
    }
    let exact = Key::FIRST.into_iter().find(is_spelled);
    if let Some(key) = exact.filter(|_| marked.is_some() || is_value) {
        return Some(Ok((key, value)));
    }

    let names = Key::FIRST.map(Key::name);
    let abridged = names.into_iter().find(|key| spelled.len() > 2 && key.starts_with(&spelled));
    let (suggestion, distance) = abridged.map(|key| (key, 1)).or(nearest(&spelled, names))?;
    let is_near = distance <= 2;
    let is_key = if marked.is_some() {
        let is_phrase = value.is_empty()
            || value.text.starts_with(char::is_alphabetic) && value.text.contains(is_space);
        let names_a_key = words.iter().any(|word| names.contains(&word.as_str()));
        let is_one_word = !name.text.contains(is_space);
        is_near
            || is_value && (names_a_key || words.len() <= 2)
            || is_one_word && !(is_phrase && name.text.starts_with(char::is_uppercase))
            || words.len() == 2 && nearest(&words[0], ["let"]).is_some_and(|(_, d)| d <= 2)
    } else {
        is_near && is_value || exact.is_some()
    };
    let help = if is_near && marked.is_none() {
        format!("did you mean `{suggestion}: …`?")
    } else if is_near {
        format!("did you mean `{suggestion}`?")
    } else {
        format!(
            "the nearest key is `{suggestion}`; a name is defined as `let a = 1/2`, \
             an entry as `a[2,1] = 1/2`, and a comment starts with `#`"
        )
    };
    let fault = match exact {
        Some(_) => line.fault(format!("{} needs a colon and a value", name.quoted())),
        None => name.fault(format!("unknown key {}", name.quoted())),
    };
    is_key.then(|| Err(fault.with_help(help)))
}

/// The names of a line `free: p, q`.
pub fn free(line: Piece) -> Option<Piece> {
    let (name, value) = line.split_once(|c| matches!(c, ':' | '='))?;
    name.trim().text.eq_ignore_ascii_case(Key::Free.name()).then(|| value.trim())
}

/// The words of a list, without the commas between them.
pub fn listed(list: Piece) -> impl Iterator<Item = Piece> {
    let mut rest = list;
    std::iter::from_fn(move || {
        let (_, word) = token::first(rest.trim_start_by(is_filler));
        rest = rest.from(word.end() - rest.start);
        (!word.is_empty()).then_some(word)
    })
}

/// The key and value of a line such as `order: 3`, in a file whose other lines may be anything.
pub fn among_others(line: Piece) -> Option<(Key, Piece)> {
    let (name, value) = line.split_once(|c| c == ':')?;
    let value = value.trim();
    if let Some(key) = [Key::Method, Key::Free].into_iter().find(|key| key.name() == name.text) {
        return Some((key, value));
    }
    let is_plain = line.text.starts_with(char::is_alphabetic) && !value.text.ends_with(is_filler);
    recognise(line.trim()).filter(|_| is_plain)?.ok()
}

/// The candidate that the fewest edits turn `word` into, and their number.
pub fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<(&'a str, usize)> {
    let scored = candidates.into_iter().map(|candidate| (candidate, distance(word, candidate)));
    scored.min_by_key(|&(_, distance)| distance)
}

/// Levenshtein's distance between the first few characters of two words.
fn distance(a: &str, b: &str) -> usize {
    const COMPARED: usize = 24;
    let b: Vec<char> = b.chars().take(COMPARED).collect();
    let mut row: Vec<usize> = (0..=b.len()).collect();
    for (i, x) in a.chars().take(COMPARED).enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, &y) in b.iter().enumerate() {
            let best = (diagonal + usize::from(x != y)).min(row[j].min(row[j + 1]) + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[b.len()]
}
