//! Shares independent jobs between threads under the feature `parallel`.
//!
//! Callers cut their work into jobs by its size alone, so results do not depend on the threads.

/// The nanoseconds of work from which threads pay: about what a sleeping one takes to wake.
const WORTH_SHARING: usize = 40_000;

/// The number of threads for work that takes one thread about this long. It is the only rule.
#[inline(always)]
pub(crate) fn for_cost(nanoseconds: usize) -> usize {
    match nanoseconds >= WORTH_SHARING {
        #[cfg(feature = "parallel")]
        true => rayon::current_num_threads(),
        _ => 1,
    }
}

/// The nanoseconds of a pass that reads and writes this many bytes.
#[inline(always)]
pub(crate) fn pass(bytes: usize) -> usize {
    bytes / 64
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
    use std::sync::Mutex;
    use std::sync::atomic::{AtomicUsize, Ordering};

    /// Counts a thread as at work until it is done, or panics.
    struct AtWork<'a>(&'a AtomicUsize);
    impl Drop for AtWork<'_> {
        fn drop(&mut self) {
            self.0.fetch_sub(1, Ordering::Relaxed);
        }
    }

    // The count only says how long to stay awake; the scope is what waits for the results.
    let (jobs, at_work) = (Mutex::new(jobs), AtomicUsize::new(0));
    let next = || jobs.lock().ok()?.next();
    let drain = |space: &mut Space| {
        at_work.fetch_add(1, Ordering::Relaxed);
        let _at_work = AtWork(&at_work);
        std::iter::from_fn(next).for_each(|job| work(space, job));
    };
    rayon::in_place_scope(|scope| {
        for space in others {
            scope.spawn(|_| drain(space));
        }
        drain(own);
        while at_work.load(Ordering::Relaxed) > 0 {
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
