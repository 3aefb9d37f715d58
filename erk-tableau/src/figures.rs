//! The figures of a proved method by name, for `erk check --json` and the Python module.

use crate::{Family, Proof, principal_error_norm, real_stability_interval};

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
];

fn count(count: Option<usize>) -> Figure {
    count.map_or(Figure::None, Figure::Count)
}
