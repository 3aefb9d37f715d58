//! Columns of indices and values, as Feagin publishes them: `k c[k]`, `k b[k]` and `k j a[k,j]`.

use super::body::{Body, Second, too_many_stages};
use super::mask::Comment;
use super::piece::{Piece, is_bar, is_filler};
use super::target::Part;
use super::{cells, key, limits, line, token};
use crate::Fault;

/// A run of lines with the same columns.
struct Section<'a> {
    /// The line of words above it.
    header: Option<Piece<'a>>,
    /// Each line's indices, as written, and its values.
    rows: Vec<(Vec<usize>, Vec<Piece<'a>>)>,
}

/// The body, or `None` if the file is of another layout.
pub fn read(content: &str) -> Option<Result<Body<'_>, Fault>> {
    let mut body = Body { is_listing: true, finds_order: true, ..Body::default() };
    let (mut sections, mut header) = (Vec::<Section>::new(), None);
    for line in Piece::whole(content).lines().map(Piece::trim) {
        if !line.text.contains(char::is_alphanumeric) {
            continue;
        }
        let words = words(line);
        if words[0].text.parse::<usize>().is_err() || token::has_prose(line.text) {
            let previous = header.take();
            body.titles.extend(previous.map(Comment::title));
            match (key::among_others(line), line::definition(line)) {
                (Some(key), _) => body.keys.push(key),
                (_, Some(Ok(name))) => body.names.push(name),
                _ => header = Some(line),
            }
            continue;
        }
        let header = header.take();
        // A header counts the indices, and a line like the last has as many. Else there is one value.
        let last = sections
            .last()
            .map(|last| &last.rows[0])
            .filter(|(i, v)| i.len() + v.len() == words.len());
        let count = header
            .map_or(last.map(|(indices, _)| indices.len()), |header| Some(index_count(header)));
        let count = count.filter(|&count| count > 0);
        let (indices, values) = words.split_at_checked(count.unwrap_or(words.len() - 1))?;
        let indices: Vec<usize> =
            indices.iter().map(|i| i.text.parse().ok()).collect::<Option<_>>()?;
        if !(1..=2).contains(&indices.len()) || values.is_empty() {
            return None;
        }
        // A column of one index starts anew when that falls.
        let goes_on = |last: &&mut Section| {
            let before = &last.rows[last.rows.len() - 1].0;
            header.is_none()
                && before.len() == indices.len()
                && (before.len() == 2 || *before < indices)
        };
        match sections.last_mut().filter(goes_on) {
            Some(last) => last.rows.push((indices, values.into())),
            None => sections.push(Section { header, rows: vec![(indices, values.into())] }),
        }
    }
    body.titles.extend(header.map(Comment::title));
    let matrix = sections.iter().find(|section| section.rows[0].0.len() == 2)?;
    let is_plain =
        matrix.header.is_some_and(|header| index_count(header) == 2) || matrix.rows.len() > 2;
    (is_plain && sections.len() > 1).then(|| place(&sections, body))
}

fn words(line: Piece) -> Vec<Piece> {
    let mut words = cells::words(line);
    if words.len() == 1 || line.text.contains(is_bar) {
        words = cells::fields(
            line,
            line.text.chars().find(|&c| is_bar(c) || is_filler(c)).unwrap_or(','),
        );
    }
    let words = words.into_iter().map(|word| word.trim_end_by(is_filler));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    if words.is_empty() { vec![line] } else { words }
}

/// How many of a header's columns are indices.
fn index_count(header: Piece) -> usize {
    words(header)
        .iter()
        .take_while(|word| matches!(word.text, "i" | "j" | "k" | "l" | "m" | "n"))
        .count()
}

/// The parts that a header names. Feagin's nodes are a[k], beside weights c[k].
fn named_parts(header: Option<Piece>, is_feagins: bool) -> Vec<Option<Part>> {
    let Some(header) = header.filter(|&header| index_count(header) > 0) else { return Vec::new() };
    let names = words(header).split_off(index_count(header));
    let part = |word: &Piece| match Part::named(word.text.split(['[', '(', '_']).next()?)? {
        Part::Matrix if is_feagins => Some(Part::Nodes),
        Part::Nodes if is_feagins => Some(Part::Weights),
        part => Some(part),
    };
    names.iter().map(part).collect()
}

fn place<'a>(sections: &[Section<'a>], mut body: Body<'a>) -> Result<Body<'a>, Fault> {
    let is_vector = |section: &&Section| section.rows[0].0.len() == 1;
    let vectors = || sections.iter().filter(is_vector);
    let is_feagins =
        vectors().any(|section| named_parts(section.header, false).contains(&Some(Part::Matrix)));
    let rows = || sections.iter().flat_map(|section| &section.rows);
    body.is_from_zero = rows().any(|(indices, _)| indices.contains(&0));

    // With no names, vectors come as in a tableau: c, if it starts with 0, then b and b̂.
    let has_nodes = vectors().count() > 1
        && vectors().next().is_some_and(|first| token::is_zero(first.rows[0].1[0]));
    let mut usual = [Part::Nodes, Part::Weights, Part::Second(Second::Either)]
        .into_iter()
        .skip(usize::from(!has_nodes));
    let mut seen = std::collections::BTreeSet::new();
    for section in sections {
        let named = named_parts(section.header, is_feagins);
        let parts = (0..section.rows[0].1.len()).map(|k| match is_vector(&section) {
            true => named.get(k).copied().flatten().or(usual.next()),
            false => Some(Part::Matrix),
        });
        let parts: Vec<_> = parts.collect();
        for (indices, values) in &section.rows {
            if indices.iter().any(|&i| i >= limits::STAGES + usize::from(!body.is_from_zero)) {
                return Err(too_many_stages(values[0]));
            }
            let indices: Vec<_> =
                indices.iter().map(|i| i - usize::from(!body.is_from_zero)).collect();
            for (k, &value) in values.iter().enumerate() {
                let part = parts.get(k).copied().flatten();
                let place = part.and_then(|part| part.at(&indices)).ok_or_else(|| {
                    value
                        .fault("it is unclear what this column holds")
                        .with_help("head it with a line such as `k  b[k]`")
                })?;
                if !seen.insert(place) {
                    return Err(value.fault(format!("{place} is given twice")));
                }
                if let Some(Part::Second(second)) = part {
                    body.second = second;
                }
                body.stages = body.stages.max(place.stage() + 1);
                body.entries.push((place, value));
            }
        }
    }
    body.check_stages()?;
    Ok(body)
}
