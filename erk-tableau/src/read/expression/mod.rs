//! The one parser of entries. It yields the exact value and, for `format`, the spelling in ASCII.

mod phi;
mod reference;

use super::arithmetic::Outcome;
use super::body::Scale;
use super::function::Function;
use super::limits;
use super::piece::{Piece, is_minus};
use super::scope::{Scope, State, Stop};
use super::token::{self, Kind};
use crate::number::Variable;
use crate::{Fault, Number};

/// An expression.
pub struct Term {
    pub value: Function,
    pub spelling: String,
    binding: Binding,
}

/// How tightly a spelling holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

type Parsed = Result<Term, Stop>;

/// The value of `text`, times or over the factor of the array that it stands in.
pub fn evaluate(scope: &mut Scope, text: Piece, scale: Option<Scale>) -> Parsed {
    if scope.arithmetic.is_exhausted() {
        return Err(Stop::Reported);
    }
    let factor = scale.map(|scale| evaluate(scope, scale.factor, None)).transpose()?;
    let (kind, token) = token::first(text);
    let (start, argument) = (text.start, None);
    let mut parser = Parser { scope, text, kind, token, end: start, depth: 0, argument };
    let term = parser.sum()?;
    match factor {
        _ if parser.kind != Kind::End => Err(parser.unexpected()),
        Some(factor) if scale.is_some_and(|scale| scale.divides) => {
            parser.quotient(start, term, factor)
        }
        Some(factor) => parser.times(start, factor, term),
        None => Ok(term),
    }
}

impl Term {
    /// The spelling, in brackets if it binds less tightly than `binding`.
    fn bound(self, binding: Binding) -> String {
        if self.binding < binding { format!("({})", self.spelling) } else { self.spelling }
    }
}

struct Parser<'a> {
    scope: &'a mut Scope,
    text: Piece<'a>,
    /// The next token.
    kind: Kind,
    token: Piece<'a>,
    /// Where the token before it ends.
    end: usize,
    depth: usize,
    /// What has been seen of the argument of a φ function, while within one.
    argument: Option<phi::Argument>,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Piece<'a> {
        let token = self.token;
        self.end = token.end();
        (self.kind, self.token) = token::first(self.text.from(self.end - self.text.start));
        token
    }

    /// Takes the next token to have this many bytes.
    fn recut(&mut self, length: usize) {
        self.token = self.text.from(self.token.start - self.text.start).before(length);
    }

    /// The text after the next token.
    fn ahead(&self) -> Piece<'a> {
        self.text.from(self.token.end() - self.text.start)
    }

    /// A fault in all that was read since `start`.
    fn fault(&self, start: usize, message: impl Into<String>) -> Fault {
        Fault::new(message, Some(start..self.end.max(start)))
    }

    fn unexpected(&self) -> Stop {
        Stop::Fault(match self.kind {
            Kind::End if self.text.is_empty() => self.text.fault("a value is missing"),
            Kind::End => self.text.fault(format!("{} ends too early", self.text.quoted())),
            _ => self.token.fault(format!("unexpected {} in a number", self.token.quoted())),
        })
    }

    fn term(&self, start: usize, value: Outcome, spelling: String, binding: Binding) -> Parsed {
        let value = value.map_err(|message| self.fault(start, message))?;
        Ok(Term { value, spelling, binding })
    }

    fn sum(&mut self) -> Parsed {
        let start = self.token.start;
        let mut sum = self.product()?;
        while let Kind::Plus | Kind::Minus = self.kind {
            let is_minus = self.kind == Kind::Minus;
            self.advance();
            let term = self.product()?;
            let addend = if is_minus { &term.value.negated() } else { &term.value };
            let value = self.scope.arithmetic.add(&sum.value, addend);
            let sign = if is_minus { " - " } else { " + " };
            let spelling = sum.spelling + sign + &term.bound(Binding::Product);
            sum = self.term(start, value, spelling, Binding::Sum)?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Parsed {
        let start = self.token.start;
        let mut product = self.signed()?;
        let mut divides = false;
        loop {
            match self.kind {
                // Julia's `//` binds more tightly than `/`.
                Kind::Slash if divides && self.token.text == "//" => return Err(self.unclear()),
                Kind::Times | Kind::Slash => {
                    divides = self.kind == Kind::Slash;
                    self.advance();
                }
                // No φ can be in a denominator, and no step in that of an argument.
                Kind::Phi(..) => divides = false,
                Kind::Name if self.is_at_step() => divides = false,
                Kind::Name | Kind::Sqrt | Kind::Open(')' | ']') if divides => {
                    return Err(self.unclear());
                }
                Kind::Name | Kind::Sqrt | Kind::Open(')' | ']') => {}
                // After a number, as in `1\frac12`, it may be a mixed number.
                Kind::Frac if !divides && !product.spelling.ends_with(char::is_numeric) => {}
                _ => return Ok(product),
            }
            let factor = self.signed()?;
            product = match divides {
                true => self.quotient(start, product, factor)?,
                false => self.times(start, product, factor)?,
            };
        }
    }

    fn unclear(&self) -> Stop {
        let message = "it is unclear whether this factor is in the denominator";
        self.token.fault(message).with_help("add `*` or brackets").into()
    }

    fn times(&mut self, start: usize, x: Term, y: Term) -> Parsed {
        let value = self.scope.arithmetic.multiply(&x.value, &y.value);
        let spelling = x.bound(Binding::Product) + "*" + &y.bound(Binding::Product);
        self.term(start, value, spelling, Binding::Product)
    }

    fn quotient(&mut self, start: usize, x: Term, y: Term) -> Parsed {
        let value = self.scope.arithmetic.divide(&x.value, &y.value);
        let spelling = x.bound(Binding::Product) + "/" + &y.bound(Binding::Atom);
        self.term(start, value, spelling, Binding::Product)
    }

    /// Runs `parse` one level deeper. Every cycle of the grammar passes through here.
    fn nested(&mut self, parse: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == limits::NESTING {
            let message = format!("nesting is deeper than the limit of {}", limits::NESTING);
            return Err(self.token.fault(message).into());
        }
        self.depth += 1;
        let term = parse(self);
        self.depth -= 1;
        term
    }

    fn signed(&mut self) -> Parsed {
        let sign = self.kind;
        if !matches!(sign, Kind::Plus | Kind::Minus) {
            return self.power();
        }
        self.advance();
        let term = self.nested(Self::signed)?;
        if sign == Kind::Plus {
            return Ok(term);
        }
        let value = term.value.negated();
        let spelling = format!("-{}", term.bound(Binding::Product));
        Ok(Term { value, spelling, binding: Binding::Product })
    }

    fn power(&mut self) -> Parsed {
        let start = self.token.start;
        let base = self.atom()?;
        if self.kind != Kind::Caret {
            return Ok(base);
        }
        self.advance();
        let exponent = self.nested(Self::signed)?;
        let value = self.scope.arithmetic.power(&base.value, &exponent.value);
        let spelling = base.bound(Binding::Atom) + "^" + &exponent.bound(Binding::Atom);
        self.term(start, value, spelling, Binding::Product)
    }

    fn atom(&mut self) -> Parsed {
        let start = self.token.start;
        match self.kind {
            Kind::Literal => self.literal(),
            Kind::Vulgar(p, q) => {
                self.advance();
                let value = Ok(Number::ratio(p, q).into());
                self.term(start, value, format!("{p}/{q}"), Binding::Product)
            }
            Kind::Name => self.name(),
            Kind::Phi(k, stage) => self.phi(k, stage),
            Kind::Query => {
                let first = self.scope.first_open.ok_or_else(|| self.unexpected())?;
                let earlier = self.text.text[..start - self.text.start].matches('?').count();
                let value = Number::variable(
                    Variable::Open(first + earlier),
                    &self.scope.arithmetic.symbols.ring,
                );
                self.advance();
                self.term(start, Ok(value.into()), "?".into(), Binding::Atom)
            }
            Kind::Nothing => {
                self.advance();
                self.term(start, Ok(Function::default()), "0".into(), Binding::Atom)
            }
            Kind::Sqrt => {
                self.advance();
                let x = self.nested(Self::operand)?;
                let value = self.scope.arithmetic.sqrt(&x.value);
                self.term(start, value, format!("sqrt({})", x.spelling), Binding::Atom)
            }
            Kind::Frac => {
                self.advance();
                let (x, y) = (self.nested(Self::argument)?, self.nested(Self::argument)?);
                self.quotient(start, x, y)
            }
            Kind::Open(')' | ']') => {
                let Term { value, spelling, .. } = self.operand()?;
                Ok(Term { value, spelling: format!("({spelling})"), binding: Binding::Atom })
            }
            Kind::Open(_) => self.operand(),
            _ => Err(self.unexpected()),
        }
    }

    /// What is inside a pair of brackets, or else an atom.
    fn operand(&mut self) -> Parsed {
        let Kind::Open(close) = self.kind else { return self.atom() };
        let open = self.advance();
        let mut term = self.nested(Self::sum)?;
        if self.kind == Kind::Over {
            self.advance();
            let denominator = self.nested(Self::sum)?;
            term = self.quotient(open.end(), term, denominator)?;
        }
        match self.kind {
            Kind::Close(c) if c == close => self.advance(),
            Kind::End => return Err(open.fault("this bracket is never closed").into()),
            _ => return Err(self.unexpected()),
        };
        Ok(term)
    }

    /// An argument of `\frac`, which without braces is one digit: `\frac12`.
    fn argument(&mut self) -> Parsed {
        if self.kind == Kind::Literal {
            self.recut(1);
        }
        self.operand()
    }

    fn literal(&mut self) -> Parsed {
        let token = self.advance();
        let letter = token.text.matches(char::is_alphabetic).next();
        let is_name = |letter| !matches!(self.scope.state(letter), None | Some(State::Pending));
        if let Some(letter) = letter.filter(|&letter| is_name(letter))
            && token.text.contains(|c| c == '+' || is_minus(c))
            && !token.text.contains(['.', ','])
        {
            let message = format!("`{letter}` may be an exponent here, or the name");
            return Err(token.fault(message).with_help("add `*`, or a decimal point").into());
        }
        let follows_slash = self.text.text[..token.start - self.text.start].ends_with('/');
        if token.text.contains(',') && (follows_slash || self.kind == Kind::Slash) {
            let message = "a comma in a fraction may group digits, or separate entries";
            return Err(token.fault(message).with_help("write the fraction without it").into());
        }
        let mut spelling = String::from(token.text);
        if !token.text.bytes().all(|b| b.is_ascii_digit() || b == b'.') {
            spelling = spelling.replace("{,}", ".").replace(',', ".").replace(is_minus, "-");
            spelling = spelling.replace(char::is_alphabetic, "e").replace(token::groups_digits, "");
        }
        let value = self.scope.arithmetic.literal(&spelling);
        let whole = self.term(token.start, value, spelling, Binding::Atom)?;

        // A mixed number, such as 1½.
        let is_integer = token.text.bytes().all(|b| b.is_ascii_digit());
        if !(is_integer && matches!(self.kind, Kind::Vulgar(..))) {
            return Ok(whole);
        }
        let fraction = self.atom()?;
        let value = self.scope.arithmetic.add(&whole.value, &fraction.value);
        self.term(token.start, value, whole.spelling + " + " + &fraction.spelling, Binding::Sum)
    }
}
