//! Every norm and inner product of states, so that a distributed state has one place to change.

use crate::scalar::Scalar;

/// Whether no component is infinite or NaN.
#[inline]
pub(crate) fn all_finite<T: Scalar>(v: &[T]) -> bool {
    v.iter().all(|x| x.widen().is_finite())
}

/// The largest real or imaginary part in absolute value, for a finite `v`.
#[inline]
pub(crate) fn max_part<T: Scalar>(v: &[T]) -> f64 {
    v.iter().map(|x| x.widen()).fold(0.0, |max, z| max.max(z.re.abs()).max(z.im.abs()))
}

/// What a component may be wrong by: atol·scale_i + rtol·|y_i|.
#[derive(Clone, Copy)]
pub(crate) struct Tolerance<'a> {
    pub rtol: f64,
    pub atol: f64,
    /// `None` for all ones.
    pub scales: Option<&'a [f64]>,
}

/// max |v_i| / tolerance_i, with the larger of |y0_i| and |y1_i| for |y_i|. It takes 0/0 as 0,
/// and is infinite if `v` or `y1` is not finite.
#[inline]
pub(crate) fn weighted<T: Scalar>(v: &[T], y0: &[T], y1: &[T], tolerance: Tolerance<'_>) -> f64 {
    if !all_finite(v) || !all_finite(y1) {
        return f64::INFINITY;
    }
    let size = |x: T| x.widen().norm();
    (0..v.len()).fold(0.0, |max, i| {
        let atol = tolerance.atol * tolerance.scales.map_or(1.0, |scales| scales[i]);
        max.max(size(v[i]) / (atol + tolerance.rtol * size(y0[i]).max(size(y1[i]))))
    })
}
