//! A sparse M in compressed rows.

use std::sync::Arc;

use nalgebra_sparse::CsrMatrix;

use super::check::{check_finite, check_shape};
use super::engine::{Operator, Sealed};
use super::halo::Halo;
use super::unformed::Unformed;
use crate::error::{Error, ErrorKind};
use crate::kernel::norm::all_finite;
use crate::kernel::update::{Sum, Update};
use crate::kernel::{Buffer, Rim, Sliced};
use crate::matrix_function::action::{Product, Recurrence, Spectrum};
use crate::matrix_function::rational::{Rows, is_wide};
use crate::precompiled::precompiled;
use crate::scalar::{Element, Scalar, real};
use crate::whole::Whole;

impl<T: Scalar> Sealed for CsrMatrix<T> {}

impl<T: Scalar> Operator for CsrMatrix<T> {
    type Scalar = T;
    type Engine = Unformed<Sparse<T>>;

    fn into_engine(self) -> Result<Self::Engine, Error> {
        shared_rows(&Whole::default(), self)
    }
}

/// The engine of the matrix of which each of the `ranks` has some consecutive `rows`.
///
/// # Errors
/// If it is empty, not square, not finite or too large.
pub fn shared_rows<T: Scalar>(
    ranks: &Whole,
    rows: CsrMatrix<T>,
) -> Result<Unformed<Sparse<T>>, Error> {
    precompiled!(
        T: Scalar,
        Sparse::<T>::engine,
        fn(&Whole, CsrMatrix<T>) -> Result<Unformed<Sparse<T>>, Error>
    )(ranks, rows)
}

/// Refuses this rank's rows of M.
fn check<T: Scalar>(whole: &Whole, m: &CsrMatrix<T>) -> Result<(), Error> {
    let (n, all) = (m.nrows(), whole.dimension(m.nrows()));
    let message = match whole.ranks() {
        Some(ranks) if n > 0 && m.ncols() != all => format!(
            "the ranks have {all} rows of M in all, but those of rank {} have {} columns; M must be \
             square, and its columns are numbered over all ranks",
            ranks.rank(),
            m.ncols()
        ),
        _ if u32::try_from(n.max(m.nnz())).is_err() => {
            format!("a sparse M may have at most {} rows and entries in one process", u32::MAX)
        }
        shared => {
            check_shape((all, if shared.is_some() { all } else { m.ncols() }))?;
            if all_finite(m.values()) {
                return Ok(());
            }
            return check_finite(m.triplet_iter().map(|(i, j, &x)| (whole.offset() + i, j, x)));
        }
    };
    Err(Error::new(ErrorKind::InvalidOperator, message))
}

impl<T: Scalar> Sparse<T> {
    fn engine(ranks: &Whole, m: CsrMatrix<T>) -> Result<Unformed<Self>, Error> {
        let (n, whole) = (m.nrows(), &ranks.holding(m.nrows()));
        whole.on_all(check(whole, &m))?;
        let (first, (starts, columns, values)) = (whole.offset(), m.csr_data());
        let (rows, places) =
            (&(first..first + n), |i: usize| starts[i - first]..starts[i - first + 1]);
        let row = |i: usize| places(i).map(|at| (columns[at], values[at]));
        let find = |i: usize, j: usize| {
            Some(values[places(i).start + columns[places(i)].binary_search(&j).ok()?])
        };
        let own = |i: usize| {
            row(first + i).filter(|(j, _)| rows.contains(j)).map(|(j, x)| (j - first, x))
        };
        let entries = if T::COMPLEX && values.iter().any(|x| x.widen().im != 0.0) {
            Entries::Complex(Sliced::new(n, own))
        } else {
            Entries::Real(Sliced::new(n, |i| own(i).map(|(j, x)| (j, real::<T>(x.widen().re)))))
        };

        let all = rows
            .clone()
            .filter(|_| whole.is_shared())
            .flat_map(|i| row(i).map(move |(j, x)| (i, j, x)));
        let outside: Vec<_> = all.filter(|(_, j, _)| !rows.contains(j)).collect();
        let (halo, mirrors) = Halo::new(whole, rows.clone(), &outside)?;
        let from = |j: usize, i: usize| {
            &mirrors[mirrors.partition_point(|entry| (entry.0, entry.1) < (j, i))..]
        };
        let entry = |i: usize, j: usize| match rows.contains(&i) {
            true => find(i, j).unwrap_or(T::zero()),
            false => {
                from(j, i).first().filter(|at| (at.0, at.1) == (j, i)).map_or(T::zero(), |at| at.2)
            }
        };
        // A zero stands where only the mirror image has an entry.
        let padded = |i: usize| {
            let lone = from(i, 0)
                .iter()
                .take_while(move |at| at.0 == i)
                .filter(move |at| find(i, at.1).is_none());
            row(i).chain(lone.map(|at| (at.1, T::zero())))
        };
        let mut spectrum = Spectrum::of_rows(whole, rows.clone(), padded, entry);
        spectrum.wide = !whole.is_shared() && is_wide(n, &|i| &columns[places(i)]);
        Unformed::new(Self { n, count: values.len(), entries: Arc::new(entries), halo }, spectrum)
    }

    fn update(&mut self, update: &Update<'_, T>, v: &[T], out: &mut [T]) {
        let mut own = |out: &mut [T]| match &*self.entries {
            Entries::Complex(m) => m.update(update, v, out),
            Entries::Real(m) => m.update(update, v, out),
        };
        match &mut self.halo {
            Some(halo) => halo.pass(update.gain, v, out, &mut own),
            None => own(out),
        }
    }

    fn run(&mut self, recurrence: &Recurrence<'_, T>, pair: [&mut [T]; 2]) {
        let (passes, update) = (recurrence.passes(), |pass| recurrence.update(pass));
        let rim = self.halo.as_mut().map(|halo| halo as &mut dyn Rim<T>);
        match &*self.entries {
            Entries::Complex(m) => m.recur(passes, &update, pair, rim),
            Entries::Real(m) => m.recur(passes, &update, pair, rim),
        }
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
    /// Those in this rank's own columns.
    entries: Arc<Entries<T>>,
    halo: Option<Halo<T>>,
}

/// A real matrix stays real for a complex state, which halves the work.
enum Entries<T: Scalar> {
    Real(Sliced<T::Real>),
    Complex(Sliced<T>),
}

impl<T: Scalar> Product for Sparse<T> {
    type Scalar = T;

    fn dimension(&self) -> usize {
        self.n
    }

    fn whole(&self) -> Whole {
        self.halo.as_ref().map_or(Whole::default(), Halo::whole)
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
        precompiled!(T: Scalar, Sparse::<T>::update, fn(&mut Sparse<T>, &Update<'_, T>, &[T], &mut [T]))(
            self, &update, v, out,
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
            Sparse::<T>::run,
            fn(&mut Sparse<T>, &Recurrence<'_, T>, [&mut [T]; 2])
        )(self, recurrence, [v, out]);
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use nalgebra_sparse::CooMatrix;

    use super::*;
    use crate::operator::Engine;
    use crate::whole::Ranks;
    use crate::whole::mock::on_ranks;

    #[test]
    fn scattered_rows_on_ranks_have_the_product_and_the_rates_of_the_whole() {
        const N: usize = 101;
        // Whole numbers, so that the order of a sum does not matter.
        let run = |ranks: &Whole, rows: Range<usize>| {
            let mut m = CooMatrix::new(rows.len(), N);
            for (i, k) in rows.clone().flat_map(|i| (0..i % 5).map(move |k| (i, k))) {
                m.push(i - rows.start, (i * i + 37 * k) % N, (i % 7 + k) as f64 - 4.0);
            }
            let mut engine = shared_rows(ranks, CsrMatrix::from(&m)).unwrap();
            let v = Buffer::from_slice(&rows.map(|i| (i * i % 13) as f64).collect::<Vec<_>>());
            let mut out = Buffer::new(v.len());
            engine.product(&v, &mut out);
            (out.to_vec(), engine.rates())
        };
        let (cuts, (product, rates)) = ([0, 0, 1, 40, 40, 77, N], run(&Whole::default(), 0..N));
        on_ranks(cuts.len() - 1, |rank| {
            let rows = cuts[rank.rank()]..cuts[rank.rank() + 1];
            assert_eq!(run(&rank.whole(), rows.clone()), (product[rows].to_vec(), rates));
        });
    }
}
