//! PDEs between walls.

use std::f64::consts::PI;

use erk::methods::etd::Krogstad;
use erk::spectral::Boundary::{Dirichlet, Neumann};
use erk::spectral::Grid;
use erk::{Problem, Steps};

use crate::reference::{C, Matrix, classical, distance, largest};

#[test]
fn allen_cahn_in_a_box_agrees_with_matrices() {
    let start = |[x, y]: [f64; 2]| {
        (0.3 + x.cos() + 0.5 * (2.0 * x).cos()) * y.sin() * (1.5 + y.cos()) / 3.0
    };
    let grid = Grid::<f64, 2>::new([9, 10], [PI; 2]).unwrap();
    let mut grid = grid.with_boundaries([Neumann, Dirichlet]).unwrap();
    let m = grid.operator(|[kx, ky]| -0.05 * (kx * kx + ky * ky)).unwrap();
    let f = grid.nonlinearity(|_, _, u| u - u * u * u);
    let y0 = grid.coefficients(start);
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 1.0), Steps::fixed(0.01));

    let diffusion = |k: f64| C::from(-0.05 * k * k);
    let xx = Matrix::new(0..9, 9, |k, j| (k * PI * (j + 0.5) / 9.0).cos().into(), diffusion);
    let yy = Matrix::new(1..=10, 10, |k, j| (k * PI * (j + 0.5) / 10.0).sin().into(), diffusion);
    let expected = classical(grid.points().map(|x| start(x).into()).collect(), 1.0, 100, |u| {
        (0..90).map(|i| xx.at(u, i, 10) + yy.at(u, i, 1) + u[i] - u[i].powi(3)).collect()
    });
    let error = distance(&grid.values(solution.unwrap().final_state()).unwrap(), &expected);
    assert!(error < 1e-8, "{error:e}");
}

/// u_t = u_xx − (u²)_x/2 is solved by u = −2ψ_x/ψ, for a ψ with ψ_t = ψ_xx and no flux.
#[test]
fn burgers_between_walls_is_spectrally_accurate() {
    let exact = |t: f64, x: f64| 2.0 * x.sin() / (2.0 * t.exp() + x.cos());
    let mut grid = Grid::<f64, 1>::new([24], [PI]).unwrap().with_boundaries([Dirichlet]).unwrap();
    let m = grid.operator(|[k]| -k * k).unwrap();
    let f = grid.nonlinearity_with(|[k]| C::new(0.0, -k / 2.0), |_, _, u| u * u).unwrap();
    let y0 = grid.coefficients(|[x]| exact(0.0, x));
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 0.5), Steps::fixed(2e-3));
    let u = grid.values(solution.unwrap().final_state()).unwrap();
    let error = largest(grid.points().zip(u).map(|([x], u)| u - exact(0.5, x)));
    assert!(error < 1e-10, "{error:e}");
}

/// The steady states of u_t = u_xx − u + g(x) on [0, 1], for sources with and without the symmetry.
#[test]
fn a_source_without_the_symmetry_gives_second_order() {
    type Function = fn(f64) -> f64;
    let cases: [(_, Function, Function); 2] = [
        (Dirichlet, |_| 1.0, |x| 1.0 - (x - 0.5).cosh() / 0.5f64.cosh()),
        (Neumann, |x| x, |x| x - (x - 0.5).sinh() / 0.5f64.cosh()),
    ];
    for (boundary, source, exact) in cases {
        let [coarse, fine] = [32, 64].map(|n| {
            let mut grid =
                Grid::<f64, 1>::new([n], [1.0]).unwrap().with_boundaries([boundary]).unwrap();
            let m = grid.operator(|[k]| -k * k - 1.0).unwrap();
            let f = grid.nonlinearity(move |_, [x], _| source(x));
            let y0 = grid.coefficients(|_| 0.0);
            let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 40.0), Steps::fixed(40.0));
            let u = grid.values(solution.unwrap().final_state()).unwrap();
            largest(grid.points().zip(u).map(|([x], u)| u - exact(x)))
        });
        assert!((3.8..4.2).contains(&(coarse / fine)), "{boundary:?}: {coarse:e} and {fine:e}");
        assert!(fine < 2e-5, "{boundary:?}: {fine:e}");
    }
}
