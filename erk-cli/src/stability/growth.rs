//! The factor R(hλ, hμ) by which one step multiplies y, for y′ = λy + μy with M = λ and f = μy.
//!
//! It comes from running the plan itself, so it covers every family with its correction.

use erk_tableau::plan::{Op, Scaled, Slot};
use erk_tableau::{Coefficient, Plan};
use num_complex::Complex64;

/// A plan at one hλ. Every operation is then a sum of earlier values, times hμ if it calls f.
pub struct Growth {
    operations: Vec<(bool, Vec<(Complex64, usize)>)>,
    values: Vec<Complex64>,
    result: usize,
}

impl Growth {
    /// The step has h = 1, so z = λ.
    pub fn new(plan: &Plan, z: Complex64) -> Self {
        let functions: Vec<_> = plan.functions.iter().map(|function| at(function, z)).collect();
        let scaled = |(weight, value): &Scaled| (weight.factor.to_f64().into(), *value);
        let operations = plan.instructions.iter().map(|instruction| match &instruction.op {
            Op::State => (false, Vec::new()),
            Op::Eval { state, .. } => (true, vec![(Complex64::ONE, *state)]),
            Op::Product(value) => (false, vec![(z, *value)]),
            // As f is linear, its Taylor coefficients along a curve are μ times the curve's.
            Op::Taylor { degree, curve } => {
                (true, curve.get(degree - 1).map(scaled).into_iter().collect())
            }
            Op::Jacobian(direction) => (true, vec![scaled(direction)]),
            Op::Sum(terms) => {
                let terms = terms.iter().map(|term| {
                    let function = term.function.map_or(Complex64::ONE, |i| functions[i]);
                    (function * term.weight.factor.to_f64(), term.value)
                });
                (false, terms.collect())
            }
        });
        Self {
            operations: operations.collect(),
            values: vec![Complex64::ONE; plan.instructions.len()],
            result: plan.output(Slot::NewState).expect("a step has a new state"),
        }
    }

    /// R at hμ = `w`.
    pub fn factor(&mut self, w: Complex64) -> Complex64 {
        // Value 0 is y₀ = 1.
        for (i, (calls_f, terms)) in self.operations.iter().enumerate().skip(1) {
            let sum: Complex64 = terms.iter().map(|&(weight, j)| weight * self.values[j]).sum();
            self.values[i] = if *calls_f { w * sum } else { sum };
        }
        self.values[self.result]
    }
}

fn at(function: &Coefficient, z: Complex64) -> Complex64 {
    let terms = function.terms().map(|(p, weight)| phi(p.k, z * p.node.to_f64()) * weight.to_f64());
    terms.sum::<Complex64>() + function.constant().to_f64()
}

/// φ_k(z): near 0 by its series, elsewhere by φ_{k+1} = (φ_k − 1/k!)/z.
fn phi(k: usize, z: Complex64) -> Complex64 {
    let factorial = |n: usize| (1..=n).map(|j| j as f64).product::<f64>();
    if z.norm() < 2.0 {
        (1..=24).rev().fold(Complex64::ONE, |sum, j| 1.0 + sum * z / (j + k) as f64) / factorial(k)
    } else {
        (0..k).fold(z.exp(), |phi, j| (phi - 1.0 / factorial(j)) / z)
    }
}

#[cfg(test)]
mod tests {
    use erk_tableau::{Family, Goal, prove, read};

    use super::*;

    const HEUN2: &str = "0 |\n1 | 1\n| 1/2 1/2";
    const RK4: &str = "0 |\n1/2 | 1/2\n1/2 | 0 1/2\n1 | 0 0 1\n| 1/6 1/3 1/3 1/6";

    fn factor(text: &str, family: Family, z: Complex64, w: Complex64) -> Complex64 {
        let proof = prove(read(text, &[]).unwrap()).unwrap();
        Growth::new(&Plan::lower(&proof, family, Goal::Step), z).factor(w)
    }

    #[test]
    fn second_order_methods_match_their_closed_forms() {
        let w = Complex64::new(-0.3, 0.7);
        for z in [Complex64::new(-5.0, 0.0), Complex64::new(0.0, 0.4)] {
            let (e, phi1, phi2) = (z.exp(), (z.exp() - 1.0) / z, (z.exp() - 1.0 - z) / (z * z));
            let stage = e + phi1 * w;
            for (text, family, wanted) in [
                (HEUN2, Family::Mverk, e + w * (2.0 + z + w) / 2.0 + z * w / 2.0),
                (HEUN2, Family::Sverk, e + w * (1.0 + e + w) / 2.0 + z * w / 2.0),
                (HEUN2, Family::Lawson, e * (1.0 + w + w * w / 2.0)),
                ("family: etd\nc[2]=1\nb[2]=phi2", Family::Etd, stage + phi2 * w * (stage - 1.0)),
            ] {
                assert!((factor(text, family, z, w) - wanted).norm() < 1e-13, "{family:?}");
            }
        }
    }

    #[test]
    fn corrections_keep_the_fourth_order() {
        let (z, w) = (Complex64::new(-1.0, 2.0), Complex64::new(0.5, 0.3));
        for family in [Family::Mverk, Family::Sverk, Family::Lawson] {
            let error =
                |h| (factor(RK4, family, z * h, w * h) - Complex64::exp((z + w) * h)).norm();
            assert!(((error(0.04) / error(0.02)).log2() - 5.0).abs() < 0.1, "{family:?}");
        }
    }
}
