//! Many sources give a row e = ±(b − b̂) in place of b̂. It sums to 0, where weights sum to 1.

use super::assemble::Entries;
use super::body::{Body, Place, Second};
use super::scope::Subject;
use super::token;
use super::values::Definition;
use crate::{Coefficient, Family, Fault, Number, Tableau};

/// The sign in b̂ = b ± e, if the second row is such a difference.
///
/// The estimate of the error is the same for either sign, and so is b̂'s order unless it is the
/// higher. Floating point suffices to choose, since the pair is proved afterwards.
pub fn sign(body: &Body, entries: &Entries, tableau: &Tableau) -> Result<Option<Number>, Fault> {
    let row = |place: fn(usize) -> Place| -> Vec<f64> {
        let value = |j| entries.get(&place(j)).map_or(0.0, |entry| entry.value.at_zero().to_f64());
        (0..body.stages).map(value).collect()
    };
    let (b, e) = (row(Place::B), row(Place::Bhat));
    let c: Vec<_> = tableau.c.iter().map(|node| node.value.to_f64()).collect();
    let moment = |w: &[f64], k| w.iter().zip(&c).map(|(w, c)| w * c.powi(k)).sum::<f64>();
    let size = |w: &[f64]| w.iter().map(|w| w.abs()).sum::<f64>();
    let vanishes = |k| moment(&e, k).abs() < 1e-6 * size(&e);

    let spans = || entries.range(Place::Bhat(0)..).filter_map(|(_, entry)| entry.span.clone());
    let span = spans().reduce(|x, y| x.start.min(y.start)..x.end.max(y.end));
    // A first entry that is left out makes any row of φ functions sum to φ₁.
    let is_whole =
        tableau.bhat.as_ref().is_some_and(|bhat| bhat[0].span.is_some() || bhat[0].value.is_zero());
    let is_weights = (moment(&e, 0) - 1.0).abs() < 0.5;
    match body.second {
        _ if span.is_none() => return Ok(None),
        Second::Difference if is_weights && is_whole => {
            let fault = Fault::new(
                "this row is named as a difference of b and bhat, but does not sum to 0",
                span,
            );
            return Err(fault.with_help("if it holds the embedded weights, name it `bhat`"));
        }
        Second::Difference => {}
        Second::Either if is_whole && moment(&e, 0).abs() < 0.01 => {}
        _ if !is_whole || is_weights || !vanishes(0) => return Ok(None),
        // One wrong sign can make weights sum to 0, but hardly their first moment too.
        _ if vanishes(1) => {}
        _ => {
            let fault = Fault::new(
                "this row sums to 0, so it is not bhat but a difference of b and bhat",
                span,
            );
            return Err(fault.with_help("if that is meant, label the row `e`"));
        }
    }

    // The first quadrature that e sees tells the signs apart if b fails it. Else published weights
    // are the smaller.
    let [plus, minus] =
        [1.0, -1.0].map(|sign| b.iter().zip(&e).map(|(b, e)| b + sign * e).collect::<Vec<_>>());
    let k = (1..12).find(|&k| !vanishes(k)).unwrap_or(0);
    let miss = |w: &[f64]| (moment(w, k) - 1.0 / f64::from(k + 1)).abs();
    let is_plus = match (miss(&plus), miss(&minus)) {
        (x, y) if k > 0 && x.min(y) < 1e-3 * x.max(y) => x < y,
        _ => size(&plus) < size(&minus) - 1e-9,
    };
    Ok(Some(Number::from(if is_plus { 1 } else { -1 })))
}

/// Makes the second row e into b̂ = b + sign·e, in value and in spelling.
pub fn add_weights(tableau: &mut Tableau, definitions: &mut Vec<Definition>, sign: &Number) {
    let Tableau { b, bhat: Some(bhat), family, .. } = tableau else { return };
    let end = bhat.iter().filter_map(|e| e.span.clone()).next_back().unwrap_or_default();
    for (j, (b, bhat)) in b.iter().zip(bhat).enumerate() {
        // The reader took a first entry that was left out to complete a sum of φ₁, not of 0.
        if j == 0 && bhat.span.is_none() && *family == Family::Etd {
            bhat.value = &bhat.value - &Coefficient::phi(1, &Number::one());
        }
        bhat.value = &b.value + &bhat.value.scaled(sign);
        let find = |place| definitions.iter().position(|d| d.subject == Subject::Entry(place));
        let (own, other) = (find(Place::Bhat(j)), find(Place::B(j)));
        let spelled = |k: Option<usize>| k.map_or("0", |k| &definitions[k].spelling);
        let (x, y) = (spelled(other), spelled(own));
        // Decimals and names stay, for the tolerance that they imply and for overrides.
        let spelling =
            match [x, y].iter().any(|text| text.contains(['.', 'e']) || token::has_prose(text)) {
                true if j == 0 && *family == Family::Etd && (own.is_none() || other.is_none()) => {
                    bhat.value.to_string()
                }
                true => format!("{x} {} ({y})", if sign.is_negative() { '-' } else { '+' }),
                false => bhat.value.to_string(),
            };
        let span = bhat.span.get_or_insert(end.clone()).clone();
        let definition = Definition { subject: Subject::Entry(Place::Bhat(j)), spelling, span };
        match own {
            Some(k) => definitions[k] = definition,
            None => definitions.push(definition),
        }
    }
}
