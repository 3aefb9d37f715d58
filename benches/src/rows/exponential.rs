//! The exponential of a dense matrix whose 1-norm is 30.

use anyhow::Result;
use erk::__private::benchmarked::exponential;
use problems::dense_entries;

use super::{SIZES, scattered};
use crate::bench::Bench;
use crate::python::Data;
use crate::race::{Contender, Goal, Run, race};
use crate::report::{Target, Verdict};

pub fn run(bench: &Bench) -> Result<Vec<Verdict>> {
    SIZES.into_iter().map(|n| compare(bench, n)).collect()
}

fn compare(bench: &Bench, n: usize) -> Result<Verdict> {
    let (what, mut m) = (format!("exp(M), n = {n}"), scattered(n, n));
    m *= 30.0 / m.abs().row_sum().max();
    let reference = bench.cache.reference(&what, || m.exp().as_slice().to_vec())?;
    let error = 1e-13 * reference.iter().fold(0.0, |max, x| x.abs().max(max));
    let goal = Goal { reference, error };

    let erk = || Run::time(|| Ok(exponential(&m)?), |e| e.as_slice().to_vec());
    let data = Data { method: "expm", entries: &dense_entries(&m), ..Data::default() };
    let scipy = bench
        .python()
        .and_then(|python| python.contender("SciPy", "scipy_peer.expm", &data, &goal));
    let standings =
        race(&what, 1, [Contender::new("erk", "", &goal, erk)].into_iter().chain(scipy))?;
    Ok(Verdict::ratio(&what, &standings, "SciPy", Target::Faster(1.5)))
}
