//! The tokens of an entry, whether it is spelled in ASCII, Unicode or LaTeX.

use super::piece::{Piece, is_minus, is_slash, is_space, is_times};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An integer or a decimal.
    Literal,
    /// A fraction in one character, with its numerator and denominator.
    Vulgar(i64, i64),
    Name,
    /// φ_k.
    Phi(usize),
    Sqrt,
    /// `\frac` and its kin.
    Frac,
    /// TeX's `{1 \over 2}`.
    Over,
    Plus,
    Minus,
    Times,
    Slash,
    Caret,
    /// A bracket, with the one that closes it.
    Open(char),
    Close(char),
    Unknown,
    End,
}

/// The first token of `text`, and its extent.
pub fn first(text: Piece) -> (Kind, Piece) {
    let text = text.trim_start_by(|c| is_space(c) || c == '~');
    let Some(c) = text.text.chars().next() else { return (Kind::End, text) };
    let kind = match c {
        '0'..='9' => return (Kind::Literal, literal(text)),
        '.' if starts_with_digit(&text.text[1..]) => return (Kind::Literal, literal(text)),
        _ if c == '\\' || c.is_alphabetic() => return word(text, c),
        '+' => Kind::Plus,
        '^' => Kind::Caret,
        '√' => Kind::Sqrt,
        '(' => Kind::Open(')'),
        '{' => Kind::Open('}'),
        ')' | '}' => Kind::Close(c),
        _ if is_minus(c) => Kind::Minus,
        _ if is_times(c) => Kind::Times,
        _ if is_slash(c) => Kind::Slash,
        _ => vulgar(c).map_or(Kind::Unknown, |(p, q)| Kind::Vulgar(p, q)),
    };
    (kind, text.before(c.len_utf8()))
}

/// Whether `text` has a word that is no part of a number.
pub fn has_prose(text: &str) -> bool {
    let mut rest = Piece::whole(text);
    loop {
        match first(rest) {
            (Kind::End, _) => return false,
            (Kind::Name | Kind::Phi(_), _) => return true,
            (Kind::Unknown, token) if token.text.starts_with('\\') => return true,
            (_, token) => rest = rest.from(token.end() - rest.start),
        }
    }
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

fn literal(text: Piece) -> Piece {
    fn digits(text: &str) -> &str {
        &text[text.bytes().take_while(u8::is_ascii_digit).count()..]
    }
    let mut rest = digits(text.text);
    let comma = rest.strip_prefix(',').or(rest.strip_prefix("{,}"));
    if let Some(fraction) = rest.strip_prefix('.').or(comma.filter(|f| starts_with_digit(f))) {
        rest = digits(fraction);
    }
    if let Some(exponent) = rest.strip_prefix(['e', 'E', 'd', 'D']) {
        let exponent = exponent.strip_prefix(|c| c == '+' || is_minus(c)).unwrap_or(exponent);
        if starts_with_digit(exponent) {
            rest = digits(exponent);
        }
    }
    text.before(text.text.len() - rest.len())
}

fn word(text: Piece, first: char) -> (Kind, Piece) {
    let rest = text.from(first.len_utf8());
    let (stem, rest) = match first {
        '\\' => rest.take_while(|c| c.is_ascii_alphabetic()),
        _ => text.take_while(char::is_alphabetic),
    };
    let up_to = |rest: Piece| text.before(rest.start - text.start);
    if ["phi", "varphi", "φ", "ϕ"].iter().any(|phi| phi.eq_ignore_ascii_case(stem.text))
        && let Some((k, rest)) = index(rest)
    {
        return (Kind::Phi(k), up_to(rest));
    }
    match (first, stem.text) {
        ('\\', "frac" | "dfrac" | "tfrac" | "cfrac" | "sfrac" | "nicefrac") => {
            (Kind::Frac, up_to(rest))
        }
        ('\\', "over") => (Kind::Over, up_to(rest)),
        ('\\', "cdot" | "times") => (Kind::Times, up_to(rest)),
        (_, stem) if stem.eq_ignore_ascii_case("sqrt") => (Kind::Sqrt, up_to(rest)),
        ('\\', _) => (Kind::Unknown, up_to(rest)),
        _ => {
            let in_name = |c: char| c.is_alphabetic() || c == '_' || digit(c).is_some();
            (Kind::Name, up_to(rest.trim_start_by(in_name)))
        }
    }
}

/// The index of `phi2`, `phi_2`, `\varphi_{2}` or `φ₂`, and what follows it.
fn index(text: Piece) -> Option<(usize, Piece)> {
    let is_braced = text.text.starts_with("_{");
    let text = text.from(usize::from(text.text.starts_with('_')) + usize::from(is_braced));
    let (digits, rest) = text.take_while(|c| digit(c).is_some());
    let k = digits.text.chars().filter_map(digit).reduce(|k, d| (10 * k + d).min(1000))?;
    (!is_braced || rest.text.starts_with('}')).then(|| (k, rest.from(usize::from(is_braced))))
}

fn digit(c: char) -> Option<usize> {
    match c {
        '0'..='9' => Some(c as usize - '0' as usize),
        '₀'..='₉' => Some(c as usize - '₀' as usize),
        _ => None,
    }
}

fn vulgar(c: char) -> Option<(i64, i64)> {
    const NUMERATORS: [i64; 18] = [1, 1, 2, 1, 3, 1, 2, 3, 4, 1, 5, 1, 1, 3, 5, 7, 1, 1];
    const DENOMINATORS: [i64; 18] = [2, 3, 3, 4, 4, 5, 5, 5, 5, 6, 6, 7, 8, 8, 8, 8, 9, 10];
    let i = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅐⅛⅜⅝⅞⅑⅒".chars().position(|fraction| fraction == c)?;
    Some((NUMERATORS[i], DENOMINATORS[i]))
}
