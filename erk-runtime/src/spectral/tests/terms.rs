//! Several fields and terms of several steps, against plain transforms of one field at a time.

use std::f64::consts::TAU;

use super::support::*;
use crate::spectral::Boundary::{Dirichlet, Neumann, Periodic};
use crate::spectral::{Field, Grid};

/// A term with more images than fields, results that are shared, unused, kept, and both kept and
/// transformed, and a field that gets nothing.
fn matches_plain_transforms<T: Field<Real = f64>, const D: usize>(mut grid: Grid<T, D>) {
    let smooth = |k: [f64; D]| 1.0 / (1.0 + dot(k, k));
    let first = |t: f64, x: [f64; D], [u, v, w, z]: [T; 4]| [u * v + w + z, v * v * t, u + x[0], u];
    let second = |_, _, [a, b, c]: [T; 3]| [a * b, c * c, a];
    let mut fields = grid.fields::<3>();
    let mut f = fields
        .term()
        .linear(|_, [u, v, w]| [u, v, u - 2.0 * w])
        .linear(|k, [u, v, w]| [u, C::I * k[D - 1] * v, smooth(k) * w, C::ZERO])
        .pointwise(first)
        .linear(|k, [a, b, c, _]| [a, smooth(k) * a - b, c])
        .pointwise(second)
        .linear(|k, [p, q, r]| [smooth(k) * r, C::ZERO, p + smooth(k) * q])
        .build()
        .unwrap();
    let dealiased =
        fields.coefficients(|x| [0.0, 0.1, 0.2].map(|shift| rough(x.map(|x| x + shift))));
    let modes = grid.wavenumbers().len();
    // Under the 2/3 rule, only this one has something in the slabs that are dropped.
    let full: Vec<_> = dealiased.iter().map(|c| c + 0.01).collect();
    for y in [dealiased, full] {
        let mut out = vec![C::new(f64::NAN, 0.0); y.len()];
        f(0.5, &y, &mut out);

        let ks: Vec<_> = grid.wavenumbers().collect();
        let spectrum = |entry: &dyn Fn(usize) -> C| (0..modes).map(entry).collect::<Vec<_>>();
        let u = grid.values(&y[..modes]).unwrap();
        let (mut v, orders) = (u.clone(), std::array::from_fn(|a| u8::from(a == D - 1)));
        grid.derivative(orders, &y[modes..2 * modes], &mut v).unwrap();
        let w =
            grid.values(&spectrum(&|i| smooth(ks[i]) * (y[i] - 2.0 * y[2 * modes + i]))).unwrap();
        let points = grid.points().enumerate();
        let results: Vec<_> =
            points.map(|(i, x)| first(0.5, x, [u[i], v[i], w[i], T::zero()])).collect();
        let forward = |grid: &mut Grid<T, D>, value: &dyn Fn(usize) -> T| {
            let mut i = 0..;
            grid.coefficients(|_| value(i.next().unwrap()))
        };
        let [a, b] = [0, 1].map(|j| forward(&mut grid, &|i| results[i][j]));
        let b = grid.values(&spectrum(&|i| smooth(ks[i]) * a[i] - b[i])).unwrap();
        let last = |i: usize| second(0.5, [0.0; D], [results[i][0], b[i], results[i][2]]);
        let [p, q, r] = [0, 1, 2].map(|j| forward(&mut grid, &|i| last(i)[j]));
        let expected = [
            spectrum(&|i| smooth(ks[i]) * r[i]),
            vec![C::ZERO; modes],
            spectrum(&|i| p[i] + smooth(ks[i]) * q[i]),
        ];
        assert_close(&out, expected.concat(), 1e-11);
    }
}

fn on_every_kind_of_grid<T: Field<Real = f64>>() {
    for n in [1, 7, 12] {
        matches_plain_transforms(Grid::<T, 1>::new([n], [TAU]).unwrap());
    }
    for boundaries in [[Periodic; 2], [Periodic, Dirichlet], [Dirichlet, Neumann]] {
        let grid =
            Grid::<T, 2>::new([19, 28], [TAU; 2]).unwrap().with_boundaries(boundaries).unwrap();
        matches_plain_transforms(grid.clone());
        matches_plain_transforms(grid.dealiased());
    }
    matches_plain_transforms(Grid::<T, 3>::new([5, 4, 9], [TAU; 3]).unwrap().dealiased());
}

#[test]
fn terms_match_plain_transforms() {
    on_every_kind_of_grid::<f64>();
    on_every_kind_of_grid::<C>();
}

#[test]
fn a_term_may_take_no_field_or_give_none() {
    let mut grid = Grid::<f64, 2>::new([5, 4], [1.0; 2]).unwrap();
    let y = grid.coefficients(|[x, y]| x * y);
    let mut out = vec![C::ONE; y.len()];
    let forcing = grid.term().linear(|_, _| []).pointwise(|t, [x, y], []| [t * x * y]);
    forcing.build().unwrap()(1.0, &out.clone(), &mut out);
    assert_close(&out, y.iter().copied(), 1e-15);
    let nothing = grid.term().pointwise(|_, _, _| []).linear(|_, []| [C::ZERO]);
    nothing.build().unwrap()(1.0, &y, &mut out);
    assert!(out.iter().all(|c| *c == C::ZERO));
}

#[test]
fn bad_terms_and_states_are_named() {
    let mut fields = Grid::<f64, 1>::new([8], [TAU]).unwrap().fields::<2>();
    let linear = |map: fn(f64, C, C) -> C| {
        let term = fields.term().linear(move |[k], [u, v]| [u, map(k, u, v)]);
        term.pointwise(|_, _, u| u).build().err()
    };
    let errors = [
        (linear(|_, u, v| u * v), "result 1 of a term's linear step is not linear"),
        (linear(|_, u, _| u * u), "not linear"),
        (linear(|_, u, _| u.conj()), "not linear"),
        (linear(|_, u, _| u + 1.0), "not linear"),
        (linear(|k, u, _| k * u), "entry [1][0] of the symbol is 1+0i at k = [1.0]"),
        (linear(|k, _, v| v / (k * k)), "at k = [0.0]"),
        (fields.term().build().err(), "needs a pointwise step"),
        (fields.operator(|[k]| [0.0, 1.0 / k]).err(), "entry 1 of the symbol at k = [0.0]"),
        (
            fields.block_operator(|[k]| [[0.0, k], [0.0, 0.0]]).err(),
            "a real field needs conjugates",
        ),
        (
            fields.values(&[C::ZERO; 5]).err(),
            "10 coefficients, 5 for each of 2 fields, but was given a slice of 5",
        ),
    ];
    for (error, expected) in errors {
        let error = error.expect(expected).to_string();
        assert!(error.contains(expected), "{error}");
    }
}
