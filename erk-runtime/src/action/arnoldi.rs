//! A Krylov basis of the matrix that turns a sum of φ functions into one exponential.
//!
//! u(1) = Σ φ_k(tM)v_k solves u′ = tMu + Σ_{k≥1} v_k·s^{k−1}/(k − 1)!. With the powers of s as
//! p more unknowns, the *tail* w, this is x′ = Ax for x = (u, w). Each new vector A·q_j is made
//! orthogonal to the last few, or to all. Either way AQ = QH + h·q_{m+1}·e_mᵀ holds, which is all
//! that the estimate of the error needs.

use num_complex::Complex;

use super::projection::Projection;
use super::{Counted, Product, least, product_not_finite};
use crate::error::Error;
use crate::kernel::Buffer;
use crate::kernel::norm::{euclidean, inner, modulus};
use crate::kernel::update::{Sum, accumulate};
use crate::phi::MAX_ORDER;
use crate::scalar::{Scalar, real};

/// The most vectors in a basis.
pub(super) const MAX_BASIS: usize = 64;

/// w_k = η·s^{k−1}/(k − 1)!, where η is the size of the v_k.
type Tail = [Complex<f64>; MAX_ORDER];

fn tail_norm(tail: &Tail) -> f64 {
    tail.iter().map(Complex::norm_sqr).sum::<f64>().sqrt()
}

/// The matrix A, and the basis so far.
pub(super) struct Arnoldi<'a, T: Scalar> {
    time: f64,
    forcing: &'a [Buffer<T>],
    eta: f64,
    heads: &'a mut [Buffer<T>],
    tails: [Tail; MAX_BASIS],
}

impl<'a, T: Scalar> Arnoldi<'a, T> {
    pub(super) fn new(time: f64, forcing: &'a [Buffer<T>], heads: &'a mut [Buffer<T>]) -> Self {
        let eta = forcing.iter().map(|v| euclidean(v)).fold(0.0, f64::max);
        let forcing = if eta < least::<T>() { &[] } else { forcing };
        Self { time, forcing, eta, heads, tails: [Tail::default(); MAX_BASIS] }
    }

    /// The dimension of A.
    pub(super) fn dimension(&self) -> usize {
        self.heads[0].len() + self.forcing.len()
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
        let (mut tail, mut power) = (Tail::default(), 1.0);
        for (k, w) in tail[..self.forcing.len()].iter_mut().enumerate() {
            *w = power.into();
            power *= s / (k + 1) as f64;
        }
        tail
    }

    /// Starts a basis from x at `s`, which has that `length`.
    pub(super) fn start(&mut self, u: &[T], s: f64, length: f64) {
        accumulate(&mut self.heads[0], 0.0, &[T::narrow(length.recip().into())], &[u]);
        self.tails[0] = self.powers(s).map(|w| w * (self.eta / length));
    }

    /// Adds a vector, orthogonal to the `window` before it, and a column to H.
    pub(super) fn extend(
        &mut self,
        m: &mut Counted<impl Product<Scalar = T>>,
        window: usize,
        projection: &mut Projection<T>,
    ) -> Result<(), Error> {
        let j = projection.columns();
        let spans_all = j < window && j + 1 == self.dimension();
        let (heads, [head, ..]) = self.heads.split_at_mut(j + 1) else {
            unreachable!("the basis is within its capacity")
        };
        m.product(&heads[j], head);
        let (p, mut tail) = (self.forcing.len(), Tail::default());
        let weights = self.tails[j].map(|w| T::narrow(w / self.eta));
        Sum { keep: real::<T>(self.time), weights: &weights[..p], vectors: self.forcing }
            .apply(head);
        if p > 0 {
            tail[1..p].copy_from_slice(&self.tails[j][..p - 1]);
        }

        let first = (j + 1).saturating_sub(window);
        let (heads, tails) = (&heads[first..], &self.tails[first..=j]);
        let (mut column, mut weights) = ([T::zero(); MAX_BASIS], [T::zero(); MAX_BASIS]);
        let (mut length, mut largest) = (0.0, 0.0);
        // Gram–Schmidt, and once more if it cancelled.
        for _ in 0..2 {
            for ((q, q_tail), weight) in heads.iter().zip(tails).zip(&mut weights) {
                let in_tail: Complex<f64> = (0..p).map(|k| q_tail[k].conj() * tail[k]).sum();
                *weight = -T::narrow(inner(q, head) + in_tail);
            }
            Sum { keep: real::<T>(1.0), weights: &weights, vectors: heads }.apply(head);
            let mut removed: f64 = 0.0;
            for ((q_tail, &weight), entry) in tails.iter().zip(&weights).zip(&mut column) {
                (0..p).for_each(|k| tail[k] += q_tail[k] * weight.widen());
                *entry -= weight;
                removed = removed.hypot(modulus(weight));
            }
            length = euclidean(head).hypot(tail_norm(&tail));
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
            accumulate(head, length.recip(), &[], &[]);
            self.tails[j + 1] = tail.map(|w| w / length);
        }
        projection.push(&column[..heads.len()], length);
        Ok(())
    }

    /// u = the head of length·Qy.
    pub(super) fn lift(&self, y: &[T], length: f64, u: &mut [T]) {
        let mut weights = [T::zero(); MAX_BASIS];
        for (weight, y) in weights.iter_mut().zip(y) {
            *weight = T::narrow(y.widen() * length);
        }
        Sum { keep: real::<T>(0.0), weights: &weights[..y.len()], vectors: self.heads }.apply(u);
    }
}
