//! The type's name when the caller gives none: the file's stem in upper camel case.

use std::path::Path;

use syn::{Error, Ident, LitStr, Result};

pub fn from_path(path: &LitStr) -> Result<Ident> {
    let value = path.value();
    let stem = Path::new(&value).file_stem().unwrap_or_default().to_string_lossy();
    let name = upper_camel(&stem);
    let mut ident: Ident = name
        .starts_with(char::is_alphabetic)
        .then(|| syn::parse_str(&name).ok())
        .flatten()
        .ok_or_else(|| {
            let remedy = format!("name it, as in `erk_method!(MyMethod = {value:?})`");
            Error::new(
                path.span(),
                format!("the file's stem {stem:?} gives no type name; {remedy}"),
            )
        })?;
    ident.set_span(proc_macro2::Span::call_site());
    Ok(ident)
}

fn upper_camel(stem: &str) -> String {
    let (mut name, mut previous) = (String::new(), '_');
    for letter in stem.chars() {
        let starts_word =
            !previous.is_alphanumeric() || letter.is_uppercase() && !previous.is_uppercase();
        match letter.is_alphanumeric() {
            true if starts_word => name.extend(letter.to_uppercase()),
            true => name.extend(letter.to_lowercase()),
            false => {}
        }
        previous = letter;
    }
    name
}

#[test]
fn stems_become_upper_camel_case() {
    let stems = ["cash_karp5", "RK4", "rk-3.8", "myMethod", "ślimak 2"];
    assert_eq!(stems.map(upper_camel), ["CashKarp5", "Rk4", "Rk38", "MyMethod", "Ślimak2"]);
}
