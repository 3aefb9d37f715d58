//! A vector laid out so that SIMD loops need no head and no tail.

use std::ops::{Deref, DerefMut};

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
}

impl<T: Scalar> Buffer<T> {
    const PARTS: usize = size_of::<T>() / size_of::<T::Real>();
    const REALS_PER_LINE: usize = LINE / size_of::<T::Real>();

    /// The zero vector of dimension `len`.
    pub(crate) fn new(len: usize) -> Self {
        let store = vec![T::Real::zero(); Self::padded_reals(len) + Self::REALS_PER_LINE];
        let start = store.as_ptr().addr().wrapping_neg() % LINE / size_of::<T::Real>();
        Self { store, start, len }
    }

    pub(crate) fn from_slice(values: &[T]) -> Self {
        let mut buffer = Self::new(values.len());
        buffer.copy_from_slice(values);
        buffer
    }

    #[inline(always)]
    fn padded_reals(len: usize) -> usize {
        (len * Self::PARTS).next_multiple_of(Self::REALS_PER_LINE)
    }

    /// The whole lines, as real numbers.
    #[inline(always)]
    pub(crate) fn padded(&self) -> &[T::Real] {
        &self.store[self.start..][..Self::padded_reals(self.len)]
    }

    /// `count` of the [`padded`](Self::padded) numbers from `at` on, with a single bounds check.
    #[inline(always)]
    pub(super) fn reals(&self, at: usize, count: usize) -> &[T::Real] {
        debug_assert!(at + count <= Self::padded_reals(self.len));
        &self.store[self.start + at..self.start + at + count]
    }

    /// The whole lines, as real numbers. Nothing may depend on what is written to the padding.
    #[inline(always)]
    pub(crate) fn padded_mut(&mut self) -> &mut [T::Real] {
        &mut self.store[self.start..][..Self::padded_reals(self.len)]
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
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.store[self.start..][..self.len * Self::PARTS])
    }
}

impl<T: Scalar> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.store[self.start..][..self.len * Self::PARTS])
    }
}
