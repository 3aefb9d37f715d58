//! The φ functions apart from any solve, for the Python module. It is not a stable interface.

use crate::error::{Error, ErrorKind};
use crate::kernel::norm::all_finite;
use crate::kernel::{Isa, Square};
use crate::matrix_function::phi::{self, phis};
use crate::operator::dense::Matrix;
use crate::scalar::Scalar;
use crate::term::{Function, Phi};

/// The highest k of φ_k.
pub const MAX_ORDER: usize = phi::MAX_ORDER;

/// φ_k of the n × n matrix with these columns, by columns.
pub fn phi_of_matrix<T: Scalar>(k: usize, n: usize, columns: &[T]) -> Result<Vec<T>, Error> {
    let function = Function { terms: vec![Phi { k, node: 1.0, weight: 1.0 }].into(), uses: 1 };
    let entries = |table: &Square, _| {
        let mut entries = Vec::with_capacity(n * n);
        (0..n).for_each(|j| entries.extend((0..n).map(|i| T::narrow(table.entry(i, j)))));
        entries
    };
    let mut tables = Matrix::new((n, n), columns, Isa::best())?.form(&[function], 1.0, entries)?;
    finite(tables.swap_remove(0))
}

/// φ_k of each entry.
pub fn phi_of_entries<T: Scalar>(k: usize, entries: &[T]) -> Result<Vec<T>, Error> {
    if !all_finite(entries) {
        return Err(Error::new(ErrorKind::InvalidOperator, "every entry of M must be finite"));
    }
    let phi = |z: &T| match T::COMPLEX {
        true => phis(z.widen(), k)[k],
        false => phis(z.widen().re, k)[k].into(),
    };
    finite(entries.iter().map(phi).map(T::narrow).collect())
}

fn finite<T: Scalar>(entries: Vec<T>) -> Result<Vec<T>, Error> {
    match all_finite(&entries) {
        true => Ok(entries),
        false => Err(Error::new(ErrorKind::NotFinite, "the function of M overflows")),
    }
}
