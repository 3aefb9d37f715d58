//! The step sizes of one solve, and the tables that go with them.
//!
//! Whether to form the functions of a dense M is decided from this solve's own steps, never from
//! what the cache holds, so that a used problem gives the same bits as a fresh one.

use std::borrow::Cow;
use std::sync::Arc;

use super::cache::{Cache, Key};
use crate::error::Error;
use crate::matrix_function::MatrixFunctions;
use crate::operator::Engine;
use crate::term::Function;

/// How many sizes are remembered.
const MEMORY: usize = 32;
/// How many of them hold on to their tables, which spares a look in the shared cache.
const HELD: usize = 2;

struct Size<Tables> {
    h: f64,
    /// The steps of this size that are left before forming pays.
    until_formed: f64,
    tables: Option<Arc<Tables>>,
}

pub(super) struct Sizes<'p, E: Engine> {
    cache: &'p Cache<E::Tables>,
    functions: Cow<'static, [Function]>,
    how: MatrixFunctions,
    /// The one used last is last.
    recent: Vec<Size<E::Tables>>,
    pub setups: usize,
}

impl<'p, E: Engine> Sizes<'p, E> {
    pub fn new(
        cache: &'p Cache<E::Tables>,
        functions: Cow<'static, [Function]>,
        how: MatrixFunctions,
    ) -> Self {
        Self { cache, functions, how, recent: Vec::with_capacity(MEMORY), setups: 0 }
    }

    /// A size already used that differs from `h` by no more than `slack`, or else `h`.
    pub fn snap(&self, h: f64, slack: f64) -> f64 {
        let near = |known: &f64| (known - h).abs() <= slack.min(h.abs() / 1024.0);
        self.recent.iter().rev().map(|size| size.h).find(near).unwrap_or(h)
    }

    /// The tables for `steps` more steps of size `h`. The action serves until it has cost as much
    /// as forming would, so a solve that cannot foresee its steps pays at most twice the best.
    #[inline]
    pub fn tables(&mut self, engine: &mut E, h: f64, steps: usize) -> Result<&E::Tables, Error> {
        if self.recent.last().is_none_or(|size| size.h != h) {
            self.bring_forward(engine, h);
        }
        let size = self.recent.last_mut().expect("the size was just put last");
        let was_formed = size.until_formed <= 0.0;
        size.until_formed -= steps as f64;
        let formed = size.until_formed <= 0.0;
        let tables = match size.tables.take().filter(|_| formed == was_formed) {
            Some(tables) => tables,
            None => self.cache.get(Key { h, formed, functions: self.functions.clone() }, || {
                self.setups += 1;
                let tables = engine.tabulate(&self.functions, h, formed)?;
                let bytes = E::bytes(&tables);
                Ok((tables, bytes))
            })?,
        };
        Ok(size.tables.insert(tables))
    }

    fn bring_forward(&mut self, engine: &mut E, h: f64) {
        if let Some(index) = self.recent.iter().rposition(|size| size.h == h) {
            self.recent[index..].rotate_left(1);
        } else {
            if self.recent.len() == MEMORY {
                self.recent.remove(0);
            }
            let until_formed = match self.how {
                MatrixFunctions::Auto => engine.break_even(&self.functions, h),
                MatrixFunctions::Formed => 0.0,
                MatrixFunctions::Action => f64::INFINITY,
            };
            self.recent.push(Size { h, until_formed, tables: None });
        }
        if let Some(size) = self.recent.iter_mut().rev().nth(HELD) {
            size.tables = None;
        }
    }
}
