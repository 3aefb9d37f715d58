//! The values along a chain, each kept until its last use and then recycled: a fresh matrix costs
//! a good part of a product in page faults.

use super::chain::{Chain, Link, Orders};
use super::value::{self, Value, overflow};
use crate::error::Error;
use crate::kernel::{Factor, Shape, Square};
use crate::term::Function;

/// Writes the value at a link that is no sum.
type Start<'a> = &'a mut dyn FnMut(&Link, &mut Value, &mut Store) -> Result<(), Error>;

pub(super) struct Store {
    shape: Shape,
    /// By link.
    values: Vec<Option<Value>>,
    uses: Vec<usize>,
    /// Matrices that hold nothing of use.
    pub free: Vec<Square>,
    /// Work space.
    pub left: Factor,
    pub spare: Square,
}

impl Store {
    pub fn new(chain: &Chain, left: Factor) -> Self {
        let mut uses = vec![0; chain.links.len()];
        let summands = chain.links.iter().filter_map(|link| link.sum.as_ref()).flatten();
        summands.chain(&chain.terms).for_each(|&i| uses[i] += 1);
        let (shape, values) = (left.shape(), uses.iter().map(|_| None).collect());
        Self { shape, values, uses, free: Vec::new(), left, spare: Square::zeros(shape) }
    }

    /// Finds the value at each link in turn, and emits each of the `functions` of hM, with its
    /// index, as soon as its terms are known.
    pub fn follow(
        mut self,
        chain: &Chain,
        (functions, h): (&[Function], f64),
        start: Start<'_>,
        emit: &mut dyn FnMut(usize, &mut Square),
    ) -> Result<(), Error> {
        let mut pending = chain.schedule(functions).into_iter().peekable();
        for (i, link) in chain.links.iter().enumerate() {
            crate::interrupt::poll()?;
            let mut value = self.blank(link.orders);
            if let Some(sum) = link.sum {
                let parts = sum.map(|i| (chain.links[i].node, get(&self.values, i)));
                value.add(link.orders, parts, &mut self.left);
                self.release(&sum);
            } else {
                start(link, &mut value, &mut self)?;
            }
            if link.orders.contains(0) {
                if value.has_overflowed() {
                    return Err(overflow(h));
                }
                value.settle();
            }
            self.values[i] = Some(value);

            while let Some((_, index, links)) = pending.next_if(|&(ready, ..)| ready == i) {
                let values = links.iter().map(|&link| get(&self.values, link));
                value::sum(functions[index].terms.iter().zip(values), &mut self.spare);
                emit(index, &mut self.spare);
                self.release(links);
            }
        }
        Ok(())
    }

    /// A value with room for `orders`.
    fn blank(&mut self, orders: Orders) -> Value {
        let matrix = |_| self.free.pop().unwrap_or_else(|| Square::zeros(self.shape));
        Value { phi: (0..=orders.highest()).map(matrix).collect(), ones: vec![true; self.shape.n] }
    }

    /// Counts one use of each of `links`.
    fn release(&mut self, links: &[usize]) {
        for &link in links {
            self.uses[link] -= 1;
            if let Some(value) = self.values[link].take_if(|_| self.uses[link] == 0) {
                self.free.extend(value.phi);
            }
        }
    }
}

fn get(values: &[Option<Value>], link: usize) -> &Value {
    values[link].as_ref().expect("a value is kept until its last use")
}
