//! Proofs of real files, and of the plans that are made from them.

mod analysis;
mod expansion;
mod generator;
mod hints;
mod orders;
mod refusals;
mod symbolic;

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Fault, Proof, prove, read};

fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(relative)
}

/// The text of a file, by its path in the repository without the extension.
fn file(relative: &str) -> String {
    fs::read_to_string(path(relative).with_extension("tab")).unwrap()
}

/// The name and text of each built-in method.
fn catalogue() -> Vec<(String, String)> {
    let paths = fs::read_dir(path("tableaux")).unwrap().map(|entry| entry.unwrap().path());
    let tableaux =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "tab"));
    let mut names: Vec<_> =
        tableaux.map(|path| path.file_stem().unwrap().display().to_string()).collect();
    names.sort();
    assert!(names.len() > 20);
    names.into_iter().map(|name| (name.clone(), file(&format!("tableaux/{name}")))).collect()
}

/// The text without a key's line.
fn without(key: &str, text: &str) -> String {
    let kept = text.lines().filter(|line| !line.starts_with(&format!("{key}:")));
    kept.flat_map(|line| [line, "\n"]).collect()
}

/// The text with this value for a key.
fn with(key: &str, value: impl std::fmt::Display, text: &str) -> String {
    format!("{key}: {value}\n{}", without(key, text))
}

#[track_caller]
fn proved(text: &str) -> Proof {
    prove(read(text, &[]).unwrap()).unwrap()
}

#[track_caller]
fn refused(text: &str) -> Vec<Fault> {
    prove(read(text, &[]).unwrap()).map(|proof| proof.order()).unwrap_err()
}

/// The message, the text pointed at and the help of the only fault.
#[track_caller]
fn only_fault(text: &str) -> (String, String, String) {
    let [fault] = refused(text).try_into().unwrap();
    let marked = fault.span.map_or("", |span| &text[span]);
    (fault.message, marked.into(), fault.help.unwrap_or_default())
}
