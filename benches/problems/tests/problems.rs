//! The problems are the published ones, and what the peers are handed is consistent.

use nalgebra::{DMatrix, DVector};
use problems::*;

#[test]
fn references_match_known_values() {
    let wind = reference(&Wind, 1e-11);
    assert!(distance(&wind, &Wind::FINAL) < 1e-11);
    assert!((reference(&AllenCahn::new(32), 1e-11)[9] + 0.3409047937350027).abs() < 1e-11);
    let nls = reference(&Nls::default(), 1e-11);
    assert!(distance(&[nls[0], nls[69]], &[0.4499465828520803, 0.2693138195890758]) < 1e-11);
    assert!(distance(&nls, &reference(&NlsFourier::default(), 1e-11)) < 1e-11);
    let ks = Periodic::ks(128).reference(1e-8);
    let known = [0.50174669699, 0.54003299356, -0.92707079582];
    assert!(distance(&[ks[8], ks[16], ks[40]], &known) < 1e-8);
}

#[test]
fn jacobians_match_differences() {
    let lines = [Lines::parabolic(20), Lines::brusselator(20), Lines::adr(8)];
    let [a, b, c] = &lines;
    let systems: [&dyn Jacobian; 7] =
        [&Wind, &AllenCahn::new(32), &Nls::default(), &Sparse2d::default(), a, b, c];
    for system in systems {
        let n = system.initial().len();
        let [y, v] =
            [1.0, 2.0].map(|rate| DVector::from_fn(n, |i, _| (rate * i as f64 + 1.0).sin()));
        let [ahead, behind] = [1e-5, -1e-5].map(|step| {
            let mut out = DVector::zeros(n);
            system.rhs((&y + &v * step).as_slice(), out.as_mut_slice());
            out
        });
        let mut exact = vec![0.0; n];
        let mut add = |(i, j, entry): Entry| exact[i] += entry * v[j];
        system.entries().into_iter().for_each(&mut add);
        system.f_prime(y.as_slice(), &mut add);
        let difference = (ahead - behind) / 2e-5;
        assert!(distance(&exact, difference.as_slice()) < 1e-6, "{}", system.name());
    }
}

#[test]
fn the_packed_product_is_right_at_every_width() {
    for n in [1, 31, 32, 33, 70] {
        let m = DMatrix::from_fn(n, n, |i, j| ((3 * i + 5 * j * j) % 11) as f64);
        let v = DVector::from_fn(n, |j, _| j as f64 - 7.0);
        let (packed, expected, mut out) = (Packed::new(&m), &m * &v, DVector::zeros(n));
        packed.product::<false>(v.as_slice(), out.as_mut_slice());
        assert_eq!(out, expected);
        packed.product_with::<true, _>(pulp::Scalar, v.as_slice(), out.as_mut_slice());
        packed.product_with::<true, _>(pulp::Scalar512b, v.as_slice(), out.as_mut_slice());
        assert_eq!(out, expected * 3.0);
    }
}

#[test]
fn a_broken_state_is_infinitely_far() {
    assert_eq!(distance(&[f64::NAN, 1.0], &[0.0, 1.0]), f64::INFINITY);
    assert_eq!(distance(&[], &[0.0]), f64::INFINITY);
}

#[test]
fn the_parabolic_problem_has_its_closed_form() {
    let system = Lines::parabolic(20);
    let (exact, mut slope) = (system.exact().unwrap(), vec![0.0; 20]);
    system.rhs_at(system.end(), &exact, &mut slope);
    assert!(distance(&slope, &exact) < 1e-12);
}
