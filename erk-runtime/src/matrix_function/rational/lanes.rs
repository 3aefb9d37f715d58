//! A complex number for each pole, laid out so that the compiler uses SIMD.

use num_complex::Complex;

/// The real parts, then the imaginary parts.
pub(super) type Lanes<const W: usize> = [[f64; W]; 2];

/// The most poles of an approximation.
pub(super) const WIDEST: usize = 16;

/// A number for each pole of any approximation, followed by zeros.
pub(super) type PerPole = Lanes<WIDEST>;

pub(super) const ZERO: PerPole = [[0.0; WIDEST]; 2];

pub(super) fn per_pole(values: impl Iterator<Item = Complex<f64>>) -> PerPole {
    let mut lanes = ZERO;
    values.enumerate().for_each(|(l, z)| (lanes[0][l], lanes[1][l]) = (z.re, z.im));
    lanes
}

/// The numbers of `store` as lanes.
pub(super) fn cast<const W: usize>(store: &[f64]) -> &[Lanes<W>] {
    store.as_chunks().0.as_chunks().0
}

pub(super) fn cast_mut<const W: usize>(store: &mut [f64]) -> &mut [Lanes<W>] {
    store.as_chunks_mut().0.as_chunks_mut().0
}

/// sum += a·b for a real a, in as many lanes as `sum` has.
#[inline(always)]
pub(super) fn add_scaled<const W: usize, const V: usize>(sum: &mut Lanes<W>, a: f64, b: &Lanes<V>) {
    let mut total = *sum;
    for l in 0..W {
        total[0][l] += a * b[0][l];
        total[1][l] += a * b[1][l];
    }
    *sum = total;
}

#[inline(always)]
pub(super) fn add<const W: usize>(sum: &mut Lanes<W>, b: &Lanes<W>) {
    add_scaled(sum, 1.0, b);
}

#[inline(always)]
pub(super) fn product<const W: usize>(a: &Lanes<W>, b: &Lanes<W>) -> Lanes<W> {
    let mut product = [[0.0; W]; 2];
    for l in 0..W {
        product[0][l] = a[0][l] * b[0][l] - a[1][l] * b[1][l];
        product[1][l] = a[0][l] * b[1][l] + a[1][l] * b[0][l];
    }
    product
}

/// The sum of the real parts. `W` is a multiple of 4.
#[inline(always)]
pub(super) fn real_sum<const W: usize>(a: &Lanes<W>) -> f64 {
    let mut sums = [a[0][0], a[0][1], a[0][2], a[0][3]];
    for l in 4..W {
        sums[l % 4] += a[0][l];
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// a + b rounded, and what the rounding lost.
#[inline(always)]
pub(super) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

/// sum + lost += a·b for a real a, as if in twice the precision (Ogita, Rump and Oishi's Dot2).
#[inline(always)]
pub(super) fn add_exactly<const W: usize>([sum, lost]: &mut [Lanes<W>; 2], a: f64, b: &Lanes<W>) {
    for part in 0..2 {
        for l in 0..W {
            let product = a * b[part][l];
            let (total, rest) = two_sum(sum[part][l], product);
            sum[part][l] = total;
            lost[part][l] += rest + a.mul_add(b[part][l], -product);
        }
    }
}
