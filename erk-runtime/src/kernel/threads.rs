//! Shares independent jobs between threads under the feature `parallel`.
//!
//! Callers cut their work into jobs by its size alone, so results do not depend on the threads.

/// The number of threads to use: those of the current pool if the work is `large`, else one.
#[inline(always)]
pub(crate) fn count(large: bool) -> usize {
    match large {
        #[cfg(feature = "parallel")]
        true => rayon::current_num_threads(),
        _ => 1,
    }
}

/// Does every job, on one thread for each of the work `spaces`, of which there is at least one.
pub(crate) fn share<Space: Send, Job>(
    spaces: &mut [Space],
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(&mut Space, Job) + Sync,
) {
    #[cfg(feature = "parallel")]
    if let [own, others @ ..] = spaces
        && !others.is_empty()
    {
        return share_in_pool(own, others, jobs, work);
    }
    jobs.for_each(|job| work(&mut spaces[0], job));
}

/// The caller works too, and never sleeps: passes are short beside the time that a thread takes to
/// wake, and the pool's threads stay awake only if the next pass follows at once.
#[cfg(feature = "parallel")]
fn share_in_pool<Space: Send, Job>(
    own: &mut Space,
    others: &mut [Space],
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(&mut Space, Job) + Sync,
) {
    use std::sync::{Mutex, RwLock, TryLockError};

    // Each thread at work holds `busy` for reading, and lets go even if it panics.
    let (jobs, busy) = (Mutex::new(jobs), RwLock::new(()));
    let next = || jobs.lock().ok()?.next();
    let drain = |space: &mut Space| {
        let _busy = busy.read();
        std::iter::from_fn(next).for_each(|job| work(space, job));
    };
    rayon::in_place_scope(|scope| {
        for space in others {
            scope.spawn(|_| drain(space));
        }
        drain(own);
        while matches!(busy.try_write(), Err(TryLockError::WouldBlock)) {
            std::thread::yield_now();
        }
        // Time for the last of them to tell the scope, which would otherwise wait asleep.
        std::thread::yield_now();
    });
}

/// Does every job on `threads` threads, with no work space.
pub(crate) fn for_each<Job>(
    threads: usize,
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(Job) + Sync,
) {
    // A vector of units allocates nothing.
    share(&mut vec![(); threads], jobs, |(), job| work(job));
}

/// What `work` gives in a pool of `threads` threads.
#[cfg(all(test, feature = "parallel"))]
pub(crate) fn in_pool<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}
