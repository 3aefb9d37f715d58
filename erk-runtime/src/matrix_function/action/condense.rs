//! Rewrites a stage so that its vectors are small, since a small vector needs a short series.
//!
//! The values of f that one function applies to nearly cancel, so they are summed first. And
//! e^{cz}y = y + φ₁(cz)·chMy, where chMy nearly cancels the chf beside it if y changes slowly.

use super::product::Counted;
use super::series::Expansion;
use super::tables::Tables;
use crate::kernel::norm::euclidean;
use crate::kernel::{Buffer, add_up, flat};
use crate::scalar::Scalar;
use crate::term::{I, PerTerm, Term};

/// The full degree from which the product for an increment is worth the risk of being in vain.
const LEAST_DEGREE: usize = 32;

/// The terms that share a function.
fn groups<'t, 'a, V>(terms: &'t [Term<'a, V>]) -> impl Iterator<Item = &'t [Term<'a, V>]> {
    terms.chunk_by(|a, b| a.0 == b.0)
}

/// The vectors of room that [`by_function`] needs.
pub(super) fn sums<V>(terms: &[Term<'_, V>]) -> usize {
    groups(terms).filter(|group| group.len() > 1 && group[0].0 != I).count()
}

/// The vectors of room that [`condense`] may need.
pub(super) fn vectors<V>(terms: &[Term<'_, V>]) -> usize {
    sums(terms) + groups(terms).count()
}

/// Lists the same sum in `condensed`, with one vector for each function.
#[inline(never)]
pub(super) fn by_function<'a, T: Scalar>(
    terms: &[Term<'a, Buffer<T>>],
    room: &'a mut [Buffer<T>],
    condensed: &mut PerTerm<Term<'a, Buffer<T>>>,
) {
    let mut room = room.iter_mut();
    for group in groups(terms) {
        if group.len() == 1 || group[0].0 == I {
            group.iter().for_each(|&term| condensed.push(term));
        } else {
            let (sum, mut list) = (room.next().expect("each sum has room"), PerTerm::new());
            group.iter().for_each(|&term| list.push(flat(term)));
            add_up(sum.padded_mut(), 0.0, &list);
            condensed.push((group[0].0, 1.0, &*sum));
        }
    }
}

/// The same, with increments in the place of exponentials where they are smaller.
pub(super) fn condense<'a, T: Scalar>(
    m: &mut Counted<'_, T>,
    (tables, expansion): (&Tables, &Expansion),
    terms: &[Term<'a, Buffer<T>>],
    room: &'a mut [Buffer<T>],
) -> PerTerm<Term<'a, Buffer<T>>> {
    let (for_sums, room) = room.split_at_mut(sums(terms));
    let (mut room, mut condensed) = (room.iter_mut(), PerTerm::new());
    let mut spare = || room.next().expect("there is a vector for each function");
    by_function(terms, for_sums, &mut condensed);
    for index in 0..condensed.len() {
        let (function, weight, y) = condensed[index];
        let Some(&Some(partner)) = tables.partners.get(function) else { continue };
        if expansion.series[function].coefficients.len() < LEAST_DEGREE {
            continue;
        }
        let (exponential, phi) = (tables.phis(function)[0], tables.phis(partner)[0]);
        let weight = weight * exponential.weight;
        let beside = condensed.iter().position(|term| term.0 == partner);
        let (share, f) = beside.map_or((0.0, y), |at| (condensed[at].1, condensed[at].2));
        let (gain, increment) = (weight * phi.node * tables.h / phi.weight, spare());
        *m.products += 1;
        m.matrix.product_plus((gain, y), (&[T::narrow(share.into())], &[f]), increment);
        let mut sizes = [euclidean(increment), euclidean(y)];
        m.whole.join_lengths(&mut sizes);
        if sizes[0] * phi.weight.abs() < sizes[1] * weight.abs() {
            condensed[index] = (I, weight, y);
            match beside {
                Some(at) => condensed[at] = (partner, 1.0, increment),
                None => condensed.push((partner, 1.0, increment)),
            }
        }
    }
    condensed
}
