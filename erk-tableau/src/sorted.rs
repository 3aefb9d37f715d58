//! Sorting that is compiled once. Each use of a standard sort, as in collecting a `BTreeMap`,
//! compiles all of it again, and this crate is part of every user's build.

use std::cmp::Ordering;

pub(crate) trait Arrange<X> {
    /// A stable sort.
    fn arrange_by(&mut self, compare: impl Fn(&X, &X) -> Ordering);

    /// A stable sort by `key`.
    fn arrange<K: Ord>(&mut self, key: impl Fn(&X) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<X> Arrange<X> for [X] {
    fn arrange_by(&mut self, compare: impl Fn(&X, &X) -> Ordering) {
        for (i, j) in swaps(self.len(), &|i, j| compare(&self[i], &self[j])) {
            self.swap(i, j);
        }
    }
}

/// The swaps that sort a list whose items at two places `compare` so.
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let (mut sources, mut swaps): (Vec<_>, _) = ((0..len).collect(), Vec::new());
    sources.sort_by(|&i, &j| compare(i, j));
    for first in 0..len {
        // The item that was first travels round its cycle, and leaves each place right.
        let mut place = first;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == first {
                break;
            }
            swaps.push((place, source));
            place = source;
        }
    }
    swaps
}

pub(crate) trait Gather: IntoIterator + Sized {
    /// Collects a map or a set, an item at a time.
    fn gather<C: Default + Extend<Self::Item>>(self) -> C {
        let mut all = C::default();
        all.extend(self);
        all
    }
}

impl<I: IntoIterator> Gather for I {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arranging_is_a_stable_sort() {
        for len in 0..40 {
            let mut list: Vec<_> = (0..len).map(|i| ((i * i + len) % 11, i)).collect();
            let mut expected = list.clone();
            expected.sort_by_key(|item| item.0);
            list.arrange(|item| item.0);
            assert_eq!(list, expected);
        }
    }
}
