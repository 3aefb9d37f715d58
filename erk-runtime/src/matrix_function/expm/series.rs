//! Taylor series of φ_k(tX) for small tX, by the Paterson–Stockmeyer scheme on powers of X that
//! all nodes share.

use super::TINY;
use super::chain::Orders;
use super::depth::{SHALLOW, depth};
use crate::error::Error;
use crate::interrupt;
use crate::kernel::{Buffer, Factor, Shape, Square, add_up};
use crate::matrix_function::phi::INVERSE_FACTORIALS;
use crate::term::{Function, I, PerTerm};

/// No series within [`radius`] needs more terms for its norm.
const NORM_DEGREE: usize = 28;
/// Nor more than this for its entries.
const MAX_DEGREE: usize = NORM_DEGREE + SHALLOW;
/// The part of the depth of a deep graph that one series is to cover.
const LEVELS: f64 = 2.0;
/// The norms of this many powers are taken.
const NORMS: usize = 5;
/// The least growth of the powers that is believed, beside ‖X‖. Below it, they could underflow
/// while their coefficients overflow.
const LEAST_GROWTH: f64 = 1.0 / (1 << 20) as f64;
/// The same for the longer series of a graph that is more than a few levels deep.
const LEAST_GROWTH_IF_DEEP: f64 = 1.0 / (1 << 12) as f64;

/// The largest ‖tX‖ for a series. Cancellation in it grows as e^‖tX‖, but each halving costs one
/// product for each order.
pub(super) fn radius(highest: usize) -> f64 {
    if highest == 0 { 1.44 } else { 2.4 }
}

/// X, X², …, and what their norms tell of the higher ones.
#[derive(Clone, Debug)]
pub(super) struct Series {
    powers: Vec<Square>,
    /// The relative error to aim for.
    tolerance: f64,
    norm: f64,
    /// ‖X^j‖ ≤ norm·growth^{j−1} for all j. For a non-normal X it is far below the norm.
    growth: f64,
    /// The [`depth`] of X.
    depth: usize,
    /// The least |t| at which a function is wanted.
    least: f64,
}

impl Series {
    /// Prepares for orders up to `highest` at `least` ≤ |t| ≤ `largest`. The entries of `x` are
    /// about 1.
    pub fn new(
        x: Square,
        [least, largest]: [f64; 2],
        highest: usize,
        tolerance: f64,
        left: &mut Factor,
    ) -> Result<Self, Error> {
        let (norm, depth) = (x.norm(), depth(&x));
        let mut series = Self { powers: vec![x], tolerance, norm, growth: norm, depth, least };
        // Split X^j into factors X^p and one lower power: the growth must cover each of them.
        let mut lower = norm * if depth > 4 { LEAST_GROWTH_IF_DEEP } else { LEAST_GROWTH };
        for p in 2..=NORMS {
            let t = largest.min(series.reach(highest));
            if series.best_count(series.degree(t, highest), highest, 1) < p {
                break;
            }
            series.extend(p, left)?;
            let size = series.powers[p - 1].norm();
            series.growth = series.growth.min(size.powf(1.0 / p as f64).max(lower));
            lower = lower.max((size / norm).powf(1.0 / (p - 1) as f64));
        }
        Ok(series)
    }

    pub fn shape(&self) -> Shape {
        self.powers[0].shape()
    }

    /// The largest |t| that a series may have.
    pub fn reach(&self, highest: usize) -> f64 {
        let by_norm = radius(highest) / self.growth;
        if self.depth <= SHALLOW {
            by_norm
        } else {
            by_norm.min(self.least * LEVELS / self.depth as f64)
        }
    }

    /// The degree at which the series of φ_k(tX) may stop. For k = 0 the error is relative to
    /// e^{tX} − I, so that neither squarings nor steps pile it up.
    pub fn degree(&self, t: f64, k: usize) -> usize {
        if k == 0 {
            return self.degree(t, 1) + 1;
        }
        let (limit, size) = (self.tolerance * INVERSE_FACTORIALS[k], t.abs() * self.growth);
        // The terms from the first on are about first·size^j/(j + 1 + k)!.
        let needed = |first: f64, size: f64, most: usize| {
            let (mut power, mut degree) = (first, 0);
            while power * INVERSE_FACTORIALS[degree + 1 + k] > limit && degree < most {
                (power, degree) = (power * size, degree + 1);
            }
            degree
        };
        // Once ‖tX‖ is above 1, the error is relative to it.
        let by_norm = needed((t.abs() * self.norm).min(size.max(1.0)), size, NORM_DEGREE - 1);
        if self.depth == 0 {
            return by_norm;
        }
        // A way through the graph spreads its entries evenly over the time, so this series meets
        // its share of them as it would a larger norm. It can meet no more than all.
        let levels = self.depth as f64 * (t.abs() / self.least).min(1.0);
        let most = (by_norm + self.depth).min(MAX_DEGREE - 1);
        let by_depth =
            if levels > LEVELS { most } else { needed(size + levels, size + levels, most) };
        by_depth.max(by_norm)
    }

    /// The number of powers with which `count` series of this degree take the fewest products.
    fn best_count(&self, degree: usize, highest: usize, count: usize) -> usize {
        // A sum of about n/2 matrices takes as long as a product.
        let sum = 2.0 * degree as f64 / self.powers[0].shape().rows().max(16) as f64;
        let cost = |powers: usize| {
            let each = match degree.div_ceil(powers) {
                ..=1 => highest as f64 * sum.min(1.0),
                blocks => (blocks - 1 + highest) as f64,
            };
            powers as f64 + count as f64 * each
        };
        let costs = (1..=degree).rev().map(|powers| (cost(powers), powers));
        costs
            .reduce(|best, next| if next.0 < best.0 { next } else { best })
            .map_or(1, |best| best.1)
    }

    /// Takes the further powers that pay for `count` series, the longest at `t`.
    pub fn prepare(
        &mut self,
        t: f64,
        highest: usize,
        count: usize,
        left: &mut Factor,
    ) -> Result<(), Error> {
        self.extend(self.best_count(self.degree(t, highest), highest, count), left)
    }

    /// Takes every power that a series at `t` needs.
    pub fn complete(&mut self, t: f64, left: &mut Factor) -> Result<(), Error> {
        self.extend(self.degree(t, 0), left)
    }

    /// After [`complete`](Self::complete), emits each of the `functions` of step·X as one polynomial
    /// of this `degree`. An entry is summed for all functions at once, as they outnumber the rows.
    pub fn sums(
        &self,
        (functions, step): (&[Function], f64),
        degree: usize,
        emit: &mut dyn FnMut(usize, &Square),
    ) {
        let (shape, count) = (self.shape(), functions.len().next_multiple_of(8));
        let mut room = Buffer::<f64>::new((degree + shape.rows() * shape.n + 1) * count);
        let (weights, entries) = room.split_at_mut((degree + 1) * count);
        for (index, function) in functions.iter().enumerate() {
            for phi in &*function.terms {
                let (mut power, t) = (phi.weight, phi.node * step);
                for (j, inverse) in INVERSE_FACTORIALS[phi.k..][..=degree].iter().enumerate() {
                    weights[j * count + index] += power * inverse;
                    power *= t;
                }
            }
        }
        // The smallest terms first.
        let mut terms = PerTerm::new();
        (0..=degree).rev().for_each(|j| terms.push((I, 0.0, &weights[j * count..][..count])));
        for (column, row) in (0..shape.n).flat_map(|j| (0..shape.rows()).map(move |i| (j, i))) {
            for (term, power) in terms[..degree].iter_mut().rev().zip(&self.powers) {
                term.1 = power.column(column)[row];
            }
            terms[degree].1 = f64::from(row == column * shape.parts);
            add_up(&mut entries[(column * shape.rows() + row) * count..][..count], 0.0, &terms);
        }
        let mut sum = Square::zeros(shape);
        for index in 0..functions.len() {
            let mut at = index;
            for column in sum.columns_mut() {
                column.iter_mut().for_each(|x| (*x, at) = (entries[at], at + count));
            }
            emit(index, &sum);
        }
    }

    /// Ends the series, leaving their matrices for other use.
    pub fn give_up_powers(&mut self, free: &mut Vec<Square>) {
        free.append(&mut self.powers);
    }

    /// Before each product. The powers of a tiny M are made under a lock, where no hook may run.
    fn poll(&self) -> Result<(), Error> {
        if self.shape().rows() <= TINY { Ok(()) } else { interrupt::poll() }
    }

    fn extend(&mut self, count: usize, left: &mut Factor) -> Result<(), Error> {
        if self.powers.len() < count {
            left.load(&self.powers[0], &[]);
        }
        while self.powers.len() < count {
            self.poll()?;
            let last = &self.powers[self.powers.len() - 1];
            let mut next = Square::zeros(last.shape());
            left.multiply(&mut next, (1.0, last), &[], &[]);
            self.powers.push(next);
        }
        Ok(())
    }

    /// Sets `out[k]` to φ_k(tX) for each of `orders`, but `out[0]` to e^{tX} − I.
    pub fn evaluate(
        &self,
        t: f64,
        orders: Orders,
        out: &mut [Square],
        left: &mut Factor,
        spare: &mut Square,
    ) -> Result<(), Error> {
        let highest = orders.highest();
        let degree = self.degree(t, highest);
        for k in (orders.lowest()..=highest).rev() {
            let (lower, higher) = out.split_at_mut(k + 1);
            let phi = &mut lower[k];
            if k == highest {
                self.polynomial(t, k, degree, phi, left, spare)?;
            } else if degree <= self.powers.len() && self.degree(t, k) <= self.powers.len() {
                self.polynomial(t, k, self.degree(t, k), phi, left, spare)?;
            } else {
                self.poll()?;
                // φ_k(z) = 1/k! + z·φ_{k+1}(z)
                left.load(&self.powers[0], &[]);
                left.multiply(phi, (t, &higher[0]), &[], &[]);
            }
            if k > 0 {
                phi.diagonal_mut().for_each(|entry| *entry += INVERSE_FACTORIALS[k]);
            }
        }
        Ok(())
    }

    /// out = Σ (tX)^j/(j + k)! over 1 ≤ j ≤ degree, by Horner's rule in the highest power.
    fn polynomial(
        &self,
        t: f64,
        k: usize,
        degree: usize,
        out: &mut Square,
        left: &mut Factor,
        spare: &mut Square,
    ) -> Result<(), Error> {
        let weights = &mut [0.0; MAX_DEGREE][..degree];
        let mut power = 1.0;
        for (weight, inverse) in weights.iter_mut().zip(&INVERSE_FACTORIALS[k + 1..]) {
            power *= t;
            *weight = power * inverse;
        }
        let mut blocks = weights.chunks(self.powers.len());
        let last = blocks.next_back().unwrap_or_default();
        out.combine(last.iter().copied().zip(&self.powers).rev());
        // The factors commute. The power is packed once, unless it is cheaper on the right.
        let power = &self.powers[self.powers.len() - 1];
        let on_the_right = blocks.len() > 0 && power.sole_part().is_some();
        for (turn, block) in blocks.rev().enumerate() {
            self.poll()?;
            let [first, second] = if on_the_right { [&*out, power] } else { [power, &*out] };
            if on_the_right || turn == 0 {
                left.load(first, &[]);
            }
            left.multiply(spare, (1.0, second), block, &self.powers);
            std::mem::swap(out, spare);
        }
        Ok(())
    }
}
