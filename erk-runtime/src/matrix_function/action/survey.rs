//! Finds an interval that holds the spectrum tightly enough for a Chebyshev series, and checks hints.
//!
//! An end that is δ too far out costs a factor e^{hδ} of accuracy, and one too far in makes the
//! series diverge. Lanczos's process from a random vector closes in on both sides. Its Ritz values
//! lie inside the spectrum. Its vectors p_k(M)v have length 1, so an eigenvalue λ whose eigenvector
//! has the share γ of v obeys |p_k(λ)| ≤ 1/γ, which bounds λ from outside.

use std::ops::ControlFlow::{self, Break, Continue};

use super::product::{AnyProduct, Counted, product_not_finite};
use super::series::{self, MAX_DEGREE};
use super::spectrum::{Axis, Bracket, Interval, Spectrum};
use crate::error::{Error, ErrorKind};
use crate::kernel::{Buffer, accumulate};
use crate::matrix_function::Rates;
use crate::matrix_function::vectors::{normalise, random, reserve};
use crate::scalar::Scalar;

/// The chance that an eigenvector has less of a share in the random vector than is assumed.
const RISK: f64 = 1e-6;

/// The h·δ allowed at an end where the exponential is largest.
const SHARP: f64 = 1.5;

/// The share of the width that any end may be too far out by.
const SLACK: f64 = 0.15;

/// The state of the search. It only ever extends one fixed sequence, so an answer does not depend
/// on earlier questions.
#[derive(Clone)]
pub(super) struct Survey<T: Scalar> {
    spectrum: Spectrum,
    /// The (α, β) of each step.
    tridiagonal: Vec<(f64, f64)>,
    /// The last two Lanczos vectors.
    vectors: Option<[Buffer<T>; 2]>,
    /// What was known after certain numbers of steps.
    brackets: Vec<(usize, Bracket)>,
}

impl<T: Scalar> Survey<T> {
    pub(super) fn new(spectrum: Spectrum) -> Self {
        let brackets = vec![(0, spectrum.bracket)];
        Self { spectrum, tridiagonal: Vec::new(), vectors: None, brackets }
    }

    pub(super) fn axis(&self) -> Option<Axis> {
        self.spectrum.axis
    }

    /// From the entries if they are known, and otherwise from the hints and the largest growth in
    /// a few steps of the power method.
    pub(super) fn rates(&mut self, m: &mut AnyProduct<'_, T>) -> Rates {
        let Spectrum { axis, claim, .. } = self.spectrum;
        *self.spectrum.rates.get_or_insert_with(|| {
            let (whole, n) = (&m.whole(), m.dimension());
            let [mut v, mut w] = [random(whole, n, 0), Buffer::new(n)];
            let mut norm = 0.0;
            for _ in 0..8 {
                m.product(&v, &mut w);
                norm = normalise(whole, &mut w).max(norm);
                std::mem::swap(&mut v, &mut w);
            }
            // The power method comes from below.
            let norm = (1.1 * norm).min(claim.map_or(f64::INFINITY, Interval::reach));
            axis.map_or(Rates { norm, damping: norm, rotation: norm }, |axis| axis.rates(norm))
        })
    }

    /// An interval for functions of tM with t in `times`, if a series on it would be of use.
    pub(super) fn enclose(
        &mut self,
        m: &mut Counted<'_, T>,
        pool: &mut Vec<Buffer<T>>,
        times: Interval,
    ) -> Result<Option<(Axis, Interval)>, Error> {
        let Some(axis) = self.spectrum.axis else {
            return Ok(None);
        };
        for rung in 0.. {
            if rung == self.brackets.len() {
                self.refine(m, axis, &mut reserve(pool, 1, m.matrix.dimension())[0])?;
            }
            let (steps, bracket) = self.brackets[rung];
            let seen = (&self.tridiagonal[..steps], bracket);
            if let Break(interval) = judge(&self.spectrum, axis, seen, times, T::EPS)? {
                return Ok(interval.map(|interval| (axis, interval)));
            }
        }
        Ok(None)
    }

    /// Takes an eighth more steps, and records the bracket that they give.
    fn refine(
        &mut self,
        m: &mut Counted<'_, T>,
        axis: Axis,
        w: &mut Buffer<T>,
    ) -> Result<(), Error> {
        let [previous, v] = match &mut self.vectors {
            Some(vectors) => vectors,
            vectors => {
                let pair = [1, 0].map(|seed| random(m.whole, w.len(), seed));
                if self.spectrum.hinted {
                    check_symmetry(m, axis, &pair, w)?;
                }
                vectors.insert(pair)
            }
        };
        for _ in 0..1 + self.tridiagonal.len() / 8 {
            let beta = self.tridiagonal.last().map_or(0.0, |&(_, beta)| beta);
            m.poll()?;
            m.product(v, w);
            accumulate(w, 1.0, &[T::narrow((-axis.parity() * beta).into())], &[previous]);
            let alpha = m.whole.inner(v, w);
            accumulate(w, 1.0, &[T::narrow(-alpha)], &[v]);
            let beta = normalise(m.whole, w);
            if !beta.is_finite() {
                return Err(product_not_finite());
            }
            self.tridiagonal.push((axis.coordinate(alpha), beta));
            std::mem::swap(previous, v);
            std::mem::swap(v, w);
            if beta == 0.0 {
                break;
            }
        }
        let ends = |growth| Interval {
            low: -end(&self.tridiagonal, -1.0, growth),
            high: end(&self.tridiagonal, 1.0, growth),
        };
        let (ritz, (_, known)) = (ends(0.0), self.brackets[self.brackets.len() - 1]);
        let inner = known.inner.with(ritz.low).with(ritz.high);
        let outer = known.outer.intersection(ends((m.dimension() as f64).sqrt() / RISK));
        self.brackets.push((self.tridiagonal.len(), Bracket { inner, outer }));
        Ok(())
    }
}

/// The interval for `times`, or that there is none, unless the search must go on from these steps.
#[inline(never)]
fn judge(
    spectrum: &Spectrum,
    axis: Axis,
    (tridiagonal, Bracket { inner, outer }): (&[(f64, f64)], Bracket),
    times: Interval,
    epsilon: f64,
) -> Result<ControlFlow<Option<Interval>>, Error> {
    let (Spectrum { hinted, claim, .. }, steps, time) =
        (*spectrum, tridiagonal.len(), times.reach());
    if inner == Interval::EMPTY {
        return Ok(Continue(()));
    }
    let rounding = 16.0 * epsilon * inner.reach();
    let degree = series::degree(axis, time * inner.width() / 2.0, epsilon);
    let Some(degree) = degree.filter(|_| time * rounding < SHARP) else { return Ok(Break(None)) };
    let outer = match claim {
        Some(claim) => outer.intersection(checked(claim, inner, rounding)?),
        None => outer,
    };
    let loose = (SLACK * inner.width()).max(0.01 / time).max(rounding);
    let allowed = |grows: bool| match axis {
        Axis::Real if grows => loose.min(SHARP / time),
        _ => loose,
    };
    // To stand for a series, a claim must survive a polynomial of a higher degree.
    let least_steps = match claim {
        Some(_) => 2 * degree,
        None if hinted => degree / 2,
        None => 0,
    };
    let exhausted = tridiagonal.last().is_some_and(|step| step.1 == 0.0);
    let settled = inner.low - outer.low <= allowed(times.low < 0.0)
        && outer.high - inner.high <= allowed(times.high > 0.0);
    if exhausted || (settled && steps >= least_steps) {
        return Ok(Break(Some(outer.with(inner.low).with(inner.high))));
    }
    Ok(if steps > 2 * MAX_DEGREE { Break(None) } else { Continue(()) })
}

/// The least t beyond all Ritz values of sign·M at which some |p_k| reaches `growth`.
#[inline(never)]
fn end(tridiagonal: &[(f64, f64)], sign: f64, growth: f64) -> f64 {
    let beyond = |t: f64| {
        let (mut coupling, mut p, mut reached) = (0.0, 1.0, false);
        for &(alpha, beta) in tridiagonal {
            // Sturm: all pivots of t − T are positive exactly when t exceeds T's eigenvalues.
            let pivot = t - sign * alpha - coupling;
            if pivot <= 0.0 {
                return false;
            }
            coupling = beta * (beta / pivot);
            p *= pivot / beta;
            reached |= p >= growth;
        }
        reached
    };
    let size = tridiagonal.iter().map(|(alpha, beta)| alpha.abs() + beta).fold(0.0, f64::max);
    let (mut low, mut high) = (-2.0 * size, (3.0 + growth) * size);
    for _ in 0..96 {
        let middle = (low + high) / 2.0;
        *(if beyond(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

/// The claim, unless the spectrum is known to reach outside it.
fn checked(claim: Interval, inner: Interval, rounding: f64) -> Result<Interval, Error> {
    let slack = 64.0 * rounding;
    if inner.low >= claim.low - slack && inner.high <= claim.high + slack {
        return Ok(claim);
    }
    let found = if inner.low < claim.low - slack { inner.low } else { inner.high };
    let Interval { low, high } = claim;
    let message = format!(
        "M's spectrum was said to lie in [{low:e}, {high:e}], but it reaches {found:e} or \
         further; widen the bounds or leave them out"
    );
    Err(Error::new(ErrorKind::InvalidOperator, message))
}

/// Compares ⟨x, My⟩ with ⟨Mx, y⟩ for random x and y.
fn check_symmetry<T: Scalar>(
    m: &mut Counted<'_, T>,
    axis: Axis,
    [x, y]: &[Buffer<T>; 2],
    w: &mut Buffer<T>,
) -> Result<(), Error> {
    let mut probe = |x: &Buffer<T>, y: &Buffer<T>| {
        m.product(y, w);
        (m.whole.inner(x, w), m.whole.euclidean(w))
    };
    let ((forth, size), (back, other_size)) = (probe(x, y), probe(y, x));
    if !(size + other_size).is_finite() {
        return Err(product_not_finite());
    }
    let rounding = T::EPS * (size + other_size) / (m.dimension() as f64).sqrt();
    if (forth - axis.parity() * back.conj()).norm() <= 200.0 * rounding {
        return Ok(());
    }
    let hint = match axis {
        Axis::Real => "symmetric",
        Axis::Imaginary => "skew-Hermitian",
    };
    let message = format!("M was said to be {hint}, but its products are not; leave the hint out");
    Err(Error::new(ErrorKind::InvalidOperator, message))
}
