//! A tableau's entries: numbers, or for the ETD family, functions of z = hM.

use std::collections::BTreeMap;
use std::ops::{Add, Neg, Sub};

use crate::Number;

/// The function φ_k(node·z).
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Phi {
    /// The multiple of z; never zero, since φ_k(0) is the number 1/k!.
    pub node: Number,
    /// The index; φ₀ is the exponential.
    pub k: usize,
}

/// constant + Σ weight·φ_k(node·z), with no zero weight, so equal functions compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Coefficient {
    constant: Number,
    terms: BTreeMap<Phi, Number>,
}

impl Coefficient {
    /// φ_k(node·z).
    pub fn phi(k: usize, node: &Number) -> Self {
        if node.is_zero() {
            return inverse_factorial(k).into();
        }
        let phi = Phi { node: node.clone(), k };
        Self { constant: Number::zero(), terms: [(phi, Number::one())].into() }
    }

    /// The part that does not depend on z.
    pub fn constant(&self) -> &Number {
        &self.constant
    }

    /// The φ functions and their weights, by node and then by index.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Phi, &Number)> {
        self.terms.iter()
    }

    /// The number that this is, if it does not depend on z.
    pub fn as_number(&self) -> Option<&Number> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// Whether this is 0 for every z.
    pub fn is_zero(&self) -> bool {
        self.as_number().is_some_and(Number::is_zero)
    }

    /// The value at z = 0, which is the classical coefficient.
    pub fn at_zero(&self) -> Number {
        self.terms().fold(self.constant.clone(), |sum, (phi, weight)| {
            &sum + &(weight * &inverse_factorial(phi.k))
        })
    }

    /// This function times a number.
    pub fn scaled(&self, factor: &Number) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        let terms = self.terms().map(|(phi, weight)| (phi.clone(), weight * factor));
        Self { constant: &self.constant * factor, terms: terms.collect() }
    }
}

/// 1/k!.
pub(crate) fn inverse_factorial(k: usize) -> Number {
    (2..=k as i64).fold(Number::one(), |x, j| &x * &Number::ratio(1, j))
}

impl From<Number> for Coefficient {
    fn from(constant: Number) -> Self {
        Self { constant, terms: BTreeMap::new() }
    }
}

impl Add for &Coefficient {
    type Output = Coefficient;
    fn add(self, other: &Coefficient) -> Coefficient {
        let mut terms = self.terms.clone();
        for (phi, weight) in other.terms() {
            let sum = terms.entry(phi.clone()).or_default();
            *sum = &*sum + weight;
        }
        terms.retain(|_, weight| !weight.is_zero());
        Coefficient { constant: &self.constant + &other.constant, terms }
    }
}

impl Neg for &Coefficient {
    type Output = Coefficient;
    fn neg(self) -> Coefficient {
        let terms = self.terms().map(|(phi, weight)| (phi.clone(), -weight));
        Coefficient { constant: -&self.constant, terms: terms.collect() }
    }
}

impl Sub for &Coefficient {
    type Output = Coefficient;
    fn sub(self, other: &Coefficient) -> Coefficient {
        self + &-other
    }
}
