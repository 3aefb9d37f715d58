//! The exponential and the φ functions of a dense matrix, for all of a method's nodes at once.
//!
//! Small multiples of M come from a Taylor [`series`], and a [`chain`] of additions, of which
//! squaring is one, leads from them to the nodes.

mod chain;
mod series;
mod value;

use self::chain::Chain;
use self::series::Series;
use self::value::Value;
use crate::error::{Error, ErrorKind};
use crate::function::Function;
use crate::kernel::{Factor, Square};

/// Up to this many rows, a series costs less than the search for a sum.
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
    let shape = m.shape();
    let terms = || functions.iter().flat_map(|function| function.terms);
    let Some(highest) = terms().map(|phi| phi.k).max() else { return Ok(()) };
    let largest = terms().fold(0.0, |largest, phi| phi.node.abs().max(largest));

    // hM = step·X, where X has entries of about 1 and powers that cannot overflow.
    let step = h * normalise(&mut m);
    if !(step * largest * m.norm()).is_finite() {
        return Err(overflow(h));
    }
    let (mut left, mut spare) = (Factor::new(shape), Square::zeros(shape));
    let mut series = Series::new(m, step.abs() * largest, highest, epsilon / 4.0, &mut left);
    let chain = Chain::new(functions, series.reach(highest) / step.abs(), shape.rows() <= TINY);
    let starts = chain.links.iter().filter(|link| link.sum.is_none());
    let longest = starts.clone().fold(0.0, |longest, link| link.node.abs().max(longest));
    series.prepare(step * longest, highest, starts.count(), &mut left);

    let mut store = Store::new(&chain);
    let mut pending = schedule(functions, &chain).into_iter().peekable();
    for (i, link) in chain.links.iter().enumerate() {
        let mut value = store.free.pop().unwrap_or_else(|| Value::new(shape.n));
        value.reserve(link.orders, shape);
        if let Some(sum) = link.sum {
            value.add(link.orders, sum.map(|i| (chain.links[i].node, store.get(i))), &mut left);
            store.release(&sum);
        } else {
            series.evaluate(step * link.node, link.orders, &mut value, &mut left, &mut spare);
        }
        if link.orders.contains(0) {
            if value.has_overflowed() {
                return Err(overflow(h));
            }
            value.settle();
        }
        store.values[i] = Some(value);

        while let Some((_, index, links)) = pending.next_if(|&(ready, ..)| ready == i) {
            let terms = functions[index].terms.iter().zip(links.iter().map(|&i| store.get(i)));
            spare.combine(terms.clone().map(|(phi, value)| (phi.weight, &value.phi[phi.k])));
            for (phi, value) in terms.filter(|(phi, _)| phi.k == 0) {
                for (entry, &one) in spare.diagonal_mut().zip(&value.ones) {
                    *entry += phi.weight * f64::from(one);
                }
            }
            emit(index, &spare);
            store.release(links);
        }
    }
    Ok(())
}

/// Divides `m` by a power of two near its largest entry, and returns that power.
fn normalise(m: &mut Square) -> f64 {
    const EXPONENT: u64 = f64::INFINITY.to_bits();
    let scale = f64::from_bits(m.max_part().to_bits() & EXPONENT).max(f64::MIN_POSITIVE);
    let reciprocal = scale.recip();
    m.columns_mut().for_each(|column| column.iter_mut().for_each(|x| *x *= reciprocal));
    scale
}

/// (The link after which a function is ready, its index, the links of its terms), in that order.
fn schedule<'a>(functions: &[Function], chain: &'a Chain) -> Vec<(usize, usize, &'a [usize])> {
    let mut rest = &chain.terms[..];
    let entry = |(index, function): (usize, &Function)| {
        let links;
        (links, rest) = rest.split_at(function.terms.len());
        (links.iter().copied().max().unwrap_or(0), index, links)
    };
    let mut schedule: Vec<_> = functions.iter().enumerate().map(entry).collect();
    schedule.sort_unstable_by_key(|&(ready, ..)| ready);
    schedule
}

fn overflow(h: f64) -> Error {
    Error::new(ErrorKind::NotFinite, format!("the exponential of hM overflows at h = {h:e}"))
}

/// The values of a chain, each kept until its last use and then recycled: a fresh matrix costs a
/// good part of a product in page faults.
struct Store {
    values: Vec<Option<Value>>,
    uses: Vec<usize>,
    free: Vec<Value>,
}

impl Store {
    fn new(chain: &Chain) -> Self {
        let mut uses = vec![0; chain.links.len()];
        let summands = chain.links.iter().filter_map(|link| link.sum.as_ref()).flatten();
        summands.chain(&chain.terms).for_each(|&i| uses[i] += 1);
        Self { values: uses.iter().map(|_| None).collect(), uses, free: Vec::new() }
    }

    fn get(&self, link: usize) -> &Value {
        self.values[link].as_ref().expect("a value is kept until its last use")
    }

    fn release(&mut self, links: &[usize]) {
        for &link in links {
            self.uses[link] -= 1;
            if self.uses[link] == 0 {
                self.free.extend(self.values[link].take());
            }
        }
    }
}
