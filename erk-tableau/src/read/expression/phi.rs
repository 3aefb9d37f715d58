//! φ functions and exponentials, with their arguments as papers write them: `1/2`, `hM/2`, `-c_2 hA`.

use super::{Binding, Parsed, Parser, Term};
use crate::read::function::Function;
use crate::read::limits;
use crate::read::scope::Stop;
use crate::read::token::{self, Kind};
use crate::{Coefficient, Number};

/// What an argument holds besides numbers.
#[derive(Clone, Copy, Default)]
pub struct Argument {
    /// Whether its operator is called A or L, which in some papers is −M.
    may_be_reversed: bool,
}

/// The step size, which only an argument may hold, and which counts as 1 beside its operator.
const STEPS: [&str; 7] = ["h", "h_n", "dt", "tau", "τ", "Δt", "Delta"];

/// The operator of a name that stands for z: `z`, `hM`, `hA`, or in an argument also `M` or `x`.
fn operator(name: &str, is_argument: bool) -> Option<&str> {
    let after_step = STEPS.iter().rev().find_map(|step| name.strip_prefix(step));
    match after_step.unwrap_or(name) {
        "z" | "Z" if after_step.is_none() => Some("M"),
        "x" if after_step.is_none() && is_argument => Some("M"),
        letter @ ("M" | "A" | "L") if is_argument => Some(letter),
        "M" if after_step.is_some() => Some("M"),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn phi(&mut self, k: usize, stage: Option<usize>) -> Parsed {
        let token = self.advance();
        if !self.scope.allows_phi {
            let fault = token.fault("φ functions belong to the etd family");
            return Err(fault.with_help("add the line `family: etd`").into());
        }
        if k > limits::PHI {
            return Err(token
                .fault(format!("the highest φ function is phi{}", limits::PHI))
                .into());
        }
        let (node, spelling) = match stage {
            Some(i) => {
                let node = self.node(i, token.span())?.and_then(|node| node.as_number().cloned());
                let missing =
                    format!("{} is φ{k}(c{i}·hM), but no c[{i}] is given", token.quoted());
                (node.ok_or_else(|| token.fault(missing))?, format!("phi_{k}_{i}"))
            }
            None if self.kind == Kind::Open(')') => {
                let (node, argument) = self.multiple(Self::operand, true)?;
                (node, format!("phi{k}({argument})"))
            }
            None => (Number::one(), format!("phi{k}")),
        };
        self.term(token.start, Ok(Coefficient::phi(k, &node).into()), spelling, Binding::Atom)
    }

    /// The c of an argument cz, and its spelling. A φ function may be given c alone.
    fn multiple(
        &mut self,
        parse: fn(&mut Self) -> Parsed,
        is_phi: bool,
    ) -> Result<(Number, String), Stop> {
        let start = self.token.start;
        let outer = self.argument.replace(Argument::default());
        let term = self.nested(parse);
        let seen = std::mem::replace(&mut self.argument, outer).unwrap_or_default();
        let Term { value, spelling, .. } = term?;
        if let Some(node) = value.as_number().filter(|_| is_phi) {
            return Ok((node.clone(), spelling));
        }
        let Some(node) = value.as_multiple_of_z() else {
            let message = match is_phi {
                true => "the argument of a φ function must be a number, or a multiple of hM",
                false => "the argument of an exponential must be a multiple of hM",
            };
            return Err(self.fault(start, message).into());
        };
        let is_reversed =
            seen.may_be_reversed && *self.scope.is_reversed.get_or_insert(node.is_negative());
        let node = if is_reversed { -node } else { node.clone() };
        // Names stay, so that they can still be overridden.
        Ok(match token::has_prose(&spelling.replace("hM", "")) || spelling.contains('.') {
            true if is_reversed => (node, format!("-({spelling})")),
            true => (node, spelling),
            false => (node.clone(), node.to_string()),
        })
    }

    /// Whether the next token is the step size or the operator of an argument.
    pub(super) fn is_at_step(&self) -> bool {
        let name = token::plain_name(self.token.text);
        self.argument.is_some()
            && (STEPS.contains(&name.as_str()) || operator(&name, true).is_some())
            && self.subject(&name).is_none()
    }

    /// The value of a name that the file does not define, if the `etd` family gives it one.
    pub(super) fn symbol(&mut self) -> Option<Parsed> {
        let (start, name) = (self.token.start, token::plain_name(self.token.text));
        let next = token::first(self.ahead());
        if !self.scope.allows_phi {
            return None;
        }
        if matches!((name.as_str(), next.0), ("exp" | "Exp", Kind::Open(_)) | ("e", Kind::Caret)) {
            self.advance();
            if self.kind == Kind::Caret {
                self.advance();
            }
            return Some(self.multiple(Self::operand, false).and_then(|(node, argument)| {
                let value = Ok(Coefficient::phi(0, &node).into());
                self.term(start, value, format!("phi0({argument})"), Binding::Atom)
            }));
        }
        let (value, spelling) = match (operator(&name, self.argument.is_some()), &mut self.argument)
        {
            (Some(letter), argument) => {
                argument.iter_mut().for_each(|seen| seen.may_be_reversed |= letter != "M");
                (Function::z(), "hM")
            }
            (None, Some(_)) if STEPS.contains(&name.as_str()) => (Number::one().into(), "1"),
            _ => return None,
        };
        if name == "Delta" && next.1.text.starts_with('t') {
            self.recut(next.1.start + 1 - start);
        }
        self.advance();
        Some(self.term(start, Ok(value), spelling.into(), Binding::Atom))
    }
}
