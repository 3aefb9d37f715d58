//! M and f, with the work space and the counts of one solve.

use super::rhs::{JetSpace, Rhs};
use super::system::Ledger;
use crate::operator::Engine;
use crate::vector::Vector;
use crate::whole::Whole;

pub(super) struct Equation<'p, E: Engine, F> {
    pub engine: &'p mut E,
    pub rhs: &'p mut F,
    pub whole: Whole,
    pub ledger: Ledger,
    /// Room for an argument of f and its value, when derivatives are taken.
    pub samples: Vec<E::Vector>,
    pub jets: JetSpace,
}

impl<E: Engine, F: Rhs<E::Scalar>> Equation<'_, E, F> {
    /// out = f(t, y). An f that leaves components unwritten leaves them zero.
    #[inline(always)]
    pub fn f(&mut self, out: &mut E::Vector, t: f64, y: &E::Vector) {
        self.ledger.stats.f_calls += 1;
        evaluate(self.rhs, out, t, y);
    }

    /// Where the state lives. Even a call that is never made would keep it out of registers.
    #[inline(always)]
    pub fn whole(&self) -> &Whole {
        if const { E::Vector::IN_REGISTERS } { Whole::ALONE } else { &self.whole }
    }

    /// Whether f on this rank, or the engine, has reported a failure.
    #[inline(always)]
    pub fn has_failed(&self) -> bool {
        self.ledger.tally.failure.is_some() || self.rhs.has_failed()
    }

    /// out = M·v.
    #[inline(always)]
    pub fn product(&mut self, out: &mut E::Vector, v: &E::Vector) {
        self.ledger.stats.products += 1;
        self.engine.product(v, out);
    }
}

#[inline(always)]
pub(super) fn evaluate<V: Vector>(rhs: &mut impl Rhs<V::Scalar>, out: &mut V, t: f64, y: &V) {
    out.refill(
        #[inline(always)]
        |out| rhs.evaluate(t, y.slice(), out),
    );
}

/// out = ∂f/∂t·dt + ∂f/∂y·dy, where `time` is t and dt.
#[inline(always)]
pub(super) fn differentiate<V: Vector>(
    rhs: &mut impl Rhs<V::Scalar>,
    out: &mut V,
    time: [f64; 2],
    [y, dy]: [&V; 2],
) {
    out.refill(
        #[inline(always)]
        |out| rhs.derivative(time, y.slice(), dy.slice(), out),
    );
}
