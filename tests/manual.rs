//! The manual's code is compiled, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap().replace('\r', "")
}

fn files(directory: &str, extension: &str) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(move |path| path.extension() == Some(extension.as_ref()))
}

/// What stands between each `open` in a text and the next `close`.
fn enclosed<'a>(text: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(open).skip(1).map(move |rest| rest.split(close).next().unwrap())
}

fn prose(page: &Path) -> String {
    read(page).split("```").step_by(2).collect()
}

/// The name by which a link finds a heading.
fn anchor(heading: &str) -> String {
    let kept = |c: &char| c.is_alphanumeric() || " -_".contains(*c);
    let words: String = heading.to_lowercase().chars().filter(kept).collect();
    words.trim_start().replace(' ', "-")
}

#[test]
fn the_tutorial_is_its_example() {
    let (page, example) = (read("docs/tutorial.md"), read("examples/tutorial.rs"));
    let pieces: Vec<_> = enclosed(&page, "```rust\n", "```").collect();
    assert_eq!(pieces.join("\n"), example.split_once("\n\n").unwrap().1);
}

#[test]
fn every_other_page_with_rust_in_it_is_a_doctest() {
    let roots = ["src/lib.rs", "erk-mpi/src/lib.rs"];
    let included: String = roots.into_iter().flat_map(fs::read_to_string).collect();
    for page in files("docs", "md").filter(|page| read(page).contains("```rust")) {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(name == "tutorial.md" || included.contains(&format!("docs/{name}\"")), "{name}");
    }
}

#[test]
fn the_gallery_has_every_example() {
    let gallery = read("docs/gallery.md");
    for example in files("examples", "rs") {
        let name = example.file_name().unwrap().to_str().unwrap();
        assert!(gallery.contains(&format!("(../examples/{name})")), "{name}");
    }
}

#[test]
fn links_lead_somewhere() {
    for page in files("docs", "md").chain(["README.md".into()]) {
        let text = prose(&page);
        let links = enclosed(&text, "](", ")").chain(enclosed(&text, "src=\"", "\""));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading =
                || enclosed(&prose(&target), "\n#", "\n").any(|h| anchor(h) == heading);
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{page:?}: {link}");
        }
    }
}
