//! Tells rounded numbers from wrong ones, by the size of the residuals beside that of the last digit.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::edit::{Edit, Place};
use super::{Hint, Search};
use crate::proof::budget::Bounded;
use crate::proof::checker::Checker;
use crate::proof::claims;
use crate::proof::digits::{self, power_of_ten};
use crate::proof::rows::Row;
use crate::{Coefficient, Number, Tableau};

impl Search<'_> {
    pub(super) fn rounding(&self) -> Bounded<Option<Hint>> {
        let Some((kind, explained)) = precision(self.tableau) else { return Ok(None) };
        let within = |tolerance: &Number| Tableau {
            tolerance: Some(tolerance.clone()),
            ..self.tableau.clone()
        };
        let is_wider =
            |tolerance: &Number| self.tableau.tolerance.as_ref().is_none_or(|own| tolerance > own);

        // Large entries magnify the rounding in conditions of high order.
        let mut allowances =
            Vec::from([1, 20].map(|factor| within(&(&explained * &factor.into()))));
        allowances.retain(|loose| claims::unprovable(loose).is_empty());

        // Rounding may hide one slip, which shows once it is allowed for.
        for loose in
            allowances.iter().filter(|loose| loose.tolerance.as_ref().is_some_and(is_wider))
        {
            let Err(first) = Checker::new(loose, self.forest, self.budget)?.orders()? else {
                break;
            };
            // Within a small factor of the allowance, a change of last digits is no mend.
            if Checker::new(loose, self.forest, self.budget)?.residual(first.equation)?
                < &explained * &4.into()
            {
                continue;
            }
            match (Search { tableau: loose, ..*self }).slip(first)? {
                Some(Hint::Cause { span, remedy }) => {
                    let remedy =
                        format!("{remedy}\nthe {kind} are rounded too, and will need a tolerance");
                    return Ok(Some(Hint::Cause { span, remedy }));
                }
                Some(advice) => return Ok(Some(advice)),
                None => {}
            }
        }

        let Some(loose) = allowances.last() else { return Ok(None) };
        let mut checker = Checker::new(loose, self.forest, self.budget)?;
        let (orders, holds) = match checker.orders()? {
            Ok(orders) => (orders, true),
            Err(_) => (claims::required(loose), false),
        };
        let mut worst = Number::zero();
        for check in checker.checks(&orders) {
            worst = worst.max(checker.residual(check.equation)?);
        }
        let (size, tolerance) = (digits::decimal(&worst, 2), digits::next_above(&worst));
        if !holds || !is_wider(&tolerance) {
            return Ok((worst < power_of_ten(-6)).then(|| {
                Hint::Advice(format!(
                    "the worst residual is {size}, which is more than rounding the {kind} explains: \
                     digits are mistyped, or the source computed fewer than it printed"
                ))
            }));
        }
        let tolerant = within(&tolerance);
        let places = self.places_checked(&tolerant, &(&tolerance + &worst))?;
        let message = format!(
            "the {kind} are rounded: order {} holds to {places} digits after the point, with a worst residual of {size}",
            orders[0].1
        );
        let remedy = format!(
            "add the line `tolerance: {}`, which still refuses a slip in those digits",
            digits::scientific(&tolerance)
        );
        Ok(Some(Hint::Rounding { message, remedy }))
    }

    /// The decimal places in which no slip passes. A row's sum shows any change above `hidden`, but
    /// where the file leaves a value to that sum, each entry has to be tried.
    fn places_checked(&self, tableau: &Tableau, hidden: &Number) -> Bounded<isize> {
        let mut places =
            (0..).take_while(|&places| power_of_ten(-places) > *hidden).last().unwrap_or(0);
        let open = Row::all(tableau).filter_map(|row| Place::inferred(row, tableau));
        let orders = Checker::new(tableau, self.forest, self.budget)?.orders()?.unwrap_or_default();
        for place in open
            .flat_map(|open| Place::in_row(open.row(), tableau).filter(move |&place| place != open))
        {
            let value = place.value(tableau);
            let passes = |places: isize| -> Bounded<bool> {
                let direction = Coefficient::unit(value.parts().next().and_then(|(phi, _)| phi));
                for sign in [1, -1] {
                    let slip = direction.scaled(&(&power_of_ten(-places) * &sign.into()));
                    let changed =
                        Edit { place, value: &value + &slip }.applied(tableau, self.budget)?;
                    if Checker::new(&changed, self.forest, self.budget)?
                        .first_failure(&orders)?
                        .is_none()
                    {
                        return Ok(true);
                    }
                }
                Ok(false)
            };
            // An entry that no condition binds has no wrong value.
            if !value.is_zero() && passes(places)? && !passes(0)? {
                places -= 1;
                while passes(places)? {
                    places -= 1;
                }
            }
        }
        Ok(places)
    }
}

/// Whether the file's long numbers are decimals or fractions, and the residual that rounding explains.
fn precision(tableau: &Tableau) -> Option<(&'static str, Number)> {
    // b̂ may have been worked out from a difference, which lengthens it.
    let places = Row::all(tableau).filter(|&row| row != Row::Embedded).flat_map(|row| {
        Place::in_row(row, tableau)
            .filter(move |&place| Place::inferred(row, tableau) != Some(place))
    });
    let values: Vec<_> = places.map(|place| place.value(tableau)).collect();
    let (mut longest, mut magnitude, mut denominator) = (0, isize::MIN, BigInt::zero());
    for (_, x) in values.iter().flat_map(Coefficient::parts) {
        let (x, _, 0) = x.abs().parts() else { continue };
        match decimal_places(x.denom()) {
            Some(places) if places > 0 => {
                let digits = (x.numer() * BigInt::from(10).pow(places) / x.denom())
                    .to_string()
                    .len() as isize;
                (longest, magnitude) =
                    (longest.max(digits), magnitude.max(digits - places as isize));
            }
            _ => denominator = denominator.max(x.denom().clone()),
        }
    }
    // Each of a row's entries may be off by a unit in its last place.
    let decimals = (longest >= 4)
        .then(|| &power_of_ten(magnitude - longest) * &(tableau.stages() as i64).into());
    // A wrong digit changes p/q by about 1/q at least, while a good p/q is off by about 1/q².
    let fractions = (denominator > 10_000.into())
        .then(|| digits::rounded(&BigRational::new(BigInt::one(), denominator * 2000).into(), 1));
    match (decimals, fractions) {
        (Some(decimals), fractions) if longest >= 8 || fractions.is_none() => {
            Some(("decimals", decimals))
        }
        (_, fractions) => Some(("fractions", fractions?)),
    }
}

/// The least n for which `denominator` divides 10ⁿ.
fn decimal_places(denominator: &BigInt) -> Option<u32> {
    let twos = denominator.trailing_zeros().unwrap_or(0) as u32;
    let (mut rest, mut fives) = (denominator >> twos, 0);
    while rest.is_multiple_of(&5.into()) {
        (rest, fives) = (rest / 5, fives + 1);
    }
    // A long run of twos is a binary fraction, written as one.
    (rest.is_one() && twos <= fives + 12).then_some(twos.max(fives))
}
