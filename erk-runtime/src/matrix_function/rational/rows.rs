//! The entries of M as a real matrix, which is what gets factorised.

use num_complex::Complex;

/// A real square matrix in compressed rows.
#[derive(Clone)]
pub struct Rows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Rows {
    /// `row(i, visit)` visits each (j, m_ij) once. If the state is `complex`, an entry a + ib
    /// becomes the block [[a, −b], [b, a]]. There are about `entries` of them. `None` if
    /// the rows cannot be counted in 32 bits.
    pub(crate) fn new(
        n: usize,
        (complex, entries): (bool, usize),
        row: impl Fn(usize, &mut dyn FnMut(usize, Complex<f64>)),
    ) -> Option<Self> {
        let parts = 1 + usize::from(complex);
        u32::try_from(parts * n + 1).ok()?;
        let mut rows = Self {
            starts: Vec::with_capacity(parts * n + 1),
            columns: Vec::with_capacity(entries),
            values: Vec::with_capacity(entries),
        };
        rows.starts.push(0);
        for i in 0..n {
            for part in 0..parts {
                row(i, &mut |j, z| {
                    let block = [[z.re, -z.im], [z.im, z.re]];
                    for (column, &value) in (parts * j..).zip(&block[part][..parts]) {
                        if value != 0.0 {
                            rows.columns.push(column as u32);
                            rows.values.push(value);
                        }
                    }
                });
                rows.starts.push(rows.columns.len());
            }
        }
        Some(rows)
    }

    pub(super) fn dimension(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn entries(&self) -> usize {
        self.values.len()
    }

    /// The pairs (j, m_ij) that are not zero.
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let range = self.starts[i]..self.starts[i + 1];
        let columns = self.columns[range.clone()].iter().map(|&j| j as usize);
        columns.zip(self.values[range].iter().copied())
    }

    /// ‖M‖ in the maximum norm, and √‖|M|²‖. Both bound the eigenvalues, the second far better for
    /// a wave equation written as a first-order system.
    pub(super) fn norm_and_radius(&self) -> (f64, f64) {
        let rows = || (0..self.dimension()).map(|i| self.row(i));
        let sums: Vec<f64> = rows().map(|row| row.map(|(_, x)| x.abs()).sum()).collect();
        let norm = sums.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let squares = rows().map(|row| row.map(|(j, x)| x.abs() * (sums[j] / norm)).sum());
        (norm, norm.sqrt() * squares.fold(f64::MIN_POSITIVE, f64::max).sqrt())
    }
}
