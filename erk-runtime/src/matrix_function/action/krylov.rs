//! Σ φ_k(tM)v_k for any M, by substeps in Krylov spaces of bounded size.
//!
//! As in KIOPS, a vector is made orthogonal to the two before it only. If that leaves a basis so
//! skewed that digits are lost, the substep is taken again with an orthogonal one.

use super::arnoldi::Arnoldi;
use super::product::Counted;
use super::projection::{MAX_BASIS, Point, Projection};
use super::stage::Combination;
use crate::error::{Error, ErrorKind};
use crate::matrix_function::vectors::least;
use crate::scalar::Scalar;

/// The most products that one evaluation may take.
const MAX_PRODUCTS: f64 = 2e6;

/// The ‖y‖/‖Qy‖ from which a basis counts as skewed.
const SKEWED: f64 = 16.0;

/// The vectors of work space for dimension `n`. A longer basis takes fewer products in all.
pub(super) fn vectors(n: usize) -> usize {
    if n <= 10_000 { MAX_BASIS } else { 30 }
}

/// The work space of the substeps.
pub(super) struct Krylov<T> {
    projection: Projection<T>,
    /// Whether orthogonality is cheap beside a product.
    orthogonal: bool,
}

/// A clone has work space of its own.
impl<T: Scalar> Clone for Krylov<T> {
    fn clone(&self) -> Self {
        Self::new(self.orthogonal)
    }
}

impl<T: Scalar> Krylov<T> {
    pub(super) fn new(orthogonal: bool) -> Self {
        Self { projection: Projection::new(), orthogonal }
    }

    /// Evaluates a combination. Overflow leaves a state that is not finite.
    pub(super) fn advance(
        &mut self,
        m: &mut Counted<'_, T>,
        combination: Combination<'_, T>,
    ) -> Result<(), Error> {
        let Combination { time, state, forcing, basis, tolerance, rest } = combination;
        let mut arnoldi = Arnoldi::new(m.whole, time, forcing, basis);
        let mut orthogonal = self.orthogonal || arnoldi.dimension() <= arnoldi.capacity();
        // Substeps lengthen as fast modes die out, so their pace is not judged at once.
        let patience = (1e8 / m.dimension() as f64).clamp(500.0, 2e4);
        let (products_before, mut substeps) = (*m.products, 0.0);
        let (mut remaining, mut last, mut size) = (1.0, 1.0, m.whole.euclidean(state));
        while remaining > 0.0 {
            let length = arnoldi.length(size, 1.0 - remaining);
            if length < least::<T>() || !length.is_finite() {
                break;
            }
            // The tolerance goes in part by time, and in part to the first few substeps.
            let advance = 1.0 / ((substeps + 1.0) * (substeps + 2.0));
            let allowed = |s: f64, y: f64| {
                let scale = (y * (size / length)).max(rest / length);
                (tolerance * (s + advance) / 4.0 * scale).min(0.01 * y).max(T::EPS / 2.0 * y)
            };
            arnoldi.start(state, 1.0 - remaining, length);
            let window = if orthogonal { MAX_BASIS } else { 2 };
            let hopeful = remaining < 1.5 * last;
            let point = self.substep(m, &mut arnoldi, window, remaining, hopeful, &allowed)?;
            let y = &point.y[..self.projection.columns()];
            arnoldi.lift(y, length, state);

            let reached = m.whole.euclidean(state);
            let lifted = arnoldi.length(reached, 1.0 - remaining + point.s) / length;
            if !orthogonal && point.size > SKEWED * lifted && lifted > 0.0 {
                arnoldi.lift(&[T::one()], length, state);
                orthogonal = true;
                continue;
            }
            (remaining, last, size) = (remaining - point.s, point.s, reached);
            substeps += 1.0;
            let spent = (*m.products - products_before) as f64;
            let needed = spent + remaining / last * y.len() as f64;
            if spent > patience && needed > MAX_PRODUCTS && remaining > 0.0 {
                return Err(too_stiff(time, needed));
            }
        }
        Ok(())
    }

    /// Grows the basis until it reaches `end` or is full. It looks on the way only if `hopeful`.
    fn substep(
        &mut self,
        m: &mut Counted<'_, T>,
        arnoldi: &mut Arnoldi<'_, T>,
        window: usize,
        end: f64,
        hopeful: bool,
        allowed: &dyn Fn(f64, f64) -> f64,
    ) -> Result<Point<T>, Error> {
        self.projection.clear();
        let mut next_look = if hopeful { 1 } else { MAX_BASIS };
        loop {
            m.poll()?;
            arnoldi.extend(m, window, &mut self.projection)?;
            let columns = self.projection.columns();
            let complete = columns == arnoldi.capacity() || self.projection.is_invariant();
            if complete || columns == next_look {
                let point = self.projection.reach(end, complete, allowed);
                if complete || point.s == end {
                    return Ok(point);
                }
                next_look += 1 + columns / 4;
            }
        }
    }
}

fn too_stiff(time: f64, needed: f64) -> Error {
    let message = format!(
        "applying the exponential of {time:e}·M would take about {needed:.0e} products by M, and \
         the limit is {MAX_PRODUCTS:e}; take a smaller step, or use a dense M"
    );
    Error::new(ErrorKind::NoConvergence, message)
}
