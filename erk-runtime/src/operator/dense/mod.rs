//! A dense M of a size known at run time.

use std::sync::Arc;

use nalgebra::DMatrix;
use num_traits::Float;

use super::{Engine, Operator, Tally};
use crate::error::{Error, ErrorKind};
use crate::expm;
use crate::function::{Function, Term};
use crate::kernel::{Buffer, Isa, Packed, Square, Work};
use crate::scalar::{Element, Scalar};

impl<T: Scalar> Operator for DMatrix<T> {
    type Scalar = T;
    type Engine = Dense<T>;

    fn into_engine(self) -> Result<Dense<T>, Error> {
        Dense::new(self.shape(), self.as_slice())
    }
}

/// The engine of a `DMatrix`.
#[derive(Clone, Debug)]
pub struct Dense<T: Scalar> {
    pub(super) m: Arc<Packed<T>>,
    pub(super) work: Work<T>,
}

impl<T: Scalar> Dense<T> {
    /// Checks and packs a matrix given by columns.
    pub(crate) fn new((rows, columns): (usize, usize), entries: &[T]) -> Result<Self, Error> {
        let invalid = |message| Err(Error::new(ErrorKind::InvalidOperator, message));
        if rows != columns {
            return invalid(format!("M is {rows} × {columns}, but must be square"));
        }
        if rows == 0 {
            return invalid("M is 0 × 0, but must have at least one row".to_owned());
        }
        if let Some(at) = entries.iter().position(|entry| !entry.widen().is_finite()) {
            let (i, j, z) = (at % rows, at / rows, entries[at].widen());
            let entry = if T::COMPLEX { z.to_string() } else { z.re.to_string() };
            return invalid(format!("M[({i}, {j})] is {entry}, but must be finite"));
        }
        let m = Packed::new(&Square::from_columns(rows, entries, Isa::best()), 0.0);
        Ok(Self { work: Work::new(&m), m: Arc::new(m) })
    }

    /// Forms `functions` of hM, and stores each with `convert`.
    pub(crate) fn form<Table>(
        &self,
        functions: &[Function],
        h: f64,
        convert: impl Fn(&Square) -> Table,
    ) -> Result<Vec<Table>, Error> {
        let mut tables: Vec<_> = functions.iter().map(|_| None).collect();
        let mut emit = |index: usize, table: &Square| tables[index] = Some(convert(table));
        expm::evaluate(self.m.unpack(), functions, h, T::EPS, &mut emit)?;
        Ok(tables.into_iter().flatten().collect())
    }

    pub(super) fn form_packed(
        &self,
        functions: &[Function],
        h: f64,
    ) -> Result<Vec<Packed<T>>, Error> {
        self.form(functions, h, |table| Packed::new(table, negligible::<T>(table)))
    }
}

/// The size below which an entry of a table is dropped, since its products would be subnormal and
/// slow. It shrinks with the diagonal, so that a mode that is itself tiny keeps its digits.
pub(super) fn negligible<T: Scalar>(table: &Square) -> f64 {
    let diagonal = (0..table.shape().n).map(|i| table.entry(i, i).l1_norm());
    let least = diagonal.fold(1.0, f64::min);
    T::Real::min_positive_value().widen().re * (least / T::EPS).max(1.0)
}

impl<T: Scalar> Engine for Dense<T> {
    type Scalar = T;
    type Vector = Buffer<T>;
    type Tables = Vec<Packed<T>>;

    fn dimension(&self) -> usize {
        self.m.shape().n
    }

    fn norm(&mut self) -> f64 {
        self.m.unpack().norm()
    }

    fn tabulate(
        &mut self,
        functions: &'static [Function],
        h: f64,
        _form: bool,
    ) -> Result<Self::Tables, Error> {
        self.form_packed(functions, h)
    }

    fn bytes(tables: &Self::Tables) -> usize {
        tables.iter().map(Packed::bytes).sum()
    }

    #[inline]
    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        self.m.product(v.padded(), out, &mut self.work);
    }

    #[inline(always)]
    fn apply<const K: usize>(
        &mut self,
        tables: &Self::Tables,
        out: &mut Buffer<T>,
        terms: [Term<'_, Buffer<T>>; K],
        _: &mut Tally,
    ) {
        self.work.apply(tables, &terms.map(|(index, weight, v)| (index, weight, v.padded())), out);
    }
}

#[cfg(test)]
mod tests;
