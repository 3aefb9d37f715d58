//! Linear expressions, in which lowerings write their formulas before anything is computed.

use std::ops::{Add, Sub};

use super::{Scaled, Value};
use crate::{Coefficient, Number};

/// h^power·coefficient(z)·value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Part {
    pub value: Value,
    pub power: usize,
    pub coefficient: Coefficient,
}

/// A sum of parts, none zero, oldest value first, so that equal sums compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Expr(Vec<Part>);

impl Expr {
    /// h^power·coefficient(z)·value.
    pub fn term(power: usize, coefficient: impl Into<Coefficient>, value: Value) -> Self {
        let coefficient = coefficient.into();
        Self(if coefficient.is_zero() { vec![] } else { vec![Part { value, power, coefficient }] })
    }

    pub fn of(value: Value) -> Self {
        Self::term(0, Number::one(), value)
    }

    pub fn parts(&self) -> &[Part] {
        &self.0
    }

    /// The operands, to be renumbered in the same order.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.0.iter_mut().map(|part| &mut part.value)
    }

    /// h^power·factor times this, for a factor other than zero.
    pub fn scaled(&self, power: usize, factor: &Number) -> Self {
        let scale = |part: &Part| Part {
            value: part.value,
            power: part.power + power,
            coefficient: part.coefficient.scaled(factor),
        };
        Self(self.0.iter().map(scale).collect())
    }

    /// h/k times this: the step of a Taylor recurrence.
    pub fn integrated(&self, k: usize) -> Self {
        self.scaled(1, &Number::ratio(1, k as i64))
    }
}

impl From<Scaled> for Expr {
    fn from((weight, value): Scaled) -> Self {
        Self::term(weight.power, weight.factor, value)
    }
}

impl Add for Expr {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        for part in other.0 {
            let key = (part.value, part.power);
            match self.0.binary_search_by_key(&key, |part| (part.value, part.power)) {
                Err(i) => self.0.insert(i, part),
                Ok(i) => {
                    self.0[i].coefficient = &self.0[i].coefficient + &part.coefficient;
                    if self.0[i].coefficient.is_zero() {
                        self.0.remove(i);
                    }
                }
            }
        }
        self
    }
}

impl Sub for Expr {
    type Output = Self;
    fn sub(self, mut other: Self) -> Self {
        for part in &mut other.0 {
            part.coefficient = -&part.coefficient;
        }
        self.add(other)
    }
}

impl std::iter::Sum for Expr {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}
