//! The storage of a state: an array for static operators, an aligned buffer for the rest.

use std::borrow::BorrowMut;
use std::ops::{Deref, DerefMut};

use crate::kernel::{self, Buffer, Isa};
use crate::scalar::{Scalar, real};
use crate::term::I;

/// A state, as steppers see it.
pub trait Vector: Sized + Send {
    /// The type of the components.
    type Scalar: Scalar;
    /// Whether a step can keep such vectors in registers.
    const IN_REGISTERS: bool = false;

    /// The zero vector of dimension `n`.
    fn zeros(n: usize) -> Self;
    /// The components.
    fn slice(&self) -> &[Self::Scalar];
    /// The components.
    fn slice_mut(&mut self) -> &mut [Self::Scalar];
    /// The driver's `buffer`, as a step sees it.
    fn of(buffer: &Buffer<Self::Scalar>) -> &Self;
    /// The same, to be written.
    fn of_mut(buffer: &mut Buffer<Self::Scalar>) -> &mut Self;
    /// Becomes zero, and then what a user's code writes. That must be `#[inline(always)]`.
    fn refill(&mut self, write: impl FnOnce(&mut [Self::Scalar]));
    /// This vector for the length of a loop: a copy on the stack if it is an array.
    fn held(&mut self) -> impl DerefMut<Target = Self>;
    /// Becomes `other`, which may become anything.
    fn take_over(&mut self, other: &mut Self);
    /// Becomes Σ weight·v, in one pass. There is at least one term.
    fn combine(&mut self, terms: &[(f64, &Self)]);
    /// The same bits, from a list whose length the compiler knows.
    #[inline(always)]
    fn combine_unrolled<const K: usize>(&mut self, terms: [(f64, &Self); K]) {
        self.combine(&terms);
    }
    /// `count` work vectors of dimension `n`.
    fn pool(n: usize, count: usize) -> Vec<Self> {
        (0..count).map(|_| Self::zeros(n)).collect()
    }
    /// `K` work vectors: the first of `pool`, or fresh ones on the stack.
    fn scratch<const K: usize>(pool: &mut [Self]) -> impl BorrowMut<[Self; K]>;
}

impl<T: Scalar, const N: usize> Vector for [T; N] {
    type Scalar = T;
    const IN_REGISTERS: bool = size_of::<Self>() <= 64;

    #[inline(always)]
    fn zeros(_: usize) -> Self {
        [T::zero(); N]
    }

    #[inline(always)]
    fn slice(&self) -> &[T] {
        self
    }

    #[inline(always)]
    fn slice_mut(&mut self) -> &mut [T] {
        self
    }

    #[inline(always)]
    fn of(buffer: &Buffer<T>) -> &Self {
        buffer.first_chunk().expect("a buffer has the dimension of M")
    }

    #[inline(always)]
    fn of_mut(buffer: &mut Buffer<T>) -> &mut Self {
        buffer.first_chunk_mut().expect("a buffer has the dimension of M")
    }

    #[inline(always)]
    fn refill(&mut self, write: impl FnOnce(&mut [T])) {
        *self = [T::zero(); N];
        write(self);
    }

    #[inline(always)]
    fn held(&mut self) -> impl DerefMut<Target = Self> {
        Held { copy: *self, home: self }
    }

    /// A swap would move it as integers.
    #[inline(always)]
    fn take_over(&mut self, other: &mut Self) {
        *self = *other;
    }

    #[inline(always)]
    fn combine(&mut self, terms: &[(f64, &Self)]) {
        for (i, out) in self.iter_mut().enumerate() {
            let mut sum = terms[0].1[i].times(real::<T>(terms[0].0));
            for (weight, v) in &terms[1..] {
                sum += v[i].times(real::<T>(*weight));
            }
            *out = sum;
        }
    }

    #[inline(always)]
    fn scratch<const K: usize>(_: &mut [Self]) -> impl BorrowMut<[Self; K]> {
        [[T::zero(); N]; K]
    }
}

/// A copy that can stay in registers, and goes home when it is dropped.
struct Held<'a, V: Copy> {
    copy: V,
    home: &'a mut V,
}

impl<V: Copy> Deref for Held<'_, V> {
    type Target = V;

    #[inline(always)]
    fn deref(&self) -> &V {
        &self.copy
    }
}

impl<V: Copy> DerefMut for Held<'_, V> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut V {
        &mut self.copy
    }
}

impl<V: Copy> Drop for Held<'_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home = self.copy;
    }
}

impl<T: Scalar> Vector for Buffer<T> {
    type Scalar = T;

    fn zeros(n: usize) -> Self {
        Buffer::new(n)
    }

    #[inline(always)]
    fn slice(&self) -> &[T] {
        self
    }

    #[inline(always)]
    fn slice_mut(&mut self) -> &mut [T] {
        self
    }

    #[inline(always)]
    fn of(buffer: &Self) -> &Self {
        buffer
    }

    #[inline(always)]
    fn of_mut(buffer: &mut Self) -> &mut Self {
        buffer
    }

    /// The user's loops get the registers that the kernels read their results with.
    #[inline(never)]
    fn refill(&mut self, write: impl FnOnce(&mut [T])) {
        Isa::best().run(
            #[inline(always)]
            || {
                kernel::clear(self);
                write(self);
            },
        );
    }

    #[inline(always)]
    fn held(&mut self) -> impl DerefMut<Target = Self> {
        self
    }

    #[inline(always)]
    fn take_over(&mut self, other: &mut Self) {
        std::mem::swap(self, other);
    }

    #[inline(always)]
    fn combine(&mut self, terms: &[(f64, &Self)]) {
        kernel::combine(self, terms);
    }

    #[inline(always)]
    fn combine_unrolled<const K: usize>(&mut self, terms: [(f64, &Self); K]) {
        let mut list = [(I, real::<T>(0.0), &[][..]); K];
        for k in 0..K {
            list[k] = kernel::flat((I, terms[k].0, terms[k].1));
        }
        kernel::add_up(self.padded_mut(), 0.0, &list);
    }

    #[inline(always)]
    fn scratch<const K: usize>(pool: &mut [Self]) -> impl BorrowMut<[Self; K]> {
        pool.first_chunk_mut().expect("the pool holds the method's buffers")
    }
}
