//! The one parser of entries. It yields the exact value and, for `format`, the spelling in ASCII.

use std::collections::BTreeMap;

use super::arithmetic::{Arithmetic, Outcome};
use super::piece::{Piece, is_minus};
use super::token::{self, Kind};
use super::{key, limits};
use crate::{Coefficient, Fault, Number};

/// What an expression may refer to.
#[derive(Default)]
pub struct Scope {
    /// `None` for a name whose definition is at fault.
    pub names: BTreeMap<String, Option<Coefficient>>,
    pub allows_phi: bool,
    pub arithmetic: Arithmetic,
}

/// An expression.
pub struct Term {
    pub value: Coefficient,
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

/// The fault is `None` if its cause was reported before.
type Parsed = Result<Term, Option<Fault>>;

impl Scope {
    pub fn evaluate(&mut self, text: Piece) -> Parsed {
        if self.arithmetic.is_exhausted() {
            return Err(None);
        }
        let (kind, token) = token::first(text);
        let mut parser = Parser { scope: self, text, kind, token, end: text.start, depth: 0 };
        let term = parser.sum()?;
        if parser.kind == Kind::End { Ok(term) } else { Err(parser.unexpected()) }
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
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Piece<'a> {
        let token = self.token;
        self.end = token.end();
        (self.kind, self.token) = token::first(self.text.from(self.end - self.text.start));
        token
    }

    /// A fault in all that was read since `start`.
    fn fault(&self, start: usize, message: impl Into<String>) -> Fault {
        Fault::new(message, Some(start..self.end.max(start)))
    }

    fn unexpected(&self) -> Option<Fault> {
        Some(match self.kind {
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
            let addend = if is_minus { &-&term.value } else { &term.value };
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
                Kind::Times | Kind::Slash => {
                    divides = self.kind == Kind::Slash;
                    self.advance();
                }
                Kind::Name | Kind::Phi(_) | Kind::Sqrt | Kind::Open(')') if divides => {
                    let message = "it is unclear whether this factor is in the denominator";
                    return Err(Some(self.token.fault(message).with_help("add `*` or brackets")));
                }
                Kind::Name | Kind::Phi(_) | Kind::Sqrt | Kind::Open(')') => {}
                _ => return Ok(product),
            }
            let factor = self.signed()?;
            product = if divides {
                self.quotient(start, product, factor)?
            } else {
                let value = self.scope.arithmetic.multiply(&product.value, &factor.value);
                let spelling =
                    product.bound(Binding::Product) + "*" + &factor.bound(Binding::Product);
                self.term(start, value, spelling, Binding::Product)?
            };
        }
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
            return Err(Some(self.token.fault(message)));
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
        let value = -&term.value;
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
            Kind::Phi(k) => self.phi(k),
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
            Kind::Open(')') => {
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
            Kind::End => return Err(Some(open.fault("this bracket is never closed"))),
            _ => return Err(self.unexpected()),
        };
        Ok(term)
    }

    /// An argument of `\frac`, which without braces is one digit: `\frac12`.
    fn argument(&mut self) -> Parsed {
        if self.kind == Kind::Literal {
            self.token = self.token.before(1);
        }
        self.operand()
    }

    fn literal(&mut self) -> Parsed {
        let token = self.advance();
        let letter = token.text.matches(char::is_alphabetic).next();
        if let Some(letter) = letter.filter(|letter| self.scope.names.contains_key(*letter))
            && token.text.contains(|c| c == '+' || is_minus(c))
            && !token.text.contains(['.', ','])
        {
            let message = format!("`{letter}` may be an exponent here, or the name");
            return Err(Some(token.fault(message).with_help("add `*`, or a decimal point")));
        }
        let follows_slash = self.text.text[..token.start - self.text.start].ends_with('/');
        if token.text.contains(',') && (follows_slash || self.kind == Kind::Slash) {
            let message = "a comma in a fraction may group digits, or separate entries";
            return Err(Some(token.fault(message).with_help("write the fraction without it")));
        }
        let mut spelling = String::from(token.text);
        if !token.text.bytes().all(|b| b.is_ascii_digit() || b == b'.') {
            spelling = spelling.replace("{,}", ".").replace(',', ".").replace(is_minus, "-");
            spelling = spelling.replace(char::is_alphabetic, "e");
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

    fn name(&mut self) -> Parsed {
        let name = self.advance();
        let Some(value) = self.scope.names.get(name.text) else {
            let help = match key::nearest(name.text, self.scope.names.keys().map(String::as_str)) {
                Some((near, 1)) if near.len() > 1 => format!("did you mean `{near}`?"),
                _ => "define it first, as in `let a = 1/2`; a comment starts with `#`".into(),
            };
            return Err(Some(
                name.fault(format!("unknown name {}", name.quoted())).with_help(help),
            ));
        };
        let value = value.clone().ok_or(None)?;
        let value = self.scope.arithmetic.touch(&value).map(|()| value);
        self.term(name.start, value, name.text.into(), Binding::Atom)
    }

    fn phi(&mut self, k: usize) -> Parsed {
        let token = self.advance();
        if !self.scope.allows_phi {
            let fault = token.fault("φ functions belong to the etd family");
            return Err(Some(fault.with_help("add the line `family: etd`")));
        }
        if k > limits::PHI {
            return Err(Some(token.fault(format!("the highest φ function is phi{}", limits::PHI))));
        }
        let (mut node, mut spelling) = (Coefficient::from(Number::one()), format!("phi{k}"));
        if self.kind == Kind::Open(')') {
            let argument = self.operand()?;
            (node, spelling) = (argument.value, format!("phi{k}({})", argument.spelling));
        }
        let value = node.as_number().map(|node| Coefficient::phi(k, node));
        let value = value.ok_or_else(|| "the argument of a φ function must be a number".into());
        self.term(token.start, value, spelling, Binding::Atom)
    }
}
