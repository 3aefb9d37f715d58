//! Cuts a long pass into pieces, for threads. The cuts depend on the length alone, so a result
//! is the same to the last bit for any number of threads, and without the feature `parallel`.

use std::ops::Range;

use super::threads;

/// The components that a loop takes at a time. Pieces start at multiples of it.
pub(crate) const TILE: usize = 16;

/// The fewest components in a piece.
const PIECE: usize = 1 << 13;

/// The most pieces.
const PIECES: usize = 64;

fn piece_length(len: usize) -> usize {
    len.div_ceil(PIECES).next_multiple_of(TILE).max(PIECE)
}

/// Merges, in order, the values of the pieces of `0..len`. The pass reads `bytes` for each index.
#[inline(always)]
pub(crate) fn reduce<R: Copy + Default + Send>(
    (len, bytes): (usize, usize),
    piece: impl Fn(Range<usize>) -> R + Sync,
    merge: fn(R, R) -> R,
) -> R {
    if len <= PIECE { piece(0..len) } else { reduce_pieces((len, bytes), &piece, merge) }
}

#[inline(never)]
fn reduce_pieces<R: Copy + Default + Send>(
    (len, bytes): (usize, usize),
    piece: &(dyn Fn(Range<usize>) -> R + Sync),
    merge: fn(R, R) -> R,
) -> R {
    let (length, mut values) = (piece_length(len), [R::default(); PIECES]);
    // Last first: updates run forwards, so each pass starts on what the one before left in cache.
    let jobs = (0..len).step_by(length).zip(&mut values).rev();
    threads::for_each(threads::for_cost(threads::pass(len * bytes)), jobs, |(start, value)| {
        *value = piece(start..len.min(start + length));
    });
    values[1..len.div_ceil(length)].iter().copied().fold(values[0], merge)
}

/// Visits the pieces of `out`, each with the index it starts at, which is a whole number of tiles.
/// The pass goes over `streams` vectors as long as `out`.
pub(crate) fn for_each<T: Send>(
    out: &mut [T],
    streams: usize,
    piece: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    match (threads::for_cost(threads::pass(streams * size_of_val(out))), piece_length(out.len())) {
        (1, _) => piece(0, out),
        (threads, length) => {
            let jobs = out.chunks_mut(length).enumerate();
            threads::for_each(threads, jobs, |(i, out)| piece(i * length, out));
        }
    }
}
