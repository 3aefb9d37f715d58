//! A diagonal M, whose functions are tables of numbers.

use std::sync::Arc;

use num_complex::Complex;
use num_traits::Zero;

use super::eigenvalues::Eigenvalues;
use super::engine::{Engine, Operator, Sealed};
use crate::error::Error;
use crate::kernel::{Buffer, Diagonals};
use crate::matrix_function::{Rates, Tally};
use crate::scalar::Scalar;
use crate::term::{Function, Term};
use crate::whole::Whole;

/// A diagonal linear part M, such as a differential operator in Fourier space.
///
/// Each stage is one pass over the state. If no entry has an imaginary part, a complex state is
/// multiplied by real numbers only. Results below the smallest normal number (2.2e-308, or 1.2e-38
/// in `f32`) become zero, so that strongly damped modes cost no more than others.
///
/// A solve fails with [`InvalidOperator`](crate::ErrorKind::InvalidOperator) if there are no
/// entries, or one is not finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagonal<T> {
    entries: Vec<T>,
    whole: Whole,
}

impl<T> Diagonal<T> {
    /// The matrix with these entries on its diagonal, for a state of the same type.
    pub fn new(entries: Vec<T>) -> Self {
        shared_diagonal(&Whole::default(), entries)
    }

    /// The entries on the diagonal.
    pub fn entries(&self) -> &[T] {
        &self.entries
    }
}

/// The diagonal of which each of the `ranks` has some consecutive `entries`.
pub fn shared_diagonal<T>(ranks: &Whole, entries: Vec<T>) -> Diagonal<T> {
    Diagonal { whole: ranks.holding(entries.len()), entries }
}

impl<R: Zero> Diagonal<Complex<R>> {
    /// The matrix with these real entries on its diagonal, for a complex state.
    pub fn real(entries: Vec<R>) -> Self {
        Self::new(entries.into_iter().map(|x| Complex::new(x, R::zero())).collect())
    }
}

impl<T: Scalar> Sealed for Diagonal<T> {}

impl<T: Scalar> Operator for Diagonal<T> {
    type Scalar = T;
    type Engine = DiagonalEngine<T>;

    fn into_engine(self) -> Result<Self::Engine, Error> {
        let eigenvalues = Eigenvalues::new(&self.entries, "diagonal entry", &self.whole)?;
        Ok(DiagonalEngine(Arc::new(eigenvalues), self.whole))
    }
}

/// The engine of a [`Diagonal`]. It needs no work space.
#[derive(Clone, Debug)]
pub struct DiagonalEngine<T: Scalar>(Arc<Eigenvalues<T>>, Whole);

impl<T: Scalar> Engine for DiagonalEngine<T> {
    type Scalar = T;
    type Vector = Buffer<T>;
    type Tables = Diagonals<T>;

    fn dimension(&self) -> usize {
        self.0.len()
    }

    fn whole(&self) -> Whole {
        self.1.clone()
    }

    fn rates(&mut self) -> Rates {
        self.0.rates()
    }

    fn rungs(&self) -> u32 {
        Eigenvalues::<T>::RUNGS
    }

    fn tabulate(
        &mut self,
        functions: &[Function],
        h: f64,
        _form: bool,
    ) -> Result<Diagonals<T>, Error> {
        Ok(self.0.tabulate(functions, h))
    }

    fn bytes(tables: &Diagonals<T>) -> usize {
        tables.bytes()
    }

    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        self.0.multiply(v, out);
    }

    #[inline(always)]
    fn apply(
        &mut self,
        tables: &Diagonals<T>,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
        _: &mut Tally,
    ) {
        tables.apply(out, terms);
    }
}
