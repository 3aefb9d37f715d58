//! Functions of hM applied to vectors without forming them.
//!
//! If the spectrum lies on the real or the imaginary axis, a whole stage is one Chebyshev
//! recurrence ([`chebyshev`]) on an interval that [`survey`] finds. Any other M, and any stage that
//! the recurrence cannot vouch for, takes Krylov substeps ([`krylov`]). Where M's entries are
//! known and these polynomials would [`cost`] more, the stage is [`factored`] instead.
//!
//! An engine holds an [`Action`] beside its M, which it lends to each call as a [`Product`]. Every
//! norm and dimension of a state goes through [`Whole`], so all ranks take the same branches.

mod arnoldi;
mod chebyshev;
mod condense;
mod cost;
mod factored;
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

use self::chebyshev::Clenshaw;
use self::cost::Cost;
pub(crate) use self::cost::DENSE_BYTES;
use self::factored::Factored;
use self::krylov::Krylov;
pub(crate) use self::product::AnyProduct;
use self::product::Counted;
pub use self::product::Product;
#[cfg(feature = "sparse")]
pub use self::recurrence::Recurrence;
use self::series::Expansion;
pub use self::spectrum::Spectrum;
pub(crate) use self::spectrum::{Axis, Interval};
use self::stage::{Combination, Stage};
use self::survey::Survey;
pub use self::tables::Tables;
use crate::error::{Error, ErrorKind};
use crate::kernel::Buffer;
use crate::matrix_function::vectors::reserve;
use crate::matrix_function::{MatrixFunctions, Rates, Tally};
use crate::precompiled::precompiled;
use crate::scalar::Scalar;
use crate::term::{Function, PerTerm, Term};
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
    /// The vectors of a condensed stage.
    condensed: Vec<Buffer<T>>,
    how: MatrixFunctions,
    cost: Cost,
    factored: Option<Factored>,
}

impl<T: Scalar> Action<T> {
    pub(crate) fn new(m: &AnyProduct<'_, T>, spectrum: Spectrum) -> Self {
        let (n, whole) = (m.dimension(), m.whole());
        Self {
            condensed: Vec::new(),
            how: MatrixFunctions::Auto,
            cost: Cost::new::<T>(n, &spectrum, m.is_dear()),
            factored: spectrum.outline::<T>(n).filter(|_| !whole.is_shared()).map(Factored::new),
            whole,
            products: 0,
            tolerance: LEAST_TOLERANCE * T::EPS,
            pool: Vec::new(),
            survey: Survey::new(spectrum),
            clenshaw: Clenshaw::new(),
            krylov: Krylov::new(m.is_dear()),
        }
    }

    /// Starts a solve, at full precision.
    pub(crate) fn begin(&mut self, how: MatrixFunctions) {
        self.set_tolerance(0.0);
        (self.how, self.products) = (how, 0);
        self.clenshaw.begin();
        self.factored.iter_mut().for_each(|factored| factored.rational.begin());
    }

    pub(crate) fn cap_factors(&mut self, bytes: usize) {
        self.factored.iter_mut().for_each(|factored| factored.rational.cap(bytes));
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

    /// The nanoseconds that a step of size `h` takes, at the present tolerance.
    pub(crate) fn time_per_step(&self, functions: &[Function], h: f64) -> f64 {
        let factored = self.factored.as_ref().filter(|_| self.how != MatrixFunctions::Action);
        let rational = factored.map(|factored| &factored.rational);
        self.cost.time_per_step(rational, functions, h, self.tolerance)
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
            Action::<T>::tables,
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
        if let Some(factored) = &mut self.factored {
            let [solves, factorisations] = factored.rational.take_counts();
            tally.solves += solves;
            tally.factorisations += factorisations;
        }
    }

    fn tables(
        &mut self,
        matrix: &mut AnyProduct<'_, T>,
        functions: &[Function],
        h: f64,
    ) -> Result<Tables, Error> {
        let mut tables = Tables::new(functions, h);
        // Rational approximations may leave no use for the series.
        if self.factored.is_none() {
            tables.degree = self.expansion(matrix, &tables)?.map_or(0, Expansion::longest);
        } else if self.survey.axis().is_some() {
            let reach = tables.nodes.first().map_or(0.0, |node| (node * h).abs()) * self.cost.norm;
            tables.degree = (self.cost.products(reach, T::EPS) as usize).min(series::MAX_DEGREE);
        }
        Ok(tables)
    }

    /// The Chebyshev series of `tables`, if there are any.
    #[inline(never)]
    fn expansion<'t>(
        &mut self,
        matrix: &mut AnyProduct<'_, T>,
        tables: &'t Tables,
    ) -> Result<Option<&'t Expansion>, Error> {
        let Tables { functions, h, nodes, expansion, .. } = tables;
        if expansion.get().is_none() {
            // The survey calls the user's product, so it must not run inside the lock.
            let m = &mut Counted { matrix, whole: &self.whole, products: &mut self.products };
            let times = Interval::hull(nodes.iter().map(|node| node * h).chain([0.0]));
            let segment = self.survey.enclose(m, &mut self.pool, times)?;
            let expand = |(axis, interval)| Expansion::new::<T>(functions, *h, axis, interval);
            expansion.get_or_init(|| segment.and_then(expand));
        }
        Ok(expansion.get().and_then(Option::as_ref))
    }

    fn evaluate(
        &mut self,
        matrix: &mut AnyProduct<'_, T>,
        tables: &Tables,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
    ) -> Result<(), Error> {
        let Some(factored) = self.factored.as_mut().filter(|_| self.how != MatrixFunctions::Action)
        else {
            return self.by_polynomials(matrix, tables, out, terms);
        };
        let phis = terms.iter().flat_map(|term| tables.phis(term.0));
        let reach =
            phis.fold(0.0, |time, phi| (phi.node * tables.h).abs().max(time)) * self.cost.norm;
        let alternative = match self.how {
            MatrixFunctions::Rational => f64::INFINITY,
            _ => self.cost.time(reach, self.tolerance),
        };
        if factored.rational.admit(alternative, &|| matrix.rows()) {
            let room = reserve(&mut self.condensed, condense::sums(terms), out.len());
            let mut condensed = PerTerm::new();
            condense::by_function(terms, room, &mut condensed);
            let stage = &mut Stage::new(&condensed, self.tolerance);
            if factored.evaluate(tables, stage, &mut self.pool, out)? {
                return Ok(());
            }
        }
        let capped = factored.rational.is_refused();
        self.by_polynomials(matrix, tables, out, terms).map_err(|error| match error.kind() {
            ErrorKind::NoConvergence if capped => {
                let advice = "or raise `factor_memory`, which is too little to factorise M";
                Error::new(error.kind(), format!("{error}, {advice}"))
            }
            _ => error,
        })
    }

    fn by_polynomials(
        &mut self,
        matrix: &mut AnyProduct<'_, T>,
        tables: &Tables,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
    ) -> Result<(), Error> {
        let (expansion, n) = (self.expansion(matrix, tables)?, out.len());
        let m = &mut Counted { matrix, whole: &self.whole, products: &mut self.products };
        // At full precision norms save few products, and between ranks each costs a message.
        if m.whole.is_shared()
            && self.tolerance <= LEAST_TOLERANCE * T::EPS
            && let Some(expansion) = expansion.filter(|series| series.is_tame())
        {
            let room = reserve(&mut self.condensed, condense::sums(terms), n);
            let mut condensed = PerTerm::new();
            condense::by_function(terms, room, &mut condensed);
            let (mut stage, work) =
                (Stage::new(&condensed, self.tolerance), reserve(&mut self.pool, 2, n));
            return self.clenshaw.evaluate_in_full(m, expansion, &mut stage, work, out);
        }
        let room =
            reserve(&mut self.condensed, expansion.map_or(0, |_| condense::vectors(terms)), n);
        let condensed =
            expansion.map(|series| condense::condense(m, (tables, series), terms, room));
        let mut stage = Stage::new(condensed.as_deref().unwrap_or(terms), self.tolerance);
        if !stage.measure(m.whole) {
            out.fill(T::narrow(f64::NAN.into()));
            return Ok(());
        }
        if let Some(expansion) = expansion
            && self.clenshaw.evaluate(
                m,
                expansion,
                &mut stage,
                reserve(&mut self.pool, 2, n),
                out,
            )?
        {
            return Ok(());
        }
        let work = reserve(&mut self.pool, krylov::vectors(m.dimension()), n);
        let (whole, krylov) = (m.whole, &mut self.krylov);
        let advance =
            &mut |combination: Combination<'_, T>| krylov.advance(m, combination).map(|()| true);
        stage.chain((tables, whole), work, out, advance).map(drop)
    }
}
