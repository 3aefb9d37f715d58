//! The figures of a proved method by name, for `erk check --json` and the Python module.

use crate::plan::Slot;
use crate::{
    Family, General, Goal, Plan, Proof, embedded_error_norm, imaginary_stability_interval,
    principal_error_norm, real_stability_interval, ssp_coefficient, stability_polynomial,
};

/// The value of a figure.
#[derive(Clone, Debug, PartialEq)]
pub enum Figure {
    /// It does not apply to this method.
    None,
    /// Yes or no.
    Flag(bool),
    /// An order or a count.
    Count(usize),
    /// A measure.
    Real(f64),
    /// A name or a formula.
    Text(String),
    /// Several values.
    List(Vec<Figure>),
}

type Measure = fn(&Proof, Family) -> Figure;

/// Each figure's key, and how to find it for a tableau that runs as a given family.
pub const FIGURES: &[(&str, Measure)] = &[
    ("family", |_, family| Figure::Text(family.key().into())),
    ("stages", |proof, _| Figure::Count(proof.tableau().stages())),
    ("order", |proof, _| Figure::Count(proof.order())),
    ("attained_order", |proof, _| Figure::Count(proof.attained_order())),
    ("embedded_order", |proof, _| count(proof.embedded_order())),
    ("stiff_order", |proof, _| count(proof.stiff_order())),
    ("embedded_stiff_order", |proof, _| count(proof.embedded_stiff_order())),
    ("exact", |proof, _| Figure::Flag(proof.tolerance_used().is_none())),
    ("principal_error_norm", |proof, _| Figure::Real(principal_error_norm(proof))),
    ("real_stability_interval", |proof, _| Figure::Real(real_stability_interval(proof))),
    ("embedded_error_norm", |proof, _| {
        embedded_error_norm(proof).map_or(Figure::None, Figure::Real)
    }),
    ("imaginary_stability_interval", |proof, _| Figure::Real(imaginary_stability_interval(proof))),
    ("stability_polynomial", |proof, _| {
        Figure::List(stability_polynomial(proof).iter().map(|c| Figure::Real(c.to_f64())).collect())
    }),
    ("ssp_coefficient", |proof, _| Figure::Real(ssp_coefficient(proof))),
    ("first_same_as_last", |proof, _| Figure::Flag(proof.last_stage_is_result())),
    ("last_stage_reused", |proof, family| Figure::Flag(reuses_last_stage(proof, family))),
    ("free", |proof, _| {
        of_family(proof, |all| all.names.iter().map(|(name, _)| name.clone()).collect())
    }),
    ("excluded", |proof, _| of_family(proof, |all| all.excluded.clone())),
];

/// Whether a step with an estimate of its error leaves the next step's first f behind.
pub fn reuses_last_stage(proof: &Proof, family: Family) -> bool {
    Plan::lower(proof, family, Goal::StepAndError).output(Slot::NewSlope).is_some()
}

/// Some `texts` of a tableau that has free names.
fn of_family(proof: &Proof, texts: fn(&General) -> Vec<String>) -> Figure {
    let general = proof.general().filter(|general| !general.names.is_empty());
    general.map_or(Figure::None, |all| {
        Figure::List(texts(all).into_iter().map(Figure::Text).collect())
    })
}

fn count(count: Option<usize>) -> Figure {
    count.map_or(Figure::None, Figure::Count)
}
