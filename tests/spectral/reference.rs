//! Solutions that owe nothing to erk: explicit matrices and the classical Runge–Kutta method.

use erk::Complex;

pub type C = Complex<f64>;

/// The largest of the `errors`; NaN if one is.
pub fn largest(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

/// The largest difference between the `found` values and the `expected` ones.
pub fn distance<T: Copy + Into<C>>(found: &[T], expected: &[C]) -> f64 {
    assert_eq!(found.len(), expected.len());
    largest(found.iter().zip(expected).map(|(&found, expected)| (found.into() - expected).norm()))
}

/// The solution of y′ = `slope(y)` at time `end`.
pub fn classical(mut y: Vec<C>, end: f64, steps: usize, slope: impl Fn(&[C]) -> Vec<C>) -> Vec<C> {
    let h = end / steps as f64;
    let add =
        |y: &[C], h: f64, k: &[C]| y.iter().zip(k).map(|(y, k)| y + h * k).collect::<Vec<_>>();
    for _ in 0..steps {
        let mut k = slope(&y);
        let mut next = add(&y, h / 6.0, &k);
        for (node, weight) in [(0.5, 3.0), (0.5, 3.0), (1.0, 6.0)] {
            k = slope(&add(&y, node * h, &k));
            next = add(&next, h / weight, &k);
        }
        y = next;
    }
    y
}

/// The matrix that multiplies each of some orthogonal modes by its factor.
pub struct Matrix(Vec<Vec<C>>);

impl Matrix {
    /// `mode(k, j)` is the value at point j of `n`, for each of the `wavenumbers` k.
    pub fn new(
        wavenumbers: impl Iterator<Item = i32>,
        n: usize,
        mode: impl Fn(f64, f64) -> C,
        factor: impl Fn(f64) -> C,
    ) -> Self {
        let mut rows = vec![vec![C::ZERO; n]; n];
        for k in wavenumbers.map(f64::from) {
            let values: Vec<_> = (0..n).map(|j| mode(k, j as f64)).collect();
            let weight = factor(k) / values.iter().map(C::norm_sqr).sum::<f64>();
            for (row, a) in rows.iter_mut().zip(&values) {
                row.iter_mut().zip(&values).for_each(|(entry, b)| *entry += weight * a * b.conj());
            }
        }
        Self(rows)
    }

    /// Its action at index `i` of `u`, along the axis whose neighbours are `step` apart.
    pub fn at(&self, u: &[C], i: usize, step: usize) -> C {
        let place = i / step % self.0.len();
        let line = u[i - place * step..].iter().step_by(step);
        self.0[place].iter().zip(line).map(|(entry, u)| entry * u).sum()
    }
}
