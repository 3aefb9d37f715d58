//! Sines and cosines against the sums that define them, for every mixture of boundaries.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex;

use super::support::*;
use crate::spectral::Boundary::{self, Dirichlet, Neumann, Periodic};
use crate::spectral::{Field, Grid};

fn mixtures<const D: usize>() -> impl Iterator<Item = [Boundary; D]> {
    let digit = |i: usize, a: usize| [Periodic, Dirichlet, Neumann][i / 3usize.pow(a as u32) % 3];
    (1..3usize.pow(D as u32)).map(move |i| std::array::from_fn(|a| digit(i, a)))
}

fn grid<T: Field, const D: usize>(sizes: [usize; D], boundaries: [Boundary; D]) -> Grid<T, D> {
    let grid = Grid::new(sizes, std::array::from_fn(|a| 1.0 + a as f64)).unwrap();
    grid.with_boundaries(boundaries).unwrap()
}

/// A derivative of the product of each axis's own function of kx.
fn mode<const D: usize>(boundaries: [Boundary; D], orders: [u8; D], k: [f64; D], x: [f64; D]) -> C {
    let factor = |a: usize| {
        let z =
            C::cis(k[a] * x[a] + FRAC_PI_2 * f64::from(orders[a])) * k[a].powi(orders[a].into());
        match boundaries[a] {
            Periodic => z,
            Dirichlet => z.im.into(),
            Neumann => z.re.into(),
        }
    };
    (0..D).map(factor).product()
}

fn matches_the_definition<T: Field, const D: usize>(sizes: [usize; D]) {
    for boundaries in mixtures() {
        let (mut grid, tolerance) = (grid::<T, D>(sizes, boundaries), 400.0 * T::EPS);
        let points: Vec<_> = grid.points().collect();
        let values: Vec<_> = points.iter().map(|&x| rough::<T, D>(x).widen()).collect();
        let y = grid.coefficients(rough);
        let amplitude = |k| {
            let modes = points.iter().map(|&x| mode(boundaries, [0; D], k, x)).collect::<Vec<_>>();
            let overlap: C = modes.iter().zip(&values).map(|(mode, u)| mode.conj() * u).sum();
            overlap / modes.iter().map(C::norm_sqr).sum::<f64>()
        };
        assert_close(&widen::<T>(&y), grid.wavenumbers().map(amplitude), tolerance);
        assert_close(&grid.values(&y).unwrap(), values, tolerance);
        if !T::COMPLEX && !boundaries.contains(&Periodic) {
            assert!(widen::<T>(&y).iter().all(|c| c.im == 0.0));
        }

        let map = |_, x: [f64; D], u: T| u * u + T::narrow((x[0] - x[D - 1] * x[D / 2]).into());
        let mut out = y.clone();
        grid.nonlinearity(map)(0.0, &y, &mut out);
        let expected = grid.coefficients(|x| map(0.0, x, rough(x)));
        assert_close(&widen::<T>(&out), widen::<T>(&expected), tolerance);
    }
}

fn every_shape<T: Field>() {
    (1..=10).chain([37, 40]).for_each(|n| matches_the_definition::<T, 1>([n]));
    for sizes in [[1, 1], [1, 4], [3, 1], [2, 2], [5, 18], [19, 3]] {
        matches_the_definition::<T, 2>(sizes);
    }
    [[1, 2, 1], [3, 4, 5], [4, 3, 2]].into_iter().for_each(matches_the_definition::<T, 3>);
}

#[test]
fn transforms_match_their_definition() {
    every_shape::<f32>();
    every_shape::<f64>();
    every_shape::<Complex<f32>>();
    every_shape::<C>();
}

#[test]
fn points_are_the_middles_of_cells() {
    let grid = Grid::<f64, 2>::new([2, 3], [PI; 2]).unwrap().with_origin([1.0, -PI]).unwrap();
    let grid = grid.with_boundaries([Periodic, Dirichlet]).unwrap();
    assert!(grid.points().skip(1).take(1).eq([[1.0, -PI / 2.0]]));
    let wavenumbers = [[0, 3], [0, 1], [0, 2], [2, 3], [2, 1], [2, 2]];
    assert!(grid.wavenumbers().eq(wavenumbers.map(|k| k.map(f64::from))));
}

fn derivatives_are_exact<T: Field, const D: usize>(sizes: [usize; D], orders: [u8; D]) {
    let symbol = |k: [f64; D]| (0..D).map(|a| (C::I * k[a]).powu(orders[a].into())).product::<C>();
    for boundaries in mixtures() {
        let mut grid = grid::<T, D>(sizes, boundaries);
        let k = std::array::from_fn(|a| 2.0 * PI / (1.0 + a as f64));
        let exact = |orders, x| T::narrow(C::new(0.6, 0.8) * mode(boundaries, orders, k, x));
        let y = grid.coefficients(|x| exact([0; D], x));
        let mut values = vec![T::zero(); grid.points().len()];
        grid.derivative(orders, &y, &mut values).unwrap();
        assert_close(&values, grid.points().map(|x| exact(orders, x).widen()), 1e-10);

        // The same as an image, and taken again of the result.
        let term = || grid.term().linear(|k, [u]| [symbol(k) * u]).pointwise(|_, _, u| u);
        let (mut once, mut twice) = (y.clone(), y.clone());
        term().build().unwrap()(0.0, &y, &mut once);
        term().linear(|k, [u]| [symbol(k) * u]).build().unwrap()(0.0, &y, &mut twice);
        for (found, orders) in [(once, orders), (twice, orders.map(|order| 2 * order))] {
            let expected = grid.coefficients(|x| exact(orders, x));
            assert_close(&widen::<T>(&found), widen::<T>(&expected), 1e-7);
        }
    }
}

#[test]
fn derivatives_swap_sines_and_cosines() {
    for order in 1..4 {
        derivatives_are_exact::<f64, 1>([5 + usize::from(order)], [order]);
        derivatives_are_exact::<C, 2>([5, 4], [order - 1, 1]);
    }
    for orders in [[1, 0, 0], [0, 1, 2], [1, 1, 1]] {
        derivatives_are_exact::<f64, 3>([5, 6, 4], orders);
    }
}

/// The slope of the highest sine is zero at every point, and no cosine has it as its slope.
#[test]
fn the_highest_sine_has_only_even_derivatives() {
    let mut grid = grid::<f64, 1>([4], [Dirichlet]);
    let (y, mut out) = (grid.coefficients(|[x]| (4.0 * PI * x).sin()), [C::ONE; 4]);
    grid.term().linear(|[k], [u]| [C::I * k * u]).pointwise(|_, _, u| u).build().unwrap()(
        0.0, &y, &mut out,
    );
    assert_close(&out, [C::ZERO; 4], 1e-13);
    grid.nonlinearity_with(|[k]| C::I * k, |_, _, _| 1.0).unwrap()(0.0, &y, &mut out);
    assert_close(&out, [C::ZERO; 4], 1e-13);
}

/// On a grid twice as fine, no mode of a square is aliased.
#[test]
fn the_two_thirds_rule_leaves_no_aliasing() {
    for (boundaries, sizes) in mixtures::<2>().flat_map(|b| [(b, [6, 7]), (b, [8, 9])]) {
        let mut coarse = grid::<f64, 2>(sizes, boundaries).dealiased();
        let mut fine = grid::<f64, 2>(sizes.map(|n| 2 * n), boundaries);
        let kept = |k: [f64; 2]| {
            (0..2)
                .all(|a| 3.0 * k[a].abs() * (1.0 + a as f64) < (2.0 * PI - 1e-9) * sizes[a] as f64)
        };
        let y = coarse.coefficients(rough);
        assert!(coarse.wavenumbers().zip(&y).all(|(k, c)| kept(k) == (*c != C::ZERO)));
        let find = |grid: &Grid<f64, 2>, y: &[C], k| {
            grid.wavenumbers().position(|own| own == k && kept(k)).map_or(C::ZERO, |i| y[i])
        };
        // The square is cosines, which a derivative across each Dirichlet wall makes sines.
        let slope = |k: [f64; 2]| {
            (0..2).filter(|&a| boundaries[a] == Dirichlet).map(|a| C::I * k[a]).product::<C>()
        };
        let square = |grid: &mut Grid<f64, 2>, y: &[C]| {
            let mut out = y.to_vec();
            grid.nonlinearity_with(slope, |_, _, u| u * u).unwrap()(0.0, y, &mut out);
            out
        };
        let padded: Vec<_> = fine.wavenumbers().map(|k| find(&coarse, &y, k)).collect();
        let (found, exact) = (square(&mut coarse, &y), square(&mut fine, &padded));
        assert_close(&found, coarse.wavenumbers().map(|k| find(&fine, &exact, k)), 1e-12);
    }
}

#[test]
fn symbols_that_mix_sines_and_cosines_are_named() {
    let grid = grid::<f64, 2>([4, 4], [Neumann, Periodic]);
    let fields = grid.fields::<2>();
    assert!(grid.operator(|[kx, ky]| C::new(-kx.abs(), ky)).is_ok());
    let mixed = fields.term().linear(|[k, _], [u, v]| [u, u + C::I * k * v]).pointwise(|_, _, u| u);
    let shared =
        fields.term().pointwise(|_, _, [u, _]| [u]).linear(|[k, _], [u]| [u, C::I * k * u]);
    let errors = [
        (
            grid.operator(|[k, _]| C::I * k).err(),
            "the symbol is odd in k across the walls of axis 0",
        ),
        (grid.operator(|[k, _]| C::new(-k * k, k)).err(), "must be even or odd"),
        (
            fields.block_operator(|[k, _]| [[C::ZERO, C::I * k]; 2]).err(),
            "entry [0][1] of the symbol is odd",
        ),
        (mixed.build().err(), "image 1 of a term has both even and odd"),
        (shared.build().err(), "pointwise result 0 of a term has both even and odd"),
    ];
    for (error, expected) in errors {
        let error = error.expect(expected).to_string();
        assert!(error.contains(expected), "{error}");
    }
}
