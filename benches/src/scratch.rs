//! Crates like a new user's, for the rows that time the compiler.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// The checkout of erk.
pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Runs a command to its end, and gives its seconds and its standard error.
pub fn run(command: &mut Command) -> Result<(f64, String)> {
    let start = Instant::now();
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    let log = String::from_utf8_lossy(&output.stderr).into_owned();
    ensure!(output.status.success(), "{command:?} failed:\n{log}");
    Ok((start.elapsed().as_secs_f64(), log))
}

/// A program with Cargo's default profiles, its own target directory and erk's locked versions.
pub struct Scratch(PathBuf);

impl Scratch {
    pub const NAME: &str = "user";

    pub fn new(directory: PathBuf, dependency: &str) -> Result<Self> {
        fs::create_dir_all(directory.join("src"))?;
        let package = format!("[package]\nname = \"{}\"\nedition = \"2024\"", Self::NAME);
        let manifest = format!("[workspace]\n{package}\n[dependencies]\n{dependency}\n");
        fs::write(directory.join("Cargo.toml"), manifest)?;
        fs::copy(Path::new(ROOT).join("Cargo.lock"), directory.join("Cargo.lock"))?;
        Ok(Self(directory))
    }

    pub fn with_erk(directory: PathBuf) -> Result<Self> {
        Self::new(directory, &format!("erk = {{ path = {ROOT:?} }}"))
    }

    pub fn write_main(&self, source: &str) -> Result<()> {
        Ok(fs::write(self.0.join("src/main.rs"), source)?)
    }

    /// The program as built with a profile.
    pub fn program(&self, profile: &str) -> PathBuf {
        self.0.join("target").join(profile).join(Self::NAME)
    }

    pub fn cargo(&self, arguments: &[&str]) -> Command {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(arguments).current_dir(&self.0);
        // A shared target directory or a caching wrapper would make a cold build warm.
        cargo.env("CARGO_TARGET_DIR", self.0.join("target")).env("RUSTC_WRAPPER", "");
        cargo
    }
}
