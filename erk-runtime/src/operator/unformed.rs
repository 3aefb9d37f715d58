//! The engine of a sparse or matrix-free M: the action, unless M is so small that it is better dense.
//!
//! A Krylov basis would then span the whole space at every stage. Forming the functions once is
//! faster, and keeps its digits whatever the norm and scaling of M.

use nalgebra::DMatrix;

use super::{Engine, Operator};
use crate::error::Error;
use crate::kernel::Buffer;
use crate::matrix_function::action::{self, Action, Product, Spectrum};
use crate::matrix_function::{MatrixFunctions, Rates, Tally};
use crate::scalar::Scalar;
use crate::term::{Function, Term};

/// The most rows of an M that is made dense.
const SMALL: usize = 64;

type Dense<T> = <DMatrix<T> as Operator>::Engine;

/// One of two engines, or their tables.
#[derive(Clone)]
pub enum BySize<S, L> {
    Small(S),
    Large(L),
}

pub type Unformed<T, P> = BySize<Dense<T>, Action<P>>;

pub(super) fn engine<T: Scalar, P: Product<Scalar = T>>(
    mut m: P,
    spectrum: Spectrum,
) -> Result<Unformed<T, P>, Error> {
    let n = m.dimension();
    if n > SMALL {
        return Ok(BySize::Large(Action::new(m, spectrum)));
    }
    let (mut unit, mut column, mut entries) = (Buffer::new(n), Buffer::new(n), Vec::new());
    for j in 0..n {
        unit[j] = T::one();
        m.product(&unit, &mut column);
        entries.extend_from_slice(&column);
        unit[j] = T::zero();
    }
    DMatrix::from_vec(n, n, entries).into_engine().map(BySize::Small)
}

macro_rules! either {
    ($value:expr, $engine:ident => $body:expr) => {
        match $value {
            BySize::Small($engine) => $body,
            BySize::Large($engine) => $body,
        }
    };
}

impl<T: Scalar, P: Product<Scalar = T>> Engine for Unformed<T, P> {
    type Scalar = T;
    type Vector = Buffer<T>;
    type Tables = BySize<<Dense<T> as Engine>::Tables, action::Tables>;

    fn dimension(&self) -> usize {
        either!(self, engine => engine.dimension())
    }

    fn rates(&mut self) -> Rates {
        either!(self, engine => engine.rates())
    }

    fn begin(&mut self, how: MatrixFunctions) -> Result<(), Error> {
        match self {
            Self::Small(engine) => engine.begin(how)?,
            Self::Large(action) => action.begin(),
        }
        Ok(())
    }

    fn set_tolerance(&mut self, relative: f64) {
        either!(self, engine => engine.set_tolerance(relative));
    }

    fn break_even(&mut self, _: &[Function], _: f64) -> f64 {
        match self {
            Self::Small(_) => 0.0,
            Self::Large(_) => f64::INFINITY,
        }
    }

    fn rungs(&self) -> u32 {
        match self {
            Self::Small(engine) => engine.rungs(),
            Self::Large(_) => 4,
        }
    }

    fn tabulate(
        &mut self,
        functions: &[Function],
        h: f64,
        _form: bool,
    ) -> Result<Self::Tables, Error> {
        match self {
            Self::Small(engine) => engine.tabulate(functions, h, true).map(BySize::Small),
            Self::Large(engine) => engine.tabulate(functions, h).map(BySize::Large),
        }
    }

    fn bytes(tables: &Self::Tables) -> usize {
        match tables {
            BySize::Small(tables) => Dense::bytes(tables),
            BySize::Large(tables) => tables.bytes(),
        }
    }

    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        either!(self, engine => engine.product(v, out));
    }

    fn apply(
        &mut self,
        tables: &Self::Tables,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
        tally: &mut Tally,
    ) {
        match (self, tables) {
            (Self::Small(engine), BySize::Small(tables)) => engine.apply(tables, out, terms, tally),
            (Self::Large(engine), BySize::Large(tables)) => engine.apply(tables, out, terms, tally),
            _ => unreachable!("tables come from the engine that applies them"),
        }
    }
}
