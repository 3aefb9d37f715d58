//! Sorting for short lists. Each use of the standard sorts adds about 10 KB of code to every build.

/// A stable insertion sort, by whether one item goes strictly before another.
pub(crate) fn sort<X>(list: &mut [X], before: impl Fn(&X, &X) -> bool) {
    for mut i in 1..list.len() {
        while i > 0 && before(&list[i], &list[i - 1]) {
            list.swap(i, i - 1);
            i -= 1;
        }
    }
}
