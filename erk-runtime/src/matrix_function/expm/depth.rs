//! How far the entries of e^M are from the diagonal, in the graph of M.
//!
//! If the shortest way from j to i takes d entries of M, entry (i, j) of a function of hM begins
//! with the term in (hM)^d. A series that is cut by its norm would leave it zero, as it would the
//! last nuclide of a decay chain after a short step.

use crate::kernel::Square;

/// The greatest depth that a series covers by its length alone. A deeper graph is reached by
/// additions, from series that each cover a part of it.
pub(super) const SHALLOW: usize = 20;

const BITS: usize = u64::BITS as usize;

/// The longest of the shortest ways between two indices of `m`.
///
/// It is 0 if no entry off the diagonal is zero. It is also 0 for a grid: a deep graph whose every
/// edge runs both ways. The far entries of a grid are not worth several times the products.
pub(super) fn depth(m: &Square) -> usize {
    let (n, entry) = (m.shape().n, m.entries());
    if is_full(m) {
        return 0;
    }
    // Sets of indices, a bit for each: those that an entry leads to from j.
    let words = n.div_ceil(BITS);
    let (mut edges, mut two_way) = (vec![0; n * words], true);
    for (j, targets) in edges.chunks_mut(words).enumerate() {
        for i in (0..n).filter(|&i| entry(i, j) != 0.0.into()) {
            insert(targets, i);
            two_way &= entry(j, i) != 0.0.into();
        }
    }
    let [mut seen, mut front, mut next] = [(); 3].map(|()| vec![0; words]);
    let mut deepest = 0;
    for start in 0..n {
        front.fill(0);
        insert(&mut front, start);
        seen.copy_from_slice(&front);
        for level in 1.. {
            next.fill(0);
            for j in members(&front) {
                next.iter_mut().zip(&edges[j * words..]).for_each(|(next, edge)| *next |= edge);
            }
            for ((front, seen), next) in front.iter_mut().zip(&mut seen).zip(&next) {
                (*front, *seen) = (next & !*seen, next | *seen);
            }
            if members(&front).next().is_none() {
                break;
            }
            if two_way && level > SHALLOW {
                return 0;
            }
            deepest = deepest.max(level);
        }
    }
    deepest
}

fn is_full(m: &Square) -> bool {
    let parts = m.shape().parts;
    // One branch for a whole column lets the comparisons be vectorised.
    let zeros = |reals: &[f64]| match parts {
        1 => reals.iter().fold(false, |any, &x| any | (x == 0.0)),
        _ => reals.as_chunks().0.iter().fold(false, |any, &[a, b]| any | (a == 0.0) & (b == 0.0)),
    };
    let mut columns = m.columns().enumerate();
    !columns.any(|(j, column)| zeros(&column[..j * parts]) || zeros(&column[(j + 1) * parts..]))
}

fn insert(set: &mut [u64], i: usize) {
    set[i / BITS] |= 1 << (i % BITS);
}

fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(word, &bits)| {
        // Each value is the one before without its lowest bit.
        let rests = std::iter::successors(Some(bits), |&rest| Some(rest & rest.wrapping_sub(1)));
        let rests = rests.take_while(|&rest| rest != 0);
        rests.map(move |rest| word * BITS + rest.trailing_zeros() as usize)
    })
}
