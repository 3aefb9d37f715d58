//! Functions of hM applied to vectors with nothing but products by M.
//!
//! If the spectrum lies on the real or the imaginary axis, a whole stage is one Chebyshev
//! recurrence ([`chebyshev`]) on an interval that [`survey`] finds. Any other M, and any stage that
//! the recurrence cannot vouch for, takes Krylov substeps ([`krylov`]).

mod arnoldi;
mod chebyshev;
mod krylov;
mod projection;
mod series;
mod spectrum;
mod stage;
mod survey;
#[cfg(test)]
mod tests;

use num_traits::Float;

use self::chebyshev::Clenshaw;
pub(crate) use self::chebyshev::Recurrence;
use self::krylov::Krylov;
use self::series::Expansion;
pub(crate) use self::spectrum::{Axis, Interval, Spectrum};
use self::stage::{Source, Stage};
use self::survey::Survey;
use crate::error::{Error, ErrorKind};
use crate::kernel::Buffer;
use crate::kernel::update::accumulate;
use crate::matrix_function::{Rates, Tally};
use crate::scalar::{Element, Scalar};
use crate::term::{Function, PerTerm, Term};

/// The least relative error that is asked of an action, in units of rounding.
const LEAST_TOLERANCE: f64 = 4.0;

/// A square matrix that can multiply a vector.
pub trait Product {
    /// The type of the vector's components.
    type Scalar: Scalar;

    /// Whether a product costs more than dozens of inner products, as a dense one does.
    const DEAR: bool = false;

    /// The number of rows, at least 1.
    fn dimension(&self) -> usize;

    /// out = M·v.
    fn product(&mut self, v: &Buffer<Self::Scalar>, out: &mut Buffer<Self::Scalar>);

    /// out = gain·M·v + Σ weight·vector. It is worth overriding where this can be one pass.
    fn product_plus(
        &mut self,
        (gain, v): (f64, &Buffer<Self::Scalar>),
        (weights, vectors): (&[Self::Scalar], &[&[Self::Scalar]]),
        out: &mut Buffer<Self::Scalar>,
    ) {
        self.product(v, out);
        accumulate(out, gain, weights, vectors);
    }

    /// Runs the passes of `recurrence`, the first from `v` into `out`, the next back, and so on.
    /// It is worth overriding where the product can be fused with the update.
    fn recur(
        &mut self,
        recurrence: &Recurrence<'_, Self::Scalar>,
        [mut v, mut out]: [&mut Buffer<Self::Scalar>; 2],
        scratch: &mut Buffer<Self::Scalar>,
    ) {
        for pass in 0..recurrence.passes() {
            self.product(v, scratch);
            recurrence.update(pass).apply(scratch, v, out);
            std::mem::swap(&mut v, &mut out);
        }
    }
}

/// A [`Product`] that counts its uses, so that each reaches a [`Tally`].
#[derive(Clone)]
struct Counted<P> {
    matrix: P,
    products: u64,
}

impl<T: Scalar, P: Product<Scalar = T>> Counted<P> {
    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        self.products += 1;
        self.matrix.product(v, out);
    }
}

/// The least length that a vector can be divided by.
fn least<T: Scalar>() -> f64 {
    T::Real::min_positive_value().widen().re
}

fn product_not_finite() -> Error {
    Error::new(
        ErrorKind::InvalidOperator,
        "the product of M and a finite vector is infinite or NaN",
    )
}

/// The first `count` vectors of `pool`, which grows to hold them.
fn reserve<T: Scalar>(pool: &mut Vec<Buffer<T>>, count: usize, n: usize) -> &mut [Buffer<T>] {
    if pool.len() < count {
        pool.resize_with(count, || Buffer::new(n));
    }
    &mut pool[..count]
}

/// The engine that applies functions of hM by their action.
#[derive(Clone)]
pub struct Action<P: Product> {
    m: Counted<P>,
    tolerance: f64,
    pool: Vec<Buffer<P::Scalar>>,
    survey: Survey<P::Scalar>,
    clenshaw: Clenshaw<P::Scalar>,
    krylov: Krylov<P::Scalar>,
}

/// A method's functions at one step size.
pub struct Tables {
    functions: Vec<Function>,
    h: f64,
    /// The distinct nodes, furthest from zero first.
    nodes: Vec<f64>,
    /// `None` if only Krylov substeps will do.
    expansion: Option<Expansion>,
}

impl Tables {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + self.expansion.as_ref().map_or(0, Expansion::bytes)
    }
}

fn distinct_nodes(functions: &[Function]) -> Vec<f64> {
    let mut nodes: Vec<f64> =
        functions.iter().flat_map(|f| &*f.terms).map(|phi| phi.node).collect();
    nodes.sort_by(|a, b| b.abs().total_cmp(&a.abs()).then(a.total_cmp(b)));
    nodes.dedup();
    nodes
}

impl<T: Scalar, P: Product<Scalar = T>> Action<P> {
    pub(crate) fn new(matrix: P, spectrum: Spectrum) -> Self {
        Self {
            m: Counted { matrix, products: 0 },
            tolerance: LEAST_TOLERANCE * T::EPS,
            pool: Vec::new(),
            survey: Survey::new(spectrum),
            clenshaw: Clenshaw::new(),
            krylov: Krylov::new(P::DEAR),
        }
    }

    /// A rough count of the products that one step of size `h` takes, at the present tolerance.
    pub(crate) fn products_per_step(&mut self, functions: &[Function], h: f64) -> f64 {
        let norm = self.rates().norm;
        let products = |node: f64| {
            let at_node = functions.iter().filter(|f| f.terms.iter().any(|phi| phi.node == node));
            let stages = at_node.map(|f| f.uses).max().unwrap_or(0);
            let reach = (node * h * norm).abs();
            let each = match self.survey.axis() {
                Some(Axis::Real) => series::degree(Axis::Real, reach / 2.0, self.tolerance),
                Some(Axis::Imaginary) => series::degree(Axis::Imaginary, reach, self.tolerance),
                None => None,
            };
            stages as f64 * each.map_or(reach - self.tolerance.ln() / 2.0, |degree| degree as f64)
        };
        distinct_nodes(functions).into_iter().map(products).sum()
    }

    /// `sources` and `vectors` are room, with a place for each term.
    #[inline(never)]
    fn evaluate<'a>(
        &mut self,
        tables: &Tables,
        out: &mut Buffer<T>,
        terms: &'a [Term<'a, Buffer<T>>],
        (sources, vectors): (&'a mut [Source], &mut [&'a [T]]),
    ) -> Result<(), Error> {
        let Some(mut stage) = Stage::new(terms, sources, self.tolerance) else {
            out.fill(T::narrow(f64::NAN.into()));
            return Ok(());
        };
        if let Some(expansion) = &tables.expansion {
            let work = reserve(&mut self.pool, 2, out.len());
            if self.clenshaw.evaluate(&mut self.m, expansion, &mut stage, vectors, work, out) {
                return Ok(());
            }
        }
        let work = reserve(&mut self.pool, krylov::vectors(out.len()), out.len());
        stage.chain(tables, work, out, |combination| self.krylov.advance(&mut self.m, combination))
    }

    pub(crate) fn dimension(&self) -> usize {
        self.m.matrix.dimension()
    }

    pub(crate) fn rates(&mut self) -> Rates {
        self.survey.rates(&mut self.m.matrix)
    }

    /// Starts a solve, at full precision.
    pub(crate) fn begin(&mut self) {
        self.set_tolerance(0.0);
        self.m.products = 0;
        self.clenshaw.begin();
    }

    pub(crate) fn set_tolerance(&mut self, relative: f64) {
        self.tolerance = relative.max(LEAST_TOLERANCE * T::EPS);
    }

    pub(crate) fn tabulate(&mut self, functions: &[Function], h: f64) -> Result<Tables, Error> {
        let nodes = distinct_nodes(functions);
        let times = Interval::hull(nodes.iter().map(|node| node * h).chain([0.0]));
        let segment = self.survey.enclose(&mut self.m, &mut self.pool, times)?;
        let expansion =
            segment.and_then(|(axis, interval)| Expansion::new::<T>(functions, h, axis, interval));
        Ok(Tables { functions: functions.to_vec(), h, nodes, expansion })
    }

    pub(crate) fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        self.m.matrix.product(v, out);
    }

    pub(crate) fn apply(
        &mut self,
        tables: &Tables,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
        tally: &mut Tally,
    ) {
        if tally.failure.is_none() {
            let mut sources = PerTerm::from_elem(Source::default(), terms.len());
            let mut vectors = PerTerm::from_elem(&[][..], terms.len());
            tally.failure = self.evaluate(tables, out, terms, (&mut sources, &mut vectors)).err();
        }
        tally.products += std::mem::take(&mut self.m.products);
    }
}
