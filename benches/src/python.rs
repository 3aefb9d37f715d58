//! The Python peers: a virtual environment of pinned packages, and a worker that times one run
//! at a request.

use std::cell::{Cell, RefCell};
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, bail};
use problems::Entry;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::race::{Contender, Goal, Run};
use crate::scratch::run;

const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/python");

/// A problem for a peer; see `Data` in `job.py`.
#[derive(Default, Serialize)]
pub struct Data<'a> {
    pub name: &'a str,
    pub method: &'a str,
    pub end: f64,
    pub steps: usize,
    pub period: f64,
    #[serde(skip)]
    pub initial: &'a [f64],
    #[serde(skip)]
    pub entries: &'a [Entry],
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Reply {
    size: usize,
    seconds: f64,
    about: String,
    error: Option<String>,
}

pub struct Python {
    worker: RefCell<(Child, BufReader<ChildStdout>)>,
    jobs: Cell<usize>,
}

/// Makes the environment, unless it already holds these requirements, and gives its interpreter.
fn install(venv: &Path) -> Result<PathBuf> {
    let (wanted, installed) =
        (Path::new(SOURCES).join("requirements.txt"), venv.join("installed.txt"));
    let python = venv.join("bin/python");
    if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
        println!("  installing the Python peers in {}", venv.display());
        run(Command::new("python3").args(["-m", "venv", "--clear"]).arg(venv))?;
        run(Command::new(&python)
            .args(["-m", "pip", "install", "--no-compile", "--only-binary=:all:", "-r"])
            .arg(&wanted))?;
        fs::copy(wanted, installed)?;
    }
    Ok(python)
}

impl Python {
    pub fn start(venv: &Path) -> Result<Self> {
        let mut child = Command::new(install(venv)?)
            .arg(Path::new(SOURCES).join("worker.py"))
            // Either would force OpenBLAS onto a slower kernel than the machine's own.
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE")
            .envs([
                ("OPENBLAS_NUM_THREADS", "1"),
                ("OMP_NUM_THREADS", "1"),
                ("JAX_PLATFORMS", "cpu"),
            ])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let replies = BufReader::new(child.stdout.take().context("the worker has no output")?);
        let python = Self { worker: RefCell::new((child, replies)), jobs: Cell::new(0) };
        println!("  {}", python.receive()?.0.about);
        Ok(python)
    }

    /// Sets up `task`, a `module.function` that makes a job; if it cannot, prints a notice.
    /// The result takes a tolerance and a time limit.
    pub fn job<'p>(
        &'p self,
        task: &str,
        data: &Data,
    ) -> Option<impl Fn(f64, f64) -> Result<Run> + use<'p>> {
        let job = self.jobs.replace(self.jobs.get() + 1);
        let entries = data.entries.iter().flat_map(|&(i, j, x)| [i as f64, j as f64, x]);
        let values: Vec<f64> = data.initial.iter().copied().chain(entries).collect();
        let request =
            json!({ "job": job, "task": task, "data": data, "states": data.initial.len() });
        self.ask(request, &values)
            .inspect_err(|error| println!("notice: skipping {task}: {error:#}"))
            .ok()?;
        Some(move |tolerance: f64, limit: f64| {
            let limit = if limit.is_finite() { limit } else { 0.0 };
            let (reply, state) =
                self.ask(json!({ "job": job, "tolerance": tolerance, "limit": limit }), &[])?;
            Ok(Run { seconds: reply.seconds, state })
        })
    }

    /// A task that has no tolerance to choose.
    pub fn contender<'p>(
        &'p self,
        solver: &'static str,
        task: &str,
        data: &Data,
        goal: &'p Goal,
    ) -> Option<Contender<'p>> {
        let job = self.job(task, data)?;
        Some(Contender::new(solver, data.method, goal, move || job(0.0, f64::INFINITY)))
    }

    fn ask(&self, mut request: Value, values: &[f64]) -> Result<(Reply, Vec<f64>)> {
        request["size"] = values.len().into();
        let message = [format!("{request}\n").as_bytes(), bytemuck::cast_slice(values)].concat();
        self.worker
            .borrow_mut()
            .0
            .stdin
            .as_mut()
            .context("the worker has no input")?
            .write_all(&message)?;
        self.receive()
    }

    fn receive(&self) -> Result<(Reply, Vec<f64>)> {
        let (replies, mut line) = (&mut self.worker.borrow_mut().1, String::new());
        replies.read_line(&mut line)?;
        let reply: Reply =
            serde_json::from_str(&line).context("the Python worker gave no reply")?;
        let mut values = vec![0.0; reply.size];
        replies.read_exact(bytemuck::cast_slice_mut(&mut values))?;
        if let Some(error) = reply.error {
            bail!(error);
        }
        Ok((reply, values))
    }
}

impl Drop for Python {
    /// Waiting closes the worker's input, which ends it.
    fn drop(&mut self) {
        self.worker.get_mut().0.wait().ok();
    }
}
