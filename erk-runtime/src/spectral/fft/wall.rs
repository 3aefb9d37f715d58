//! A series of cosines or sines on n cells, as a Fourier series on n points.
//!
//! Mirrored in a wall, the series has the period 2π in θ = πx/length. The points θ = 2π(m + ¼)/n
//! are the middles of the even cells, and then the mirror images of the odd ones. There, with
//! w = e^{iπ/2n}, Σ a_k·cos kθ has the Fourier coefficients
//!
//! V₀ = a₀ and V_k = w^k·(a_k − i·a_{n−k})/2.
//!
//! Σ b_k·sin kθ has the same with b_{n−k} for a_k, and its mirror images have the wrong sign. So a
//! wall costs one pass over the coefficients, and no point is ever moved.

use std::f64::consts::{FRAC_PI_2, SQRT_2};
use std::sync::Arc;

use num_complex::Complex;
use pulp::Simd;

use super::trip::{Lines, MOST_SHARING};
use crate::kernel::Isa;
use crate::kernel::vectorised;
use crate::scalar::{Real, real};
use crate::spectral::axis::{Axes, Axis, Sines};
use crate::spectral::lanes::{Lanes, Loop};
use crate::spectral::value::narrow;

/// The powers of w for one axis.
#[derive(Clone)]
pub struct Wall<R> {
    twiddles: Arc<[Complex<R>]>,
    isa: Isa,
}

impl<R: Real> Wall<R> {
    /// `None` for a periodic axis.
    pub fn new(axis: &Axis) -> Option<Self> {
        let twiddle = |k: usize| narrow(Complex::cis(FRAC_PI_2 * k as f64 / axis.n as f64));
        let new = || Self { twiddles: (0..axis.n).map(twiddle).collect(), isa: Isa::best() };
        axis.is_walled().then(new)
    }

    /// Turns each of the `rows` from a series' amplitudes into V.
    pub fn unfold(&self, rows: &mut [Complex<R>], sine: bool) {
        self.turn::<false>(rows, sine);
    }

    /// The way back.
    pub fn fold(&self, rows: &mut [Complex<R>], sine: bool) {
        self.turn::<true>(rows, sine);
    }

    fn turn<const BACK: bool>(&self, rows: &mut [Complex<R>], sine: bool) {
        let n = self.twiddles.len();
        for row in rows.chunks_mut(n) {
            let twiddles = &self.twiddles[1..n / 2 + 1];
            Pairs::<R, BACK> { twiddles, row: &mut row[1..], sine }.run(self.isa);
        }
    }

    /// Turns the slab `a` into V_k, given the slab `b` of a_{n−k}.
    pub fn unfold_slab(&self, k: usize, a: &mut [Complex<R>], b: &[Complex<R>]) {
        let w = self.twiddles[k] * real::<R>(0.5);
        vectorised(
            #[inline(always)]
            || {
                for (a, b) in a.iter_mut().zip(b) {
                    *a = w * Complex::new(a.re + b.im, a.im - b.re);
                }
            },
        );
    }

    /// Turns the slabs V_k and V_{n−k} into amplitudes. For a `real` field the second is not read,
    /// as it is the conjugate of the first.
    pub fn fold_slabs(&self, k: usize, slabs: [&mut [Complex<R>]; 2], sine: bool, real: bool) {
        let (w, [low, high]) = (self.twiddles[k], slabs);
        vectorised(
            #[inline(always)]
            || {
                for (low, high) in low.iter_mut().zip(high) {
                    let p = w.conj() * *low;
                    let q = if real { p.conj() } else { w * *high };
                    let (a, b) = (p + q, Complex::new(q.im - p.im, p.re - q.re));
                    (*low, *high) = if sine { (b, a) } else { (a, b) };
                }
            },
        );
    }

    /// The same for k = n/2, which is its own partner.
    pub fn fold_middle(slab: &mut [Complex<R>], is_real: bool) {
        let (re, im) = (real::<R>(SQRT_2), real::<R>(if is_real { 0.0 } else { SQRT_2 }));
        slab.iter_mut().for_each(|z| *z = Complex::new(re * z.re, im * z.im));
    }
}

/// The formula for k = 1 … n − 1, from both ends to the middle.
struct Pairs<'a, R, const BACK: bool> {
    twiddles: &'a [Complex<R>],
    row: &'a mut [Complex<R>],
    sine: bool,
}

impl<R: Real, const BACK: bool> Loop for Pairs<'_, R, BACK> {
    #[inline(always)]
    fn registers<S: Simd>(&mut self, simd: S, mut low: usize) -> usize {
        let (row, width) = (&mut *self.row, Lanes::<R, S>::WIDTH);
        for twiddles in self.twiddles[low..].chunks_exact(width) {
            let high = row.len() - width - low;
            let (a, b) = (Lanes::load(simd, row, low), Lanes::load(simd, row, high).reversed());
            let w = Lanes::load(simd, twiddles, 0);
            let (a, b) = if BACK {
                let (p, q) = (w.conj().times(a), w.times(b));
                let (a, b) = (p.plus(q), p.minus(q).times_i());
                if self.sine { (b, a) } else { (a, b) }
            } else {
                let (a, ib) = if self.sine { (b, a.times_i()) } else { (a, b.times_i()) };
                let w = w.scaled(real::<R>(0.5));
                (w.times(a.minus(ib)), w.conj().times(a.plus(ib)))
            };
            b.reversed().store(row, high);
            a.store(row, low);
            low += width;
        }
        low
    }
}

/// Mends the signs of the mirror images among the `values` in one dimension, in either direction.
#[inline(always)]
pub fn reflect_single<R: Real>(axes: &Axes, sines: Sines, values: &mut [R]) {
    if sines != 0 {
        let start = values.len() / axes.last().n * axes.last().mirror_start();
        values[start..].iter_mut().for_each(|u| *u = -*u);
    }
}

/// The same in the line of a given `number`, whose transform has its values at these `places`.
pub fn reflect<R: Real>(
    axes: &Axes,
    sines: Sines,
    (lines, number): (&Lines, usize),
    places: &[u32],
    values: &mut [R],
) {
    if sines == 0 {
        return;
    }
    let (len, mut near) = (values.len() / places.len(), [R::one(); MOST_SHARING]);
    let columns = lines.columns_of(number, axes.own_columns());
    for (signs, column) in near.chunks_mut(len / lines.sharing).zip(columns) {
        if axes.is_negated(column, sines) {
            signs.fill(-R::one());
        }
    }
    let far = near.map(|sign| if sines >> (axes.list.len() - 1) == 1 { -sign } else { sign });
    let (inside, beyond) = places.split_at(axes.last().mirror_start());
    for (places, signs) in [(inside, near), (beyond, far)] {
        for &place in places {
            // A point has a whole number of pairs.
            let point = values[place as usize * len..][..len].as_chunks_mut().0;
            for (u, sign) in point.iter_mut().zip(signs.as_chunks::<2>().0) {
                *u = [u[0] * sign[0], u[1] * sign[1]];
            }
        }
    }
}
