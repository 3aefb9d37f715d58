//! Factorises μ − M = (D − L)·D⁻¹·(D − U) and solves with it, for `W` shifts μ at once.
//!
//! A sparse solve waits on its indices and on the row before. With a SIMD lane for each shift, it
//! waits once for all of them.

use super::lanes::{Lanes, PerPole, add, add_exactly, add_scaled, product, real_sum};
use super::pattern::{Entry, Pattern, UNCHANGED};
use crate::error::Error;
use crate::interrupt;
use crate::kernel::vectorised;

/// Fill and solutions decay along a band. Below this part of the norm they count as zero, so that
/// they never become subnormal, which is slow.
const NEGLIGIBLE: f64 = 1e-100;

/// What is added to every right-hand side, for the same reason.
const FLOOR: f64 = 1e-150;

/// The rows that stay in the nearest cache, and that come between looks for an interrupt.
const BATCH: usize = 64;

/// The right-hand sides Σ weight·vector, with a weight for each shift.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub weights: &'a [PerPole],
    pub vectors: &'a [&'a [f64]],
    /// The result is multiplied by this, and should be near 1 before that.
    pub gain: f64,
}

/// sum += Σ entry·x_column.
#[inline(always)]
fn gather<const W: usize>(
    sum: &mut Lanes<W>,
    entries: &[Entry],
    factors: &[Lanes<W>],
    x: &[Lanes<W>],
) {
    for entry in entries {
        let x = &x[entry.column as usize];
        match entry.slot {
            UNCHANGED => add_scaled(sum, entry.value, x),
            slot => add(sum, &product(&factors[slot as usize], x)),
        }
    }
}

#[inline(always)]
fn real<const W: usize>(x: f64) -> Lanes<W> {
    [[x; W], [0.0; W]]
}

/// The entry as elimination has left it, which is stored again without its negligible parts.
#[inline(always)]
fn settle<const W: usize>(entry: &Entry, factors: &mut [Lanes<W>]) -> Lanes<W> {
    if entry.slot == UNCHANGED {
        return real(entry.value);
    }
    let mut value = factors[entry.slot as usize];
    add(&mut value, &[[NEGLIGIBLE; W]; 2]);
    add(&mut value, &[[-NEGLIGIBLE; W]; 2]);
    factors[entry.slot as usize] = value;
    value
}

/// Fills `factors` with 1/D and then the changed entries, and returns the largest |Im μ/D|², which
/// is at most 1 for a symmetric M. `sums` and `slots` are room, with a place for each row.
///
/// On a fine mesh, μ − m_ii keeps few of the digits of μ. So where it can, each pivot is found as
/// the sum of what is left of its row, less the entries beside it, and nothing cancels. This is
/// Grassmann, Taksar and Heyman's device for Markov chains.
pub(super) fn factorise<const W: usize>(
    pattern: &Pattern,
    shifts: &Lanes<W>,
    factors: &mut [Lanes<W>],
    (sums, slots): (&mut [Lanes<W>], &mut [u32]),
) -> Result<f64, Error> {
    let mut largest = [0.0; W];
    for (first, rows) in (0..).step_by(BATCH).zip(pattern.rows.chunks(BATCH)) {
        interrupt::poll()?;
        vectorised(
            #[inline(always)]
            || {
                for (i, row) in (first..).zip(rows) {
                    for entry in pattern.both(row).iter().filter(|entry| entry.slot != UNCHANGED) {
                        slots[entry.column as usize] = entry.slot;
                        factors[entry.slot as usize] = real(entry.value);
                    }
                    let mut pivot = *shifts;
                    add(&mut pivot, &real(-if pattern.by_sums { row.sum } else { row.diagonal }));
                    for entry in pattern.lower(row) {
                        let k = entry.column as usize;
                        let multiple = product(&settle(entry, factors), &factors[k]);
                        if pattern.by_sums {
                            add(&mut pivot, &product(&multiple, &sums[k]));
                        }
                        for above in pattern.upper(&pattern.rows[k]) {
                            let j = above.column as usize;
                            if j == i && pattern.by_sums {
                                continue;
                            }
                            let mut change = [[0.0; W]; 2];
                            match above.slot {
                                UNCHANGED => add_scaled(&mut change, above.value, &multiple),
                                slot => change = product(&multiple, &factors[slot as usize]),
                            }
                            if j == i {
                                add_scaled(&mut pivot, -1.0, &change);
                            } else {
                                add(&mut factors[slots[j] as usize], &change);
                            }
                        }
                    }
                    if pattern.by_sums {
                        sums[i] = pivot;
                    }
                    for entry in pattern.upper(row) {
                        let value = settle(entry, factors);
                        if pattern.by_sums {
                            add(&mut pivot, &value);
                        }
                    }
                    let [mut re, mut im] = pivot;
                    for l in 0..W {
                        let scale = 1.0 / (re[l] * re[l] + im[l] * im[l]);
                        (re[l], im[l]) = (re[l] * scale, -im[l] * scale);
                        largest[l] = if scale > largest[l] { scale } else { largest[l] };
                    }
                    factors[i] = [re, im];
                }
            },
        );
    }
    Ok((0..W).map(|l| largest[l] * shifts[1][l].powi(2)).fold(0.0, f64::max))
}

/// The factors for some shifts.
pub(super) struct Lu<'a, const W: usize> {
    pub pattern: &'a Pattern,
    pub shifts: Lanes<W>,
    pub factors: &'a [Lanes<W>],
}

impl<const W: usize> Lu<'_, W> {
    /// Solves for `x`, and adds the real parts of all its lanes to `out`. Returns the 2-norm of
    /// what was added, without the gain.
    pub fn solve(&self, sources: Sources<'_>, x: &mut [Lanes<W>], out: &mut [f64]) -> f64 {
        let floor = FLOOR * self.shifts[1][0].abs();
        vectorised(
            #[inline(always)]
            || {
                for (i, row) in self.pattern.rows.iter().enumerate() {
                    let mut sum = sources.at(row.unknown as usize, floor);
                    gather(&mut sum, self.pattern.lower(row), self.factors, x);
                    x[i] = product(&self.factors[i], &sum);
                }
            },
        );
        self.finish(sources.gain, x, out)
    }

    /// The same for the error of `x`, from a residual in twice the precision.
    pub fn correct(
        &self,
        sources: Sources<'_>,
        (x, error): (&[Lanes<W>], &mut [Lanes<W>]),
        out: &mut [f64],
    ) -> f64 {
        let floor = FLOOR * self.shifts[1][0].abs();
        vectorised(
            #[inline(always)]
            || {
                for (i, row) in self.pattern.rows.iter().enumerate() {
                    let mut parts = [sources.at(row.unknown as usize, floor), real(floor)];
                    add_scaled(&mut parts[0], -1.0, &product(&self.shifts, &x[i]));
                    add_exactly(&mut parts, row.diagonal, &x[i]);
                    for entry in self.pattern.both(row).iter().filter(|entry| entry.value != 0.0) {
                        add_exactly(&mut parts, entry.value, &x[entry.column as usize]);
                    }
                    let [mut sum, lost] = parts;
                    add(&mut sum, &lost);
                    gather(&mut sum, self.pattern.lower(row), self.factors, error);
                    error[i] = product(&self.factors[i], &sum);
                }
            },
        );
        self.finish(sources.gain, error, out)
    }

    /// The sweep with U.
    fn finish(&self, gain: f64, x: &mut [Lanes<W>], out: &mut [f64]) -> f64 {
        vectorised(
            #[inline(always)]
            || {
                let mut squares = 0.0;
                for (batch, rows) in self.pattern.rows.chunks(BATCH).enumerate().rev() {
                    for (i, row) in rows.iter().enumerate().rev() {
                        let (i, mut sum) = (batch * BATCH + i, [[-0.0; W]; 2]);
                        gather(&mut sum, self.pattern.upper(row), self.factors, x);
                        add(&mut x[i], &product(&self.factors[i], &sum));
                    }
                    // In the same loop, the sum across lanes would halve the width of the rest.
                    for (row, x) in rows.iter().zip(&x[batch * BATCH..]) {
                        let total = (real_sum(x) + NEGLIGIBLE) - NEGLIGIBLE;
                        out[row.unknown as usize] += gain * total;
                        squares += total * total;
                    }
                }
                f64::sqrt(squares)
            },
        )
    }
}

impl Sources<'_> {
    #[inline(always)]
    fn at<const W: usize>(&self, unknown: usize, floor: f64) -> Lanes<W> {
        let mut sum = [[floor; W]; 2];
        for (weight, vector) in self.weights.iter().zip(self.vectors) {
            add_scaled(&mut sum, vector[unknown], weight);
        }
        sum
    }
}
