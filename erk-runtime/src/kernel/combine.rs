//! Linear combinations in one pass.

use super::Buffer;
use crate::scalar::{Scalar, real};

/// out = Σ weight·v.
pub(crate) fn combine<T: Scalar>(out: &mut Buffer<T>, terms: &[(f64, &Buffer<T>)]) {
    for (i, out) in out.iter_mut().enumerate() {
        *out = terms.iter().fold(T::zero(), |sum, (w, v)| sum + v[i].times(real::<T>(*w)));
    }
}
