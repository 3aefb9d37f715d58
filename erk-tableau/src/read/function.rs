//! The value of an expression, which may be a product of φ functions or have z = hM in it.
//!
//! Sums of terms zᵐe^{cz} are closed under products, and φ_k(cz) is one:
//!
//! ```text
//! (cz)ᵏ φ_k(cz) = e^{cz} − Σ_{j<k} (cz)ʲ/j!
//! ```
//!
//! So a product is taken in those terms and turned back, which is the addition formula.

use std::collections::BTreeMap;

use crate::coefficient::inverse_factorial;
use crate::{Coefficient, Number};

/// The nonzero weight of each zᵐe^{cz}, by c and m.
pub type Powers = BTreeMap<(Number, i32), Number>;

#[derive(Clone, Default)]
pub struct Function {
    pub linear: Coefficient,
    /// The terms that no φ function stands for. An entry has none.
    pub rest: Powers,
}

impl Function {
    pub fn z() -> Self {
        Self::collected([((Number::zero(), 1), Number::one())].into())
    }

    pub fn as_number(&self) -> Option<&Number> {
        self.linear.as_number().filter(|_| self.rest.is_empty())
    }

    /// The c of cz.
    pub fn as_multiple_of_z(&self) -> Option<&Number> {
        let is_alone = self.linear.is_zero() && self.rest.len() == 1;
        self.rest.get(&(Number::zero(), 1)).filter(|_| is_alone)
    }

    /// Every number in the function.
    pub fn numbers(&self) -> impl Iterator<Item = &Number> {
        let linear = self.linear.terms().flat_map(|(phi, weight)| [&phi.node, weight]);
        let rest = self.rest.iter().flat_map(|((node, _), weight)| [node, weight]);
        linear.chain(rest).chain([self.linear.constant()])
    }

    pub fn plus(&self, other: &Self) -> Self {
        let mut rest = self.rest.clone();
        other.rest.iter().for_each(|(term, weight)| add(&mut rest, term.clone(), weight));
        Self { linear: &self.linear + &other.linear, rest }
    }

    pub fn scaled(&self, factor: &Number) -> Self {
        let mut rest = Powers::new();
        self.rest
            .iter()
            .for_each(|(term, weight)| add(&mut rest, term.clone(), &(weight * factor)));
        Self { linear: self.linear.scaled(factor), rest }
    }

    pub fn negated(&self) -> Self {
        let rest = self.rest.iter().map(|(term, weight)| (term.clone(), -weight));
        Self { linear: -&self.linear, rest: rest.collect() }
    }

    pub fn expanded(&self) -> Powers {
        let mut powers = self.rest.clone();
        add(&mut powers, (Number::zero(), 0), self.linear.constant());
        for (phi, weight) in self.linear.terms() {
            let weight = (0..phi.k).fold(weight.clone(), |weight, _| &weight / &phi.node);
            add(&mut powers, (phi.node.clone(), -(phi.k as i32)), &weight);
            add_taylor_terms(&mut powers, &phi.node, phi.k, -&weight);
        }
        powers
    }

    pub fn collected(powers: Powers) -> Self {
        let (mut linear, mut rest) = (Coefficient::default(), Powers::new());
        for ((node, m), weight) in powers {
            if node.is_zero() || m > 0 {
                add(&mut rest, (node, m), &weight);
                continue;
            }
            let k = m.unsigned_abs() as usize;
            let scale = add_taylor_terms(&mut rest, &node, k, weight);
            linear = &linear + &Coefficient::phi(k, &node).scaled(&scale);
        }
        let constant = rest.remove(&(Number::zero(), 0)).unwrap_or_default();
        Self { linear: &linear + &constant.into(), rest }
    }
}

pub fn add(powers: &mut Powers, term: (Number, i32), weight: &Number) {
    let sum = &powers.remove(&term).unwrap_or_default() + weight;
    if !sum.is_zero() {
        powers.insert(term, sum);
    }
}

/// Adds weight·z⁻ᵏ Σ_{j<k} (cz)ʲ/j!, and returns weight·cᵏ.
fn add_taylor_terms(powers: &mut Powers, c: &Number, k: usize, weight: Number) -> Number {
    (0..k).fold(weight, |weight, j| {
        add(powers, (Number::zero(), j as i32 - k as i32), &(&weight * &inverse_factorial(j)));
        &weight * c
    })
}

impl From<Coefficient> for Function {
    fn from(linear: Coefficient) -> Self {
        Self { linear, rest: Powers::new() }
    }
}

impl From<Number> for Function {
    fn from(number: Number) -> Self {
        Coefficient::from(number).into()
    }
}
