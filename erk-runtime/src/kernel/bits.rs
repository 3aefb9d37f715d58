//! Signs and subnormal numbers, by operations on bits. A debug build does not inline pulp's own
//! `abs` and `select` of floats, even with its dependencies optimised.

use bytemuck::{Zeroable, cast};
use num_traits::Float;
use pulp::Simd;

use crate::scalar::{Element, Real};

/// |x| in each lane.
#[inline(always)]
pub(super) fn abs<R: Real, S: Simd>(simd: S, lanes: R::Lanes<S>) -> R::Lanes<S> {
    if size_of::<R>() == size_of::<f64>() {
        cast(simd.and_u64s(simd.splat_u64s(u64::MAX >> 1), cast(lanes)))
    } else {
        cast(simd.and_u32s(simd.splat_u32s(u32::MAX >> 1), cast(lanes)))
    }
}

/// Replaces subnormal numbers by zero, and keeps NaN.
#[inline(always)]
pub(super) fn flush<R: Real, S: Simd>(simd: S, lanes: R::Lanes<S>) -> R::Lanes<S> {
    let least = Element::splat(<R as Float>::min_positive_value(), simd);
    let size = abs::<R, S>(simd, lanes);
    if size_of::<R>() == size_of::<f64>() {
        let tiny = simd.less_than_f64s(cast(size), cast(least));
        cast(simd.select_u64s(tiny, Zeroable::zeroed(), cast(lanes)))
    } else {
        let tiny = simd.less_than_f32s(cast(size), cast(least));
        cast(simd.select_u32s(tiny, Zeroable::zeroed(), cast(lanes)))
    }
}
