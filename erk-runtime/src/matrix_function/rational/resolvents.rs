//! The factors that are kept, within a cap on their memory, and the sums of resolvents they give.

use std::sync::Arc;

use super::lanes::{PerPole, ZERO};
use super::lu::{Shifted, Sources, deliver};
use super::pattern::Pattern;
use super::poles::Poles;
use crate::error::Error;
use crate::interrupt;
use crate::kernel::{Buffer, Isa, accumulate};
use crate::term::PerTerm;

/// The range of |time|·‖M‖ in which nothing overflows or underflows.
pub(super) const REACH: std::ops::Range<f64> = 1e-10..1e60;

/// The |Im μ/pivot|² from which a factorisation may have lost digits for want of pivoting.
const SMALL_PIVOT: f64 = 1e3;

/// The most rounds of iterative refinement.
const REFINEMENTS: usize = 5;

/// The resolvents (θ_j − time·M)⁻¹.
#[derive(Clone, Copy)]
pub(super) struct Shifts {
    pub poles: &'static Poles,
    pub time: f64,
}

impl PartialEq for Shifts {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.poles, other.poles) && self.time == other.time
    }
}

struct Factors {
    shifts: Shifts,
    /// The θ_j/(time·unit), and the factors.
    lanes: Buffer<f64>,
    store: Buffer<f64>,
    small_pivot: bool,
    /// Whether a solve that had begun with no factors would now have these.
    current: bool,
}

/// Re Σ_j (θ_j − time·M)⁻¹ Σ_s weights[s][j]·vectors[s].
pub(super) struct Fractions<'a> {
    pub shifts: Shifts,
    pub weights: &'a [PerPole],
    pub vectors: &'a [&'a [f64]],
    /// The rough size of the result.
    pub size: f64,
    /// The part of the result that rounding may be.
    pub accuracy: f64,
}

pub(super) struct Resolvents {
    pub isa: Isa,
    pub pattern: Arc<Pattern>,
    /// The one used last is last.
    kept: Vec<Factors>,
    /// The most factors to keep, and the most bytes.
    pub room: (usize, usize),
    weights: Buffer<f64>,
    work: [Buffer<f64>; 3],
    slots: Vec<u32>,
    /// The solves and the factorisations that are yet to be reported.
    pub counts: [u64; 2],
}

impl Clone for Resolvents {
    fn clone(&self) -> Self {
        Self::new(self.pattern.clone())
    }
}

/// The first `len` numbers of `store`, which grows to hold them.
fn reserve(store: &mut Buffer<f64>, len: usize) -> &mut [f64] {
    if store.len() < len {
        *store = Buffer::new(len);
    }
    &mut store[..len]
}

impl Resolvents {
    pub fn new(pattern: Arc<Pattern>) -> Self {
        Self {
            slots: vec![0; pattern.rows().len()],
            pattern,
            kept: Vec::new(),
            room: (0, 0),
            weights: Buffer::new(0),
            isa: Isa::best(),
            work: [0; 3].map(Buffer::new),
            counts: [0; 2],
        }
    }

    /// Marks the factors as left over. They still serve, but they sway no choice.
    pub fn expire(&mut self) {
        self.kept.iter_mut().for_each(|factors| factors.current = false);
    }

    pub fn has(&self, shifts: Shifts) -> bool {
        self.kept.iter().any(|factors| factors.current && factors.shifts == shifts)
    }

    /// The memory of one factorisation.
    pub fn bytes(&self, poles: &Poles) -> usize {
        self.pattern.slots() * poles.count() * size_of::<[f64; 2]>()
    }

    /// Whether a solve needs iterative refinement, small pivots aside.
    pub fn refines(&self, Shifts { poles, time }: Shifts, accuracy: f64) -> bool {
        let (reach, rows) = (time.abs() * self.pattern.unit, self.pattern.rows().len() as f64);
        // Besides, rounding in the sweeps adds up over the rows that a value spreads to.
        let noise = reach * self.pattern.noise[usize::from(time > 0.0)] + reach.min(rows) / 40.0;
        f64::EPSILON * poles.amplification * noise > accuracy
    }

    /// Adds the sum to `out`, and tells whether it is finite and as accurate as was asked.
    pub fn add(&mut self, fractions: &Fractions<'_>, out: &mut [f64]) -> Result<bool, Error> {
        interrupt::poll()?;
        let Shifts { poles, time } = fractions.shifts;
        if !REACH.contains(&(time.abs() * self.pattern.unit)) || self.bytes(poles) > self.room.1 {
            return Ok(false);
        }
        let &Fractions { shifts, weights, vectors, size, accuracy } = fractions;
        let (count, time) = (poles.count(), time * self.pattern.unit);
        self.bring_forward(shifts)?;
        let Factors { lanes, store, small_pivot, .. } =
            self.kept.last().expect("they were put last");
        let refines = *small_pivot || self.refines(shifts, accuracy);

        let gain = size.clamp(1e-290, 1e150);
        let (scaled, scale) =
            (reserve(&mut self.weights, 2 * count * weights.len()), (time * gain).recip());
        let mut used = PerTerm::new();
        for (weight, &vector) in weights.iter().zip(vectors).filter(|pair| *pair.0 != ZERO) {
            for (scaled, part) in scaled[2 * count * used.len()..].chunks_mut(count).zip(weight) {
                scaled.iter_mut().zip(part).for_each(|(scaled, weight)| *scaled = scale * weight);
            }
            used.push(vector);
        }
        let sources = Sources { weights: &scaled[..2 * count * used.len()], vectors: &used };
        let m = Shifted { isa: self.isa, pattern: &self.pattern, shifts: lanes };
        let [x, error, totals] = &mut self.work;
        let totals = reserve(totals, self.pattern.rows().len());
        let x = reserve(x, 2 * count * self.pattern.rows().len());
        m.solve(store, sources, x, totals);
        let first = deliver(totals, gain, out);
        self.counts[0] += 1;
        if !refines || !first.is_finite() {
            return Ok(first.is_finite());
        }
        let (error, mut last) = (reserve(error, x.len()), first);
        for _ in 0..REFINEMENTS {
            m.correct(store, sources, (x, error), totals);
            let change = deliver(totals, gain, out);
            self.counts[0] += 1;
            // The next change would be about change²/last. The sum's own rounding is a floor.
            let floor = f64::EPSILON * shifts.poles.amplification * (size / gain).min(1.0);
            if change <= floor || change * (change / last) <= accuracy * first / 16.0 {
                return Ok(true);
            }
            accumulate(x, 1.0, &[1.0], &[error]);
            last = change;
        }
        Ok(false)
    }

    /// Puts the factors last among those kept, in the place of the oldest if there is no room.
    fn bring_forward(&mut self, shifts: Shifts) -> Result<(), Error> {
        let found = self.kept.iter().position(|factors| factors.shifts == shifts);
        let found = found.map(|index| self.kept.remove(index));
        let (bytes, mut spare) = (self.bytes(shifts.poles), None);
        let held = |kept: &[Factors]| kept.iter().map(|f| size_of_val(&*f.store)).sum::<usize>();
        while self.kept.len() >= self.room.0.max(1) || held(&self.kept) + bytes > self.room.1 {
            let Factors { lanes, store, .. } = self.kept.remove(0);
            spare = spare.or((size_of_val(&*store) == bytes).then_some([lanes, store]));
        }
        let factors = match found {
            Some(factors) => Factors { current: true, ..factors },
            None => {
                let (count, pattern) = (shifts.poles.count(), &*self.pattern);
                let fresh = || [1, pattern.slots()].map(|len| Buffer::new(2 * count * len));
                let ([mut lanes, mut store], scale) =
                    (spare.unwrap_or_else(fresh), (shifts.time * pattern.unit).recip());
                for (l, pole) in shifts.poles.iter().enumerate() {
                    (lanes[l], lanes[count + l]) = (scale * pole.re, scale * pole.im);
                }
                let sums = reserve(&mut self.work[0], 2 * count * pattern.rows().len());
                let m = Shifted { isa: self.isa, pattern, shifts: &lanes };
                let growth = m.factorise(&mut store, (sums, &mut self.slots))?;
                self.counts[1] += 1;
                Factors { shifts, lanes, store, small_pivot: growth > SMALL_PIVOT, current: true }
            }
        };
        self.kept.push(factors);
        Ok(())
    }
}
