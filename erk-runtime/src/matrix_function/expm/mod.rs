//! The exponential and the φ functions of a dense matrix, for all of a method's nodes at once.
//!
//! Small multiples of M come from a Taylor [`series`], and a [`chain`] of additions, of which
//! squaring is one, leads from them to the nodes.

mod balance;
mod chain;
mod complex_form;
mod depth;
mod rungs;
mod series;
mod squaring;
mod store;
#[cfg(test)]
mod tests;
mod value;

use std::borrow::Cow;

use self::balance::{EXTREME, Scaling};
use self::chain::{Chain, Link};
pub(crate) use self::complex_form::fold;
pub(crate) use self::rungs::Rungs;
use self::series::Series;
pub(crate) use self::squaring::Squaring;
use self::store::Store;
use self::value::Value;
use crate::error::Error;
use crate::kernel::{Factor, Shape, Square};
use crate::term::Function;

/// Up to this many rows, the powers of M take little room, and a product costs less than its call.
const TINY: usize = 8;

/// All the powers of a tiny M that a series can need. They serve every step size.
#[derive(Debug)]
pub(crate) struct Powers {
    /// M is this multiple of the series' X.
    scale: f64,
    series: Series,
}

impl Powers {
    /// Those of the matrix that `m` gives, if one of this `shape` is tiny.
    pub fn new(shape: Shape, m: impl FnOnce() -> Square, epsilon: f64) -> Option<Self> {
        let mut m = (shape.rows() <= TINY).then(m)?;
        let (scale, left) = (Scaling::new(&mut m, 0.0).scale, &mut Factor::new(shape));
        let mut series = Series::new(m, [0.0, f64::MAX], 1, epsilon / 4.0, left).ok()?;
        series.complete(series.reach(1).min(f64::MAX), left).ok()?;
        Some(Self { scale, series })
    }

    /// Whether hM needs no balancing.
    pub fn serve(&self, h: f64) -> bool {
        h.abs() * self.scale < EXTREME / 2.0
    }

    /// As [`evaluate`], for an `h` that they [`serve`](Self::serve).
    pub fn evaluate(
        &self,
        functions: &[Function],
        h: f64,
        emit: &mut dyn FnMut(usize, &Square),
    ) -> Result<(), Error> {
        let Some(Extent { highest, largest, .. }) = Extent::of(functions) else { return Ok(()) };
        let (series, step) = (&self.series, h * self.scale);
        if step.abs() * largest > series.reach(highest) {
            let (series, left) = (Cow::Borrowed(series), Factor::new(series.shape()));
            return from_series(series, left, functions, [h, step], &mut |index, function| {
                emit(index, function)
            });
        }
        series.sums((functions, step), series.degree(step * largest, 0), emit);
        Ok(())
    }
}

/// Hands each of `functions` of h·m to `emit` with its index, in no set order. Series are cut
/// off for a precision of `epsilon`.
pub(crate) fn evaluate(
    mut m: Square,
    functions: &[Function],
    h: f64,
    epsilon: f64,
    emit: &mut dyn FnMut(usize, &Square),
) -> Result<(), Error> {
    if let Some(folded) = fold(m.shape(), |j| m.column(j)) {
        return evaluate(folded, functions, h, epsilon, &mut |index, function| {
            complex_form::unfold(function, &mut m);
            emit(index, &m);
        });
    }
    let Some(Extent { highest, least, largest }) = Extent::of(functions) else { return Ok(()) };
    let (mut left, scaling) = (Factor::new(m.shape()), Scaling::new(&mut m, h));
    let step = h * scaling.scale;
    let times = [least, largest].map(|node| node * step.abs());
    let series = Series::new(m, times, highest, epsilon / 4.0, &mut left)?;
    from_series(Cow::Owned(series), left, functions, [h, step], &mut |index, function| {
        scaling.restore(function);
        emit(index, function);
    })
}

/// Emits the `functions` of hM = step·X. A borrowed series has all its powers.
fn from_series(
    mut series: Cow<'_, Series>,
    mut left: Factor,
    functions: &[Function],
    [h, step]: [f64; 2],
    emit: &mut dyn FnMut(usize, &mut Square),
) -> Result<(), Error> {
    let Some(Extent { highest, largest, .. }) = Extent::of(functions) else { return Ok(()) };
    let shape = series.shape();
    // No norm of the scaled matrix is above twice its rows.
    if !(step * largest * 2.0 * shape.rows() as f64).is_finite() {
        return Err(value::overflow(h));
    }
    // Below the normal numbers, a step is too short to be cut up.
    let reach = series.reach(highest).max(f64::MIN_POSITIVE) / step.abs();
    let chain = Chain::new(functions, reach);
    let longest = chain.starts().fold(0.0, |longest, link| link.node.abs().max(longest));
    let mut starts = chain.starts().count();
    if let Cow::Owned(series) = &mut series {
        series.prepare(step * longest, highest, starts, &mut left)?;
    }
    let start = &mut |link: &Link, value: &mut Value, store: &mut Store| {
        let Store { left, spare, free, .. } = store;
        series.evaluate(step * link.node, link.orders, &mut value.phi, left, spare)?;
        starts -= 1;
        if let (0, Cow::Owned(series)) = (starts, &mut series) {
            series.give_up_powers(free);
        }
        Ok(())
    };
    Store::new(&chain, left).follow(&chain, (functions, h), start, emit)
}

/// About how many products `functions` take if hM has this norm, unless it is infinite.
pub(crate) fn products(functions: &[Function], norm: f64) -> Option<u32> {
    let Extent { highest, largest, .. } = Extent::of(functions)?;
    let chain = || Chain::new(functions, series::radius(highest) / norm);
    (largest * norm).is_finite().then(|| chain().products())
}

/// The highest order of some functions, and their least and largest nodes in absolute value.
struct Extent {
    highest: usize,
    least: f64,
    largest: f64,
}

impl Extent {
    /// `None` if there are no terms.
    fn of(functions: &[Function]) -> Option<Self> {
        let terms = functions.iter().flat_map(|function| &*function.terms);
        let each = terms.map(|phi| Self {
            highest: phi.k,
            least: phi.node.abs(),
            largest: phi.node.abs(),
        });
        each.reduce(|a, b| Self {
            highest: a.highest.max(b.highest),
            least: a.least.min(b.least),
            largest: a.largest.max(b.largest),
        })
    }
}
