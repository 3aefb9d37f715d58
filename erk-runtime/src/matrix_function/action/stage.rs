//! The terms of a stage, regrouped: by vector for a recurrence, by node for Krylov substeps.

use super::Tables;
use super::krylov::Combination;
use crate::error::Error;
use crate::kernel::Buffer;
use crate::kernel::norm::euclidean;
use crate::kernel::update::accumulate;
use crate::matrix_function::phi::MAX_ORDER;
use crate::scalar::Scalar;
use crate::term::{I, Term};

/// One of the distinct vectors of a stage that are not zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Source {
    /// The first term that has it.
    pub first: usize,
    /// Its 2-norm.
    pub size: f64,
    /// How many terms of its series are summed.
    pub terms: usize,
}

/// Σ weight·function(hM)·v.
pub(super) struct Stage<'a, T: Scalar> {
    terms: &'a [Term<'a, Buffer<T>>],
    pub sources: &'a mut [Source],
    /// The error allowed, relative to the result.
    pub tolerance: f64,
}

impl<'a, T: Scalar> Stage<'a, T> {
    /// `None` if a vector is not finite. `room` has a place for each term.
    pub(super) fn new(
        terms: &'a [Term<'a, Buffer<T>>],
        room: &'a mut [Source],
        tolerance: f64,
    ) -> Option<Self> {
        let mut count = 0;
        for (first, &(_, _, v)) in terms.iter().enumerate() {
            if terms[..first].iter().any(|term| std::ptr::eq(term.2, v)) {
                continue;
            }
            let size = Some(euclidean(v)).filter(|size| size.is_finite())?;
            if size > 0.0 {
                room[count] = Source { first, size, terms: 0 };
                count += 1;
            }
        }
        Some(Self { terms, sources: &mut room[..count], tolerance })
    }

    pub(super) fn vector(&self, source: Source) -> &'a Buffer<T> {
        self.terms[source.first].2
    }

    /// The pairs (function, weight) that apply to a source.
    pub(super) fn terms_of(&self, source: Source) -> impl Iterator<Item = (usize, f64)> {
        let v = self.vector(source);
        self.terms.iter().filter(move |term| std::ptr::eq(term.2, v)).map(|term| (term.0, term.1))
    }

    /// Each source's vector with its weight, if that is not zero; a function weighs `factor`.
    fn weighted(&self, factor: impl Fn(usize) -> f64) -> impl Iterator<Item = (f64, &Buffer<T>)> {
        let weigh = move |&source: &Source| {
            let weight: f64 = self.terms_of(source).map(|(f, weight)| weight * factor(f)).sum();
            (weight != 0.0).then_some((weight, self.vector(source)))
        };
        self.sources.iter().filter_map(weigh)
    }

    /// The vectors that φ_k(node·hM) applies to, with their weights.
    fn operands(
        &self,
        tables: &Tables,
        node: f64,
        k: usize,
    ) -> impl Iterator<Item = (f64, &Buffer<T>)> {
        self.weighted(move |function| {
            let terms = tables.functions.get(function).map_or(&[][..], |f| &f.terms);
            terms.iter().filter(|phi| phi.node == node && phi.k == k).map(|phi| phi.weight).sum()
        })
    }

    /// Evaluates the stage by one call of `advance` for each node that it has.
    ///
    /// Where a node has only an exponential, its vector is carried to the next node of that sign
    /// and joins it, as in e^{θ₁z}(v₁ + e^{(θ₂−θ₁)z}v₂), so no stretch of time is crossed twice.
    pub(super) fn chain(
        &self,
        tables: &Tables,
        work: &mut [Buffer<T>],
        out: &mut Buffer<T>,
        mut advance: impl FnMut(Combination<'_, T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (state, work) = work.split_first_mut().expect("the work space holds a basis");
        let highest = |&node: &f64| {
            let present = |&k: &usize| self.operands(tables, node, k).next().is_some();
            Some((node, (0..=MAX_ORDER).rev().find(present)?))
        };
        let nodes = || tables.nodes.iter().filter_map(highest);
        let tolerance = self.tolerance / nodes().count() as f64;

        add_up(out, false, self.weighted(|function| if function == I { 1.0 } else { 0.0 }));
        for forward in [true, false] {
            let mut nodes = nodes().filter(|&(node, _)| (node > 0.0) == forward).peekable();
            let mut carried = false;
            while let Some((node, p)) = nodes.next() {
                let (forcing, basis) = work.split_at_mut(p);
                add_up(state, carried, self.operands(tables, node, 0));
                for (k, v) in (1..).zip(&mut *forcing) {
                    add_up(v, false, self.operands(tables, node, k));
                }
                let next = nodes.peek().filter(|_| p == 0).map(|&(next, _)| next);
                let time = (node - next.unwrap_or(0.0)) * tables.h;
                let rest = euclidean(out);
                advance(Combination { time, state, forcing, basis, tolerance, rest })?;
                carried = next.is_some();
                if !carried {
                    accumulate(out, 1.0, &[T::one()], &[state]);
                }
            }
        }
        Ok(())
    }
}

/// out = Σ weight·v, on top of what it holds if `keep`.
fn add_up<'a, T: Scalar>(
    out: &mut Buffer<T>,
    mut keep: bool,
    terms: impl Iterator<Item = (f64, &'a Buffer<T>)>,
) {
    for (weight, v) in terms {
        accumulate(out, keep.into(), &[T::narrow(weight.into())], &[v]);
        keep = true;
    }
    if !keep {
        out.fill(T::zero());
    }
}
