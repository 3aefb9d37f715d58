//! What the ranks of one machine gain, beside what as many separate solves gain there.
//!
//! `mpirun -n 2 target/release/examples/scaling CASE N`, where the case is `grid3`, `grid2`,
//! `dealiased`, `rows3` or `rows2`, and N is the number of points along an edge. Each case is
//! u_t = νΔu + u − u³ with fixed steps of Krogstad's method. The four ways to run it take turns, and
//! each figure is the median over the rounds. Memory is read from Linux's `/proc`.

use std::time::{Duration, Instant};

use erk::methods::etd::Krogstad;
use erk::nalgebra_sparse::CsrMatrix;
use erk::spectral::Grid;
use erk::{MatrixFunctions, Operator, Problem, Rhs, Steps};
use erk_mpi::mpi::collective::SystemOperation;
use erk_mpi::mpi::topology::SimpleCommunicator;
use erk_mpi::mpi::traits::{Communicator, CommunicatorCollectives};
use erk_mpi::{DistributedCsr, mpi};

const ROUNDS: usize = 21;
/// The least seconds of one timing on all ranks.
const LONG_ENOUGH: f64 = 0.05;
const STEP: f64 = 0.01;

/// Takes some steps, and returns the seconds for each.
type Run = Box<dyn FnMut(usize) -> f64>;

fn timed<M: Operator + 'static, F: Rhs<M::Scalar> + 'static>(
    mut problem: Problem<M, F>,
    y0: Vec<M::Scalar>,
) -> Run {
    Box::new(move |count| {
        // One process could factorise M, which ranks cannot. These cases would not gain by it.
        let steps = Steps::fixed(STEP).matrix_functions(MatrixFunctions::Action);
        let mut stepper = problem.stepper(Krogstad, &y0, (0.0, 1e3), steps).unwrap();
        let mut step = || assert!(stepper.step().unwrap());
        step();
        erk_mpi::take_traffic();
        let start = Instant::now();
        (0..count).for_each(|_| step());
        start.elapsed().as_secs_f64() / count as f64
    })
}

fn on_grid<const D: usize>(world: Option<&SimpleCommunicator>, n: usize, dealiased: bool) -> Run {
    let (sizes, lengths) = ([n; D], [1.0; D]);
    let grid = world.map_or_else(
        || Grid::<f64, D>::new(sizes, lengths),
        |world| erk_mpi::grid(world, sizes, lengths),
    );
    let mut grid = if dealiased { grid.unwrap().dealiased() } else { grid.unwrap() };
    let m = grid.operator(|k| -1e-3 * k.iter().map(|k| k * k).sum::<f64>()).unwrap();
    let y0 = grid.coefficients(|x| (1e3 * x.iter().map(|x| x * x).sum::<f64>()).sin());
    timed(Problem::new(m, grid.nonlinearity(|_t, _x, u| u - u * u * u)), y0)
}

/// By second differences with u = 0 outside, and h‖M‖ = 100.
fn on_rows(world: Option<&SimpleCommunicator>, n: usize, dimensions: u32) -> Run {
    let (all, weight) = (n.pow(dimensions), 100.0 / STEP / f64::from(4 * dimensions));
    let (rank, ranks) =
        world.map_or((0, 1), |world| (world.rank() as usize, world.size() as usize));
    let rows = all * rank / ranks..all * (rank + 1) / ranks;
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for i in rows.clone() {
        let strides = (0..dimensions).map(|axis| n.pow(axis));
        let before = strides.clone().rev().filter(|s| i / s % n > 0).map(|s| i - s);
        let after = strides.filter(|s| i / s % n < n - 1).map(|s| i + s);
        for j in before.chain([i]).chain(after) {
            columns.push(j);
            values.push(if j == i { -f64::from(2 * dimensions) * weight } else { weight });
        }
        starts.push(columns.len());
    }
    let m = CsrMatrix::try_from_csr_data(rows.len(), all, starts, columns, values).unwrap();
    let y0 = rows.map(|i| 0.5 + 0.5 * (i as f64).sqrt().sin()).collect();
    let f = |_t, u: &[f64], out: &mut [f64]| {
        out.iter_mut().zip(u).for_each(|(f, u)| *f = u - u * u * u)
    };
    match world {
        Some(world) => timed(Problem::new(DistributedCsr::new(world, m).unwrap(), f), y0),
        None => timed(Problem::new(m, f), y0),
    }
}

/// The most megabytes that this process has had in memory.
fn peak() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mut words = status.split_whitespace().skip_while(|word| *word != "VmHWM:");
    words.nth(1).and_then(|word| word.parse().ok()).map_or(f64::NAN, |kib: f64| kib * 1024e-6)
}

fn main() {
    let universe = mpi::initialize().expect("MPI starts once");
    let (world, arguments) = (universe.world(), std::env::args().collect::<Vec<_>>());
    let [_, case, n] = &arguments[..] else { panic!("the arguments are CASE N") };
    let n = n.parse().expect("N is a number");
    let make = |world| match case.as_str() {
        "grid2" => on_grid::<2>(world, n, false),
        "grid3" => on_grid::<3>(world, n, false),
        "dealiased" => on_grid::<3>(world, n, true),
        "rows2" => on_rows(world, n, 2),
        "rows3" => on_rows(world, n, 3),
        _ => panic!("there is no case {case}"),
    };
    // The others sleep while they wait, so as not to slow a rank that works alone.
    let largest = |own: f64| {
        let (mut waiting, mut all) = (world.immediate_barrier(), 0.0);
        while let Err(request) = waiting.test() {
            waiting = request;
            std::thread::sleep(Duration::from_micros(200));
        }
        world.all_reduce_into(&own, &mut all, SystemOperation::max());
        all
    };

    // The peak only rises, so the smaller is measured first.
    let (before, itself) = (peak(), SimpleCommunicator::self_comm());
    let first = largest(make(Some(&world))(1));
    let (traffic, part) = (erk_mpi::take_traffic(), largest(peak() - before));
    let mut serial = make(None);
    serial(1);
    let memory = largest(peak() - before);

    let (count, leads) = ((LONG_ENOUGH / first).ceil() as usize, world.rank() == 0);
    let (mut single, mut shared) = (leads.then(|| make(Some(&itself))), make(Some(&world)));
    let rounds = [(); ROUNDS].map(|()| {
        let alone = largest(if leads { serial(count) } else { 0.0 });
        let one = largest(single.as_mut().map_or(0.0, |single| single(count)));
        let (separate, together) = (largest(serial(count)), largest(shared(count)));
        let gain = f64::from(world.size()) * alone / separate;
        [1e3 * alone, one / alone, gain, alone / together, alone / together / gain]
    });
    let [alone, one, gain, speed_up, share] = [0, 1, 2, 3, 4].map(|column| {
        let mut figures = rounds.map(|round| round[column]);
        figures.sort_by(f64::total_cmp);
        figures[ROUNDS / 2]
    });
    if leads {
        println!(
            "{case} {n}: a serial step {alone:.2} ms, one rank {one:.2}×; separate solves gain \
             {gain:.2}, ranks {speed_up:.2} ({:.0}%); {part:.0} MB a rank of {memory:.0} ({:.2}); \
             rank 0 in a step: {traffic:?}",
            100.0 * share,
            part / memory
        );
    }
}
