//! Rational functions of a file's free names and open entries.
//!
//! The denominator is kept in factors, so that a sum needs no greatest common divisor, and the
//! factors are the values to exclude. A formula is zero only if its numerator is, so the test of an
//! identity is exact whether or not every factor was found.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::factor::factors;
use super::polynomial::{Monomial, Polynomial, Variable, Work};
use super::{Form, Number};

/// What the formulas of one file share.
#[derive(Debug, Default)]
pub struct Ring {
    pub names: Vec<String>,
    /// Once this is exhausted, results mean nothing, and whoever asked for them must refuse the file.
    pub work: Work,
}

/// The power of each monic factor.
pub type Factors = BTreeMap<Polynomial, usize>;

/// top/bottom, which is no constant. An empty `top` marks a result that was too much work.
#[derive(Clone, Debug)]
pub struct Formula {
    pub top: Polynomial,
    pub bottom: Factors,
    pub ring: Arc<Ring>,
}

impl Formula {
    fn of(number: &Number, ring: &Arc<Ring>) -> Arc<Self> {
        match &number.0 {
            Form::Formula(formula) => formula.clone(),
            _ => Arc::new(Self {
                top: Polynomial::constant(number.clone()),
                bottom: Factors::new(),
                ring: ring.clone(),
            }),
        }
    }

    /// Runs an operation on two numbers, if either is a formula.
    pub fn combine(
        x: &Number,
        y: &Number,
        operation: fn(&Self, &Self) -> Option<(Polynomial, Factors)>,
    ) -> Option<Number> {
        let ring = &x.formula().or(y.formula())?.ring;
        let parts =
            ring.work.spend(4).and_then(|()| operation(&Self::of(x, ring), &Self::of(y, ring)));
        Some(Self::number(parts, ring))
    }

    fn number(parts: Option<(Polynomial, Factors)>, ring: &Arc<Ring>) -> Number {
        let (top, bottom) = match parts {
            Some((top, bottom)) if top.0.is_empty() || top.degree() == 0 && bottom.is_empty() => {
                return top.lead();
            }
            parts => parts.unwrap_or_default(),
        };
        Number(Form::Formula(Arc::new(Self { top, bottom, ring: ring.clone() })))
    }

    pub fn sum(&self, other: &Self) -> Option<(Polynomial, Factors)> {
        let work = &self.ring.work;
        let mut bottom = self.bottom.clone();
        for (factor, &power) in &other.bottom {
            let own = bottom.entry(factor.clone()).or_default();
            *own = power.max(*own);
        }
        let raised = |x: &Self| {
            let lacking = bottom
                .iter()
                .map(|(factor, power)| (factor, power - x.bottom.get(factor).unwrap_or(&0)));
            product(x.top.clone(), lacking, work)
        };
        let mut top = raised(self)?.plus(&raised(other)?, work)?;
        // Only a factor that both have equally often can cancel.
        for (factor, power) in bottom
            .iter_mut()
            .filter(|(factor, _)| self.bottom.get(factor) == other.bottom.get(factor))
        {
            cancel(&mut top, factor, power, work)?;
        }
        bottom.retain(|_, power| *power > 0);
        Some((top, bottom))
    }

    pub fn product(&self, other: &Self) -> Option<(Polynomial, Factors)> {
        let work = &self.ring.work;
        let (mut tops, mut bottom) = ([self.top.clone(), other.top.clone()], Factors::new());
        for (top, factors) in tops.iter_mut().zip([&other.bottom, &self.bottom]) {
            for (factor, &(mut power)) in factors {
                work.spend(factor.0.len() as u64)?;
                cancel(top, factor, &mut power, work)?;
                *bottom.entry(factor.clone()).or_default() += power;
            }
        }
        bottom.retain(|_, power| *power > 0);
        let degree: usize = bottom.iter().map(|(factor, power)| factor.degree() * power).sum();
        work.spend(if degree > super::MAX_DEGREE { super::MAX_WORK + 1 } else { 0 })?;
        Some((tops[0].times(&tops[1], work)?, bottom))
    }

    pub fn reciprocal(&self) -> Number {
        let parts = || {
            let work = &self.ring.work;
            work.spend(1)?;
            let scale = Polynomial::constant(&Number::one() / self.top.0.values().next_back()?);
            let mut bottom = Factors::new();
            factors(&self.top, work)?
                .into_iter()
                .for_each(|factor| *bottom.entry(factor).or_default() += 1);
            Some((
                product(scale, self.bottom.iter().map(|(factor, &power)| (factor, power)), work)?,
                bottom,
            ))
        };
        Self::number(parts(), &self.ring)
    }

    /// `top` over this formula's denominator.
    fn with_top(&self, mut top: Polynomial) -> Number {
        let mut bottom = self.bottom.clone();
        let done = bottom
            .iter_mut()
            .try_for_each(|(factor, power)| cancel(&mut top, factor, power, &self.ring.work));
        bottom.retain(|_, power| *power > 0);
        Self::number(done.map(|()| (top, bottom)), &self.ring)
    }

    fn key(&self) -> (&Polynomial, &Factors) {
        (&self.top, &self.bottom)
    }
}

fn product<'a>(
    mut top: Polynomial,
    factors: impl Iterator<Item = (&'a Polynomial, usize)>,
    work: &Work,
) -> Option<Polynomial> {
    for factor in factors.flat_map(|(factor, power)| std::iter::repeat_n(factor, power)) {
        top = factor.times(&top, work)?;
    }
    Some(top)
}

fn cancel(top: &mut Polynomial, factor: &Polynomial, power: &mut usize, work: &Work) -> Option<()> {
    while *power > 0
        && let Some(quotient) = top.over(factor, work)?
    {
        (*top, *power) = (quotient, *power - 1);
    }
    Some(())
}

/// What it takes to solve for open entries, and to give the free names their values.
impl Number {
    pub(crate) fn variable(variable: Variable, ring: &Arc<Ring>) -> Self {
        Formula::number(
            Some((Polynomial::term(Monomial::of(variable), Self::one()), Factors::new())),
            ring,
        )
    }

    pub(crate) fn formula(&self) -> Option<&Formula> {
        let Form::Formula(formula) = &self.0 else { return None };
        Some(formula)
    }

    /// The open entries in this number.
    pub(crate) fn open_entries(&self) -> BTreeSet<usize> {
        let polynomials = self
            .formula()
            .into_iter()
            .flat_map(|formula| formula.bottom.keys().chain([&formula.top]));
        polynomials
            .flat_map(|polynomial| polynomial.0.keys())
            .flat_map(Monomial::open_entries)
            .copied()
            .collect()
    }

    /// The degree of the numerator in the open entries.
    pub(crate) fn open_degree(&self) -> usize {
        let monomials = self.formula().into_iter().flat_map(|formula| formula.top.0.keys());
        monomials.map(|monomial| monomial.open_entries().len()).max().unwrap_or(0)
    }

    /// The coefficients of the powers of an open entry that is not in the denominator.
    pub(crate) fn by_powers(&self, open: usize) -> Vec<Self> {
        let has = |formula: &&Formula| {
            formula.top.0.keys().any(|monomial| monomial.open_entries().contains(&open))
        };
        let Some(formula) = self.formula().filter(has) else { return vec![self.clone()] };
        formula
            .top
            .by_powers(Variable::Open(open))
            .into_iter()
            .map(|top| formula.with_top(top))
            .collect()
    }

    pub(crate) fn substituted(&self, open: usize, value: &Self) -> Self {
        self.by_powers(open)
            .iter()
            .rev()
            .fold(Self::zero(), |sum, coefficient| &(&sum * value) + coefficient)
    }

    /// The factors of the denominator.
    pub(crate) fn poles(&self) -> impl Iterator<Item = Self> {
        self.formula().into_iter().flat_map(|formula| {
            formula.bottom.keys().map(|factor| {
                Formula::number(Some((factor.clone(), Factors::new())), &formula.ring)
            })
        })
    }

    /// The value where the names have these values, unless that is a pole or too much work.
    pub(crate) fn at(&self, values: &[Self]) -> Option<Self> {
        let Some(Formula { top, bottom, ring }) = self.formula() else { return Some(self.clone()) };
        let mut value = top.at(values, &ring.work)?;
        for (factor, &power) in bottom {
            let divisor = factor.at(values, &ring.work).filter(|divisor| !divisor.is_zero())?;
            for _ in 0..power {
                value = ring.work.spend_on(&value, &divisor).map(|()| &value / &divisor)?;
            }
        }
        Some(value)
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

/// An order for maps. It says nothing of size.
impl Ord for Formula {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Formula {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
