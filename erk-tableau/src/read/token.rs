//! The tokens of an entry, whether it is spelled in ASCII, Unicode or LaTeX.

use super::piece::{Piece, is_minus, is_slash, is_space, is_times};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An integer or a decimal.
    Literal,
    /// A fraction in one character, with its numerator and denominator.
    Vulgar(i64, i64),
    Name,
    /// φ_k, or with a stage's number i, φ_{k,i}.
    Phi(usize, Option<usize>),
    /// `?`, an open entry.
    Query,
    /// MATLAB's `[]`, which is zero.
    Nothing,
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
        '*' if text.text.starts_with("**") => return (Kind::Caret, text.before(2)),
        '/' if text.text.starts_with("//") => return (Kind::Slash, text.before(2)),
        '[' if text.text.starts_with("[]") => return (Kind::Nothing, text.before(2)),
        '?' => Kind::Query,
        '+' => Kind::Plus,
        '^' => Kind::Caret,
        '√' => Kind::Sqrt,
        '(' => Kind::Open(')'),
        '{' => Kind::Open('}'),
        '[' => Kind::Open(']'),
        ')' | '}' | ']' => Kind::Close(c),
        _ if is_minus(c) => Kind::Minus,
        _ if is_times(c) => Kind::Times,
        _ if is_slash(c) => Kind::Slash,
        _ => vulgar(c).map_or(Kind::Unknown, |(p, q)| Kind::Vulgar(p, q)),
    };
    (kind, text.before(c.len_utf8()))
}

/// The tokens of `text`.
pub fn all(text: Piece) -> impl Iterator<Item = (Kind, Piece)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let (kind, token) = first(rest);
        rest = rest.from(token.end() - rest.start);
        (kind != Kind::End).then_some((kind, token))
    })
}

/// Whether `text` has a word that is no part of a number.
pub fn has_prose(text: &str) -> bool {
    all(Piece::whole(text)).any(|(kind, token)| {
        matches!(kind, Kind::Name | Kind::Phi(..))
            || kind == Kind::Unknown && token.text.starts_with('\\')
    })
}

pub fn has_phi(text: Piece) -> bool {
    all(text).any(|(kind, _)| matches!(kind, Kind::Phi(..)))
}

/// Whether `text` is blank or plainly 0, as `-0.0` and `0d0` are.
pub fn is_zero(text: Piece) -> bool {
    all(text).all(|(kind, token)| match kind {
        Kind::Literal => !token.text.contains(|c| matches!(c, '1'..='9')),
        _ => matches!(
            kind,
            Kind::Minus | Kind::Plus | Kind::Nothing | Kind::Open(_) | Kind::Close(_)
        ),
    })
}

/// Whether `text` is a number written out, and not plainly 0.
pub fn is_nonzero(text: Piece) -> bool {
    !is_zero(text) && !has_prose(text.text)
}

/// A name without LaTeX's marks: `\alpha` is `alpha`, and `a_{3,2}` is `a_3_2`.
pub fn plain_name(name: &str) -> String {
    name.replace(['\\', '{', '}', ' '], "").replace(',', "_")
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a character may stand between groups of digits.
pub fn groups_digits(c: char) -> bool {
    matches!(c, '_' | '\u{2009}' | '\u{202f}')
}

fn literal(text: Piece) -> Piece {
    fn digits(mut text: &str) -> &str {
        while starts_with_digit(text) {
            text = text.trim_start_matches(|c: char| c.is_ascii_digit());
            let next_group = text.trim_start_matches(groups_digits);
            if starts_with_digit(next_group) {
                text = next_group;
            }
        }
        text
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
        && let Some((kind, rest)) = indices(rest)
    {
        return (kind, up_to(rest));
    }
    match (first, stem.text) {
        ('\\', "frac" | "dfrac" | "tfrac" | "cfrac" | "sfrac" | "nicefrac") => {
            (Kind::Frac, up_to(rest))
        }
        ('\\', "over") => (Kind::Over, up_to(rest)),
        ('\\', "cdot" | "times") => (Kind::Times, up_to(rest)),
        (_, stem) if stem.eq_ignore_ascii_case("sqrt") => (Kind::Sqrt, up_to(rest)),
        ('\\', command) if !COMMANDS.split(' ').any(|name| name == command) => {
            (Kind::Unknown, up_to(rest))
        }
        _ => {
            let in_name = |c: char| c.is_alphabetic() || c == '_' || digit(c).is_some();
            let rest = rest.trim_start_by(in_name);
            let subscript = rest.text.strip_prefix('{').filter(|_| up_to(rest).text.ends_with('_'));
            let after = subscript.and_then(|inside| {
                inside.trim_start_matches(|c| in_name(c) || c == ',' || c == ' ').strip_prefix('}')
            });
            (Kind::Name, text.before(text.text.len() - after.unwrap_or(rest.text).len()))
        }
    }
}

/// The LaTeX commands that are names.
const COMMANDS: &str = "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta kappa \
                        lambda mu nu xi rho sigma tau chi psi omega Delta exp";

/// The indices of `phi2`, `\varphi_{2}`, `φ₂`, `\varphi_{2,3}`, `phi_2_3` or `phi_23`, and what
/// follows them.
fn indices(text: Piece) -> Option<(Kind, Piece)> {
    fn number(text: Piece) -> Option<(usize, Piece)> {
        let (digits, rest) = text.take_while(|c| digit(c).is_some());
        let n = digits.text.chars().filter_map(digit).reduce(|n, d| (10 * n + d).min(1000))?;
        Some((n, rest))
    }
    let is_braced = text.text.starts_with("_{");
    let text = text.from(usize::from(text.text.starts_with('_')) + usize::from(is_braced));
    let (k, rest) = number(text)?;
    let is_joined = match rest.text.strip_prefix(',') {
        Some(after) => is_braced || after.starts_with(|c| matches!(c, '₀'..='₉')),
        None => rest.text.starts_with('_'),
    };
    let stage = is_joined.then(|| number(rest.from(1).trim_start_by(|c| is_braced && c == ' ')));
    let (kind, rest) = match stage.flatten() {
        Some((i, rest)) => (Kind::Phi(k, Some(i)), rest),
        None if (11..100).contains(&k) => (Kind::Phi(k / 10, Some(k % 10)), rest),
        None => (Kind::Phi(k, None), rest),
    };
    (!is_braced || rest.text.starts_with('}')).then(|| (kind, rest.from(usize::from(is_braced))))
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
