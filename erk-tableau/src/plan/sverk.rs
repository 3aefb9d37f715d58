//! SVERK: Y_i = e^{c_i z} y₀ + h Σ a_ij f_j and y₁ = e^z y₀ + h Σ b_i f_i + w̃.

use super::builder::Builder;
use super::correction::{self, Curve};
use super::expr::Expr;
use super::stages::{Lowering, Step};
use crate::{Entry, Number};

pub(super) struct Sverk;

impl Lowering for Sverk {
    fn stage(&mut self, step: &mut Step<'_>, node: &Number, row: &[Entry]) -> Expr {
        step.variation_of_constants(node, row)
    }

    fn correction(&mut self, builder: &mut Builder, order: usize) -> Vec<Expr> {
        correction::terms(builder, order, Curve::Own)
    }
}
