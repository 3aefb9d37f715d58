//! A dense M of a size known at compile time. States are arrays on the stack, and for a small M a
//! step is straight-line arithmetic on registers.

use std::sync::Arc;

use bytemuck::cast_slice;
use nalgebra::SMatrix;
use num_complex::Complex;

use super::dense::{Matrix, rungs};
use super::engine::{Engine, Operator, Sealed};
use crate::error::Error;
use crate::kernel::{Buffer, Flat, Isa, Packed};
use crate::matrix_function::{Rates, Tally};
use crate::precompiled::precompiled;
use crate::scalar::{Scalar, real};
use crate::term::{Function, I, PerTerm, Term};

impl<T: Scalar, const N: usize, const C: usize> Sealed for SMatrix<T, N, C> {}

impl<T: Scalar, const N: usize, const C: usize> Operator for SMatrix<T, N, C> {
    type Scalar = T;
    type Engine = Fixed<T, N>;

    fn into_engine(self) -> Result<Fixed<T, N>, Error> {
        let entries = self.as_slice();
        let any_size = precompiled!(
            T: Scalar,
            AnySize::<T>::new,
            fn((usize, usize), &[T]) -> Result<AnySize<T>, Error>
        )((N, C), entries)?;
        Ok(Fixed { m: entries.as_chunks().0.into(), any_size })
    }
}

/// The engine of an `SMatrix`.
#[derive(Clone, Debug)]
pub struct Fixed<T: Scalar, const N: usize> {
    /// The columns of M.
    m: Arc<[[T; N]]>,
    any_size: AnySize<T>,
}

/// The part of a [`Fixed`] that does not depend on its size, and so is compiled in this crate.
#[derive(Clone, Debug)]
struct AnySize<T: Scalar> {
    dense: Matrix<T>,
    rates: Rates,
    /// Where the packed kernels, which write whole registers, leave their result.
    out: Buffer<T>,
}

/// The functions of a [`Fixed`], in the one form that its size calls for.
#[derive(Debug)]
pub struct Tables<T: Scalar> {
    /// One matrix after another, each by columns.
    plain: Vec<T>,
    packed: Vec<Packed<T>>,
}

impl<T: Scalar> AnySize<T> {
    fn new(shape: (usize, usize), entries: &[T]) -> Result<Self, Error> {
        let dense = Matrix::new(shape, entries, Isa::best())?;
        Ok(Self { rates: dense.spectrum().rates(), dense, out: Buffer::new(shape.0) })
    }

    fn tabulate(&self, functions: &[Function], h: f64, plain: bool) -> Result<Tables<T>, Error> {
        if !plain {
            let packed = self.dense.form(functions, h, Packed::new)?;
            return Ok(Tables { plain: Vec::new(), packed });
        }
        let n = self.out.len();
        let mut plain = vec![T::zero(); functions.len() * n * n];
        self.dense.form_each(functions, h, &mut |index, table, floor| {
            let kept = |x: f64| if x.abs() < floor { 0.0 } else { x };
            // One flat loop: for a tiny M, entering an inner one costs more than its entries.
            let (entry, mut i, mut j) = (table.entries(), 0, 0);
            for to in &mut plain[index * n * n..][..n * n] {
                let z = entry(i, j);
                *to = T::narrow(Complex::new(kept(z.re), kept(z.im)));
                (i, j) = if i + 1 < n { (i + 1, j) } else { (0, j + 1) };
            }
        })?;
        Ok(Tables { plain, packed: Vec::new() })
    }

    fn product(&mut self, v: &[T], out: &mut [T]) {
        self.dense.work.product(&self.dense.packed, cast_slice(v), &mut self.out);
        out.copy_from_slice(&self.out);
    }

    fn apply(&mut self, tables: &Tables<T>, out: &mut [T], terms: &[Flat<'_, T::Real>]) {
        self.dense.work.apply(&tables.packed, terms, &mut self.out);
        out.copy_from_slice(&self.out);
    }
}

impl<T: Scalar> Tables<T> {
    #[inline(always)]
    fn matrices<const N: usize>(&self) -> &[[[T; N]; N]] {
        self.plain.as_chunks().0.as_chunks().0
    }
}

impl<T: Scalar, const N: usize> Fixed<T, N> {
    /// Whether inlined code beats a call to the packed kernels.
    const SMALL: bool = N <= if T::COMPLEX { 4 } else { 10 };
}

impl<T: Scalar, const N: usize> Engine for Fixed<T, N> {
    type Scalar = T;
    type Vector = [T; N];
    type Tables = Tables<T>;

    #[inline(always)]
    fn dimension(&self) -> usize {
        N
    }

    fn rates(&mut self) -> Rates {
        self.any_size.rates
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
        precompiled!(
            T: Scalar,
            AnySize::<T>::tabulate,
            fn(&AnySize<T>, &[Function], f64, bool) -> Result<Tables<T>, Error>
        )(&self.any_size, functions, h, Self::SMALL)
    }

    fn bytes(tables: &Self::Tables) -> usize {
        size_of_val(&tables.plain[..]) + tables.packed.iter().map(Packed::bytes).sum::<usize>()
    }

    #[inline(always)]
    fn product(&mut self, v: &[T; N], out: &mut [T; N]) {
        if Self::SMALL {
            *out = times(&self.m[..N], v);
        } else {
            precompiled!(T: Scalar, AnySize::<T>::product, fn(&mut AnySize<T>, &[T], &mut [T]))(
                &mut self.any_size,
                v,
                out,
            );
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
            (0..terms.len()).for_each(|i| sum.take(tables.matrices(), terms, i));
            *out = sum.total.unwrap_or([T::zero(); N]);
        } else {
            let mut slices = PerTerm::new();
            for &(index, weight, v) in terms {
                slices.push((index, real::<T>(weight), cast_slice(v)));
            }
            precompiled!(
                T: Scalar,
                AnySize::<T>::apply,
                fn(&mut AnySize<T>, &Tables<T>, &mut [T], &[Flat<'_, T::Real>])
            )(&mut self.any_size, tables, out, &slices);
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
            *out = Sum::of(tables.matrices(), &terms);
        } else {
            self.apply(tables, out, &terms, tally);
        }
    }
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
        // One bounds check for all the terms.
        let (mut used, list) = (0, &terms[..]);
        unrolled!(for i in K {
            if list[i].0 != I {
                used = used.max(list[i].0 + 1);
            }
        });
        let (tables, mut sum) = (&tables[..used], Self { total: None, group: None });
        unrolled!(for i in K {
            sum.take(tables, list, i)
        });
        sum.total.unwrap_or([T::zero(); N])
    }

    /// Adds term `i`. The terms of a function share one product, F·(w₁v₁ + w₂v₂ + …), which the
    /// last of them takes.
    #[inline(always)]
    fn take(&mut self, tables: &[[[T; N]; N]], terms: &[Term<'_, [T; N]>], i: usize) {
        let (index, weight, v) = terms[i];
        let group_goes_on = terms.get(i + 1).is_some_and(|next| next.0 == index);
        // The identity's terms join the total one by one, so the newest waits for one addition.
        if index != I && group_goes_on {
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
