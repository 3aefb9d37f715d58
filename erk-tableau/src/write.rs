//! The standard layout: of a file, for `erk fmt`, and of a tableau's values, for documentation.

use std::collections::BTreeMap;
use std::mem::discriminant;

use crate::read::{Document, Place, Subject};
use crate::{Claims, Coefficient, Family, Fault, Span, Stated, Tableau, open, prove, read};

/// The widest grid that [`grid`] prints.
const WIDTH: usize = 120;

/// The values of a tableau read from `text`: a grid, or a listing for ETD and for wide entries.
/// Decimals stay as `text` has them.
pub fn grid(tableau: &Tableau, text: &str) -> String {
    let mut cells = BTreeMap::new();
    let mut spell = |place, value: &Coefficient, span: &Option<Span>| {
        let written = span.clone().and_then(|span| text.get(span)).unwrap_or_default();
        let is_decimal = written.contains(['.', 'e']) && written.parse::<f64>().is_ok();
        if !value.is_zero() || matches!(place, Place::C(_)) {
            cells.insert(place, if is_decimal { written.into() } else { value.to_string() });
        }
    };
    for (i, (node, row)) in tableau.c.iter().zip(&tableau.a).enumerate() {
        spell(Place::C(i), &node.value.clone().into(), &node.span);
        row.iter().enumerate().for_each(|(j, a)| spell(Place::A(i, j), &a.value, &a.span));
        spell(Place::B(i), &tableau.b[i].value, &tableau.b[i].span);
        tableau.bhat.iter().for_each(|b| spell(Place::Bhat(i), &b[i].value, &b[i].span));
    }
    let mut lines = grid_lines(tableau, &cells);
    if tableau.family == Family::Etd || lines.iter().any(|line| line.len() > WIDTH) {
        lines = cells.iter().map(|(place, value)| format!("{place} = {value}")).collect();
    }
    lines.join("\n")
}

/// The stages, the rule and the weights.
fn grid_lines(tableau: &Tableau, cells: &BTreeMap<Place, String>) -> Vec<String> {
    let s = tableau.stages();
    let cell = |place| cells.get(&place).map_or("0".into(), |cell| cell.replace(' ', ""));
    let mut rows: Vec<(String, Vec<String>)> = Vec::new();
    rows.extend(
        (0..s).map(|i| (cell(Place::C(i)), (0..i).map(|j| cell(Place::A(i, j))).collect())),
    );
    rows.push((String::new(), (0..s).map(Place::B).map(cell).collect()));
    if tableau.bhat.is_some() {
        rows.push((String::new(), (0..s).map(Place::Bhat).map(cell).collect()));
    }
    let width = |cell: &String| cell.chars().count();
    let margin = rows.iter().map(|(node, _)| width(node)).max().unwrap_or(0);
    let column = |j| rows.iter().filter_map(|(_, row)| row.get(j)).map(width).max().unwrap_or(0);
    let widths: Vec<usize> = (0..s).map(column).collect();
    let pad = |cell: &String, to: usize| cell.clone() + &" ".repeat(to - width(cell));
    let lines = rows.iter().map(|(node, row)| {
        let row: String = row.iter().zip(&widths).map(|(cell, w)| pad(cell, w + 2)).collect();
        format!("{} | {row}", pad(node, margin)).trim_end().to_owned()
    });
    let mut lines: Vec<_> = lines.collect();
    let rule = "-".repeat(widths.iter().map(|w| w + 2).sum::<usize>() - 1);
    lines.insert(s, format!("{}+{rule}", "-".repeat(margin + 1)));
    lines
}

/// A line of output, with the comments that belong to it.
#[derive(Default)]
struct Line {
    above: Vec<String>,
    text: String,
    beside: String,
}

/// Where a line goes. Blank lines part the variants.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Key(usize),
    Name(usize),
    Row(usize),
    Entry(Place),
}

/// Rewrites a file in the standard layout, with the same comments, names, spelling and meaning.
/// The tableau must read, but need not hold.
pub fn format(text: &str) -> Result<String, Vec<Fault>> {
    format_method(text, None).map(|formatted| formatted.text)
}

/// A file in the standard layout.
pub struct Formatted {
    /// The new text.
    pub text: String,
    /// Whether the old text held other code or prose too, which the new one lacks.
    pub is_excerpt: bool,
}

/// Like [`format()`], with the choice of one method from source code that holds several.
pub fn format_method(text: &str, method: Option<&str>) -> Result<Formatted, Vec<Fault>> {
    let choice = method.map(|name| ("method".to_owned(), name.to_owned()));
    let mut document = open::document(text, choice.as_slice())?;
    // The standard layout states an order that another leaves to be found.
    let tableau = &mut document.tableau;
    if tableau.claims.finds_order && tableau.claims.order.is_none() {
        let found = prove(tableau.clone()).ok().map(|proof| proof.order());
        tableau.claims.order = found.map(|value| Stated { value, span: None });
    }
    let formatted = rewrite(&document, text)?;
    Ok(Formatted { text: formatted, is_excerpt: document.is_excerpt })
}

/// A file that holds, in the standard layout, with each `?` replaced by its formula in the free names.
pub fn complete(text: &str, method: Option<&str>) -> Result<String, Vec<Fault>> {
    let choice = method.map(|name| ("method".to_owned(), name.to_owned()));
    let mut document = open::document(text, choice.as_slice())?;
    let proof = prove(document.tableau.clone())?;
    let (Some(general), Some(symbols)) = (proof.general(), document.tableau.symbols.take()) else {
        return format_method(text, method).map(|formatted| formatted.text);
    };
    let tableau = general.tableau.clone();
    for definition in document.definitions.iter_mut().filter(|d| d.spelling.contains('?')) {
        definition.spelling = match definition.subject {
            Subject::Entry(Place::C(i)) => tableau.c[i].value.to_string(),
            Subject::Entry(Place::A(i, j)) => {
                tableau.a[i].get(j).map_or("0".into(), |a| a.value.to_string())
            }
            Subject::Entry(Place::B(j)) => tableau.b[j].value.to_string(),
            Subject::Entry(Place::Bhat(j)) => {
                tableau.bhat.as_ref().map_or("0".into(), |b| b[j].value.to_string())
            }
            _ => {
                let marks = symbols.open.iter().zip(&general.solved);
                let own = marks.filter(|(open, _)| {
                    open.span.as_ref().is_some_and(|mark| definition.span.contains(&mark.start))
                });
                own.fold(definition.spelling.clone(), |spelling, (_, value)| {
                    match spelling.as_str() {
                        "?" => value.to_string(),
                        _ => spelling.replacen('?', &format!("({value})"), 1),
                    }
                })
            }
        };
    }
    document.tableau = tableau;
    if document.tableau.claims.finds_order {
        document.tableau.claims.order = Some(Stated { value: proof.order(), span: None });
    }
    rewrite(&document, text)
}

/// The standard layout, which is read back to be sure of it.
fn rewrite(document: &Document, text: &str) -> Result<String, Vec<Fault>> {
    // Padding one huge entry's column would multiply the file's size.
    let is_huge = document.definitions.iter().any(|definition| {
        matches!(definition.subject, Subject::Entry(_)) && definition.spelling.len() > 400
    });
    let is_listing = document.is_listing || document.tableau.family == Family::Etd || is_huge;
    let formatted = lay_out(document, text, is_listing);

    // Added brackets or padding can carry a file past a limit.
    let refusal = match read(&formatted, &[]) {
        Ok(tableau) if same_method(&tableau, &document.tableau) => return Ok(formatted),
        Ok(_) => "it would change the method".into(),
        Err(mut faults) => faults.swap_remove(0).message,
    };
    Err(vec![Fault::new(format!("the standard layout does not suit this file: {refusal}"), None)])
}

fn lay_out(document: &Document, text: &str, is_listing: bool) -> String {
    let Document { tableau, definitions, comments, leading, .. } = document;
    let s = tableau.stages();
    let mut lines: BTreeMap<Slot, Line> = BTreeMap::new();
    let mut cells = BTreeMap::new();
    let mut slots = Vec::new();
    for (k, definition) in definitions.iter().enumerate() {
        let value = &definition.spelling;
        let (slot, line) = match definition.subject {
            Subject::Key(key) => (Slot::Key(k), format!("{key}: {value}")),
            Subject::Name(ref name) => (Slot::Name(k), format!("let {name} = {value}")),
            Subject::Entry(place) if is_listing => {
                // A listing takes a last point for a full stop.
                (Slot::Entry(place), format!("{place} = {}", value.trim_end_matches('.')))
            }
            Subject::Entry(place) => {
                cells.insert(place, value.clone());
                let row = match place {
                    Place::C(i) | Place::A(i, _) => i,
                    Place::B(_) => s + 1,
                    Place::Bhat(_) => s + 2,
                };
                (Slot::Row(row), String::new())
            }
        };
        lines.entry(slot).or_default().text = line;
        slots.push(slot);
    }
    // An order that labelled a row, or a family that the layout showed, becomes a key.
    let order = |claim: &Option<Stated<usize>>| claim.as_ref().map(|claim| claim.value.to_string());
    let implied = [
        ("family", (tableau.family != Family::default()).then(|| tableau.family.key().into())),
        ("order", order(&tableau.claims.order)),
        ("embedded-order", order(&tableau.claims.embedded_order)),
    ];
    for (k, (key, value)) in (definitions.len()..).zip(implied) {
        let is_written = definitions.iter().any(|d| d.subject == Subject::Key(key));
        if let Some(value) = value.filter(|_| !is_written) {
            lines.entry(Slot::Key(k)).or_default().text = format!("{key}: {value}");
        }
    }
    // A grid shows every node.
    for (i, node) in tableau.c.iter().enumerate().filter(|(_, node)| node.span.is_none()) {
        let row = (0..i).filter_map(|j| cells.get(&Place::A(i, j))).filter(|cell| *cell != "0");
        let row: Vec<_> = row.cloned().collect();
        // A sum of names or of decimals stays a sum.
        let is_plain = row
            .iter()
            .all(|cell| !cell.contains(|c: char| c.is_alphabetic() || c == '.' || c == '?'));
        // An open entry is named, since each `?` is another.
        let named = |j| {
            cells.get(&Place::A(i, j)).filter(|cell| *cell != "0").map(|cell| {
                if cell.contains('?') { Place::A(i, j).to_string() } else { cell.clone() }
            })
        };
        let sum = (0..i).filter_map(named).collect::<Vec<_>>().join("+").replace("+-", "-");
        cells.insert(Place::C(i), if is_plain { node.value.to_string() } else { sum });
    }
    if !is_listing {
        for (row, line) in grid_lines(tableau, &cells).into_iter().enumerate() {
            lines.entry(Slot::Row(row)).or_default().text = line;
        }
    }

    // A comment stays beside the value on its line, or else above the next value.
    let breaks: Vec<_> = text.match_indices(['\n', '\r']).map(|(at, _)| at).collect();
    let line_at = |offset| breaks.partition_point(|&at| at < offset);
    let (mut out, mut last) = (Vec::new(), Vec::new());
    for (k, comment) in comments.iter().enumerate() {
        let next = definitions.partition_point(|definition| definition.span.start < comment.at);
        let written = format!("#{}", comment.text);
        if k < *leading {
            out.push(written);
        } else if line_at(definitions[next - 1].span.start) == line_at(comment.at) {
            lines.entry(slots[next - 1]).or_default().beside += &format!("  {written}");
        } else if let Some(&slot) = slots.get(next) {
            lines.entry(slot).or_default().above.push(written);
        } else {
            last.push(written);
        }
    }

    // The leading comment runs straight into the keys.
    let mut section = Slot::Key(0);
    for (slot, line) in lines {
        if discriminant(&slot) != discriminant(&section) && !out.is_empty() {
            out.push(String::new());
        }
        section = slot;
        out.extend(line.above);
        out.push(line.text + &line.beside);
    }
    if !last.is_empty() {
        out.push(String::new());
    }
    out.iter().chain(&last).flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// Whether two tableaux have the same values and claims, wherever their files have them.
pub(crate) fn same_method(x: &Tableau, y: &Tableau) -> bool {
    fn meaning(t: &Tableau) -> impl PartialEq {
        let Claims { order, embedded_order, stiff_order, embedded_stiff_order, .. } = &t.claims;
        let claims = [order, embedded_order, stiff_order, embedded_stiff_order];
        let entries = t.a.iter().chain([&t.b]).chain(&t.bhat).flatten();
        (
            (t.family, &t.tolerance, claims.map(|claim| claim.as_ref().map(|claim| claim.value))),
            t.symbols
                .iter()
                .flat_map(|symbols| &symbols.values)
                .chain(&t.c)
                .map(|x| &x.value)
                .collect::<Vec<_>>(),
            entries.map(|entry| &entry.value).collect::<Vec<_>>(),
        )
    }
    meaning(x) == meaning(y)
}
