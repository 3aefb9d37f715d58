//! Where the factors of μ − M have entries, which is the same for every shift μ.
//!
//! There is no pivoting, so that all shifts take the same path. An entry that elimination never
//! changes, as every one beside the diagonal of a tridiagonal M, is kept once for all of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::lanes::two_sum;
use super::rows::Rows;

/// The slot of an entry that elimination leaves as it is.
pub(super) const UNCHANGED: u32 = u32::MAX;

/// How far apart neighbours are in the order of elimination, on a line that is taken from both ends.
pub(super) const LINK: usize = 2;

/// An entry off the diagonal. Rows and columns count in the order of elimination.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub column: u32,
    /// Where the factors keep it. The first slots are the pivots'.
    pub slot: u32,
    /// That of M, which is zero for fill.
    pub value: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    /// Its index in M.
    pub unknown: u32,
    /// Its entries are `first..middle` below the diagonal and `middle..end` above, by column.
    first: u32,
    middle: u32,
    end: u32,
    /// Below and above the diagonal: the entry [`LINK`] places from it, if that is unchanged and
    /// the only one, and otherwise zero. It spares the rows of a line the walk over their entries.
    pub links: [f64; 2],
}

/// What a row's pivot starts from. A solve does not read it.
#[derive(Clone, Copy)]
pub(super) struct Middle {
    pub diagonal: f64,
    /// Σ_j m_ij, correctly rounded but for rare cases.
    pub sum: f64,
}

/// M in the order of elimination, divided by `unit`, with its fill.
pub(super) struct Pattern {
    rows: Vec<Row>,
    pub middles: Vec<Middle>,
    entries: Vec<Entry>,
    slots: usize,
    /// The multiplications of a factorisation.
    pub updates: f64,
    /// A power of two near ‖M‖.
    pub unit: f64,
    /// Whether the pivots are best found from row sums: no entry off the diagonal is negative, and
    /// together they do not outweigh it by much.
    pub by_sums: bool,
    /// Rounding perturbs a shift by ε times this, if it is to the left and to the right of M.
    pub noise: [f64; 2],
}

/// A column of the row that is being eliminated.
#[derive(Clone, Copy)]
struct Cell {
    /// The last row that had it.
    row: u32,
    changed: bool,
    value: f64,
}

impl Pattern {
    /// `None` if it takes more than `most` slots.
    pub fn new(m: &Rows, norm: f64, order: &[u32], most: usize) -> Option<Self> {
        let (n, unit) = (order.len(), norm.log2().round().exp2());
        let mut places = vec![0; n];
        (0..).zip(order).for_each(|(place, &unknown)| places[unknown as usize] = place);
        let mut pattern = Self {
            rows: Vec::with_capacity(n),
            middles: Vec::with_capacity(n),
            entries: Vec::with_capacity(m.entries().saturating_sub(n)),
            slots: n,
            updates: 0.0,
            unit,
            by_sums: true,
            noise: [0.0; 2],
        };
        let mut cells = vec![Cell { row: u32::MAX, changed: false, value: 0.0 }; n];
        let (mut lower, mut upper) = (BinaryHeap::new(), Vec::new());
        let (mut cyclic, mut excess) = (false, 0.0);
        for (i, &unknown) in (0..).zip(order) {
            let (mut sum, mut rest, mut beside) = (0.0, 0.0, 0.0);
            cells[i as usize] = Cell { row: i, changed: false, value: 0.0 };
            for (j, value) in m.row(unknown as usize).map(|(j, x)| (places[j], x / unit)) {
                cells[j as usize] = Cell { row: i, changed: false, value };
                if j != i {
                    if j < i {
                        lower.push(Reverse(j))
                    } else {
                        upper.push(j)
                    }
                    pattern.by_sums &= value >= 0.0;
                    beside += value;
                }
                let (total, lost) = two_sum(sum, value);
                (sum, rest) = (total, rest + lost);
            }
            let first = pattern.entries.len() as u32;
            while let Some(Reverse(k)) = lower.pop() {
                pattern.push(k, cells[k as usize]);
                let above = pattern.upper(&pattern.rows[k as usize]);
                for j in above.iter().map(|entry| entry.column) {
                    let cell = &mut cells[j as usize];
                    if cell.row != i {
                        (cell.row, cell.value) = (i, 0.0);
                        if j < i { lower.push(Reverse(j)) } else { upper.push(j) }
                    }
                    cell.changed = true;
                }
                pattern.updates += above.len() as f64;
            }
            let middle = pattern.entries.len() as u32;
            upper.sort_unstable();
            upper.drain(..).for_each(|j| pattern.push(j, cells[j as usize]));
            let end = u32::try_from(pattern.entries.len() + n).ok()? - n as u32;
            if pattern.slots > most {
                return None;
            }
            let Cell { changed, value: diagonal, .. } = cells[i as usize];
            let link = |from: u32, to: u32| match pattern.entries[from as usize..to as usize] {
                [Entry { column, slot: UNCHANGED, value }] if column.abs_diff(i) == LINK as u32 => {
                    value
                }
                _ => 0.0,
            };
            let links = [link(first, middle), link(middle, end)];
            pattern.rows.push(Row { unknown, first, middle, end, links });
            pattern.middles.push(Middle { diagonal, sum: sum + rest });
            pattern.by_sums &= beside <= -2.0 * diagonal;
            (cyclic, excess) = (cyclic | changed, f64::max(excess, sum + rest));
        }
        pattern.by_sums &= cyclic;
        pattern.noise = [cyclic.into(), if pattern.by_sums { excess } else { cyclic.into() }];
        pattern.entries.shrink_to_fit();
        Some(pattern)
    }

    fn push(&mut self, column: u32, Cell { changed, value, .. }: Cell) {
        let slot = if changed { self.slots as u32 } else { UNCHANGED };
        self.slots += usize::from(changed);
        self.entries.push(Entry { column, slot, value });
    }

    /// Their unknowns, and their entries' columns, are below their number.
    #[inline(always)]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The number of the factors' slots, which is at least that of the rows.
    #[inline(always)]
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// The number of entries off the diagonal.
    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn lower(&self, row: &Row) -> &[Entry] {
        &self.entries[row.first as usize..row.middle as usize]
    }

    #[inline(always)]
    pub fn upper(&self, row: &Row) -> &[Entry] {
        &self.entries[row.middle as usize..row.end as usize]
    }

    #[inline(always)]
    pub fn both(&self, row: &Row) -> &[Entry] {
        &self.entries[row.first as usize..row.end as usize]
    }
}
