use nalgebra::{DMatrix, dmatrix};
use num_complex::Complex;
use serde_json::Value as Json;

use super::*;
use crate::error::ErrorKind;
use crate::kernel::{Isa, PRODUCTS};
use crate::term::Phi;

type C = Complex<f64>;

const KROGSTAD: &[(usize, f64)] =
    &[(0, 0.5), (1, 0.5), (2, 0.5), (0, 1.0), (1, 1.0), (2, 1.0), (3, 1.0)];

fn luan_ostermann() -> Vec<(usize, f64)> {
    let nodes = [(4, 0.2), (2, 0.25), (3, 0.5), (4, 2.0 / 3.0), (4, 1.0)];
    nodes.iter().flat_map(|&(highest, node)| (0..=highest).map(move |k| (k, node))).collect()
}

/// Exponentials at the differences of nodes that are irrational and out of order.
fn lawson() -> Vec<(usize, f64)> {
    let root = 6.0_f64.sqrt();
    let c = [0.0, (6.0 - root) / 30.0, (6.0 + root) / 30.0, 1.0 / 3.0, 0.25, 127.0 / 195.0, 1.0];
    (1..c.len()).flat_map(|i| (0..i).map(move |j| (0, c[i] - c[j]))).collect()
}

/// φ_k(node·hM) for each (k, node).
fn phis(m: &DMatrix<C>, h: f64, list: &[(usize, f64)], isa: Isa) -> Result<Vec<DMatrix<C>>, Error> {
    let function =
        |&(k, node)| Function { terms: vec![Phi { k, node, weight: 1.0 }].into(), uses: 1 };
    let functions: Vec<_> = list.iter().map(function).collect();
    let (n, mut tables) = (m.nrows(), vec![DMatrix::zeros(0, 0); list.len()]);
    let m = Square::from_columns(n, m.as_slice(), isa);
    let emit = &mut |index: usize, table: &Square| {
        tables[index] = DMatrix::from_fn(n, n, |i, j| table.entry(i, j));
    };
    // The powers of a tiny M are made once for all step sizes, and so are not counted.
    let products = PRODUCTS.get();
    let powers = Powers::new(m.shape(), || m.clone(), f64::EPSILON);
    PRODUCTS.set(products);
    match powers.filter(|powers| powers.serve(h)) {
        Some(powers) => powers.evaluate(&functions, h, emit)?,
        None => evaluate(m, &functions, h, f64::EPSILON, emit)?,
    }
    Ok(tables)
}

fn phi(k: usize, m: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    Ok(phis(&m.map(C::from), 1.0, &[(k, 1.0)], Isa::best())?[0].map(|z| z.re))
}

fn largest(m: &DMatrix<C>) -> f64 {
    assert!(m.iter().all(|z| z.is_finite()), "{m}");
    m.iter().fold(0.0, |max, z| z.norm().max(max))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found:e} is not {expected:e}");
}

/// The Laplacian with a little advection; its norm is 4.
fn stencil(n: usize) -> DMatrix<C> {
    let entry = |i: usize, j: usize| [1.25, -2.0, 0.75].get((j + 1).wrapping_sub(i)).copied();
    DMatrix::from_fn(n, n, |i, j| entry(i, j).unwrap_or(0.0).into())
}

#[test]
fn every_entry_matches_fifty_digit_values() {
    let cases: Vec<Json> = serde_json::from_str(include_str!("references.json")).unwrap();
    let matrix = |json: &Json| {
        let pairs: Vec<(f64, f64)> = serde_json::from_value(json.clone()).unwrap();
        let n = pairs.len().isqrt();
        DMatrix::from_iterator(n, n, pairs.into_iter().map(|(re, im)| C::new(re, im)))
    };
    for case in &cases {
        let (name, h) = (case["name"].as_str().unwrap(), case["h"].as_f64().unwrap());
        // Rounding a single entry of M moves these two by up to 4e-14.
        let tolerance = if ["hump", "badly scaled"].contains(&name) { 2e-13 } else { 1e-14 };
        let (m, orders) = (matrix(&case["m"]), [0, 1, 3, 6].map(|k| (k, 1.0)));
        for isa in Isa::all() {
            let together = phis(&m, h, &orders, isa).unwrap();
            for ((k, node), together) in orders.into_iter().zip(together) {
                let alone = phis(&m, h, &[(k, node)], isa).unwrap().remove(0);
                let expected = matrix(&case["phi"][k.to_string()]);
                for (x, y) in [together, alone].iter().flat_map(|found| found.iter().zip(&expected))
                {
                    assert!((x - y).norm() <= tolerance * y.norm(), "{name}, φ{k}: {x} for {y}");
                }
            }
        }
    }
}

#[test]
fn a_huge_damping_gives_zeros_at_once() {
    for x in [3e4, 1e39, 1e300] {
        let before = PRODUCTS.get();
        assert_eq!(phi(0, dmatrix![-2.0, 1.0; 1.0, -2.0] * x).unwrap(), DMatrix::zeros(2, 2));
        assert!(PRODUCTS.get() - before < 25);
        assert_near(phi(1, dmatrix![-2.0, 1.0; 1.0, -2.0] * x).unwrap()[0], 2.0 / 3.0 / x, 1e-14);
    }
}

#[test]
fn overflow_is_an_error() {
    for x in [1e4, 1e39, 1e300, f64::MAX] {
        assert_eq!(phi(0, dmatrix![-1.0, 0.0; 1.0, x]).unwrap_err().kind(), ErrorKind::NotFinite);
    }
    let error = phis(&dmatrix![C::from(-1e300)], 1e300, KROGSTAD, Isa::best()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFinite);
}

#[test]
fn strongly_damped_modes_keep_their_digits() {
    let e = phi(0, dmatrix![-494.08845191, 0.0; 12566.3706, -12566.3706] / 2.0).unwrap();
    assert_near(e[(0, 0)], 5.12927379307e-108, 1e-11);
    assert_near(e[(1, 0)], 5.33920219905e-108, 1e-11);
    assert_eq!(e.column(1).as_slice(), [0.0, 0.0]);
}

/// φ_k(hM) for a real M with no negative entry off its diagonal, from sums that cannot cancel. It is
/// a block of e^A for A = [[hM, I, 0, …], [0, 0, I, …], …], and e^A = e^{−σ}·e^{A + σI}.
fn phi_by_positive_sums(k: usize, m: &DMatrix<f64>, h: f64, column: usize) -> Vec<f64> {
    let (n, shift) = (m.nrows(), -h * m.diagonal().min());
    let mut a = DMatrix::from_fn(n + k, n + k, |i, j| f64::from(j > n && j == i + 1));
    a.view_mut((0, 0), (n, n)).copy_from(&(m * h));
    if k > 0 {
        a[(column, n)] = 1.0;
    }
    (0..n + k).for_each(|i| a[(i, i)] += shift);
    let start = if k > 0 { n + k - 1 } else { column };
    let mut term = DMatrix::from_fn(n + k, 1, |i, _| f64::from(i == start));
    let mut sum = term.clone();
    for j in 1..200 {
        term = &a * term / f64::from(j);
        sum += &term;
    }
    sum.iter().take(n).map(|x| x * (-shift).exp()).collect()
}

#[test]
fn every_entry_of_a_chain_keeps_its_digits_at_any_step() {
    // Nuclides that decay one way, in any order of indices, and a short chain that runs both ways.
    for (n, back) in
        [(2, 0.0), (4, 0.0), (10, 0.0), (19, 0.0), (23, 0.0), (67, 0.0), (8, 0.5), (13, 0.5)]
    {
        let (mut m, place) = (DMatrix::zeros(n, n), |i: usize| 7 * i % n);
        for i in 0..n {
            let rate = 1.0 + (i % 3) as f64 / 4.0;
            m[(place(i), place(i))] = -rate;
            if i + 1 < n {
                (m[(place(i + 1), place(i))], m[(place(i), place(i + 1))]) = (rate, back);
            }
        }
        for h in [1e-25, 1e-9, 1e-3, 0.1, 1.0, 3.0, 20.0] {
            for list in [&[(0, 1.0)][..], KROGSTAD] {
                let tables = phis(&m.map(C::from), h, list, Isa::best()).unwrap();
                for (&(k, node), table) in list.iter().zip(tables) {
                    let expected = phi_by_positive_sums(k, &m, node * h, 0);
                    for (found, expected) in table.column(0).iter().zip(expected) {
                        let near = (found.re - expected).abs() <= 1e-13 * expected + 1e-280;
                        assert!(
                            near,
                            "n = {n}, φ{k}({node}·{h}M): {:e} for {expected:e}",
                            found.re
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn bad_scaling_costs_no_digits() {
    let (a, b) = (2e10, 200.0 / 3.0);
    let e = phi(0, dmatrix![0.0, 1e-8, 0.0; -(a + 4e8 / 6.0), -3.0, a; b, 0.0, -b]).unwrap();
    assert_near(e[(0, 0)], 0.446849468283175, 1e-13);
    assert_near(e[(1, 0)], -5743067.77947947, 1e-13);
}

#[test]
fn scalars_zero_and_singular_matrices() {
    assert_near(phi(3, dmatrix![1e-5]).unwrap()[0], 0.166667083334167, 3e-15);
    let z = phis(&dmatrix![C::I], 1.0, &[(1, 1.0)], Isa::best()).unwrap()[0][0];
    assert!((z - C::new(0.841470984807897, 0.459697694131860)).norm() < 1e-15);
    for (k, factorial) in [1.0, 1.0, 2.0, 6.0, 24.0, 120.0, 720.0].into_iter().enumerate() {
        assert_eq!(phi(k, DMatrix::zeros(3, 3)).unwrap(), DMatrix::identity(3, 3) / factorial);
    }
    assert_eq!(phi(1, dmatrix![0.0, 1.0; 0.0, 0.0]).unwrap(), dmatrix![1.0, 0.5; 0.0, 1.0]);
    let step = 0.1 * phi(1, dmatrix![-100.0, 0.0; 0.0, -1.0] * 0.1).unwrap()[0];
    assert_near(step, 0.00999954600070238, 1e-15);
}

#[test]
fn a_small_exponential_is_within_an_ulp() {
    for angle in (4..60).map(|i| 0.7_f64.powi(i)) {
        let e = phi(0, dmatrix![0.0, -angle; angle, 0.0]).unwrap();
        assert_near(e[(0, 0)], angle.cos(), f64::EPSILON / 2.0);
        assert_near(e[(1, 0)], angle.sin(), f64::EPSILON);
    }
}

#[test]
fn nodes_reached_together_match_nodes_reached_alone() {
    for list in [KROGSTAD.to_vec(), luan_ostermann(), lawson(), vec![(2, -0.3), (6, 1.75)]] {
        for (n, h) in [(3, 0.01), (3, -3.0), (9, 0.01), (9, 0.5), (9, -7.0), (9, 40.0)] {
            for m in [stencil(n), stencil(n) * C::new(0.6, 0.8)] {
                let together = phis(&m, h, &list, Isa::best()).unwrap();
                for (&(k, node), found) in list.iter().zip(together) {
                    let alone = &phis(&m, h * node, &[(k, 1.0)], Isa::best()).unwrap()[0];
                    let error = largest(&(found - alone)) / largest(alone);
                    assert!(error < 2e-15 * (1.0 + h.abs()), "φ{k}({node}·{h}M): {error:e}");
                }
            }
        }
    }
}

#[test]
fn the_real_form_of_a_complex_matrix_is_recognised() {
    let real_form = |z: &DMatrix<C>| {
        DMatrix::identity(2, 2).kronecker(&z.map(|z| C::from(z.re)))
            + dmatrix![C::ZERO, -C::ONE; C::ONE, C::ZERO].kronecker(&z.map(|z| C::from(z.im)))
    };
    let z = stencil(9) * C::new(0.6, 0.8);
    let mut m = real_form(&z);
    let [found, complex] = [&m, &z].map(|m| phis(m, 3.0, KROGSTAD, Isa::best()).unwrap());
    assert_eq!(found, complex.iter().map(real_form).collect::<Vec<_>>());
    m[(17, 17)] += 1e-15;
    let near = phis(&m, 3.0, KROGSTAD, Isa::best()).unwrap();
    assert_ne!(near, found);
    assert!(near.iter().zip(&found).all(|(near, found)| largest(&(near - found)) < 1e-14));
}

#[test]
fn products_are_few() {
    let lists = [vec![(0, 1.0)], vec![(0, 1.0 / 3.0), (0, 2.0 / 3.0), (0, 1.0)]];
    let lists = lists.into_iter().chain([KROGSTAD.to_vec(), luan_ostermann(), lawson()]);
    let count = |list: &[_], norm: f64| {
        let before = PRODUCTS.get();
        phis(&stencil(31), norm / 4.0, list, Isa::best()).unwrap();
        PRODUCTS.get() - before
    };
    let counts: Vec<_> =
        lists.map(|list| [0.01, 1.0, 30.0, 5000.0].map(|x| count(&list, x))).collect();
    assert_eq!(
        counts,
        [[4, 7, 12, 19], [6, 8, 12, 20], [9, 13, 26, 58], [16, 31, 53, 91], [17, 25, 38, 69]]
    );
}
