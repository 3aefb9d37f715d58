//! The step sizes of one solve, and the tables that go with them.
//!
//! Whether to form the functions of a dense M is decided from this solve's own steps, never from
//! what the cache holds, so that a used problem gives the same bits as a fresh one.

use std::sync::Arc;

use super::cache::{Cache, Key, MIN_ENTRIES};
use crate::matrix_function::MatrixFunctions;
use crate::scalar::Scalar;
use crate::step::system::{System, Tables, Vectors};
use crate::step::times::{Interval, Schedule};
use crate::term::Function;

/// How many sizes are remembered.
const MEMORY: usize = 32;

struct Size {
    h: f64,
    /// The steps of this size that are left before forming pays.
    until_formed: f64,
    /// The latest few hold on to their tables, which spares a look in the shared cache.
    tables: Option<Arc<Tables>>,
}

impl Size {
    fn is_formed(&self, h: f64) -> bool {
        self.h == h && self.until_formed <= 0.0
    }
}

pub(super) struct Sizes {
    cache: Arc<Cache>,
    functions: Arc<[Function]>,
    how: MatrixFunctions,
    /// The one used last is last.
    recent: Vec<Size>,
}

impl Sizes {
    pub fn new(cache: Arc<Cache>, functions: Arc<[Function]>, how: MatrixFunctions) -> Self {
        Self { cache, functions, how, recent: Vec::with_capacity(MEMORY) }
    }

    /// A size already used that differs from `h` by no more than `slack`, or else `h`.
    pub fn snap(&self, h: f64, slack: f64) -> f64 {
        let near = |known: &f64| (known - h).abs() <= slack.min(h.abs() / 1024.0);
        self.recent.iter().rev().map(|size| size.h).find(near).unwrap_or(h)
    }

    /// Takes one step, and tells whether it gave a finite state.
    pub fn step<T: Scalar>(
        &mut self,
        system: &mut dyn System<T>,
        time: Interval,
        vectors: Vectors<'_, T>,
    ) -> bool {
        let tables = self.tables(system, time.h, 1);
        tables
            .is_some_and(|tables| system.march(tables, &Schedule::single(time), 0..1, vectors) == 1)
    }

    /// The tables for `steps` more steps of size `h`, or `None` with the failure in the ledger.
    ///
    /// The action serves until it has cost as much as forming would, so a solve that cannot
    /// foresee its steps pays at most twice the best.
    #[inline]
    pub fn tables<T: Scalar>(
        &mut self,
        system: &mut dyn System<T>,
        h: f64,
        steps: usize,
    ) -> Option<&Tables> {
        if !self.recent.last().is_some_and(|size| size.is_formed(h) && size.tables.is_some()) {
            self.prepare(system, h, steps);
        }
        self.recent.last()?.tables.as_deref()
    }

    /// Whether `h` has been used, and no count of its steps could change its tables.
    #[inline]
    pub fn is_settled(&self, h: f64) -> bool {
        self.recent.iter().rev().any(|size| size.is_formed(h))
    }

    fn prepare<T: Scalar>(&mut self, system: &mut dyn System<T>, h: f64, steps: usize) {
        self.bring_forward(system, h);
        let size = self.recent.last_mut().expect("the size was just put last");
        let was_formed = size.until_formed <= 0.0;
        size.until_formed -= steps as f64;
        let formed = size.until_formed <= 0.0;
        if size.tables.is_some() && formed == was_formed {
            return;
        }
        size.tables = None;
        let tables = self.cache.get(Key { h, formed, functions: self.functions.clone() }, || {
            system.ledger().stats.setups += 1;
            let (whole, made) = (system.whole(), system.tabulate(&self.functions, h, formed));
            if let Some(error) = whole.agree(made.as_ref().err().cloned()) {
                return Err(error);
            }
            // All ranks must keep and drop the same tables.
            made.map(|(tables, bytes)| {
                let mut bytes = [bytes as f64];
                whole.max(&mut bytes);
                (tables, bytes[0] as usize)
            })
        });
        match tables {
            Ok(tables) => size.tables = Some(tables),
            Err(error) => system.ledger().tally.failure = Some(error),
        }
    }

    fn bring_forward<T: Scalar>(&mut self, system: &mut dyn System<T>, h: f64) {
        if let Some(index) = self.recent.iter().rposition(|size| size.h == h) {
            (index + 1..self.recent.len()).for_each(|i| self.recent.swap(i - 1, i));
        } else {
            if self.recent.len() == MEMORY {
                self.recent.remove(0);
            }
            let until_formed = match self.how {
                MatrixFunctions::Formed => 0.0,
                MatrixFunctions::Action | MatrixFunctions::Rational => f64::INFINITY,
                _ => system.break_even(&self.functions, h),
            };
            self.recent.push(Size { h, until_formed, tables: None });
        }
        if let Some(size) = self.recent.iter_mut().rev().nth(MIN_ENTRIES) {
            size.tables = None;
        }
    }
}
