//! The action against the formed functions of the same matrix.

mod shared;

use std::borrow::Cow;

use nalgebra::DMatrix;
use num_complex::Complex;

use super::*;
use crate::error::ErrorKind;
use crate::kernel::norm::{all_finite, euclidean};
use crate::matrix_function::MatrixFunctions;
use crate::operator::unformed::Unformed;
use crate::operator::{Engine, Operator};
use crate::term::{I, Phi};

type C = Complex<f64>;

const fn phi(k: usize, node: f64, weight: f64) -> Phi {
    Phi { k, node, weight }
}

const FUNCTIONS: &[Function] = &[
    Function { terms: Cow::Borrowed(&[phi(0, 1.0, 1.0)]), uses: 1 },
    Function {
        terms: Cow::Borrowed(&[phi(1, 1.0, 1.0), phi(2, 1.0, -3.0), phi(6, 1.0, 40.0)]),
        uses: 1,
    },
    Function {
        terms: Cow::Borrowed(&[phi(1, 0.5, 0.5), phi(3, 0.5, 2.0), phi(2, 1.0, 1.0)]),
        uses: 1,
    },
    Function { terms: Cow::Borrowed(&[phi(0, 0.75, 1.0)]), uses: 1 },
    Function { terms: Cow::Borrowed(&[phi(0, 0.125, 1.0)]), uses: 1 },
    Function { terms: Cow::Borrowed(&[phi(0, -0.25, 1.0)]), uses: 1 },
];
const EXPONENTIAL: &[Function] = FUNCTIONS.split_at(1).0;
const FORWARD: &[Function] = FUNCTIONS.split_at(5).0;

fn random<T: Scalar>(n: usize, seed: u64) -> Buffer<T> {
    crate::matrix_function::vectors::random(&Whole::default(), n, seed)
}

/// A matrix as a list of entries, which add up.
#[derive(Clone)]
struct Entries<T>(usize, Vec<(usize, usize, T)>);

impl<T: Scalar> Product for Entries<T> {
    type Scalar = T;

    fn dimension(&self) -> usize {
        self.0
    }

    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        out.fill(T::zero());
        self.1.iter().for_each(|&(i, j, x)| out[i] += x * v[j]);
    }
}

/// What the engine is told.
#[derive(Clone, Copy, Debug)]
enum Told {
    Entries,
    Nothing,
    Hint(Axis, Option<Interval>),
}

impl<T: Scalar> Entries<T> {
    /// A stencil, centred on the diagonal and cut off at the ends.
    fn banded<Z: Copy + Into<C>>(n: usize, stencil: &[Z]) -> Self {
        let entry = |i: usize, k: usize| {
            let j = (i + k).checked_sub(stencil.len() / 2).filter(|&j| j < n)?;
            Some((i, j, T::narrow(stencil[k].into())))
        };
        Self(n, (0..n).flat_map(|i| (0..stencil.len()).filter_map(move |k| entry(i, k))).collect())
    }

    /// u′ = v, v′ = c²·δ²u, which is far from normal.
    fn wave(half: usize, c: f64) -> Self {
        let pull = Self::banded(half, &[c * c, -2.0 * c * c, c * c]).1;
        let pull = pull.into_iter().map(|(i, j, x)| (half + i, j, x));
        Self(2 * half, (0..half).map(|i| (i, half + i, T::one())).chain(pull).collect())
    }

    fn dense(&self) -> DMatrix<C> {
        let mut m = DMatrix::zeros(self.0, self.0);
        self.1.iter().for_each(|&(i, j, x)| m[(i, j)] += x.widen());
        m
    }

    fn action(&self, told: Told) -> Unformed<Self> {
        Unformed::by_action(self.clone(), self.spectrum(told))
    }

    fn spectrum(&self, told: Told) -> Spectrum {
        match told {
            Told::Entries => {
                let m = self.dense();
                let entry = |i, j| T::narrow(m[(i, j)]);
                Spectrum::of_rows(
                    &Whole::default(),
                    0..self.0,
                    |i| (0..self.0).map(move |j| (j, entry(i, j))),
                    entry,
                )
            }
            Told::Nothing => Spectrum::hinted(None, None),
            Told::Hint(axis, claim) => Spectrum::hinted(Some(axis), claim),
        }
    }
}

/// A stage's result, and the products that it took.
fn run<T: Scalar, E: Engine<Vector = Buffer<T>>, const K: usize>(
    engine: &mut E,
    (functions, h, tolerance): (&'static [Function], f64, f64),
    terms: [Term<'_, Buffer<T>>; K],
) -> Result<(Buffer<T>, u64), Error> {
    let (mut out, mut tally) = (Buffer::new(engine.dimension()), Tally::default());
    out.fill(T::narrow(f64::NAN.into()));
    engine.begin(MatrixFunctions::Auto)?;
    engine.set_tolerance(tolerance);
    let tables = engine.tabulate(functions, h, true)?;
    engine.apply(&tables, &mut out, &terms, &mut tally);
    tally.failure.map_or(Ok((out, tally.products)), Err)
}

fn widen<T: Scalar>(v: &[T]) -> Buffer<C> {
    Buffer::from_slice(&v.iter().map(|x| x.widen()).collect::<Vec<_>>())
}

fn distance<T: Scalar>(found: &[T], expected: &[C]) -> f64 {
    let errors: Vec<C> = found.iter().zip(expected).map(|(x, y)| x.widen() - y).collect();
    euclidean(&errors) / euclidean(expected)
}

/// A stage with every kind of term, and a vector that occurs twice.
fn mixed<'a, V>(functions: &[Function], [a, b, c, d]: &'a [V; 4]) -> [Term<'a, V>; 8] {
    let last = functions.len() - 1;
    let [p, q, r] = [(0, 1.0, a), (1, 0.3, b), (1, -0.2, c)];
    [p, q, r, (2, 0.7, b), (3, 0.5, d), (4, -0.4, c), (last, 0.1, b), (I, 0.25, d)]
}

/// Checks a mixed stage at full precision, to `roundings`, and at a loose tolerance.
fn agrees<T: Scalar>(
    m: &Entries<T>,
    functions: &'static [Function],
    h: f64,
    hint: Option<Axis>,
    roundings: f64,
) {
    let vectors = [2, 3, 4, 5].map(|seed| random::<T>(m.0, seed));
    let wide = vectors.each_ref().map(|v| widen(v));
    let mut dense = m.dense().into_engine().unwrap();
    let (expected, _) = run(&mut dense, (functions, h, 0.0), mixed(functions, &wide)).unwrap();
    let hinted = hint.map(|axis| Told::Hint(axis, None));
    for told in [Told::Entries, Told::Nothing].into_iter().chain(hinted) {
        for tolerance in [0.0, 1e-5] {
            let terms = mixed(functions, &vectors);
            let (found, _) = run(&mut m.action(told), (functions, h, tolerance), terms).unwrap();
            let error = distance(&found, &expected);
            assert!(error <= tolerance + roundings * T::EPS, "n = {}, {told:?}: {error:e}", m.0);
        }
    }
}

fn every_kind_of_matrix<T: Scalar>() {
    let (real, imaginary) = (Some(Axis::Real), Some(Axis::Imaginary));
    for n in [1, 7, 70] {
        let banded = |stencil: &[f64]| Entries::<T>::banded(n, stencil);
        agrees(&banded(&[100.0, -200.0, 100.0]), FORWARD, 1.0, real, 400.0);
        agrees(&banded(&[1.0, -2.0, 1.0]), FUNCTIONS, -1.5, real, 100.0);
        agrees(&banded(&[1.0, -2.0, 1.0]), FUNCTIONS, 1e-9, real, 20.0);
        agrees(&banded(&[-50.0, 200.0, -300.0, 200.0, -50.0]), FORWARD, 1.0, real, 800.0);
        agrees(&banded(&[0.0]), FUNCTIONS, 1.0, real, 20.0);
        agrees(&banded(&[40.0, 0.0, -40.0]), FUNCTIONS, -1.0, imaginary, 400.0);
        agrees(&banded(&[60.0, -60.0, 0.0]), FORWARD, 1.0, None, 400.0);
        agrees(&banded(&[300.0, -500.0, 200.0]), FORWARD, 1.0, None, 1000.0);
        agrees(&banded(&[0.0, 2.0, 5.0]), FUNCTIONS, 1.0, None, 100.0);
        // A basis perturbs M by ε‖M‖ = 3600ε, and transient growth magnifies that.
        agrees(&Entries::<T>::wave(n, 30.0), FUNCTIONS, 1.0, None, 4.0 * 3600.0);
        if T::COMPLEX {
            let banded = |stencil: [C; 3]| Entries::<T>::banded(n, &stencil);
            let (z, two) = (C::new(20.0, 15.0), C::from(-50.0));
            agrees(&banded([z, two, z.conj()]), FORWARD, 1.0, real, 400.0);
            agrees(&banded([z, two, z.conj()].map(|z| z * C::I)), FUNCTIONS, 1.0, imaginary, 400.0);
            agrees(&banded([z, -2.0 * z, z]), FORWARD, 1.0, None, 400.0);
        }
    }
}

#[test]
fn real_stages_agree_with_formed_functions() {
    every_kind_of_matrix::<f64>();
    every_kind_of_matrix::<f32>();
}

#[test]
fn complex_stages_agree_with_formed_functions() {
    every_kind_of_matrix::<C>();
    every_kind_of_matrix::<Complex<f32>>();
}

const SYMMETRIC: Told = Told::Hint(Axis::Real, None);

fn exponential(
    m: &Entries<f64>,
    told: Told,
    h: f64,
    v: &Buffer<f64>,
) -> Result<(Buffer<f64>, u64), Error> {
    run(&mut m.action(told), (EXPONENTIAL, h, 0.0), [(0, 1.0, v)])
}

/// Checks e^{hM}v = factor·v, relative to the result.
fn scales(m: &Entries<f64>, h: f64, v: &Buffer<f64>, factor: f64, error: f64) {
    let expected: Vec<C> = v.iter().map(|x| (x * factor).into()).collect();
    for told in [Told::Entries, Told::Nothing, SYMMETRIC] {
        let found = distance(&exponential(m, told, h, v).unwrap().0, &expected);
        assert!(found < error, "{told:?}, h = {h}: {found:e}");
    }
}

#[test]
fn a_decayed_result_keeps_its_digits() {
    let v = random(200, 2);
    scales(&Entries::banded(200, &[-1.0]), 50.0, &v, (-50.0f64).exp(), 1e-13);

    // The slowest mode between absorbing walls, where Gershgorin's bound is 0.
    let angle = std::f64::consts::PI / 101.0;
    let mode: Vec<f64> = (1..=100).map(|i| (angle * f64::from(i)).sin()).collect();
    let rate = -4.0 * (angle / 2.0).sin().powi(2);
    let m = Entries::banded(100, &[1.0, -2.0, 1.0]);
    scales(&m, -40.0 / rate, &Buffer::from_slice(&mode), (-40.0f64).exp(), 1e-9);
}

#[test]
fn a_growing_mode_that_is_not_excited_does_no_harm() {
    let m = Entries(2, vec![(0, 0, 60.0), (1, 1, -1.0)]);
    scales(&m, 1.0, &Buffer::from_slice(&[0.0, 1.0]), (-1.0f64).exp(), 1e-14);
}

#[test]
fn the_scales_of_m_and_v_do_not_matter() {
    for (size, rate) in [(1e-280, 1.0), (1e280, 1.0), (1.0, 1e-200), (1.0, 1e200)] {
        let v = Buffer::from_slice(&[size, -2.0 * size, size, 0.0, -size, 2.0 * size, -size]);
        let m = Entries(7, (0..7).map(|i| (i, 6 - i, rate)).collect());
        scales(&m, 3.0 / rate, &v, (-3.0f64).exp(), 1e-12);
    }
}

#[test]
fn zero_vectors_are_free_and_bad_ones_spread() {
    let m = Entries::banded(40, &[1.0, -2.0, 1.0]);
    let mut v = Buffer::new(40);
    let (out, products) = exponential(&m, Told::Nothing, 1.0, &v).unwrap();
    assert_eq!((euclidean(&out), products), (0.0, 0));
    assert_eq!(euclidean(&exponential(&m, SYMMETRIC, 1.0, &v).unwrap().0), 0.0);
    v[3] = f64::INFINITY;
    let (out, products) = exponential(&m, Told::Nothing, 1.0, &v).unwrap();
    assert!(!all_finite(&out) && products == 0);
}

#[test]
fn overflow_is_not_finite() {
    let m = Entries::banded(100, &[1.0, 900.0, 1.0]);
    for told in [Told::Entries, Told::Nothing] {
        assert!(!all_finite(&exponential(&m, told, 1.0, &random(100, 2)).unwrap().0));
    }
}

#[test]
fn a_huge_step_succeeds_or_says_why_not() {
    let v = random(2, 2);
    for told in [Told::Entries, Told::Nothing, SYMMETRIC] {
        let (out, _) =
            exponential(&Entries::banded(2, &[1e39, -2e39, 1e39]), told, 1.0, &v).unwrap();
        assert!(euclidean(&out) < 1e-300);
    }
    let m = Entries::banded(200, &[1e12, 0.0, -1e12]);
    let error = exponential(&m, Told::Entries, 1.0, &random(200, 2)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NoConvergence);
}

#[test]
fn wrong_hints_are_refused() {
    let (v, m) = (random(500, 2), Entries::banded(500, &[1.0, -2.0, 1.0]));
    let bounds = |low, high| Told::Hint(Axis::Real, Some(Interval { low, high }));
    let mut lopsided = m.clone();
    lopsided.1.push((0, 1, 1e-6));
    for (m, told) in [
        (&lopsided, SYMMETRIC),
        (&m, Told::Hint(Axis::Imaginary, None)),
        (&m, bounds(-3.99, 0.0)),
        (&m, bounds(-4.0, -0.01)),
        (&m, bounds(1.0, 2.0)),
    ] {
        let error = exponential(m, told, 20.0, &v).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidOperator, "{told:?}");
    }
    let expected = widen(&exponential(&m, Told::Entries, 20.0, &v).unwrap().0);
    for told in [bounds(-4.0, 0.0), bounds(f64::NEG_INFINITY, 0.0), bounds(-1e9, 1e9)] {
        assert!(distance(&exponential(&m, told, 20.0, &v).unwrap().0, &expected) < 1e-13);
    }
}

#[test]
fn a_product_that_is_not_finite_is_an_error() {
    let m = Entries::banded(50, &[1.0, f64::NAN, 1.0]);
    for told in [Told::Nothing, SYMMETRIC] {
        let error = exponential(&m, told, 1.0, &random(50, 2)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidOperator);
    }
}

#[test]
fn a_stage_costs_about_one_exponential() {
    let [a, b, c] = [2, 3, 4].map(|seed| random::<f64>(400, seed));
    let m = Entries::banded(400, &[100.0, 0.0, -100.0]);
    for told in [Told::Entries, Told::Nothing] {
        let (_, one) = exponential(&m, told, 1.0, &a).unwrap();
        let terms = [(0, 1.0, &a), (3, 1.0, &b), (4, 1.0, &c)];
        let (_, three) = run(&mut m.action(told), (FORWARD, 1.0, 0.0), terms).unwrap();
        assert!(10 * three < 13 * one, "{told:?}: {three} products against {one}");
        let mut action = Action::new(&m, m.spectrum(told));
        let norm = action.rates(&mut m.clone()).norm;
        let estimate = action.cost.products(norm, action.tolerance);
        assert!((0.4..2.5).contains(&(estimate / one as f64)), "{estimate} against {one}");
    }
}

#[test]
fn a_small_correction_is_cheap() {
    let (v, w) = (random::<f64>(400, 2), random(400, 3));
    let m = Entries::banded(400, &[1.0, -2.0, 1.0]);
    for told in [Told::Entries, Told::Nothing] {
        let mut action = m.action(told);
        let mut cost = |weight| {
            run(&mut action, (FORWARD, 5.0, 1e-9), [(1, weight, &w), (I, 1.0, &v)]).unwrap().1
        };
        let [_, large, small] = [1.0, 1.0, 1e-7].map(&mut cost);
        assert!(3 * small < 2 * large, "{told:?}: {small} products against {large}");
    }
}

#[test]
fn a_result_does_not_depend_on_earlier_solves() {
    let (v, m) = (random::<f64>(300, 2), Entries::banded(300, &[1.0, -2.0, 1.0]));
    for told in [Told::Entries, Told::Nothing, SYMMETRIC] {
        let mut used = m.action(told);
        run(&mut used, (EXPONENTIAL, 900.0, 1e-3), [(0, 1.0, &v)]).unwrap();
        let (again, _) = run(&mut used, (EXPONENTIAL, 30.0, 0.0), [(0, 1.0, &v)]).unwrap();
        assert_eq!(again[..], exponential(&m, told, 30.0, &v).unwrap().0[..]);
    }
}

#[cfg(all(feature = "parallel", feature = "sparse"))]
#[test]
fn threads_do_not_change_a_bit() {
    use nalgebra_sparse::{CooMatrix, CsrMatrix};

    const N: usize = 270_001;
    let vectors = [2, 3, 4, 5].map(|seed| random::<f64>(N, seed));
    for (stencil, h) in [([1.0, -2.0, 1.0], 2.0), ([1.0, -1.0, 0.0], 0.01)] {
        let mut m = CooMatrix::new(N, N);
        Entries::banded(N, &stencil).1.into_iter().for_each(|(i, j, x)| m.push(i, j, x));
        let engine = CsrMatrix::from(&m).into_engine().unwrap();
        let [one, three] = [1, 3].map(|threads| {
            let stage = || run(&mut engine.clone(), (FORWARD, h, 1e-8), mixed(FORWARD, &vectors));
            crate::kernel::threads::in_pool(threads, stage).unwrap().0
        });
        assert!(one[..] == three[..]);
    }
}
