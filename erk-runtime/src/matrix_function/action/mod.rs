//! Functions of hM applied to vectors with nothing but products by M.
//!
//! If the spectrum lies on the real or the imaginary axis, a whole stage is one Chebyshev
//! recurrence ([`chebyshev`]) on an interval that [`survey`] finds. Any other M, and any stage that
//! the recurrence cannot vouch for, takes Krylov substeps ([`krylov`]).
//!
//! An engine holds an [`Action`] beside its M, which it lends to each call as a [`Product`]. Every
//! norm and dimension of a state goes through [`Whole`], so all ranks take the same branches.

mod arnoldi;
mod chebyshev;
mod krylov;
mod product;
mod projection;
mod recurrence;
mod series;
mod spectrum;
mod stage;
mod survey;
mod tables;
#[cfg(test)]
mod tests;
mod vectors;

use self::chebyshev::Clenshaw;
use self::krylov::Krylov;
pub(crate) use self::product::AnyProduct;
use self::product::Counted;
pub use self::product::Product;
pub use self::recurrence::Recurrence;
use self::series::Expansion;
pub use self::spectrum::Spectrum;
pub(crate) use self::spectrum::{Axis, Interval};
use self::stage::Stage;
use self::survey::Survey;
pub use self::tables::Tables;
use self::tables::distinct_nodes;
pub(crate) use self::vectors::random;
use self::vectors::reserve;
use crate::error::Error;
use crate::kernel::Buffer;
use crate::matrix_function::{Rates, Tally};
use crate::precompiled::precompiled;
use crate::scalar::Scalar;
use crate::term::{Function, Term};
use crate::whole::Whole;

/// The least relative error that is asked of an action, in units of rounding.
const LEAST_TOLERANCE: f64 = 4.0;

/// What is known of one M, and the work space of its action. That is allocated on first use.
#[derive(Clone)]
pub struct Action<T: Scalar> {
    whole: Whole,
    /// The products that no [`Tally`] has been told of yet.
    products: u64,
    tolerance: f64,
    pool: Vec<Buffer<T>>,
    survey: Survey<T>,
    clenshaw: Clenshaw<T>,
    krylov: Krylov<T>,
}

impl<T: Scalar> Action<T> {
    pub(crate) fn new(m: &AnyProduct<'_, T>, spectrum: Spectrum) -> Self {
        Self {
            whole: m.whole(),
            products: 0,
            tolerance: LEAST_TOLERANCE * T::EPS,
            pool: Vec::new(),
            survey: Survey::new(spectrum),
            clenshaw: Clenshaw::new(),
            krylov: Krylov::new(m.is_dear()),
        }
    }

    /// Starts a solve, at full precision.
    pub(crate) fn begin(&mut self) {
        self.set_tolerance(0.0);
        self.products = 0;
        self.clenshaw.begin();
    }

    pub(crate) fn set_tolerance(&mut self, relative: f64) {
        self.tolerance = relative.max(LEAST_TOLERANCE * T::EPS);
    }

    pub(crate) fn rates(&mut self, m: &mut AnyProduct<'_, T>) -> Rates {
        precompiled!(
            T: Scalar,
            Survey::<T>::rates,
            fn(&mut Survey<T>, &mut AnyProduct<'_, T>) -> Rates
        )(&mut self.survey, m)
    }

    /// A rough count of the products that one step of size `h` takes, at the present tolerance.
    pub(crate) fn products_per_step(
        &mut self,
        m: &mut AnyProduct<'_, T>,
        functions: &[Function],
        h: f64,
    ) -> f64 {
        let norm = self.rates(m).norm;
        let products = |node: f64| {
            let at_node = functions.iter().filter(|f| f.terms.iter().any(|phi| phi.node == node));
            let stages = at_node.map(|f| f.uses).max().unwrap_or(0);
            let reach = (node * h * norm).abs();
            let each = match self.survey.axis() {
                Some(Axis::Real) => series::degree(Axis::Real, reach / 2.0, self.tolerance),
                Some(Axis::Imaginary) => series::degree(Axis::Imaginary, reach, self.tolerance),
                None => None,
            };
            stages as f64 * each.map_or(reach - self.tolerance.ln() / 2.0, |degree| degree as f64)
        };
        distinct_nodes(functions).into_iter().map(products).sum()
    }

    /// Makes `functions` ready for the step `h`.
    pub(crate) fn tabulate(
        &mut self,
        m: &mut AnyProduct<'_, T>,
        functions: &[Function],
        h: f64,
    ) -> Result<Tables, Error> {
        precompiled!(
            T: Scalar,
            Action::<T>::expand,
            fn(&mut Action<T>, &mut AnyProduct<'_, T>, &[Function], f64) -> Result<Tables, Error>
        )(self, m, functions, h)
    }

    /// out = Σ weight·function(hM)·v, unless the step has already failed.
    pub(crate) fn apply(
        &mut self,
        m: &mut AnyProduct<'_, T>,
        tables: &Tables,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
        tally: &mut Tally,
    ) {
        if tally.failure.is_none() {
            let evaluate = precompiled!(
                T: Scalar,
                Action::<T>::evaluate,
                fn(
                    &mut Action<T>,
                    &mut AnyProduct<'_, T>,
                    &Tables,
                    &mut Buffer<T>,
                    &[Term<'_, Buffer<T>>],
                ) -> Result<(), Error>
            );
            tally.failure = evaluate(self, m, tables, out, terms).err();
        }
        tally.products += std::mem::take(&mut self.products);
    }

    fn expand(
        &mut self,
        matrix: &mut AnyProduct<'_, T>,
        functions: &[Function],
        h: f64,
    ) -> Result<Tables, Error> {
        let m = &mut Counted { matrix, whole: &self.whole, products: &mut self.products };
        let nodes = distinct_nodes(functions);
        let times = Interval::hull(nodes.iter().map(|node| node * h).chain([0.0]));
        let segment = self.survey.enclose(m, &mut self.pool, times)?;
        let expansion =
            segment.and_then(|(axis, interval)| Expansion::new::<T>(functions, h, axis, interval));
        Ok(Tables { functions: functions.to_vec(), h, nodes, expansion })
    }

    fn evaluate(
        &mut self,
        matrix: &mut AnyProduct<'_, T>,
        tables: &Tables,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
    ) -> Result<(), Error> {
        let m = &mut Counted { matrix, whole: &self.whole, products: &mut self.products };
        let mut stage = Stage::new(terms, self.tolerance);
        // At full precision norms save few products, and between ranks each costs a message.
        if m.whole.is_shared()
            && self.tolerance <= LEAST_TOLERANCE * T::EPS
            && let Some(expansion) = tables.expansion.as_ref().filter(|series| series.is_tame())
        {
            let work = reserve(&mut self.pool, 2, out.len());
            self.clenshaw.evaluate_in_full(m, expansion, &mut stage, work, out);
            return Ok(());
        }
        if !stage.measure(m.whole) {
            out.fill(T::narrow(f64::NAN.into()));
            return Ok(());
        }
        if let Some(expansion) = &tables.expansion {
            let work = reserve(&mut self.pool, 2, out.len());
            if self.clenshaw.evaluate(m, expansion, &mut stage, work, out) {
                return Ok(());
            }
        }
        let work = reserve(&mut self.pool, krylov::vectors(m.dimension()), out.len());
        stage.chain(tables, m.whole, work, out, |combination| self.krylov.advance(m, combination))
    }
}
