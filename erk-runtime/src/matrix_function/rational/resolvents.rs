//! The factors that are kept, within a cap on their memory, and the sums of resolvents they give.

use std::sync::Arc;

use super::lanes::{Lanes, PerPole, ZERO, add, add_scaled, cast, cast_mut, per_pole};
use super::lu::{Lu, Sources, factorise};
use super::pattern::Pattern;
use super::poles::Poles;
use crate::error::Error;
use crate::interrupt;
use crate::kernel::Buffer;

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
    pub pattern: Arc<Pattern>,
    /// The one used last is last.
    kept: Vec<Factors>,
    /// The most factors to keep, and the most bytes.
    pub room: (usize, usize),
    weights: Vec<PerPole>,
    work: [Buffer<f64>; 2],
    slots: Vec<u32>,
    /// The solves and the factorisations that are yet to be reported.
    pub counts: [u64; 2],
}

impl Clone for Resolvents {
    fn clone(&self) -> Self {
        Self::new(self.pattern.clone())
    }
}

/// Calls a method with the number of poles as its constant.
macro_rules! by_width {
    ($self:ident.$method:ident($poles:expr; $($argument:expr),*)) => {
        match $poles.count() {
            4 => $self.$method::<4>($($argument),*),
            8 => $self.$method::<8>($($argument),*),
            12 => $self.$method::<12>($($argument),*),
            _ => $self.$method::<16>($($argument),*),
        }
    };
}

/// The first `count` lanes of `store`, which grows to hold them.
fn reserve<const W: usize>(store: &mut Buffer<f64>, count: usize) -> &mut [Lanes<W>] {
    if store.len() < 2 * W * count {
        *store = Buffer::new(2 * W * count);
    }
    &mut cast_mut(store)[..count]
}

impl Resolvents {
    pub fn new(pattern: Arc<Pattern>) -> Self {
        Self {
            slots: vec![0; pattern.rows.len()],
            pattern,
            kept: Vec::new(),
            room: (0, 0),
            weights: Vec::new(),
            work: [Buffer::new(0), Buffer::new(0)],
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
        self.pattern.slots * poles.count() * size_of::<[f64; 2]>()
    }

    /// Whether a solve needs iterative refinement, small pivots aside.
    pub fn refines(&self, Shifts { poles, time }: Shifts, accuracy: f64) -> bool {
        let (reach, rows) = (time.abs() * self.pattern.unit, self.pattern.rows.len() as f64);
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
        by_width!(self.solve(poles; fractions, out))
    }

    fn solve<const W: usize>(
        &mut self,
        fractions: &Fractions<'_>,
        out: &mut [f64],
    ) -> Result<bool, Error> {
        let &Fractions { shifts, weights, vectors, size, accuracy } = fractions;
        let (n, time) = (self.pattern.rows.len(), shifts.time * self.pattern.unit);
        let mut lanes = [[0.0; W]; 2];
        add_scaled(&mut lanes, time.recip(), &per_pole(shifts.poles.iter()));
        self.bring_forward(shifts, &lanes)?;
        let Factors { store, small_pivot, .. } = self.kept.last().expect("they were put last");
        let refines = *small_pivot || self.refines(shifts, accuracy);

        let gain = size.clamp(1e-290, 1e150);
        self.weights.clear();
        self.weights.resize(weights.len(), ZERO);
        for (scaled, weight) in self.weights.iter_mut().zip(weights) {
            add_scaled(scaled, (time * gain).recip(), weight);
        }
        let sources = Sources { weights: &self.weights, vectors, gain };
        let lu = Lu { pattern: &self.pattern, shifts: lanes, factors: cast(store) };
        let [x, error] = &mut self.work;
        let x = reserve(x, n);
        let first = lu.solve(sources, x, out);
        self.counts[0] += 1;
        if !refines || !first.is_finite() {
            return Ok(first.is_finite());
        }
        let (error, mut last) = (reserve(error, n), first);
        for _ in 0..REFINEMENTS {
            let change = lu.correct(sources, (x, error), out);
            self.counts[0] += 1;
            // The next change would be about change²/last. The sum's own rounding is a floor.
            let floor = f64::EPSILON * shifts.poles.amplification * (size / gain).min(1.0);
            if change <= floor || change * (change / last) <= accuracy * first / 16.0 {
                return Ok(true);
            }
            x.iter_mut().zip(&*error).for_each(|(x, error)| add(x, error));
            last = change;
        }
        Ok(false)
    }

    /// Puts the factors last among those kept, in the place of the oldest if there is no room.
    fn bring_forward<const W: usize>(
        &mut self,
        shifts: Shifts,
        lanes: &Lanes<W>,
    ) -> Result<(), Error> {
        let found = self.kept.iter().position(|factors| factors.shifts == shifts);
        let found = found.map(|index| self.kept.remove(index));
        let (bytes, mut spare) = (self.bytes(shifts.poles), None);
        let held = |kept: &[Factors]| kept.iter().map(|f| size_of_val(&*f.store)).sum::<usize>();
        while self.kept.len() >= self.room.0.max(1) || held(&self.kept) + bytes > self.room.1 {
            let store = self.kept.remove(0).store;
            spare = spare.or((size_of_val(&*store) == bytes).then_some(store));
        }
        let factors = match found {
            Some(factors) => Factors { current: true, ..factors },
            None => {
                let mut store = spare.unwrap_or_else(|| Buffer::new(2 * W * self.pattern.slots));
                let sums = reserve(&mut self.work[0], self.pattern.rows.len());
                let room = (sums, &mut self.slots[..]);
                let growth = factorise(&self.pattern, lanes, cast_mut(&mut store), room)?;
                self.counts[1] += 1;
                Factors { shifts, store, small_pivot: growth > SMALL_PIVOT, current: true }
            }
        };
        self.kept.push(factors);
        Ok(())
    }
}
