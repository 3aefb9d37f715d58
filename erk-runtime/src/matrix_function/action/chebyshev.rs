//! A whole stage in one recurrence, whatever its functions and nodes.
//!
//! Σ_t F_t(hM)v_t = Σ_j P_j(Y)a_j with the vectors a_j = Σ_t c_{tj}v_t. Clenshaw's rule
//! b_j = a_j + 2Y·b_{j+1} − u²·b_{j+2} sums this with one product a degree, in two vectors. A v_t
//! that is small, or whose node is, joins only for the last few passes.

use num_complex::Complex;

use super::product::Counted;
use super::recurrence::Recurrence;
use super::series::Expansion;
use super::stage::{Sketch, Source, Stage};
use crate::error::Error;
use crate::kernel::{Buffer, accumulate};
use crate::scalar::Scalar;
use crate::short;
use crate::term::{I, PerTerm};

/// The most that a result is expected to be, as a part of its bound.
const EXPECTED: f64 = 0.125;

/// The most that rounding may be magnified by.
const MAGNIFIED: f64 = 1e3;

/// The passes between two looks for an interrupt. It is even.
const STRETCH: usize = 240;

impl Expansion {
    /// Whether no function is so large that it could magnify rounding too much.
    pub(super) fn is_tame(&self) -> bool {
        self.series.iter().all(|series| series.peak <= MAGNIFIED)
    }

    /// The series of a term's function, and its peak.
    fn of(&self, function: usize) -> (&[Complex<f64>], f64) {
        match function {
            I => (&[Complex::ONE], 1.0),
            _ => (&self.series[function].coefficients, self.series[function].peak),
        }
    }

    /// c_{tj}, summed over the terms that share the vector of `source`.
    #[inline(never)]
    fn coefficient(&self, stage: &Sketch, source: Source, j: usize) -> Complex<f64> {
        let term = |(function, weight)| Some(self.of(function).0.get(j)? * weight);
        stage.terms_of(source).filter_map(term).sum()
    }

    /// The terms that are cut off, as a multiple of the last one kept that is exact at the slow end.
    /// They all have one sign there, so without it each step would drain a smooth state a little.
    #[inline(never)]
    fn tail(&self, stage: &Sketch, source: Source) -> Complex<f64> {
        let tail = |(function, weight): (usize, f64)| {
            let rest = self.of(function).0.iter().skip(source.terms).rev();
            rest.fold(Complex::ZERO, |tail, c| (tail + c) * self.slow_end) * weight
        };
        stage.terms_of(source).map(tail).sum()
    }

    /// Cuts each source's series where the rest is within its share of `allowed`, and bounds the
    /// total error.
    #[inline(never)]
    fn truncate(&self, stage: &mut Sketch, allowed: &dyn Fn(&Sketch, Source) -> f64) -> f64 {
        let mut error = 0.0;
        for index in 0..stage.sources.len() {
            let source = stage.sources[index];
            let share = allowed(stage, source) / stage.sources.len() as f64;
            let lengths = stage.terms_of(source).map(|(function, _)| self.of(function).0.len());
            let (mut terms, mut rest) = (lengths.max().unwrap_or(1), 0.0);
            while terms > 1 {
                let last = self.coefficient(stage, source, terms - 1).l1_norm();
                let more = source.size * last * (1.0 + self.slow_end.abs());
                if rest + more > share {
                    break;
                }
                (terms, rest) = (terms - 1, rest + more);
            }
            stage.sources[index].terms = terms;
            error += rest;
        }
        short::sort(&mut stage.sources, |a, b| (b.terms, a.first) < (a.terms, b.first));
        error
    }

    /// A bound on the norm of a source's terms, if no function were larger than `cap`.
    #[inline(never)]
    fn bound_of(&self, stage: &Sketch, source: Source, cap: f64) -> f64 {
        let term = |(function, weight): (usize, f64)| weight.abs() * self.of(function).1.min(cap);
        source.size * stage.terms_of(source).map(term).sum::<f64>()
    }

    /// The same for the whole stage.
    #[inline(never)]
    fn bound(&self, stage: &Sketch, cap: f64) -> f64 {
        stage.sources.iter().map(|&source| self.bound_of(stage, source, cap)).sum()
    }
}

/// The work space of the recurrence.
#[derive(Clone)]
pub(super) struct Clenshaw<T> {
    weights: Vec<T>,
    /// The ratio of a result to its bound that the last few stages suggest.
    expected: f64,
}

impl<T: Scalar> Clenshaw<T> {
    pub(super) fn new() -> Self {
        Self { weights: Vec::new(), expected: EXPECTED }
    }

    /// Forgets earlier solves.
    pub(super) fn begin(&mut self) {
        self.expected = EXPECTED;
    }

    /// Writes the stage to `out`, down to its rounding error and with no message for a norm. The
    /// expansion is [tame](Expansion::is_tame), and `work` holds two vectors.
    pub(super) fn evaluate_in_full(
        &mut self,
        m: &mut Counted<'_, T>,
        expansion: &Expansion,
        stage: &mut Stage<'_, T>,
        work: &mut [Buffer<T>],
        out: &mut Buffer<T>,
    ) -> Result<(), Error> {
        // The longest series, cut at its own rounding error, sets the passes of every rank.
        expansion.truncate(&mut stage.sketch, &|stage, source| {
            T::EPS * expansion.bound_of(stage, source, 1.0) * stage.sources.len() as f64
        });
        let longest = stage.sketch.sources[0];
        // The stage is linear, so each rank can cut the others by the sizes of its own parts.
        stage.measure_part();
        let rounding = T::EPS * expansion.bound(&stage.sketch, 1.0);
        if rounding.is_finite() {
            expansion.truncate(&mut stage.sketch, &|_, _| rounding);
            stage.sketch.lead_with(longest);
        }
        self.sum(m, expansion, stage, work, out)
    }

    /// Writes a measured stage to `out`, and tells whether the result can be trusted. `work` holds
    /// two vectors.
    pub(super) fn evaluate(
        &mut self,
        m: &mut Counted<'_, T>,
        expansion: &Expansion,
        stage: &mut Stage<'_, T>,
        work: &mut [Buffer<T>],
        out: &mut Buffer<T>,
    ) -> Result<bool, Error> {
        if stage.sketch.sources.is_empty() {
            out.fill(T::zero());
            return Ok(true);
        }
        let bound = expansion.bound(&stage.sketch, f64::INFINITY);
        let (tolerance, rounding) = (stage.sketch.tolerance, T::EPS * bound);
        let expected = self.expected * bound;
        let mut attempt = |size: f64| {
            let error =
                expansion.truncate(&mut stage.sketch, &|_, _| (tolerance * size).max(rounding));
            self.sum(m, expansion, stage, work, out)?;
            Ok::<_, Error>((m.whole.euclidean(out), error))
        };
        let (mut size, error) = attempt(expected)?;
        if error > (tolerance * size).max(2.0 * rounding) {
            // The result is far smaller than its terms.
            (size, _) = attempt(size - error)?;
        }
        self.expected = (1.25 * self.expected).min(size / bound / 2.0).clamp(T::EPS, EXPECTED);
        // Rounding is relative to the bound, which is useless if a growing mode is not excited.
        let scale = size.max(expansion.bound(&stage.sketch, 1.0));
        Ok(size.is_finite()
            && size <= 2.0 * bound
            && rounding <= tolerance.max(MAGNIFIED * T::EPS) * scale)
    }

    #[inline(never)]
    fn sum(
        &mut self,
        m: &mut Counted<'_, T>,
        expansion: &Expansion,
        stage: &Stage<'_, T>,
        work: &mut [Buffer<T>],
        out: &mut Buffer<T>,
    ) -> Result<(), Error> {
        // Room for the longest series, so that a later step need not allocate.
        let room = expansion.longest() * stage.sketch.len();
        self.weights.resize(room.max(self.weights.len()), T::zero());

        let vectors: &PerTerm<&[T]> = &stage.vectors().collect();
        let (stage, sources) = (&stage.sketch, &*stage.sketch.sources);
        for (t, &source) in sources.iter().enumerate() {
            for j in 0..source.terms {
                self.weights[j * sources.len() + t] =
                    T::narrow(expansion.coefficient(stage, source, j));
            }
            self.weights[(source.terms - 1) * sources.len() + t] +=
                T::narrow(expansion.tail(stage, source));
        }
        let (passes, weights) = (sources[0].terms - 1, &self.weights);
        let mut recurrence = Recurrence { expansion, vectors, sources, weights, stretch: 0..0 };
        let [other, scratch] = work else { unreachable!("the work space is two vectors") };
        // The last pass must write to `out`.
        let [v, w] = if passes.is_multiple_of(2) { [out, other] } else { [other, out] };
        accumulate(v, 0.0, recurrence.row(passes), vectors);
        for first in (0..passes).step_by(STRETCH) {
            m.poll()?;
            recurrence.stretch = first..passes.min(first + STRETCH);
            m.matrix.recur(&recurrence, [v, w], scratch);
            *m.products += recurrence.passes() as u64;
        }
        Ok(())
    }
}
