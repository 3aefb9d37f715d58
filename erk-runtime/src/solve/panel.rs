//! A polynomial through about eight states of a stretch of time, which come from short steps.
//!
//! It uses values alone, since My + f magnifies their errors by ‖M‖. Its highest difference tells
//! whether it has resolved the solution.

use std::array::from_fn;

use crate::kernel::{Buffer, combine};
use crate::scalar::Scalar;

/// The most knots.
const MOST: usize = 12;
/// The highest difference is at least this many times the polynomial's error.
const DIFFERENCE_PER_ERROR: f64 = 32.0;

pub(super) struct Panel<T: Scalar> {
    /// The time from the start of the step to the first knot, and to the last.
    pub ends: (f64, f64),
    /// The signed time between knots. The last gap is 0.5 to 1.5 times that.
    pub spacing: f64,
    pub count: usize,
    /// The barycentric weights, scaled as those of the highest difference.
    weights: [f64; MOST],
    pub knots: Vec<Buffer<T>>,
    /// The estimated error, in tolerances.
    pub error: f64,
    /// Whether that is good enough.
    pub resolved: bool,
}

impl<T: Scalar> Panel<T> {
    pub fn new() -> Self {
        let (ends, weights, knots) = ((0.0, 0.0), [0.0; MOST], Vec::new());
        Self { ends, spacing: 0.0, count: 0, weights, knots, error: 0.0, resolved: false }
    }

    /// Places the knots, and makes room for states of dimension `n`.
    pub fn lay_out(&mut self, ends: (f64, f64), spacing: f64, n: usize) {
        let gaps = (((ends.1 - ends.0) / spacing).round() as usize).clamp(1, MOST - 1);
        (self.ends, self.spacing, self.count) = (ends, spacing, gaps + 1);
        let factorial: f64 = (1..=gaps).map(|k| k as f64).product();
        let nodes: [f64; MOST] = from_fn(|j| self.node(j));
        for (j, weight) in self.weights[..=gaps].iter_mut().enumerate() {
            let others = (0..=gaps).filter(|&i| i != j);
            *weight = factorial / others.map(|i| nodes[j] - nodes[i]).product::<f64>();
        }
        self.knots.resize_with(self.count.max(self.knots.len()), || Buffer::new(n));
    }

    /// The place of knot `j`, in spacings.
    fn node(&self, j: usize) -> f64 {
        if j + 1 == self.count { (self.ends.1 - self.ends.0) / self.spacing } else { j as f64 }
    }

    /// The time from the start of the step to knot `j`.
    pub fn offset(&self, j: usize) -> f64 {
        if j + 1 == self.count { self.ends.1 } else { self.ends.0 + j as f64 * self.spacing }
    }

    /// The knot at the start of the gap that holds `offset`.
    pub fn gap_of(&self, offset: f64) -> usize {
        (((offset - self.ends.0) / self.spacing) as usize).min(self.count - 2)
    }

    /// A bound on the error of the polynomial through `values`, one for each knot.
    pub fn bound(&self, out: &mut Buffer<T>, values: &[Buffer<T>]) {
        self.sum(out, values, |j| self.weights[j] / DIFFERENCE_PER_ERROR);
    }

    /// The polynomial through `values`, at `offset`.
    pub fn evaluate(&self, out: &mut Buffer<T>, values: &[Buffer<T>], offset: f64) {
        let x = (offset - self.ends.0) / self.spacing;
        if let Some(j) = (0..self.count).find(|&j| (x - self.node(j)).abs() < 1e-200) {
            return out.copy_from_slice(&values[j]);
        }
        let terms: [f64; MOST] =
            from_fn(|j| if j < self.count { self.weights[j] / (x - self.node(j)) } else { 0.0 });
        let scale = terms.iter().sum::<f64>().recip();
        self.sum(out, values, |j| terms[j] * scale);
    }

    fn sum(&self, out: &mut Buffer<T>, values: &[Buffer<T>], weight: impl Fn(usize) -> f64) {
        let terms: [_; MOST] = from_fn(|j| (weight(j), &values[j.min(self.count - 1)]));
        combine(out, &terms[..self.count]);
    }
}
