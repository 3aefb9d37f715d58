//! A state that threads share as ranks would, against the same state in one piece.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::*;
use crate::whole::Ranks;

const N: usize = 90;
/// One rank has no rows, and one has fewer than a Krylov basis has vectors.
const CUTS: [usize; 5] = [0, 3, 3, 70, N];

struct Rank {
    rows: Range<usize>,
    to: Vec<Sender<Vec<f64>>>,
    from: Mutex<Vec<Receiver<Vec<f64>>>>,
    reductions: AtomicUsize,
}

impl Rank {
    /// Every rank's `values`. A rank that takes another branch fails the test here.
    fn gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        self.to.iter().for_each(|to| to.send(values.to_vec()).unwrap());
        let from = self.from.lock().unwrap();
        from.iter().map(|from| from.recv_timeout(Duration::from_secs(100)).unwrap()).collect()
    }

    fn reduce(&self, values: &mut [f64], merge: fn(f64, f64) -> f64) {
        self.reductions.fetch_add(1, Ordering::Relaxed);
        let all = self.gather(values);
        assert!(all.iter().all(|other| other.len() == values.len()));
        for (i, value) in values.iter_mut().enumerate() {
            *value = all.iter().map(|other| other[i]).reduce(merge).unwrap();
        }
    }
}

impl Ranks for Rank {
    fn dimension(&self) -> usize {
        N
    }
    fn offset(&self) -> usize {
        self.rows.start
    }
    fn max(&self, values: &mut [f64]) {
        self.reduce(values, f64::max);
    }
    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, |a, b| a + b);
    }
    fn agree(&self, _: Option<Error>) -> Option<Error> {
        unreachable!("an action fails on all ranks or on none")
    }
}

/// What `work` gives on each rank.
fn on_ranks<R: Send>(work: impl Fn(Arc<Rank>) -> R + Sync) -> Vec<R> {
    let mut ranks: Vec<_> = (CUTS.windows(2))
        .map(|cut| Rank {
            rows: cut[0]..cut[1],
            to: Vec::new(),
            from: Mutex::default(),
            reductions: AtomicUsize::new(0),
        })
        .collect();
    for sender in 0..ranks.len() {
        for receiver in 0..ranks.len() {
            let (to, from) = channel();
            ranks[sender].to.push(to);
            ranks[receiver].from.get_mut().unwrap().push(from);
        }
    }
    std::thread::scope(|scope| {
        let spawn = |rank| scope.spawn(|| work(Arc::new(rank)));
        let threads: Vec<_> = ranks.into_iter().map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

struct Rows(Entries<f64>, Arc<Rank>);

impl Product for Rows {
    type Scalar = f64;

    fn dimension(&self) -> usize {
        self.1.rows.len()
    }

    fn whole(&self) -> Whole {
        Whole::shared(self.1.clone())
    }

    fn product(&mut self, v: &Buffer<f64>, out: &mut Buffer<f64>) {
        let (v, mut all) = (Buffer::from_slice(&self.1.gather(v).concat()), Buffer::new(N));
        self.0.product(&v, &mut all);
        out.copy_from_slice(&all[self.1.rows.clone()]);
    }
}

#[test]
fn norms_of_any_size_are_those_of_the_whole() {
    let v = random::<f64>(N, 2);
    on_ranks(|rank| {
        let whole = Whole::shared(rank.clone());
        let near = |a: f64, b: f64| assert!((a - b).abs() <= 1e-15 * b.abs(), "{a:e} for {b:e}");
        let mut part = crate::matrix_function::vectors::random::<f64>(&whole, rank.rows.len(), 2);
        part.iter().zip(&v[rank.rows.clone()]).for_each(|(a, b)| near(*a, *b));
        near(whole.inner(&part, &part).re, 1.0);
        near(whole.max_part(&part), Whole::default().max_part(&v));
        for size in [0.0, 1e-290, 1.0, 1e290] {
            near(whole.euclidean(&part.iter().map(|x| x * size).collect::<Vec<_>>()), size);
        }
        assert!(whole.all_finite(&part));
        if rank.rows.end == N {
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
        let parts = on_ranks(|rank| {
            let (rows, entry) = (Rows(m.clone(), rank.clone()), |i, j| dense[(i, j)].re);
            let row = |i| (0..N).map(move |j| (j, entry(i, j)));
            let spectrum = Spectrum::of_rows(&rows.whole(), rank.rows.clone(), row, entry);
            let mut engine = Unformed::new(rows, spectrum).unwrap();
            assert_eq!(engine.rates(), rates);

            let vectors = vectors.each_ref().map(|v| Buffer::from_slice(&v[rank.rows.clone()]));
            let (mut out, mut tally) = (Buffer::new(rank.rows.len()), Tally::default());
            engine.set_tolerance(tolerance);
            let tables = engine.tabulate(FORWARD, 1.0, false).unwrap();
            rank.reductions.store(0, Ordering::Relaxed);
            engine.apply(&tables, &mut out, &mixed(FORWARD, &vectors), &mut tally);
            assert!(tally.failure.is_none());
            let silent = rank.reductions.load(Ordering::Relaxed) == 0;
            assert_eq!(silent, *on_axis && tolerance == 0.0);
            out.to_vec()
        });
        let error = distance(&parts.concat(), &widen(&expected));
        assert!(error < 1e-14, "{error:e} at a tolerance of {tolerance}");
    }
}
