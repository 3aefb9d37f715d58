//! Cuts a long pass into pieces, for threads. The cuts depend on the length alone, so a result
//! is the same to the last bit for any number of threads, and without the feature `parallel`.

use std::ops::Range;

use super::threads;
use super::update::TILE;

/// The fewest components in a piece.
const PIECE: usize = 1 << 13;

/// The most pieces.
const PIECES: usize = 64;

/// The fewest components for which waking a thread for one pass pays.
const THREADED: usize = 1 << 18;

fn piece_length(len: usize) -> usize {
    len.div_ceil(PIECES).next_multiple_of(TILE).max(PIECE)
}

/// Merges, in order, the values of the pieces of `0..len`.
pub(crate) fn reduce<R: Copy + Default + Send>(
    len: usize,
    piece: &(dyn Fn(Range<usize>) -> R + Sync),
    merge: fn(R, R) -> R,
) -> R {
    if len <= PIECE {
        return piece(0..len);
    }
    let (length, mut values) = (piece_length(len), [R::default(); PIECES]);
    // Last first: updates run forwards, so each pass starts on what the one before left in cache.
    let jobs = (0..len).step_by(length).zip(&mut values).rev();
    threads::for_each(threads::count(len >= THREADED), jobs, |(start, value)| {
        *value = piece(start..len.min(start + length));
    });
    values[1..len.div_ceil(length)].iter().copied().fold(values[0], merge)
}

/// Visits the pieces of `out`, each with the index it starts at, which is a whole number of tiles.
pub(crate) fn for_each<T: Send>(out: &mut [T], piece: &(dyn Fn(usize, &mut [T]) + Sync)) {
    match (threads::count(out.len() >= THREADED), piece_length(out.len())) {
        (1, _) => piece(0, out),
        (threads, length) => {
            let jobs = out.chunks_mut(length).enumerate();
            threads::for_each(threads, jobs, |(i, out)| piece(i * length, out));
        }
    }
}
