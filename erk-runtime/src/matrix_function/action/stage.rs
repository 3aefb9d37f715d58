//! The terms of a stage, regrouped: by vector for a recurrence, by node for Krylov substeps.

use super::tables::Tables;
use crate::kernel::norm::euclidean;
use crate::kernel::{Buffer, accumulate};
use crate::matrix_function::phi::MAX_ORDER;
use crate::scalar::Scalar;
use crate::term::{I, PerTerm, Term};
use crate::whole::Whole;

/// One of the distinct vectors of a stage.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// The first term that has it.
    pub first: usize,
    /// Its 2-norm, or 1 until the stage is measured.
    pub size: f64,
    /// How many terms of its series are summed.
    pub terms: usize,
}

/// state ← φ₀(time·M)·state + Σ_{k≥1} φ_k(time·M)·forcing[k − 1].
pub(super) struct Combination<'a, T: Scalar> {
    pub time: f64,
    pub state: &'a mut Buffer<T>,
    pub forcing: &'a [Buffer<T>],
    pub basis: &'a mut [Buffer<T>],
    /// The error allowed, relative to the larger of the result and `rest`.
    pub tolerance: f64,
    /// The size of what the result will be added to.
    pub rest: f64,
}

/// Σ weight·function(hM)·v.
pub(super) struct Stage<'a, T: Scalar> {
    pub terms: &'a [Term<'a, Buffer<T>>],
    pub sources: PerTerm<Source>,
    /// The error allowed, relative to the result.
    pub tolerance: f64,
}

impl<'a, T: Scalar> Stage<'a, T> {
    pub(super) fn new(terms: &'a [Term<'a, Buffer<T>>], tolerance: f64) -> Self {
        let is_first = |&i: &usize| !terms[..i].iter().any(|term| std::ptr::eq(term.2, terms[i].2));
        let sources = (0..terms.len()).filter(is_first);
        let sources = sources.map(|first| Source { first, size: 1.0, terms: 0 }).collect();
        Self { terms, sources, tolerance }
    }

    /// Takes the norms of the sources, drops those that are zero, and tells whether all are finite.
    pub(super) fn measure(&mut self, whole: &Whole) -> bool {
        let sizes = self.sources.iter().map(|&source| euclidean(self.vector(source)));
        let mut sizes: PerTerm<f64> = sizes.collect();
        whole.join_lengths(&mut sizes);
        self.sources.iter_mut().zip(&sizes).for_each(|(source, &size)| source.size = size);
        self.sources.retain(|source| source.size > 0.0);
        sizes.iter().all(|size| size.is_finite())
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
            tables
                .phis(function)
                .iter()
                .filter(|phi| phi.node == node && phi.k == k)
                .map(|phi| phi.weight)
                .sum()
        })
    }

    /// out = the terms that have no function.
    pub(super) fn plain_part(&self, out: &mut Buffer<T>) {
        add_up(out, false, self.weighted(|function| if function == I { 1.0 } else { 0.0 }));
    }

    /// Evaluates the stage by one call of `advance` for each node that it has.
    ///
    /// Where a node has only an exponential, its vector is carried to the next node of that sign
    /// and joins it, as in e^{θ₁z}(v₁ + e^{(θ₂−θ₁)z}v₂), so no stretch of time is crossed twice.
    pub(super) fn chain<E>(
        &self,
        tables: &Tables,
        whole: &Whole,
        work: &mut [Buffer<T>],
        out: &mut Buffer<T>,
        mut advance: impl FnMut(Combination<'_, T>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (state, work) = work.split_first_mut().expect("the work space holds a basis");
        let highest = |&node: &f64| {
            let present = |&k: &usize| self.operands(tables, node, k).next().is_some();
            Some((node, (0..=MAX_ORDER).rev().find(present)?))
        };
        let nodes = || tables.nodes.iter().filter_map(highest);
        let tolerance = self.tolerance / nodes().count() as f64;

        self.plain_part(out);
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
                let rest = whole.euclidean(out);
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
