//! Where a grid's points and modes are, and in what order they are stored.
//!
//! Values run fastest along the last axis, and coefficients along the first. A transform then
//! meets each axis while it is contiguous, and never transposes back.

use std::f64::consts::TAU;
use std::ops::Range;

use num_traits::Zero;

use crate::error::{Error, ErrorKind};

/// The most points that a grid may have.
const MAX_POINTS: usize = 1 << 30;

/// One direction of a grid.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    /// The distance of each point from the first.
    pub offsets: Vec<f64>,
    /// 2π/length times 0, 1, …, n/2, and then, unless the axis is halved, …, −2, −1.
    pub wavenumbers: Vec<f64>,
}

impl Axis {
    fn new(n: usize, length: f64, halved: bool) -> Self {
        let signed = |j: usize| if 2 * j <= n { j as f64 } else { j as f64 - n as f64 };
        let modes = if halved { n / 2 + 1 } else { n };
        Self {
            offsets: (0..n).map(|j| j as f64 / n as f64 * length).collect(),
            wavenumbers: (0..modes).map(|j| signed(j) * (TAU / length)).collect(),
        }
    }

    /// Whether mode `j` is the one whose wavenumber the points cannot tell from its negative.
    pub fn is_nyquist(&self, j: usize) -> bool {
        2 * j == self.offsets.len()
    }

    /// The modes that the 2/3 rule drops: those of n/3 waves or more.
    fn aliased(&self) -> Range<usize> {
        let n = self.offsets.len();
        let kept = n.div_ceil(3);
        kept..(n + 1 - kept).min(self.wavenumbers.len())
    }
}

/// The directions of a grid.
#[derive(Clone, Debug)]
pub(super) struct Axes<const D: usize>(pub [Axis; D]);

impl<const D: usize> Axes<D> {
    /// The axes for a field; a `real` one has only the modes k ≥ 0 on the last.
    pub fn new(sizes: [usize; D], lengths: [f64; D], real: bool) -> Result<Self, Error> {
        let invalid = |message| Err(Error::new(ErrorKind::InvalidOperator, message));
        for (axis, (n, length)) in sizes.into_iter().zip(lengths).enumerate() {
            if n == 0 {
                return invalid(format!("axis {axis} of the grid has no points"));
            }
            if !(length > 0.0 && length.is_finite()) {
                return invalid(format!(
                    "axis {axis} of the grid has length {length:?}; it must be positive and finite"
                ));
            }
            if !(TAU * n as f64 / length).is_finite() {
                return invalid(format!(
                    "axis {axis} of the grid has length {length:?}, so its wavenumbers overflow"
                ));
            }
        }
        if sizes.into_iter().fold(1, usize::saturating_mul) > MAX_POINTS {
            return invalid(format!(
                "a grid of {sizes:?} points is above the limit of 2^30 in all"
            ));
        }
        Ok(Self(std::array::from_fn(|a| Axis::new(sizes[a], lengths[a], real && a == D - 1))))
    }

    /// The number of points along each axis.
    pub fn sizes(&self) -> [usize; D] {
        self.0.each_ref().map(|axis| axis.offsets.len())
    }

    /// The number of values.
    pub fn points(&self) -> usize {
        self.sizes().iter().product()
    }

    /// The number of coefficients.
    pub fn modes(&self) -> usize {
        self.0.iter().map(|axis| axis.wavenumbers.len()).product()
    }

    /// Where the value at `index` is.
    #[inline]
    pub fn point(&self, origin: [f64; D], mut index: usize) -> [f64; D] {
        let mut x = origin;
        for (x, axis) in x.iter_mut().zip(&self.0).rev() {
            *x += axis.offsets[index % axis.offsets.len()];
            index /= axis.offsets.len();
        }
        x
    }

    /// The mode on each axis of the coefficient at `index`.
    #[inline]
    pub fn mode(&self, mut index: usize) -> [usize; D] {
        self.0.each_ref().map(|axis| {
            let j = index % axis.wavenumbers.len();
            index /= axis.wavenumbers.len();
            j
        })
    }

    /// The wavenumbers of a `mode`.
    pub fn wavevector(&self, mode: [usize; D]) -> [f64; D] {
        std::array::from_fn(|a| self.0[a].wavenumbers[mode[a]])
    }

    /// Applies the 2/3 rule to the `row` of coefficients along the first axis from `start` on.
    pub fn dealias<C: Zero + Copy>(&self, start: usize, row: &mut [C]) {
        if self.0.iter().zip(self.mode(start)).any(|(axis, j)| axis.aliased().contains(&j)) {
            row.fill(C::zero());
        } else {
            row[self.0[0].aliased()].fill(C::zero());
        }
    }
}
