//! Formulas in factors, as the reader takes them back: `(3*p - 2)/(6*q*(p - q))`.

use std::fmt;

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::factor::factors;
use super::formula::Formula;
use super::polynomial::{Monomial, Polynomial, Variable, Work};
use super::{Number, common_denominator};

impl Formula {
    /// The terms of scale·polynomial.
    fn terms(&self, polynomial: &Polynomial, scale: &Number) -> String {
        let mut text = String::new();
        for (monomial, coefficient) in polynomial.0.iter().rev() {
            let coefficient = coefficient * scale;
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, negative) => {
                    if negative {
                        "-"
                    } else {
                        ""
                    }
                }
                (false, negative) => {
                    if negative {
                        " - "
                    } else {
                        " + "
                    }
                }
            };
            let mut parts = self.powers(monomial);
            if parts.is_empty() || !coefficient.abs().is_one() {
                parts.insert(0, bracketed(&coefficient.abs()));
            }
            text += &parts.join("*");
        }
        text
    }

    fn powers(&self, monomial: &Monomial) -> Vec<String> {
        let factors: Vec<_> = monomial.factors().collect();
        let name =
            |variable| if let Variable::Name(i) = variable { &self.ring.names[i] } else { "?" };
        factors.chunk_by(|x, y| x == y).map(|run| raised(name(run[0]).into(), run.len())).collect()
    }

    /// Each factor with whole coefficients, and the number by which that has multiplied them all.
    fn whole_factors<'a>(
        &self,
        factors: impl Iterator<Item = (&'a Polynomial, usize)>,
    ) -> (Vec<String>, Number) {
        let mut factors: Vec<_> = factors.collect();
        factors.sort_by_key(|&(factor, _)| {
            (factor.degree(), factor.0.len(), std::cmp::Reverse(factor.0.keys().next_back()))
        });
        let mut total = Number::one();
        let texts = factors.into_iter().map(|(factor, power)| {
            let scale = common_denominator(factor.0.values());
            (0..power).for_each(|_| total = &total * &scale);
            let text = self.terms(factor, &scale);
            raised(if factor.0.len() > 1 { format!("({text})") } else { text }, power)
        });
        (texts.collect(), total)
    }

    /// The equation on which this polynomial vanishes: `p = 2/3`, `p = q` or `6*p*q - 4*p + 3 = 0`.
    pub fn zeros(&self) -> String {
        let mut rest = self.top.clone();
        match rest.0.pop_last().filter(|_| self.top.degree() == 1) {
            Some((name, _)) if rest.0.is_empty() => format!("{} = 0", self.powers(&name).concat()),
            Some((name, lead)) => format!(
                "{} = {}",
                self.powers(&name).concat(),
                self.terms(&rest, &(&Number::from(-1) / &lead))
            ),
            None => {
                format!("{} = 0", self.terms(&self.top, &common_denominator(self.top.0.values())))
            }
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut number, all) = (self.top.lead(), factors(&self.top, &Work::brief()));
        let (mut above, scale) = match &all {
            Some(all) => {
                self.whole_factors(all.chunk_by(|x, y| x == y).map(|run| (&run[0], run.len())))
            }
            None => (vec![format!("({})", self.terms(&self.top, &Number::one()))], number.clone()),
        };
        let (mut below, other) =
            self.whole_factors(self.bottom.iter().map(|(factor, &power)| (factor, power)));
        number = &(&number * &other) / if scale.is_zero() { &other } else { &scale };

        let (a, b, _) = number.parts();
        let denominator = a.denom().lcm(b.denom());
        let numerator = &number.abs() * &BigRational::from_integer(denominator.abs()).into();
        if above.is_empty() || !numerator.is_one() {
            above.insert(0, bracketed(&numerator));
        }
        if !denominator.is_one() {
            below.insert(0, denominator.to_string());
        }
        let sign = if number.is_negative() { "-" } else { "" };
        match (&above[..], &below[..]) {
            ([sum], []) if sign.is_empty() && sum.starts_with('(') && sum.ends_with(')') => {
                f.write_str(&sum[1..sum.len() - 1])
            }
            (_, []) => write!(f, "{sign}{}", above.join("*")),
            (_, [only]) => write!(f, "{sign}{}/{only}", above.join("*")),
            _ => write!(f, "{sign}{}/({})", above.join("*"), below.join("*")),
        }
    }
}

fn bracketed(number: &Number) -> String {
    let text = number.to_string();
    if text.contains(['+', '-']) { format!("({text})") } else { text }
}

fn raised(text: String, power: usize) -> String {
    if power == 1 { text } else { format!("{text}^{power}") }
}
