//! `erk check`: a report for a person, or a line of JSON for a program.

use std::io::{self, Write};

use erk_tableau::{
    Family, Fault, Goal, MAX_ORDER, Plan, Proof, Subject, harmless, principal_error_norm, prove,
    real_stability_interval,
};
use serde_json::json;

use crate::show::orders;
use crate::source::Source;

/// Checks a file, and tells whether it holds.
pub fn run(source: &Source, json: bool, out: &mut dyn Write) -> io::Result<bool> {
    let tableau = source.tableau();
    let shape = tableau.as_ref().ok().map(|tableau| (tableau.family, tableau.stages()));
    let proof = tableau.and_then(prove);
    match &proof {
        _ if json => writeln!(out, "{}", object(source, shape, &proof))?,
        Ok(proof) => report(source, proof, out)?,
        Err(faults) => source.report(faults),
    }
    Ok(proof.is_ok())
}

fn object(
    source: &Source,
    shape: Option<(Family, usize)>,
    outcome: &Result<Proof, Vec<Fault>>,
) -> String {
    let proof = outcome.as_ref().ok();
    let faults = outcome.as_ref().err().into_iter().flatten();
    let fields = [
        ("file", json!(source.name)),
        ("valid", json!(proof.is_some())),
        ("family", json!(shape.map(|(family, _)| family.key()))),
        ("stages", json!(shape.map(|(_, stages)| stages))),
        ("order", json!(proof.map(Proof::order))),
        ("attained_order", json!(proof.map(Proof::attained_order))),
        ("embedded_order", json!(proof.and_then(Proof::embedded_order))),
        ("stiff_order", json!(proof.and_then(Proof::stiff_order))),
        ("embedded_stiff_order", json!(proof.and_then(Proof::embedded_stiff_order))),
        ("exact", json!(proof.map(|proof| proof.tolerance_used().is_none()))),
        ("principal_error_norm", json!(proof.map(principal_error_norm))),
        ("real_stability_interval", json!(proof.map(real_stability_interval))),
        ("errors", faults.map(|fault| source.render(fault)).collect()),
    ];
    format!("{{{}}}", fields.map(|(key, value)| format!("\"{key}\": {value}")).join(", "))
}

/// The conditions come first: they may fill many screens, and the summary should stay in view.
fn report(source: &Source, proof: &Proof, out: &mut dyn Write) -> io::Result<()> {
    for group in proof.conditions().chunk_by(|x, y| (x.subject, x.order) == (y.subject, y.order)) {
        let order = group[0].order;
        match group[0].subject {
            Subject::Nodes => writeln!(out, "row sums")?,
            subject => writeln!(out, "{} {order}", subject.title())?,
        }
        for condition in group {
            write!(out, "  {} = {}", condition.name, condition.value)?;
            if condition.value != condition.wanted {
                write!(out, " ≈ {}", condition.wanted)?;
            }
            writeln!(out)?;
        }
    }

    let tableau = proof.tableau();
    let name = harmless(&source.name);
    writeln!(out, "\n{name} holds: {}", orders(proof))?;
    let mut line = |label: &str, value: String| writeln!(out, "  {label:<25}{value}");
    line("family", tableau.family.key().into())?;
    line("stages", tableau.stages().to_string())?;
    line("principal error norm", format!("{:.6e}  (M = 0)", principal_error_norm(proof)))?;
    line("real stability interval", format!("{:.6}  (M = 0)", real_stability_interval(proof)))?;
    let mut backwards = Vec::new();
    for family in Family::ALL {
        if (family == Family::Etd) == (tableau.family == Family::Etd) {
            let plan = Plan::lower(proof, family, Goal::Step);
            line(&format!("one {} step", family.title()), plan.cost().to_string())?;
            backwards.extend(plan.runs_backwards().then(|| family.title()));
        }
    }

    match proof.attained_order() {
        MAX_ORDER => writeln!(
            out,
            "note: the method has order at least {MAX_ORDER}, the highest that can be proved"
        )?,
        order if order > proof.order() => {
            writeln!(
                out,
                "note: order {order} holds too, so the file could state `order: {order}`"
            )?;
        }
        _ => {}
    }
    if !backwards.is_empty() {
        writeln!(
            out,
            "warning: as {}, the method runs the exponential backwards, since {}; \
             that overflows if M damps strongly",
            backwards.join(" or "),
            disorder(proof),
        )?;
    }
    if proof.embedded_is_blind() {
        writeln!(
            out,
            "warning: the embedded row is blind: at each node b and bhat have the same total, so \
             it cannot see quadrature error, and adaptive solves use step doubling instead"
        )?;
    }
    Ok(())
}

/// What in the nodes makes a step go back in time.
fn disorder(proof: &Proof) -> String {
    let c: Vec<_> = proof.tableau().c.iter().map(|node| &node.value).collect();
    let classical = proof.tableau().family != Family::Etd;
    if let Some(i) = c.iter().position(|node| node.is_negative()) {
        format!("the node c{} is negative", i + 1)
    } else if let Some(i) = c.windows(2).position(|pair| classical && pair[1] < pair[0]) {
        format!("the nodes decrease from c{} to c{}", i + 1, i + 2)
    } else if classical {
        "a node lies beyond 1".into()
    } else {
        "a φ function has a negative argument".into()
    }
}
