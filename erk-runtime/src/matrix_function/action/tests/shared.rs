//! A state that threads share as ranks would, against the same state in one piece.

use std::ops::Range;
use std::sync::Arc;

use super::*;
use crate::whole::Ranks;
use crate::whole::mock::{Rank, on_ranks};

const N: usize = 90;
/// One rank has no rows, and one has fewer than a Krylov basis has vectors.
const CUTS: [usize; 5] = [0, 3, 3, 70, N];

fn rows_of(rank: &Rank) -> Range<usize> {
    CUTS[rank.rank()]..CUTS[rank.rank() + 1]
}

struct Rows(Entries<f64>, Arc<Rank>, Whole);

impl Product for Rows {
    type Scalar = f64;

    fn dimension(&self) -> usize {
        rows_of(&self.1).len()
    }

    fn whole(&self) -> Whole {
        self.2.clone()
    }

    fn product(&mut self, v: &Buffer<f64>, out: &mut Buffer<f64>) {
        let (v, mut all) = (Buffer::from_slice(&self.1.gather(v).concat()), Buffer::new(N));
        self.0.product(&v, &mut all);
        out.copy_from_slice(&all[rows_of(&self.1)]);
    }
}

#[test]
fn norms_of_any_size_are_those_of_the_whole() {
    let v = random::<f64>(N, 2);
    on_ranks(4, |rank| {
        let whole = rank.whole().holding(rows_of(&rank).len());
        let near = |a: f64, b: f64| assert!((a - b).abs() <= 1e-15 * b.abs(), "{a:e} for {b:e}");
        let mut part =
            crate::matrix_function::vectors::random::<f64>(&whole, rows_of(&rank).len(), 2);
        part.iter().zip(&v[rows_of(&rank)]).for_each(|(a, b)| near(*a, *b));
        near(whole.inner(&part, &part).re, 1.0);
        near(whole.max_part(&part), Whole::default().max_part(&v));
        for size in [0.0, 1e-290, 1.0, 1e290] {
            near(whole.euclidean(&part.iter().map(|x| x * size).collect::<Vec<_>>()), size);
        }
        assert!(whole.all_finite(&part));
        if rows_of(&rank).end == N {
            part[0] = f64::NAN;
        }
        assert!(!whole.all_finite(&part) && !whole.euclidean(&part).is_finite());
        assert!(!whole.max_part(&part).is_finite());
    });
}

#[test]
fn ranks_agree_with_one_process_and_a_full_recurrence_takes_no_reduction() {
    let vectors = [2, 3, 4, 5].map(|seed| random::<f64>(N, seed));
    let banded = |stencil: &[f64]| Entries::<f64>::banded(N, stencil);
    let mut lopsided = banded(&[5.0, -10.0, 5.0]);
    lopsided.1.push((N - 1, 0, 2.0));
    let cases = [
        (banded(&[5.0, -10.0, 5.0]), true),
        (banded(&[4.0, 0.0, -4.0]), true),
        (banded(&[6.0, -6.0, 0.0]), false),
        (lopsided, false),
    ];
    for ((m, on_axis), tolerance) in cases.iter().flat_map(|case| [(case, 0.0), (case, 1e-7)]) {
        let mut alone = m.action(Told::Entries);
        let setting = (FORWARD, 1.0, tolerance);
        let (expected, _) = run(&mut alone, setting, mixed(FORWARD, &vectors)).unwrap();
        let (dense, rates) = (m.dense(), alone.rates());
        let parts = on_ranks(4, |rank| {
            let whole = rank.whole().holding(rows_of(&rank).len());
            let (rows, entry) = (Rows(m.clone(), rank.clone(), whole), |i, j| dense[(i, j)].re);
            let row = |i| (0..N).map(move |j| (j, entry(i, j)));
            let spectrum = Spectrum::of_rows(&rows.whole(), rows_of(&rank), row, entry);
            let mut engine = Unformed::new(rows, spectrum).unwrap();
            assert_eq!(engine.rates(), rates);

            let vectors = vectors.each_ref().map(|v| Buffer::from_slice(&v[rows_of(&rank)]));
            let (mut out, mut tally) = (Buffer::new(rows_of(&rank).len()), Tally::default());
            engine.set_tolerance(tolerance);
            let tables = engine.tabulate(FORWARD, 1.0, false).unwrap();
            rank.take_reductions();
            engine.apply(&tables, &mut out, &mixed(FORWARD, &vectors), &mut tally);
            assert!(tally.failure.is_none());
            let silent = rank.take_reductions() == 0;
            assert_eq!(silent, *on_axis && tolerance == 0.0);
            out.to_vec()
        });
        let error = distance(&parts.concat(), &widen(&expected));
        assert!(error < 1e-14, "{error:e} at a tolerance of {tolerance}");
    }
}
