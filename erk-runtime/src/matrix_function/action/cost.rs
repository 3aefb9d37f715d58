//! What polynomials cost.
//!
//! Times are nanoseconds on one core with AVX2. Only their ratios matter, and they are constants
//! so that every choice, and with it the result, is the same on every run.

use super::series::MAX_DEGREE;
use super::spectrum::{Axis, Spectrum};
use super::tables::distinct_nodes;
use crate::matrix_function::rational::Rational;
use crate::scalar::Scalar;
use crate::term::Function;

/// Bytes of a dense matrix a nanosecond, in products with a vector.
pub(crate) const DENSE_BYTES: f64 = 60.0;

/// What a Chebyshev recurrence spends beside each product.
const CHEBYSHEV: f64 = 100.0;

/// The same for Krylov substeps, with their small exponentials.
const KRYLOV: f64 = 12_000.0;

#[derive(Clone, Copy)]
pub(super) struct Cost {
    axis: Option<Axis>,
    /// ‖M‖, or zero if its entries are not known.
    pub norm: f64,
    product: f64,
    /// The inner products and updates of a Krylov vector.
    orthogonalisation: f64,
}

impl Cost {
    pub fn new<T: Scalar>(n: usize, spectrum: &Spectrum, dense: bool) -> Self {
        let vector = (n * size_of::<T>()) as f64;
        let product = match dense {
            true => vector * n as f64 / DENSE_BYTES,
            false => (vector + (spectrum.entries.unwrap_or(0) * size_of::<T>()) as f64) / 24.0,
        };
        let norm = spectrum.rates.map_or(0.0, |rates| rates.norm);
        Self { axis: spectrum.axis, norm, product, orthogonalisation: vector / 3.0 }
    }

    /// About how many products a stage takes if ‖hM‖ is `reach`.
    pub fn products(&self, reach: f64, tolerance: f64) -> f64 {
        let digits = -tolerance.ln();
        match self.axis {
            Some(Axis::Real) => (reach * digits).sqrt() + digits / 4.0,
            _ => reach + digits / 2.0,
        }
    }

    /// The time of a step of size `h`, with `rational` approximations where they are sure to hold.
    pub fn time_per_step(
        &self,
        rational: Option<&Rational>,
        functions: &[Function],
        h: f64,
        tolerance: f64,
    ) -> f64 {
        let time = |node: f64| {
            let at_node = functions.iter().filter(|f| f.terms.iter().any(|phi| phi.node == node));
            let stages = at_node.map(|f| f.uses).max().unwrap_or(0);
            let reach = (node * h * self.norm).abs();
            let polynomial = self.time(reach, tolerance);
            let rational = rational.and_then(|rational| rational.sure_time(node * h, reach));
            stages as f64 * rational.map_or(polynomial, |rational| rational.min(polynomial))
        };
        distinct_nodes(functions).into_iter().map(time).sum()
    }

    /// The time that the products of a stage take.
    pub fn time(&self, reach: f64, tolerance: f64) -> f64 {
        let products = self.products(reach, tolerance);
        match self.axis {
            Some(_) if products <= MAX_DEGREE as f64 => products * (self.product + CHEBYSHEV),
            _ => products.max(reach) * (self.product + self.orthogonalisation + KRYLOV),
        }
    }
}
