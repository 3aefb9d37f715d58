//! A long run of the Swift–Hohenberg equation u_t = 0.3u − (1 + Δ)²u − u³ that streams its results.
//! It writes snapshots that NumPy opens, shows its progress, is stopped half way, and goes on from
//! its checkpoint to the same bits as a run that never stopped.
//!
//! `cargo run --release --features spectral --example snapshots`, and then in Python
//! `numpy.load("target/snapshots/u-0200.npy")`.

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::Path;

use erk::methods::etd::CoxMatthews4;
use erk::spectral::Grid;
use erk::{Complex, Problem, Steps};
use indicatif::ProgressBar;
use npyz::{AutoSerialize, NpyFile, WriteOptions, WriterBuilder};

type State = Vec<Complex<f64>>;

const N: usize = 128;
/// A power of two, so that every time is exact wherever the run starts.
const STEP: f64 = 0.125;
const EVERY: usize = 10;
const END: usize = 200;

/// Writes an array under another name first, so that a crash leaves no half of one.
fn save<T: AutoSerialize + Copy>(path: &Path, shape: &[u64], data: &[T]) -> io::Result<()> {
    let partial = path.with_extension("part");
    let mut file = BufWriter::new(File::create(&partial)?);
    let mut array =
        WriteOptions::new().default_dtype().shape(shape).writer(&mut file).begin_nd()?;
    array.extend(data.iter().copied())?;
    array.finish()?;
    file.flush()?;
    fs::rename(partial, path)
}

/// Solves up to the time `until`, from the checkpoint in `directory` if there is one.
fn run(directory: &Path, until: usize) -> Result<State, Box<dyn Error>> {
    let mut grid = Grid::<f64, 2>::new([N, N], [100.0, 100.0])?;
    let m = grid.operator(|[kx, ky]| 0.3 - (1.0 - kx * kx - ky * ky).powi(2))?;
    let mut problem = Problem::new(m, grid.nonlinearity(|_t, _x, u| -u * u * u));

    // A checkpoint is the time and then the state itself: values would be rounded on the way back.
    let checkpoint = directory.join("checkpoint.npy");
    let (start, y0) = if checkpoint.exists() {
        let saved: State = NpyFile::new(BufReader::new(File::open(&checkpoint)?))?.into_vec()?;
        let (time, y) = saved.split_first().ok_or("the checkpoint is empty")?;
        (time.re as usize, y.to_vec())
    } else {
        (0, grid.coefficients(|[x, y]| 0.1 * (1e6 * (x + 1.0) * (y + 2.0).sqrt()).sin()))
    };

    let bar = ProgressBar::new(until as u64).with_position(start as u64);
    let mut write = |t: f64, y: &[Complex<f64>]| -> Result<(), Box<dyn Error>> {
        save(&directory.join(format!("u-{t:04}.npy")), &[N as u64; 2], &grid.values(y)?)?;
        save(&checkpoint, &[1 + y.len() as u64], &[&[t.into()], y].concat())?;
        bar.set_position(t as u64);
        Ok(())
    };
    let times: Vec<f64> = (start..=until).step_by(EVERY).map(|t| t as f64).collect();
    let mut written = Ok(());
    let solution = problem
        .watch(CoxMatthews4, &y0, (start as f64, until as f64), Steps::fixed(STEP))
        .observe_at(&times, |t, y| {
            written = write(t, y);
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
        .solve()?;
    bar.finish();
    written.map(|()| solution.final_state().to_vec())
}

fn main() -> Result<(), Box<dyn Error>> {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/snapshots");
    fs::create_dir_all(&directory)?;
    let forget = || fs::remove_file(directory.join("checkpoint.npy")).ok();

    forget();
    let unbroken = run(&directory, END)?;
    forget();
    run(&directory, END / 2)?;
    let resumed = run(&directory, END)?;

    if resumed != unbroken {
        return Err("the resumed run differs from the unbroken one".into());
    }
    println!("the resumed run ends on the same bits; see {}", directory.display());
    Ok(())
}
