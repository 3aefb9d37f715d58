//! Sparse, matrix-free and diagonal operators against one process, and what they send.

use std::ops::Range;

use erk::methods::etd::Krogstad;
use erk::{Diagonal, MatrixFree, MatrixFunctions, Problem, Steps};
use erk_mpi::mpi::traits::Communicator;
use erk_mpi::{DistributedCsr, take_traffic};

use crate::launch::on_ranks;
use crate::support::{C, assert_near, banded, compare_families, gather, split};

const N: usize = 70;
const DIFFUSION: [(isize, f64); 3] = [(-1, 20.0), (0, -40.0), (1, 20.0)];

fn start(rows: Range<usize>) -> Vec<f64> {
    rows.map(|i| 0.5 + 0.4 * (0.3 * i as f64).sin()).collect()
}

/// An f for these `rows` that depends on the time and on the row.
fn forcing(rows: Range<usize>) -> impl FnMut(f64, &[f64], &mut [f64]) {
    move |t, y, out| {
        for ((out, y), i) in out.iter_mut().zip(y).zip(rows.clone()) {
            *out = (9.0 * t + 0.1 * i as f64).cos() - y * y;
        }
    }
}

#[test]
fn sparse_rows_match_one_process() {
    on_ranks(|world| {
        let rows = split(world, N);
        let compare = |found: &[f64], all: &[f64], tolerance, case: &str| {
            assert_near(found, &all[rows.clone()], tolerance, case);
        };
        // The last has entries with no mirror image, and neighbours that only send or only get.
        let upwind = [(-1, 30.0), (0, -30.0), (40, 2.0)];
        for (diagonals, ring) in
            [(&DIFFUSION[..], true), (&[(-2, 9.0), (2, -9.0)], true), (&upwind, false)]
        {
            let m = DistributedCsr::new(world, banded(rows.clone(), (N, ring), diagonals)).unwrap();
            let mut shared = Problem::new(m, forcing(rows.clone()));
            let mut alone = Problem::new(banded(0..N, (N, ring), diagonals), forcing(0..N));
            compare_families!(world, shared, alone, [&start(rows.clone()), &start(0..N)], compare);
        }
    });
}

#[test]
fn complex_and_single_precision_rows_match_one_process() {
    on_ranks(|world| {
        let (rows, steps) = (split(world, N), Steps::fixed(0.05));
        let hopping = [(-1, C::new(-3.0, 8.0)), (0, C::new(0.0, -5.0)), (1, C::new(3.0, 8.0))];
        let y0: Vec<_> = start(0..N).into_iter().map(C::cis).collect();
        let f = |_t, y: &[C], out: &mut [C]| out.iter_mut().zip(y).for_each(|(f, y)| *f = y * y);
        let m = DistributedCsr::new(world, banded(rows.clone(), (N, true), &hopping)).unwrap();
        let found =
            Problem::new(m, f).solve(Krogstad, &y0[rows.clone()], (0.0, 0.2), steps).unwrap();
        let all = Problem::new(banded(0..N, (N, true), &hopping), f)
            .solve(Krogstad, &y0, (0.0, 0.2), steps)
            .unwrap();
        assert_near(found.final_state(), &all.final_state()[rows.clone()], 1e-13, "complex");

        let narrow = DIFFUSION.map(|(offset, entry)| (offset, entry as f32));
        let y0: Vec<_> = y0.iter().map(|z| z.re as f32).collect();
        let f = |_t, y: &[f32], out: &mut [f32]| out.copy_from_slice(y);
        let m = DistributedCsr::new(world, banded(rows.clone(), (N, true), &narrow)).unwrap();
        let found =
            Problem::new(m, f).solve(Krogstad, &y0[rows.clone()], (0.0, 0.2), steps).unwrap();
        let all = Problem::new(banded(0..N, (N, true), &narrow), f)
            .solve(Krogstad, &y0, (0.0, 0.2), steps)
            .unwrap();
        let errors = found.final_state().iter().zip(&all.final_state()[rows]).map(|(a, b)| a - b);
        assert!(errors.map(f32::abs).all(|error| error < 1e-5));
    });
}

#[test]
fn long_bands_run_ahead_of_the_exchange_and_match_one_process() {
    on_ranks(|world| {
        let (n, steps) = (13_003, Steps::fixed(0.5).matrix_functions(MatrixFunctions::Action));
        let (rows, diagonals) =
            (split(world, n), [(-37, 9.0), (-1, 9.0), (0, -36.0), (1, 9.0), (37, 9.0)]);
        let m = DistributedCsr::new(world, banded(rows.clone(), (n, true), &diagonals)).unwrap();
        let mut shared = Problem::new(m, forcing(rows.clone()));
        let mut alone = Problem::new(banded(0..n, (n, true), &diagonals), forcing(0..n));
        let found = shared.solve(Krogstad, &start(rows.clone()), (0.0, 0.5), steps).unwrap();
        let all = alone.solve(Krogstad, &start(0..n), (0.0, 0.5), steps).unwrap();
        assert_near(found.final_state(), &all.final_state()[rows], 1e-13, "a long band");
    });
}

#[test]
fn matrix_free_and_diagonal_forms_match_one_process() {
    on_ranks(|world| {
        let rows = split(world, N);
        let y0 = [&start(rows.clone()), &start(0..N)];
        let compare = |found: &[f64], all: &[f64], tolerance, case: &str| {
            assert_near(found, &all[rows.clone()], tolerance, case);
        };
        let multiply = |rows: Range<usize>, v: &[f64], out: &mut [f64]| {
            for (i, out) in rows.zip(out) {
                *out = 20.0 * (v[(i + N - 1) % N] - 2.0 * v[i] + v[(i + 1) % N]);
            }
        };
        for hinted in [false, true] {
            let m = erk_mpi::matrix_free(world, rows.len(), |v, out| {
                multiply(rows.clone(), &gather(world, v), out)
            });
            let mut shared =
                Problem::new(if hinted { m.symmetric() } else { m }, forcing(rows.clone()));
            let mut alone =
                Problem::new(MatrixFree::new(N, |v, out| multiply(0..N, v, out)), forcing(0..N));
            compare_families!(world, shared, alone, y0, compare);
        }
        let entries = |rows: Range<usize>| rows.map(|i| -(i as f64)).collect();
        let mut shared =
            Problem::new(erk_mpi::diagonal(world, entries(rows.clone())), forcing(rows.clone()));
        let mut alone = Problem::new(Diagonal::new(entries(0..N)), forcing(0..N));
        compare_families!(world, shared, alone, y0, compare);
    });
}

#[test]
fn a_fixed_chebyshev_step_takes_one_reduction_and_a_product_one_message_a_neighbour() {
    on_ranks(|world| {
        let (rows, shared) = (split(world, N), u64::from(world.size() > 1));
        let m = DistributedCsr::new(world, banded(rows.clone(), (N, false), &DIFFUSION)).unwrap();
        let (mut problem, y0) = (Problem::new(m, forcing(rows.clone())), start(rows.clone()));
        let mut run = |end| {
            take_traffic();
            let stats =
                problem.solve(Krogstad, &y0, (0.0, end), Steps::fixed(0.125)).unwrap().stats();
            (take_traffic(), stats.products as u64)
        };
        let [_, (short, _), (long, products)] = [0.125, 0.125, 1.125].map(&mut run);
        assert_eq!(long.reductions - short.reductions, 8 * shared);
        let neighbours =
            if rows.is_empty() { 0 } else { u64::from(rows.start > 0) + u64::from(rows.end < N) };
        assert_eq!((long.messages, long.bytes), (neighbours * products, 8 * neighbours * products));
        assert_eq!(long.all_to_alls, 0);

        let mut stepper = problem.stepper(Krogstad, &y0, (0.0, 1.0), Steps::fixed(0.125)).unwrap();
        take_traffic();
        while stepper.step().unwrap() {}
        assert_eq!(take_traffic().reductions, 8 * shared);
    });
}
