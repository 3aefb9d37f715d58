//! Early requests for memory, where a pass reads more streams than the processor follows.

use super::buffer::LINE;

/// Asks for `count` items from `at` on to be brought into L2. They may lie beyond `v`.
#[inline(always)]
pub(crate) fn prefetch<T>(v: &[T], at: usize, count: usize) {
    let start = v.as_ptr().wrapping_add(at).cast::<i8>();
    for line in 0..(count * size_of::<T>()).div_ceil(LINE) {
        request(start.wrapping_add(line * LINE));
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[allow(unsafe_code, reason = "it shortens a step on a large grid")]
fn request(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 has SSE, and a prefetch neither reads nor faults, at any address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn request(_: *const i8) {}
