//! Every decision that depends on the whole state, of which each rank may hold only a part.
//!
//! All ranks must make the same calls in the same order, and then all get the same answers. The
//! loops over a rank's part, and over small data that every rank has, are in [`norm`].

use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use num_complex::Complex;

use crate::error::{Error, ErrorKind};
use crate::kernel::norm;
use crate::scalar::Scalar;
use crate::term::PerTerm;

#[cfg(test)]
pub(crate) mod mock;

/// One side of an exchange: numbers as bytes, and the range of them that goes with each rank.
pub type Parcels<'a, Bytes> = (Bytes, &'a [Range<usize>]);

/// The same for a few neighbours: consecutive pieces of bytes, and each one's rank and length.
pub type Letters<'a, Bytes> = (Bytes, &'a [(usize, usize)]);

/// Processes that work together. All of them call each method that takes data.
pub trait Ranks: Send + Sync + RefUnwindSafe {
    /// The number of this one, from 0.
    fn rank(&self) -> usize;
    /// How many there are.
    fn count(&self) -> usize;
    /// Replaces each value, which is not NaN, by its maximum over the ranks.
    fn max(&self, values: &mut [f64]);
    /// Replaces each value by its sum over the ranks. Every rank gets the same bits.
    fn sum(&self, values: &mut [f64]);
    /// Sends a parcel to each rank and gets one from each. A number is 8 or 16 bytes, by `unit`.
    fn all_to_all(&self, unit: usize, sent: Parcels<'_, &[u8]>, received: Parcels<'_, &mut [u8]>);
    /// Sends and gets one letter of under 2 GiB for each neighbour, and works `meanwhile`.
    fn exchange(
        &self,
        sent: Letters<'_, &[u8]>,
        received: Letters<'_, &mut [u8]>,
        meanwhile: &mut dyn FnMut(),
    );
}

/// Where a state lives: by default, in this process alone.
#[derive(Clone, Default)]
pub struct Whole(Option<Arc<Shared>>);

struct Shared {
    ranks: Arc<dyn Ranks>,
    /// Where each rank's part starts, and where the last one ends.
    cuts: Vec<usize>,
}

impl Whole {
    /// The default, as the compiler can see through it.
    pub(crate) const ALONE: &Self = &Self(None);

    /// A state of no components yet, for `ranks` to share. One rank alone shares nothing.
    pub fn among(ranks: Arc<dyn Ranks>) -> Self {
        let cuts = vec![0; ranks.count() + 1];
        Self((ranks.count() > 1).then(|| Arc::new(Shared { ranks, cuts })))
    }

    /// A state on the same ranks, in consecutive parts, of which this rank's has `local` components.
    #[must_use]
    pub fn holding(&self, local: usize) -> Self {
        Self(self.0.as_ref().map(|shared| {
            let mut cuts = vec![0.0; shared.cuts.len()];
            cuts[shared.ranks.rank() + 1..].fill(local as f64);
            shared.ranks.sum(&mut cuts);
            let cuts = cuts.into_iter().map(|cut| cut as usize).collect();
            Arc::new(Shared { ranks: shared.ranks.clone(), cuts })
        }))
    }

    /// Whether other ranks hold parts of it, so that a decision costs a message.
    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.0.is_some()
    }

    /// The ranks that share it, if any do.
    #[inline(always)]
    pub fn ranks(&self) -> Option<&dyn Ranks> {
        self.0.as_ref().map(|shared| &*shared.ranks)
    }

    /// The number of all components, given that of this rank's.
    #[inline]
    pub fn dimension(&self, local: usize) -> usize {
        self.0.as_ref().map_or(local, |shared| shared.cuts[shared.cuts.len() - 1])
    }

    /// The index of this rank's first component.
    #[inline]
    pub fn offset(&self) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.cuts[shared.ranks.rank()])
    }

    /// The rank that has the component at `index`.
    pub fn holder(&self, index: usize) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.cuts.partition_point(|&cut| cut <= index) - 1)
    }

    /// Replaces each value by its maximum over the ranks. Between ranks, NaN counts as infinite.
    #[inline(always)]
    pub fn max(&self, values: &mut [f64]) {
        if let Some(ranks) = self.ranks() {
            max_over(ranks, values);
        }
    }

    /// Replaces each value by its sum over the ranks.
    #[inline(always)]
    pub fn sum(&self, values: &mut [f64]) {
        if let Some(ranks) = self.ranks() {
            ranks.sum(values);
        }
    }

    /// The error of the lowest rank that has one, on every rank.
    #[inline(always)]
    pub fn agree(&self, error: Option<Error>) -> Option<Error> {
        match self.ranks() {
            Some(ranks) => first_error(ranks, error),
            None => error,
        }
    }

    /// This rank's `outcome`, unless some rank has an error: then that of the lowest.
    pub fn on_all<X>(&self, outcome: Result<X, Error>) -> Result<X, Error> {
        self.agree(outcome.as_ref().err().cloned()).map_or(outcome, Err)
    }

    /// Refuses a `value` that is not the same on all ranks, with an error of this `kind` that says
    /// `what` it is.
    pub fn check_same(
        &self,
        kind: ErrorKind,
        what: &str,
        value: &dyn fmt::Debug,
    ) -> Result<(), Error> {
        let Some(ranks) = self.ranks() else { return Ok(()) };
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(format!("{value:?}"));
        let [high, low] = [hash >> 32, hash & u64::from(u32::MAX)].map(|half| half as f64);
        let mut extremes = [high, -high, low, -low];
        ranks.max(&mut extremes);
        match extremes[0] == -extremes[1] && extremes[2] == -extremes[3] {
            true => Ok(()),
            false => Err(Error::new(kind, format!("{what} must be the same on every rank"))),
        }
    }

    /// Whether `flag` is set on any rank.
    #[inline(always)]
    pub fn any(&self, flag: bool) -> bool {
        match self.ranks() {
            Some(ranks) => max_of(ranks, f64::from(flag)) != 0.0,
            None => flag,
        }
    }

    /// Whether no component is infinite or NaN.
    #[inline(never)]
    pub fn all_finite<T: Scalar>(&self, v: &[T]) -> bool {
        !self.any(!norm::all_finite(v))
    }

    /// The largest real or imaginary part in absolute value; not finite if `v` is not.
    #[inline(never)]
    pub fn max_part<T: Scalar>(&self, v: &[T]) -> f64 {
        let max = norm::max_part(v);
        match self.ranks() {
            Some(ranks) => max_of(ranks, max),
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
    #[inline(never)]
    pub fn euclidean<T: Scalar>(&self, v: &[T]) -> f64 {
        let mut length = [norm::euclidean(v)];
        self.join_lengths(&mut length);
        length[0]
    }

    /// Replaces the 2-norms of this rank's parts of some vectors by those of the vectors. It takes
    /// one message, unless their squares are out of range.
    #[inline]
    pub fn join_lengths(&self, lengths: &mut [f64]) {
        if let Some(ranks) = self.ranks() {
            join_lengths(ranks, lengths);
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

/// With no error it takes one reduction. An error travels as sums to which the others add zeros.
fn first_error(ranks: &dyn Ranks, error: Option<Error>) -> Option<Error> {
    let (rank, count) = (ranks.rank() as f64, ranks.count() as f64);
    let first = -max_of(ranks, if error.is_some() { -rank } else { -count });
    if first == count {
        return None;
    }
    let own = error.filter(|_| first == rank);
    let bytes = own.as_ref().map_or(Vec::new(), Error::to_bytes);
    let mut numbers: Vec<f64> = bytes.into_iter().map(f64::from).collect();
    numbers.resize(max_of(ranks, numbers.len() as f64) as usize, 0.0);
    ranks.sum(&mut numbers);
    own.or_else(|| Some(Error::from_bytes(&numbers.iter().map(|&x| x as u8).collect::<Vec<_>>())))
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

impl PartialEq for Whole {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ref().map(|shared| &shared.cuts) == other.0.as_ref().map(|shared| &shared.cuts)
    }
}

impl fmt::Debug for Whole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Whole").field("shared", &self.is_shared()).finish()
    }
}
