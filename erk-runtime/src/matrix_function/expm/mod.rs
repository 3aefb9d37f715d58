//! The exponential and the φ functions of a dense matrix, for all of a method's nodes at once.
//!
//! Small multiples of M come from a Taylor [`series`], and a [`chain`] of additions, of which
//! squaring is one, leads from them to the nodes.

mod balance;
mod chain;
mod complex_form;
mod series;
mod squaring;
mod store;
#[cfg(test)]
mod tests;
mod value;

use self::balance::Scaling;
use self::chain::Chain;
pub(crate) use self::complex_form::fold;
use self::series::Series;
pub(crate) use self::squaring::Squaring;
use self::store::Store;
use crate::error::{Error, ErrorKind};
use crate::kernel::{Factor, Square};
use crate::term::Function;

/// Up to this many rows, products cost less than the planning that would save them.
const TINY: usize = 8;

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
    let overflow = || {
        Error::new(ErrorKind::NotFinite, format!("the exponential of hM overflows at h = {h:e}"))
    };
    let Some((highest, largest)) = extent(functions) else { return Ok(()) };
    let (shape, scaling) = (m.shape(), Scaling::new(&mut m, h));
    let step = h * scaling.scale;
    // No norm of the scaled matrix is above twice its rows.
    if !(step * largest * 2.0 * shape.rows() as f64).is_finite() {
        return Err(overflow());
    }
    let mut emit = |index, function: &mut Square| {
        scaling.restore(function);
        emit(index, function);
    };

    let (mut left, mut spare) = (Factor::new(shape), Square::zeros(shape));
    let mut series = Series::new(m, step.abs() * largest, highest, epsilon / 4.0, &mut left);
    let reach = series.reach(highest) / step.abs();
    if shape.rows() <= TINY && largest <= reach {
        series.complete(step * largest, &mut left);
        for (index, function) in functions.iter().enumerate() {
            series.sum(step, &function.terms, &mut spare);
            emit(index, &mut spare);
        }
        return Ok(());
    }

    let chain = Chain::new(functions, reach);
    let starts = chain.links.iter().filter(|link| link.sum.is_none());
    let longest = starts.clone().fold(0.0, |longest, link| link.node.abs().max(longest));
    let mut starts = starts.count();
    series.prepare(step * longest, highest, starts, &mut left);

    let mut store = Store::new(&chain, shape);
    let mut pending = chain.schedule(functions).into_iter().peekable();
    for (i, link) in chain.links.iter().enumerate() {
        crate::interrupt::poll()?;
        let mut value = store.blank(link.orders);
        if let Some(sum) = link.sum {
            value.add(link.orders, sum.map(|i| (chain.links[i].node, store.get(i))), &mut left);
            store.release(&sum);
        } else {
            series.evaluate(step * link.node, link.orders, &mut value.phi, &mut left, &mut spare);
            starts -= 1;
            if starts == 0 {
                series.give_up_powers(&mut store.free);
            }
        }
        if link.orders.contains(0) {
            if value.has_overflowed() {
                return Err(overflow());
            }
            value.settle();
        }
        store.put(i, value);

        while let Some((_, index, links)) = pending.next_if(|&(ready, ..)| ready == i) {
            let values = links.iter().map(|&link| store.get(link));
            value::sum(functions[index].terms.iter().zip(values), &mut spare);
            emit(index, &mut spare);
            store.release(links);
        }
    }
    Ok(())
}

/// About how many products `functions` take if hM has this norm, unless it is infinite.
pub(crate) fn products(functions: &[Function], norm: f64) -> Option<u32> {
    let (highest, largest) = extent(functions)?;
    let chain = || Chain::new(functions, series::radius(highest) / norm);
    (largest * norm).is_finite().then(|| chain().products())
}

/// The highest order and the largest node in absolute value, if there are any.
fn extent(functions: &[Function]) -> Option<(usize, f64)> {
    let terms = functions.iter().flat_map(|function| &*function.terms);
    terms.map(|phi| (phi.k, phi.node.abs())).reduce(|a, b| (a.0.max(b.0), a.1.max(b.1)))
}
