//! The arguments of `erk_method!`: `[attributes] [pub] [Name =] "path" [, key = value]…`.

use erk_tableau::Family;
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Error, Ident, Lit, LitStr, Result, Token, Visibility};

use crate::name;

const USAGE: &str = "expected the tableau's path as a string, as in `erk_method!(\"heun3.tab\")` \
                     or `erk_method!(pub Name = \"heun3.tab\", family = sverk)`";

/// How the type is declared, and from which file.
pub struct Head {
    /// The path to the `erk` crate, whatever the caller has named it.
    pub erk: TokenStream,
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub path: LitStr,
}

#[derive(Default)]
pub struct Options {
    pub family: Option<(Family, Span)>,
    /// New values for the file's `let` names.
    pub overrides: Vec<(String, String)>,
}

/// Faulty options leave the head usable, so that a stand-in type can still be declared.
pub struct Args(pub Head, pub Result<Options>);

impl Parse for Args {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let head = input.parse()?;
        Ok(Self(head, syn::parse2(input.parse()?)))
    }
}

impl Parse for Head {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let erk = input.parse::<TokenTree>()?.into();
        input.parse::<Token![;]>()?;
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        let mut name = None;
        if input.peek(Ident) && input.peek2(Token![=]) {
            name = Some(input.parse()?);
            input.parse::<Token![=]>()?;
        }
        let path: LitStr = input.parse().map_err(|error| Error::new(error.span(), USAGE))?;
        let name = name.map_or_else(|| name::from_path(&path), Ok)?;
        Ok(Self { erk, attributes, visibility, name, path })
    }
}

impl Parse for Options {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let (mut options, mut keys) = (Self::default(), Vec::new());
        while !input.is_empty() {
            input.parse::<Token![,]>()?;
            if input.is_empty() {
                break;
            }
            if !(input.peek(Ident::peek_any) && input.peek2(Token![=])) {
                return Err(
                    input.error("expected `family = …` or a `let` name's value, as `a = 2/3`")
                );
            }
            let key = input.call(Ident::parse_any)?.unraw();
            input.parse::<Token![=]>()?;
            let (span, mut value) = (input.span(), TokenStream::new());
            while !input.is_empty() && !input.peek(Token![,]) {
                value.extend([input.parse::<TokenTree>()?]);
            }
            if value.is_empty() {
                return Err(Error::new(key.span(), format!("`{key}` needs a value")));
            } else if keys.contains(&key) {
                return Err(Error::new(key.span(), format!("`{key}` is given twice")));
            } else if key == "family" {
                options.family = Some((family(&text(value), span)?, span));
            } else {
                options.overrides.push((key.to_string(), text(value)));
            }
            keys.push(key);
        }
        Ok(options)
    }
}

fn family(key: &str, span: Span) -> Result<Family> {
    Family::chosen(key.trim_matches(['(', ')'])).map_err(|cause| Error::new(span, cause))
}

/// The value as the reader should see it. A fragment from another macro keeps its grouping.
fn text(value: TokenStream) -> String {
    if let Ok(string) = syn::parse2::<LitStr>(value.clone()) {
        return string.value();
    }
    let token = |token: TokenTree| match token {
        TokenTree::Group(group)
            if matches!(group.delimiter(), Delimiter::None | Delimiter::Parenthesis) =>
        {
            format!("({})", text(group.stream()))
        }
        TokenTree::Literal(literal) => match Lit::new(literal.clone()) {
            // Without Rust's suffix and underscores.
            Lit::Int(number) if is_type(number.suffix()) => number.base10_digits().into(),
            Lit::Float(number) if is_type(number.suffix()) => number.base10_digits().into(),
            _ => literal.to_string(),
        },
        other => other.to_string(),
    };
    value.into_iter().map(token).collect::<Vec<_>>().join(" ")
}

/// Whether a number's suffix is none or a type's. Any other is a factor, as in `2a`.
fn is_type(suffix: &str) -> bool {
    let width = suffix.strip_prefix(['f', 'i', 'u']);
    suffix.is_empty() || matches!(width, Some("8" | "16" | "32" | "64" | "128" | "size"))
}

#[test]
fn numbers_may_be_written_as_in_rust() {
    for (written, meant) in [
        ("0.5f64", "0.5"),
        ("1f64 / 2_000", "1 / 2000"),
        ("-(2.5e-1_f32 + 3usize)", "- (2.5e-1 + 3)"),
        ("2a + 1d0", "2a + 1d0"),
    ] {
        assert_eq!(text(written.parse().unwrap()), meant);
    }
}
