//! A vector laid out so that SIMD loops need no head and no tail.

use std::ops::{Deref, DerefMut};
use std::slice::{from_raw_parts, from_raw_parts_mut};

use num_traits::Zero;

use crate::scalar::Scalar;

/// The bytes of a cache line, and of the widest register.
pub(super) const LINE: usize = 64;

/// Scalars that start on a cache line, followed by zeros up to the end of the last line.
#[derive(Debug)]
pub struct Buffer<T: Scalar> {
    store: Vec<T::Real>,
    start: usize,
    len: usize,
    /// The real numbers in the whole lines.
    padded: usize,
}

impl<T: Scalar> Buffer<T> {
    const PARTS: usize = size_of::<T>() / size_of::<T::Real>();
    const REALS_PER_LINE: usize = LINE / size_of::<T::Real>();

    /// The zero vector of dimension `len`.
    #[inline(never)]
    pub(crate) fn new(len: usize) -> Self {
        let padded = (len * Self::PARTS).next_multiple_of(Self::REALS_PER_LINE);
        let store = vec![T::Real::zero(); padded + Self::REALS_PER_LINE];
        let start = store.as_ptr().addr().wrapping_neg() % LINE / size_of::<T::Real>();
        assert!(start + padded <= store.len());
        Self { store, start, len, padded }
    }

    /// Becomes the zero vector of dimension `len`, in the memory that it has if that is enough.
    #[inline(never)]
    pub(crate) fn reset(&mut self, len: usize) {
        let padded = (len * Self::PARTS).next_multiple_of(Self::REALS_PER_LINE);
        match self.store.get_mut(self.start..self.start + padded) {
            Some(lines) => {
                lines.fill(T::Real::zero());
                (self.len, self.padded) = (len, padded);
            }
            None => *self = Self::new(len),
        }
    }

    #[inline(never)]
    pub(crate) fn from_slice(values: &[T]) -> Self {
        let mut buffer = Self::new(values.len());
        buffer.copy_from_slice(values);
        buffer
    }

    /// The whole lines, as real numbers.
    #[inline(always)]
    #[allow(unsafe_code, reason = "checking this at each use slows a step of 31 unknowns")]
    pub(crate) fn padded(&self) -> &[T::Real] {
        // SAFETY: `new` or `reset` checked this range, and the store's length never changes.
        unsafe { from_raw_parts(self.store.as_ptr().add(self.start), self.padded) }
    }

    /// The whole lines, as real numbers. Nothing may depend on what is written to the padding.
    #[inline(always)]
    #[allow(unsafe_code, reason = "as for `padded`")]
    pub(crate) fn padded_mut(&mut self) -> &mut [T::Real] {
        // SAFETY: as for `padded`.
        unsafe { from_raw_parts_mut(self.store.as_mut_ptr().add(self.start), self.padded) }
    }
}

impl<T: Scalar> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        Self::from_slice(self)
    }
}

impl<T: Scalar> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    #[allow(unsafe_code, reason = "as for `padded`")]
    fn deref(&self) -> &[T] {
        // SAFETY: the lines hold `len` scalars, each plain data laid out as its parts.
        unsafe { from_raw_parts(self.store.as_ptr().add(self.start).cast(), self.len) }
    }
}

impl<T: Scalar> DerefMut for Buffer<T> {
    #[inline(always)]
    #[allow(unsafe_code, reason = "as for `padded`")]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`.
        unsafe { from_raw_parts_mut(self.store.as_mut_ptr().add(self.start).cast(), self.len) }
    }
}
