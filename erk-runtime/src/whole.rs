//! Every decision that depends on the whole state, of which each rank may hold only a part.
//!
//! All ranks must make the same calls in the same order, and then all get the same answers. The
//! loops over a rank's part, and over small data that every rank has, are in [`norm`].

use std::fmt;
use std::sync::Arc;

use num_complex::Complex;

use crate::error::Error;
use crate::kernel::norm;
use crate::scalar::Scalar;
use crate::term::PerTerm;

/// The processes that hold consecutive parts of a state. Every rank gets the same bits.
pub trait Ranks: Send + Sync {
    /// The number of components on all ranks together.
    fn dimension(&self) -> usize;
    /// The index in the whole state of this rank's first component.
    fn offset(&self) -> usize;
    /// Replaces each value, which is not NaN, by its maximum over the ranks.
    fn max(&self, values: &mut [f64]);
    /// Replaces each value by its sum over the ranks.
    fn sum(&self, values: &mut [f64]);
    /// The error of the lowest rank that has one.
    fn agree(&self, error: Option<Error>) -> Option<Error>;
}

/// Where a state lives: by default, in this process alone.
#[derive(Clone, Default)]
pub struct Whole(Option<Arc<dyn Ranks>>);

impl Whole {
    /// A state that `ranks` share.
    pub fn shared(ranks: Arc<dyn Ranks>) -> Self {
        Self(Some(ranks))
    }

    /// Whether other ranks hold parts of it, so that a decision costs a message.
    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.0.is_some()
    }

    /// The number of all components, given that of this rank's.
    #[inline]
    pub fn dimension(&self, local: usize) -> usize {
        self.0.as_ref().map_or(local, |ranks| ranks.dimension())
    }

    /// The index of this rank's first component.
    #[inline]
    pub fn offset(&self) -> usize {
        self.0.as_ref().map_or(0, |ranks| ranks.offset())
    }

    /// Replaces each value by its maximum over the ranks. Between ranks, NaN counts as infinite.
    #[inline(always)]
    pub fn max(&self, values: &mut [f64]) {
        if let Some(ranks) = &self.0 {
            max_over(&**ranks, values);
        }
    }

    /// Replaces each value by its sum over the ranks.
    #[inline(always)]
    pub fn sum(&self, values: &mut [f64]) {
        if let Some(ranks) = &self.0 {
            ranks.sum(values);
        }
    }

    /// The error of the lowest rank that has one, on every rank.
    #[inline(always)]
    pub fn agree(&self, error: Option<Error>) -> Option<Error> {
        match &self.0 {
            Some(ranks) => ranks.agree(error),
            None => error,
        }
    }

    /// Whether `flag` is set on any rank.
    #[inline(always)]
    pub fn any(&self, flag: bool) -> bool {
        match &self.0 {
            Some(ranks) => max_of(&**ranks, f64::from(flag)) != 0.0,
            None => flag,
        }
    }

    /// Whether no component is infinite or NaN.
    #[inline(always)]
    pub fn all_finite<T: Scalar>(&self, v: &[T]) -> bool {
        !self.any(!norm::all_finite(v))
    }

    /// The largest real or imaginary part in absolute value; not finite if `v` is not.
    #[inline(always)]
    pub fn max_part<T: Scalar>(&self, v: &[T]) -> f64 {
        let max = norm::max_part(v);
        match &self.0 {
            Some(ranks) => max_of(&**ranks, max),
            None => max,
        }
    }

    /// Σ conj(a_i)·b_i. It cannot overflow if one of the two has length 1.
    pub fn inner<T: Scalar>(&self, a: &[T], b: &[T]) -> Complex<f64> {
        let mut inner = [norm::inner(a, b)];
        self.sum(bytemuck::cast_slice_mut(&mut inner));
        inner[0]
    }

    /// The 2-norm; not finite if `v` is not.
    pub fn euclidean<T: Scalar>(&self, v: &[T]) -> f64 {
        let mut length = [norm::euclidean(v)];
        self.join_lengths(&mut length);
        length[0]
    }

    /// Replaces the 2-norms of this rank's parts of some vectors by those of the vectors. It takes
    /// one message, unless their squares are out of range.
    #[inline]
    pub fn join_lengths(&self, lengths: &mut [f64]) {
        if let Some(ranks) = &self.0 {
            join_lengths(&**ranks, lengths);
        }
    }
}

fn join_lengths(ranks: &dyn Ranks, lengths: &mut [f64]) {
    // The squares, and then the lengths themselves, whose sum tells a zero from an underflow.
    let mut sums: PerTerm<f64> = lengths.iter().map(|x| x * x).collect();
    sums.extend_from_slice(lengths);
    ranks.sum(&mut sums);
    let (squares, scales) = sums.split_at_mut(lengths.len());
    let in_range = |(square, scale): (&f64, &f64)| {
        *scale == 0.0 || !scale.is_finite() || (norm::LEAST_SQUARES..f64::INFINITY).contains(square)
    };
    if squares.iter().zip(&*scales).all(in_range) {
        scales.fill(1.0);
    } else {
        for ((square, length), scale) in squares.iter_mut().zip(&*lengths).zip(&*scales) {
            *square = if *scale > 0.0 { (length / scale).powi(2) } else { 0.0 };
        }
        ranks.sum(squares);
    }
    for ((length, square), scale) in lengths.iter_mut().zip(squares).zip(scales) {
        *length = *scale * square.sqrt();
    }
}

fn max_over(ranks: &dyn Ranks, values: &mut [f64]) {
    values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = f64::INFINITY);
    ranks.max(values);
}

fn max_of(ranks: &dyn Ranks, value: f64) -> f64 {
    let mut values = [value];
    max_over(ranks, &mut values);
    values[0]
}

impl fmt::Debug for Whole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Whole").field("shared", &self.is_shared()).finish()
    }
}
