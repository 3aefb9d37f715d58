//! Factorises μ − M = (D − L)·D⁻¹·(D − U) and solves with it, for a set of shifts μ at once.
//!
//! A sparse solve waits on its indices and on the row before. With a SIMD lane for each shift, it
//! waits once for all of them. The slices here hold [`Lanes`], and start on a cache line.

use std::ops::Range;

use bytemuck::cast_slice;
use pulp::Simd;

use super::lanes::{self, Kernel, Lanes, Registers};
use super::pattern::{Entry, LINK, Pattern, UNCHANGED};
use crate::error::Error;
use crate::interrupt;
use crate::kernel::norm::euclidean;
use crate::kernel::{Isa, vectorised};

/// Fill and solutions decay along a band. Below this part of the norm they count as zero, so that
/// they never become subnormal, which is slow.
const NEGLIGIBLE: f64 = 1e-100;

/// What is added to every right-hand side, for the same reason.
const FLOOR: f64 = 1e-150;

/// The rows between looks for an interrupt.
const BATCH: usize = 64;

/// The sources whose vectors a sweep keeps at hand. Few stages have more.
const AT_HAND: usize = 4;

/// The right-hand sides Σ weight·vector, with a weight for each shift.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub weights: &'a [f64],
    pub vectors: &'a [&'a [f64]],
}

/// The matrices μ − M.
#[derive(Clone, Copy)]
pub(super) struct Shifted<'a> {
    pub isa: Isa,
    pub pattern: &'a Pattern,
    /// The real parts of the μ, then the imaginary parts.
    pub shifts: &'a [f64],
}

impl Shifted<'_> {
    fn run(self, kernel: impl Kernel) -> f64 {
        lanes::run(self.isa, self.shifts.len() / 2, kernel)
    }

    fn floor(self) -> f64 {
        FLOOR * self.shifts[self.shifts.len() / 2].abs()
    }

    /// Fills `factors` with 1/D and then the changed entries, and returns the largest |Im μ/D|²,
    /// which is at most 1 for a symmetric M. `sums` and `slots` are room, with a place for each row.
    pub fn factorise(
        self,
        factors: &mut [f64],
        (sums, slots): (&mut [f64], &mut [u32]),
    ) -> Result<f64, Error> {
        let (n, mut largest) = (self.pattern.rows().len(), 0.0);
        for first in (0..n).step_by(BATCH) {
            interrupt::poll()?;
            let rows = first..n.min(first + BATCH);
            largest = self.run(Eliminate { m: self, rows, factors, sums, slots }).max(largest);
        }
        Ok(largest)
    }

    /// Solves for `x`, and writes the sums of its real parts to `totals`.
    pub fn solve(self, factors: &[f64], sources: Sources<'_>, x: &mut [f64], totals: &mut [f64]) {
        self.sweep(Sweeps { m: self, factors, sources, stored: false, x, totals });
    }

    /// The same for the error of `x`, from a residual in twice the precision.
    pub fn correct(
        self,
        factors: &[f64],
        sources: Sources<'_>,
        (x, error): (&[f64], &mut [f64]),
        totals: &mut [f64],
    ) {
        self.run(Residual { m: self, sources, x, residual: error });
        let sources = Sources { weights: &sources.weights[..0], vectors: &[] };
        self.sweep(Sweeps { m: self, factors, sources, stored: true, x: error, totals });
    }

    #[inline(never)]
    fn sweep(self, sweeps: Sweeps<'_>) {
        self.run(sweeps);
    }
}

/// out += gain·totals, which should be near 1. Returns their 2-norm.
pub(super) fn deliver(totals: &mut [f64], gain: f64, out: &mut [f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            for (total, out) in totals.iter_mut().zip(out) {
                *total = (*total + NEGLIGIBLE) - NEGLIGIBLE;
                *out += gain * *total;
            }
        },
    );
    euclidean(totals)
}

/// Some rows of the factorisation.
///
/// On a fine mesh, μ − m_ii keeps few of the digits of μ. So where it can, each pivot is found as
/// the sum of what is left of its row, less the entries beside it, and nothing cancels. This is
/// Grassmann, Taksar and Heyman's device for Markov chains.
struct Eliminate<'a> {
    m: Shifted<'a>,
    rows: Range<usize>,
    factors: &'a mut [f64],
    sums: &'a mut [f64],
    slots: &'a mut [u32],
}

impl Kernel for Eliminate<'_> {
    #[inline(always)]
    fn run<S: Simd, const N: usize>(self, r: Registers<S, N>) -> f64 {
        let Self { m: Shifted { pattern, shifts, .. }, rows, factors, sums, slots } = self;
        let (factors, sums, mu) = (r.cast_mut(factors), r.cast_mut(sums), &r.cast(shifts)[0]);
        let mut largest = r.splat(0.0, 0.0);
        for i in rows {
            let (row, middle) = (&pattern.rows()[i], &pattern.middles[i]);
            for entry in pattern.both(row) {
                if entry.slot != UNCHANGED {
                    slots[entry.column as usize] = entry.slot;
                    factors[entry.slot as usize] = r.splat(entry.value, 0.0);
                }
            }
            let own = if pattern.by_sums { middle.sum } else { middle.diagonal };
            let mut pivot = r.splat(-own, -0.0);
            r.add(&mut pivot, mu);
            for entry in pattern.lower(row) {
                let k = entry.column as usize;
                let mut multiple = r.splat(-0.0, -0.0);
                match entry.slot {
                    UNCHANGED => r.add_scaled(&mut multiple, entry.value, &factors[k]),
                    slot => {
                        multiple = r.product(&settle(r, &mut factors[slot as usize]), &factors[k])
                    }
                }
                if pattern.by_sums {
                    r.add_product(&mut pivot, &multiple, &sums[k]);
                }
                for above in pattern.upper(&pattern.rows()[k]) {
                    let j = above.column as usize;
                    if j == i && pattern.by_sums {
                        continue;
                    }
                    let mut change = r.splat(-0.0, -0.0);
                    match above.slot {
                        UNCHANGED => r.add_scaled(&mut change, above.value, &multiple),
                        slot => change = r.product(&multiple, &factors[slot as usize]),
                    }
                    if j == i {
                        r.add_scaled(&mut pivot, -1.0, &change);
                    } else {
                        r.add(&mut factors[slots[j] as usize], &change);
                    }
                }
            }
            if pattern.by_sums {
                sums[i] = pivot;
            }
            for entry in pattern.upper(row) {
                let value = match entry.slot {
                    UNCHANGED => r.splat(entry.value, 0.0),
                    slot => settle(r, &mut factors[slot as usize]),
                };
                if pattern.by_sums {
                    r.add(&mut pivot, &value);
                }
            }
            r.invert(&mut pivot, &mut largest);
            factors[i] = pivot;
        }
        growth(cast_slice(&largest[0]), &shifts[shifts.len() / 2..])
    }
}

/// Rids an entry of its negligible parts.
#[inline(always)]
fn settle<S: Simd, const N: usize>(r: Registers<S, N>, entry: &mut Lanes<S, N>) -> Lanes<S, N> {
    r.add(entry, &r.splat(NEGLIGIBLE, NEGLIGIBLE));
    r.add(entry, &r.splat(-NEGLIGIBLE, -NEGLIGIBLE));
    *entry
}

/// The largest |Im μ/D|², from the largest 1/|D|² for each μ.
#[inline(never)]
fn growth(largest: &[f64], imaginary: &[f64]) -> f64 {
    largest.iter().zip(imaginary).map(|(largest, im)| largest * im * im).fold(0.0, f64::max)
}

/// residual = b − (μ − M)·x.
struct Residual<'a> {
    m: Shifted<'a>,
    sources: Sources<'a>,
    x: &'a [f64],
    residual: &'a mut [f64],
}

impl Kernel for Residual<'_> {
    #[inline(always)]
    fn run<S: Simd, const N: usize>(self, r: Registers<S, N>) -> f64 {
        let (pattern, x, mu) = (self.m.pattern, r.cast(self.x), &r.cast(self.m.shifts)[0]);
        let (weights, floor) = (r.cast(self.sources.weights), self.m.floor());
        for (i, residual) in r.cast_mut(self.residual).iter_mut().enumerate() {
            let row = &pattern.rows()[i];
            let mut parts = [r.splat(floor, floor), r.splat(floor, 0.0)];
            for (weight, vector) in weights.iter().zip(self.sources.vectors) {
                r.add_scaled(&mut parts[0], vector[row.unknown as usize], weight);
            }
            r.add_scaled(&mut parts[0], -1.0, &r.product(mu, &x[i]));
            let own = Entry { column: i as u32, slot: 0, value: pattern.middles[i].diagonal };
            let entries = pattern.both(row);
            for at in 0..entries.len() + 1 {
                let entry = entries.get(at.wrapping_sub(1)).unwrap_or(&own);
                if entry.value != 0.0 {
                    r.add_exactly(&mut parts, entry.value, &x[entry.column as usize]);
                }
            }
            let [mut sum, lost] = parts;
            r.add(&mut sum, &lost);
            *residual = sum;
        }
        0.0
    }
}

/// The sweep with L and the one back with U.
struct Sweeps<'a> {
    m: Shifted<'a>,
    factors: &'a [f64],
    sources: Sources<'a>,
    /// Whether `x` holds a part of the right-hand sides.
    stored: bool,
    x: &'a mut [f64],
    totals: &'a mut [f64],
}

#[allow(unsafe_code, reason = "checking each index takes as long as the arithmetic")]
impl Kernel for Sweeps<'_> {
    #[inline(always)]
    fn run<S: Simd, const N: usize>(self, r: Registers<S, N>) -> f64 {
        let Self { m, factors, sources: Sources { weights, vectors }, stored, x, totals } = self;
        let (factors, weights, x) = (r.cast(factors), r.cast(weights), r.cast_mut(x));
        let (pattern, rows, floor) = (m.pattern, m.pattern.rows(), m.floor());
        assert!(factors.len() >= pattern.slots() && x.len() >= rows.len());
        assert!(shortest(totals, vectors) >= rows.len() && weights.len() == vectors.len());
        let mut near = [&[][..]; AT_HAND];
        for (s, near) in near.iter_mut().enumerate() {
            *near = vectors.get(s).copied().unwrap_or_default();
        }
        // SAFETY: a pattern's unknowns and columns, those of links among them, are below its number
        // of rows, and that and its slots are within `slots()`. The assertions cover those.
        unsafe {
            for (i, row) in rows.iter().enumerate() {
                let (mut sum, unknown) = (r.splat(floor, floor), row.unknown as usize);
                'sources: {
                    for (s, vector) in near.iter().enumerate() {
                        let Some(weight) = weights.get(s) else { break 'sources };
                        r.add_scaled(&mut sum, *vector.get_unchecked(unknown), weight);
                    }
                    for s in AT_HAND..weights.len() {
                        r.add_scaled(&mut sum, *vectors[s].get_unchecked(unknown), &weights[s]);
                    }
                }
                if stored {
                    r.add(&mut sum, x.get_unchecked(i));
                }
                match row.links[0].to_bits() {
                    0 => gather(r, &mut sum, pattern.lower(row), factors, x),
                    _ => r.add_scaled(&mut sum, row.links[0], x.get_unchecked(i - LINK)),
                }
                *x.get_unchecked_mut(i) = r.product(factors.get_unchecked(i), &sum);
            }
            for (i, row) in rows.iter().enumerate().rev() {
                let (mut sum, mut new) = (r.splat(-0.0, -0.0), *x.get_unchecked(i));
                match row.links[1].to_bits() {
                    0 => gather(r, &mut sum, pattern.upper(row), factors, x),
                    _ => r.add_scaled(&mut sum, row.links[1], x.get_unchecked(i + LINK)),
                }
                r.add_product(&mut new, factors.get_unchecked(i), &sum);
                *x.get_unchecked_mut(i) = new;
                *totals.get_unchecked_mut(row.unknown as usize) = r.real_sum(&new);
            }
        }
        0.0
    }
}

#[inline(never)]
fn shortest(out: &[f64], vectors: &[&[f64]]) -> usize {
    vectors.iter().fold(out.len(), |least, v| least.min(v.len()))
}

/// sum += Σ entry·x_column.
///
/// # Safety
///
/// The entries' columns are within `x`, and their slots within `factors`.
#[inline(always)]
#[allow(unsafe_code, reason = "as for `Sweeps`")]
unsafe fn gather<S: Simd, const N: usize>(
    r: Registers<S, N>,
    sum: &mut Lanes<S, N>,
    entries: &[Entry],
    factors: &[Lanes<S, N>],
    x: &[Lanes<S, N>],
) {
    for entry in entries {
        // SAFETY: the caller's promise.
        unsafe {
            let x = x.get_unchecked(entry.column as usize);
            match entry.slot {
                UNCHANGED => r.add_scaled(sum, entry.value, x),
                slot => r.add_product(sum, factors.get_unchecked(slot as usize), x),
            }
        }
    }
}
