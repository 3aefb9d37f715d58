//! The values along a chain, each kept until its last use and then recycled: a fresh matrix costs
//! a good part of a product in page faults.

use super::chain::{Chain, Orders};
use super::value::Value;
use crate::kernel::{Shape, Square};

pub(super) struct Store {
    shape: Shape,
    /// By link.
    values: Vec<Option<Value>>,
    uses: Vec<usize>,
    /// Matrices that hold nothing of use.
    pub free: Vec<Square>,
}

impl Store {
    pub fn new(chain: &Chain, shape: Shape) -> Self {
        let mut uses = vec![0; chain.links.len()];
        let summands = chain.links.iter().filter_map(|link| link.sum.as_ref()).flatten();
        summands.chain(&chain.terms).for_each(|&i| uses[i] += 1);
        Self { shape, values: uses.iter().map(|_| None).collect(), uses, free: Vec::new() }
    }

    /// A value with room for `orders`.
    pub fn blank(&mut self, orders: Orders) -> Value {
        let matrix = |_| self.free.pop().unwrap_or_else(|| Square::zeros(self.shape));
        Value { phi: (0..=orders.highest()).map(matrix).collect(), ones: vec![true; self.shape.n] }
    }

    pub fn put(&mut self, link: usize, value: Value) {
        self.values[link] = Some(value);
    }

    pub fn get(&self, link: usize) -> &Value {
        self.values[link].as_ref().expect("a value is kept until its last use")
    }

    /// Counts one use of each of `links`.
    pub fn release(&mut self, links: &[usize]) {
        for &link in links {
            self.uses[link] -= 1;
            if let Some(value) = self.values[link].take_if(|_| self.uses[link] == 0) {
                self.free.extend(value.phi);
            }
        }
    }
}
