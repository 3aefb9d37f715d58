//! What a step costs, counted and never timed: calls of f, products and allocations.

mod support;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use erk::methods::{etd, lawson, mverk, sverk};
use erk::nalgebra::{DMatrix, SMatrix};
use erk::{
    Diagonal, MatrixFree, MatrixFunctions, Method, Operator, Problem, Rhs, Steps, Transform,
};
use support::*;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
#[allow(unsafe_code, reason = "an allocator cannot be written without it")]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// For one step: calls of f, of its derivatives, products by M and by its functions.
fn work<F: Rhs<f64>>(problem: &mut Problem<DMatrix<f64>, F>, method: impl Method) -> [usize; 4] {
    let stats = problem.solve(method, &Y3, (0.0, 0.1), Steps::fixed(0.01)).unwrap().stats();
    assert!(stats.steps == 10 && stats.setups <= 1);
    [stats.f_calls, stats.derivative_calls, stats.products, stats.applications].map(|count| {
        assert_eq!(count % 10, 0);
        count / 10
    })
}

fn dense() -> DMatrix<f64> {
    DMatrix::from_column_slice(3, 3, M3.as_slice())
}

#[test]
fn a_step_does_no_more_than_its_formulas() {
    let calls = Cell::new(0);
    let mut plain = Problem::new(dense(), |t, y, out| {
        calls.set(calls.get() + 1);
        forced(t, y, out);
    });
    let mut taylor = Problem::generic(dense(), Forced);
    for_each!(case in [
        (mverk::Euler, [1, 0, 0, 1], 0),
        (mverk::Heun2, [2, 0, 2, 1], 0),
        (sverk::Heun2, [2, 0, 1, 1], 0),
        (mverk::Heun3, [3, 1, 4, 1], 2),
        (sverk::Heun3, [3, 2, 3, 3], 4),
        (mverk::Rk4, [4, 2, 7, 1], 4),
        (sverk::Rk4, [4, 5, 5, 2], 15),
        (mverk::Dopri5, [6, 3, 11, 1], 9),
        (lawson::Rk4, [4, 0, 0, 4], 0),
        (etd::Krogstad, [4, 0, 0, 8], 0),
    ] {
        let (method, [f, derivatives, products, applications], differences) = case;
        assert_eq!(work(&mut taylor, method), [f, derivatives, products, applications]);
        assert_eq!(work(&mut plain, method), [f + differences, 0, products, applications]);
        assert_eq!(calls.take(), 10 * (f + differences));
    });
    let mut jvp = Problem::new(dense(), forced).with_jvp(forced_jvp);
    assert_eq!(work(&mut jvp, mverk::Heun3), [3, 1, 4, 1]);
    assert_eq!(work(&mut jvp, sverk::Heun3), [3, 2, 3, 3]);
}

#[track_caller]
fn allocates_nothing<M: Operator<Scalar = f64>, F: Rhs<f64>>(
    mut problem: Problem<M, F>,
    method: impl erk::AnyMethod + Copy,
) {
    for steps in [Steps::fixed(0.01), Steps::adaptive(1.0, 1.0).first_step(0.01).max_step(0.01)] {
        let mut stepper = problem.stepper(method, &Y3, (0.0, 1.0), steps).unwrap();
        // The first step computes the matrix functions.
        stepper.step().unwrap();
        let before = ALLOCATIONS.get();
        assert!(before > 0);
        for _ in 0..50 {
            assert!(stepper.step().unwrap());
        }
        assert_eq!(ALLOCATIONS.get(), before);
    }
}

#[test]
fn a_step_allocates_nothing() {
    for_each!(method in [mverk::Heun3, sverk::Heun3, sverk::Dopri5, lawson::Dopri5, etd::Krogstad] {
        allocates_nothing(Problem::new(M3, forced).with_jvp(forced_jvp), method);
        allocates_nothing(Problem::new(dense(), forced), method);
        allocates_nothing(Problem::generic(Diagonal::new(vec![-1.0, -2.0, 0.0]), Forced), method);
    });
}

#[cfg(feature = "spectral")]
#[test]
fn nor_does_a_step_on_a_grid() {
    use erk::spectral::{Boundary, Grid};

    let grid = Grid::<f64, 2>::new([12, 10], [1.0; 2]).unwrap().dealiased();
    let grid = grid.with_boundaries([Boundary::Periodic, Boundary::Dirichlet]).unwrap();
    let mut fields = grid.fields::<2>();
    let m = fields.block_operator(|[kx, ky]| [[0.0, 1.0], [-kx * kx - ky * ky, 0.0]]).unwrap();
    let f = fields
        .term()
        .linear(|[_, ky], [u, v]| [u, v, erk::Complex::I * ky * u])
        .pointwise(|_, _, [u, v, uy]| [u * uy, v])
        .linear(|[kx, _], [a, b]| [a, a + b / (1.0 + kx * kx)])
        .pointwise(|_, _, [a, b]| [a, -b]);
    let y0 = fields.coefficients(|[_, y]| [y * (1.0 - y), 0.0]);
    let mut problem = Problem::new(m, f.build().unwrap());
    let mut stepper = problem.stepper(etd::Krogstad, &y0, (0.0, 1.0), Steps::fixed(0.01)).unwrap();
    stepper.step().unwrap();
    let before = ALLOCATIONS.get();
    (0..5).for_each(|_| assert!(stepper.step().unwrap()));
    assert_eq!(ALLOCATIONS.get(), before);
}

#[cfg(feature = "load")]
#[test]
fn nor_does_an_interpreted_step() {
    for (name, family) in [("heun3", "sverk"), ("dop853", "mverk"), ("luan_ostermann5", "etd")] {
        let method = &erk::LoadedMethod::built_in(name, &[("family", family)]).unwrap();
        allocates_nothing(Problem::new(M3, forced).with_jvp(forced_jvp), method);
        allocates_nothing(Problem::new(dense(), forced), method);
        allocates_nothing(Problem::generic(Diagonal::new(vec![-1.0, -2.0, 0.0]), Forced), method);
    }
}

/// Steps of size `h` from a state with every mode in it.
#[track_caller]
fn large_allocates_nothing(m: impl Operator<Scalar = f64>, n: usize, h: f64, how: MatrixFunctions) {
    let mut problem = Problem::new(m, |t, y, out| out[0] = t.cos() - y[1].sin());
    let y0: Vec<_> = (0..n).map(|i| ((i * i) as f64).sin()).collect();
    let steps = Steps::fixed(h).matrix_functions(how);
    let mut stepper = problem.stepper(etd::Krogstad, &y0, (0.0, 6.0 * h), steps).unwrap();
    stepper.step().unwrap();
    let before = ALLOCATIONS.get();
    while stepper.step().unwrap() {}
    assert_eq!(ALLOCATIONS.get(), before);
}

/// The identity, on this many components.
struct Copying(usize);

impl Transform for Copying {
    type Scalar = f64;
    type Mode = f64;

    fn dimension(&self) -> usize {
        self.0
    }

    fn eigenvalues(&self) -> Vec<f64> {
        (0..self.0).map(|i| -(i as f64)).collect()
    }

    fn forward(&mut self, y: &[f64], modes: &mut [f64]) {
        modes.copy_from_slice(y);
    }

    fn inverse(&mut self, modes: &mut [f64], y: &mut [f64]) {
        y.copy_from_slice(modes);
    }
}

#[test]
fn a_step_of_a_large_system_allocates_nothing() {
    use MatrixFunctions::{Action, Auto, Formed};

    // Diffusion takes Chebyshev series, and with advection Krylov substeps.
    for stencil in [[1.0, -2.0, 1.0], [1.5, -2.0, 0.5]] {
        let entry = |i: usize, j: usize| *stencil.get((j + 1).wrapping_sub(i)).unwrap_or(&0.0);
        large_allocates_nothing(SMatrix::<f64, 24, 24>::from_fn(entry), 24, 1.0, Auto);
        large_allocates_nothing(DMatrix::from_fn(100, 100, entry), 100, 1.0, Formed);
        large_allocates_nothing(DMatrix::from_fn(100, 100, entry), 100, 5.0, Action);
        // A basis that spans the space holds for so long that it takes an exponential.
        large_allocates_nothing(DMatrix::from_fn(12, 12, entry), 12, 1e5, Action);

        let n = 2000;
        let columns = |i: usize| i.saturating_sub(1)..n.min(i + 2);
        let product = |v: &[f64], out: &mut [f64]| {
            (0..n).for_each(|i| out[i] = columns(i).map(|j| entry(i, j) * v[j]).sum());
        };
        let m = MatrixFree::new(n, product);
        let m = if stencil[0] == stencil[2] { m.symmetric() } else { m };
        large_allocates_nothing(m, n, 1.0, Auto);
        #[cfg(feature = "sparse")]
        {
            use erk::nalgebra_sparse::{CooMatrix, CsrMatrix};
            let mut m = CooMatrix::new(n, n);
            (0..n).for_each(|i| columns(i).for_each(|j| m.push(i, j, entry(i, j))));
            // `Auto` may change from one way to the other after some steps, which is a set-up.
            large_allocates_nothing(CsrMatrix::from(&m), n, 5.0, Action);
            large_allocates_nothing(CsrMatrix::from(&m), n, 5.0, MatrixFunctions::Rational);
        }
    }
    large_allocates_nothing(Diagonal::new(Copying(5000).eigenvalues()), 5000, 0.1, Auto);
    large_allocates_nothing(Copying(5000), 5000, 0.1, Auto);
}
