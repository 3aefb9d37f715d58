//! Keeps reference solutions and the probes of searches between runs. No reported time or error
//! comes from here; only the choice of settings and the plots do.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::Result;

pub struct Cache {
    directory: PathBuf,
    /// Changes with the problems, the peers and their versions.
    sources: u64,
    /// Changes with each build, and so with erk.
    build: u64,
}

/// How long an entry holds.
#[derive(Clone, Copy)]
pub enum Until {
    PeersChange,
    Rebuilt,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Cache {
    pub fn open(directory: PathBuf, fresh: bool) -> Result<Self> {
        if fresh && directory.exists() {
            fs::remove_dir_all(&directory)?;
        }
        fs::create_dir_all(&directory)?;
        let mut sources = Vec::new();
        for part in ["peers", "peers/src", "problems/src", "python"] {
            let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(part))?;
            sources.extend(files.filter_map(|file| fs::read(file.ok()?.path()).ok()));
        }
        sources.sort();
        let build = hash(std::env::current_exe()?.metadata()?.modified()?);
        Ok(Self { directory, sources: hash(sources), build })
    }

    /// The numbers kept under `key`, or else those from `compute`.
    pub fn get(
        &self,
        key: &str,
        until: Until,
        compute: impl FnOnce() -> Vec<f64>,
    ) -> Result<Vec<f64>> {
        let stamp = match until {
            Until::PeersChange => self.sources,
            Until::Rebuilt => self.build,
        };
        let (path, stamp) =
            (self.directory.join(format!("{:016x}", hash(key))), stamp.to_ne_bytes());
        if let Some(kept) = fs::read(&path).unwrap_or_default().strip_prefix(&stamp) {
            return Ok(kept.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect());
        }
        let values = compute();
        // An interrupted run must not leave half an entry.
        let draft = path.with_extension("draft");
        fs::write(&draft, [&stamp, bytemuck::cast_slice::<f64, u8>(&values)].concat())?;
        fs::rename(draft, path)?;
        Ok(values)
    }

    /// Where a peer may keep what it learns.
    pub fn file(&self, name: &str) -> PathBuf {
        self.directory.join(name)
    }

    pub fn reference(&self, name: &str, compute: impl FnOnce() -> Vec<f64>) -> Result<Vec<f64>> {
        self.get(&format!("reference {name}"), Until::PeersChange, || {
            println!("  computing the reference for {name}");
            compute()
        })
    }
}
