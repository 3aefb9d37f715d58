//! A plan as formulas, for `erk show` and method cards.

use num_traits::{One, Signed, Zero};

use super::{Op, Plan, Term, Value, Weight};
use crate::{Coefficient, Number};

/// A number that takes more characters than this is shown as a rounded decimal.
const LONGEST_NUMBER: usize = 32;

/// How formulas are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Plain text.
    Text,
    /// LaTeX, in math mode, with `&=` for an `aligned` environment.
    Latex,
}

impl Plan {
    /// One equation for each vector, in the order computed. Products by M are written in place,
    /// and `[s^k]` takes a Taylor coefficient.
    pub fn formulas(&self, notation: Notation) -> Vec<String> {
        let mut printer = Printer { plan: self, notation, names: Vec::new() };
        let mut unnamed = 0;
        let mut lines = Vec::new();
        for instruction in &self.instructions {
            let formula = printer.op(&instruction.op);
            if matches!(instruction.op, Op::State | Op::Product(_)) {
                printer.names.push(formula);
                continue;
            }
            let (letter, index) = instruction.name.unwrap_or_else(|| {
                unnamed += 1;
                ("v", unnamed)
            });
            let name = printer.subscript(letter, index);
            lines.push(format!("{name} {} {formula}", printer.pick("=", "&=")));
            printer.names.push(name);
        }
        lines
    }
}

struct Printer<'a> {
    plan: &'a Plan,
    notation: Notation,
    names: Vec<String>,
}

/// A summand: whether it is negative, and its absolute value.
type Summand = (bool, String);

impl Printer<'_> {
    fn op(&self, op: &Op) -> String {
        let (t0, y0) = (self.subscript("t", 0), self.subscript("y", 0));
        match op {
            Op::State => y0,
            Op::Eval { node, state } => {
                let later = (!node.is_zero()).then(|| self.summand(node, 1, ""));
                let time = sum([(false, t0)].into_iter().chain(later));
                format!("f({time}, {})", self.names[*state])
            }
            Op::Product(value) => format!("M {}", self.names[*value]),
            Op::Taylor { degree, curve } => {
                let terms = curve.iter().zip(1..).map(|((weight, value), k)| {
                    self.scaled(weight, &format!("{} ", self.power("s", k)), *value)
                });
                let curve = sum([(false, y0)].into_iter().chain(terms));
                format!("[{}] f({t0} + s h, {curve})", self.power("s", *degree))
            }
            Op::Jacobian((weight, value)) => {
                let jacobian = format!("{}({t0}, {y0}) ", self.pick("df/dy", r"\partial_y f"));
                sum([self.scaled(weight, &jacobian, *value)])
            }
            Op::Sum(terms) => {
                sum(terms.chunk_by(|a, b| a.function == b.function).flat_map(|g| self.group(g)))
            }
        }
    }

    fn group(&self, terms: &[Term]) -> Vec<Summand> {
        let plain = terms.iter().map(|term| self.scaled(&term.weight, "", term.value));
        let Some(index) = terms[0].function else { return plain.collect() };
        let function = self.function(&self.plan.functions[index]);
        match terms {
            [term] => vec![self.scaled(&term.weight, &format!("{function} "), term.value)],
            _ => vec![(false, format!("{function} ({})", sum(plain)))],
        }
    }

    fn function(&self, function: &Coefficient) -> String {
        let terms = function.terms().map(|(phi, weight)| {
            let name = match phi.k {
                0 => self.pick("exp", r"\exp").to_owned(),
                k => self.subscript(self.pick("phi", r"\varphi"), k),
            };
            let argument = sum([self.summand(&phi.node, 0, "hM")]);
            self.summand(weight, 0, &format!("{name}({argument})"))
        });
        if terms.len() == 1 { sum(terms) } else { format!("({})", sum(terms)) }
    }

    fn scaled(&self, weight: &Weight, operator: &str, value: Value) -> Summand {
        self.summand(&weight.factor, weight.power, &format!("{operator}{}", self.names[value]))
    }

    /// factor·h^power·rest.
    fn summand(&self, factor: &Number, power: usize, rest: &str) -> Summand {
        let size = factor.abs();
        let number = (!size.is_one()).then(|| self.number(&size));
        let h = (power > 0).then(|| self.power("h", power));
        let rest = (!rest.is_empty()).then(|| rest.to_owned());
        let factors: Vec<String> = [number, h, rest].into_iter().flatten().collect();
        (factor.is_negative(), factors.join(" "))
    }

    fn number(&self, number: &Number) -> String {
        let (text, (rational, surd, radicand)) = (number.to_string(), number.parts());
        if text.len() > LONGEST_NUMBER {
            return format!("{}{}", number.to_f64(), self.pick("...", r"\ldots"));
        }
        if radicand == 0 {
            return match self.notation == Notation::Text || rational.is_integer() {
                true => text,
                false => format!(r"\tfrac{{{}}}{{{}}}", rational.numer(), rational.denom()),
            };
        }
        let root = match self.notation {
            Notation::Text => format!("sqrt({radicand})"),
            Notation::Latex => format!(r"\sqrt{{{radicand}}}"),
        };
        let root = self.summand(&surd.clone().into(), 0, &root);
        if rational.is_zero() {
            return root.1;
        }
        let first = match rational.abs().is_one() {
            true => (rational.is_negative(), "1".to_owned()),
            false => self.summand(&rational.clone().into(), 0, ""),
        };
        format!("({})", sum([first, root]))
    }

    fn subscript(&self, letter: &str, index: usize) -> String {
        format!("{letter}{}{index}{}", self.pick("", "_{"), self.pick("", "}"))
    }

    fn power(&self, letter: &str, exponent: usize) -> String {
        match exponent {
            1 => letter.to_owned(),
            _ => format!("{letter}^{}{exponent}{}", self.pick("", "{"), self.pick("", "}")),
        }
    }

    fn pick(&self, text: &'static str, latex: &'static str) -> &'static str {
        match self.notation {
            Notation::Text => text,
            Notation::Latex => latex,
        }
    }
}

fn sum(summands: impl IntoIterator<Item = Summand>) -> String {
    let mut text = String::new();
    for (negative, size) in summands {
        text += match (text.is_empty(), negative) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &size;
    }
    text
}
