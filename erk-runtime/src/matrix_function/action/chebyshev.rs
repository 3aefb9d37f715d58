//! A whole stage in one recurrence, whatever its functions and nodes.
//!
//! Σ_t F_t(hM)v_t = Σ_j P_j(Y)a_j with the vectors a_j = Σ_t c_{tj}v_t. Clenshaw's rule
//! b_j = a_j + 2Y·b_{j+1} − u²·b_{j+2} sums this with one product a degree, in two vectors. A v_t
//! that is small, or whose node is, joins only for the last few passes.

use num_complex::Complex;

use super::series::Expansion;
use super::stage::{Source, Stage};
use super::{Counted, Product};
use crate::kernel::Buffer;
use crate::kernel::norm::euclidean;
use crate::kernel::update::{Sum, Update, accumulate};
use crate::scalar::{Scalar, real};
use crate::term::I;

/// The most that a result is expected to be, as a part of its bound.
const EXPECTED: f64 = 0.125;

/// The passes of Clenshaw's rule, from the highest degree down.
pub struct Recurrence<'a, T: Scalar> {
    expansion: &'a Expansion,
    /// The vectors v_t, by falling degree.
    vectors: &'a [&'a [T]],
    sources: &'a [Source],
    /// c_{tj}, a row for each j.
    weights: &'a [T],
}

impl<T: Scalar> Recurrence<'_, T> {
    pub(crate) fn passes(&self) -> usize {
        self.sources[0].terms - 1
    }

    fn row(&self, j: usize) -> &[T] {
        let active = self.sources.iter().take_while(|source| source.terms > j).count();
        &self.weights[j * self.sources.len()..][..active]
    }

    pub(crate) fn update(&self, pass: usize) -> Update<'_, T> {
        let Expansion { axis, gain, shift, .. } = *self.expansion;
        let j = self.passes() - 1 - pass;
        // P_1 is Y·P_0, not twice that.
        let factor = if j == 0 { 0.5 } else { 1.0 };
        let keep = real::<T>(if pass == 0 { 0.0 } else { -axis.parity() });
        Update {
            gain: real::<T>(factor * gain),
            shift: T::narrow(axis.unit() * (factor * shift)),
            sum: Sum { keep, weights: self.row(j), vectors: self.vectors },
        }
    }
}

impl Expansion {
    /// The series of a term's function, and its peak.
    fn of(&self, function: usize) -> (&[Complex<f64>], f64) {
        match function {
            I => (&[Complex::ONE], 1.0),
            _ => (&self.series[function].coefficients, self.series[function].peak),
        }
    }

    /// c_{tj}, summed over the terms that share the vector of `source`.
    fn coefficient<T: Scalar>(
        &self,
        stage: &Stage<'_, T>,
        source: Source,
        j: usize,
    ) -> Complex<f64> {
        let term = |(function, weight)| Some(self.of(function).0.get(j)? * weight);
        stage.terms_of(source).filter_map(term).sum()
    }

    /// Cuts each source's series where the rest is small enough, and bounds the total error.
    fn truncate<T: Scalar>(&self, stage: &mut Stage<'_, T>, allowed: f64) -> f64 {
        let (share, mut error) = (allowed / stage.sources.len() as f64, 0.0);
        for index in 0..stage.sources.len() {
            let source = stage.sources[index];
            let lengths = stage.terms_of(source).map(|(function, _)| self.of(function).0.len());
            let (mut terms, mut rest) = (lengths.max().unwrap_or(1), 0.0);
            while terms > 1 {
                let more = source.size * self.coefficient(stage, source, terms - 1).l1_norm();
                if rest + more > share {
                    break;
                }
                (terms, rest) = (terms - 1, rest + more);
            }
            stage.sources[index].terms = terms;
            error += rest;
        }
        stage.sources.sort_unstable_by_key(|source| (usize::MAX - source.terms, source.first));
        error
    }

    /// A bound on the stage's norm, if no function were larger than `cap`.
    fn bound<T: Scalar>(&self, stage: &Stage<'_, T>, cap: f64) -> f64 {
        let term = |(function, weight): (usize, f64)| weight.abs() * self.of(function).1.min(cap);
        let bound = |&source: &Source| source.size * stage.terms_of(source).map(term).sum::<f64>();
        stage.sources.iter().map(bound).sum()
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

    /// Writes the stage to `out`, and tells whether the result can be trusted. `vectors` is room
    /// for a slice a source, and `work` holds two vectors.
    pub(super) fn evaluate<'a>(
        &mut self,
        m: &mut Counted<impl Product<Scalar = T>>,
        expansion: &Expansion,
        stage: &mut Stage<'a, T>,
        vectors: &mut [&'a [T]],
        work: &mut [Buffer<T>],
        out: &mut Buffer<T>,
    ) -> bool {
        if stage.sources.is_empty() {
            out.fill(T::zero());
            return true;
        }
        let longest = expansion.series.iter().map(|series| series.coefficients.len()).max();
        let room = longest.unwrap_or(1) * vectors.len();
        self.weights.resize(room.max(self.weights.len()), T::zero());

        let bound = expansion.bound(stage, f64::INFINITY);
        let (tolerance, rounding) = (stage.tolerance, T::EPS * bound);
        let expected = self.expected * bound;
        let mut attempt = |size: f64| {
            let error = expansion.truncate(stage, (tolerance * size).max(rounding));
            self.sum(m, expansion, stage, vectors, work, out);
            (euclidean(out), error)
        };
        let (mut size, error) = attempt(expected);
        if error > (tolerance * size).max(2.0 * rounding) {
            // The result is far smaller than its terms.
            (size, _) = attempt(size - error);
        }
        self.expected = (1.25 * self.expected).min(size / bound / 2.0).clamp(T::EPS, EXPECTED);
        // Rounding is relative to the bound, which is useless if a growing mode is not excited.
        let scale = size.max(expansion.bound(stage, 1.0));
        size.is_finite() && size <= 2.0 * bound && rounding <= tolerance.max(1e3 * T::EPS) * scale
    }

    fn sum<'a>(
        &mut self,
        m: &mut Counted<impl Product<Scalar = T>>,
        expansion: &Expansion,
        stage: &Stage<'a, T>,
        vectors: &mut [&'a [T]],
        work: &mut [Buffer<T>],
        out: &mut Buffer<T>,
    ) {
        let sources = &*stage.sources;
        for (t, &source) in sources.iter().enumerate() {
            vectors[t] = stage.vector(source);
            for j in 0..source.terms {
                self.weights[j * sources.len() + t] =
                    T::narrow(expansion.coefficient(stage, source, j));
            }
        }
        let recurrence = Recurrence { expansion, vectors, sources, weights: &self.weights };
        let passes = recurrence.passes();
        let [other, scratch] = work else { unreachable!("the work space is two vectors") };
        // The last pass must write to `out`.
        let pair = if passes.is_multiple_of(2) { [out, other] } else { [other, out] };
        accumulate(pair[0], 0.0, recurrence.row(passes), vectors);
        m.matrix.recur(&recurrence, pair, scratch);
        m.products += passes as u64;
    }
}
