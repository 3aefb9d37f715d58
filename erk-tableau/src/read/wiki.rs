//! Turns Wikipedia's markup into LaTeX, and its tables into lines of cells between `&`.

use super::mask::Mask;
use super::piece::Piece;

/// Masks the markup of `text` in `mask`.
pub fn strip(text: &str, mask: &mut Mask) {
    for (at, _) in text.match_indices("<math").chain(text.match_indices("</math")) {
        if let Some(length) = text[at..].bytes().take(80).position(|b| b == b'>') {
            mask.replace(text[..at].trim_end_matches(':').len()..at + length + 1, "");
        }
    }
    if !text.contains("{|") || !text.contains("|}") {
        return;
    }
    for (entity, meant) in [("&minus;", "-"), ("&nbsp;", "")] {
        text.match_indices(entity).for_each(|(at, _)| mask.replace(at..at + entity.len(), meant));
    }
    for (at, _) in text.match_indices("{{") {
        fraction(Piece::whole(text).from(at), mask);
    }
    table(&mask.text(), mask);
}

/// `{{sfrac|1|2}}` becomes `1/2`.
fn fraction(template: Piece, mask: &mut Mask) -> Option<()> {
    let length = template.text.bytes().take(80).position(|b| b == b'}')?;
    let (name, parts) = template.before(length).from(2).split_once(|c| c == '|')?;
    let (top, bottom) = parts.split_once(|c| c == '|')?;
    let is_whole = |part: Piece| part.text.bytes().all(|b| b.is_ascii_digit());
    let is_closed = template.text[length..].starts_with("}}");
    (name.text.ends_with("frac") && is_whole(top) && is_whole(bottom) && is_closed).then(|| {
        mask.replace(template.start..bottom.end() + 2, &format!("{}/{}", top.text, bottom.text));
    })
}

/// `|-` ends a row, and a cell starts a line or follows `||`. Its style ends at a single bar.
fn table(text: &str, mask: &mut Mask) {
    let (mut is_inside, mut previous_end) = (false, None);
    for line in Piece::whole(text).lines().map(Piece::trim) {
        let opens = line.text.trim_start_matches([':', ' ']).starts_with("{|");
        if opens
            || is_inside && ["|-", "|+", "|}", "!"].iter().any(|mark| line.text.starts_with(mark))
        {
            (is_inside, previous_end) = (!line.text.starts_with("|}"), None);
            mask.replace(line.span(), "");
        } else if is_inside && line.text.starts_with('|') {
            match previous_end.replace(line.end()) {
                Some(end) => mask.replace(end..line.start + 1, "&"),
                None => mask.replace(line.start..line.start + 1, ""),
            }
            let mut start = line.start + 1;
            for cell in line.text[1..].split("||") {
                mask.replace(start..start + cell.find('|').map_or(0, |bar| bar + 1), "");
                start += cell.len() + 2;
                if start <= line.end() {
                    mask.replace(start - 2..start, "&");
                }
            }
        }
    }
}
