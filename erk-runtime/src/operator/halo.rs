//! What a rank's rows of a sparse M have to do with the other ranks' components.
//!
//! A product starts the exchange, multiplies by the rank's own square block while the letters are
//! on their way, and then adds the few entries outside that block.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;

use crate::error::{Error, ErrorKind};
use crate::kernel::Rim;
use crate::scalar::Scalar;
use crate::whole::{Ranks, Whole};

/// The most entries of a rank's rows outside its columns, and of its columns outside its rows.
const MAX_ENTRIES: usize = 100_000_000;

/// (i, j, m_ij).
pub(super) type Entry<T> = (usize, usize, T);

/// What is worked out once.
struct Plan<T> {
    whole: Whole,
    /// The entries outside the block: the row on this rank, and the place among what is received.
    entries: Vec<(u32, u32, T)>,
    /// The components to send, neighbour by neighbour.
    wanted: Vec<u32>,
    /// The neighbours that get a letter, and those that send one, each with its bytes.
    neighbours: [Vec<(usize, usize)>; 2],
    /// See [`Rim::width`].
    width: usize,
}

/// A plan, and room for the components that are sent and received.
#[derive(Clone)]
pub(super) struct Halo<T> {
    plan: Arc<Plan<T>>,
    letters: [Vec<T>; 2],
}

impl<T: Scalar> Halo<T> {
    /// For this rank's `rows`, whose entries `outside` its block come by rows. It also gives the
    /// other ranks' entries in this rank's columns, as (j, i, m_ij) in rising order.
    pub fn new(
        whole: &Whole,
        rows: Range<usize>,
        outside: &[Entry<T>],
    ) -> Result<(Option<Self>, Vec<Entry<T>>), Error> {
        let Some(ranks) = whole.ranks() else { return Ok((None, Vec::new())) };
        let mut mirrors = transpose(whole, ranks, outside)?;
        mirrors.sort_unstable_by_key(|&(j, i, _)| (j, i));

        let needed = distinct(outside.iter().map(|&(_, j, _)| (whole.holder(j), j)).collect());
        let wanted = distinct(mirrors.iter().map(|&(j, i, _)| (whole.holder(i), j)).collect());
        let neighbours = [&wanted, &needed].map(|list| {
            let letters = list.chunk_by(|a, b| a.0 == b.0);
            letters.map(|letter| (letter[0].0, letter.len() * size_of::<T>())).collect()
        });
        let own = |i: usize| (i - rows.start) as u32;
        let place = |j: usize| needed.partition_point(|&(_, other)| other < j) as u32;
        let touched = outside.iter().chain(&mirrors).map(|entry| entry.0);
        let plan = Plan {
            whole: whole.clone(),
            entries: outside.iter().map(|&(i, j, x)| (own(i), place(j), x)).collect(),
            wanted: wanted.iter().map(|&(_, j)| own(j)).collect(),
            neighbours,
            width: touched.map(|i| (i + 1 - rows.start).min(rows.end - i)).fold(0, usize::max),
        };
        let letters = [wanted, needed].map(|list| vec![T::zero(); list.len()]);
        Ok((Some(Self { plan: Arc::new(plan), letters }), mirrors))
    }

    pub fn whole(&self) -> Whole {
        self.plan.whole.clone()
    }
}

fn distinct(mut list: Vec<(usize, usize)>) -> Vec<(usize, usize)> {
    list.sort_unstable();
    list.dedup();
    list
}

/// Gives each of the `entries` to the rank that has its column, as (j, i, m_ij).
fn transpose<T: Scalar>(
    whole: &Whole,
    ranks: &dyn Ranks,
    entries: &[Entry<T>],
) -> Result<Vec<Entry<T>>, Error> {
    // An entry travels as two complex numbers.
    let mut lists = vec![Vec::new(); ranks.count()];
    for &(i, j, x) in entries {
        lists[whole.holder(j)].extend([Complex::new(j as f64, i as f64), x.widen()]);
    }
    let ranges = |lengths: &[u64]| -> Vec<_> {
        let range = |end: &mut usize, &len: &u64| {
            *end += len as usize;
            Some(*end - len as usize..*end)
        };
        lengths.iter().scan(0, range).collect()
    };
    let sent: Vec<_> = lists.iter().map(|list| list.len() as u64).collect();
    let (mut received, each) = (sent.clone(), ranges(&vec![1; sent.len()]));
    ranks.all_to_all(8, (cast_slice(&sent), &each), (cast_slice_mut(&mut received), &each));
    let count = received.iter().sum::<u64>() as usize / 2;
    if whole.any(count.max(entries.len()) > MAX_ENTRIES) {
        let message = format!(
            "over {MAX_ENTRIES} entries of M couple one rank to the others; use more ranks, or \
             number the unknowns so that neighbours are on one rank"
        );
        return Err(Error::new(ErrorKind::InvalidOperator, message));
    }
    let (all, mut theirs) = (lists.concat(), vec![[Complex::<f64>::ZERO; 2]; count]);
    ranks.all_to_all(
        16,
        (cast_slice(&all), &ranges(&sent)),
        (cast_slice_mut(&mut theirs), &ranges(&received)),
    );
    Ok(theirs.into_iter().map(|[at, x]| (at.re as usize, at.im as usize, T::narrow(x))).collect())
}

impl<T: Scalar> Rim<T> for Halo<T> {
    fn width(&self) -> usize {
        self.plan.width
    }

    fn pass(&mut self, gain: T::Real, v: &[T], out: &mut [T], own: &mut dyn FnMut(&mut [T])) {
        let Self { plan, letters: [sent, received] } = self;
        let Plan { whole, entries, wanted, neighbours: [to, from], .. } = &**plan;
        sent.iter_mut().zip(wanted).for_each(|(x, &j)| *x = v[j as usize]);
        let ranks = whole.ranks().expect("only shared rows have a halo");
        ranks.exchange((cast_slice(sent), to), (cast_slice_mut(received), from), &mut || own(out));
        for &(i, place, x) in entries {
            out[i as usize] += (x * received[place as usize]).times(gain);
        }
    }
}
