//! The benchmark problems, y′ = My + f(y) + g(t). Every Rust solver calls the f defined here, and no
//! solver under test has a part in the reference solutions.

mod allen_cahn;
mod compressed;
pub mod coupled;
mod lines;
mod long;
mod nls;
mod packed;
mod periodic;
mod reference;
mod sparse;
mod wind;

pub use allen_cahn::AllenCahn;
pub use lines::Lines;
pub use long::Long;
pub use nls::{Nls, NlsFourier};
pub use packed::{Aligned, Packed};
pub use periodic::Periodic;
pub use reference::{distance, reference};
pub use sparse::Sparse2d;
pub use wind::Wind;

/// A matrix entry: row, column and value.
pub type Entry = (usize, usize, f64);

/// An initial value problem on [0, end].
pub trait System {
    /// Names the problem in file names and to the Python peers.
    fn name(&self) -> String;
    fn initial(&self) -> Vec<f64>;
    fn end(&self) -> f64;
    /// The entries of M that may be other than zero.
    fn entries(&self) -> Vec<Entry>;
    /// out += My.
    fn add_product(&self, y: &[f64], out: &mut [f64]);
    /// out = f(y).
    fn f(&self, y: &[f64], out: &mut [f64]);

    /// out = My + f(y).
    #[inline]
    fn rhs(&self, y: &[f64], out: &mut [f64]) {
        self.f(y, out);
        self.add_product(y, out);
    }

    /// out += g(t). Most problems have none.
    #[inline]
    fn add_forcing(&self, _t: f64, _out: &mut [f64]) {}

    /// out = My + f(y) + g(t), which is what a classical solver sees.
    #[inline]
    fn rhs_at(&self, t: f64, y: &[f64], out: &mut [f64]) {
        self.rhs(y, out);
        self.add_forcing(t, out);
    }

    /// The values on which a state's error is measured.
    fn observe(&self, y: &[f64]) -> Vec<f64> {
        y.to_vec()
    }
}

/// A system with an exact Jacobian, for the implicit methods.
pub trait Jacobian: System {
    /// Visits the entries of ∂f/∂y. In a sparse problem they lie among those of M.
    fn f_prime(&self, y: &[f64], visit: &mut dyn FnMut(Entry));

    /// out = (∂f/∂y)·v.
    fn f_prime_times(&self, y: &[f64], v: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.f_prime(y, &mut |(i, j, value)| out[i] += value * v[j]);
    }
}

/// Every entry of a dense matrix.
pub fn dense_entries(m: &nalgebra::DMatrix<f64>) -> Vec<Entry> {
    m.iter().enumerate().map(|(k, &x)| (k % m.nrows(), k / m.nrows(), x)).collect()
}
