//! From compressed rows to slices.

use super::sliced::{Diagonal, Run, Slice, Sliced};
use crate::kernel::split::TILE;
use crate::scalar::Scalar;

/// A slice is stored by diagonals if at least one place in this many holds an entry.
const FILL: usize = 3;

/// The logarithm of the number of runs that are remembered, to be shared.
const MEMORY: u32 = 10;

impl<V: Scalar> Sliced<V> {
    /// `row(i)` lists the pairs (j, m_ij) by rising j. Indices and their count fit in 32 bits.
    pub(crate) fn new<R: Iterator<Item = (usize, V)>>(n: usize, row: impl Fn(usize) -> R) -> Self {
        let mut matrix = Self {
            bandwidth: TILE,
            slices: Vec::with_capacity(n.div_ceil(TILE)),
            diagonals: Vec::new(),
            runs: Vec::new(),
            row_starts: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
        };
        let (mut entries, mut runs, mut seen) = (Vec::new(), Vec::new(), [0; 1 << MEMORY]);
        for start in (0..n).step_by(TILE) {
            let rows = start..n.min(start + TILE);
            entries.clear();
            for i in rows.clone() {
                entries.extend(row(i).map(|(j, value)| (i - start, j, value)));
            }
            let distances = entries.iter().map(|&(lane, j, _)| j.abs_diff(start + lane));
            matrix.bandwidth = distances.fold(matrix.bandwidth, usize::max).next_multiple_of(TILE);

            let slice = if rows.len() == TILE && by_diagonals(n, &entries, &mut runs).is_some() {
                let first = matrix.diagonals.len() as u32;
                for &(column, run) in &runs {
                    let run = matrix.store(run, &mut seen);
                    matrix.diagonals.push(Diagonal { column: column as u32, run });
                }
                Slice::Diagonals(first, matrix.diagonals.len() as u32)
            } else {
                let first = matrix.row_starts.len() as u32 - 1;
                for i in rows {
                    for (j, value) in row(i) {
                        matrix.columns.push(j as u32);
                        matrix.values.push(value);
                    }
                    matrix.row_starts.push(matrix.columns.len() as u32);
                }
                Slice::Rows(first)
            };
            matrix.slices.push(slice);
        }
        matrix.diagonals.shrink_to_fit();
        matrix.runs.shrink_to_fit();
        matrix.row_starts.shrink_to_fit();
        matrix.columns.shrink_to_fit();
        matrix.values.shrink_to_fit();
        matrix
    }

    /// The index of a run: that of an equal one if `seen`, a table by hash, still has it.
    fn store(&mut self, run: [V; TILE], seen: &mut [u32; 1 << MEMORY]) -> u32 {
        let words: &[u32] = bytemuck::cast_slice(&run);
        let mix = |hash: u32, word: &u32| (hash.rotate_left(5) ^ word).wrapping_mul(0x9e37_79b9);
        let index = &mut seen[(words.iter().fold(0, mix) >> (u32::BITS - MEMORY)) as usize];
        if self.runs.get(*index as usize).is_none_or(|known| known.0 != run) {
            *index = self.runs.len() as u32;
            self.runs.push(Run(run));
        }
        *index
    }
}

/// Sorts a slice's (lane, column, value) into `runs`, each with its first column. `None` if they
/// are too empty, or one sticks out of the matrix.
fn by_diagonals<V: Scalar>(
    n: usize,
    entries: &[(usize, usize, V)],
    runs: &mut Vec<(usize, [V; TILE])>,
) -> Option<()> {
    runs.clear();
    let mut place = 0;
    for &(lane, j, value) in entries {
        let column = j.checked_sub(lane).filter(|column| column + TILE <= n)?;
        // A row usually repeats the diagonals of the one before.
        place = if place + 1 < runs.len() { place + 1 } else { 0 };
        if runs.get(place).is_none_or(|run| run.0 != column) {
            place = runs.binary_search_by_key(&column, |run| run.0).unwrap_or_else(|place| {
                runs.insert(place, (column, [V::zero(); TILE]));
                place
            });
        }
        runs[place].1[lane] = value;
        if runs.len() * TILE > FILL * entries.len() {
            return None;
        }
    }
    Some(())
}
