//! The small problem y′ = Hy, y(0) = e₁, and how far it can stand for the large one.
//!
//! Qy misses x′ = Ax by h·y_m(s)·q_{m+1}, so the error at s is about ∫ h·|y_m|. Marching y by
//! Taylor steps gives that integral at every s, and so the longest substep, in one sweep. Only a
//! space that holds for thousands of steps is worth the matrix e^{sH}. Every rank has all of H.

use crate::kernel::norm::{euclidean, modulus};
use crate::kernel::{Isa, Shape};
use crate::matrix_function::expm::Squaring;
use crate::scalar::{Scalar, real};

/// The most vectors in a basis.
pub(super) const MAX_BASIS: usize = 64;

/// ‖H‖ times a Taylor step. The terms barely cancel, and y_m cannot turn full circle.
const STRIDE: f64 = 2.0;

/// The most Taylor steps in a substep.
const MAX_STRIDES: usize = 2048;

/// A solution of the small problem.
#[derive(Clone, Copy)]
pub(super) struct Point<T> {
    pub s: f64,
    pub y: [T; MAX_BASIS],
    /// ‖y‖.
    pub size: f64,
    /// ∫ h·|y_m| up to s.
    error: f64,
}

/// The Hessenberg matrix H, and the h below its last column.
pub(super) struct Projection<T> {
    /// Entry (i, j) is `bands[j + 1 − i][j]`.
    bands: Vec<[T; MAX_BASIS]>,
    used_bands: usize,
    columns: usize,
    /// The 1-norm.
    norm: f64,
    residual: f64,
    /// The work space of [`leap`](Self::leap).
    squaring: Option<Box<Squaring>>,
}

impl<T: Scalar> Projection<T> {
    pub(super) fn new() -> Self {
        Self {
            bands: Vec::new(),
            used_bands: 0,
            columns: 0,
            norm: 0.0,
            residual: 0.0,
            squaring: None,
        }
    }

    /// The shape of H with two more rows and columns.
    fn shape(columns: usize) -> Shape {
        Shape { n: columns + 2, parts: 1 + usize::from(T::COMPLEX), isa: Isa::best() }
    }

    /// Starts an empty H. The first call allocates all that any will need.
    pub(super) fn clear(&mut self) {
        self.squaring.get_or_insert_with(|| Box::new(Squaring::new(Self::shape(MAX_BASIS))));
        self.bands.resize(MAX_BASIS + 1, [T::zero(); MAX_BASIS]);
        self.bands[..self.used_bands].fill([T::zero(); MAX_BASIS]);
        (self.used_bands, self.columns, self.norm) = (0, 0, 0.0);
    }

    pub(super) fn columns(&self) -> usize {
        self.columns
    }

    /// Whether A maps the space into itself.
    pub(super) fn is_invariant(&self) -> bool {
        self.residual == 0.0
    }

    /// Adds a column: its `entries` down to the diagonal, and the `residual` below.
    pub(super) fn push(&mut self, entries: &[T], residual: f64) {
        let j = self.columns;
        self.bands[0][j] = T::narrow(residual.into());
        for (band, &entry) in self.bands[1..].iter_mut().zip(entries.iter().rev()) {
            band[j] = entry;
        }
        self.norm = self.norm.max(residual + entries.iter().map(|&x| modulus(x)).sum::<f64>());
        self.used_bands = self.used_bands.max(entries.len() + 1);
        (self.columns, self.residual) = (j + 1, residual);
    }

    /// The furthest point up to `end` whose error is within `allowed(s, ‖y‖)`. Unless `thorough`,
    /// any point short of `end` will do as a refusal.
    pub(super) fn reach(
        &mut self,
        end: f64,
        thorough: bool,
        allowed: &dyn Fn(f64, f64) -> f64,
    ) -> Point<T> {
        let holds = |&Point { s, size, error, .. }: &Point<T>| {
            size.is_finite() && error <= allowed(s, size)
        };
        let mut point = Point { s: 0.0, y: [T::zero(); MAX_BASIS], size: 1.0, error: 0.0 };
        point.y[0] = T::one();
        let mut step = end.min(STRIDE / self.norm);
        for _ in 0..MAX_STRIDES {
            let next = self.stride(&point, end.min(point.s + step));
            if holds(&next) {
                point = next;
            } else if thorough && step > point.s / 16.0 {
                step /= 2.0;
            } else {
                return point;
            }
            if point.s == end {
                return point;
            }
        }
        let ends = std::iter::successors(Some(end), |s| Some(s / 4.0));
        let mut leaps = ends.take_while(|&s| s > point.s).filter_map(|s| self.leap(s));
        leaps.find(holds).unwrap_or(point)
    }

    /// One Taylor step, to `s`.
    fn stride(&self, from: &Point<T>, s: f64) -> Point<T> {
        let (m, step) = (self.columns, s - from.s);
        let (mut y, mut term, mut integral) = (from.y, from.y, from.y[m - 1]);
        let negligible = T::EPS / 16.0 * from.size;
        Isa::best().run_narrow(
            #[inline(always)]
            || {
                for k in 1..32 {
                    // Row i is at MAX_BASIS + i, so that no band needs clipping.
                    let mut rows = [T::zero(); 2 * MAX_BASIS + 1];
                    for (d, band) in self.bands[..self.used_bands].iter().enumerate() {
                        let rows = &mut rows[MAX_BASIS + 1 - d..][..m];
                        for ((row, &entry), &x) in rows.iter_mut().zip(band).zip(&term) {
                            *row += entry * x;
                        }
                    }
                    let (factor, mut small) = (real::<T>(step / k as f64), true);
                    for ((term, y), row) in term[..m].iter_mut().zip(&mut y).zip(&rows[MAX_BASIS..])
                    {
                        *term = row.times(factor);
                        *y += *term;
                        small &= term.widen().l1_norm() <= negligible;
                    }
                    integral += term[m - 1].times(real::<T>(1.0 / (k + 1) as f64));
                    if small {
                        break;
                    }
                }
            },
        );
        // An error grows if the solution does, but need not decay with it.
        let size = euclidean(&y[..m]);
        let growth = (size / from.size).max(1.0);
        Point { s, y, size, error: growth * from.error + self.residual * step * modulus(integral) }
    }

    /// The point at `s`, from the exponential of H with two more rows. They integrate h·y_m once
    /// and twice, and the two cannot both vanish by chance.
    fn leap(&mut self, s: f64) -> Option<Point<T>> {
        let (m, bands) = (self.columns, &self.bands[..self.used_bands]);
        let exponential = self.squaring.as_mut()?.exponential(Self::shape(m), &|matrix| {
            for j in 0..m {
                for (d, band) in bands.iter().enumerate().take(j + 2) {
                    matrix.set(j + 1 - d, j, band[j].widen() * s);
                }
            }
            matrix.set(m + 1, m, 1.0.into());
        })?;
        let mut y = [T::zero(); MAX_BASIS];
        (0..m).for_each(|i| y[i] = T::narrow(exponential.entry(i, 0)));
        let error = exponential.entry(m, 0).norm().max(exponential.entry(m + 1, 0).norm());
        Some(Point { s, y, size: euclidean(&y), error })
    }
}
