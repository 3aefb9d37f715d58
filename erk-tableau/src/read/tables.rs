//! A table in the midst of a paper, a manual or a wiki page.

use super::key;
use super::mask::Mask;
use super::piece::{Piece, is_space};
use super::{line, listing};
use crate::{Fault, Span};

const DELIMITERS: [(&str, &str); 3] =
    [(r"\begin{array}", r"\end{array}"), (r"\begin{tabular}", r"\end{tabular}"), ("\n{|", "\n|}")];

/// Where each table is.
pub fn find(text: &str) -> Vec<Span> {
    let mut tables = Vec::new();
    for (begin, end) in DELIMITERS {
        let mut from = 0;
        while let Some(start) = text[from..].find(begin).map(|at| from + at)
            && let Some(length) = text[start..].find(end)
        {
            from = start + length + end.len();
            tables.push(start..from);
        }
    }
    tables.sort_by_key(|table| table.start);
    tables
}

/// The text with the prose around a table blanked out: around the only one, or the one whose number
/// is `chosen`. Keys and definitions stay, mistyped ones too.
pub fn excerpt(text: &str, tables: &[Span], chosen: Option<&str>) -> Result<String, Fault> {
    let lines = || Piece::whole(text).lines();
    let keyed = lines().filter_map(key::among_others).find(|(key, _)| *key == key::Key::Method);
    let number = match chosen.or(keyed.map(|(_, value)| value.text)) {
        None => (tables.len() == 1).then_some(1),
        Some(number) => number.parse::<usize>().ok(),
    };
    let Some(table) = number.and_then(|number| tables.get(number.checked_sub(1)?)) else {
        let help = "choose one by its number: with the line `method: 1`, with `--method 1`, or in a macro call with `method = 1`";
        return Err(
            Fault::new(format!("the file holds {} tables", tables.len()), None).with_help(help)
        );
    };
    let mut mask = Mask::of(text);
    for line in lines() {
        let bare = line.trim_start_by(|c| is_space(c) || c == '$');
        let is_key = bare.text.split(is_space).count() <= 3
            && bare.text.contains(':')
            && bare.text.starts_with(char::is_lowercase)
            && key::recognise(bare).is_some();
        let is_definition = line::definition(bare).is_some_and(|definition| definition.is_ok())
            || listing::starts_entry(bare.text);
        let is_choice = keyed.is_some_and(|(_, value)| line.span().contains(&value.start));
        let is_kept = key::among_others(line).is_some()
            || bare.text.starts_with("let ")
            || tables.len() == 1 && (is_key || is_definition);
        if is_choice || !is_kept {
            mask.replace(line.start..line.end().min(table.start).max(line.start), "");
            mask.replace(line.start.max(table.end).min(line.end())..line.end(), "");
        }
    }
    Ok(mask.text())
}
