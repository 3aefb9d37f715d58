//! The terms of a stage, regrouped: by vector for a recurrence, by node for Krylov substeps.

use super::tables::Tables;
use crate::error::Error;
use crate::kernel::norm::euclidean;
use crate::kernel::{Buffer, accumulate, add_up, flat};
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

/// A stage without its vectors, which is the same for every scalar type.
pub(super) struct Sketch {
    /// (function, weight, the first term with the same vector).
    terms: PerTerm<(usize, f64, usize)>,
    pub sources: PerTerm<Source>,
    /// The error allowed, relative to the result.
    pub tolerance: f64,
}

/// φ_k(node·hM) as (node, k), or the identity.
type Factor = Option<(f64, usize)>;

impl Sketch {
    #[inline(never)]
    fn push(&mut self, function: usize, weight: f64, first: usize) {
        if first == self.terms.len() {
            self.sources.push(Source { first, size: 1.0, terms: 0 });
        }
        self.terms.push((function, weight, first));
    }

    /// The number of terms.
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// Joins the ranks' sizes of the sources, drops those that are zero, and tells whether all
    /// are finite.
    fn join(&mut self, whole: &Whole) -> bool {
        let mut sizes = PerTerm::new();
        self.sources.iter().for_each(|source| sizes.push(source.size));
        whole.join_lengths(&mut sizes);
        self.sources.iter_mut().zip(&sizes).for_each(|(source, &size)| source.size = size);
        self.sources.retain(|source| source.size > 0.0);
        sizes.iter().all(|size| size.is_finite())
    }

    /// Puts `leader` first among the sources, and lets none have more terms.
    pub fn lead_with(&mut self, leader: Source) {
        self.sources.retain(|source| source.first != leader.first);
        self.sources.iter_mut().for_each(|source| source.terms = source.terms.min(leader.terms));
        self.sources.insert(0, leader);
    }

    /// The pairs (function, weight) that apply to a source.
    pub fn terms_of(&self, source: Source) -> impl Iterator<Item = (usize, f64)> {
        self.terms.iter().filter(move |term| term.2 == source.first).map(|term| (term.0, term.1))
    }

    /// The weight with which `factor` applies to a source.
    #[inline(never)]
    fn weight(&self, tables: &Tables, source: Source, factor: Factor) -> f64 {
        let share = |function: usize| match factor {
            None => f64::from(function == I),
            Some(at) => {
                let phis = tables.phis(function).iter().filter(|phi| (phi.node, phi.k) == at);
                phis.map(|phi| phi.weight).sum()
            }
        };
        self.terms_of(source).map(|(function, weight)| weight * share(function)).sum()
    }

    /// The highest order that the stage has at `node`.
    fn highest(&self, tables: &Tables, node: f64) -> Option<usize> {
        let applies = |k, &source| self.weight(tables, source, Some((node, k))) != 0.0;
        (0..=MAX_ORDER).rev().find(|&k| self.sources.iter().any(|source| applies(k, source)))
    }

    fn node_count(&self, tables: &Tables) -> usize {
        tables.nodes.iter().filter_map(|&node| self.highest(tables, node)).count()
    }

    /// Takes `nodes` up to the next of this sign that the stage has, and gives its highest order too.
    fn next_node(
        &self,
        tables: &Tables,
        nodes: &mut &[f64],
        forward: bool,
    ) -> Option<(f64, usize)> {
        let nodes = std::iter::from_fn(|| nodes.split_off_first().copied());
        let mut nodes = nodes.filter(|&node| (node > 0.0) == forward);
        nodes.find_map(|node| Some((node, self.highest(tables, node)?)))
    }
}

/// Σ weight·function(hM)·v.
pub(super) struct Stage<'a, T: Scalar> {
    terms: &'a [Term<'a, Buffer<T>>],
    pub sketch: Sketch,
}

impl<'a, T: Scalar> Stage<'a, T> {
    #[inline(never)]
    pub(super) fn new(terms: &'a [Term<'a, Buffer<T>>], tolerance: f64) -> Self {
        let mut sketch = Sketch { terms: PerTerm::new(), sources: PerTerm::new(), tolerance };
        for &(function, weight, v) in terms {
            let earlier = terms.iter().take_while(|term| !std::ptr::eq(term.2, v));
            sketch.push(function, weight, earlier.count());
        }
        Self { terms, sketch }
    }

    /// Takes the norms of the sources, drops those that are zero, and tells whether all are finite.
    #[inline(never)]
    pub(super) fn measure(&mut self, whole: &Whole) -> bool {
        self.measure_part();
        self.sketch.join(whole)
    }

    /// Takes the norms of this rank's parts of the sources.
    #[inline(never)]
    pub(super) fn measure_part(&mut self) {
        for source in &mut self.sketch.sources {
            source.size = euclidean(self.terms[source.first].2);
        }
    }

    /// The vector of each source.
    pub(super) fn vectors(&self) -> impl Iterator<Item = &'a [T]> {
        self.sketch.sources.iter().map(|source| &**self.terms[source.first].2)
    }

    /// out = the sum of what `factor` applies to, on top of what it holds if `keep`.
    #[inline(never)]
    pub(super) fn gather(&self, tables: &Tables, factor: Factor, keep: bool, out: &mut Buffer<T>) {
        let mut list = PerTerm::new();
        for &source in &self.sketch.sources {
            let weight = self.sketch.weight(tables, source, factor);
            if weight != 0.0 {
                list.push(flat((I, weight, self.terms[source.first].2)));
            }
        }
        add_up(out.padded_mut(), keep.into(), &list);
    }

    /// Evaluates the stage by one call of `advance` for each node that it has, and tells whether
    /// they all arrived.
    ///
    /// Where a node has only an exponential, its vector is carried to the next node of that sign
    /// and joins it, as in e^{θ₁z}(v₁ + e^{(θ₂−θ₁)z}v₂), so no stretch of time is crossed twice.
    #[inline(never)]
    pub(super) fn chain(
        &self,
        (tables, whole): (&Tables, &Whole),
        work: &mut [Buffer<T>],
        out: &mut Buffer<T>,
        advance: &mut dyn FnMut(Combination<'_, T>) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let (state, work) = work.split_first_mut().expect("the work space holds a basis");
        let tolerance = self.sketch.tolerance / self.sketch.node_count(tables) as f64;
        self.gather(tables, None, false, out);
        for forward in [true, false] {
            let (mut rest, mut carried) = (&tables.nodes[..], false);
            let mut next = self.sketch.next_node(tables, &mut rest, forward);
            while let Some((node, p)) = next {
                next = self.sketch.next_node(tables, &mut rest, forward);
                let (forcing, basis) = work.split_at_mut(p);
                self.gather(tables, Some((node, 0)), carried, state);
                for (k, v) in (1..).zip(&mut *forcing) {
                    self.gather(tables, Some((node, k)), false, v);
                }
                let end = next.filter(|_| p == 0).map(|(next, _)| next);
                let (time, rest) = ((node - end.unwrap_or(0.0)) * tables.h, whole.euclidean(out));
                if !advance(Combination { time, state, forcing, basis, tolerance, rest })? {
                    return Ok(false);
                }
                carried = end.is_some();
                if !carried {
                    accumulate(out, 1.0, &[T::one()], &[state]);
                }
            }
        }
        Ok(true)
    }
}
