//! The transforms against the sums that define them, for every way that sizes can split.

use std::f64::consts::{PI, TAU};

use num_complex::Complex;
use num_traits::Zero;

use super::support::*;
use crate::error::ErrorKind;
use crate::spectral::{Coefficient, Field, Grid};

fn matches_the_definition<T: Field, const D: usize>(sizes: [usize; D]) {
    let mut grid = Grid::<T, D>::new(sizes, std::array::from_fn(|a| 1.0 + a as f64)).unwrap();
    let tolerance = 200.0 * T::EPS;
    let points: Vec<_> = grid.points().collect();
    let values: Vec<T> = points.iter().map(|&x| rough(x)).collect();
    let y = grid.coefficients(rough);
    let amplitude = |k| {
        let terms = points.iter().zip(&values).map(|(&x, u)| u.widen() * C::cis(-dot(k, x)));
        terms.sum::<C>() / points.len() as f64
    };
    assert_close(&widen::<T>(&y), grid.wavenumbers().map(amplitude), tolerance);
    assert_close(&grid.values(&y).unwrap(), values.iter().map(|u| u.widen()), tolerance);

    let map =
        |t: f64, x: [f64; D], u: T| u * u + T::narrow((t * x[0] - x[D - 1] * x[D / 2]).into());
    let expected = widen::<T>(&grid.coefficients(|x| map(0.5, x, rough(x))));
    let mut out = y.clone();
    grid.nonlinearity(map)(0.5, &y, &mut out);
    assert_close(&widen::<T>(&out), expected.iter().copied(), tolerance);

    let symbol = |k: [f64; D]| C::cis(k[0] - 2.0 * k[D - 1]);
    let factors = widen::<T>(grid.operator(symbol).unwrap().entries());
    grid.nonlinearity_with(symbol, map).unwrap()(0.5, &y, &mut out);
    assert_close(&widen::<T>(&out), expected.iter().zip(factors).map(|(c, s)| c * s), tolerance);
}

fn every_shape<T: Field>() {
    for n in (1..=12).chain([37, 64]) {
        matches_the_definition::<T, 1>([n]);
    }
    for sizes in [[1, 1], [1, 6], [5, 1], [2, 2], [4, 7], [7, 4], [35, 19], [18, 32]] {
        matches_the_definition::<T, 2>(sizes);
    }
    for sizes in [[1, 1, 1], [2, 1, 3], [1, 4, 2], [3, 5, 7], [6, 4, 18], [5, 7, 2]] {
        matches_the_definition::<T, 3>(sizes);
    }
}

#[test]
fn transforms_match_their_definition() {
    every_shape::<f32>();
    every_shape::<f64>();
    every_shape::<Complex<f32>>();
    every_shape::<C>();
}

#[test]
fn points_and_wavenumbers_come_in_the_stated_order() {
    let grid = Grid::<f64, 2>::new([3, 2], [TAU, PI]).unwrap().with_origin([0.0, -PI]).unwrap();
    let points: Vec<_> = grid.points().take(3).collect();
    assert_eq!(points, [[0.0, -PI], [0.0, -PI / 2.0], [TAU / 3.0, -PI]]);
    let wavenumbers = [[0, 0], [1, 0], [-1, 0], [0, 2], [1, 2], [-1, 2]];
    assert!(grid.wavenumbers().eq(wavenumbers.map(|k| k.map(f64::from))));
}

#[test]
fn derivatives_of_a_wave_are_exact() {
    let mut grid = Grid::<f64, 3>::new([8, 5, 9], [TAU; 3]).unwrap();
    let k = [3.0, -2.0, 4.0];
    let y = grid.coefficients(|x| dot(k, x).cos());
    let mut values = vec![0.0; grid.points().len()];
    for orders in [[1, 0, 0], [0, 1, 0], [0, 0, 1], [2, 0, 0], [1, 1, 1], [0, 3, 1], [3, 0, 2]] {
        grid.derivative(orders, &y, &mut values).unwrap();
        let factor: C = (0..3).map(|a| (C::I * k[a]).powu(orders[a].into())).product();
        let exact = |x| C::from((factor * C::cis(dot(k, x))).re);
        assert_close(&values, grid.points().map(exact), 1e-11);
    }
}

#[test]
fn the_nyquist_mode_has_only_even_derivatives() {
    let mut grid = Grid::<C, 2>::new([4, 2], [TAU; 2]).unwrap();
    let m = grid.operator(|[kx, ky]| C::new(kx * ky - kx * kx, kx.powi(3) + ky)).unwrap();
    assert_eq!(m.entries()[5..7], [C::new(-1.0, 1.0), C::new(-4.0, 0.0)]);
    let y = grid.coefficients(|[x, _]| (2.0 * x).cos().into());
    let mut values = [C::zero(); 8];
    for (order, factor) in [(1, 0.0), (2, -4.0), (3, 0.0)] {
        grid.derivative([order, 0], &y, &mut values).unwrap();
        assert_close(&values, grid.points().map(|[x, _]| C::from(factor * (2.0 * x).cos())), 1e-14);
    }
}

fn dealiased_squares_are_exact<T: Field>(sizes: [usize; 2]) {
    let mut grid = Grid::<T, 2>::new(sizes, [TAU; 2]).unwrap().dealiased();
    let kept = |k: [f64; 2]| (0..2).all(|a| 3.0 * k[a].abs() < sizes[a] as f64);
    let y = grid.coefficients(rough);
    assert!(grid.wavenumbers().zip(&y).all(|(k, c)| kept(k) != c.is_zero()));
    let mut out = y.clone();
    grid.nonlinearity(|_, _, u| u * u)(0.0, &y, &mut out);

    let mut modes: Vec<_> = grid.wavenumbers().zip(widen::<T>(&y)).collect();
    if !T::COMPLEX {
        let halved = modes.clone().into_iter().filter(|(k, _)| k[1] > 0.0);
        modes.extend(halved.map(|(k, c)| (k.map(|k| -k), c.conj())));
    }
    let convolution = |k: [f64; 2]| {
        let pairs = modes.iter().flat_map(|p| modes.iter().map(move |q| (p, q)));
        let pairs = pairs.filter(|(p, q)| [p.0[0] + q.0[0], p.0[1] + q.0[1]] == k && kept(k));
        pairs.map(|(p, q)| p.1 * q.1).sum()
    };
    assert_close(&widen::<T>(&out), grid.wavenumbers().map(convolution), 1e-15);
}

#[test]
fn the_two_thirds_rule_leaves_no_aliasing() {
    for sizes in [[6, 9], [7, 8], [8, 7], [1, 2], [3, 1]] {
        dealiased_squares_are_exact::<f64>(sizes);
        dealiased_squares_are_exact::<C>(sizes);
    }
}

#[test]
fn a_real_field_has_exactly_conjugate_coefficients() {
    let mut grid = Grid::<f64, 3>::new([14, 11, 6], [TAU; 3]).unwrap();
    let y = grid.coefficients(rough);
    let m = grid.operator(|k| C::cis(0.1 * k[0] + 0.3 * k[1] + 0.7 * k[2])).unwrap();
    for table in [&y, m.entries()] {
        for slab in [&table[..154], &table[3 * 154..]] {
            let mirror = |i: usize| (14 - i % 14) % 14 + (11 - i / 14) % 11 * 14;
            assert!((0..154).all(|i| slab[i] == slab[mirror(i)].conj()));
        }
    }
}

#[test]
fn bad_grids_and_symbols_are_named() {
    let new = |sizes, lengths| Grid::<f32, 2>::new(sizes, lengths);
    let grid = new([4, 4], [TAU; 2]).unwrap();
    let errors = [
        (new([4, 0], [1.0; 2]).err(), "axis 1 of the grid has no points"),
        (new([4, 4], [-1.0, 1.0]).err(), "axis 0 of the grid has length -1.0"),
        (new([4, 4], [1.0, f64::NAN]).err(), "length NaN"),
        (new([4, 4], [1.0, 1e-320]).err(), "overflow"),
        (new([usize::MAX; 2], [1e9; 2]).err(), "above the limit"),
        (grid.clone().with_origin([0.0, f64::INFINITY]).err(), "origin"),
        (grid.operator(|[k, _]| 1.0 / k).err(), "at k = [0.0, 0.0]"),
        (grid.operator(|_| 1e39).err(), "not finite in f32"),
        (grid.operator(|[_, k]| k).err(), "a real field needs conjugates"),
        (grid.nonlinearity_with(|_| C::I, |_, _, u| u).err(), "a real field needs conjugates"),
    ];
    for (error, expected) in errors {
        let error = error.expect(expected);
        assert_eq!(error.kind(), ErrorKind::InvalidOperator);
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn a_wrong_length_is_an_error_and_spoils_the_output() {
    let mut grid = Grid::<f64, 1>::new([8], [1.0]).unwrap();
    let (mut values, mut y) = ([0.0; 8], [C::zero(); 5]);
    let error = grid.inverse(&y[..4], &mut values).unwrap_err();
    assert_eq!(error.to_string(), "the grid has 5 coefficients, but was given a slice of 4");
    assert!(values.iter().all(|u| u.is_nan()));
    let error = grid.forward(&[0.0; 9], &mut y).unwrap_err();
    assert_eq!(error.to_string(), "the grid has 8 values, but was given a slice of 9");
    assert!(y.iter().all(|c| c.is_nan()));
}

#[cfg(feature = "parallel")]
#[test]
fn threads_change_nothing() {
    use crate::spectral::Boundary::{self, Dirichlet, Periodic};

    fn results<T: Field, const D: usize>(
        sizes: [usize; D],
        boundary: Boundary,
    ) -> (Vec<Coefficient<T>>, Vec<T>) {
        let grid = Grid::<T, D>::new(sizes, [1.0; D]).unwrap();
        let mut grid = grid.with_boundaries([boundary; D]).unwrap();
        let y = grid.coefficients(rough);
        let mut out = y.clone();
        grid.nonlinearity(|_, x, u| u * u + rough::<T, D>(x))(0.0, &y, &mut out);
        let values = grid.values(&out).unwrap();
        (out, values)
    }
    let real = |boundary| results::<f64, 2>([301, 256], boundary);
    let all = || (real(Periodic), real(Dirichlet), results::<C, 3>([40, 45, 42], Periodic));
    let [one, two, five] = [1, 2, 5].map(|threads| crate::kernel::threads::in_pool(threads, all));
    assert!(one == two && one == five);
}
