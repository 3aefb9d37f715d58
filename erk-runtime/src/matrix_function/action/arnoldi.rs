//! A Krylov basis of the matrix that turns a sum of φ functions into one exponential.
//!
//! u(1) = Σ φ_k(tM)v_k solves u′ = tMu + Σ_{k≥1} v_k·s^{k−1}/(k − 1)!. With the powers of s as
//! p more unknowns, the *tail* w, this is x′ = Ax for x = (u, w). Each new vector A·q_j is made
//! orthogonal to the last few, or to all. Either way AQ = QH + h·q_{m+1}·e_mᵀ holds, which is all
//! that the estimate of the error needs.

use std::array::from_fn;

use num_complex::Complex;

use super::product::{Counted, product_not_finite};
use super::projection::{MAX_BASIS, Projection};
use crate::error::Error;
use crate::kernel::norm::{euclidean, inner_pair, modulus};
use crate::kernel::{Buffer, accumulate};
use crate::matrix_function::phi::MAX_ORDER;
use crate::matrix_function::vectors::least;
use crate::scalar::Scalar;
use crate::whole::Whole;

/// w_k = η·s^{k−1}, where η is the largest ‖v_k‖/(k − 1)!.
type Tail = [Complex<f64>; MAX_ORDER];

const FACTORIALS: [f64; MAX_ORDER] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0];

fn tail_norm(tail: &Tail) -> f64 {
    tail.iter().map(Complex::norm_sqr).sum::<f64>().sqrt()
}

/// The vectors as slices, followed by empty ones.
#[inline(never)]
fn slices<T: Scalar, const N: usize>(vectors: &[Buffer<T>]) -> [&[T]; N] {
    let mut slices = [&[][..]; N];
    slices.iter_mut().zip(vectors).for_each(|(slice, v)| *slice = v);
    slices
}

/// The matrix A, and the basis so far.
pub(super) struct Arnoldi<'a, T: Scalar> {
    time: f64,
    forcing: &'a [Buffer<T>],
    eta: f64,
    /// The number of rows of M.
    rows: usize,
    heads: &'a mut [Buffer<T>],
    /// q_j is `(scales[j]·heads[j], tails[j])`. Leaving a head unscaled saves a pass over it.
    scales: [f64; MAX_BASIS],
    tails: [Tail; MAX_BASIS],
}

impl<'a, T: Scalar> Arnoldi<'a, T> {
    pub(super) fn new(
        whole: &Whole,
        time: f64,
        forcing: &'a [Buffer<T>],
        heads: &'a mut [Buffer<T>],
    ) -> Self {
        let mut sizes: [f64; MAX_ORDER] = from_fn(|k| forcing.get(k).map_or(0.0, |v| euclidean(v)));
        if !forcing.is_empty() {
            whole.join_lengths(&mut sizes);
        }
        let eta = sizes.iter().zip(FACTORIALS).map(|(size, f)| size / f).fold(0.0, f64::max);
        let forcing = if eta < least::<T>() { &[] } else { forcing };
        Self {
            time,
            forcing,
            eta,
            rows: whole.dimension(heads[0].len()),
            heads,
            scales: [1.0; MAX_BASIS],
            tails: [[Complex::ZERO; MAX_ORDER]; MAX_BASIS],
        }
    }

    /// The dimension of A.
    pub(super) fn dimension(&self) -> usize {
        self.rows + self.forcing.len()
    }

    /// The most columns that H can have.
    pub(super) fn capacity(&self) -> usize {
        self.heads.len() - 1
    }

    /// ‖x‖ at `s`, given ‖u‖.
    pub(super) fn length(&self, head: f64, s: f64) -> f64 {
        head.hypot(self.eta * tail_norm(&self.powers(s)))
    }

    fn powers(&self, s: f64) -> Tail {
        from_fn(|k| if k < self.forcing.len() { s.powi(k as i32) } else { 0.0 }.into())
    }

    /// Starts a basis from x at `s`, which has that `length`.
    pub(super) fn start(&mut self, u: &[T], s: f64, length: f64) {
        accumulate(&mut self.heads[0], 0.0, &[T::narrow(length.recip().into())], &[u]);
        self.tails[0] = self.powers(s).map(|w| w * (self.eta / length));
    }

    /// Adds a vector, orthogonal to the `window` before it, and a column to H.
    pub(super) fn extend(
        &mut self,
        m: &mut Counted<'_, T>,
        window: usize,
        projection: &mut Projection<T>,
    ) -> Result<(), Error> {
        let j = projection.columns();
        let spans_all = j < window && j + 1 == self.dimension();
        let (heads, [head, ..]) = self.heads.split_at_mut(j + 1) else {
            unreachable!("the basis is within its capacity")
        };
        let (p, mut tail) = (self.forcing.len(), Tail::default());
        let weights: [T; MAX_ORDER] =
            from_fn(|k| T::narrow(self.tails[j][k] / (self.eta * FACTORIALS[k])));
        let forcing: [_; MAX_ORDER] = slices(self.forcing);
        *m.products += 1;
        m.matrix.product_plus(
            (self.time * self.scales[j], &heads[j]),
            (&weights[..p], &forcing),
            head,
        );
        (1..p).for_each(|k| tail[k] = self.tails[j][k - 1] * k as f64);

        let first = (j + 1).saturating_sub(window);
        let count = j + 1 - first;
        let heads: [_; MAX_BASIS] = slices(&heads[first..]);
        let (mut column, mut weights) = ([T::zero(); MAX_BASIS], [T::zero(); MAX_BASIS]);
        let (mut length, mut largest) = (0.0, 0.0);
        // Gram–Schmidt, and once more if it cancelled.
        for _ in 0..2 {
            let mut inners = [Complex::ZERO; MAX_BASIS];
            for (pair, i) in inners.as_chunks_mut().0.iter_mut().zip((0..count).step_by(2)) {
                *pair = inner_pair([heads[i], heads[(i + 1).min(count - 1)]], head);
            }
            m.whole.sum(bytemuck::cast_slice_mut(&mut inners[..count]));
            let (before, mut removed) = (tail, 0.0);
            for i in 0..count {
                let (scale, q) = (self.scales[first + i], &self.tails[first + i]);
                let in_tail: Complex<f64> = (0..p).map(|k| q[k].conj() * before[k]).sum();
                let entry = inners[i] * scale + in_tail;
                (0..p).for_each(|k| tail[k] -= q[k] * entry);
                column[i] += T::narrow(entry);
                weights[i] = T::narrow(-entry * scale);
                removed = modulus(entry).hypot(removed);
            }
            accumulate(head, 1.0, &weights[..count], &heads);
            length = m.whole.euclidean(head).hypot(tail_norm(&tail));
            largest = removed.max(largest);
            if length > removed * if first == 0 { 0.5 } else { 0.01 } {
                break;
            }
        }
        if !length.is_finite() {
            return Err(product_not_finite());
        }
        if spans_all || length <= (T::EPS * largest.min(1.0)).max(least::<T>()) {
            // What is left cannot show in the result: the space is invariant.
            length = 0.0;
        } else {
            self.scales[j + 1] = length.recip();
            if !(1e-6..1e6).contains(&length) {
                accumulate(head, std::mem::replace(&mut self.scales[j + 1], 1.0), &[], &[]);
            }
            self.tails[j + 1] = tail.map(|w| w / length);
        }
        projection.push(&column[..count], length);
        Ok(())
    }

    /// u = the head of length·Qy.
    pub(super) fn lift(&self, y: &[T], length: f64, u: &mut [T]) {
        let mut weights = [T::zero(); MAX_BASIS];
        for ((weight, y), scale) in weights.iter_mut().zip(y).zip(self.scales) {
            *weight = T::narrow(y.widen() * scale * length);
        }
        accumulate(u, 0.0, &weights[..y.len()], &slices::<_, MAX_BASIS>(self.heads));
    }
}
