//! A million unknowns: the peak memory in state vectors, and the time beside a tenth as many.
//! Then the same for an adaptive solve of a heat equation, whose ‖M‖ grows as the square of its
//! points. It fails if a result is wrong or takes too much memory.
//!
//! `cargo run --release --manifest-path benches/Cargo.toml --bin million [SIDE]`, for SIDE²
//! unknowns. SIDE is 1000 unless given.

use std::alloc::{GlobalAlloc, Layout, System};
use std::error::Error;
use std::process::ExitCode;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use erk::methods::etd::{Krogstad, ZotoBowman43};
use erk::nalgebra_sparse::CsrMatrix;
use erk::{Problem, Steps};
use problems::{Lines, System as _, distance};

const MOST_VECTORS: f64 = 60.0;
const MOST_RATIO: f64 = 15.0;

const H: f64 = 0.05;
const END: f64 = 2.0 * H;
/// The method has order 4, and the solution and its derivatives in time have size 1.
const MOST_ERROR: f64 = H * H * H * H;

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        hold(layout);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        hold(layout);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn hold(layout: Layout) {
    PEAK.fetch_max(HELD.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The weights of the cells below, to the left, itself, to the right and above.
type Stencil = [f64; 5];

const STENCILS: [(&str, Stencil); 2] = [
    ("diffusion", [650.0, 650.0, -2600.0, 650.0, 650.0]),
    ("upwind advection", [40.0, 80.0, -120.0, 0.0, 0.0]),
];

/// The stencil on side² cells, with zeros outside. Its norm does not depend on the side.
fn matrix(side: usize, stencil: Stencil) -> Result<CsrMatrix<f64>, Box<dyn Error>> {
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for cell in 0..side * side {
        let (x, y) = (cell % side, cell / side);
        let cells =
            [(x, y.wrapping_sub(1)), (x.wrapping_sub(1), y), (x, y), (x + 1, y), (x, y + 1)];
        for ((x, y), weight) in cells.into_iter().zip(stencil) {
            if x < side && y < side && weight != 0.0 {
                columns.push(y * side + x);
                values.push(weight);
            }
        }
        starts.push(columns.len());
    }
    let n = side * side;
    CsrMatrix::try_from_csr_data(n, n, starts, columns, values).map_err(|e| e.to_string().into())
}

struct Run {
    seconds: f64,
    vectors: f64,
    products: usize,
    error: f64,
}

/// Solves u′ = Mu − u³ + s(t), with the source s for which u = e^{−t}g.
fn run(side: usize, stencil: Stencil) -> Result<Run, Box<dyn Error>> {
    let m = matrix(side, stencil)?;
    let wave = |i: usize| (0.07 * (i + 1) as f64).sin();
    let g: Vec<f64> = (0..side * side).map(|cell| wave(cell % side) * wave(cell / side)).collect();
    let mut slope: Vec<f64> = g.iter().map(|g| -g).collect();
    m.triplet_iter().for_each(|(i, j, weight)| slope[i] -= weight * g[j]);

    let start = Instant::now();
    let mut problem = Problem::new(m, |t, u, out| {
        let decay = f64::exp(-t);
        for (((out, u), g), slope) in out.iter_mut().zip(u).zip(&g).zip(&slope) {
            *out = (decay * g).powi(3) - u.powi(3) + decay * slope;
        }
    });
    let before = HELD.load(Relaxed);
    PEAK.store(before, Relaxed);
    let solution = problem.solve(Krogstad, &g, (0.0, END), Steps::fixed(H))?;
    let seconds = start.elapsed().as_secs_f64();

    let errors = solution.final_state().iter().zip(&g).map(|(u, g)| (u - (-END).exp() * g).abs());
    Ok(Run {
        seconds,
        vectors: (PEAK.load(Relaxed) - before) as f64 / size_of_val(&g[..]) as f64,
        products: solution.stats().products,
        error: errors.fold(0.0, f64::max),
    })
}

/// Prints the cost of each point of the parabolic problem, and tells whether its results are right.
fn parabolic(sizes: [usize; 3]) -> Result<bool, Box<dyn Error>> {
    let mut right = true;
    println!("parabolic, adaptive steps of ZotoBowman43 at a tolerance of 1e-4, set-up included");
    for n in sizes {
        let system = Lines::parabolic(n);
        let (y0, exact) = (system.initial(), system.exact().ok_or("there is no closed form")?);
        let f = |t: f64, y: &[f64], out: &mut [f64]| {
            system.f(y, out);
            system.add_forcing(t, out);
        };
        let mut runs = Vec::new();
        for _ in 0..3 {
            let (m, steps, before) =
                (system.m.clone(), Steps::adaptive(1e-4, 1e-4), HELD.load(Relaxed));
            PEAK.store(before, Relaxed);
            let start = Instant::now();
            let solution =
                Problem::new(m, f).solve(ZotoBowman43, &y0, (0.0, system.end()), steps)?;
            let (seconds, bytes) = (start.elapsed().as_secs_f64(), PEAK.load(Relaxed) - before);
            runs.push((seconds, bytes, solution.stats(), distance(solution.final_state(), &exact)));
        }
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (seconds, bytes, stats, error) = runs[1];
        println!(
            "  {n:>7} points: {seconds:.3} s; {:.2} µs and {} bytes a point; {} solves, {} \
             factorisations, error {error:.1e}",
            1e6 * seconds / n as f64,
            bytes / n,
            stats.solves,
            stats.factorisations,
        );
        right &= error <= 1e-4;
    }
    Ok(right)
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let side: usize = std::env::args().nth(1).map_or(Ok(1000), |side| side.parse())?;
    let (tenth, mut right) = ((side * side / 10).isqrt(), true);
    for (name, stencil) in STENCILS {
        let (mut small, mut large) = (Vec::new(), Vec::new());
        for _ in 0..3 {
            small.push(run(tenth, stencil)?);
            large.push(run(side, stencil)?);
        }
        let [small, large] = [small, large].map(|mut runs| {
            runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            runs.swap_remove(1)
        });
        println!("{name}, two steps of Krogstad, set-up included");
        for (side, Run { seconds, vectors, products, error }) in [(tenth, &small), (side, &large)] {
            println!(
                "  {side:>4}² unknowns: {seconds:.3} s, {products} products, {vectors:.1} state \
                 vectors beyond M (at most {MOST_VECTORS}), error {error:.1e}"
            );
            right &= *vectors <= MOST_VECTORS && *error <= MOST_ERROR;
        }
        let ratio = large.seconds / small.seconds;
        let verdict = if ratio <= MOST_RATIO { "met" } else { "MISSED" };
        println!("  ten times the unknowns: {ratio:.1} times the time ({MOST_RATIO}: {verdict})");
    }
    right &= parabolic([100, 10, 1].map(|part| (side * side / part).clamp(100, 1_000_000)))?;
    Ok(if right { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
