//! The engine of a sparse or matrix-free M: the action, unless M is so small that it is better dense.
//!
//! A Krylov basis would then span the whole space at every stage. Forming the functions once is
//! faster, and keeps its digits whatever the norm and scaling of M.

use super::dense::{self, Dense};
use super::engine::Engine;
use crate::error::Error;
use crate::kernel::{Buffer, Isa};
use crate::matrix_function::action::{self, Action, AnyProduct, Product, Spectrum};
use crate::matrix_function::{MatrixFunctions, Rates, Tally};
use crate::precompiled::precompiled;
use crate::scalar::Scalar;
use crate::term::{Function, Term};
use crate::whole::Whole;

/// The most rows of an M that is made dense.
const SMALL: usize = 64;

/// The engine of an M that is known by its products.
#[derive(Clone)]
pub struct Unformed<P: Product> {
    m: P,
    way: Way<P::Scalar>,
}

#[derive(Clone)]
enum Way<T: Scalar> {
    Small(Box<Dense<T>>),
    Large(Box<Action<T>>),
}

impl<T: Scalar> Way<T> {
    fn choose(m: &mut AnyProduct<'_, T>, spectrum: Spectrum) -> Result<Self, Error> {
        let n = m.dimension();
        if n > SMALL || m.whole().is_shared() {
            return Ok(Self::Large(Box::new(Action::new(m, spectrum))));
        }
        let (mut unit, mut column, mut entries) = (Buffer::new(n), Buffer::new(n), Vec::new());
        for j in 0..n {
            unit[j] = T::one();
            m.product(&unit, &mut column);
            entries.extend_from_slice(&column);
            unit[j] = T::zero();
        }
        Ok(Self::Small(Box::new(Dense::new((n, n), &entries, Isa::best())?)))
    }
}

impl<T: Scalar, P: Product<Scalar = T>> Unformed<P> {
    /// The engine of `m`, of whose eigenvalues `spectrum` tells.
    ///
    /// # Errors
    ///
    /// If M is read off its products, and is not finite.
    pub fn new(mut m: P, spectrum: Spectrum) -> Result<Self, Error> {
        let choose = precompiled!(
            T: Scalar,
            Way::<T>::choose,
            fn(&mut AnyProduct<'_, T>, Spectrum) -> Result<Way<T>, Error>
        );
        Ok(Self { way: choose(&mut m, spectrum)?, m })
    }

    /// The action, however small M is.
    #[cfg(test)]
    pub(crate) fn by_action(m: P, spectrum: Spectrum) -> Self {
        Self { way: Way::Large(Box::new(Action::new(&m, spectrum))), m }
    }
}

impl<T: Scalar, P: Product<Scalar = T>> Engine for Unformed<P> {
    type Scalar = T;
    type Vector = Buffer<T>;
    type Tables = dense::Tables<T>;

    fn dimension(&self) -> usize {
        self.m.dimension()
    }

    fn whole(&self) -> Whole {
        self.m.whole()
    }

    fn rates(&mut self) -> Rates {
        match &mut self.way {
            Way::Small(dense) => dense.rates(),
            Way::Large(action) => action.rates(&mut self.m),
        }
    }

    fn begin(&mut self, how: MatrixFunctions) -> Result<(), Error> {
        if let Way::Large(action) = &mut self.way {
            action.begin(how);
        }
        Ok(())
    }

    fn cap_factors(&mut self, bytes: usize) {
        if let Way::Large(action) = &mut self.way {
            action.cap_factors(bytes);
        }
    }

    fn set_tolerance(&mut self, relative: f64) {
        if let Way::Large(action) = &mut self.way {
            action.set_tolerance(relative);
        }
    }

    fn break_even(&mut self, _: &[Function], _: f64) -> f64 {
        match self.way {
            Way::Small(_) => 0.0,
            Way::Large(_) => f64::INFINITY,
        }
    }

    fn rungs(&self) -> u32 {
        match &self.way {
            Way::Small(dense) => dense.rungs(),
            Way::Large(_) => 4,
        }
    }

    fn tabulate(&mut self, functions: &[Function], h: f64, _: bool) -> Result<Self::Tables, Error> {
        match &mut self.way {
            Way::Small(dense) => dense.tabulate(functions, h, true),
            Way::Large(action) => {
                let tables: action::Tables = action.tabulate(&mut self.m, functions, h)?;
                Ok(dense::Tables::Unformed(Box::new(tables)))
            }
        }
    }

    fn bytes(tables: &Self::Tables) -> usize {
        Dense::bytes(tables)
    }

    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        match &mut self.way {
            Way::Small(dense) => dense.product(v, out),
            Way::Large(_) => self.m.product(v, out),
        }
    }

    fn apply(
        &mut self,
        tables: &Self::Tables,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
        tally: &mut Tally,
    ) {
        match (&mut self.way, tables) {
            (Way::Small(dense), _) => dense.apply(tables, out, terms, tally),
            (Way::Large(action), dense::Tables::Unformed(tables)) => {
                action.apply(&mut self.m, tables, out, terms, tally);
            }
            _ => unreachable!("tables come from the engine that applies them"),
        }
    }
}
