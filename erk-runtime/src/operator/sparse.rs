//! A sparse M in compressed rows.

use std::sync::Arc;

use nalgebra_sparse::CsrMatrix;

use super::check::check_entries;
use super::engine::{Operator, Sealed};
use super::unformed::Unformed;
use crate::error::{Error, ErrorKind};
use crate::kernel::update::{Sum, Update};
use crate::kernel::{Buffer, Sliced};
use crate::matrix_function::action::{Product, Recurrence, Spectrum};
use crate::matrix_function::rational::Rows;
use crate::precompiled::precompiled;
use crate::scalar::{Element, Scalar, real};
use crate::whole::Whole;

impl<T: Scalar> Sealed for CsrMatrix<T> {}

impl<T: Scalar> Operator for CsrMatrix<T> {
    type Scalar = T;
    type Engine = Unformed<Sparse<T>>;

    fn into_engine(self) -> Result<Self::Engine, Error> {
        precompiled!(
            T: Scalar,
            Sparse::<T>::engine,
            fn(CsrMatrix<T>) -> Result<Unformed<Sparse<T>>, Error>
        )(self)
    }
}

impl<T: Scalar> Sparse<T> {
    fn engine(m: CsrMatrix<T>) -> Result<Unformed<Self>, Error> {
        let n = m.nrows();
        let (starts, columns, values) = m.csr_data();
        check_entries((n, m.ncols()), m.triplet_iter().map(|(i, j, &x)| (i, j, x)))?;
        if u32::try_from(n.max(values.len())).is_err() {
            let message = format!("a sparse M may have at most {} rows and entries", u32::MAX);
            return Err(Error::new(ErrorKind::InvalidOperator, message));
        }
        let row = |i: usize| (starts[i]..starts[i + 1]).map(|at| (columns[at], values[at]));
        let entry = |i: usize, j: usize| {
            let found = columns[starts[i]..starts[i + 1]].binary_search(&j);
            found.map_or(T::zero(), |at| values[starts[i] + at])
        };
        let entries = if T::COMPLEX && values.iter().any(|x| x.widen().im != 0.0) {
            Entries::Complex(Sliced::new(n, row))
        } else {
            Entries::Real(Sliced::new(n, |i| row(i).map(|(j, x)| (j, real::<T>(x.widen().re)))))
        };
        let spectrum = Spectrum::of_rows(&Whole::default(), 0..n, row, entry);
        Unformed::new(Self { n, count: values.len(), entries: Arc::new(entries) }, spectrum)
    }

    fn read(&self) -> Option<Rows> {
        Rows::new(self.n, (T::COMPLEX, self.count), |i, visit| match &*self.entries {
            Entries::Real(m) => m.row(i, |j, x| visit(j, x.widen())),
            Entries::Complex(m) => m.row(i, |j, x| visit(j, x.widen())),
        })
    }
}

/// The product by a `CsrMatrix`.
#[derive(Clone)]
pub struct Sparse<T: Scalar> {
    n: usize,
    /// The number of entries.
    count: usize,
    entries: Arc<Entries<T>>,
}

/// A real matrix stays real for a complex state, which halves the work.
enum Entries<T: Scalar> {
    Real(Sliced<T::Real>),
    Complex(Sliced<T>),
}

impl<T: Scalar> Entries<T> {
    fn update(&self, update: &Update<'_, T>, v: &[T], out: &mut [T]) {
        match self {
            Self::Complex(m) => m.update(update, v, out),
            Self::Real(m) => m.update(update, v, out),
        }
    }

    fn recur(&self, recurrence: &Recurrence<'_, T>, pair: [&mut [T]; 2]) {
        let (passes, update) = (recurrence.passes(), |pass| recurrence.update(pass));
        match self {
            Self::Complex(m) => m.recur(passes, &update, pair),
            Self::Real(m) => m.recur(passes, &update, pair),
        }
    }
}

impl<T: Scalar> Product for Sparse<T> {
    type Scalar = T;

    fn dimension(&self) -> usize {
        self.n
    }

    fn rows(&self) -> Option<Rows> {
        precompiled!(T: Scalar, Sparse::<T>::read, fn(&Sparse<T>) -> Option<Rows>)(self)
    }

    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        self.product_plus((1.0, v), (&[], &[]), out);
    }

    fn product_plus(
        &mut self,
        (gain, v): (f64, &Buffer<T>),
        (weights, vectors): (&[T], &[&[T]]),
        out: &mut Buffer<T>,
    ) {
        let sum = Sum { keep: real::<T>(0.0), weights, vectors };
        let update = Update { gain: real::<T>(gain), shift: T::zero(), sum };
        precompiled!(T: Scalar, Entries::<T>::update, fn(&Entries<T>, &Update<'_, T>, &[T], &mut [T]))(
            &self.entries,
            &update,
            v,
            out,
        );
    }

    fn recur(
        &mut self,
        recurrence: &Recurrence<'_, T>,
        [v, out]: [&mut Buffer<T>; 2],
        _: &mut Buffer<T>,
    ) {
        precompiled!(
            T: Scalar,
            Entries::<T>::recur,
            fn(&Entries<T>, &Recurrence<'_, T>, [&mut [T]; 2])
        )(&self.entries, recurrence, [v, out]);
    }
}
