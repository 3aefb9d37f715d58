//! `erk show`: the step that the macro would generate, as formulas.

use std::io::{self, Write};

use erk_tableau::{Notation, Proof, grid, harmless};

use crate::Method;

pub fn run(method: &Method, latex: bool, out: &mut dyn Write) -> io::Result<()> {
    let Method { source, proof, family, plan } = method;
    let title = format!("{} as {}: {}", harmless(&source.name), family.title(), orders(proof));
    if latex {
        // The file's name stays inside a comment, where LaTeX gives no character a meaning.
        writeln!(out, "% {}", title.replace('^', "?"))?;
        let lines = plan.formulas(Notation::Latex);
        return writeln!(out, "\\begin{{align*}}\n{}\n\\end{{align*}}", lines.join(" \\\\\n"));
    }
    writeln!(out, "{title}\n\n{}\n", grid(proof.tableau(), source.text().unwrap_or_default()))?;
    writeln!(out, "{}\n", plan.formulas(Notation::Text).join("\n"))?;
    writeln!(out, "One step takes {}.", plan.cost())
}

/// The proved orders, and how closely they hold.
pub fn orders(proof: &Proof) -> String {
    let mut parts = vec![format!("order {}", proof.order())];
    parts.extend(proof.embedded_order().map(|order| format!("embedded order {order}")));
    parts.extend(proof.stiff_order().map(|order| format!("stiff order {order}")));
    parts.extend(proof.embedded_stiff_order().map(|order| format!("embedded stiff order {order}")));
    parts.push(match proof.tolerance_used() {
        Some(tolerance) => format!("within a tolerance of {:e}", tolerance.to_f64()),
        None => "exact".into(),
    });
    parts.join(", ")
}
