//! Spectral grids against one process, what they send, and the example.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use erk::methods::etd::Krogstad;
use erk::spectral::{Boundary, Grid};
use erk::{Problem, Steps};
use erk_mpi::mpi::traits::{Communicator, CommunicatorCollectives};
use erk_mpi::take_traffic;

use crate::example;
use crate::launch::on_ranks;
use crate::support::{C, World, assert_near, compare_families, gather};

/// The index in the state of `fields` on the whole `grid` of each coefficient in that of its `part`.
fn places<const D: usize>(
    part: impl Iterator<Item = [f64; D]> + Clone,
    grid: impl Iterator<Item = [f64; D]>,
    fields: usize,
) -> Vec<usize> {
    let all: HashMap<_, _> = grid.map(|k| k.map(f64::to_bits)).zip(0..).collect();
    let field = |field| part.clone().map(move |k| (field, k));
    (0..fields)
        .flat_map(field)
        .map(|(field, k)| field * all.len() + all[&k.map(f64::to_bits)])
        .collect()
}

fn compare_at(world: &World, places: Vec<usize>) -> impl Fn(&[C], &[C], f64, &str) {
    let mut all = gather(world, &places);
    all.sort_unstable();
    move |found, expected, tolerance, case| {
        assert!(all.iter().copied().eq(0..expected.len()), "each is on one rank");
        assert_near(
            found,
            &places.iter().map(|&i| expected[i]).collect::<Vec<_>>(),
            tolerance,
            case,
        );
    }
}

#[test]
fn a_dealiased_term_in_three_dimensions_matches_one_process() {
    on_ranks(|world| {
        // Of four ranks, one has no points.
        let (sizes, lengths) = ([3, 5, 8], [4.0, 5.0, 6.0]);
        let grids = [erk_mpi::grid::<f64, 3>(world, sizes, lengths), Grid::new(sizes, lengths)];
        let mut grids = grids.map(|grid| grid.unwrap().dealiased());
        let [mut shared, mut alone] = grids.each_ref().map(|grid| {
            let m = grid.operator(|[a, b, c]| C::new(-a * a - b * b - c * c, c * c * c)).unwrap();
            let term = grid.term().linear(|[_, b, c], [u]| [u, C::I * (b + c) * u]);
            Problem::new(
                m,
                term.pointwise(|t, [x, ..], [u, du]| [(t + x).sin() - u * du]).build().unwrap(),
            )
        });
        let y0 = grids.each_mut().map(|grid| grid.coefficients(|[x, y, z]| (x + y * z).cos()));
        let compare = compare_at(world, places(grids[0].wavenumbers(), grids[1].wavenumbers(), 1));
        compare_families!(world, shared, alone, y0.each_ref(), compare);
    });
}

#[test]
fn coupled_fields_between_walls_match_one_process() {
    on_ranks(|world| {
        // Of four ranks, one has no coefficients.
        let (sizes, lengths) = ([7, 5], [2.0, 3.0]);
        let grids = [erk_mpi::grid::<f64, 2>(world, sizes, lengths), Grid::new(sizes, lengths)];
        let walls = [Boundary::Neumann, Boundary::Dirichlet];
        let mut fields =
            grids.map(|grid| grid.unwrap().with_boundaries(walls).unwrap().fields::<2>());
        let [mut shared, mut alone] = fields.each_ref().map(|fields| {
            let m = fields.block_operator(|[a, b]| [[0.0, 1.0], [-a * a - b * b, 0.0]]).unwrap();
            Problem::new(m, fields.nonlinearity(|_t, _x, [u, _]| [0.0, -u.sin()]))
        });
        let y0 =
            fields.each_mut().map(|fields| fields.coefficients(|[x, y]| [x * y * (3.0 - y), 0.0]));
        let compare =
            compare_at(world, places(fields[0].wavenumbers(), fields[1].wavenumbers(), 2));
        compare_families!(world, shared, alone, y0.each_ref(), compare);
    });
}

#[test]
fn single_precision_values_come_back() {
    on_ranks(|world| {
        let mut grid = erk_mpi::grid::<f32, 2>(world, [9, 6], [1.0; 2]).unwrap();
        let u = |[x, y]: [f64; 2]| (7.0 * x + y * y).sin() as f32;
        let y = grid.coefficients(u);
        let values = grid.values(&y).unwrap();
        assert_eq!(gather(world, &values).len(), 54);
        assert!(grid.points().zip(values).all(|(x, value)| (value - u(x)).abs() < 1e-6));
    });
}

#[test]
fn a_fixed_spectral_step_takes_one_reduction_and_sends_each_coefficient_at_most_once_a_transform() {
    on_ranks(|world| {
        let (ranks, shared) = (world.size() as u64, u64::from(world.size() > 1));
        for (dealiased, all_to_alls, slabs) in [(false, 4, 2 * 12), (true, 3, 12 + 8)] {
            let grid = erk_mpi::grid::<f64, 3>(world, [12, 2, 22], [1.0; 3]).unwrap();
            let mut grid = if dealiased { grid.dealiased() } else { grid };
            assert_eq!(grid.points().len() as u64 * ranks, 12 * 2 * 22);
            assert_eq!(grid.wavenumbers().len() as u64 * ranks, 12 * 2 * 12);
            let m = grid.operator(|[k, ..]| -k * k).unwrap();
            let (mut problem, y0) = (
                Problem::new(m, grid.nonlinearity(|_t, _x, u| -u * u)),
                grid.coefficients(|x| x[2]),
            );
            let mut stepper =
                problem.stepper(Krogstad, &y0, (0.0, 1.0), Steps::fixed(0.125)).unwrap();
            stepper.step().unwrap();
            take_traffic();
            stepper.step().unwrap();
            let sent = take_traffic();
            assert_eq!((sent.reductions, sent.all_to_alls), (shared, 4 * all_to_alls * shared));
            let bytes: u64 = gather(world, &[sent.bytes]).iter().sum();
            assert_eq!(bytes, 4 * slabs * 12 * 2 * 16 * (ranks - 1) / ranks);
        }
    });
}

#[test]
fn the_example_restarts_on_another_number_of_ranks() {
    on_ranks(|world| {
        let directory =
            Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("liquids-{}", world.size()));
        let (broken, unbroken) = (directory.join("broken"), directory.join("unbroken"));
        if world.rank() == 0 {
            fs::remove_dir_all(&directory).ok();
            example::run(&World::self_comm(), &unbroken, 7, 3).unwrap();
        }
        world.barrier();
        example::run(world, &broken, 7, 1).unwrap();
        world.barrier();
        // The run cannot start again from the beginning unseen.
        if world.rank() == 0 {
            fs::remove_file(broken.join("u-00000.npy")).unwrap();
        }
        let odd = erk_mpi::mpi::topology::Color::with_value(i32::from(world.rank() > 0));
        let fewer = world.split_by_color(odd).unwrap();
        if world.rank() > 0 || world.size() == 1 {
            example::run(&fewer, &broken, 7, 3).unwrap();
        }
        world.barrier();
        assert!(!broken.join("u-00000.npy").exists());
        let [found, expected] = [broken, unbroken].map(|directory| {
            let bytes = fs::read(directory.join("u-00003.npy")).unwrap();
            let header = String::from_utf8_lossy(&bytes[..128]);
            assert!(header.contains("'shape': (7, 7, 7)") && header.ends_with('\n'));
            bytes[128..].chunks(8).map(bytemuck::pod_read_unaligned).collect::<Vec<f64>>()
        });
        assert!(expected.len() == 343 && expected.iter().any(|u| (u - expected[0]).abs() > 1e-3));
        assert_near(&found, &expected, 1e-14, "the restart");
    });
}
