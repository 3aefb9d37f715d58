//! What a caller tells a transform. It does its own work through callbacks, on each piece while
//! that is in cache.

use std::ops::Range;

use num_complex::Complex;

use super::split::WIDEST;
use crate::spectral::axis::Sines;

/// One of the fields on a trip: its series, or `None` if it stays at the points.
pub type Slot = Option<Sines>;

/// Writes the coefficients of an input, given by its slot, from an index on.
pub type Load<'a, R> = &'a (dyn Fn(usize, usize, &mut [Complex<R>]) + Sync);

/// For the line of a given number, makes the outputs' values of the inputs'.
pub type Map<'a, R> = &'a (dyn Fn(usize, &mut [R], &mut [R]) + Sync);

/// Edits the row of coefficients along the first axis that starts at the given index.
pub type Finish<'a, R> = &'a (dyn Fn(usize, &mut [Complex<R>]) + Sync);

/// How the values are cut into lines along the last axis, in real numbers.
#[derive(Clone, Copy, Debug)]
pub struct Lines {
    pub count: usize,
    /// The columns in a line, point by point. It is a power of two.
    pub sharing: usize,
    /// Their order at each point.
    pub order: [u8; MOST_SHARING],
    pub len: usize,
    /// The distance from one slot's line to the next one's.
    pub stride: usize,
}

/// The most columns in a line.
pub const MOST_SHARING: usize = 2 * WIDEST;

impl Lines {
    /// The columns of a `line`, of `columns` in all. The last is repeated to fill its line.
    pub fn columns_of(&self, line: usize, columns: usize) -> impl Iterator<Item = usize> {
        let column = move |&i: &u8| (self.sharing * line + usize::from(i)).min(columns - 1);
        self.order[..self.sharing].iter().map(column)
    }
}

/// The way from the inputs' coefficients to the points, through a map, and part of the way back.
pub struct Outward<'a, R> {
    pub inputs: &'a [Slot],
    pub load: Load<'a, R>,
    /// The inputs' coefficients one after the other, if `load` would only copy them from there.
    pub as_given: Option<&'a [Complex<R>]>,
    /// Slabs of this rank in which every input is zero, if they are those that the 2/3 rule drops.
    pub zero: Option<Range<usize>>,
    pub map: Map<'a, R>,
    pub outputs: &'a [Slot],
    /// Has a place for each output, line by line and within that slot by slot, `pitch` apart. It
    /// gets those that stay at the points.
    pub lines: &'a mut [R],
    /// The lines' stride, or for one output that stays at the points their length.
    pub pitch: usize,
}

/// The rest of the way for one output.
pub struct Return<'a, R> {
    /// What the way out left. The output's own are used up.
    pub lines: &'a mut [R],
    pub outputs: &'a [Slot],
    pub slot: usize,
    pub finish: Finish<'a, R>,
    /// Gets its amplitudes.
    pub out: &'a mut [Complex<R>],
}
