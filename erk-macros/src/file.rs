//! Finds a tableau's file and has it proved. Each fault becomes an error on the path literal.

use std::path::{Path, PathBuf};

use erk_tableau::Proof;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, LitStr, Result};

/// A file whose claims hold.
pub struct Proved {
    pub text: String,
    pub proof: Proof,
    /// Makes the compiler watch the file, so that editing it rebuilds the caller.
    pub dependency: TokenStream,
}

pub fn prove(path: &LitStr, overrides: &[(String, String)]) -> Result<Proved> {
    let (written, fail) = (path.value(), |message: String| Error::new(path.span(), message));
    let found = find(&written, &directories(path)).map_err(fail)?;
    let bytes =
        erk_tableau::load(&found).map_err(|e| fail(format!("cannot read `{written}`: {e}")))?;

    let (text, proof) = erk_tableau::prove_file(&written, &bytes, overrides).map_err(|faults| {
        let errors = faults.iter().map(|fault| fail(fault.trim_end().to_owned()));
        combine(errors).unwrap_or_else(|| fail(format!("`{written}` was refused")))
    })?;

    let found = found.to_str().ok_or_else(|| fail(format!("the path {found:?} is not Unicode")))?;
    let dependency = quote!(
        const _: &[::core::primitive::u8] = ::core::include_bytes!(#found);
    );
    Ok(Proved { text, proof, dependency })
}

/// All of `errors` as one.
pub fn combine(errors: impl IntoIterator<Item = Error>) -> Option<Error> {
    errors.into_iter().reduce(|mut all, error| {
        all.combine(error);
        all
    })
}

/// The calling crate's directory, then that of the source file that holds the literal.
fn directories(path: &LitStr) -> Vec<PathBuf> {
    let manifest = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let source = proc_macro::is_available().then(|| path.span().unwrap().local_file()).flatten();
    manifest.into_iter().chain(source.and_then(|file| Some(file.parent()?.to_owned()))).collect()
}

fn find(written: &str, directories: &[PathBuf]) -> std::result::Result<PathBuf, String> {
    let place = |directory: &PathBuf| std::path::absolute(directory.join(written)).ok();
    let mut places: Vec<PathBuf> = directories.iter().filter_map(place).collect();
    places.dedup();
    let line = |place: &Path| {
        format!("\n  {}{}", place.display(), if place.exists() { " (not a file)" } else { "" })
    };
    places.iter().find(|place| place.is_file()).cloned().ok_or_else(|| {
        let list: String = places.iter().map(|place| line(place)).collect();
        format!("cannot find `{written}`; looked for it at{list}")
    })
}

#[test]
fn a_missing_file_lists_each_place() {
    let root = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
    let directories = [root.clone(), root.join("src")];
    assert_eq!(find("file.rs", &directories), Ok(root.join("src/file.rs")));
    let message = find("no.tab", &directories).unwrap_err();
    for directory in directories {
        assert!(message.contains(directory.join("no.tab").to_str().unwrap()), "{message}");
    }
}
