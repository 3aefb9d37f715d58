//! Each program in `ui/` fails to compile, with the errors in the `.stderr` file beside it.
//! `UPDATE_STDERR=1` rewrites those files.
//!
//! They go to rustc with the library that is already built. A project of their own, as trybuild
//! makes, would check every dependency again.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn files(directory: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path())
}

/// Cargo has just brought one build of erk up to date, so the newest is of the same sources.
fn library(dependencies: &Path) -> PathBuf {
    let is_erk = |path: &PathBuf| {
        let name = path.file_name().unwrap().to_string_lossy();
        name.starts_with("liberk-") && name.ends_with(".rlib")
    };
    let built = |path: &PathBuf| path.metadata().unwrap().modified().unwrap();
    files(dependencies).filter(is_erk).max_by_key(built).expect("erk is built beside its tests")
}

fn errors(program: &Path) -> String {
    let this = env::current_exe().unwrap();
    let dependencies = this.parent().unwrap();
    let output = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--emit=metadata", "--allow=warnings"])
        .args(["--verbose", "--diagnostic-width=200"])
        .arg(concat!("--out-dir=", env!("CARGO_TARGET_TMPDIR")))
        .arg(format!("-Ldependency={}", dependencies.display()))
        .arg(format!("--extern=erk={}", library(dependencies).display()))
        .arg(program)
        .env_remove("CARGO_MANIFEST_DIR")
        .output()
        .unwrap();
    assert!(!output.status.success(), "{} compiles", program.display());

    // Without rustc's summary, or its quotations of the library, whose lines move.
    let printed = String::from_utf8(output.stderr).unwrap().replace("tests/ui\\", "tests/ui/");
    let errors = printed.split("\n\n").take_while(|error| !error.starts_with("error: aborting"));
    let errors = errors.map(|error| error.split("\nnote: required by").next().unwrap());
    errors.collect::<Vec<_>>().join("\n\n") + "\n"
}

#[test]
fn mistakes_do_not_compile() {
    let programs = files("tests/ui").filter(|path| path.extension() == Some("rs".as_ref()));
    let programs: Vec<_> = programs.collect();
    assert!(!programs.is_empty());
    for program in programs {
        let (found, path) = (errors(&program), program.with_extension("stderr"));
        if env::var_os("UPDATE_STDERR").is_some() {
            fs::write(&path, &found).unwrap();
        }
        let expected = fs::read_to_string(&path).unwrap();
        assert!(found.lines().eq(expected.lines()), "{} is now:\n{found}", path.display());
    }
}
