//! Polynomials in a file's free names and open entries, with constant coefficients.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Number;

/// The most free names that a file may have: a byte of a `u64` holds each one's exponent.
pub const MAX_NAMES: usize = 8;
/// The highest degree of any polynomial.
pub const MAX_DEGREE: usize = 100;
/// The products of terms that reading may take, and again a proof.
pub const MAX_WORK: u64 = 1_400_000;

/// Formulas can grow without limit, so their arithmetic counts its work. It gives `None` past the limit.
#[derive(Debug, Default)]
pub struct Work(AtomicU64);

impl Work {
    /// Enough to tidy one formula for print.
    pub fn brief() -> Self {
        Self((MAX_WORK - MAX_WORK / 100).into())
    }

    pub fn spend(&self, work: u64) -> Option<()> {
        (self.0.fetch_add(work, Relaxed) + work <= MAX_WORK).then_some(())
    }

    pub fn spent(&self) -> u64 {
        self.0.load(Relaxed)
    }

    pub fn is_exhausted(&self) -> bool {
        self.spent() > MAX_WORK
    }

    pub fn reset(&self) {
        self.0.store(0, Relaxed);
    }

    /// Pays for a product of two coefficients, and for its sum with a third.
    pub fn spend_on(&self, x: &Number, y: &Number) -> Option<()> {
        let bits = x.bits() + y.bits() + if x.radicand() + y.radicand() > 0 { 512 } else { 0 };
        self.spend(if bits < 64 { 1 } else { 8 + bits / 16 + (bits / 128).pow(2) })
    }
}

/// A free name or an open entry, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Name(usize),
    Open(usize),
}

/// A product of variables. The order is graded, and a product keeps it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial {
    degree: usize,
    /// The exponents of the names, the first in the highest byte.
    names: u64,
    /// The open entries, sorted, each as often as it is a factor.
    open: Vec<usize>,
}

impl Monomial {
    pub fn of(variable: Variable) -> Self {
        match variable {
            Variable::Name(i) => Self { degree: 1, names: 1 << (56 - 8 * i), open: Vec::new() },
            Variable::Open(i) => Self { degree: 1, names: 0, open: vec![i] },
        }
    }

    pub fn exponent(&self, variable: Variable) -> usize {
        match variable {
            Variable::Name(i) => self.names.to_be_bytes()[i].into(),
            Variable::Open(i) => self.open.iter().filter(|&&j| j == i).count(),
        }
    }

    /// The variables, each as often as it is a factor.
    pub fn factors(&self) -> impl Iterator<Item = Variable> {
        let names = (0..MAX_NAMES).map(Variable::Name);
        let names = names.flat_map(|name| std::iter::repeat_n(name, self.exponent(name)));
        names.chain(self.open.iter().copied().map(Variable::Open))
    }

    pub fn open_entries(&self) -> &[usize] {
        &self.open
    }

    fn times(&self, other: &Self) -> Self {
        let mut open = Vec::new();
        if !self.open.is_empty() || !other.open.is_empty() {
            open = [&self.open[..], &other.open].concat();
            open.sort_unstable();
        }
        Self { degree: self.degree + other.degree, names: self.names + other.names, open }
    }

    fn over(&self, other: &Self) -> Option<Self> {
        // No exponent reaches 128, so the top bit of a byte shows a borrow.
        const TOPS: u64 = 0x8080_8080_8080_8080;
        (((self.names | TOPS) - other.names) & TOPS == TOPS).then_some(())?;
        let mut open = self.open.clone();
        for i in &other.open {
            open.remove(open.binary_search(i).ok()?);
        }
        Some(Self { degree: self.degree - other.degree, names: self.names - other.names, open })
    }
}

/// The nonzero coefficients.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(pub BTreeMap<Monomial, Number>);

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: Number) -> Self {
        Self((!coefficient.is_zero()).then_some((monomial, coefficient)).into_iter().collect())
    }

    pub fn constant(number: Number) -> Self {
        Self::term(Monomial::default(), number)
    }

    pub fn degree(&self) -> usize {
        self.0.last_key_value().map_or(0, |(monomial, _)| monomial.degree)
    }

    /// The coefficient of the greatest monomial.
    pub fn lead(&self) -> Number {
        self.0.last_key_value().map(|(_, lead)| lead.clone()).unwrap_or_default()
    }

    /// The variables that occur, in order.
    pub fn variables(&self) -> Vec<Variable> {
        let all: std::collections::BTreeSet<_> =
            self.0.keys().flat_map(Monomial::factors).collect();
        all.into_iter().collect()
    }

    /// self += coefficient·monomial·other.
    fn add_multiple(
        &mut self,
        monomial: &Monomial,
        coefficient: &Number,
        other: &Self,
        work: &Work,
    ) -> Option<()> {
        for (key, x) in &other.0 {
            work.spend_on(coefficient, x)?;
            self.add_term(monomial.times(key), &(coefficient * x));
        }
        Some(())
    }

    fn add_term(&mut self, monomial: Monomial, x: &Number) {
        use std::collections::btree_map::Entry;
        match self.0.entry(monomial) {
            Entry::Vacant(entry) => drop(entry.insert(x.clone())),
            Entry::Occupied(mut entry) => match entry.get() + x {
                sum if sum.is_zero() => drop(entry.remove()),
                sum => *entry.get_mut() = sum,
            },
        }
    }

    pub fn plus(mut self, other: &Self, work: &Work) -> Option<Self> {
        self.add_multiple(&Monomial::default(), &Number::one(), other, work).map(|()| self)
    }

    pub fn times(&self, other: &Self, work: &Work) -> Option<Self> {
        work.spend(if self.degree() + other.degree() > MAX_DEGREE { MAX_WORK + 1 } else { 1 })?;
        let mut product = Self::default();
        for (monomial, coefficient) in &self.0 {
            product.add_multiple(monomial, coefficient, other, work)?;
        }
        Some(product)
    }

    pub fn scaled(&self, factor: &Number, work: &Work) -> Option<Self> {
        Self::constant(factor.clone()).times(self, work)
    }

    /// The quotient by a monic divisor, if that leaves no remainder.
    pub fn over(&self, divisor: &Self, work: &Work) -> Option<Option<Self>> {
        let ends =
            |p: &Self| Some((p.0.first_key_value()?.0.clone(), p.0.last_key_value()?.0.clone()));
        let (Some((least, _)), Some((last, lead))) = (ends(self), ends(divisor)) else {
            return Some(None);
        };
        // The least terms divide too, which bounds the quotient from below.
        let Some(floor) = least.over(&last) else { return Some(None) };
        work.spend(1 + self.0.len() as u64 / 4)?;
        let (mut rest, mut quotient) = (self.clone(), Self::default());
        while let Some((monomial, coefficient)) = rest.0.last_key_value() {
            let Some(step) = monomial.over(&lead).filter(|step| *step >= floor) else {
                return Some(None);
            };
            let coefficient = coefficient.clone();
            rest.add_multiple(&step, &-&coefficient, divisor, work)?;
            quotient.0.insert(step, coefficient);
        }
        Some(Some(quotient))
    }

    /// The coefficients of the powers of one variable, from the constant up.
    pub fn by_powers(&self, variable: Variable) -> Vec<Self> {
        let (unit, mut powers) = (Monomial::of(variable), vec![Self::default()]);
        for (monomial, coefficient) in &self.0 {
            let (mut rest, mut k) = (monomial.clone(), 0);
            while let Some(lower) = rest.over(&unit) {
                (rest, k) = (lower, k + 1);
            }
            powers.resize(powers.len().max(k + 1), Self::default());
            powers[k].0.insert(rest, coefficient.clone());
        }
        powers
    }

    /// The value where the names have these values. It has no open entry.
    pub fn at(&self, values: &[Number], work: &Work) -> Option<Number> {
        self.0.iter().try_fold(Number::zero(), |sum, (monomial, coefficient)| {
            let term = monomial.factors().try_fold(coefficient.clone(), |term, variable| {
                let Variable::Name(i) = variable else { return None };
                work.spend_on(&term, &values[i]).map(|()| &term * &values[i])
            })?;
            work.spend_on(&sum, &term).map(|()| &sum + &term)
        })
    }
}
