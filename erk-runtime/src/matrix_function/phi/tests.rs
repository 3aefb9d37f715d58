//! The φ functions against values from mpmath, which `reference.py` writes.

use super::*;

/// z, and φ₀(z) … φ₆(z).
fn references() -> impl Iterator<Item = (Complex<f64>, Vec<Complex<f64>>)> {
    include_str!("reference.txt").lines().map(|line| {
        let parts: Vec<f64> = line.split(' ').map(|part| part.parse().unwrap()).collect();
        let mut numbers = parts.chunks(2).map(|z| Complex::new(z[0], z[1]));
        (numbers.next().unwrap(), numbers.collect())
    })
}

fn check<Z: Argument>(z: Z, expected: &[Complex<f64>], ulps: f64) {
    for top in 0..=MAX_ORDER {
        let (found, z): (_, Complex<f64>) = (phis(z, top).map(Z::into), z.into());
        for k in 0..=top {
            if !expected[k].is_finite() {
                assert!(!found[k].is_finite(), "φ{k}({z:e}) overflows");
                continue;
            }
            let near_zeros = k >= 2 && z.re > 0.0 && z.im.abs() > 6.0;
            let floor = if near_zeros { INVERSE_FACTORIALS[k - 1] / z.norm() } else { 0.0 };
            let scale = expected[k].norm().max(floor).max(f64::MIN_POSITIVE);
            let error = (found[k] - expected[k]).norm() / scale / f64::EPSILON;
            assert!(error <= ulps, "φ{k}({z:e}) of {top} is off by {error} ulps");
        }
    }
}

#[test]
fn real_arguments_are_right_to_three_ulps() {
    let real: Vec<_> = references().filter(|(z, _)| z.im == 0.0).collect();
    assert!(real.len() > 40);
    real.iter().for_each(|(z, expected)| check(z.re, expected, 3.0));
}

#[test]
fn complex_arguments_are_right_to_six_ulps() {
    references().for_each(|(z, expected)| check(z, &expected, 6.0));
}

#[test]
fn values_that_the_plain_formulas_lose() {
    assert!((phis(1e-5, 3)[3] - 0.166667083334167).abs() < 1e-15);
    let expected = Complex::new(0.841470984807897, 0.459697694131860);
    assert!((phis(Complex::<f64>::I, 1)[1] - expected).norm() < 1e-15);
}

/// The coefficients of a real field stay symmetric only if this holds to the bit.
#[test]
fn conjugate_arguments_give_conjugate_values() {
    for (z, _) in references().filter(|(z, _)| z.re < HUGE) {
        assert_eq!(phis(z.conj(), MAX_ORDER), phis(z, MAX_ORDER).map(|phi| phi.conj()));
    }
}

#[test]
fn arguments_that_are_not_finite() {
    assert_eq!(phis(f64::NEG_INFINITY, MAX_ORDER), [0.0; 7]);
    assert!(phis(f64::INFINITY, MAX_ORDER).iter().all(|phi| !phi.is_finite()));
    assert!(phis(f64::NAN, MAX_ORDER).iter().all(|phi| phi.is_nan()));
}
