//! Coupled fields, waves and terms with derivatives.

use std::f64::consts::TAU;

use erk::methods::etd::Krogstad;
use erk::spectral::Grid;
use erk::{Problem, Steps};

use crate::reference::{C, Matrix, classical, distance, largest};

/// The matrix of a symbol on an odd number of points of the period 2π.
fn periodic(n: i32, symbol: impl Fn(f64) -> C) -> Matrix {
    Matrix::new(-n / 2..=n / 2, n as usize, |k, j| C::cis(TAU * k * j / f64::from(n)), symbol)
}

#[test]
fn gray_scott_agrees_with_matrices() {
    let reaction = |[u, v]: [f64; 2]| [0.04 * (1.0 - u) - u * v * v, u * v * v - 0.1 * v];
    let start = |[x, y]: [f64; 2]| [0.7 + 0.2 * (x + y.sin()).cos(), 0.3 + 0.2 * x.sin() * y.cos()];
    let mut fields = Grid::<f64, 2>::new([7, 9], [TAU; 2]).unwrap().fields::<2>();
    let m = fields.operator(|[kx, ky]| [0.02, 0.01].map(|d| -d * (kx * kx + ky * ky))).unwrap();
    let f = fields.nonlinearity(|_, _, u| reaction(u));
    let y0 = fields.coefficients(start);
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 4.0), Steps::fixed(0.02));
    let found = fields.values(solution.unwrap().final_state()).unwrap().concat();

    let [xx, yy] = [7, 9].map(|n| periodic(n, |k| (-k * k).into()));
    let values = (0..2).flat_map(|j| fields.points().map(move |x| start(x)[j].into())).collect();
    let expected = classical(values, 4.0, 200, |y| {
        let slope = |i: usize| {
            let local = reaction([y[i % 63].re, y[63 + i % 63].re])[i / 63];
            [0.02, 0.01][i / 63] * (xx.at(y, i, 9) + yy.at(y, i, 1)) + local
        };
        (0..126).map(slope).collect()
    });
    let error = distance(&found, &expected);
    assert!(error < 1e-9, "{error:e}");
}

/// With the 2/3 rule the grid solves the Galerkin equations, in which each triad p + q = k gives
/// ω_k′ = (q × p)·ω_p·ω_q/|p|².
#[test]
fn navier_stokes_agrees_with_the_sum_over_triads() {
    let start = |[x, y]: [f64; 2]| (x + 2.0 * y).sin() + x.cos() + 0.5 * (2.0 * x - y + 1.0).cos();
    let mut grid = Grid::<f64, 2>::new([10, 12], [TAU; 2]).unwrap().dealiased();
    let m = grid.operator(|[kx, ky]| -0.02 * (kx * kx + ky * ky)).unwrap();
    let f = grid
        .term()
        .linear(|[kx, ky], [w]| {
            let (dx, dy, psi) = (C::I * kx, C::I * ky, w / (kx * kx + ky * ky).max(1e-30));
            [dy * psi, -dx * psi, dx * w, dy * w]
        })
        .pointwise(|_, _, [u, v, wx, wy]| [-u * wx - v * wy]);
    let y0 = grid.coefficients(start);
    let mut problem = Problem::new(m, f.build().unwrap());
    let solution = problem.solve(Krogstad, &y0, (0.0, 1.0), Steps::fixed(0.01)).unwrap();

    let k = |i: usize| [(i / 7) as f64 - 3.0, (i % 7) as f64 - 3.0];
    let wave = |i: usize, [x, y]: [f64; 2]| C::cis(k(i)[0] * x + k(i)[1] * y);
    let amplitude = |i| grid.points().map(|x| start(x) * wave(i, x).conj()).sum::<C>() / 120.0;
    let w = classical((0..49).map(amplitude).collect(), 1.0, 80, |w| {
        let square = |i: usize| k(i)[0].powi(2) + k(i)[1].powi(2);
        let mut slope: Vec<_> = (0..49).map(|i| -0.02 * square(i) * w[i]).collect();
        for (p, q) in (0..49).filter(|&p| p != 24).flat_map(|p| (0..49).map(move |q| (p, q))) {
            if (3..10).contains(&(p / 7 + q / 7)) && (3..10).contains(&(p % 7 + q % 7)) {
                let cross = k(p)[0] * k(q)[1] - k(p)[1] * k(q)[0];
                slope[p + q - 24] -= cross * w[p] * w[q] / square(p);
            }
        }
        slope
    });
    let expected: Vec<C> =
        grid.points().map(|x| (0..49).map(|i| w[i] * wave(i, x)).sum()).collect();
    let error = distance(&grid.values(solution.final_state()).unwrap(), &expected);
    assert!(error < 1e-8, "{error:e}");
}

/// u_tt = u_xx − sin u. The block at k = 0 is defective.
#[test]
fn a_sine_gordon_breather_breathes() {
    let exact = |t: f64, x: f64| 4.0 * (0.8 / 0.6 * (0.6 * t).cos() / (0.8 * x).cosh()).atan();
    let grid = Grid::<f64, 1>::new([512], [64.0]).unwrap().with_origin([-32.0]).unwrap();
    let mut fields = grid.fields::<2>();
    let m = fields.block_operator(|[k]| [[0.0, 1.0], [-k * k, 0.0]]).unwrap();
    let f = fields.nonlinearity(|_, _, [u, _]| [0.0, -u.sin()]);
    let y0 = fields.coefficients(|[x]| [exact(0.0, x), 0.0]);
    let solution =
        Problem::new(m, f).solve(Krogstad, &y0, (0.0, 4.0), Steps::adaptive(1e-11, 1e-11));
    let [u, _] = fields.values(solution.unwrap().final_state()).unwrap();
    let error = largest(fields.points().zip(u).map(|([x], u)| u - exact(4.0, x)));
    assert!(error < 1e-7, "{error:e}");
}

/// u_tt = u_xx + 1 in one step, in which the highest wave turns 3000 radians.
#[test]
fn a_linear_wave_is_exact_at_any_step() {
    let exact = |t: f64, x: f64| {
        t * t / 2.0 + 2.0 * t + (x - t).sin() + (30.0 * x).cos() * (30.0 * t).cos()
    };
    let mut fields = Grid::<f64, 1>::new([64], [TAU]).unwrap().fields::<2>();
    let m = fields.block_operator(|[k]| [[0.0, 1.0], [-k * k, 0.0]]).unwrap();
    let f = fields.nonlinearity(|_, _, _| [0.0, 1.0]);
    let y0 = fields.coefficients(|[x]| [exact(0.0, x), 2.0 - x.cos()]);
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 100.0), Steps::fixed(100.0));
    let [u, _] = fields.values(solution.unwrap().final_state()).unwrap();
    let error = largest(fields.points().zip(u).map(|([x], u)| u - exact(100.0, x)));
    assert!(error < 1e-10, "{error:e}");
}

/// A vortex in gradient-wind balance, carried round a circle by an inertial oscillation. Gravity,
/// the mean depth and the Coriolis parameter are 1.
#[test]
fn a_shallow_water_vortex_rides_an_inertial_oscillation() {
    let exact = |t: f64, [x, y]: [f64; 2]| {
        let (x, y) = (x - 0.3 * t.sin(), y - 0.3 * (t.cos() - 1.0));
        let spin = 0.4 * (-(x * x + y * y) / 2.0).exp();
        [0.3 * t.cos() - y * spin, -0.3 * t.sin() + x * spin, -spin - spin * spin / 2.0]
    };
    let grid = Grid::<f64, 2>::new([45, 48], [14.0; 2]).unwrap().with_origin([-7.0; 2]).unwrap();
    let mut fields = grid.fields::<3>();
    let m = fields.block_operator(|[kx, ky]| {
        let (dx, dy) = (C::I * kx, C::I * ky);
        [[C::ZERO, C::ONE, -dx], [-C::ONE, C::ZERO, -dy], [-dx, -dy, C::ZERO]]
    });
    let f = fields
        .term()
        .linear(|[kx, ky], [u, v, h]| [u, v, h, C::I * (kx * v - ky * u)])
        .pointwise(|_, _, [u, v, h, w]| [w * v, -w * u, (u * u + v * v) / 2.0, h * u, h * v])
        .linear(|[kx, ky], [a, b, e, p, q]| {
            [a - C::I * kx * e, b - C::I * ky * e, -C::I * (kx * p + ky * q)]
        });
    let y0 = fields.coefficients(|x| exact(0.0, x));
    let mut problem = Problem::new(m.unwrap(), f.build().unwrap());
    let solution = problem.solve(Krogstad, &y0, (0.0, 2.0), Steps::fixed(0.025)).unwrap();
    let found = fields.values(solution.final_state()).unwrap().concat();
    let expected = (0..3).flat_map(|j| fields.points().map(move |x| exact(2.0, x)[j].into()));
    let error = distance(&found, &expected.collect::<Vec<_>>());
    assert!(error < 1e-7, "{error:e}");
}

/// A_z = i·A_tt/2 + i(1 + 0.05i·∂_t)[A·(R∗|A|²)], with a delayed response R.
#[test]
fn a_fibre_with_a_raman_term_agrees_with_matrices() {
    let response = |w: f64| 0.82 + 0.18 * 10.0 / (C::new(1.0, w).powi(2) + 9.0);
    let start = |[t]: [f64; 1]| C::from(2.0 / (2.0 * (t - 3.0)).cosh());
    let mut grid = Grid::<C, 1>::new([21], [TAU]).unwrap();
    let m = grid.operator(|[w]| C::new(0.0, -w * w / 2.0)).unwrap();
    let f = grid
        .term()
        .pointwise(|_, _, [a]| [a, a.norm_sqr().into()])
        .linear(|[w], [a, power]| [a, response(w) * power])
        .pointwise(|_, _, [a, felt]| [C::I * a * felt])
        .linear(|[w], [kerr]| [(1.0 - 0.05 * w) * kerr]);
    let y0 = grid.coefficients(start);
    let mut problem = Problem::new(m, f.build().unwrap());
    let solution = problem.solve(Krogstad, &y0, (0.0, 0.2), Steps::fixed(5e-4)).unwrap();

    let (dispersion, delay) = (periodic(21, |w| C::new(0.0, -w * w / 2.0)), periodic(21, response));
    let steepening = periodic(21, |w| (1.0 - 0.05 * w).into());
    let expected = classical(grid.points().map(start).collect(), 0.2, 400, |a| {
        let power: Vec<C> = a.iter().map(|a| a.norm_sqr().into()).collect();
        let kerr: Vec<_> = (0..21).map(|i| C::I * a[i] * delay.at(&power, i, 1)).collect();
        (0..21).map(|i| dispersion.at(a, i, 1) + steepening.at(&kerr, i, 1)).collect()
    });
    let error = distance(&grid.values(solution.final_state()).unwrap(), &expected);
    assert!(error < 1e-8, "{error:e}");
}

/// Every long wave grows under M. Only f holds them back, and it sees no imaginary field.
#[test]
fn unstable_coupled_fields_grow_no_imaginary_part() {
    let mut fields = Grid::<f64, 2>::new([15, 14], [TAU; 2]).unwrap().fields::<2>();
    let m = fields.block_operator(|[kx, ky]| {
        let own = C::new(1.0 - 0.3 * (kx * kx + ky * ky), 0.3 * kx);
        [[own, C::new(0.0, 0.2 * kx)], [C::new(-0.1 * ky * ky, 0.1 * kx), own]]
    });
    let f = fields.term().pointwise(|_, _, [u, v]| [u * u * u, v * v * v]);
    let f = f.linear(|[kx, _], [a, b]| [-a + C::new(0.0, 0.01 * kx) * b, -b]).build();
    let y0 = fields.coefficients(|[x, y]| [0.5 + 0.2 * (x + y.sin()).cos(), 0.4 + 0.1 * x.sin()]);
    let mut problem = Problem::new(m.unwrap(), f.unwrap());
    let solution = problem.solve(Krogstad, &y0, (0.0, 100.0), Steps::fixed(0.25)).unwrap();
    let error = distance(solution.final_state(), &fields.coefficients(|_| [1.0; 2]));
    assert!(error < 1e-12, "{error:e}");
}
