//! The values of a file's keys, and the orders that label its weights.

use super::body::{Body, Place};
use super::expression;
use super::key::{self, Key};
use super::piece::Piece;
use super::scope::{Scope, Stop};
use super::token;
use crate::{Family, Fault, Stated, Tableau};

fn claim(tableau: &mut Tableau, key: Key) -> &mut Option<Stated<usize>> {
    let claims = &mut tableau.claims;
    match key {
        Key::EmbeddedOrder => &mut claims.embedded_order,
        Key::StiffOrder => &mut claims.stiff_order,
        Key::EmbeddedStiffOrder => &mut claims.embedded_stiff_order,
        _ => &mut claims.order,
    }
}

/// Takes in a key, and returns its value as the standard layout spells it.
pub fn read(tableau: &mut Tableau, key: Key, value: Piece) -> Result<String, Fault> {
    let needs = |what| value.fault(format!("`{}` needs {what}", key.name()));
    match key {
        Key::Family => {
            let family = Family::from_key(value.text).ok_or_else(|| {
                let families = Family::ALL.map(Family::key);
                let help = match key::nearest(&value.text.to_lowercase(), families) {
                    Some((near, ..=2)) => format!("did you mean `{near}`?"),
                    _ => format!("the families are {}", families.join(", ")),
                };
                value.fault(format!("unknown family {}", value.quoted())).with_help(help)
            })?;
            tableau.family = family;
            Ok(family.key().into())
        }
        Key::Tolerance => {
            let wanted = || needs("a rational number from 0 to below 1, such as 1e-12");
            let term = expression::evaluate(&mut Scope::default(), value, None).map_err(
                |stop| match stop {
                    Stop::Fault(fault) => fault,
                    _ => wanted(),
                },
            )?;
            let tolerance = term.value.linear.constant();
            if tolerance.radicand() != 0 || tolerance.is_negative() || *tolerance >= 1.into() {
                return Err(wanted());
            }
            tableau.tolerance = Some(tolerance.clone());
            Ok(term.spelling)
        }
        Key::Method => Ok(value.text.into()),
        Key::Free => {
            let names: Vec<_> =
                key::listed(value).map(|name| token::plain_name(name.text)).collect();
            if names.is_empty() {
                Err(needs("names, as in `free: p, q`"))
            } else {
                Ok(names.join(", "))
            }
        }
        Key::Order | Key::EmbeddedOrder | Key::StiffOrder | Key::EmbeddedStiffOrder => {
            let order = value.text.parse().ok().filter(|&order: &usize| order > 0);
            let order = order.ok_or_else(|| needs("a whole number from 1, such as 3"))?;
            *claim(tableau, key) = Some(Stated { value: order, span: Some(value.span()) });
            Ok(order.to_string())
        }
    }
}

/// Takes the orders that label the weights as claims, and checks that every claim applies.
pub fn settle(tableau: &mut Tableau, body: &Body, allows_phi: bool, faults: &mut Vec<Fault>) {
    for &(key, order, label) in &body.orders {
        let name = key.name();
        match claim(tableau, key).as_ref().map(|claim| claim.value) {
            Some(claimed) if claimed == order => {}
            Some(claimed) => {
                let message = format!("this label says order {order}, but `{name}` is {claimed}");
                let help = "the first row of weights has `order`, the second `embedded-order`";
                faults.push(label.fault(message).with_help(help));
            }
            None if key == Key::Order && label.text == "1" => {
                let fault = label.fault("this 1 may be a node, or the order of the weights");
                faults.push(fault.with_help("remove it, or add the line `order: 1`"));
            }
            None => *claim(tableau, key) = Some(Stated { value: order, span: Some(label.span()) }),
        }
    }
    let Tableau { claims, family, .. } = tableau;
    if let Some(claim) = claims.stiff_order.as_ref().filter(|_| !allows_phi) {
        let message = format!("`stiff-order` is for the etd family, not {}", family.key());
        faults.push(Fault::new(message, claim.span.clone()));
    }
    let has_bhat = body.entries.iter().any(|(place, _)| matches!(place, Place::Bhat(_)));
    if let Some(claim) = claims.embedded_order.as_ref().filter(|_| !has_bhat) {
        let message = "`embedded-order` is given, but there is no second row of weights";
        faults.push(Fault::new(message, claim.span.clone()));
    }
}
