use std::borrow::Cow;

use nalgebra::{SMatrix, dmatrix};
use num_complex::Complex;

use super::*;
use crate::error::ErrorKind;
use crate::term::{I, Phi};
use crate::vector::Vector;

type C = Complex<f64>;

const FUNCTIONS: &[Function] = &[
    Function { terms: Cow::Borrowed(&[Phi { k: 0, node: 1.0, weight: 1.0 }]), uses: 1 },
    Function {
        terms: Cow::Borrowed(&[
            Phi { k: 0, node: -0.5, weight: 3.0 },
            Phi { k: 2, node: 1.0, weight: -2.0 },
        ]),
        uses: 1,
    },
];

/// Irregular entries of about 1/`rows`.
fn sample<T: Scalar>(rows: usize, columns: usize, complex: bool) -> DMatrix<T> {
    DMatrix::from_fn(rows, columns, |i, j| {
        let x = (i * i + 7 * j + 3 * i * j + columns) as f64;
        T::narrow(C::new(x.sin(), f64::from(complex) * (2.0 * x).cos()) / rows as f64)
    })
}

/// φ_k(z)·v, from the definition.
fn series(k: usize, z: &DMatrix<C>, v: DMatrix<C>) -> DMatrix<C> {
    let sum = (1..30).rev().fold(v.clone(), |sum, j| &v + z * sum / C::from((j + k) as f64));
    sum / C::from((1..=k).product::<usize>() as f64)
}

/// Checks the products and `apply` against plain arithmetic.
fn check<T: Scalar>(mut engine: impl Engine<Scalar = T>, m: &DMatrix<T>, form: bool) {
    fn vector<V: Vector>(entries: &[V::Scalar]) -> V {
        let mut v = V::zeros(entries.len());
        v.slice_mut().copy_from_slice(entries);
        v
    }
    let (n, h, m) = (m.nrows(), -0.75, m.map(T::widen));
    let states = sample::<T>(n, 3, true);
    let [u, v, w] = [0, 1, 2].map(|j| vector(states.column(j).as_slice()));
    let sum = |weights: [f64; 3]| {
        states.map(T::widen) * DMatrix::from_fn(3, 1, |i, _| C::from(weights[i]))
    };
    let assert_near = |found: &[T], expected: DMatrix<C>| {
        for (x, y) in found.iter().zip(&expected) {
            assert!((x.widen() - y).norm() < 40.0 * T::EPS / n as f64, "n = {n}: {x:?} for {y}");
        }
    };

    let mut out = vector(&vec![T::narrow(C::from(f64::NAN)); n]);
    engine.product(&u, &mut out);
    assert_near(Vector::slice(&out), &m * sum([1.0, 0.0, 0.0]));
    let mut other = vector(out.slice());
    engine.product_pair([&v, &w], [&mut out, &mut other]);
    assert_near(out.slice(), &m * sum([0.0, 1.0, 0.0]));
    assert_near(other.slice(), &m * sum([0.0, 0.0, 1.0]));

    let (tables, z) = (engine.tabulate(FUNCTIONS, h, form).unwrap(), m * C::from(h));
    let terms = [(1, 0.5, &u), (1, -1.0, &v), (0, 2.0, &w), (I, 1.0, &u), (I, 0.25, &w)];
    engine.apply(&tables, &mut out, &terms, &mut Tally::default());
    let second = series(0, &(&z * C::from(-0.5)), sum([1.5, -3.0, 0.0]))
        + series(2, &z, sum([-1.0, 2.0, 0.0]));
    assert_near(out.slice(), second + series(0, &z, sum([0.0, 0.0, 2.0])) + sum([1.0, 0.0, 0.25]));

    engine.apply(&tables, &mut out, &[(0, -3.0, &v)], &mut Tally::default());
    assert_near(out.slice(), series(0, &z, sum([0.0, -3.0, 0.0])));

    let terms = [(0, -3.0, &v), (I, 0.5, &u), (I, 2.0, &w)];
    engine.apply_unrolled(&tables, &mut out, terms, &mut Tally::default());
    assert_near(out.slice(), series(0, &z, sum([0.0, -3.0, 0.0])) + sum([0.5, 0.0, 2.0]));
}

fn check_sizes<T: Scalar>() {
    for n in [1, 2, 3, 5, 8, 11, 15, 17, 23, 27, 31, 33, 47, 53, 61, 70] {
        for complex in [false, T::COMPLEX] {
            let m = sample::<T>(n, n, complex);
            for isa in Isa::all() {
                check(Dense::new(m.shape(), m.as_slice(), isa).unwrap(), &m, true);
            }
        }
    }
}

fn check_static<T: Scalar, const N: usize>() {
    let m = sample::<T>(N, N, true);
    check(SMatrix::<T, N, N>::from_column_slice(m.as_slice()).into_engine().unwrap(), &m, true);
}

#[test]
fn every_instruction_set_scalar_and_size_agrees_with_plain_arithmetic() {
    check_sizes::<f32>();
    check_sizes::<f64>();
    check_sizes::<Complex<f32>>();
    check_sizes::<C>();
}

#[test]
fn a_matrix_of_several_cache_blocks_agrees_with_plain_arithmetic() {
    let m = sample::<C>(261, 261, true);
    check(m.clone().into_engine().unwrap(), &m, true);
    let m = sample::<f64>(523, 523, false);
    check(m.clone().into_engine().unwrap(), &m, true);
}

fn check_real_form<T: Scalar>(n: usize) {
    let (z, identity) = (sample::<C>(n, n, true) / C::from(2.0), DMatrix::identity(2, 2));
    let real = identity.kronecker(&z.map(|z| z.re));
    let imaginary = dmatrix![0.0, -1.0; 1.0, 0.0].kronecker(&z.map(|z| z.im));
    let mut near = &real + &imaginary;
    near[(2 * n - 1, 2 * n - 1)] += 1e-6;
    for (m, folds) in [(&real + &imaginary, true), (real, true), (imaginary, true), (near, false)] {
        let m = m.map(|x| T::narrow(x.into()));
        for isa in Isa::all() {
            let engine = Dense::new(m.shape(), m.as_slice(), isa).unwrap();
            assert_eq!(engine.m.folded.is_some(), folds);
            check(engine, &m, true);
        }
    }
}

#[test]
fn the_real_form_of_a_complex_matrix_agrees_with_plain_arithmetic() {
    check_real_form::<f64>(33);
    check_real_form::<f32>(48);
}

#[test]
fn static_matrices_agree_with_plain_arithmetic() {
    check_static::<f64, 2>();
    check_static::<f64, 31>();
    check_static::<f32, 5>();
    check_static::<C, 3>();
    check_static::<Complex<f32>, 13>();
}

#[test]
fn a_bad_matrix_is_named() {
    let errors = [
        DMatrix::<f64>::zeros(2, 3).into_engine().err().unwrap(),
        SMatrix::<f64, 3, 1>::zeros().into_engine().err().unwrap(),
        DMatrix::<f64>::zeros(0, 0).into_engine().err().unwrap(),
        dmatrix![1.0, f64::INFINITY; 0.0, 1.0].into_engine().err().unwrap(),
        dmatrix![C::new(1.0, f64::NAN)].into_engine().err().unwrap(),
    ];
    assert!(errors.iter().all(|error| error.kind() == ErrorKind::InvalidOperator));
    let expected = [
        "M is 2 × 3, but must be square",
        "M is 3 × 1, but must be square",
        "M is 0 × 0, but must have at least one row",
        "M[(0, 1)] is inf, but must be finite",
        "M[(0, 0)] is 1+NaNi, but must be finite",
    ];
    assert_eq!(errors.map(|error| error.to_string()), expected);
}

#[test]
fn tables_hold_tiny_modes_but_no_subnormal_numbers() {
    let exp = |m: DMatrix<f32>| {
        let table = m
            .into_engine()
            .unwrap()
            .m
            .plain
            .form(&FUNCTIONS[..1], 1.0, Packed::<f32>::new)
            .unwrap();
        table[0].unpack().columns().flatten().map(|&x| x as f32).collect::<Vec<_>>()
    };
    assert_eq!(exp(dmatrix![-2.0, 1.0; 1.0, -2.0] * 3e4), [0.0; 4]);
    let table = exp(dmatrix![-80.0, 0.0; 0.0, -95.0]);
    assert!((table[0] / 1.8048514e-35 - 1.0).abs() < 1e-5 && table[1..] == [0.0; 3], "{table:?}");
}

#[test]
fn a_real_matrix_of_complex_type_has_real_tables() {
    let bytes = |complex| {
        let mut engine = sample::<C>(32, 32, complex).into_engine().unwrap();
        Dense::bytes(&engine.tabulate(FUNCTIONS, 1.0, true).unwrap())
    };
    assert_eq!(2 * bytes(false), bytes(true));
}

#[test]
fn the_action_agrees_with_plain_arithmetic() {
    let m = sample::<f64>(9, 9, false);
    for m in [&m + m.transpose(), &m - m.transpose(), m] {
        check(m.clone().into_engine().unwrap(), &m, false);
    }
}

#[test]
fn the_action_is_for_short_solves_of_large_and_mild_problems() {
    let break_even = |n: usize, functions, h: f64, rest: f64| {
        let entry = |i: usize, j| [-2.0, 1.0].get(i.abs_diff(j)).copied().unwrap_or(rest);
        DMatrix::<f64>::from_fn(n, n, entry).into_engine().unwrap().break_even(functions, h)
    };
    // A matrix of mostly zeros is better factorised, however stiff.
    assert!(
        break_even(500, &FUNCTIONS[..1], 1e5, 0.0) > 1000.0
            && break_even(500, &FUNCTIONS[..1], 1e300, 0.0) < 2.0
    );
    let steps = |n, h| break_even(n, FUNCTIONS, h, 1e-9);
    assert_eq!(steps(31, 1.0), 0.0);
    assert!(steps(64, 1.0) < 10.0);
    assert!((10.0..200.0).contains(&steps(500, 1.0)));
    assert!([1e5, 1e300, f64::MAX].iter().all(|&h| steps(500, h) < 2.0));
}

#[cfg(feature = "parallel")]
#[test]
fn threads_change_nothing() {
    let n = 367;
    let mut engine = sample::<C>(n, n, true).into_engine().unwrap();
    let v = Buffer::from_slice(sample(n, 1, true).as_slice());
    let mut run = || {
        let (tables, mut out) = (engine.tabulate(&FUNCTIONS[..1], 1e-3, true).unwrap(), v.clone());
        engine.apply(&tables, &mut out, &[(0, 1.0, &v)], &mut Tally::default());
        out.to_vec()
    };
    let [one, three] = [1, 3].map(|threads| crate::kernel::threads::in_pool(threads, &mut run));
    assert_eq!(one, three);
}

#[test]
fn a_rung_is_one_addition_and_the_same_however_it_is_reached() {
    let ladder = crate::matrix_function::ladder::Ladder::new(1);
    let skew = sample::<f64>(20, 20, false);
    let m = (&skew - skew.transpose() - DMatrix::identity(20, 20) * 0.01) * 50.0;
    let v = Buffer::from_slice(sample::<f64>(20, 1, false).as_slice());
    let apply = |engine: &mut super::Dense<f64>, h: f64| {
        let (tables, mut out) = (engine.tabulate(FUNCTIONS, h, true).unwrap(), v.clone());
        engine.apply(&tables, &mut out, &[(0, 1.0, &v), (1, 1.0, &v)], &mut Tally::default());
        out.to_vec()
    };
    let mut used = m.clone().into_engine().unwrap();
    for h in
        [-20.0, -6.0, 1.0, -3.0].map(|log2| ladder.below(log2)).into_iter().flat_map(|h| [h, -h])
    {
        let (found, direct) = (apply(&mut used, h), apply(&mut used, h * (1.0 + f64::EPSILON)));
        assert_eq!(found, apply(&mut m.clone().into_engine().unwrap(), h));
        assert!(found.iter().zip(direct).all(|(x, y)| (x - y).abs() < 1e-11), "h = {h}");
    }
    let before = crate::kernel::PRODUCTS.get();
    apply(&mut used, ladder.below(1.7));
    // φ₀ at the node −1/2, and φ₀ … φ₂ at 1.
    assert_eq!(crate::kernel::PRODUCTS.get() - before, 4);
}
