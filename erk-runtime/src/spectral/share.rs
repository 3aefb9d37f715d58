//! Which rank holds what of a grid.
//!
//! Of the values, a rank holds some consecutive *planes* across the first axis, and so whole lines
//! along the last. Of the coefficients it holds some whole *slabs*. Those are dealt out in *bands*,
//! a run of each band to each rank, so that the 2/3 rule leaves all ranks the same work, and slabs
//! that a wall pairs are on one rank.

use std::ops::Range;

/// The slabs and planes of every rank.
#[derive(Clone, Debug)]
pub(super) struct Share {
    pub rank: usize,
    /// The planes of each rank.
    pub planes: Vec<Range<usize>>,
    /// Rising.
    pub bands: Vec<Band>,
    /// This rank's slabs, rising.
    pub slabs: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Band {
    pub slabs: Range<usize>,
    /// Those of each rank.
    pub runs: Vec<Range<usize>>,
}

impl Band {
    /// A rank gets as many as it would if they were dealt one by one, so that the bands' odd ones
    /// go to different ranks.
    fn deal(slabs: Range<usize>, ranks: usize) -> Self {
        let mut end = slabs.start;
        let run = |rank: usize| {
            let [first, last] = [slabs.start, slabs.end].map(|k| (k + ranks - 1 - rank) / ranks);
            end += last - first;
            end - (last - first)..end
        };
        Self { runs: (0..ranks).map(run).collect(), slabs }
    }
}

impl Share {
    fn new((rank, ranks): (usize, usize), planes: usize, mut bands: Vec<Band>) -> Self {
        bands.retain(|band| !band.slabs.is_empty());
        let slabs = bands.iter().flat_map(|band| band.runs[rank].clone()).collect();
        Self { rank, planes: Band::deal(0..planes, ranks).runs, bands, slabs }
    }

    /// For a periodic last axis, of whose `modes` the 2/3 rule would drop the `aliased` ones.
    pub fn periodic(
        ranks: (usize, usize),
        planes: usize,
        modes: usize,
        aliased: Range<usize>,
    ) -> Self {
        let bands = [0..aliased.start, aliased.clone(), aliased.end..modes];
        Self::new(ranks, planes, bands.map(|slabs| Band::deal(slabs, ranks.1)).into())
    }

    /// For a last axis of `n` points between walls, where slab k goes with n − k.
    pub fn walled(ranks: (usize, usize), planes: usize, n: usize) -> Self {
        let low = Band::deal(0..n / 2 + 1, ranks.1);
        let mirror = |k: usize| (n + 1 - k).clamp(n / 2 + 1, n);
        let runs = low.runs.iter().map(|run| mirror(run.end)..mirror(run.start)).collect();
        Self::new(ranks, planes, vec![low, Band { slabs: n / 2 + 1..n, runs }])
    }
}
