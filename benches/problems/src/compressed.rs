//! The peers' product by a sparse matrix.

use nalgebra_sparse::CsrMatrix;

/// Compressed rows with columns of half the width, as SciPy holds them: a product is bound by memory.
pub(crate) struct Compressed {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Compressed {
    pub fn new(m: &CsrMatrix<f64>) -> Self {
        let columns = m.col_indices().iter().map(|&j| j as u32).collect();
        Self { starts: m.row_offsets().to_vec(), columns, values: m.values().to_vec() }
    }

    /// out += My.
    pub fn add_product(&self, y: &[f64], out: &mut [f64]) {
        for (out, row) in out.iter_mut().zip(self.starts.windows(2)) {
            let entries = self.values[row[0]..row[1]].iter().zip(&self.columns[row[0]..row[1]]);
            *out = entries.fold(*out, |sum, (w, &j)| sum + w * y[j as usize]);
        }
    }
}
