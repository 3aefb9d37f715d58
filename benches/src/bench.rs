//! What the rows share: a directory to write in, the cache and the Python peers.

use std::cell::OnceCell;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::cache::Cache;
use crate::python::Python;

pub struct Bench {
    /// `bench`, in the target directory.
    pub directory: PathBuf,
    pub cache: Cache,
    python: OnceCell<Option<Python>>,
}

impl Bench {
    pub fn new(fresh: bool) -> Result<Self> {
        let program = std::env::current_exe()?;
        let directory = program.ancestors().nth(2).context("no target directory")?.join("bench");
        let cache = Cache::open(directory.join("cache"), fresh)?;
        Ok(Self { directory, cache, python: OnceCell::new() })
    }

    /// Starts Python on first use. If that fails, its peers are skipped with a notice.
    pub fn python(&self) -> Option<&Python> {
        let start = || {
            Python::start(&self.directory.join("venv"))
                .inspect_err(|error| println!("notice: skipping the Python peers: {error:#}"))
                .ok()
        };
        self.python.get_or_init(start).as_ref()
    }
}
