//! MVERK: Y_i = y₀ + h Σ a_ij (M·Y_j + f_j) and y₁ = e^z y₀ + h Σ b_i f_i + w.

use super::builder::{Builder, STATE};
use super::correction::{self, Curve};
use super::expr::Expr;
use super::stages::{Lowering, Step};
use crate::{Entry, Number};

pub(super) struct Mverk;

impl Lowering for Mverk {
    fn stage(&mut self, step: &mut Step<'_>, _: &Number, row: &[Entry]) -> Expr {
        let terms = step.entries(row).into_iter().map(|(j, a, stage)| {
            let g = step.builder.product(&Expr::of(stage.state)) + Expr::of(stage.slope);
            let g = step.builder.value(g);
            Expr::term(1, a.clone(), step.builder.name(g, ("g", j + 1)))
        });
        Expr::of(STATE) + terms.sum()
    }

    fn end(&mut self, step: &mut Step<'_>, row: &[Entry]) -> Expr {
        step.variation_of_constants(&Number::one(), row)
    }

    fn correction(&mut self, builder: &mut Builder, order: usize) -> Vec<Expr> {
        correction::terms(builder, order, Curve::Solution)
    }
}
