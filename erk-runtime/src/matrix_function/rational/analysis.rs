//! What factorising M would cost, found out in steps that each take longer and know better.
//!
//! Times are nanoseconds on one core with AVX2. They are constants, so that every choice, and with
//! it the result, is the same on every run.

use std::sync::Arc;

use super::order::{Graph, MESH_FILL, Order};
use super::pattern::Pattern;
use super::poles::{PADE, Poles};
use super::rows::Rows;

/// The size of the factors, or a forecast of it.
#[derive(Clone, Copy)]
pub(super) struct Size {
    rows: f64,
    /// The entries off the diagonal that all shifts share, and those that they do not.
    unchanged: f64,
    filled: f64,
    updates: f64,
}

impl Size {
    pub fn solve(&self, poles: &Poles) -> f64 {
        // Large factors come from memory, not from the cache.
        let filled = if self.filled < 1e5 { 0.5 } else { 1.4 } * self.filled;
        300.0 + 3.0 * self.rows + poles.count() as f64 * (self.rows + 0.1 * self.unchanged + filled)
    }

    pub fn factorise(&self, poles: &Poles) -> f64 {
        poles.count() as f64 * (2.8 * self.rows + 3.0 * self.filled + 0.7 * self.updates)
    }

    /// Whether factors are so quick to make that keeping more than a step needs would not pay for
    /// the fresh memory.
    pub fn is_cheap(&self) -> bool {
        self.factorise(&PADE) < 4.0 * self.solve(&PADE)
    }
}

/// The steps are: count the entries, look for a band, order by degree, find the fill.
#[derive(Clone)]
pub(super) struct Analysis {
    /// What was known after each step that has been taken. It is only ever extended.
    sizes: Vec<Size>,
    /// The steps that this solve has asked for, after the first.
    pub taken: usize,
    ordered: Option<Arc<(Rows, Order)>>,
    /// ‖M‖ in the maximum norm, and a better bound on the eigenvalues.
    pub norm: f64,
    pub radius: f64,
    pub pattern: Option<Arc<Pattern>>,
}

/// The index of the last step.
const LAST: usize = 3;

impl Analysis {
    pub fn new(rows: usize, entries: usize, wide: bool) -> Self {
        let unchanged = entries.saturating_sub(rows) as f64;
        // A matrix that is a quarter full nearly always fills the rest.
        let full = entries / rows > (rows / 4).max(8);
        let filled = rows as f64 * if full { rows } else { usize::from(wide) * MESH_FILL } as f64;
        let sizes = vec![Size { rows: rows as f64, unchanged, filled, updates: 0.0 }];
        Self { sizes, taken: 0, ordered: None, norm: 0.0, radius: 0.0, pattern: None }
    }

    pub fn size(&self) -> Size {
        self.sizes[self.taken]
    }

    /// The time that the next step takes, if there is one.
    pub fn next(&self) -> Option<f64> {
        let Size { rows, unchanged, filled, updates } = self.size();
        match self.taken {
            0 => Some(25.0 * (rows + unchanged)),
            1 => Some(if filled > 10.0 * rows { 100.0 * (rows + unchanged) } else { 0.0 }),
            2 => Some(15.0 * (rows + unchanged + filled) + 1.5 * updates),
            _ => None,
        }
    }

    /// Takes the next step, and tells whether factors within `bytes` are still possible.
    pub fn advance(&mut self, read: &dyn Fn() -> Option<Rows>, bytes: usize) -> bool {
        let slots = bytes / (PADE.count() * size_of::<[f64; 2]>());
        // The forecast is too high for a pattern that is not symmetric.
        if self.taken + 1 == LAST && self.size().filled > 4.0 * slots as f64 {
            return false;
        }
        if self.taken + 1 == self.sizes.len() {
            let Some(size) = self.step(read, slots) else { return false };
            self.sizes.push(size);
        }
        self.taken += 1;
        self.taken < LAST || self.pattern.as_ref().is_some_and(|pattern| pattern.slots() <= slots)
    }

    fn step(&mut self, read: &dyn Fn() -> Option<Rows>, slots: usize) -> Option<Size> {
        let size = self.size();
        let Some(ordered) = &mut self.ordered else {
            let rows = read()?;
            (self.norm, self.radius) = rows.norm_and_radius();
            let order = Graph::new(&rows).band();
            let Order { filled, updates, .. } = order;
            self.ordered = Some(Arc::new((rows, order)));
            return Some(Size { filled, updates, ..size });
        };
        if self.taken + 1 < LAST {
            if ordered.1.unknowns.is_empty() {
                Arc::make_mut(ordered).1 = Graph::new(&ordered.0).minimum_degree()?;
            }
            return Some(Size { filled: ordered.1.filled, updates: ordered.1.updates, ..size });
        }
        let pattern = Pattern::new(&ordered.0, self.norm, &ordered.1.unknowns, slots)?;
        let filled = (pattern.slots() - pattern.rows().len()) as f64;
        let (unchanged, updates) = (pattern.entries() as f64 - filled, pattern.updates);
        (self.ordered, self.pattern) = (None, Some(Arc::new(pattern)));
        Some(Size { unchanged, filled, updates, ..size })
    }
}
