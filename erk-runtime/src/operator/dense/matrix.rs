//! A checked and packed matrix, with the forming of its functions: what the engines of `DMatrix`
//! and `SMatrix` have in common.

use std::sync::{Arc, OnceLock};

use num_complex::Complex;
use num_traits::Float;

use crate::error::Error;
use crate::kernel::norm::all_finite;
use crate::kernel::{Isa, Packed, Square, Work};
use crate::matrix_function::action::Spectrum;
use crate::matrix_function::expm::{self, Powers, Rungs};
use crate::matrix_function::rational::Rows;
use crate::operator::check::check_entries;
use crate::scalar::{Element, Scalar};
use crate::term::Function;
use crate::whole::Whole;

/// M, which clones share, and the work space of its products.
#[derive(Clone, Debug)]
pub struct Matrix<T: Scalar> {
    pub(crate) packed: Arc<Packed<T>>,
    pub(crate) work: Work<T>,
    /// Those of a tiny M, from its first set-up on.
    powers: Arc<OnceLock<Option<Powers>>>,
}

impl<T: Scalar> Matrix<T> {
    /// Checks and packs a matrix given by columns.
    pub(crate) fn new(shape: (usize, usize), entries: &[T], isa: Isa) -> Result<Self, Error> {
        // The entries are looked at one by one only to name a bad one.
        let suspects = if all_finite(entries) { &[] } else { entries };
        let located = |(at, &entry)| (at % shape.0, at / shape.0, entry);
        check_entries(shape, suspects.iter().enumerate().map(located))?;
        Ok(Self::pack(&Square::from_columns(shape.0, entries, isa)))
    }

    pub(super) fn pack(m: &Square) -> Self {
        let packed = Packed::new(m, 0.0);
        Self { work: Work::new(&packed), packed: Arc::new(packed), powers: Arc::default() }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.packed.shape().n
    }

    pub(super) fn rows(&self) -> Option<Rows> {
        rows(&self.packed.unpack(), T::COMPLEX)
    }

    pub(crate) fn spectrum(&self) -> Spectrum {
        spectrum(&self.packed.unpack(), T::EPS)
    }

    /// Forms `functions` of hM, and stores each with `convert`, which is also told the size below
    /// which to drop an entry.
    pub(crate) fn form<Table>(
        &self,
        functions: &[Function],
        h: f64,
        convert: impl Fn(&Square, f64) -> Table,
    ) -> Result<Vec<Table>, Error> {
        in_order(functions.len(), &convert, &mut |emit| self.form_each(functions, h, emit))
    }

    /// The same, handing each to `emit` in no set order.
    pub(crate) fn form_each(
        &self,
        functions: &[Function],
        h: f64,
        emit: Emit<'_>,
    ) -> Result<(), Error> {
        let emit = &mut |index, table: &Square| emit(index, table, negligible::<T>(table));
        let m = || self.packed.unpack();
        match self.powers.get_or_init(|| Powers::new(self.packed.shape(), m, T::EPS)) {
            Some(powers) if powers.serve(h) => powers.evaluate(functions, h, emit),
            _ => expm::evaluate(m(), functions, h, T::EPS, emit),
        }
    }

    /// Forms and packs `functions` of hM, by way of `rungs` if `h` is on their ladder.
    pub(super) fn form_on(
        &self,
        Kept(rungs): &mut Kept,
        functions: &[Function],
        h: f64,
    ) -> Result<Vec<Packed<T>>, Error> {
        let suit = Rungs::suit(self.packed.shape(), functions, h);
        if suit && rungs.is_none() {
            *rungs = Some(Box::new(Rungs::new(self.packed.unpack(), T::EPS)?));
        }
        let Some(rungs) = rungs.as_mut().filter(|rungs| suit && rungs.reach(h)) else {
            return self.form(functions, h, Packed::new);
        };
        in_order(functions.len(), &Packed::new, &mut |emit| {
            rungs.evaluate(functions, h, &mut |index, table| {
                emit(index, table, negligible::<T>(table))
            })
        })
    }
}

/// Takes a function's index, its matrix, and the size below which to drop an entry.
type Emit<'a> = &'a mut dyn FnMut(usize, &Square, f64);

/// The `count` functions that `form` emits, converted and in order.
#[inline(never)]
fn in_order<Table>(
    count: usize,
    convert: &dyn Fn(&Square, f64) -> Table,
    form: &mut dyn FnMut(Emit<'_>) -> Result<(), Error>,
) -> Result<Vec<Table>, Error> {
    let mut tables: Vec<_> = (0..count).map(|_| None).collect();
    form(&mut |index, table, floor| tables[index] = Some(convert(table, floor)))?;
    Ok(tables.into_iter().map(|table| table.expect("every function is emitted")).collect())
}

/// That of a matrix whose entries were rounded to within `epsilon`.
fn spectrum(m: &Square, epsilon: f64) -> Spectrum {
    fn of<Z: Scalar>(m: &Square, epsilon: f64) -> Spectrum {
        let (n, entries) = (m.shape().n, m.entries());
        let entry = move |i, j| Z::narrow(entries(i, j));
        let row = |i| (0..n).map(move |j| (j, entry(i, j)));
        Spectrum::of_rounded_rows(&Whole::default(), epsilon, 0..n, row, entry)
    }
    if m.shape().parts == 1 { of::<f64>(m, epsilon) } else { of::<Complex<f64>>(m, epsilon) }
}

fn rows(m: &Square, complex_state: bool) -> Option<Rows> {
    let (n, entry) = (m.shape().n, m.entries());
    Rows::new(n, (complex_state, 0), |i, visit| (0..n).for_each(|j| visit(j, entry(i, j))))
}

/// The [`Rungs`] of a matrix, once they are needed. A clone starts without.
#[derive(Default)]
pub(super) struct Kept(Option<Box<Rungs>>);

impl Clone for Kept {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// The size below which the products of a table's entry would be subnormal, and slow. It shrinks
/// with the diagonal, so that a mode that is itself tiny keeps its digits.
fn negligible<T: Scalar>(table: &Square) -> f64 {
    // Not by `Square::entry`: a tiny M has dozens of functions, and each set-up does this for all.
    let mut least = 1.0;
    for (j, column) in table.columns().enumerate() {
        let size = match table.shape().parts {
            1 => column[j].abs(),
            _ => column[2 * j].abs() + column[2 * j + 1].abs(),
        };
        least = if size < least { size } else { least };
    }
    T::Real::min_positive_value().widen().re * if least > T::EPS { least / T::EPS } else { 1.0 }
}
