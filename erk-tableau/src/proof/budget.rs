//! Exact numbers can grow without limit, so a proof counts its work and stops when it is too much.
//! It counts operations, not time, so that every machine accepts the same files.

use std::cell::Cell;

use crate::coefficient::inverse_factorial;
use crate::{Coefficient, Number};

/// The budget ran out.
#[derive(Debug)]
pub(super) struct Exhausted;

/// The outcome of work that is charged to a [`Budget`].
pub(super) type Bounded<T> = Result<T, Exhausted>;

/// The work that is left, in products of two machine words.
pub(super) struct Budget(Cell<u64>);

impl Budget {
    pub fn of(work: u64) -> Self {
        Self(Cell::new(work))
    }

    /// Several seconds of an unoptimised build.
    pub fn standard() -> Self {
        Self::of(600_000_000)
    }

    /// Runs work that a finished proof has shown to be affordable.
    pub fn waived<T>(work: impl FnOnce(&Self) -> Bounded<T>) -> T {
        work(&Self::of(u64::MAX)).expect("2^64 operations take centuries")
    }

    pub fn spend(&self, work: u64) -> Bounded<()> {
        self.0.set(self.0.get().checked_sub(work).ok_or(Exhausted)?);
        Ok(())
    }

    /// Pays for a product of integers with this many bits, and for its allocation.
    pub fn spend_on_product(&self, x: u64, y: u64) -> Bounded<()> {
        self.spend(60 + (x / 64 + 1) * (y / 64 + 1))
    }

    /// Pays for the greatest common divisor of integers with this many bits.
    pub fn spend_on_gcd(&self, x: u64, y: u64) -> Bounded<()> {
        self.spend(60 + (x.min(y) / 64) * 400 + 3 * (x / 64 + 1) * (y / 64 + 1))
    }

    /// Pays for a sum, product or quotient.
    pub fn spend_on(&self, x: &Number, y: &Number) -> Bounded<()> {
        let fractions = if x.radicand() == 0 && y.radicand() == 0 { 1 } else { 3 };
        self.spend_on_gcd(fractions * x.bits(), fractions * y.bits())
    }

    pub fn add(&self, x: &Number, y: &Number) -> Bounded<Number> {
        self.spend_on(x, y).map(|()| x + y)
    }

    pub fn mul(&self, x: &Number, y: &Number) -> Bounded<Number> {
        self.spend_on(x, y).map(|()| x * y)
    }

    /// sum + factor·term.
    pub fn add_scaled(
        &self,
        sum: &Coefficient,
        factor: &Number,
        term: &Coefficient,
    ) -> Bounded<Coefficient> {
        self.spend(100 * sum.terms().len() as u64)?;
        for (phi, weight) in term.parts() {
            self.spend_on(weight, factor)?;
            self.spend_on(weight, &sum.weight(phi))?;
        }
        Ok(sum + &term.scaled(factor))
    }

    /// The coefficient of zⁿ, where φ_k(cz) = Σ cⁿzⁿ/(n + k)!.
    pub fn taylor(&self, function: &Coefficient, n: usize) -> Bounded<Number> {
        let mut sum = if n == 0 { function.constant().clone() } else { Number::zero() };
        for (phi, weight) in function.terms() {
            let mut term = self.mul(weight, &inverse_factorial(n + phi.k))?;
            for _ in 0..n {
                term = self.mul(&term, &phi.node)?;
            }
            sum = self.add(&sum, &term)?;
        }
        Ok(sum)
    }
}
