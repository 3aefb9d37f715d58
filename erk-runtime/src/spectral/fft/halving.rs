//! The transform of 2m real values u from that of the m complex values u₂ⱼ + i·u₂ⱼ₊₁.
//!
//! With Z the short transform, a = Z_k, b = conj Z_{m−k} and t = (1 − i·e^{−iπk/m})/2, the long one
//! has b + t·(a − b) at k, and the conjugate of a − t·(a − b) at m − k. The way back is the same
//! with the conjugate of t, and doubled.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex;
use pulp::Simd;

use crate::kernel::Isa;
use crate::scalar::{Real, real};
use crate::spectral::lanes::{Lanes, Loop};

/// The factors t for k = 1 … m/2.
#[derive(Clone)]
pub struct Halving<R> {
    twiddles: Arc<[Complex<R>]>,
    isa: Isa,
}

impl<R: Real> Halving<R> {
    /// For an even number `n` of values.
    pub fn new(n: usize) -> Self {
        let twiddle = |k: usize| {
            let (sin, cos) = (TAU * k as f64 / n as f64).sin_cos();
            Complex::new(real::<R>(0.5 - 0.5 * sin), real::<R>(-0.5 * cos))
        };
        Self { twiddles: (1..=n / 4).map(twiddle).collect(), isa: Isa::best() }
    }

    /// Fills the m + 1 coefficients `long` from `scale` times the m coefficients `short`.
    pub fn separate(&self, short: &[Complex<R>], scale: R, long: &mut [Complex<R>]) {
        let (m, Complex { re, im }) = (short.len(), short[0] * scale);
        (long[0], long[m]) = ((re + im).into(), (re - im).into());
        let (twiddles, from, to) = (&*self.twiddles, &short[1..], &mut long[1..m]);
        Mix::<R, false> { twiddles, from, scale, to }.run(self.isa);
    }

    /// Fills `short` from `long`, whose ends are taken to be real.
    pub fn join(&self, long: &[Complex<R>], short: &mut [Complex<R>]) {
        let m = short.len();
        short[0] = Complex::new(long[0].re + long[m].re, long[0].re - long[m].re);
        let (twiddles, from, to) = (&*self.twiddles, &long[1..m], &mut short[1..]);
        Mix::<R, true> { twiddles, from, scale: real::<R>(2.0), to }.run(self.isa);
    }
}

/// The formula for k = 1 … m − 1, from both ends to the middle.
struct Mix<'a, R, const BACK: bool> {
    twiddles: &'a [Complex<R>],
    from: &'a [Complex<R>],
    scale: R,
    to: &'a mut [Complex<R>],
}

impl<R: Real, const BACK: bool> Loop for Mix<'_, R, BACK> {
    #[inline(always)]
    fn registers<S: Simd>(&mut self, simd: S, at: usize) -> usize {
        let (len, width) = (self.from.len(), Lanes::<R, S>::WIDTH);
        let (from, to) = (&self.from[at..len - at], &mut self.to[at..len - at]);
        let (low, high) = to.split_at_mut(from.len() / 2);
        let ends = from.chunks_exact(width).zip(from.rchunks_exact(width));
        let places = low.chunks_exact_mut(width).zip(high.rchunks_exact_mut(width));
        for (((a, b), (low, high)), t) in
            ends.zip(places).zip(self.twiddles[at..].chunks_exact(width))
        {
            let (a, b) = (Lanes::load(simd, a, 0), Lanes::load(simd, b, 0).mirrored());
            let (a, b, t) = (a.scaled(self.scale), b.scaled(self.scale), Lanes::load(simd, t, 0));
            let product = if BACK { t.conj() } else { t }.times(a.minus(b));
            b.plus(product).store(low, 0);
            a.minus(product).mirrored().store(high, 0);
        }
        // In the middle t is zero.
        if len % 2 == 1 {
            self.to[len / 2] = self.from[len / 2].conj() * self.scale;
        }
        at + from.len() / 2 / width * width
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::cast_slice;

    use super::*;

    fn transform(values: &[Complex<f64>], k: usize) -> Complex<f64> {
        let angle = |j: usize| -TAU * (j * k % values.len()) as f64 / values.len() as f64;
        values.iter().enumerate().map(|(j, u)| u * Complex::cis(angle(j))).sum()
    }

    fn matches_the_definition<R: Real>(m: usize, isa: Isa) {
        let u: Vec<_> = (0..2 * m).map(|j| ((j * j + 1) as f64).sin() / m as f64).collect();
        let widened: Vec<_> = u.iter().map(Complex::from).collect();
        let narrow = |z: Complex<f64>| Complex::new(real::<R>(z.re), real::<R>(z.im));
        let short: Vec<_> = (0..m).map(|k| narrow(transform(cast_slice(&u), k))).collect();
        let long: Vec<_> = (0..=m).map(|k| narrow(transform(&widened, k))).collect();

        let halving = Halving { isa, ..Halving::new(2 * m) };
        let [mut joined, mut separated] = [m, m + 1].map(|len| vec![narrow(Complex::I); len]);
        halving.separate(&short, R::one(), &mut separated);
        halving.join(&long, &mut joined);
        let expected = long.iter().copied().chain(short.iter().map(|z| z + z));
        for (found, expected) in separated.iter().chain(&joined).zip(expected) {
            assert!((found - expected).norm() <= real::<R>(16.0 * R::EPS), "m = {m}, {isa:?}");
        }
    }

    #[test]
    fn every_instruction_set_matches_the_definition() {
        for (m, isa) in (1..=40).flat_map(|m| Isa::all().into_iter().map(move |isa| (m, isa))) {
            matches_the_definition::<f32>(m, isa);
            matches_the_definition::<f64>(m, isa);
        }
    }
}
