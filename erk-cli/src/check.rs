//! `erk check`: a report for a person, or a line of JSON for a program.

use std::io::{self, Write};

use erk_tableau::{
    FIGURES, Family, Fault, Figure, General, Goal, MAX_ORDER, Plan, Proof, Subject,
    embedded_error_norm, harmless, imaginary_stability_interval, principal_error_norm, prove,
    real_stability_interval, reuses_last_stage, ssp_coefficient, stability_polynomial,
};
use serde_json::{Value, json};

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
    let mut fields = vec![("file", json!(source.name)), ("valid", json!(proof.is_some()))];
    fields.extend(FIGURES.iter().map(|&(key, measure)| {
        let value = match (proof, key) {
            (Some(proof), _) => value(measure(proof, proof.tableau().family)),
            (None, "family") => json!(shape.map(|(family, _)| family.key())),
            (None, "stages") => json!(shape.map(|(_, stages)| stages)),
            (None, _) => Value::Null,
        };
        (key, value)
    }));
    fields.push(("errors", faults.map(|fault| source.render(fault)).collect()));
    line(&fields)
}

fn value(figure: Figure) -> Value {
    match figure {
        Figure::None => Value::Null,
        Figure::Flag(flag) => flag.into(),
        Figure::Count(count) => count.into(),
        Figure::Real(real) => real.into(),
        Figure::Text(text) => text.into(),
        Figure::List(list) => list.into_iter().map(value).collect(),
    }
}

/// A JSON object on one line, with its keys in this order.
pub fn line(fields: &[(&str, Value)]) -> String {
    let fields: Vec<_> = fields.iter().map(|(key, value)| format!("\"{key}\": {value}")).collect();
    format!("{{{}}}", fields.join(", "))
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
    if let Some((general, claim)) = proof.general().zip(proof.general().and_then(General::claim)) {
        line("in general", claim)?;
        let values: Vec<_> =
            general.names.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        line("figures below are for", values.join(", "))?;
    }
    line("family", tableau.family.key().into())?;
    line("stages", tableau.stages().to_string())?;
    line("principal error norm", format!("{:.6e}  (M = 0)", principal_error_norm(proof)))?;
    if let Some(norm) = embedded_error_norm(proof) {
        line("embedded error norm", format!("{norm:.6e}  (M = 0)"))?;
    }
    line("stability polynomial", format!("{}  (M = 0)", polynomial(proof)))?;
    line("real stability interval", format!("{:.6}  (M = 0)", real_stability_interval(proof)))?;
    line("imaginary interval", format!("{:.6}  (M = 0)", imaginary_stability_interval(proof)))?;
    line("SSP coefficient", format!("{:.6}  (M = 0)", ssp_coefficient(proof)))?;
    let (mut backwards, mut reusing) = (Vec::new(), Vec::new());
    for family in Family::ALL {
        if (family == Family::Etd) == (tableau.family == Family::Etd) {
            let plan = Plan::lower(proof, family, Goal::Step);
            line(&format!("one {} step", family.title()), plan.cost().to_string())?;
            backwards.extend(plan.runs_backwards().then(|| family.title()));
            reusing.extend(reuses_last_stage(proof, family).then(|| family.title()));
        }
    }
    line(
        "last stage reused",
        if reusing.is_empty() { "no".into() } else { format!("as {}", reusing.join(" or ")) },
    )?;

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
             it cannot see quadrature error, and adaptive solves take each step again in two \
             parts instead"
        )?;
    }
    Ok(())
}

/// R(z), with decimals for long coefficients.
fn polynomial(proof: &Proof) -> String {
    let mut text = String::from("1");
    for (k, c) in
        stability_polynomial(proof).iter().enumerate().skip(1).filter(|(_, c)| !c.is_zero())
    {
        let size = match c.abs() {
            size if size.is_one() => String::new(),
            size if size.bits() <= 40 && size.radicand() == 0 => format!("{size} "),
            size => format!("{:.9e} ", size.to_f64()),
        };
        let power = if k == 1 { "z".into() } else { format!("z^{k}") };
        text += &format!(" {} {size}{power}", if c.is_negative() { '-' } else { '+' });
    }
    text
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
