//! Sizes of vectors in tolerances, over the whole state.

use std::sync::Arc;

use crate::kernel::norm::{self, Tolerance};
use crate::scalar::Scalar;
use crate::whole::Whole;

#[derive(Clone)]
pub(super) struct Gauge {
    pub rtol: f64,
    atol: f64,
    /// The least absolute tolerance of any component.
    pub least_atol: f64,
    scales: Option<Arc<[f64]>>,
    pub whole: Whole,
}

impl Gauge {
    pub fn new((rtol, atol): (f64, f64), scales: Option<Arc<[f64]>>, whole: Whole) -> Self {
        let least = |scales: &Arc<[f64]>| scales.iter().copied().fold(f64::MAX, f64::min);
        let mut negated = [-scales.as_ref().map_or(1.0, least)];
        whole.max(&mut negated);
        Self { rtol, atol, least_atol: -atol * negated[0], scales, whole }
    }

    pub fn tolerance(&self) -> Tolerance<'_> {
        Tolerance { rtol: self.rtol, atol: self.atol, scales: self.scales.as_deref() }
    }

    /// The size of this rank's part of `v`, in a step between the states `ends`. It is infinite
    /// if `v` or the second state is not finite.
    pub fn part<T: Scalar>(&self, v: &[T], [y0, y1]: [&[T]; 2]) -> f64 {
        norm::weighted(v, y0, y1, self.tolerance())
    }

    /// The size of `v`.
    pub fn size<T: Scalar>(&self, v: &[T], ends: [&[T]; 2]) -> f64 {
        self.sizes([v], ends)[0]
    }

    /// The size of each of `vectors`, for one message between ranks.
    pub fn sizes<T: Scalar, const N: usize>(
        &self,
        vectors: [&[T]; N],
        ends: [&[T]; 2],
    ) -> [f64; N] {
        let mut sizes = [0.0; N];
        self.measure(&vectors, ends, &mut sizes);
        sizes
    }

    #[inline(never)]
    fn measure<T: Scalar>(&self, vectors: &[&[T]], ends: [&[T]; 2], sizes: &mut [f64]) {
        sizes.iter_mut().zip(vectors).for_each(|(size, v)| *size = self.part(v, ends));
        self.whole.max(sizes);
    }
}
