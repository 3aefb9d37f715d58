//! A dense M of a size known at run time. Its functions are formed, unless it is so large and the
//! solve so short that their action is cheaper.

mod folded;
mod matrix;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use bytemuck::cast_slice;
use nalgebra::DMatrix;

use self::folded::{Folded, Forms};
use self::matrix::Kept;
pub(crate) use self::matrix::Matrix;
use super::engine::{Engine, Operator, Sealed};
use crate::error::Error;
use crate::kernel::{Buffer, Flat, Isa, Packed, flat};
use crate::matrix_function::action::{self, Action, DENSE_BYTES, Product, Spectrum};
use crate::matrix_function::expm::{self, Rungs};
use crate::matrix_function::{MatrixFunctions, Rates, Tally};
use crate::precompiled::precompiled;
use crate::scalar::Scalar;
use crate::term::{Function, PerTerm, Term};

/// Below this size, forming always wins.
const LEAST_FOR_ACTION: usize = 48;

// Rates measured on one core with AVX2. Only their ratios matter, and they are constants so that
// the choice, and with it the result, is the same on every run.
/// Floating-point operations a nanosecond, in products of matrices.
const FLOPS: f64 = 36.0;
/// Climbing to a rung takes this many times the products of squaring: about 1/log₂ φ.
const CLIMB: f64 = 1.5;
/// Formed functions also serve later solves, so the action must win by this factor.
const MARGIN: f64 = 1.5;

impl<T: Scalar> Sealed for DMatrix<T> {}

impl<T: Scalar> Operator for DMatrix<T> {
    type Scalar = T;
    type Engine = Dense<T>;

    fn into_engine(self) -> Result<Dense<T>, Error> {
        precompiled!(
            T: Scalar,
            |m| Dense::new(m.shape(), m.as_slice(), Isa::best()),
            fn(DMatrix<T>) -> Result<Dense<T>, Error>
        )(self)
    }
}

/// The engine of a `DMatrix`.
#[derive(Clone)]
pub struct Dense<T: Scalar> {
    m: Forms<T>,
    /// Found when it is first asked for, by whichever clone asks.
    spectrum: Arc<OnceLock<Spectrum>>,
    action: Option<Box<Action<T>>>,
    rungs: Kept,
    /// What the action must know of this solve, if it is made later.
    how: MatrixFunctions,
    factor_memory: usize,
    tolerance: f64,
}

/// The functions of a [`Dense`].
pub enum Tables<T: Scalar> {
    /// As matrices.
    Formed(Vec<Packed<T>>),
    /// As complex matrices of half the size.
    Folded(folded::Tables<T::Real>),
    /// As what their action needs.
    Unformed(Box<action::Tables>),
}

impl<T: Scalar> Dense<T> {
    /// Checks and packs a matrix given by columns.
    pub(super) fn new(shape: (usize, usize), entries: &[T], isa: Isa) -> Result<Self, Error> {
        let m = Matrix::new(shape, entries, isa)?;
        let reals = Some(cast_slice(entries)).filter(|_| !T::COMPLEX);
        let folded = reals.and_then(|reals| Folded::new(m.dimension(), reals, isa)).map(Box::new);
        Ok(Self {
            m: Forms { plain: m, folded },
            spectrum: Arc::default(),
            action: None,
            rungs: Kept::default(),
            how: MatrixFunctions::Auto,
            factor_memory: 0,
            tolerance: 0.0,
        })
    }

    fn spectrum(&self) -> Spectrum {
        *self.spectrum.get_or_init(|| self.m.plain.spectrum())
    }

    #[inline(never)]
    fn action(&mut self) -> (&mut Action<T>, &mut Forms<T>) {
        let action = self.action.take().unwrap_or_else(|| {
            let mut action = Action::new(&self.m, self.spectrum());
            action.begin(self.how);
            action.cap_factors(self.factor_memory);
            action.set_tolerance(self.tolerance);
            Box::new(action)
        });
        (self.action.insert(action), &mut self.m)
    }

    fn steps_to_break_even(&mut self, functions: &[Function], h: f64) -> f64 {
        if self.dimension() < LEAST_FOR_ACTION {
            return 0.0;
        }
        let (shape, table_bytes) = match &self.m.folded {
            Some(folded) => (folded.matrix().packed.shape(), folded.matrix().packed.bytes()),
            None => (self.m.plain.packed.shape(), self.m.plain.packed.bytes()),
        };
        let by_matrix = 2.0 * (shape.rows() as f64).powi(2) * shape.n as f64 / FLOPS;
        let by_vector = self.m.plain.packed.bytes() as f64 / DENSE_BYTES;
        let spectrum = self.spectrum();
        let Some(products) = expm::products(functions, h.abs() * spectrum.rates().norm) else {
            return 0.0;
        };
        let unformed = self.action().0.time_per_step(functions, h);
        let uses: f64 = functions.iter().map(|function| function.uses as f64).sum();
        let formed = uses * (table_bytes as f64 / DENSE_BYTES);
        let climb = if Rungs::suit(shape, functions, h) { CLIMB } else { 1.0 };
        climb * f64::from(products) * by_matrix / (MARGIN * unformed - formed).max(by_vector)
    }

    fn tables(&mut self, functions: &[Function], h: f64, form: bool) -> Result<Tables<T>, Error> {
        if !form {
            let (action, m) = self.action();
            return Ok(Tables::Unformed(Box::new(action.tabulate(m, functions, h)?)));
        }
        let rungs = &mut self.rungs;
        Ok(match &self.m.folded {
            Some(folded) => Tables::Folded(folded.matrix().form_on(rungs, functions, h)?),
            None => Tables::Formed(self.m.plain.form_on(rungs, functions, h)?),
        })
    }

    fn multiply_pair(&mut self, [u, v]: [&Buffer<T>; 2], [a, b]: [&mut Buffer<T>; 2]) {
        if const { T::COMPLEX } {
            self.m.product(u, a);
            self.m.product(v, b);
        } else {
            self.m
                .plain
                .packed
                .product_pair([u.padded(), v.padded()], [a.padded_mut(), b.padded_mut()]);
        }
    }

    fn stage(
        &mut self,
        tables: &Tables<T>,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
        tally: &mut Tally,
    ) {
        let mut list = PerTerm::new();
        terms.iter().for_each(|&term| list.push(flat(term)));
        match tables {
            Tables::Formed(matrices) => Self::formed(&mut self.m.plain, matrices, out, &list),
            Tables::Folded(matrices) => {
                let folded = self.m.folded.as_mut().expect("only a folded M has folded tables");
                folded.apply(matrices, out.padded_mut(), &list);
            }
            Tables::Unformed(tables) => {
                let (action, m) = self.action();
                action.apply(m, tables, out, terms, tally);
            }
        }
    }

    #[inline(always)]
    fn formed(
        m: &mut Matrix<T>,
        matrices: &[Packed<T>],
        out: &mut Buffer<T>,
        terms: &[Flat<'_, T::Real>],
    ) {
        precompiled!(
            T: Scalar,
            |m, matrices, out, terms| m.work.apply(matrices, terms, out),
            fn(&mut Matrix<T>, &[Packed<T>], &mut Buffer<T>, &[Flat<'_, T::Real>])
        )(m, matrices, out, terms);
    }
}

impl<T: Scalar> Engine for Dense<T> {
    type Scalar = T;
    type Vector = Buffer<T>;
    type Tables = Tables<T>;

    fn dimension(&self) -> usize {
        self.m.dimension()
    }

    fn rates(&mut self) -> Rates {
        precompiled!(T: Scalar, |dense| dense.spectrum().rates(), fn(&Dense<T>) -> Rates)(self)
    }

    fn begin(&mut self, how: MatrixFunctions) -> Result<(), Error> {
        (self.how, self.tolerance) = (how, 0.0);
        self.action.iter_mut().for_each(|action| action.begin(how));
        Ok(())
    }

    fn cap_factors(&mut self, bytes: usize) {
        self.factor_memory = bytes;
        self.action.iter_mut().for_each(|action| action.cap_factors(bytes));
    }

    fn set_tolerance(&mut self, relative: f64) {
        self.tolerance = relative;
        self.action.iter_mut().for_each(|action| action.set_tolerance(relative));
    }

    fn break_even(&mut self, functions: &[Function], h: f64) -> f64 {
        precompiled!(
            T: Scalar,
            Dense::<T>::steps_to_break_even,
            fn(&mut Dense<T>, &[Function], f64) -> f64
        )(self, functions, h)
    }

    fn rungs(&self) -> u32 {
        rungs(self.dimension())
    }

    fn tabulate(&mut self, functions: &[Function], h: f64, form: bool) -> Result<Tables<T>, Error> {
        precompiled!(
            T: Scalar,
            Dense::<T>::tables,
            fn(&mut Dense<T>, &[Function], f64, bool) -> Result<Tables<T>, Error>
        )(self, functions, h, form)
    }

    fn bytes(tables: &Tables<T>) -> usize {
        match tables {
            Tables::Formed(matrices) => matrices.iter().map(Packed::bytes).sum(),
            Tables::Folded(matrices) => matrices.iter().map(Packed::bytes).sum(),
            Tables::Unformed(tables) => tables.bytes(),
        }
    }

    #[inline(always)]
    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        precompiled!(
            T: Scalar,
            Forms::<T>::product,
            fn(&mut Forms<T>, &Buffer<T>, &mut Buffer<T>)
        )(&mut self.m, v, out);
    }

    #[inline(always)]
    fn product_pair(&mut self, [u, v]: [&Buffer<T>; 2], [a, b]: [&mut Buffer<T>; 2]) {
        precompiled!(
            T: Scalar,
            |dense, u, v, a, b| dense.multiply_pair([u, v], [a, b]),
            fn(&mut Dense<T>, &Buffer<T>, &Buffer<T>, &mut Buffer<T>, &mut Buffer<T>)
        )(self, u, v, a, b);
    }

    #[inline(always)]
    fn apply(
        &mut self,
        tables: &Tables<T>,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
        tally: &mut Tally,
    ) {
        precompiled!(
            T: Scalar,
            Dense::<T>::stage,
            fn(&mut Dense<T>, &Tables<T>, &mut Buffer<T>, &[Term<'_, Buffer<T>>], &mut Tally)
        )(self, tables, out, terms, tally);
    }

    #[inline(always)]
    fn apply_unrolled<const K: usize>(
        &mut self,
        tables: &Tables<T>,
        out: &mut Buffer<T>,
        terms: [Term<'_, Buffer<T>>; K],
        tally: &mut Tally,
    ) {
        match tables {
            Tables::Formed(matrices) => {
                let mut list = [flat(terms[0]); K];
                for k in 1..K {
                    list[k] = flat(terms[k]);
                }
                Self::formed(&mut self.m.plain, matrices, out, &list);
            }
            _ => self.apply(tables, out, &terms, tally),
        }
    }
}

/// A set-up costs as much as several times n steps, so a larger M gets fewer step sizes.
pub(super) fn rungs(n: usize) -> u32 {
    if n < 8 { 3 } else { 1 }
}
