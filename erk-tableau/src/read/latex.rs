//! Turns a LaTeX array into lines of cells between `&`, by masking what only typesets it.

use super::listing;
use super::mask::{Comment, Mask};
use super::piece::{Piece, is_space};

/// Masks the markup of `text` in `mask`, and keeps captions as comments.
pub fn strip(text: &str, mask: &mut Mask, comments: &mut Vec<Comment>) {
    // Within an array only `\\` ends a row.
    let (has_row_ends, mut in_array) = (text.contains(r"\\"), false);
    let has_marks = text.matches('&').nth(1).is_some() || text.lines().any(listing::starts_entry);
    let mut rest = Piece::whole(text);
    while let Some(at) = rest.text.find(['\\', '$', '`', '\n', '\r']) {
        let found = rest.from(at);
        rest = found.from(1);
        if !found.text.starts_with('\\') {
            if found.text.starts_with(['$', '`']) || in_array && has_row_ends {
                mask.replace(found.start..rest.start, "");
            }
            continue;
        }
        let letters = rest.take_while(|c| c.is_ascii_alphabetic()).0.text.len();
        let length = letters.max(rest.text.chars().next().map_or(0, char::len_utf8));
        let name = &rest.text[..length];
        rest = rest.from(length);
        let replacement = match name {
            "begin" | "end" => {
                let environment = argument(&mut rest, '{', '}').map_or("", |name| name.text);
                let has_columns = ["array", "tabular", "NiceArray"].contains(&environment);
                if has_columns || environment.ends_with("matrix") {
                    in_array = name == "begin";
                }
                if name == "begin" {
                    argument(&mut rest, '[', ']');
                    if has_columns {
                        argument(&mut rest, '{', '}');
                    }
                }
                "\n"
            }
            "\\" | "cr" | "tabularnewline" => {
                argument(&mut rest, '[', ']');
                "\n"
            }
            "hline" | "hdashline" | "toprule" | "midrule" | "bottomrule" => "\n---\n",
            "cline" | "cmidrule" => {
                argument(&mut rest, '{', '}');
                "\n---\n"
            }
            "caption" => {
                comments.extend(argument(&mut rest, '{', '}').map(Comment::title));
                ""
            }
            "label" | "phantom" | "hphantom" | "vphantom" | "hspace" | "vspace" | "noalign" => {
                argument(&mut rest, '{', '}');
                ""
            }
            // Doxygen's `\f[` and `\f]`.
            "f" if rest.text.starts_with(['[', ']', '$']) => {
                rest = rest.from(1);
                ""
            }
            "raisebox" => {
                argument(&mut rest, '{', '}');
                while argument(&mut rest, '[', ']').is_some() {}
                ""
            }
            // Digits in groups, where no space parts the cells.
            "," if text[..found.start].ends_with(char::is_numeric)
                && rest.text.starts_with(char::is_numeric)
                && has_marks =>
            {
                "__"
            }
            "rule" | "renewcommand" | "setlength" | "def" => {
                if rest.text.starts_with('\\') {
                    rest = rest.from(1).trim_start_by(|c| c.is_ascii_alphabetic());
                } else {
                    argument(&mut rest, '[', ']');
                    argument(&mut rest, '{', '}');
                }
                argument(&mut rest, '{', '}');
                ""
            }
            "[" | "]" | "(" | ")" | "," | ";" | ":" | "!" | " " | "quad" | "qquad" | "left"
            | "right" | "big" | "bigl" | "bigr" | "Big" | "Bigl" | "Bigr" | "displaystyle"
            | "textstyle" | "centering" | "small" | "strut" | "nonumber" | "notag" => "",
            _ => continue,
        };
        mask.replace(found.start..rest.start, replacement);
    }
}

/// Takes a bracketed argument off the front of `rest`, if one is there.
fn argument<'a>(rest: &mut Piece<'a>, open: char, close: char) -> Option<Piece<'a>> {
    let group = rest.trim_start_by(|c| is_space(c) && !matches!(c, '\n' | '\r'));
    if !group.text.starts_with(open) {
        return None;
    }
    let mut depth = 0;
    let end = group.text.char_indices().find(|&(_, c)| {
        depth += i32::from(c == open) - i32::from(c == close);
        depth == 0
    });
    let Some((end, _)) = end else {
        // It is never closed, so there is nothing more to search.
        rest.text = "";
        return None;
    };
    *rest = group.from(end + 1);
    Some(group.before(end).from(1))
}
