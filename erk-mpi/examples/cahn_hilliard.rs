//! Two liquids that separate in a periodic cube: u_t = Δ(u³ − u − Δu).
//!
//! Rank 0 shows the progress, and all ranks write each snapshot into one file that NumPy opens. A
//! run goes on from the last snapshot in its directory, on any number of ranks:
//!
//! ```text
//! cargo build --release --example cahn_hilliard
//! mpirun -n 2 target/release/examples/cahn_hilliard target/liquids 64 50
//! mpirun -n 1 target/release/examples/cahn_hilliard target/liquids 64 100
//! python -c 'import numpy; print(numpy.load("target/liquids/u-00100.npy").std())'
//! ```

use std::error::Error;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use bytemuck::{cast_slice, cast_slice_mut};
use erk::methods::etd::Krogstad;
use erk::{Problem, Steps};
use erk_mpi::mpi::collective::SystemOperation;
use erk_mpi::mpi::topology::SimpleCommunicator;
use erk_mpi::mpi::traits::{Communicator, CommunicatorCollectives};

/// A power of two, so that every time is exact wherever a run starts.
const STEP: f64 = 0.125;
/// The time between snapshots.
const EVERY: usize = 10;
/// The bytes before the values in a snapshot.
const HEADER: usize = 128;

/// The `.npy` files of a cube of `n`³ values, on a file system that all ranks see.
struct Snapshots<'a> {
    directory: &'a Path,
    n: usize,
    /// The first plane of this rank, whose values follow each other in a file.
    plane: usize,
}

impl Snapshots<'_> {
    fn path(&self, t: usize) -> PathBuf {
        self.directory.join(format!("u-{t:05}.npy"))
    }

    fn header(&self) -> Vec<u8> {
        let (n, order) = (self.n, if cfg!(target_endian = "little") { '<' } else { '>' });
        let text =
            format!("{{'descr': '{order}f8', 'fortran_order': False, 'shape': ({n}, {n}, {n})}}");
        [b"\x93NUMPY\x01\x00\x76\x00", format!("{text:117}\n").as_bytes()].concat()
    }

    fn start(&self) -> SeekFrom {
        SeekFrom::Start((HEADER + 8 * self.plane * self.n * self.n) as u64)
    }

    /// The file gets its name once every rank has written, so that a crash leaves no half of one.
    fn write(&self, world: &SimpleCommunicator, t: usize, values: &[f64]) -> io::Result<()> {
        let partial = self.path(t).with_extension("part");
        if world.rank() == 0 {
            fs::create_dir_all(self.directory)?;
            fs::write(&partial, self.header())?;
        }
        world.barrier();
        let mut file = OpenOptions::new().write(true).open(&partial)?;
        file.seek(self.start())?;
        file.write_all(cast_slice(values))?;
        file.sync_data()?;
        world.barrier();
        if world.rank() == 0 { fs::rename(partial, self.path(t)) } else { Ok(()) }
    }

    fn read(&self, t: usize, values: &mut [f64]) -> io::Result<()> {
        let (mut file, mut header) = (File::open(self.path(t))?, [0; HEADER]);
        file.read_exact(&mut header)?;
        if self.header() != header {
            return Err(io::Error::other(format!(
                "the last snapshot is not of {}³ values",
                self.n
            )));
        }
        file.seek(self.start())?;
        file.read_exact(cast_slice_mut(values))
    }
}

/// Solves on `n`³ points up to the time `end`. An error of a file may be on one rank alone.
pub(crate) fn run(
    world: &SimpleCommunicator,
    directory: &Path,
    n: usize,
    end: usize,
) -> Result<(), Box<dyn Error>> {
    let mut grid = erk_mpi::grid::<f64, 3>(world, [n; 3], [n as f64; 3])?;
    let square = |k: [f64; 3]| k.iter().map(|k| k * k).sum::<f64>();
    // Moving 2Δu from f into M leaves f mild where u is near ±1.
    let m = grid.operator(|k| -square(k) * (1.0 + square(k)))?;
    let f = grid.nonlinearity_with(|k| -square(k), |_t, _x, u| u * u * u - 2.0 * u)?;
    let mut problem = Problem::new(m, f);

    let snapshots = Snapshots { directory, n, plane: grid.ranges()[0].start };
    let last = (0..=end).rev().find(|&t| snapshots.path(t).exists());
    let mut y0 =
        grid.coefficients(|[x, y, z]| 0.1 * (1e4 * (x + 1.3) * (y + 2.7).sqrt() / (z + 1.9)).sin());
    if let Some(t) = last {
        let mut values = vec![0.0; grid.points().len()];
        snapshots.read(t, &mut values)?;
        grid.forward(&values, &mut y0)?;
    }

    let start = last.unwrap_or(0);
    let due = |t: &usize| Some(*t) != last && (t.is_multiple_of(EVERY) || *t == end);
    let times: Vec<f64> = (start..=end).filter(due).map(|t| t as f64).collect();
    problem
        .watch(Krogstad, &y0, (start as f64, end as f64), Steps::fixed(STEP))
        .observe_at(&times, |t, y| {
            let u = grid.values(y).expect("a state has the grid's length");
            snapshots.write(world, t as usize, &u).expect("the snapshot could not be written");
            let (own, mut all) = (u.iter().map(|u| u * u).sum::<f64>(), 0.0);
            world.all_reduce_into(&own, &mut all, SystemOperation::sum());
            if world.rank() == 0 {
                let rms = (all / n.pow(3) as f64).sqrt();
                println!("t = {t:5} of {end}: the root mean square of u is {rms:.9}");
            }
            ControlFlow::Continue(())
        })
        .solve()?;
    Ok(())
}

fn main() {
    let universe = erk_mpi::mpi::initialize().expect("MPI starts once");
    let (world, arguments) = (universe.world(), std::env::args().collect::<Vec<_>>());
    let number = |i: usize, default| arguments.get(i).map_or(Ok(default), |text| text.parse());
    let outcome = match (arguments.get(1), number(2, 64), number(3, 100)) {
        (Some(directory), Ok(n), Ok(end)) => run(&world, Path::new(directory), n, end),
        _ => Err("the arguments are DIRECTORY [POINTS ALONG AN EDGE] [END TIME]".into()),
    };
    if let Err(error) = outcome {
        eprintln!("rank {}: {error}", world.rank());
        world.abort(1);
    }
}
