//! The functions at the sizes of an adaptive solve, each from those at the two sizes below it.
//!
//! On the golden ladder h = h/φ + h/φ², so a new size is one addition for a node, where scaling and
//! squaring takes log₂ h‖M‖ of them. Only the starts of a [`Chain`] climb; the other nodes are found
//! from them at the sizes that are used. Every rung is reached the same way, from the series at the
//! foot of the ladder, so its bits do not depend on which rungs happen to be kept.

use std::sync::Arc;

use super::balance::Scaling;
use super::chain::{Chain, Link, Orders};
use super::series::Series;
use super::store::Store;
use super::value::{Value, overflow};
use crate::error::Error;
use crate::kernel::{Factor, Shape, Square};
use crate::matrix_function::ladder::Ladder;
use crate::term::Function;

/// The most memory that the kept rungs take.
const MAX_BYTES: usize = 256 << 20;

/// With room for fewer rungs than this, they would be climbed too often.
const LEAST_RUNGS: usize = 6;

/// Below this many rows a set-up is cheap anyway.
const LEAST_ROWS: usize = 16;

/// The largest entry of hM from which the climb is longer than several set-ups.
const TOO_HIGH: f64 = 1e12;

/// φ₀ … φ_top of node·hM.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    h: f64,
    node: f64,
    top: usize,
}

/// The rungs of one M.
pub(crate) struct Rungs {
    series: Series,
    /// M over the matrix of `series`.
    scale: f64,
    /// The one used last is last.
    kept: Vec<(Key, Arc<Value>)>,
}

/// The matrices that fit in the memory.
fn room(shape: Shape) -> usize {
    MAX_BYTES / (shape.stride() * shape.n * size_of::<f64>())
}

impl Rungs {
    /// Whether they suit `functions` at the step `h`, for an M of this shape.
    pub fn suit(shape: Shape, functions: &[Function], h: f64) -> bool {
        let matrices = || Chain::for_ladder(functions).start_matrices() as usize;
        shape.rows() >= LEAST_ROWS
            && Ladder::new(1).below(h.abs().log2()) == h.abs()
            && LEAST_RUNGS * matrices() <= room(shape)
    }

    /// Series are cut off for a precision of `epsilon`.
    pub fn new(mut m: Square, epsilon: f64) -> Result<Self, Error> {
        let (shape, scale) = (m.shape(), Scaling::new(&mut m, 0.0).scale);
        let mut left = Factor::new(shape);
        let mut series = Series::new(m, [0.0, f64::MAX], 1, epsilon / 4.0, &mut left)?;
        series.prepare(series.reach(1).min(f64::MAX), 1, 4, &mut left)?;
        Ok(Self { series, scale, kept: Vec::new() })
    }

    /// Whether `h` is low enough on the ladder. An M whose graph is deep has no series to start from.
    pub fn reach(&self, h: f64) -> bool {
        h.abs() * self.scale < TOO_HIGH && self.series.reach(0) > 0.0
    }

    /// Hands each of `functions` of hM to `emit` with its index, in no set order.
    pub fn evaluate(
        &mut self,
        functions: &[Function],
        h: f64,
        emit: &mut dyn FnMut(usize, &mut Square),
    ) -> Result<(), Error> {
        let chain = Chain::for_ladder(functions);
        let store = Store::new(&chain, Factor::new(self.series.shape()));
        let start = &mut |link: &Link, value: &mut Value, store: &mut Store| {
            let rung = self.value(Key { h, node: link.node, top: link.orders.highest() }, store)?;
            for (to, from) in value.phi.iter_mut().zip(&rung.phi) {
                to.combine([(1.0, from)].into_iter());
            }
            value.ones.copy_from_slice(&rung.ones);
            Ok(())
        };
        store.follow(&chain, (functions, h), start, emit)
    }

    fn value(&mut self, key: Key, store: &mut Store) -> Result<Arc<Value>, Error> {
        let value = match self.kept.iter().position(|kept| kept.0 == key) {
            Some(index) => self.kept.remove(index).1,
            None => Arc::new(self.climb(key, store)?),
        };
        self.kept.push((key, value.clone()));
        while self.kept.iter().map(|kept| kept.0.top + 1).sum::<usize>() > room(self.series.shape())
        {
            self.kept.remove(0);
        }
        Ok(value)
    }

    fn climb(&mut self, key: Key, store: &mut Store) -> Result<Value, Error> {
        let (t, orders) = (key.node * key.h * self.scale, Orders::up_to(key.top));
        let mut parts = None;
        if t.abs() > self.series.reach(key.top) {
            let [long, short] = Ladder::new(1).parts(key.h.abs());
            let mut part =
                |h: f64| Ok((h, self.value(Key { h: h.copysign(key.h), ..key }, store)?));
            parts = Some([part(long)?, part(short)?]);
        }
        crate::interrupt::poll()?;
        let shape = self.series.shape();
        let phi = (0..=key.top).map(|_| Square::zeros(shape)).collect();
        let mut value = Value { phi, ones: vec![true; shape.n] };
        match &parts {
            Some([a, b]) => value.add(orders, [(a.0, &a.1), (b.0, &b.1)], &mut store.left),
            None => self.series.evaluate(
                t,
                orders,
                &mut value.phi,
                &mut store.left,
                &mut store.spare,
            )?,
        }
        if value.has_overflowed() {
            return Err(overflow(key.h));
        }
        value.settle();
        Ok(value)
    }
}
