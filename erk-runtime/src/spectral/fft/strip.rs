//! Some columns of a matrix that is stored by rows, for a thread to have to itself.

#![allow(unsafe_code, reason = "it spares a copy of the field between two passes")]

use std::marker::PhantomData;

/// The same few items of every row.
pub struct Strip<'a, Z> {
    first: *mut Z,
    /// The items in each row.
    width: usize,
    pitch: usize,
    rows: usize,
    matrix: PhantomData<&'a mut [Z]>,
}

// SAFETY: a strip is an exclusive borrow of its items, as a `&mut [Z]` is.
unsafe impl<Z: Send> Send for Strip<'_, Z> {}

impl<'a, Z> Strip<'a, Z> {
    /// The first `width` columns of a `matrix` whose rows have `pitch` items.
    pub fn new(matrix: &'a mut [Z], width: usize, pitch: usize) -> Self {
        assert!(width <= pitch);
        let rows = matrix.len().checked_div(pitch).unwrap_or(0);
        Self { first: matrix.as_mut_ptr(), width, pitch, rows, matrix: PhantomData }
    }

    /// Cuts it into strips of this `width`, of which the last may be narrower.
    pub fn cut(mut self, width: usize) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || self.take(width))
    }

    fn take(&mut self, width: usize) -> Option<Self> {
        let taken = Self { width: width.min(self.width), ..*self };
        self.first = self.first.wrapping_add(taken.width);
        self.width -= taken.width;
        (taken.width > 0).then_some(taken)
    }

    /// Lets `work` have a strip of this `width`. A narrower one goes there by way of the `spare`
    /// items, with its last column repeated.
    pub fn widened(&mut self, width: usize, spare: &mut [Z], work: impl FnOnce(&mut Strip<'_, Z>))
    where
        Z: Copy,
    {
        let (own, rows) = (self.width, self.rows);
        let spare = &mut spare[..if own < width { rows * width } else { 0 }];
        for (number, wide) in spare.chunks_mut(width).enumerate() {
            wide[..own].copy_from_slice(self.row(number));
            wide[own..].fill(self.row(number)[own - 1]);
        }
        work(&mut if own < width { Strip::new(spare, width, width) } else { Strip { ..*self } });
        for (number, wide) in spare.chunks(width).enumerate() {
            self.row(number).copy_from_slice(&wide[..own]);
        }
    }

    #[inline(always)]
    pub fn row(&mut self, number: usize) -> &mut [Z] {
        assert!(number < self.rows);
        // SAFETY: the items lie within that row of the matrix, and in no other strip.
        unsafe { std::slice::from_raw_parts_mut(self.first.add(number * self.pitch), self.width) }
    }
}
