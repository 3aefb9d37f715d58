//! A dense M of a size known at compile time. States are arrays on the stack, and for a small M a
//! step is straight-line arithmetic on registers.

use std::array;
use std::sync::Arc;

use bytemuck::cast_slice;
use nalgebra::SMatrix;
use num_complex::Complex;

use super::dense::{Matrix, rungs};
use super::engine::{Engine, Operator, Sealed};
use crate::error::Error;
use crate::kernel::{Buffer, Isa, Packed, Square};
use crate::matrix_function::{Rates, Tally};
use crate::scalar::{Scalar, real};
use crate::term::{Function, I, PerTerm, Term};

impl<T: Scalar, const N: usize, const C: usize> Sealed for SMatrix<T, N, C> {}

impl<T: Scalar, const N: usize, const C: usize> Operator for SMatrix<T, N, C> {
    type Scalar = T;
    type Engine = Fixed<T, N>;

    fn into_engine(self) -> Result<Fixed<T, N>, Error> {
        let dense = Matrix::new((N, C), self.as_slice(), Isa::best())?;
        let m = self.as_slice().as_chunks().0.into();
        Ok(Fixed { m, dense, out: Buffer::new(N) })
    }
}

/// The engine of an `SMatrix`.
#[derive(Clone, Debug)]
pub struct Fixed<T: Scalar, const N: usize> {
    /// The columns of M.
    m: Arc<[[T; N]]>,
    dense: Matrix<T>,
    /// Where the packed kernels, which write whole registers, leave their result.
    out: Buffer<T>,
}

/// The functions of a [`Fixed`], in the one form that its size calls for.
#[derive(Debug)]
pub struct Tables<T: Scalar, const N: usize> {
    plain: Vec<[[T; N]; N]>,
    packed: Vec<Packed<T>>,
}

impl<T: Scalar, const N: usize> Fixed<T, N> {
    /// Whether inlined code beats a call to the packed kernels.
    const SMALL: bool = N <= if T::COMPLEX { 4 } else { 10 };
}

impl<T: Scalar, const N: usize> Engine for Fixed<T, N> {
    type Scalar = T;
    type Vector = [T; N];
    type Tables = Tables<T, N>;

    #[inline(always)]
    fn dimension(&self) -> usize {
        N
    }

    fn rates(&mut self) -> Rates {
        self.dense.spectrum().rates()
    }

    fn rungs(&self) -> u32 {
        rungs(N)
    }

    fn tabulate(
        &mut self,
        functions: &[Function],
        h: f64,
        _form: bool,
    ) -> Result<Self::Tables, Error> {
        Ok(if Self::SMALL {
            Tables { plain: self.dense.form(functions, h, columns)?, packed: Vec::new() }
        } else {
            Tables { plain: Vec::new(), packed: self.dense.form(functions, h, Packed::new)? }
        })
    }

    fn bytes(tables: &Self::Tables) -> usize {
        size_of_val(&tables.plain[..]) + tables.packed.iter().map(Packed::bytes).sum::<usize>()
    }

    #[inline(always)]
    fn product(&mut self, v: &[T; N], out: &mut [T; N]) {
        if Self::SMALL {
            *out = times(&self.m[..N], v);
        } else {
            self.dense.work.product(&self.dense.packed, cast_slice(v), &mut self.out);
            out.copy_from_slice(&self.out);
        }
    }

    fn apply(
        &mut self,
        tables: &Self::Tables,
        out: &mut [T; N],
        terms: &[Term<'_, [T; N]>],
        _: &mut Tally,
    ) {
        if Self::SMALL {
            let mut sum = Sum { total: None, group: None };
            (0..terms.len()).for_each(|i| sum.take(&tables.plain, terms, i));
            *out = sum.total.unwrap_or([T::zero(); N]);
        } else {
            let terms: PerTerm<_> =
                terms.iter().map(|&(index, weight, v)| (index, weight, &v[..])).collect();
            self.dense.work.apply(&tables.packed, &terms, &mut self.out);
            out.copy_from_slice(&self.out);
        }
    }

    #[inline(always)]
    fn apply_unrolled<const K: usize>(
        &mut self,
        tables: &Self::Tables,
        out: &mut [T; N],
        terms: [Term<'_, [T; N]>; K],
        tally: &mut Tally,
    ) {
        if Self::SMALL {
            *out = Sum::of(&tables.plain, &terms);
        } else {
            self.apply(tables, out, &terms, tally);
        }
    }
}

fn columns<T: Scalar, const N: usize>(table: &Square, floor: f64) -> [[T; N]; N] {
    let kept = |x: f64| if x.abs() < floor { 0.0 } else { x };
    let narrow = |z: Complex<f64>| T::narrow(Complex::new(kept(z.re), kept(z.im)));
    array::from_fn(|j| array::from_fn(|i| narrow(table.entry(i, j))))
}

#[inline(always)]
fn times<T: Scalar, const N: usize>(columns: &[[T; N]], v: &[T; N]) -> [T; N] {
    let mut out = columns[0];
    for entry in &mut out {
        *entry *= v[0];
    }
    for j in 1..N {
        for i in 0..N {
            out[i] += columns[j][i] * v[j];
        }
    }
    out
}

/// Runs `$body` for each `$i` below `$count`. The compiler would not unroll a loop this long, and
/// so would not see that the indices of the terms are constants.
macro_rules! unrolled {
    (for $i:ident in $count:ident $body:block) => {
        unrolled!($i $count $body 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19)
    };
    ($i:ident $count:ident $body:block $($at:literal)*) => {
        $(if const { $at < $count } {
            let $i = $at;
            $body
        })*
        let mut $i = [$($at),*].len();
        while $i < $count {
            $body
            $i += 1;
        }
    };
}

/// Σ weight·function·v, taken term by term. Once the indices are known, no branch is left.
struct Sum<T, const N: usize> {
    total: Option<[T; N]>,
    /// Σ weight·v so far, for the current function.
    group: Option<[T; N]>,
}

impl<T: Scalar, const N: usize> Sum<T, N> {
    #[inline(always)]
    fn of<const K: usize>(tables: &[[[T; N]; N]], terms: &[Term<'_, [T; N]>; K]) -> [T; N] {
        // One bounds check for all the terms. The identity's index wraps to 0.
        let (mut used, list) = (0, &terms[..]);
        unrolled!(for i in K {
            used = list[i].0.wrapping_add(1).max(used)
        });
        let (tables, mut sum) = (&tables[..used], Self { total: None, group: None });
        unrolled!(for i in K {
            sum.take(tables, list, i)
        });
        sum.total.unwrap_or([T::zero(); N])
    }

    #[inline(always)]
    fn take(&mut self, tables: &[[[T; N]; N]], terms: &[Term<'_, [T; N]>], i: usize) {
        let (index, weight, v) = terms[i];
        // The identity's terms join the total one by one, so the newest waits for one addition.
        if index != I && i + 1 < terms.len() && terms[i + 1].0 == index {
            self.group = Some(plus(self.group, scaled(weight, *v)));
            return;
        }
        let part = match self.group.take() {
            group if index == I => plus(group, scaled(weight, *v)),
            // Scaled last, so that all stages share the broadcast components of v.
            None => scaled(weight, times(&tables[index], v)),
            group => times(&tables[index], &plus(group, scaled(weight, *v))),
        };
        self.total = Some(plus(self.total, part));
    }
}

#[inline(always)]
fn scaled<T: Scalar, const N: usize>(weight: f64, mut v: [T; N]) -> [T; N] {
    for entry in &mut v {
        *entry = entry.times(real::<T>(weight));
    }
    v
}

#[inline(always)]
fn plus<T: Scalar, const N: usize>(a: Option<[T; N]>, mut b: [T; N]) -> [T; N] {
    if let Some(a) = a {
        for i in 0..N {
            b[i] += a[i];
        }
    }
    b
}
