//! One step: the plan's operations, carried out on an operator and a function f.

mod differences;
pub(crate) mod method;
pub(crate) mod rhs;
mod stencil;
pub(crate) mod taylor;

use std::borrow::BorrowMut;

use crate::matrix_function::Tally;
use crate::operator::Engine;
use crate::scalar::real;
use crate::solution::Stats;
use crate::step::method::{Needs, Ops};
use crate::step::rhs::{JetSpace, Rhs};
use crate::term::{I, Term};
use crate::vector::Vector;

/// The highest Taylor coefficient of f that a method of order 10 takes.
pub(crate) const MAX_DEGREE: usize = 9;

/// M and f, with the work space and the counts of one solve.
pub(crate) struct System<'p, E: Engine, F> {
    pub engine: &'p mut E,
    rhs: &'p mut F,
    pub stats: Stats,
    pub tally: Tally,
    /// The start of the span, before which f must not be called.
    start: f64,
    /// Room for an argument of f and its value, when derivatives are taken.
    samples: Vec<E::Vector>,
    jets: JetSpace,
}

impl<'p, E: Engine, F: Rhs<E::Scalar>> System<'p, E, F> {
    pub fn new(engine: &'p mut E, rhs: &'p mut F, start: f64, needs: &Needs) -> Self {
        let n = engine.dimension();
        let samples = Vector::pool(n, 2 * needs.degree.min(1));
        let jets = F::work_space(n, needs.degree);
        Self { engine, rhs, stats: Stats::default(), tally: Tally::default(), start, samples, jets }
    }

    /// out = f(t, y). An f that leaves components unwritten leaves them zero.
    #[inline(always)]
    pub fn f(&mut self, out: &mut E::Vector, t: f64, y: &E::Vector) {
        self.stats.f_calls += 1;
        evaluate(self.rhs, out, t, y);
    }

    /// out = M·v.
    #[inline(always)]
    pub fn product(&mut self, out: &mut E::Vector, v: &E::Vector) {
        self.stats.products += 1;
        self.engine.product(v, out);
    }

    pub fn stats(&self) -> Stats {
        Stats { products: self.stats.products + self.tally.products as usize, ..self.stats }
    }
}

#[inline(always)]
fn evaluate<V: Vector>(rhs: &mut impl Rhs<V::Scalar>, out: &mut V, t: f64, y: &V) {
    out.clear();
    rhs.evaluate(t, y.slice(), out.slice_mut());
}

/// The times of a step. `end − start` is `h` but for the rounding of times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: f64,
    pub end: f64,
    pub h: f64,
}

impl Interval {
    /// The time at a node. One in [0, 1] gives a time inside the step, whatever the rounding.
    #[inline(always)]
    fn at(&self, node: f64) -> f64 {
        if node == 1.0 { self.end } else { self.start + node * (self.end - self.start) }
    }
}

/// A step in progress, as generated code sees it.
pub(crate) struct Step<'a, 'p, E: Engine, F> {
    pub system: &'a mut System<'p, E, F>,
    pub tables: &'a E::Tables,
    pub time: Interval,
    pub y0: &'a E::Vector,
    pub f0: &'a E::Vector,
}

impl<E: Engine, F: Rhs<E::Scalar>> Step<'_, '_, E, F> {
    #[inline(always)]
    fn count_applications(&mut self, terms: &[Term<'_, E::Vector>]) {
        let mut previous = I;
        for (function, ..) in terms {
            self.system.stats.applications += usize::from(*function != I && *function != previous);
            previous = *function;
        }
    }

    /// The coefficient of s^{N−1} in f(t + s·dt, curve), from the user's derivatives.
    #[inline(always)]
    fn exact<const N: usize>(
        &mut self,
        out: &mut E::Vector,
        dt: f64,
        curve: [(f64, &E::Vector); N],
    ) {
        let System { rhs, stats, samples, jets, .. } = &mut *self.system;
        let time = [self.time.start, dt];
        stats.derivative_calls += 1;
        if const { F::EXACT_DEGREE == 1 } {
            let mut scratch = E::Vector::scratch::<1>(samples);
            let [dy] = scratch.borrow_mut();
            dy.combine_unrolled([curve[N - 1]]);
            out.clear();
            rhs.derivative(time, self.y0.slice(), dy.slice(), out.slice_mut());
        } else {
            let curve = curve.map(|(weight, v)| (real::<E::Scalar>(weight), v.slice()));
            rhs.coefficient(time, curve, out.slice_mut(), jets);
        }
    }
}

impl<E: Engine, F: Rhs<E::Scalar>> Ops for Step<'_, '_, E, F> {
    type Vector = E::Vector;

    #[inline(always)]
    fn h(&self) -> f64 {
        self.time.h
    }

    #[inline(always)]
    fn f(&mut self, out: &mut E::Vector, node: f64, y: &E::Vector) {
        self.system.f(out, self.time.at(node), y);
    }

    #[inline(always)]
    fn product(&mut self, out: &mut E::Vector, v: &E::Vector) {
        self.system.product(out, v);
    }

    #[inline(always)]
    fn product_pair(&mut self, out: [&mut E::Vector; 2], v: [&E::Vector; 2]) {
        self.system.stats.products += 2;
        self.system.engine.product_pair(v, out);
    }

    #[inline(always)]
    fn sum<const K: usize>(&mut self, out: &mut E::Vector, terms: [(f64, &E::Vector); K]) {
        out.combine_unrolled(terms);
    }

    #[inline(always)]
    fn apply<const K: usize>(&mut self, out: &mut E::Vector, terms: [Term<'_, E::Vector>; K]) {
        self.count_applications(&terms);
        let System { engine, tally, .. } = &mut *self.system;
        engine.apply_unrolled(self.tables, out, terms, tally);
    }

    fn sum_slice(&mut self, out: &mut E::Vector, terms: &[(f64, &E::Vector)]) {
        out.combine(terms);
    }

    fn apply_slice(&mut self, out: &mut E::Vector, terms: &[Term<'_, E::Vector>]) {
        self.count_applications(terms);
        let System { engine, tally, .. } = &mut *self.system;
        engine.apply(self.tables, out, terms, tally);
    }

    #[inline(always)]
    fn taylor<const N: usize>(
        &mut self,
        out: &mut E::Vector,
        curve: [(f64, &E::Vector); N],
        degree: usize,
    ) {
        if const { N - 1 <= F::EXACT_DEGREE } {
            self.exact(out, self.time.h, curve);
        } else if degree == 1 {
            self.derivative_by_differences(out, curve[N - 1], true);
        } else {
            self.coefficient_by_differences(out, curve, degree);
        }
    }

    #[inline(always)]
    fn jacobian(&mut self, out: &mut E::Vector, direction: (f64, &E::Vector)) {
        if const { F::EXACT_DEGREE > 0 } {
            self.exact(out, 0.0, [(1.0, self.y0), direction]);
        } else {
            self.derivative_by_differences(out, direction, false);
        }
    }
}
