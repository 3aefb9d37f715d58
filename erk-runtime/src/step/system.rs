//! An equation and a method as the drivers see them, with the types of M, f and the method hidden.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use super::cruise::Cruise;
use super::method::{Needs, Scheme};
use super::times::Schedule;
use crate::error::Error;
use crate::kernel::Buffer;
use crate::kernel::norm::Tolerance;
use crate::matrix_function::{MatrixFunctions, Rates, Tally};
use crate::scalar::Scalar;
use crate::solution::Stats;
use crate::term::Function;
use crate::whole::Whole;

/// An engine's functions of hM, ready for one step size.
pub(crate) type Tables = dyn Any + Send + Sync;

/// What the steps and their driver write down for each other.
#[derive(Default)]
pub(crate) struct Ledger {
    pub stats: Stats,
    pub tally: Tally,
    /// The start of the span or the last jump, behind which no difference of f may reach.
    pub origin: f64,
    /// How many values of f have been added to [`Vectors::slopes`], and the largest of their nodes.
    pub stages: (usize, f64),
}

impl Ledger {
    pub fn stats(&self) -> Stats {
        Stats {
            products: self.stats.products + self.tally.products as usize,
            solves: self.tally.solves as usize,
            factorisations: self.tally.factorisations as usize,
            ..self.stats
        }
    }
}

/// The vectors of [`System::march`].
pub(crate) struct Vectors<'a, T: Scalar> {
    pub y0: &'a mut Buffer<T>,
    /// f at `y0`.
    pub f0: &'a mut Buffer<T>,
    pub y1: &'a mut Buffer<T>,
    /// A zero vector to add f at the inner stages of one step to, and a spare one.
    pub slopes: Option<[&'a mut Buffer<T>; 2]>,
}

/// A method as the drivers know it.
pub(crate) struct Card {
    pub order: usize,
    pub scheme: Scheme,
}

impl Card {
    /// What another method must share with this one to stand in for it.
    pub fn kind(&self) -> String {
        format!(
            "order {} in the family {}",
            self.order,
            format!("{:?}", self.scheme.family).to_lowercase()
        )
    }
}

/// See the module. What it does not explain is the [`Engine`](crate::operator::Engine)'s.
pub(crate) trait System<T: Scalar> {
    fn card(&self) -> &Card;
    fn ledger(&mut self) -> &mut Ledger;
    fn dimension(&self) -> usize;
    fn whole(&self) -> Whole;
    fn rates(&mut self) -> Rates;
    fn rungs(&self) -> u32;
    /// Starts a solve, with work space for `needs`.
    fn begin(
        &mut self,
        needs: &Needs,
        how: MatrixFunctions,
        factor_memory: usize,
    ) -> Result<(), Error>;
    fn set_tolerance(&mut self, relative: f64);
    fn break_even(&mut self, functions: &[Function], h: f64) -> f64;
    /// The tables and the memory that they hold.
    fn tabulate(
        &mut self,
        functions: &[Function],
        h: f64,
        form: bool,
    ) -> Result<(Arc<Tables>, usize), Error>;

    /// out = f(t, y).
    fn f(&mut self, out: &mut Buffer<T>, t: f64, y: &Buffer<T>);
    /// Why f wrote NaN on this rank, if it said.
    fn take_failure_of_f(&mut self) -> Option<Error>;
    /// out = M·v.
    fn product(&mut self, out: &mut Buffer<T>, v: &Buffer<T>);
    /// out = weight·function(hM)·v.
    fn apply(&mut self, tables: &Tables, out: &mut Buffer<T>, term: (usize, f64, &Buffer<T>));

    /// Takes the steps `range` of `schedule`, and returns the index reached. If that is the
    /// range's end, `y1` is the new state. If not, the step from that index failed. Either way
    /// `y0` and `f0` are those of the last step tried.
    fn march(
        &mut self,
        tables: &Tables,
        schedule: &Schedule,
        range: Range<usize>,
        vectors: Vectors<'_, T>,
    ) -> usize;

    /// Steps of the embedded pair from `[y0, f0]` to `[y1, error, f1]`. The vectors are left as
    /// those of the last step tried, which is for the driver to judge. It returns that step's
    /// estimate in tolerances, which is infinite if the step failed.
    fn pair(
        &mut self,
        tables: &Tables,
        cruise: &mut Cruise,
        tolerance: Tolerance<'_>,
        vectors: [&mut Buffer<T>; 5],
    ) -> f64;
}
