//! Blanks out comments, strings and the ways in which languages dress their numbers.

use super::brackets::Brackets;
use crate::read::mask::{Comment, Mask};
use crate::read::piece::{Piece, is_space};
use crate::read::slashes::Slashes;
use crate::read::token;

/// The code of a file, and its comments.
pub fn content(text: &str, slashes: &Slashes) -> (String, Vec<Comment>) {
    let mut mask = Mask::of(text);
    let comments = strip_comments(text, slashes, &mut mask);
    undress(&mask.text(), &mut mask);
    (mask.text(), comments)
}

pub fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\u{302}'
}

fn strip_comments(text: &str, slashes: &Slashes, mask: &mut Mask) -> Vec<Comment> {
    const BLOCKS: [(&str, &str); 6] = [
        ("/*", "*/"),
        ("(* ", "*)"),
        ("#=\n", "=#"),
        ("\"\"\"", "\"\"\""),
        ("'''", "'''"),
        ("%{\n", "%}"),
    ];
    let (mut comments, mut at, mut line_end) = (Vec::new(), 0, 0);
    while let Some(c) = text[at..].chars().next() {
        let (before, rest) = text.split_at(at);
        if at >= line_end {
            line_end = at + rest.find(['\n', '\r']).unwrap_or(rest.len());
        }
        let (line, follows_word) = (&text[at..line_end], before.ends_with(is_in_word));
        let starts_line = before.is_empty() || before.ends_with(['\n', '\r']);
        let mark = match c {
            '#' if line.starts_with("#define") => 0,
            '#' => 1,
            // Not a Fortran field, a Rust macro or a negation.
            '%' | '!' if !follows_word && !line[1..].starts_with(['=', '(']) => 1,
            '/' if line.starts_with("//") && !divides(text, at, slashes) => 2,
            'c' | 'C' if starts_line => {
                usize::from(line[1..].starts_with(' ') && !line.contains(['=', '<', ':']))
            }
            _ => 0,
        };
        let mut length = c.len_utf8();
        if let Some((open, close)) = BLOCKS.iter().find(|(open, _)| rest.starts_with(open)) {
            length =
                rest[open.len()..].find(close).map_or(rest.len(), |k| k + open.len() + close.len());
            mask.replace(at..at + length, "");
        } else if mark > 0 {
            comments.push(Comment { at, text: line[mark..].trim_start_matches([c, '!']).into() });
            length = line.len();
            mask.replace(at..line_end, "");
        } else if line.starts_with("//") {
            length = 2;
        } else if line.starts_with("...") || matches!(c, '&' | '\\') && continues(&line[1..]) {
            // The statement goes on in the next line.
            let next = text[line_end..].trim_start_matches(is_space);
            length = rest.len() - next.strip_prefix('&').unwrap_or(next).len();
            mask.replace(at..at + length, "");
        } else if starts_line && rest.trim_start_matches(' ').starts_with("& ") {
            // Fortran's fixed form marks the line that goes on.
            length = rest.find('&').unwrap_or(0) + 1;
            mask.replace(before.trim_end_matches(['\n', '\r']).len()..at + length, "");
        } else if c == '"' || c == '\'' && !follows_word && !before.ends_with([']', ')', '}', '.'])
        {
            length = string(Piece { text: line, start: at }, c, mask);
        }
        at += length;
    }
    comments
}

fn continues(rest_of_line: &str) -> bool {
    let rest = rest_of_line.trim_start();
    rest.is_empty() || rest.starts_with('!')
}

/// With no space around it, `//` between operands is Julia's.
fn divides(text: &str, at: usize, slashes: &Slashes) -> bool {
    let is_tight = text[..at].ends_with(|c| is_in_word(c) || c == ')')
        && text[at + 2..].starts_with(|c: char| c.is_ascii_digit() || c == '(' || c == '-')
        || text[..at].ends_with(|c: char| c.is_ascii_digit() || c == ')')
            && text[at + 2..].starts_with("big");
    is_tight || text[..at].ends_with(is_space) && slashes.divide(text, at)
}

/// Masks the string that starts `line`, and returns its length. A number or a key loses only its
/// quotes.
fn string(line: Piece, quote: char, mask: &mut Mask) -> usize {
    let Some(length) = line.text[1..].find(quote) else { return 1 };
    let (inside, after) = (line.from(1).before(length), line.from(length + 2));
    let is_key = after.text.trim_start().starts_with(':')
        && !inside.text.contains(['=', ':', '(', ')', '[', ']', '{', '}']);
    let is_number = !inside.text.contains(['=', ':', ',', '[', ']', '{', '}'])
        && !token::has_prose(inside.text);
    if is_key || is_number {
        mask.replace(line.start..inside.start, "");
        mask.replace(inside.end()..after.start, "");
    } else {
        mask.replace(line.start..after.start, "");
    }
    length + 2
}

/// Calls that only give their argument a type.
const CASTS: &str = "T T2 N big BigFloat BigInt Float64 Float32 float double dble real Real real_type mpf \
                     Decimal RCONST SUN_RCONST static_cast convert parse Rational Fraction RealT";

fn undress(text: &str, mask: &mut Mask) {
    let brackets = Brackets::of(text);
    for (mark, meant) in [("(/", "["), ("/)", "]"), ("./", " /"), (".*", " *")] {
        // `1./2` has a decimal point, which may go.
        text.match_indices(mark).for_each(|(at, _)| mask.replace(at..at + 2, meant));
    }
    for (at, _) in text.match_indices("*^") {
        // The exponent must touch its digits.
        let length =
            text[at + 2..].bytes().take_while(|&b| b == b'-' || b.is_ascii_digit()).count();
        mask.replace(at..at + 2 + length, &format!("e{}", &text[at + 2..at + 2 + length]));
    }
    let mut rest = Piece::whole(text);
    loop {
        let (word, after) = rest.trim_start_by(|c| !is_in_word(c)).take_while(is_in_word);
        rest = after;
        if word.is_empty() {
            return;
        } else if word.text.starts_with(|c: char| c.is_ascii_digit())
            || text[..word.start].strip_suffix('.').is_some_and(is_number)
        {
            mask.replace(word.end() - suffix(word.text)..word.end(), "");
        } else if after.text.starts_with("::") && !after.text[2..].starts_with(is_space)
            || after.text.starts_with('.') && is_module(word.text)
        {
            mask.replace(
                word.start..word.end() + 1 + usize::from(after.text.starts_with("::")),
                "",
            );
        } else if let Some(value) = constant(word.text) {
            let end = if after.text.starts_with("(T)") { word.end() + 3 } else { word.end() };
            mask.replace(word.start..end, value);
        } else if word.text.eq_ignore_ascii_case("dsqrt") {
            mask.replace(word.span(), " sqrt");
        } else if word.text == "return" {
            lambda(text, word, &brackets, mask);
        } else if CASTS.split(' ').any(|cast| cast == word.text) {
            cast(word, after, &brackets, mask);
        }
    }
}

/// Whether `text` ends with a whole number, and not with a name such as `x1`.
fn is_number(text: &str) -> bool {
    let outside = text.trim_end_matches(|c: char| c.is_ascii_digit());
    outside.len() < text.len() && !outside.ends_with(is_in_word)
}

fn is_module(word: &str) -> bool {
    matches!(word, "np" | "numpy" | "jnp" | "math" | "Math" | "sympy" | "sp" | "mp" | "torch")
}

fn constant(word: &str) -> Option<&'static str> {
    match word {
        "zero" | "ZERO" | "None" | "null" => Some("0"),
        "one" | "ONE" => Some("1"),
        _ => None,
    }
}

/// The length of a number's type: `_dp`, `f64`, `f` or `L`.
fn suffix(word: &str) -> usize {
    let kind = word.rfind('_').filter(|&at| {
        word[at + 1..].starts_with(char::is_alphabetic) || matches!(&word[at..], "_8" | "_16")
    });
    let named =
        || ["f64", "f32", "f", "F", "L", "l"].into_iter().find(|suffix| word.ends_with(suffix));
    kind.map_or_else(|| named().map_or(0, str::len), |at| word.len() - at)
}

/// `T(x)`, `convert(T, x)` and `big"x"` become x, and `Rational(p, q)` becomes (p/q).
fn cast(name: Piece, after: Piece, brackets: &Brackets, mask: &mut Mask) -> Option<()> {
    let mut call = after;
    if after.text.starts_with('<') {
        call = after.from(after.text.bytes().take(40).position(|b| b == b'>')? + 1);
    }
    if name.text == "big" && !call.text.starts_with('(') {
        mask.replace(name.span(), "");
    }
    call.text.starts_with('(').then_some(())?;
    let close = brackets.partner(call.start)?;
    let inside = call.before(close - call.start).from(1);
    match (name.text, &brackets.split(inside, |_, c| c == ',')[..]) {
        (_, [_]) => {}
        ("convert" | "parse", [_, value]) => mask.replace(inside.start..value.start, ""),
        ("real" | "N", [value, _]) => mask.replace(value.end()..close, ""),
        ("Rational" | "Fraction", [p, q])
            if [p, q].iter().all(|x| x.text.parse::<i128>().is_ok()) =>
        {
            mask.replace(p.end()..q.start, "/");
        }
        _ => return None,
    }
    mask.replace(name.start..call.start, "");
    Some(())
}

/// C++'s `[&](double x){return y;}` becomes y.
fn lambda(text: &str, word: Piece, brackets: &Brackets, mask: &mut Mask) -> Option<()> {
    let before = |at: usize| text[..at].trim_end().len().checked_sub(1);
    let open = before(word.start).filter(|&at| text.as_bytes()[at] == b'{')?;
    let parameters = brackets.partner(before(open)?).filter(|&at| at < open)?;
    let captures = brackets
        .partner(before(parameters)?)
        .filter(|&at| at < parameters && text.as_bytes()[at] == b'[')?;
    let close = brackets.partner(open)?;
    mask.replace(captures..word.end(), "");
    mask.replace(
        text[..close].trim_end_matches(|c| c == ';' || is_space(c)).len().max(word.end())
            ..close + 1,
        "",
    );
    Some(())
}
