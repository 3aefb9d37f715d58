//! A whole stage for a block-diagonal M in one pass: Σ weight·blocks·v, a tile of blocks at a time.
//!
//! All arithmetic is real, across the blocks of a tile. A *plane* is the real or the imaginary part
//! of one entry in every block. Planes of zeros are left out, and in a wave most entries are all
//! real or all imaginary.

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
use num_traits::Float;
use pulp::{Simd, WithSimd};

use super::bits::flush;
use super::buffer::Buffer;
use super::diagonal::join_parts;
use super::isa::Isa;
use super::prefetch::prefetch;
use super::threads;
use crate::scalar::{Element, Real, Scalar, real};
use crate::term::{I, PerTerm, Term};

/// The blocks in a tile: a [`Run`] of the widest registers.
const TILE: usize = 64;
/// The blocks that a thread takes at a time.
const JOB: usize = 32 * TILE;

/// One real number for each block of a tile. Under a complex state the even places have the first
/// half of the blocks and the odd places the second, so that one shuffle takes the parts apart.
type Tile<R> = [R; TILE];

/// The registers that hold a sum while its terms go by.
type Run<T, S> = [<T as Element>::Lanes<S>; 4];

/// Where the blocks' components are in a state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Arrangement {
    /// The number of blocks.
    pub count: usize,
    /// The rows of each.
    pub rows: usize,
    /// Whether the state has the first component of every block, then the second, and so on.
    /// Otherwise it goes block by block.
    pub by_component: bool,
}

/// A block-diagonal matrix.
#[derive(Debug)]
pub struct Blocks<R: Real> {
    /// For each row, the columns that have a real plane, and those that have an imaginary one.
    columns: Vec<[Vec<usize>; 2]>,
    /// Tile by tile, and within that in the order of `columns`.
    planes: Buffer<R>,
    plane_count: usize,
}

impl<R: Real> Blocks<R> {
    /// The matrix whose block b has the entries `block(b)`, by columns. Parts below the normal
    /// numbers become zero.
    pub(crate) fn new<'a, T: Scalar<Real = R>>(
        Arrangement { count, rows, .. }: Arrangement,
        block: impl Fn(usize) -> &'a [T],
    ) -> Self {
        let (parts, reals) = (parts::<T>(), |b| cast_slice::<T, R>(block(b)));
        let mut used = vec![false; rows * rows * parts];
        for b in 0..count {
            used.iter_mut().zip(reals(b)).for_each(|(used, &x)| *used |= !normal(x).is_zero());
        }
        let (columns, places) = list_planes(&used, rows, parts);
        let mut planes = Buffer::new(count.next_multiple_of(TILE) * places.len());
        let tiles: &mut [Tile<R>] = planes.as_chunks_mut().0;
        for b in 0..count {
            let (tiles, reals) = (&mut tiles[b / TILE * places.len()..], reals(b));
            let place = if T::COMPLEX { 2 * b % TILE + 2 * b / TILE % 2 } else { b % TILE };
            tiles.iter_mut().zip(&places).for_each(|(tile, &at)| tile[place] = normal(reals[at]));
        }
        Self { columns, planes, plane_count: places.len() }
    }

    /// The memory that the entries hold.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.planes)
    }

    /// sums += the blocks of tile number `tile` times the `operands`.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "the count must be a constant")]
    fn add_product<T: Scalar<Real = R>, S: Simd>(
        &self,
        simd: S,
        tile: usize,
        operands: &[Tile<R>],
        sums: &mut [Tile<R>],
    ) {
        let all: &[Tile<R>] = self.planes.as_chunks().0;
        let (mut planes, len) =
            (&all[tile * self.plane_count..], size_of::<Run<R, S>>() / size_of::<R>());
        for (out, columns) in sums.chunks_exact_mut(parts::<T>()).zip(&self.columns) {
            let own;
            (own, planes) = planes.split_at(columns[0].len() + columns[1].len());
            let own: [_; 2] = own.split_at(columns[0].len()).into();
            for run in 0..TILE / len {
                let at = run * len;
                let mut sum: [Run<R, S>; 2] = [read(&out[0], at), read(&out[parts::<T>() - 1], at)];
                // (a + ib)(x + iy) = ax − by + i(ay + bx)
                for part in 0..parts::<T>() {
                    for (plane, &column) in own[part].iter().zip(&columns[part]) {
                        let (a, operand): (Run<R, S>, _) =
                            (read(plane, at), &operands[column * parts::<T>()..][..parts::<T>()]);
                        prefetch(plane, 2 * self.plane_count * TILE + at, len);
                        for of_operand in 0..parts::<T>() {
                            let (x, sum): (Run<R, S>, _) =
                                (read(&operand[of_operand], at), &mut sum[part ^ of_operand]);
                            for i in 0..sum.len() {
                                // The compiler folds the sign into the multiply–add.
                                let a = match part + of_operand {
                                    2 => R::lanes_mul(simd, (-R::one()).splat(simd), a[i]),
                                    _ => a[i],
                                };
                                sum[i] = R::lanes_mul_add(simd, a, x[i], sum[i]);
                            }
                        }
                    }
                }
                for part in 0..parts::<T>() {
                    write(&mut out[part], at, sum[part]);
                }
            }
        }
    }
}

/// [`Blocks::columns`] for the `used` ones of a block's real numbers, and those in that order.
fn list_planes(used: &[bool], rows: usize, parts: usize) -> (Vec<[Vec<usize>; 2]>, Vec<usize>) {
    let (mut columns, mut places) = (vec![[Vec::new(), Vec::new()]; rows], Vec::new());
    for (i, part) in (0..rows * parts).map(|e| (e / parts, e % parts)) {
        for j in 0..rows {
            let place = (j * rows + i) * parts + part;
            if used[place] {
                columns[i][part].push(j);
                places.push(place);
            }
        }
    }
    (columns, places)
}

/// The real numbers in a `T`.
const fn parts<T: Scalar>() -> usize {
    if T::COMPLEX { 2 } else { 1 }
}

/// Zero for a subnormal entry, which would slow every step.
fn normal<R: Real>(x: R) -> R {
    if <R as Float>::abs(x) < R::min_positive_value() { R::zero() } else { x }
}

#[inline(always)]
fn read<R: Real, Registers: Pod>(from: &[R], at: usize) -> Registers {
    pod_read_unaligned(cast_slice(&from[at..][..size_of::<Registers>() / size_of::<R>()]))
}

#[inline(always)]
fn write<R: Real, Registers: Pod>(to: &mut [R], at: usize, registers: Registers) {
    let to = &mut to[at..][..size_of::<Registers>() / size_of::<R>()];
    cast_slice_mut(to).copy_from_slice(bytes_of(&registers));
}

/// Turns two runs of complex numbers into their real and their imaginary parts, or back.
#[inline(always)]
fn exchange<T: Scalar, S: Simd>(simd: S, runs: &mut [Run<T, S>; 2]) {
    if const { T::COMPLEX } {
        for i in 0..runs[0].len() {
            let (a, b) = (runs[0][i], runs[1][i]);
            runs[0][i] = join_parts::<T, S>(simd, a, b, 0);
            runs[1][i] = join_parts::<T, S>(simd, b, a, 1);
        }
    }
}

/// A function's number, a weight, and the real numbers of a vector.
type Operand<'a, R> = (usize, R, &'a [R]);

/// `to` = Σ weight·v over the `terms`, part by part. Component i is `at` + i·`pitch` into each v.
/// Like the planes, each is asked for two tiles early.
#[allow(clippy::needless_range_loop, reason = "the count must be a constant")]
#[inline(always)]
fn load<T: Scalar, S: Simd>(
    simd: S,
    terms: &[Operand<'_, T::Real>],
    [at, pitch]: [usize; 2],
    to: &mut [Tile<T::Real>],
) {
    let len = size_of::<Run<T, S>>() / size_of::<T::Real>();
    for (i, to) in to.chunks_exact_mut(parts::<T>()).enumerate() {
        for run in 0..TILE / len {
            let mut sums: [Run<T, S>; 2] = Zeroable::zeroed();
            for &(_, weight, v) in terms {
                let (weight, v) = (weight.splat(simd), &v[at + i * pitch..][..TILE * parts::<T>()]);
                for half in 0..parts::<T>() {
                    prefetch(v, (2 * parts::<T>() + half) * TILE + run * len, len);
                    let v: Run<T, S> = read(v, half * TILE + run * len);
                    for (sum, &v) in cast_slice_mut(&mut sums[half]).iter_mut().zip(cast_slice(&v))
                    {
                        *sum = T::Real::lanes_mul_add(simd, weight, v, *sum);
                    }
                }
            }
            exchange::<T, S>(simd, &mut sums);
            for part in 0..parts::<T>() {
                write(&mut to[part], run * len, sums[part]);
            }
        }
    }
}

/// Writes one component of a tile's blocks from its parts, with zero below the normal numbers.
#[allow(clippy::needless_range_loop, reason = "the count must be a constant")]
#[inline(always)]
fn store<T: Scalar, S: Simd>(simd: S, from: &[Tile<T::Real>], to: &mut [T]) {
    let (len, to) =
        (size_of::<Run<T, S>>() / size_of::<T::Real>(), cast_slice_mut(&mut to[..TILE]));
    for run in 0..TILE / len {
        let mut runs: [Run<T, S>; 2] = Zeroable::zeroed();
        for part in 0..parts::<T>() {
            runs[part] = read(&from[part], run * len);
            for lanes in cast_slice_mut(&mut runs[part]) {
                *lanes = flush::<T::Real, S>(simd, *lanes);
            }
        }
        exchange::<T, S>(simd, &mut runs);
        for half in 0..parts::<T>() {
            prefetch(to, (2 * parts::<T>() + half) * TILE + run * len, len);
            write::<T::Real, _>(to, half * TILE + run * len, runs[half]);
        }
    }
}

impl Arrangement {
    /// out = Σ weight·table·v. It enlarges the work `spaces` until each thread has one that fits.
    pub fn apply<T: Scalar>(
        self,
        spaces: &mut Vec<Buffer<T::Real>>,
        tables: &[Blocks<T::Real>],
        out: &mut [T],
        terms: &[Term<'_, Buffer<T>>],
    ) {
        let streams = 1 + terms.len() * self.rows;
        let threads = threads::for_cost(threads::pass(streams * size_of_val(out)));
        let room = (2 + terms.len()) * self.rows * parts::<T>() * TILE;
        spaces.retain(|space| space.len() >= room);
        while spaces.len() < threads {
            spaces.push(Buffer::new(room));
        }
        let terms: PerTerm<_> = (terms.iter())
            .map(|&(function, weight, v)| (function, real::<T>(weight), v.padded()))
            .collect();
        // A job writes one stretch of the state, or one in each component.
        let (whole, piece) = match self.by_component {
            true => (self.count, JOB),
            false => (out.len(), JOB * self.rows),
        };
        let mut pieces: PerTerm<_> =
            out.chunks_mut(whole).map(|all| all.chunks_mut(piece)).collect();
        let jobs = (0..self.count).step_by(JOB).map(|first| {
            (first, pieces.iter_mut().filter_map(Iterator::next).collect::<PerTerm<_>>())
        });
        threads::share(&mut spaces[..threads], jobs, |space, (first, mut out)| {
            let (terms, out) = (&terms[..], &mut out[..]);
            Isa::best().run(Job { arrangement: self, tables, terms, first, space, out });
        });
    }

    /// Where component `i` of block `b` is.
    fn index(self, b: usize, i: usize) -> usize {
        if self.by_component { i * self.count + b } else { b * self.rows + i }
    }

    /// Copies the blocks from `start` on, term by term, to `room` as states of one tile each.
    #[inline(never)]
    fn gather<'a, T: Scalar>(
        self,
        terms: &[Operand<'_, T::Real>],
        start: usize,
        room: &'a mut [T::Real],
        list: &mut PerTerm<Operand<'a, T::Real>>,
    ) {
        let rooms = room.chunks_mut(self.rows * parts::<T>() * TILE);
        for (&(function, weight, v), room) in terms.iter().zip(rooms) {
            let v: &[T] = cast_slice(v);
            for (i, tile) in cast_slice_mut::<_, T>(room).chunks_mut(TILE).enumerate() {
                (start..self.count).zip(tile).for_each(|(b, x)| *x = v[self.index(b, i)]);
            }
            list.push((function, weight, room));
        }
    }
}

/// The stage for the blocks from `first` on.
struct Job<'a, 'b, T: Scalar> {
    arrangement: Arrangement,
    tables: &'a [Blocks<T::Real>],
    terms: &'a [Operand<'a, T::Real>],
    first: usize,
    space: &'a mut [T::Real],
    out: &'a mut [&'b mut [T]],
}

impl<T: Scalar> WithSimd for Job<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { arrangement, tables, terms, first, space, out } = self;
        let (Arrangement { count, rows, by_component }, parts) = (arrangement, parts::<T>());
        let (tiles, room) = space.split_at_mut(2 * rows * parts * TILE);
        let (operands, sums) = tiles.as_chunks_mut().0.split_at_mut(rows * parts);
        let functions = terms.partition_point(|term| term.0 != I);
        let mut spare = [T::zero(); TILE];
        for start in (first..count.min(first + JOB)).step_by(TILE) {
            let (len, mut gathered) = (TILE.min(count - start), PerTerm::new());
            let in_place = by_component && len == TILE;
            let (terms, place) = if in_place {
                (terms, [start * parts, count * parts])
            } else {
                arrangement.gather::<T>(terms, start, room, &mut gathered);
                (&gathered[..], [0, TILE * parts])
            };
            load::<T, S>(simd, &terms[functions..], place, sums);
            for group in terms[..functions].chunk_by(|a, b| a.0 == b.0) {
                load::<T, S>(simd, group, place, operands);
                tables[group[0].0].add_product::<T, S>(simd, start / TILE, operands, sums);
            }
            for (i, sums) in sums.chunks_exact(parts).enumerate() {
                store::<T, S>(
                    simd,
                    sums,
                    if in_place { &mut out[i][start - first..] } else { &mut spare },
                );
                if !in_place {
                    let (piece, offset, step) = if by_component { (i, 0, 1) } else { (0, i, rows) };
                    let places =
                        out[piece][(start - first) * step + offset..].iter_mut().step_by(step);
                    places.zip(&spare[..len]).for_each(|(to, x)| *to = *x);
                }
            }
        }
    }
}
