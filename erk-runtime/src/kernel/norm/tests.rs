use num_complex::Complex;

use super::*;

const LENGTHS: [usize; 8] = [1, 2, 8, 9, 31, 64, 1001, 20_011];
const RELATIVE: Tolerance = Tolerance { rtol: 1.0, atol: 0.0, scales: None };

fn wave<T: Scalar>(n: usize, pitch: f64, size: f64) -> Vec<T> {
    (0..n).map(|i| T::narrow(Complex::from_polar(size, pitch * (i + 1) as f64))).collect()
}

fn agrees_with_the_definitions<T: Scalar>() {
    for n in LENGTHS {
        let [a, b, c] = [0.7, 1.9, 0.3].map(|pitch| wave::<T>(n, pitch, 1.0 + pitch));
        let close = |x: f64, y: f64| assert!((x - y).abs() <= 1e-12 * y, "n = {n}: {x}, {y}");
        let size = |x: T| x.widen().norm();

        let dot: Complex<f64> = (0..n).map(|i| a[i].widen().conj() * b[i].widen()).sum();
        assert!((inner(&a, &b) - dot).norm() < 1e-14 * n as f64);
        close(euclidean(&a), a.iter().map(|&x| size(x).powi(2)).sum::<f64>().sqrt());
        assert_eq!(max_part(&a), parts(&a).iter().map(|&x| wide(x).abs()).fold(0.0, f64::max));

        let scales: Vec<f64> = (0..n).map(|i| 1.0 + (i % 5) as f64).collect();
        for scales in [None, Some(&scales[..])] {
            let allowed = |i: usize| {
                0.1 * scales.map_or(1.0, |scales| scales[i]) + 0.2 * size(b[i]).max(size(c[i]))
            };
            let expected = (0..n).map(|i| size(a[i]) / allowed(i)).fold(0.0, f64::max);
            close(weighted(&a, &b, &c, Tolerance { rtol: 0.2, atol: 0.1, scales }), expected);
        }

        assert!(all_finite(&a));
        for (i, bad) in [(0, f64::NAN), (n / 2, f64::INFINITY), (n - 1, -f64::NAN)] {
            let mut spoilt = a.clone();
            let z = if T::COMPLEX { Complex::new(1.0, bad) } else { bad.into() };
            spoilt[i] = T::narrow(z);
            assert!(!all_finite(&spoilt) && !euclidean(&spoilt).is_finite());
            assert_eq!(weighted(&spoilt, &b, &c, RELATIVE), f64::INFINITY);
            assert_eq!(weighted(&b, &c, &spoilt, RELATIVE), f64::INFINITY);
        }

        let zero = vec![T::zero(); n];
        assert_eq!(weighted(&zero, &zero, &zero, RELATIVE), 0.0);
        assert_eq!(weighted(&a, &zero, &zero, RELATIVE), f64::INFINITY);
        assert_eq!(euclidean(&zero), 0.0);
    }
}

#[test]
fn every_scalar_agrees_with_the_definitions() {
    agrees_with_the_definitions::<f32>();
    agrees_with_the_definitions::<f64>();
    agrees_with_the_definitions::<Complex<f32>>();
    agrees_with_the_definitions::<Complex<f64>>();
}

#[test]
fn squares_neither_overflow_nor_underflow() {
    for n in LENGTHS {
        for size in [1e-305, 1e-160, 1e-140, 1e140, 1e160, 1e305] {
            let [v, y] = [size, 4.0 * size].map(|size| wave::<Complex<f64>>(n, 0.7, size));
            assert!((euclidean(&v) / (size * (n as f64).sqrt()) - 1.0).abs() < 1e-13);
            assert!((weighted(&v, &v, &y, RELATIVE) - 0.25).abs() < 1e-15);
        }
    }
}
