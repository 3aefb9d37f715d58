//! The reader and the formatter, through the crate's interface.

mod format;
mod hostile;
mod layouts;
mod numbers;
mod printed;
mod refusals;
mod sources;

use std::path::{Path, PathBuf};

use erk_tableau::{Tableau, decode, format, load, read};

/// The files of a folder in `tests/cases`, with their text.
fn cases(folder: &str) -> Vec<(PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases").join(folder);
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = paths.map(|p| (p.clone(), decode(&load(&p).unwrap()).unwrap())).collect();
    assert!(!cases.is_empty());
    cases
}

#[track_caller]
fn tableau(text: &str) -> Tableau {
    match read(text, &[]) {
        Ok(tableau) => tableau,
        Err(faults) => panic!("{text}\n{}", faults[0].render("test.tab", text)),
    }
}

/// A tableau's values on one line: `c; rows of a; b; b̂`.
#[track_caller]
fn values(text: &str) -> String {
    let t = tableau(text);
    let c: Vec<_> = t.c.iter().map(|node| node.value.to_string()).collect();
    let rows = t.a.iter().skip(1).chain([&t.b]).chain(&t.bhat);
    let rows = rows.map(|row| row.iter().map(|entry| entry.value.to_string()).collect());
    [c].into_iter().chain(rows).map(|row| row.join(", ")).collect::<Vec<_>>().join("; ")
}

/// Asserts that each text is refused, and that its first fault gives the cause.
#[track_caller]
fn assert_refused<T: AsRef<str>>(cases: &[(T, &str)]) {
    let wrong = cases.iter().filter_map(|(text, cause)| {
        let text = text.as_ref();
        let outcome = match read(text, &[]) {
            Ok(_) => format!("read as {}", values(text)),
            Err(faults) => faults[0].render("test.tab", text),
        };
        (!outcome.contains(cause)).then(|| format!("{text:.200}\nwanted {cause:?}: {outcome}\n\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

const KUTTA: &str = "0, 1/2, 1; 1/2; -1, 2; 1/6, 2/3, 1/6";
const RK4: &str = "0, 1/2, 1/2, 1; 1/2; 0, 1/2; 0, 0, 1; 1/6, 1/3, 1/3, 1/6";
const HEUN3: &str = "0, 1/3, 2/3; 1/3; 0, 2/3; 1/4, 0, 3/4";
const MIDPOINT: &str = "0, 1/2; 1/2; 0, 1";
const HEUN_EULER: &str = "0, 1; 1; 1/2, 1/2; 1, 0";

#[track_caller]
fn assert_all(wanted: &str, texts: &[&str]) {
    let wrong = texts.iter().filter_map(|text| {
        let outcome = match read(text, &[]) {
            Ok(_) => values(text),
            Err(faults) => faults[0].render("test.tab", text),
        };
        (outcome != wanted).then(|| format!("{text}\n=> {outcome}\n\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

/// Like [`assert_all`], and each text must also format to the same values, for good.
#[track_caller]
fn assert_all_format(wanted: &str, texts: &[&str]) {
    assert_all(wanted, texts);
    for text in texts {
        let formatted = format(text).unwrap_or_else(|faults| panic!("{text}\n{faults:?}"));
        assert_all(wanted, &[&formatted]);
        assert_eq!(format(&formatted).unwrap(), formatted);
    }
}
