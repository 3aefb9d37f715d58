//! The engine of a sparse or matrix-free M: the action, unless M is so small that it is better dense.
//!
//! A Krylov basis would then span the whole space at every stage. Forming the functions once is
//! faster, and keeps its digits whatever the norm and scaling of M.

use nalgebra::DMatrix;

use super::{Engine, Operator, Tally};
use crate::action::{Action, Product, Spectrum};
use crate::error::Error;
use crate::function::{Function, Term};
use crate::kernel::Buffer;
use crate::scalar::Scalar;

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

impl<T, S, L> Engine for BySize<S, L>
where
    T: Scalar,
    S: Engine<Scalar = T, Vector = Buffer<T>>,
    L: Engine<Scalar = T, Vector = Buffer<T>>,
{
    type Scalar = T;
    type Vector = Buffer<T>;
    type Tables = BySize<S::Tables, L::Tables>;

    fn dimension(&self) -> usize {
        either!(self, engine => engine.dimension())
    }

    fn norm(&mut self) -> f64 {
        either!(self, engine => engine.norm())
    }

    fn begin(&mut self, functions: &[Function], tolerance: f64) {
        either!(self, engine => engine.begin(functions, tolerance));
    }

    fn break_even(&mut self, functions: &[Function], h: f64) -> f64 {
        match self {
            Self::Small(_) => 0.0,
            Self::Large(engine) => engine.break_even(functions, h),
        }
    }

    fn rungs_per_octave(&self) -> u32 {
        either!(self, engine => engine.rungs_per_octave())
    }

    fn tabulate(
        &mut self,
        functions: &'static [Function],
        h: f64,
        form: bool,
    ) -> Result<Self::Tables, Error> {
        match self {
            Self::Small(engine) => engine.tabulate(functions, h, true).map(BySize::Small),
            Self::Large(engine) => engine.tabulate(functions, h, form).map(BySize::Large),
        }
    }

    fn bytes(tables: &Self::Tables) -> usize {
        match tables {
            BySize::Small(tables) => S::bytes(tables),
            BySize::Large(tables) => L::bytes(tables),
        }
    }

    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        either!(self, engine => engine.product(v, out));
    }

    fn apply<const K: usize>(
        &mut self,
        tables: &Self::Tables,
        out: &mut Buffer<T>,
        terms: [Term<'_, Buffer<T>>; K],
        tally: &mut Tally,
    ) {
        match (self, tables) {
            (Self::Small(engine), BySize::Small(tables)) => engine.apply(tables, out, terms, tally),
            (Self::Large(engine), BySize::Large(tables)) => engine.apply(tables, out, terms, tally),
            _ => unreachable!("tables come from the engine that applies them"),
        }
    }
}
