//! What is known of M's eigenvalues before any product: from its entries, or from a user's hints.

use std::ops::Range;

use num_complex::Complex;

use crate::kernel::norm::modulus;
use crate::matrix_function::Rates;
use crate::matrix_function::rational::Outline;
use crate::scalar::Scalar;
use crate::whole::Whole;

/// The line that the eigenvalues of a normal matrix lie on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Axis {
    /// M is symmetric or Hermitian.
    Real,
    /// M is skew-symmetric or skew-Hermitian.
    Imaginary,
}

impl Axis {
    /// 1 or i.
    pub(super) fn unit(self) -> Complex<f64> {
        match self {
            Self::Real => Complex::ONE,
            Self::Imaginary => Complex::I,
        }
    }

    /// The s of M* = s·M.
    pub(super) fn parity(self) -> f64 {
        match self {
            Self::Real => 1.0,
            Self::Imaginary => -1.0,
        }
    }

    /// The rates of eigenvalues that lie on it, within `norm` of zero.
    pub(super) fn rates(self, norm: f64) -> Rates {
        match self {
            Self::Real => Rates { norm, damping: norm, rotation: 0.0 },
            Self::Imaginary => Rates { norm, damping: 0.0, rotation: norm },
        }
    }

    /// The part of `z` along the axis.
    pub(super) fn coordinate(self, z: Complex<f64>) -> f64 {
        match self {
            Self::Real => z.re,
            Self::Imaginary => z.im,
        }
    }
}

/// The numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub(super) const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
    pub(super) const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub(super) fn hull(points: impl IntoIterator<Item = f64>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    pub(super) fn with(self, point: f64) -> Self {
        Self { low: self.low.min(point), high: self.high.max(point) }
    }

    pub(super) fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }

    /// The largest absolute value.
    pub(super) fn reach(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }
}

/// Two intervals, between which the ends of the spectrum lie.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bracket {
    /// Rayleigh quotients: the spectrum reaches at least this far.
    pub inner: Interval,
    /// It reaches no further than this.
    pub outer: Interval,
}

impl Bracket {
    /// The hulls of all ranks' intervals.
    fn join(self, whole: &Whole) -> Self {
        let Self { inner, outer } = self;
        let mut ends = [-inner.low, inner.high, -outer.low, outer.high];
        whole.max(&mut ends);
        let [inner, outer] = [0, 2].map(|at| Interval { low: -ends[at], high: ends[at + 1] });
        Self { inner, outer }
    }
}

/// The facts about M that decide how its functions are applied.
#[derive(Clone, Copy, Debug)]
pub struct Spectrum {
    pub(crate) axis: Option<Axis>,
    pub(super) bracket: Bracket,
    pub(super) rates: Option<Rates>,
    /// The number of this rank's entries that are not zero, if they are known.
    pub(super) entries: Option<usize>,
    /// Whether their graph is known to be a wide mesh.
    pub(crate) wide: bool,
    /// Whether `axis` is a user's word, still to be checked.
    pub(super) hinted: bool,
    /// A user's bounds, still to be checked.
    pub(super) claim: Option<Interval>,
}

impl Spectrum {
    /// For a matrix known by its products, and perhaps by hints.
    pub(crate) fn hinted(axis: Option<Axis>, claim: Option<Interval>) -> Self {
        let bracket = Bracket { inner: Interval::EMPTY, outer: Interval::ALL };
        Self { axis, bracket, rates: None, entries: None, wide: false, hinted: true, claim }
    }

    /// The rates that the entries gave, and otherwise no bounds at all.
    pub(crate) fn rates(&self) -> Rates {
        let any = f64::INFINITY;
        self.rates.unwrap_or(Rates { norm: any, damping: any, rotation: any })
    }

    /// What rational approximations need to know, unless they have no use for this M.
    pub(super) fn outline<T: Scalar>(&self, n: usize) -> Option<Outline> {
        let (parts, outer) = (1 + usize::from(T::COMPLEX), self.bracket.outer);
        let entries =
            self.entries.filter(|_| self.rates.is_some_and(|rates| rates.norm.is_normal()))?;
        let growth = (self.axis == Some(Axis::Real)).then_some([-outer.low, outer.high]);
        Some(Outline { rows: parts * n, entries: parts * entries, wide: self.wide, growth })
    }

    /// Finds the symmetry and Gershgorin's bounds of a finite matrix, from this rank's `rows`.
    ///
    /// `row(i)` lists the pairs (j, m_ij), with or without the zeros, and `entry(i, j)` is m_ij. If
    /// row j is another rank's, `row(i)` lists j unless m_ij and m_ji are both zero, and `entry`
    /// knows m_ji too.
    pub fn of_rows<T: Scalar, R: Iterator<Item = (usize, T)>>(
        whole: &Whole,
        rows: Range<usize>,
        row: impl Fn(usize) -> R,
        entry: impl Fn(usize, usize) -> T,
    ) -> Self {
        Self::of_rounded_rows(whole, T::EPS, rows, row, entry)
    }

    /// The same for entries that were once rounded to within `epsilon`.
    pub(crate) fn of_rounded_rows<T: Scalar, R: Iterator<Item = (usize, T)>>(
        whole: &Whole,
        epsilon: f64,
        rows: Range<usize>,
        row: impl Fn(usize) -> R,
        entry: impl Fn(usize, usize) -> T,
    ) -> Self {
        let empty = Bracket { inner: Interval::EMPTY, outer: Interval::EMPTY };
        let mut candidates = [Axis::Real, Axis::Imaginary].map(|axis| Some((axis, empty)));
        let (mut norm, mut total, mut entries) = (0.0, Complex::ZERO, 0);
        for i in rows.clone() {
            let (mut size, mut defects, mut sum) = (0.0, [0.0; 2], Complex::ZERO);
            let mirrored = candidates.iter().any(Option::is_some);
            for (j, value) in row(i) {
                size += modulus(value);
                entries += usize::from(!value.is_zero());
                if mirrored {
                    let (value, mirror) = (value.widen(), entry(j, i).widen().conj());
                    defects[0] += (value - mirror).l1_norm();
                    defects[1] += (value + mirror).l1_norm();
                    sum += value;
                }
            }
            norm = size.max(norm);
            total += sum;
            for (candidate, defect) in candidates.iter_mut().zip(defects) {
                // Assembly in another order leaves mirrored entries a few roundings apart.
                candidate.take_if(|_| defect > 8.0 * epsilon * size);
                if let Some((axis, Bracket { inner, outer })) = candidate {
                    let centre = axis.coordinate(entry(i, i).widen());
                    let radius = size - centre.abs();
                    *inner = inner.with(centre);
                    *outer = outer.with(centre - radius).with(centre + radius);
                }
            }
        }
        let (mut norm, mut total) = ([norm], [total]);
        whole.max(&mut norm);
        whole.sum(bytemuck::cast_slice_mut(&mut total));
        let ([norm], [total], n) = (norm, total, whole.dimension(rows.len()));
        let agreed = candidates.map(|candidate| {
            // On a rank whose rows rule the axis out, the spectrum may be anywhere.
            let nowhere = Bracket { inner: Interval::EMPTY, outer: Interval::ALL };
            let bracket = candidate.map_or(nowhere, |(_, bracket)| bracket).join(whole);
            candidate.filter(|_| bracket.outer.width().is_finite()).map(|(axis, _)| (axis, bracket))
        });
        let found = agreed.into_iter().flatten().next().filter(|_| norm.is_finite());
        let bracket = found.map_or(empty, |(axis, Bracket { inner, outer })| {
            // The quotient of a constant vector is the exact end for a conserved quantity.
            Bracket { inner: inner.with(axis.coordinate(total) / n as f64), outer }
        });
        let axis = found.map(|(axis, _)| axis);
        let rates = match axis {
            Some(axis) => axis.rates(norm),
            None => Rates::of_rows(whole, rows, row, entry),
        };
        Self {
            axis,
            bracket,
            rates: Some(rates),
            entries: Some(entries),
            wide: false,
            hinted: false,
            claim: None,
        }
    }
}
