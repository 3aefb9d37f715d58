//! Many initial values on several threads, all sharing one set-up: which way does a bistable
//! medium tip?

use std::thread;

use erk::methods::etd::Krogstad;
use erk::nalgebra::DMatrix;
use erk::{Error, MatrixFunctions, Problem, Steps};

const CELLS: usize = 100;
const THREADS: usize = 4;

fn main() -> Result<(), Error> {
    // u_t = 0.01 u_xx + u − u³ on a ring of length 1.
    let stencil = |i: usize, j: usize| match (i + CELLS - j) % CELLS {
        0 => -2.0,
        gap if gap == 1 || gap == CELLS - 1 => 1.0,
        _ => 0.0,
    };
    let m = DMatrix::from_fn(CELLS, CELLS, stencil) * (0.01 * (CELLS * CELLS) as f64);
    let problem = Problem::new(m, |_t, u: &[f64], out| {
        for (out, u) in out.iter_mut().zip(u) {
            *out = u - u * u * u;
        }
    });
    // Forming the matrix functions pays, since every solve will use them.
    let steps = Steps::fixed(0.05).matrix_functions(MatrixFunctions::Formed);
    let mean = |u: &[f64]| u.iter().sum::<f64>() / CELLS as f64;

    let widths: Vec<usize> = (4..CELLS).step_by(6).collect();
    let sweep = |widths: &[usize]| -> Result<Vec<_>, Error> {
        // A clone shares M and its functions.
        let mut problem = problem.clone();
        let solve = |&width: &usize| {
            let u0: Vec<f64> = (0..CELLS).map(|i| if i < width { 0.1 } else { -0.1 }).collect();
            problem.solve(Krogstad, &u0, (0.0, 4.0), steps)
        };
        widths.iter().map(solve).collect()
    };
    let parts = thread::scope(|scope| {
        let chunks = widths.chunks(widths.len().div_ceil(THREADS));
        let threads: Vec<_> = chunks.map(|chunk| scope.spawn(|| sweep(chunk))).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().expect("a solve panicked"))
            .collect::<Result<Vec<_>, _>>()
    })?;

    let solutions = parts.concat();
    for (width, solution) in widths.iter().zip(&solutions) {
        println!("{width:3}% start high: the mean ends at {:+.4}", mean(solution.final_state()));
    }
    let setups: usize = solutions.iter().map(|solution| solution.stats().setups).sum();
    println!("{} solves on {THREADS} threads; set-ups: {setups}", solutions.len());
    Ok(())
}
