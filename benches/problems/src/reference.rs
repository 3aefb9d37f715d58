//! Reference solutions: the classical fourth-order method, with the step halved until two results
//! agree.

use crate::System;

/// The maximum norm of a − b; infinite if they differ in length or hold a NaN.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    let start = if a.len() == b.len() { 0.0 } else { f64::INFINITY };
    gaps.fold(start, |max, gap| if gap.is_nan() { f64::INFINITY } else { max.max(gap) })
}

/// The observed final state of a system without forcing.
pub fn reference(system: &dyn System, accuracy: f64) -> Vec<f64> {
    let y0 = system.initial();
    converge(accuracy, |steps| {
        let (ones, h) = (vec![1.0; y0.len()], system.end() / steps as f64);
        system.observe(&lawson4(&y0, &ones, h, steps, |y, out| system.rhs(y, out)))
    })
}

pub(crate) fn converge(accuracy: f64, mut solve: impl FnMut(usize) -> Vec<f64>) -> Vec<f64> {
    let mut coarse = Vec::new();
    for steps in (4..22).map(|k| 1 << k) {
        let fine = solve(steps);
        if distance(&coarse, &fine) <= accuracy {
            return fine;
        }
        coarse = fine;
    }
    panic!("the reference solution does not converge to {accuracy:e}");
}

/// The classical method with the diagonal integrating factor e = e^{hM/2}. It gives up once it
/// overflows.
pub(crate) fn lawson4(
    y0: &[f64],
    e: &[f64],
    h: f64,
    steps: usize,
    mut f: impl FnMut(&[f64], &mut [f64]),
) -> Vec<f64> {
    fn fill(out: &mut [f64], entry: impl Fn(usize) -> f64) -> &[f64] {
        out.iter_mut().enumerate().for_each(|(i, out)| *out = entry(i));
        out
    }
    let [mut y, mut stage, mut k1, mut k2, mut k3, mut k4] = [y0; 6].map(<[f64]>::to_vec);
    for _ in 0..steps {
        f(&y, &mut k1);
        f(fill(&mut stage, |i| e[i] * (y[i] + 0.5 * h * k1[i])), &mut k2);
        f(fill(&mut stage, |i| e[i] * y[i] + 0.5 * h * k2[i]), &mut k3);
        f(fill(&mut stage, |i| e[i] * (e[i] * y[i] + h * k3[i])), &mut k4);
        for (i, y) in y.iter_mut().enumerate() {
            let slope = e[i] * (e[i] * k1[i] + 2.0 * (k2[i] + k3[i])) + k4[i];
            *y = e[i] * e[i] * *y + h / 6.0 * slope;
        }
        if !y.iter().all(|y| y.is_finite()) {
            break;
        }
    }
    y
}
