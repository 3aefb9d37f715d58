//! One level of Cooley and Tukey's recursion, in place, on a transform in each lane.
//!
//! A block of P·m entries is P parts of m. A butterfly takes entry j of each part through the
//! transform of size P, and part q has the twiddle factor e^{2πi·jq/Pm}.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use num_complex::Complex;
use pulp::{Simd, WithSimd};

use super::split::{Split, pairs};
use crate::kernel::Isa;
use crate::scalar::{Real, real};
use crate::spectral::value::narrow;

/// The sizes of the butterflies for `n` entries, outermost first, if its prime factors are at most 7.
///
/// A butterfly of 8 leaves no registers for twiddle factors, so it is only ever the innermost.
pub fn radices(mut n: usize) -> Option<Vec<usize>> {
    let mut radices = Vec::new();
    while n > 1 {
        let innermost = (n == 2 || n == 8).then_some(n);
        let radix = innermost.or([7, 5, 3, 4].into_iter().find(|&p| n.is_multiple_of(p)))?;
        radices.push(radix);
        n /= radix;
    }
    Some(radices)
}

/// The butterflies of one size, for blocks of one size.
pub struct Level<R> {
    radix: usize,
    /// The entries in a block.
    pub block: usize,
    /// For each j, those of the parts after the first.
    twiddles: Vec<Complex<R>>,
    /// e^{2πi·q/P}.
    roots: [Complex<R>; 8],
}

/// e^{2πi·k/n}, from an angle within an eighth of a turn, which is rounded least.
fn root<R: Real>(k: usize, n: usize) -> Complex<R> {
    let (k, n) = (k as f64 * 4.0, n as f64);
    let quarters = (k / n).round();
    narrow(Complex::cis(TAU / 4.0 * (k - quarters * n) / n) * Complex::I.powu(quarters as u32))
}

impl<R: Real> Level<R> {
    pub fn new(radix: usize, block: usize) -> Self {
        let factors = |j| (1..radix).map(move |q| root(j * q, block));
        let twiddles = (0..block / radix).flat_map(factors);
        let roots = std::array::from_fn(|q| root(q, radix));
        Self { radix, block, twiddles: twiddles.collect(), roots }
    }

    /// Takes whole blocks. The twiddle factors come `before` the butterflies or after them.
    pub fn run(&self, isa: Isa, blocks: &mut [R], before: bool) {
        match (self.radix, self.block) {
            (2, _) => isa.run(Pass::<R, 2, false, false>(self, blocks)),
            (4, 4) => isa.run(Pass::<R, 4, false, false>(self, blocks)),
            (8, _) => isa.run(Pass::<R, 8, false, false>(self, blocks)),
            (3, _) => self.run_with::<3>(isa, blocks, before),
            (4, _) => self.run_with::<4>(isa, blocks, before),
            (5, _) => self.run_with::<5>(isa, blocks, before),
            _ => self.run_with::<7>(isa, blocks, before),
        }
    }

    fn run_with<const P: usize>(&self, isa: Isa, blocks: &mut [R], before: bool) {
        match before {
            true => isa.run(Pass::<R, P, true, false>(self, blocks)),
            false => isa.run(Pass::<R, P, false, true>(self, blocks)),
        }
    }
}

/// A level on some blocks, with twiddle factors `BEFORE` or `AFTER` the butterflies, or none.
struct Pass<'a, R, const P: usize, const BEFORE: bool, const AFTER: bool>(
    &'a Level<R>,
    &'a mut [R],
);

impl<R: Real, const P: usize, const BEFORE: bool, const AFTER: bool> WithSimd
    for Pass<'_, R, P, BEFORE, AFTER>
{
    type Output = ();

    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "the count must be a constant")]
    #[allow(unsafe_code, reason = "checked indices take the registers that the parts need")]
    fn with_simd<S: Simd>(self, simd: S) {
        let (twiddles, roots, entries) = (&*self.0.twiddles, self.0.roots, pairs::<R, S>(self.1));
        let m = if BEFORE || AFTER { twiddles.len() / (P - 1) } else { 1 };
        for block in entries.chunks_exact_mut(P * m) {
            for j in 0..m {
                // SAFETY: j < m and q < P, the block has P·m entries, and there are P − 1 twiddle
                // factors for each j.
                unsafe {
                    let (at, w) = (block.as_mut_ptr().add(j), twiddles.as_ptr().add(j * (P - 1)));
                    let mut x = [Split::<R, S>(*at, simd); P];
                    for q in 1..P {
                        x[q].0 = *at.add(q * m);
                        if BEFORE {
                            x[q] = x[q].times(*w.add(q - 1));
                        }
                    }
                    transform(&mut x, &roots);
                    *at = x[0].0;
                    for q in 1..P {
                        *at.add(q * m) = if AFTER { x[q].times(*w.add(q - 1)) } else { x[q] }.0;
                    }
                }
            }
        }
    }
}

/// x_k ← Σ x_q·e^{2πi·kq/P}.
#[inline(always)]
fn transform<R: Real, S: Simd, const P: usize>(x: &mut [Split<R, S>; P], roots: &[Complex<R>; 8]) {
    let x = &mut x[..];
    if const { P == 2 } {
        (x[0], x[1]) = (x[0].plus(x[1]), x[0].minus(x[1]));
    } else if const { P == 4 } {
        [x[0], x[1], x[2], x[3]] = four([x[0], x[1], x[2], x[3]]);
    } else if const { P == 8 } {
        let (even, odd) = (four([x[0], x[2], x[4], x[6]]), four([x[1], x[3], x[5], x[7]]));
        // e^{iπ/4} = (1 + i)/√2 and e^{3iπ/4} = −(1 − i)/√2
        let (a, b, r) = (odd[1].plus_i(odd[1]), odd[3].minus_i(odd[3]), real::<R>(FRAC_1_SQRT_2));
        (x[0], x[4]) = (even[0].plus(odd[0]), even[0].minus(odd[0]));
        (x[1], x[5]) = (even[1].plus_scaled(r, a), even[1].plus_scaled(-r, a));
        (x[2], x[6]) = (even[2].plus_i(odd[2]), even[2].minus_i(odd[2]));
        (x[3], x[7]) = (even[3].plus_scaled(-r, b), even[3].plus_scaled(r, b));
    } else {
        // The sums of x_q and x_{P−q} meet only cosines, and their differences only sines.
        let (first, mut sums, mut differences) = (x[0], [x[0]; P], [x[0]; P]);
        for q in 1..P / 2 + 1 {
            (sums[q], differences[q]) = (x[q].plus(x[P - q]), x[q].minus(x[P - q]));
            x[0] = x[0].plus(sums[q]);
        }
        for k in 1..P / 2 + 1 {
            let mut even = first.plus_scaled(roots[k].re, sums[1]);
            let mut odd = differences[1].scaled(roots[k].im);
            for q in 2..P / 2 + 1 {
                even = even.plus_scaled(roots[k * q % P].re, sums[q]);
                odd = odd.plus_scaled(roots[k * q % P].im, differences[q]);
            }
            (x[k], x[P - k]) = (even.plus_i(odd), even.minus_i(odd));
        }
    }
}

#[inline(always)]
fn four<R: Real, S: Simd>([a, b, c, d]: [Split<R, S>; 4]) -> [Split<R, S>; 4] {
    let (p, q, r, s) = (a.plus(c), a.minus(c), b.plus(d), b.minus(d));
    [p.plus(r), q.plus_i(s), p.minus(r), q.minus_i(s)]
}
