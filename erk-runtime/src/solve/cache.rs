//! The matrix functions that a problem and its clones keep, within a bound on memory.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::Error;
use crate::step::system::Tables;
use crate::term::Function;

const MAX_ENTRIES: usize = 64;
const MAX_BYTES: usize = 256 << 20;
/// A step size and its two parts stay whatever they weigh.
pub(super) const MIN_ENTRIES: usize = 3;

/// All that a set of tables depends on, M aside.
#[derive(Clone, PartialEq)]
pub(super) struct Key {
    pub h: f64,
    pub formed: bool,
    pub functions: Arc<[Function]>,
}

struct Entry {
    key: Key,
    tables: Arc<Tables>,
    bytes: usize,
}

#[derive(Default)]
pub(super) struct Cache {
    /// The one used last is last.
    entries: Mutex<Vec<Entry>>,
    /// Held while functions are formed, so that threads which want the same ones wait for them.
    /// Any other set-up may call the user's M, and so takes no lock.
    forming: Mutex<()>,
}

impl Cache {
    /// The tables for `key`. If they are not kept, `set_up` makes them and gives their size.
    pub fn get(
        &self,
        key: Key,
        set_up: impl FnOnce() -> Result<(Arc<Tables>, usize), Error>,
    ) -> Result<Arc<Tables>, Error> {
        if let Some(tables) = self.find(&key) {
            return Ok(tables);
        }
        let _turn = (key.formed && may_wait()).then(|| lock(&self.forming));
        if let Some(tables) = self.find(&key) {
            return Ok(tables);
        }
        let (tables, bytes) = set_up()?;
        let mut entries = lock(&self.entries);
        entries.push(Entry { key, tables: tables.clone(), bytes });
        while entries.len() > MAX_ENTRIES
            || entries.len() > MIN_ENTRIES
                && entries.iter().map(|entry| entry.bytes).sum::<usize>() > MAX_BYTES
        {
            entries.remove(0);
        }
        Ok(tables)
    }

    fn find(&self, key: &Key) -> Option<Arc<Tables>> {
        let mut entries = lock(&self.entries);
        let index = entries.iter().rposition(|entry| entry.key == *key)?;
        entries[index..].rotate_left(1);
        entries.last().map(|entry| entry.tables.clone())
    }
}

/// A panic in another solve leaves the entries sound.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A rayon worker that waits for its own parallel set-up may pick up another solve, which would
/// then wait for that set-up for ever.
fn may_wait() -> bool {
    #[cfg(feature = "parallel")]
    return rayon::current_thread_index().is_none();
    #[cfg(not(feature = "parallel"))]
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Asks for each step size in turn, and counts the set-ups.
    fn setups(bytes: usize, sizes: impl IntoIterator<Item = usize>) -> usize {
        let (cache, mut count) = (Cache::default(), 0);
        for h in sizes {
            let key = Key { h: h as f64, formed: true, functions: Arc::new([]) };
            let set_up = || {
                count += 1;
                Ok((Arc::new(h) as Arc<Tables>, bytes))
            };
            assert_eq!(cache.get(key, set_up).unwrap().downcast_ref(), Some(&h));
        }
        count
    }

    #[test]
    fn the_least_recently_used_go_when_a_bound_is_passed() {
        assert_eq!(setups(8, (0..MAX_ENTRIES).chain([0])), MAX_ENTRIES);
        assert_eq!(setups(8, (0..=MAX_ENTRIES).chain([0])), MAX_ENTRIES + 2);
        assert_eq!(setups(MAX_BYTES / 3, [1, 2, 3, 1, 4, 1, 3, 2]), 5);
        assert_eq!(setups(MAX_BYTES * 2, [1, 2, 3, 1, 2, 3, 4, 1]), 5);
    }
}
