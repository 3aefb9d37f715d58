//! A user's function of the fields at a point, along one line. It is the only loop that the user's
//! crate compiles.

use bytemuck::{cast_slice, cast_slice_mut};

use super::axis::Triple;
use crate::kernel::vectorised;
use crate::scalar::Scalar;

/// The time and the places of the values in a line.
pub(super) struct Places<'a> {
    pub t: f64,
    /// Where the first values are, but for the axis of the line. They are a power of two, and the
    /// rest repeat them.
    pub across: &'a [Triple],
    /// The user's number of that axis.
    pub axis: usize,
    /// Where each value is on it.
    pub along: &'a [f64],
    /// The real numbers from one field's line to the next one's.
    pub stride: usize,
}

/// Does `$work` for each of `$count` fields. One field needs no loop, even in a debug build.
macro_rules! each {
    ($j:ident < $count:ident => $work:expr) => {
        if const { $count == 1 } {
            let $j = 0;
            $work;
        } else {
            let mut $j = 0;
            while $j < $count {
                $work;
                $j += 1;
            }
        }
    };
}

/// Fills the `L` lines of `results` by `map` from the `K` lines of `values`.
///
/// It counts and indexes by hand, since in a debug build an iterator costs several calls a value.
#[inline(always)]
pub(super) fn map_line<T: Scalar, const D: usize, const K: usize, const L: usize>(
    map: &impl Fn(f64, [f64; D], [T; K]) -> [T; L],
    places: &Places<'_>,
    values: &[T::Real],
    results: &mut [T::Real],
) {
    vectorised(
        #[inline(always)]
        move || {
            let Places { t, across, axis, along, stride } = *places;
            let (columns, mask) = (across.len(), across.len().wrapping_sub(1));
            let (len, parts) = (along.len(), size_of::<T>() / size_of::<T::Real>());
            let mut from: [&[T]; K] = [&[]; K];
            let mut to: [&mut [T]; L] = std::array::from_fn(|_| Default::default());
            each!(j < K => from[j] = &cast_slice(&values[j * stride..][..len * parts])[..len]);
            let mut rest = results;
            for to in &mut to {
                let line;
                (line, rest) = rest.split_at_mut(stride);
                *to = &mut cast_slice_mut(&mut line[..len * parts])[..len];
            }
            let (origin, mut u, mut i) = ([0.0; D], [T::zero(); K], 0);
            while i < len {
                // Nothing here can panic, so it costs a map that ignores x nothing.
                let mut x = origin;
                if D > 1 && i & mask < columns {
                    let at = &across[i & mask];
                    (x[0], x[D / 2], x[D - 1]) = (at[0], at[D / 2], at[D - 1]);
                }
                // An index that is not a constant would keep x out of the registers.
                if D == 1 || axis == D - 1 {
                    x[D - 1] = along[i];
                } else if axis == 0 {
                    x[0] = along[i];
                } else {
                    x[D / 2] = along[i];
                }
                each!(j < K => u[j] = from[j][i]);
                let result = map(t, x, u);
                each!(j < L => to[j][i] = result[j]);
                i += 1;
            }
        },
    );
}
