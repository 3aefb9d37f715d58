//! The eigenvalues of M and the tables of their functions, for the operators that know them.

use num_complex::Complex;
use num_traits::Float;

use crate::error::{Error, ErrorKind};
use crate::kernel::{Buffer, Diagonals, threads};
use crate::matrix_function::Rates;
use crate::matrix_function::phi::{Argument, phis};
use crate::precompiled::precompiled;
use crate::scalar::{Element, Scalar};
use crate::term::{Function, Phi};
use crate::whole::Whole;

/// The number of eigenvalues that a thread tabulates at a time.
const JOB: usize = 1024;
/// The nanoseconds that the φ functions of one number take.
const PHI_COST: usize = 30;

/// Finite eigenvalues, at least one on some rank.
#[derive(Debug)]
pub(super) struct Eigenvalues<T: Scalar> {
    /// Λ alone.
    diagonal: Diagonals<T>,
    len: usize,
    rates: Rates,
}

impl<T: Scalar> Eigenvalues<T> {
    /// A set-up costs as much as some tens of steps.
    pub const RUNGS: u32 = 2;

    /// Checks this rank's `values`; `name` is what errors call one.
    pub fn new(values: &[T], name: &str, whole: &Whole) -> Result<Self, Error> {
        precompiled!(
            T: Scalar,
            Eigenvalues::<T>::checked,
            fn(&[T], &str, &Whole) -> Result<Eigenvalues<T>, Error>
        )(values, name, whole)
    }

    fn checked(values: &[T], name: &str, whole: &Whole) -> Result<Self, Error> {
        if whole.dimension(values.len()) == 0 {
            let message = format!("M is empty: it needs at least one {name}");
            return Err(Error::new(ErrorKind::InvalidOperator, message));
        }
        whole.on_all(values.iter().position(|x| !x.widen().is_finite()).map_or(Ok(()), |i| {
            let (z, i) = (values[i].widen(), whole.offset() + i);
            let value = if T::COMPLEX { z.to_string() } else { z.re.to_string() };
            Err(Error::new(
                ErrorKind::InvalidOperator,
                format!("M is not finite: its {name} at index {i} is {value}"),
            ))
        }))?;
        let rates = Rates::of_eigenvalues(values.iter().map(|x| x.widen())).over(whole);
        Ok(Self { diagonal: Diagonals::new(values), len: values.len(), rates })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn rates(&self) -> Rates {
        self.rates
    }

    /// out = Λ·v.
    pub fn multiply(&self, v: &Buffer<T>, out: &mut Buffer<T>) {
        self.diagonal.apply(out, &[(0, 1.0, v)]);
    }

    /// Each of the `functions` of hΛ. Overflow leaves infinities.
    pub fn tabulate(&self, functions: &[Function], h: f64) -> Diagonals<T> {
        precompiled!(
            T: Scalar,
            Eigenvalues::<T>::tables,
            fn(&Eigenvalues<T>, &[Function], f64) -> Diagonals<T>
        )(self, functions, h)
    }

    fn tables(&self, functions: &[Function], h: f64) -> Diagonals<T> {
        let nodes = Node::all(functions);
        match &self.diagonal {
            Diagonals::Real(values) => {
                Diagonals::Real(tabulate(&values[0], functions.len(), &nodes, h, real_part))
            }
            Diagonals::Complex(values) if const { T::COMPLEX } => {
                Diagonals::Complex(tabulate(&values[0], functions.len(), &nodes, h, |z| z))
            }
            Diagonals::Complex(_) => unreachable!("a real state has real eigenvalues"),
        }
    }
}

fn real_part(z: Complex<f64>) -> f64 {
    z.re
}

/// The terms that one evaluation of φ₀ … φ_top serves, each with the index of its function.
struct Node {
    node: f64,
    top: usize,
    terms: Vec<(usize, Phi)>,
}

impl Node {
    fn all(functions: &[Function]) -> Vec<Self> {
        let mut terms: Vec<_> = (functions.iter().enumerate())
            .flat_map(|(i, function)| function.terms.iter().map(move |&phi| (i, phi)))
            .collect();
        crate::short::sort(&mut terms, |a, b| a.1.node < b.1.node);
        let node = |terms: &[(usize, Phi)]| Self {
            node: terms[0].1.node,
            top: terms.iter().fold(0, |top, (_, phi)| top.max(phi.k)),
            terms: terms.to_vec(),
        };
        terms.chunk_by(|a, b| a.1.node == b.1.node).map(node).collect()
    }
}

/// `count` tables, summed in the type `Z` and rounded once.
fn tabulate<E: Scalar, Z: Argument>(
    values: &[E],
    count: usize,
    nodes: &[Node],
    h: f64,
    argument: impl Fn(Complex<f64>) -> Z + Sync,
) -> Vec<Buffer<E>> {
    let mut tables: Vec<_> = (0..count).map(|_| Buffer::new(values.len())).collect();
    let mut pieces: Vec<_> = tables.iter_mut().map(|table| table.chunks_mut(JOB)).collect();
    let jobs = (values.chunks(JOB))
        .map(|values| (values, pieces.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>()));
    threads::for_each(
        threads::for_cost(values.len() * nodes.len() * PHI_COST),
        jobs,
        |(values, mut out)| {
            let mut sums = vec![Z::from(0.0); count];
            for (i, value) in values.iter().enumerate() {
                for node in nodes {
                    let phi = phis(argument(value.widen() * (node.node * h)), node.top);
                    for &(function, Phi { k, weight, .. }) in &node.terms {
                        sums[function] = sums[function] + phi[k] * weight;
                    }
                }
                for (out, sum) in out.iter_mut().zip(&mut sums) {
                    out[i] = without_subnormals(std::mem::replace(sum, Z::from(0.0)).into());
                }
            }
        },
    );
    tables
}

/// The nearest scalar with no subnormal part, since such a factor would slow every step.
fn without_subnormals<E: Scalar>(z: Complex<f64>) -> E {
    let least = E::Real::min_positive_value().widen().re;
    let flush = |x: f64| if x.abs() < least { 0.0 } else { x };
    E::narrow(Complex::new(flush(z.re), flush(z.im)))
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;

    use super::*;

    const fn phi(k: usize, node: f64, weight: f64) -> Phi {
        Phi { k, node, weight }
    }

    const FUNCTIONS: [Function; 2] = [
        Function { terms: Cow::Borrowed(&[phi(0, 1.0, 1.0)]), uses: 1 },
        Function {
            terms: Cow::Borrowed(&[phi(1, -0.5, 2.0), phi(1, 1.0, 1.0), phi(2, 1.0, -3.0)]),
            uses: 1,
        },
    ];

    fn tables<T: Scalar>(values: &[T], h: f64) -> Diagonals<T> {
        Eigenvalues::new(values, "entry", &Whole::default()).unwrap().tabulate(&FUNCTIONS, h)
    }

    #[test]
    fn tables_hold_the_sums() {
        let values = [Complex::new(-3.0, 8.0), Complex::new(2.0, 0.0)];
        let Diagonals::Complex(tables) = tables(&values, 0.5) else { panic!("real tables") };
        let phi1 = |z: Complex<f64>| (z.exp() - 1.0) / z;
        for (i, z) in values.map(|value| 0.5 * value).into_iter().enumerate() {
            let expected = 2.0 * phi1(-0.5 * z) + phi1(z) - 3.0 * (phi1(z) - 1.0) / z;
            assert!((tables[0][i] - z.exp()).norm() < 1e-15);
            assert!((tables[1][i] - expected).norm() < 1e-14);
        }
    }

    #[test]
    fn tables_keep_tiny_numbers_but_no_subnormal_ones() {
        let values = [-494.08845191, -1440.0];
        let Diagonals::Real(double) = tables::<f64>(&values, 0.5) else { panic!() };
        assert!((double[0][0] / 5.12927379307e-108 - 1.0).abs() < 1e-11);
        assert_eq!(double[0][1], 0.0);
        let Diagonals::Real(single) = tables(&[-80.0f32, -95.0], 1.0) else { panic!() };
        assert_eq!(single[0][..2], [(-80.0f64).exp() as f32, 0.0]);
    }

    #[test]
    fn bad_values_are_named() {
        let message = |values: &[f32]| {
            Eigenvalues::new(values, "entry", &Whole::default()).unwrap_err().to_string()
        };
        assert_eq!(message(&[]), "M is empty: it needs at least one entry");
        assert_eq!(message(&[1.0, f32::NAN]), "M is not finite: its entry at index 1 is NaN");
        let error =
            Eigenvalues::new(&[Complex::new(0.0, f64::INFINITY)], "entry", &Whole::default())
                .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidOperator);
    }
}
