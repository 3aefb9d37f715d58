//! Threads that share a state as ranks would.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytemuck::{cast_slice, pod_read_unaligned};

use super::{Letters, Parcels, Ranks, Whole};

const PATIENCE: Duration = Duration::from_secs(100);

pub struct Rank {
    number: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Mutex<Vec<Receiver<Vec<u8>>>>,
    reductions: AtomicUsize,
}

impl Rank {
    pub fn whole(self: &Arc<Self>) -> Whole {
        Whole::among(self.clone())
    }

    /// How many there have been since the last call.
    pub fn take_reductions(&self) -> usize {
        self.reductions.swap(0, Ordering::Relaxed)
    }

    /// Sends each rank its `parcel`, and gets theirs. A rank that takes another branch fails here.
    fn swap<'a>(&self, parcel: impl Fn(usize) -> &'a [u8]) -> Vec<Vec<u8>> {
        self.to.iter().enumerate().for_each(|(rank, to)| to.send(parcel(rank).to_vec()).unwrap());
        let from = self.from.lock().unwrap();
        from.iter().map(|from| from.recv_timeout(PATIENCE).unwrap()).collect()
    }

    /// Every rank's `values`.
    pub fn gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let numbers = |bytes: Vec<u8>| bytes.chunks(8).map(pod_read_unaligned).collect();
        self.swap(|_| cast_slice(values)).into_iter().map(numbers).collect()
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
    fn rank(&self) -> usize {
        self.number
    }

    fn count(&self) -> usize {
        self.to.len()
    }

    fn max(&self, values: &mut [f64]) {
        self.reduce(values, f64::max);
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, |a, b| a + b);
    }

    fn all_to_all(&self, unit: usize, sent: Parcels<'_, &[u8]>, received: Parcels<'_, &mut [u8]>) {
        let parcels = self.swap(|rank| &sent.0[sent.1[rank].start * unit..sent.1[rank].end * unit]);
        for (parcel, range) in parcels.iter().zip(received.1) {
            received.0[range.start * unit..range.end * unit].copy_from_slice(parcel);
        }
    }

    fn exchange(
        &self,
        (mut sent, to): Letters<'_, &[u8]>,
        (mut received, from): Letters<'_, &mut [u8]>,
        meanwhile: &mut dyn FnMut(),
    ) {
        for &(rank, len) in to {
            self.to[rank].send(sent.split_off(..len).unwrap().to_vec()).unwrap();
        }
        meanwhile();
        for &(rank, len) in from {
            let letter = self.from.lock().unwrap()[rank].recv_timeout(PATIENCE).unwrap();
            received.split_off_mut(..len).unwrap().copy_from_slice(&letter);
        }
    }
}

/// What `work` gives on each of `count` ranks.
pub fn on_ranks<R: Send>(count: usize, work: impl Fn(Arc<Rank>) -> R + Sync) -> Vec<R> {
    let rank =
        |number| Rank { number, to: Vec::new(), from: Mutex::default(), reductions: 0.into() };
    let mut ranks: Vec<_> = (0..count).map(rank).collect();
    for sender in 0..count {
        for receiver in 0..count {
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
