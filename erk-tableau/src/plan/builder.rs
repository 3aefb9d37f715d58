//! Turns expressions into operations, and never records the same operation twice.

use super::expr::Expr;
use super::{Name, Op, Scaled, Value, Weight};
use crate::Number;

/// y₀.
pub(super) const STATE: Value = 0;
/// f(t₀, y₀).
pub(super) const SLOPE: Value = 1;

/// An operation before `finish`.
pub(super) struct Draft {
    pub op: Op<Expr>,
    pub name: Option<Name>,
}

pub(super) struct Builder {
    pub drafts: Vec<Draft>,
}

impl Builder {
    pub fn new() -> Self {
        let state = Draft { op: Op::State, name: Some(("y", 0)) };
        let slope = Op::Eval { node: Number::zero(), state: STATE };
        Self { drafts: vec![state, Draft { op: slope, name: Some(("f", 1)) }] }
    }

    pub fn record(&mut self, op: Op<Expr>) -> Value {
        self.drafts.iter().position(|draft| draft.op == op).unwrap_or_else(|| {
            self.drafts.push(Draft { op, name: None });
            self.drafts.len() - 1
        })
    }

    /// Names a value in formulas, unless it has a name.
    pub fn name(&mut self, value: Value, name: Name) -> Value {
        self.drafts[value].name.get_or_insert(name);
        value
    }

    /// A vector that equals `expr`.
    pub fn value(&mut self, expr: Expr) -> Value {
        match expr.parts() {
            [part] if expr == Expr::of(part.value) => part.value,
            _ => self.record(Op::Sum(expr)),
        }
    }

    /// A multiple of a vector that equals `expr`, which is not zero and has no matrix function.
    /// The factor is taken out so that multiples of one sum share it, and its product by M.
    pub fn scaled(&mut self, expr: &Expr) -> Scaled {
        let factor = expr.parts()[0].coefficient.constant().clone();
        let power = expr.parts().iter().map(|part| part.power).min().unwrap_or(0);
        let rest = expr.parts().iter().map(|part| {
            Expr::term(part.power - power, part.coefficient.constant() / &factor, part.value)
        });
        let value = self.value(rest.sum());
        (Weight { factor, power }, value)
    }

    /// M·expr.
    pub fn product(&mut self, expr: &Expr) -> Expr {
        let (weight, value) = self.scaled(expr);
        (weight, self.record(Op::Product(value))).into()
    }

    /// The coefficient of s^degree in f along y₀ + s·curve₁ + s²·curve₂ + …, named `letter`.
    pub fn taylor(&mut self, letter: &'static str, degree: usize, curve: &[Expr]) -> Expr {
        let curve = curve.iter().map(|coefficient| self.scaled(coefficient)).collect();
        let value = self.record(Op::Taylor { degree, curve });
        Expr::of(self.name(value, (letter, degree)))
    }

    /// J·direction.
    pub fn jacobian(&mut self, direction: &Expr) -> Expr {
        let direction = self.scaled(direction);
        Expr::of(self.record(Op::Jacobian(direction)))
    }
}
