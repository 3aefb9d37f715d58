//! One step: the plan's operations, carried out on an operator and a function f.

use std::borrow::BorrowMut;

use super::equation::{Equation, differentiate};
use super::method::Ops;
use super::rhs::Rhs;
use super::times::Interval;
use crate::operator::Engine;
use crate::scalar::real;
use crate::term::{I, Term};
use crate::vector::Vector;

/// A step in progress, as generated code sees it.
pub(super) struct Step<'a, 'p, E: Engine, F> {
    pub equation: &'a mut Equation<'p, E, F>,
    pub tables: &'a E::Tables,
    pub time: Interval,
    pub y0: &'a E::Vector,
    pub f0: &'a E::Vector,
    /// If the stages' values of f are to be added up, their sum and room for the next.
    pub slopes: Option<[&'a mut E::Vector; 2]>,
}

impl<E: Engine, F: Rhs<E::Scalar>> Step<'_, '_, E, F> {
    #[inline(always)]
    fn count_applications(&mut self, terms: &[Term<'_, E::Vector>]) {
        let mut previous = I;
        for (function, ..) in terms {
            self.equation.ledger.stats.applications +=
                usize::from(*function != I && *function != previous);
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
        let Equation { rhs, ledger, samples, jets, .. } = &mut *self.equation;
        let time = [self.time.start, dt];
        ledger.stats.derivative_calls += 1;
        if const { F::EXACT_DEGREE == 1 } {
            let mut scratch = E::Vector::scratch::<1>(samples);
            let [dy] = scratch.borrow_mut();
            dy.combine_unrolled([curve[N - 1]]);
            differentiate(*rhs, out, time, [self.y0, dy]);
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
        self.equation.f(out, self.time.at(node), y);
        if let Some([sum, next]) = &mut self.slopes {
            next.combine_unrolled([(1.0, &**sum), (1.0, &*out)]);
            sum.take_over(next);
            let (count, last_node) = &mut self.equation.ledger.stages;
            (*count, *last_node) = (*count + 1, node.max(*last_node));
        }
    }

    #[inline(always)]
    fn product(&mut self, out: &mut E::Vector, v: &E::Vector) {
        self.equation.product(out, v);
    }

    #[inline(always)]
    fn product_pair(&mut self, out: [&mut E::Vector; 2], v: [&E::Vector; 2]) {
        self.equation.ledger.stats.products += 2;
        self.equation.engine.product_pair(v, out);
    }

    #[inline(always)]
    fn sum<const K: usize>(&mut self, out: &mut E::Vector, terms: [(f64, &E::Vector); K]) {
        out.combine_unrolled(terms);
    }

    #[inline(always)]
    fn apply<const K: usize>(&mut self, out: &mut E::Vector, terms: [Term<'_, E::Vector>; K]) {
        self.count_applications(&terms);
        let Equation { engine, ledger, .. } = &mut *self.equation;
        engine.apply_unrolled(self.tables, out, terms, &mut ledger.tally);
    }

    fn sum_slice(&mut self, out: &mut E::Vector, terms: &[(f64, &E::Vector)]) {
        out.combine(terms);
    }

    fn apply_slice(&mut self, out: &mut E::Vector, terms: &[Term<'_, E::Vector>]) {
        self.count_applications(terms);
        let Equation { engine, ledger, .. } = &mut *self.equation;
        engine.apply(self.tables, out, terms, &mut ledger.tally);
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
