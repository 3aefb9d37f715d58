//! What the benchmarks time apart from a solve. It is not a stable interface.

use std::borrow::Cow;

use nalgebra::DMatrix;

use crate::error::Error;
use crate::kernel::{Buffer, Isa};
use crate::operator::dense::{Dense, Matrix};
use crate::operator::{Engine, Operator};
use crate::term::{Function, Phi};

/// A dense matrix and a vector, stored as in a solve.
pub struct Product {
    engine: Dense<f64>,
    v: Buffer<f64>,
    out: Buffer<f64>,
}

impl Product {
    /// Packs `m`, which has as many columns as `v` has entries.
    pub fn new(m: DMatrix<f64>, v: &[f64]) -> Result<Self, Error> {
        assert_eq!(m.ncols(), v.len(), "M and v differ in size");
        Ok(Self { engine: m.into_engine()?, v: Buffer::from_slice(v), out: Buffer::new(v.len()) })
    }

    /// M·v.
    #[inline]
    pub fn run(&mut self) -> &[f64] {
        self.engine.product(&self.v, &mut self.out);
        &self.out
    }
}

/// e^M, with the checks and the packing that a solve does.
pub fn exponential(m: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    const EXP: Function =
        Function { terms: Cow::Borrowed(&[Phi { k: 0, node: 1.0, weight: 1.0 }]), uses: 1 };
    let tables =
        Matrix::new(m.shape(), m.as_slice(), Isa::best())?.form(&[EXP], 1.0, |table, _| {
            let mut entries = Vec::with_capacity(m.len());
            table.columns().for_each(|column| entries.extend_from_slice(column));
            DMatrix::from_vec(m.nrows(), m.ncols(), entries)
        })?;
    Ok(tables.into_iter().next().expect("one function gives one table"))
}
