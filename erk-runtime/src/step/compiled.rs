//! A method's code, compiled for one problem. Only `march` and `pair` are compiled for each
//! method, and the rest once for each problem, which keeps users' builds short.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use super::cruise::Cruise;
use super::equation::Equation;
use super::method::{Code, Needs};
use super::ops::Step;
use super::rhs::{JetSpace, Rhs};
use super::system::{Card, Ledger, System, Tables, Vectors};
use super::times::Schedule;
use crate::error::Error;
use crate::kernel::Buffer;
use crate::kernel::norm::{self, Tolerance};
use crate::matrix_function::{MatrixFunctions, Rates};
use crate::operator::Engine;
use crate::scalar::Scalar;
use crate::solution::Stats;
use crate::term::Function;
use crate::vector::Vector;
use crate::whole::Whole;

type Steps<'a> = (&'a Schedule, Range<usize>);
type March<E, F, T, V> =
    fn(&mut Compiled<'_, E, F>, &T, Steps<'_>, [&mut V; 3], Option<[&mut V; 2]>) -> usize;
type Pair<E, F, T, V> =
    fn(&mut Compiled<'_, E, F>, &T, &mut Cruise, &Tolerance<'_>, [&mut V; 5]) -> f64;

/// The one implementation of [`System`].
pub(crate) struct Compiled<'p, E: Engine, F> {
    equation: Equation<'p, E, F>,
    pool: Vec<E::Vector>,
    card: Card,
    /// For `march` and `pair`. A trait object that named `F` would keep what f borrows borrowed
    /// until the stepper is dropped.
    method: Box<dyn Any + Send + Sync>,
    /// For steps without and with [`Vectors::slopes`].
    march: [March<E, F, E::Tables, E::Vector>; 2],
    pair: Pair<E, F, E::Tables, E::Vector>,
}

impl<'p, E: Engine, F: Rhs<E::Scalar>> Compiled<'p, E, F> {
    pub fn new<S: Code>(engine: &'p mut E, rhs: &'p mut F, method: S) -> Self {
        let (whole, ledger, jets) = (engine.whole(), Ledger::default(), JetSpace::default());
        // A branch at each stage slows a step in registers by a third, so such a state gets a
        // loop with none. A pair never asks for the slopes.
        let plain: March<E, F, _, _> = match const { E::Vector::IN_REGISTERS } {
            true => march::<S, E, F, false>,
            false => march::<S, E, F, true>,
        };
        let march =
            [plain, if method.scheme().pair.is_some() { plain } else { march::<S, E, F, true> }];
        Self {
            equation: Equation { engine, rhs, whole, ledger, samples: Vec::new(), jets },
            pool: Vec::new(),
            card: Card { order: method.order(), scheme: method.scheme().clone() },
            method: Box::new(method),
            march,
            pair: pair::<S, E, F>,
        }
    }

    pub fn stats(&self) -> Stats {
        self.equation.ledger.stats()
    }
}

/// Steps with nothing between them but a check that the state is finite.
fn march<S: Code, E: Engine, F: Rhs<E::Scalar>, const SLOPES: bool>(
    Compiled { equation, pool, method, .. }: &mut Compiled<'_, E, F>,
    tables: &E::Tables,
    (&schedule, range): Steps<'_>,
    [y0, f0, y1]: [&mut E::Vector; 3],
    mut slopes: Option<[&mut E::Vector; 2]>,
) -> usize {
    let (y0, f0, y1) = (&mut *y0.held(), &mut *f0.held(), &mut *y1.held());
    let (method, mut index) = (own::<S>(&**method), range.start);
    loop {
        let time = schedule.interval(index);
        let slopes =
            slopes.as_mut().filter(|_| SLOPES).map(|[sum, next]| [&mut **sum, &mut **next]);
        method.step(&mut Step { equation, tables, time, y0, f0, slopes }, pool, y0, f0, y1);
        let failed = !norm::all_finite(y1.slice()) || equation.has_failed();
        if equation.whole().any(failed) {
            return index;
        }
        index += 1;
        if index == range.end {
            return index;
        }
        y0.take_over(y1);
        equation.f(f0, time.end, y0);
    }
}

fn pair<S: Code, E: Engine, F: Rhs<E::Scalar>>(
    Compiled { equation, pool, method, .. }: &mut Compiled<'_, E, F>,
    tables: &E::Tables,
    given: &mut Cruise,
    &tolerance: &Tolerance<'_>,
    [y0, f0, y1, error, f1]: [&mut E::Vector; 5],
) -> f64 {
    let (y0, f0, y1) = (&mut *y0.held(), &mut *f0.held(), &mut *y1.held());
    let (error, f1) = (&mut *error.held(), &mut *f1.held());
    let method = own::<S>(&**method);
    let new_slope = method.scheme().pair.as_ref().is_some_and(|pair| pair.new_slope);
    let mut cruise = *given;
    loop {
        let time = cruise.tick.time;
        let mut step = Step { equation, tables, time, y0, f0, slopes: None };
        method.step_with_error(&mut step, pool, y0, f0, [y1, error, f1]);
        let mut claimed = [match equation.has_failed() {
            false => norm::weighted(error.slice(), y0.slice(), y1.slice(), tolerance),
            true => f64::INFINITY,
        }];
        equation.whole().max(&mut claimed);
        if !cruise.passes(claimed[0]) {
            *given = cruise;
            return claimed[0];
        }
        y0.take_over(y1);
        if new_slope {
            f0.take_over(f1);
        } else {
            equation.f(f0, time.end, y0);
        }
    }
}

#[inline(always)]
fn own<X: Any>(any: &dyn Any) -> &X {
    any.downcast_ref().expect("a method and its tables come back to the system that had them")
}

impl<T, E, F> System<T> for Compiled<'_, E, F>
where
    T: Scalar,
    E: Engine<Scalar = T>,
    F: Rhs<T>,
{
    fn card(&self) -> &Card {
        &self.card
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.equation.ledger
    }

    fn dimension(&self) -> usize {
        self.equation.engine.dimension()
    }

    fn whole(&self) -> Whole {
        self.equation.whole.clone()
    }

    fn rates(&mut self) -> Rates {
        self.equation.engine.rates()
    }

    fn rungs(&self) -> u32 {
        self.equation.engine.rungs()
    }

    fn begin(
        &mut self,
        needs: &Needs,
        how: MatrixFunctions,
        factor_memory: usize,
    ) -> Result<(), Error> {
        let (n, equation) = (self.dimension(), &mut self.equation);
        self.pool = Vector::pool(n, needs.buffers);
        equation.samples = Vector::pool(n, 2 * needs.degree.min(1));
        equation.jets = F::work_space(n, needs.degree);
        equation.rhs.begin(equation.whole.is_shared());
        equation.engine.begin(how)?;
        equation.engine.cap_factors(factor_memory);
        Ok(())
    }

    fn set_tolerance(&mut self, relative: f64) {
        self.equation.engine.set_tolerance(relative);
    }

    fn break_even(&mut self, functions: &[Function], h: f64) -> f64 {
        self.equation.engine.break_even(functions, h)
    }

    fn tabulate(
        &mut self,
        functions: &[Function],
        h: f64,
        form: bool,
    ) -> Result<(Arc<Tables>, usize), Error> {
        let tables = self.equation.engine.tabulate(functions, h, form)?;
        let bytes = E::bytes(&tables);
        Ok((Arc::new(tables), bytes))
    }

    fn f(&mut self, out: &mut Buffer<T>, t: f64, y: &Buffer<T>) {
        self.equation.f(Vector::of_mut(out), t, Vector::of(y));
    }

    fn take_failure_of_f(&mut self) -> Option<Error> {
        self.equation.rhs.take_failure()
    }

    fn product(&mut self, out: &mut Buffer<T>, v: &Buffer<T>) {
        self.equation.product(Vector::of_mut(out), Vector::of(v));
    }

    fn apply(&mut self, tables: &Tables, out: &mut Buffer<T>, term: (usize, f64, &Buffer<T>)) {
        let Equation { engine, ledger, .. } = &mut self.equation;
        ledger.stats.applications += 1;
        let terms = [(term.0, term.1, Vector::of(term.2))];
        engine.apply_unrolled(own(tables), Vector::of_mut(out), terms, &mut ledger.tally);
    }

    fn march(
        &mut self,
        tables: &Tables,
        schedule: &Schedule,
        range: Range<usize>,
        Vectors { y0, f0, y1, slopes }: Vectors<'_, T>,
    ) -> usize {
        let vectors = [y0, f0, y1].map(Vector::of_mut);
        let slopes = slopes.map(|[sum, next]| [Vector::of_mut(sum), Vector::of_mut(next)]);
        self.march[usize::from(slopes.is_some())](
            self,
            own(tables),
            (schedule, range),
            vectors,
            slopes,
        )
    }

    fn pair(
        &mut self,
        tables: &Tables,
        cruise: &mut Cruise,
        tolerance: Tolerance<'_>,
        vectors: [&mut Buffer<T>; 5],
    ) -> f64 {
        (self.pair)(self, own(tables), cruise, &tolerance, vectors.map(Vector::of_mut))
    }
}
