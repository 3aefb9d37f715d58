//! ETD: Y_i = e^{c_i z} y₀ + h Σ a_ij(z) f_j, and y₁ likewise with b.

use super::expr::Expr;
use super::stages::{Lowering, Step};
use crate::{Entry, Number};

pub(super) struct Etd;

impl Lowering for Etd {
    fn stage(&mut self, step: &mut Step<'_>, node: &Number, row: &[Entry]) -> Expr {
        step.variation_of_constants(node, row)
    }
}
