//! A tableau's entries: numbers, or for the ETD family, functions of z = hM.

use std::collections::BTreeMap;
use std::fmt;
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

impl Phi {
    /// `phi2` or `phi2(1/2)`, with the node printed by `show`.
    pub(crate) fn text(&self, show: &dyn Fn(&Number) -> String) -> String {
        match self.node.is_one() {
            true => format!("phi{}", self.k),
            false => format!("phi{}({})", self.k, show(&self.node)),
        }
    }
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

    /// This φ function, or 1 for `None`.
    pub(crate) fn unit(phi: Option<&Phi>) -> Self {
        phi.map_or(Number::one().into(), |phi| Self::phi(phi.k, &phi.node))
    }

    /// The weight of this φ function, or the constant for `None`.
    pub(crate) fn weight(&self, phi: Option<&Phi>) -> Number {
        phi.map_or(Some(&self.constant), |phi| self.terms.get(phi)).cloned().unwrap_or_default()
    }

    /// The part that does not depend on z.
    pub fn constant(&self) -> &Number {
        &self.constant
    }

    /// The φ functions and their weights, by node and then by index.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Phi, &Number)> {
        self.terms.iter()
    }

    /// The nonzero weights, each with its φ function, or with `None` for the constant.
    pub(crate) fn parts(&self) -> impl Iterator<Item = (Option<&Phi>, &Number)> {
        let constant = (!self.constant.is_zero()).then_some((None, &self.constant));
        constant.into_iter().chain(self.terms().map(|(phi, weight)| (Some(phi), weight)))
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

    /// This function with each of its numbers changed, or `None` if a change fails.
    pub(crate) fn mapped(
        &self,
        change: &mut impl FnMut(&Number) -> Option<Number>,
    ) -> Option<Self> {
        self.terms().try_fold(change(&self.constant)?.into(), |sum, (phi, weight)| {
            Some(&sum + &Self::phi(phi.k, &change(&phi.node)?).scaled(&change(weight)?))
        })
    }

    /// This function as a file writes it, with its numbers printed by `show`.
    pub(crate) fn text(&self, show: &dyn Fn(&Number) -> String) -> String {
        let name = |phi: Option<&Phi>| phi.map(|phi| phi.text(show)).unwrap_or_default();
        sum_text(self.parts().map(|(phi, weight)| (weight, name(phi))), show)
    }
}

/// 1/k!.
pub(crate) fn inverse_factorial(k: usize) -> Number {
    // 20! is the last that fits in an `i64`.
    let small = Number::ratio(1, (2..=k.min(20) as i64).product());
    (21..=k as i64).fold(small, |x, j| &x * &Number::ratio(1, j))
}

/// Whether a formula has a sign between terms, outside all brackets.
fn is_sum(formula: &str) -> bool {
    let mut depth = 0;
    formula.chars().any(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 && c == ' '
    })
}

/// Σ weight*name, with signs between the terms. An empty name stands for 1.
pub(crate) fn sum_text<'a>(
    terms: impl Iterator<Item = (&'a Number, String)>,
    show: &dyn Fn(&Number) -> String,
) -> String {
    let mut sum = String::new();
    for (weight, name) in terms {
        let term = match show(weight) {
            number if name.is_empty() => number,
            number if number.trim_start_matches('-') == "1" => number.replace('1', &name),
            number if weight.radicand() != 0 || is_sum(&number) => format!("({number})*{name}"),
            number => format!("{number}*{name}"),
        };
        sum = match term.strip_prefix('-') {
            _ if sum.is_empty() => term,
            Some(rest) => format!("{sum} - {rest}"),
            None => format!("{sum} + {term}"),
        };
    }
    if sum.is_empty() { "0".into() } else { sum }
}

/// Prints an expression that the reader takes back: `phi1 - 3/2*phi2(1/2)`.
impl fmt::Display for Coefficient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(&Number::to_string))
    }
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
