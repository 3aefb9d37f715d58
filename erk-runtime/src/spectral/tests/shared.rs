//! Grids that threads share as ranks would, against the same grids in one piece.

use std::collections::HashMap;

use super::support::{C, rough};
use crate::error::Error;
use crate::spectral::Boundary::{Dirichlet, Neumann, Periodic};
use crate::spectral::grid::shared_grid;
use crate::spectral::{Boundary, Field, Grid};
use crate::whole::mock::on_ranks;
use crate::whole::{Ranks, Whole};

/// Numbers by what they are, and by their point or wavevector.
type Findings = Vec<((&'static str, Vec<u64>), C)>;

/// What every kind of transform makes of two rough fields.
fn findings<T: Field<Real = f64>, const D: usize>(mut grid: Grid<T, D>) -> Findings {
    let bits = |x: [f64; D]| x.map(f64::to_bits).to_vec();
    let (points, modes): (Vec<_>, Vec<_>) =
        (grid.points().map(bits).collect(), grid.wavenumbers().map(bits).collect());
    assert_eq!(points.len(), grid.ranges().iter().map(|range| range.len()).product::<usize>());
    let mut found = Findings::new();
    let mut note = |name, places: &[Vec<u64>], numbers: Vec<C>| {
        assert_eq!(places.len(), numbers.len());
        found.extend(places.iter().map(|place| (name, place.clone())).zip(numbers));
    };
    let wide = |values: &[T]| values.iter().map(|u| u.widen()).collect();

    let mut fields = grid.fields::<2>();
    let y = fields.coefficients(|x| [rough(x), rough(x.map(|x| 2.0 * x))]);
    let (u, mut out) = (&y[..modes.len()], y.clone());
    note("coefficients", &modes, u.to_vec());
    let [_, mut values] = fields.values(&y).unwrap();
    note("values", &points, wide(&values));
    grid.derivative([1; D], u, &mut values).unwrap();
    note("derivative", &points, wide(&values).into_iter().map(|z: C| z / 1e4).collect());
    let m = grid.operator(|k| 1.0 / (1.0 + k[0] * k[0] + 2.0 * k[D - 1] * k[D - 1])).unwrap();
    note("operator", &modes, m.entries().to_vec());

    // Only the lowest slabs see that the second result is not the identity, nor the third zero.
    let low = |k: [f64; D]| f64::from(k.iter().all(|k| k.abs() < 4.0));
    let term = fields
        .term()
        .linear(|k, [u, v]| [u, v * C::I * k[0] / 50.0, (u + v) * C::I * k[D - 1] / 50.0])
        .pointwise(|t, x, [u, a, b]| [u * u, a * T::narrow((t + x[0] - x[D - 1]).into()), b * u])
        .linear(|k, [a, b, c]| [a, b * (1.0 + low(k)), c * low(k)])
        .pointwise(|_, _, [a, b, c]| [a + b, b * c])
        .linear(|k, [a, b]| [a + b * C::I * k[0] / 50.0, a]);
    term.build().unwrap()(0.5, &y, &mut out);
    note("term", &modes, out[..modes.len()].to_vec());
    // With something in the slabs that the 2/3 rule drops, on some ranks.
    let dense = grid.wavenumbers().zip(u).map(|(k, u)| u + f64::from(k[D - 1] > 9.0) / 8.0);
    grid.nonlinearity(|_, _, u| u * u)(0.0, &dense.collect::<Vec<_>>(), &mut out[..modes.len()]);
    note("nonlinearity", &modes, out[..modes.len()].to_vec());
    found
}

fn matches_one_process<T: Field<Real = f64>, const D: usize>(
    sizes: [usize; D],
    boundaries: [Boundary; D],
) {
    for (ranks, dealiased) in [(2, true), (3, false), (7, true), (7, false)] {
        let run = |whole: &Whole| {
            let grid = shared_grid::<T, D>(whole, sizes, [2.0; D]).unwrap();
            let grid = grid.with_origin([0.5; D]).unwrap().with_boundaries(boundaries).unwrap();
            findings(if dealiased { grid.dealiased() } else { grid })
        };
        let mut expected: HashMap<_, _> = run(&Whole::default()).into_iter().collect();
        for (key, found) in on_ranks(ranks, |rank| run(&rank.whole())).concat() {
            let expected = expected.remove(&key).expect("each is on one rank");
            let near = (found - expected).norm() < 1e-12 * (1.0 + expected.norm());
            assert!(
                near,
                "{} of {sizes:?}, {boundaries:?} on {ranks}: {found}, not {expected}",
                key.0
            );
        }
        assert!(expected.is_empty());
    }
}

#[test]
fn uneven_and_empty_parts_match_one_process_with_any_walls() {
    let kinds = [Periodic, Dirichlet, Neumann];
    for walls in 0..27 {
        let [a, b, c] = [1, 3, 9].map(|unit| kinds[walls / unit % 3]);
        let sizes = [[5, 3, 8], [4, 6, 5], [3, 1, 2], [9, 2, 7]][walls % 4];
        matches_one_process::<f64, 3>(sizes, [a, b, c]);
        matches_one_process::<C, 3>(sizes, [a, b, c]);
        let sizes = [[21, 40], [6, 5], [1, 6]][walls / 9];
        matches_one_process::<f64, 2>(sizes, [a, b]);
        matches_one_process::<C, 2>(sizes, [a, b]);
    }
    // Large enough for threads.
    matches_one_process::<f64, 2>([250, 200], [Periodic; 2]);
}

#[test]
fn a_fault_on_one_rank_is_the_same_error_on_all() {
    let all = on_ranks(3, |rank| {
        let (whole, last) = (rank.whole(), rank.rank() == 2);
        let new = |n| shared_grid::<f64, 2>(&whole, [n, 8], [1.0; 2]);
        let mut grid = new(8).unwrap();
        let mut y = grid.coefficients(rough);
        rank.take_reductions();
        let (mut f, mut out) = (grid.nonlinearity(|_, _, u| u * u), y.clone());
        f(0.0, &y, &mut out);
        assert_eq!(rank.take_reductions(), 0);

        y.truncate(y.len() - usize::from(last));
        f(0.0, &y, &mut out);
        assert!(out.iter().all(|z| z.is_nan()));
        let walled = grid.clone().with_boundaries([Neumann, Periodic]).unwrap();
        let errors: [Error; 6] = [
            new(8 + usize::from(last)).unwrap_err(),
            grid.clone().with_boundaries([if last { Neumann } else { Periodic }; 2]).unwrap_err(),
            grid.values(&y).unwrap_err(),
            grid.operator(|[_, k]| if k > 20.0 { f64::NAN } else { 0.0 }).unwrap_err(),
            grid.operator(|[_, k]| if k == std::f64::consts::TAU { k } else { 0.0 }).unwrap_err(),
            walled
                .operator(
                    |[a, b]| if b == 0.0 { C::I * a } else { f64::from(b.abs() > 20.0).into() },
                )
                .unwrap_err(),
        ];
        errors.map(|error| error.to_string())
    });
    assert!(all.iter().all(|messages| *messages == all[0]));
    let causes =
        ["sizes and", "boundaries", "on rank 2", "not finite", "conjugates", "even or odd"];
    all[0]
        .iter()
        .zip(causes)
        .for_each(|(message, cause)| assert!(message.contains(cause), "{message}"));
}
