//! One field on a periodic grid.

use std::f64::consts::{PI, TAU};

use erk::methods::etd::{CoxMatthews4, Krogstad};
use erk::methods::lawson::Rk4;
use erk::spectral::Grid;
use erk::{ErrorKind, Problem, Steps};

use crate::reference::{C, largest};

/// u at the points at time `end`.
fn kuramoto_sivashinsky(h: f64, end: f64) -> Vec<f64> {
    let mut grid = Grid::<f64, 1>::new([128], [32.0 * PI]).unwrap();
    let m = grid.operator(|[k]| k.powi(2) - k.powi(4)).unwrap();
    let f = grid.nonlinearity_with(|[k]| C::new(0.0, -k / 2.0), |_, _, u| u * u).unwrap();
    let y0 = grid.coefficients(|[x]| (x / 16.0).cos() * (1.0 + (x / 16.0).sin()));
    let solution = Problem::new(m, f).solve(CoxMatthews4, &y0, (0.0, end), Steps::fixed(h));
    grid.values(solution.unwrap().final_state()).unwrap()
}

#[test]
fn kuramoto_sivashinsky_converges_to_the_reference() {
    let reference = [(8, 0.50174669699), (16, 0.54003299356), (40, -0.92707079582)];
    let [coarse, fine, finest] = [32.0, 64.0, 512.0].map(|steps| {
        let u = kuramoto_sivashinsky(1.0 / steps, 30.0);
        largest(reference.map(|(i, value)| u[i] - value))
    });
    assert!(coarse / fine > 10.0, "{coarse:e} and {fine:e}");
    assert!(finest < 2e-11, "{finest:e}");
}

/// With a complex state for a real field, rounding errors blow this up near t = 350.
#[test]
fn kuramoto_sivashinsky_stays_on_its_attractor() {
    assert!((1.0..4.0).contains(&largest(kuramoto_sivashinsky(0.25, 2000.0))));
}

/// u_t = −u_xxx − 3(u²)_x
#[test]
fn a_kdv_soliton_keeps_its_shape() {
    let exact = |t: f64, x: f64| 2.0 / (x - 4.0 * t + 2.0).cosh().powi(2);
    for n in [384, 405] {
        let grid = Grid::<f64, 1>::new([n], [40.0]).unwrap();
        let mut grid = grid.with_origin([-20.0]).unwrap().dealiased();
        let m = grid.operator(|[k]| C::new(0.0, k.powi(3))).unwrap();
        let f = grid.nonlinearity_with(|[k]| C::new(0.0, -3.0 * k), |_, _, u| u * u).unwrap();
        let y0 = grid.coefficients(|[x]| exact(0.0, x));
        let steps = Steps::fixed(2.5e-4);
        let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 1.0), steps).unwrap();
        let u = grid.values(solution.final_state()).unwrap();
        let error = largest(grid.points().zip(u).map(|([x], u)| u - exact(1.0, x)));
        assert!(error < 1e-9, "{n} points: {error:e}");
    }
}

/// i·u_t + u_xx + 2|u|²u = 0
#[test]
fn a_schroedinger_soliton_keeps_its_shape_and_phase() {
    let exact = |t: f64, x: f64| C::cis(0.5 * x + 0.75 * t) / (x - t).cosh();
    let mut grid = Grid::<C, 1>::new([384], [60.0]).unwrap().with_origin([-30.0]).unwrap();
    let m = grid.operator(|[k]| C::new(0.0, -k * k)).unwrap();
    let f = grid.nonlinearity(|_, _, u| C::new(0.0, 2.0 * u.norm_sqr()) * u);
    let y0 = grid.coefficients(|[x]| exact(0.0, x));
    let solution = Problem::new(m, f).solve(Rk4, &y0, (0.0, 2.0), Steps::fixed(1e-3)).unwrap();
    let u = grid.values(solution.final_state()).unwrap();
    let error = largest(grid.points().zip(u).map(|([x], u)| (u - exact(2.0, x)).norm()));
    assert!(error < 1e-9, "{error:e}");
}

/// u_t = Δu − u·(u_x + u_y) is solved by u = −2ψ_x/ψ, for a ψ(t, x + y) with ψ_t = Δψ.
#[test]
fn burgers_in_two_dimensions_by_plain_transforms() {
    let exact = |t: f64, [x, y]: [f64; 2]| {
        let height = (-2.0 * t).exp();
        2.0 * height * (x + y).sin() / (2.0 + height * (x + y).cos())
    };
    let mut grid = Grid::<f64, 2>::new([45, 48], [TAU; 2]).unwrap();
    let m = grid.operator(|[kx, ky]| -kx * kx - ky * ky).unwrap();
    let y0 = grid.coefficients(|x| exact(0.0, x));
    let [mut u, mut ux, mut uy] = [(); 3].map(|()| vec![0.0; grid.points().len()]);
    let mut burgers = Problem::new(m, |_t, y, out| {
        grid.inverse(y, &mut u).unwrap();
        grid.derivative([1, 0], y, &mut ux).unwrap();
        grid.derivative([0, 1], y, &mut uy).unwrap();
        u.iter_mut().zip(ux.iter().zip(&uy)).for_each(|(u, (ux, uy))| *u *= -(ux + uy));
        grid.forward(&u, out).unwrap();
    });
    let solution = burgers.solve(Krogstad, &y0, (0.0, 0.5), Steps::adaptive(1e-8, 1e-8)).unwrap();
    let u = grid.values(solution.final_state()).unwrap();
    let error = largest(grid.points().zip(u).map(|(x, u)| u - exact(0.5, x)));
    assert!(error < 1e-7, "{error:e}");
}

/// u_t = Δu − u³ + g(t, x), with the g that makes a travelling wave exact.
#[test]
fn a_forced_wave_in_three_dimensions_and_single_precision() {
    let phase = |t: f64, [x, y, z]: [f64; 3]| x - 2.0 * y + PI * z - t;
    let mut grid = Grid::<f32, 3>::new([4, 7, 6], [TAU, TAU, 2.0]).unwrap();
    let m = grid.operator(|k| -k.iter().map(|k| k * k).sum::<f64>()).unwrap();
    let f = grid.nonlinearity(|t, x, u| {
        let (sin, cos) = phase(t, x).sin_cos();
        (sin + (5.0 + PI * PI) * cos + cos.powi(3)) as f32 - u * u * u
    });
    let y0 = grid.coefficients(|x| phase(0.0, x).cos() as f32);
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 1.0), Steps::fixed(0.02)).unwrap();
    let u = grid.values(solution.final_state()).unwrap();
    let error = largest(grid.points().zip(u).map(|(x, u)| f64::from(u) - phase(1.0, x).cos()));
    assert!(error < 2e-6, "{error:e}");
}

/// Every long wave grows under M. Only f holds them back, and it sees no imaginary field.
#[test]
fn an_unstable_real_field_grows_no_imaginary_part() {
    let mut grid = Grid::<f64, 2>::new([15, 14], [TAU; 2]).unwrap();
    let m = grid.operator(|[kx, ky]| C::new(1.0 - 0.1 * (kx * kx + ky * ky), 0.3 * kx)).unwrap();
    let f = grid.nonlinearity(|_, _, u| -u * u * u);
    let y0 = grid.coefficients(|[x, y]| 0.3 + 0.2 * (x + y.sin()).cos() + 0.1 * x.sin());
    let solution = Problem::new(m, f).solve(Krogstad, &y0, (0.0, 100.0), Steps::fixed(0.25));
    let solution = solution.unwrap();
    assert!((solution.final_state()[0] - 1.0).norm() < 1e-12);
    assert!(largest(solution.final_state()[1..].iter().map(|c| c.norm())) < 1e-12);
}

#[test]
fn an_f_from_another_grid_fails_the_solve() {
    let [mut coarse, mut fine] = [8, 16].map(|n| Grid::<f64, 1>::new([n], [1.0]).unwrap());
    let y0 = coarse.coefficients(|[x]| x);
    let mut mixed = Problem::new(coarse.operator(|_| 0.0).unwrap(), fine.nonlinearity(|_, _, u| u));
    let error = mixed.solve(Krogstad, &y0, (0.0, 1.0), Steps::fixed(0.5)).unwrap_err();
    let names_both = |error: erk::Error| {
        assert_eq!(error.kind(), ErrorKind::InvalidOperator);
        assert!(
            error.to_string().contains("has 9 coefficients, but was given a slice of 5"),
            "{error}"
        );
    };
    names_both(error);

    // The same from a plain transform whose error f ignores.
    let mut careless = Problem::new(coarse.operator(|_| 0.0).unwrap(), |_, _, out| {
        fine.forward(&[0.0; 16], out).ok();
    });
    names_both(careless.solve(Krogstad, &y0, (0.0, 1.0), Steps::adaptive(1e-6, 1e-6)).unwrap_err());
}

#[test]
fn a_restart_with_fixed_steps_gives_the_same_bits() {
    let mut grid = Grid::<f64, 2>::new([12, 10], [TAU; 2]).unwrap();
    let y0 = grid.coefficients(|[x, y]| (x + y.sin()).cos());
    let run = |y0: &[C], span| {
        let m = grid.operator(|[kx, ky]| -0.1 * (kx * kx + ky * ky)).unwrap();
        let mut problem = Problem::new(m, grid.nonlinearity(|t, _, u| t.sin() - u * u * u));
        problem.solve(Krogstad, y0, span, Steps::fixed(0.125)).unwrap().final_state().to_vec()
    };
    assert_eq!(run(&run(&y0, (0.0, 1.375)), (1.375, 3.0)), run(&y0, (0.0, 3.0)));
}

#[test]
fn a_problem_can_be_cloned_to_another_thread() {
    let mut grid = Grid::<f64, 2>::new([6, 5], [1.0; 2]).unwrap();
    let y0 = grid.coefficients(|[x, y]| x - y);
    let m = grid.operator(|[kx, _]| -kx * kx).unwrap();
    let mut here = Problem::new(m, grid.nonlinearity(|_, _, u| u.cos()));
    let (mut there, start, steps) = (here.clone(), y0.clone(), Steps::fixed(0.25));
    let there = std::thread::spawn(move || there.solve(Krogstad, &start, (0.0, 1.0), steps));
    let here = here.solve(Krogstad, &y0, (0.0, 1.0), Steps::fixed(0.25)).unwrap();
    assert_eq!(here.final_state(), there.join().unwrap().unwrap().final_state());
}
