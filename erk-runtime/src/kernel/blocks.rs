//! A whole stage for a block-diagonal M in one pass: Σ weight·blocks·v, a tile of blocks at a time.
//!
//! All arithmetic is real, across the blocks of a tile. A *plane* is the real or the imaginary part
//! of one entry in every block. Planes of zeros are left out, and in a wave most entries are all
//! real or all imaginary.

use bytemuck::{cast_slice, cast_slice_mut};
use num_traits::Float;

use super::buffer::Buffer;
use super::isa::vectorised;
use super::prefetch::prefetch;
use super::threads;
use crate::scalar::{Real, Scalar, real};
use crate::term::{I, PerTerm, Term};

/// The blocks in a tile.
const TILE: usize = 32;
/// The blocks that a thread takes at a time.
const JOB: usize = 64 * TILE;
/// How many tiles early operands are asked for.
const AHEAD: usize = 2;

/// One real number for each block of a tile.
type Tile<R> = [R; TILE];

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

/// A plane times one real part of the operand.
#[derive(Clone, Copy, Debug)]
struct Product {
    plane: usize,
    operand: usize,
    negated: bool,
}

/// A block-diagonal matrix.
#[derive(Debug)]
pub struct Blocks<R: Real> {
    /// What is summed for each real part of a block's result.
    products: Vec<Vec<Product>>,
    /// Tile by tile, and within that plane by plane.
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
            used.iter_mut().zip(reals(b)).for_each(|(used, &x)| *used |= !flush(x).is_zero());
        }
        let places: Vec<_> = (0..used.len()).filter(|&place| used[place]).collect();

        let mut products = vec![Vec::new(); rows * parts];
        for (plane, place) in places.iter().enumerate() {
            let (i, j, part) = (place / parts % rows, place / parts / rows, place % parts);
            // (a + ib)(x + iy) = ax − by + i(ay + bx)
            for of_operand in 0..parts {
                let (operand, negated) = (j * parts + of_operand, part + of_operand == 2);
                products[i * parts + (part ^ of_operand)].push(Product { plane, operand, negated });
            }
        }
        let mut planes = Buffer::new(count.next_multiple_of(TILE) * places.len());
        let tiles: &mut [Tile<R>] = planes.as_chunks_mut().0;
        for b in 0..count {
            let (tiles, reals) = (&mut tiles[b / TILE * places.len()..], reals(b));
            tiles.iter_mut().zip(&places).for_each(|(tile, &at)| tile[b % TILE] = flush(reals[at]));
        }
        Self { products, planes, plane_count: places.len() }
    }

    /// The memory that the entries hold.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.planes)
    }

    /// sums += the blocks of tile number `tile` times the `operands`.
    #[inline(always)]
    fn add_product(&self, tile: usize, operands: &[Tile<R>], sums: &mut [Tile<R>]) {
        let all: &[Tile<R>] = self.planes.as_chunks().0;
        let planes = &all[tile * self.plane_count..][..self.plane_count];
        prefetch(all, (tile + AHEAD) * self.plane_count, self.plane_count);
        for (out, products) in sums.iter_mut().zip(&self.products) {
            let mut sum = *out;
            for &Product { plane, operand, negated } in products {
                let (a, x) = (&planes[plane], &operands[operand]);
                if negated {
                    (0..TILE).for_each(|b| sum[b] -= a[b] * x[b]);
                } else {
                    (0..TILE).for_each(|b| sum[b] += a[b] * x[b]);
                }
            }
            *out = sum;
        }
    }
}

/// The real numbers in a `T`.
const fn parts<T: Scalar>() -> usize {
    if T::COMPLEX { 2 } else { 1 }
}

/// Zero for a subnormal number, which would slow every step; see [`Diagonals`](super::Diagonals).
#[inline(always)]
fn flush<R: Real>(x: R) -> R {
    if <R as Float>::abs(x) < R::min_positive_value() { R::zero() } else { x }
}

impl Arrangement {
    /// out = Σ weight·table·v. It adds to the work `spaces` until each thread has one.
    pub fn apply<T: Scalar>(
        self,
        spaces: &mut Vec<Buffer<T::Real>>,
        tables: &[Blocks<T::Real>],
        out: &mut [T],
        terms: &[Term<'_, Buffer<T>>],
    ) {
        let streams = 1 + terms.len() * self.rows;
        let threads = threads::for_cost(threads::pass(streams * size_of_val(out)));
        while spaces.len() < threads {
            spaces.push(Buffer::new(2 * self.rows * parts::<T>() * TILE));
        }
        // A job writes one run of the state, or one in each component.
        let (run, piece) = match self.by_component {
            true => (self.count, JOB),
            false => (out.len(), JOB * self.rows),
        };
        let mut runs: PerTerm<_> = out.chunks_mut(run).map(|run| run.chunks_mut(piece)).collect();
        let jobs = (0..self.count).step_by(JOB).map(|first| {
            (first, runs.iter_mut().filter_map(Iterator::next).collect::<PerTerm<_>>())
        });
        threads::share(&mut spaces[..threads], jobs, |space, (first, mut out)| {
            let (operands, sums) = space.as_chunks_mut().0.split_at_mut(self.rows * parts::<T>());
            vectorised(
                #[inline(always)]
                || {
                    for start in (first..self.count.min(first + JOB)).step_by(TILE) {
                        self.tile(tables, terms, start, operands, sums);
                        self.store(sums, start - first, &mut out);
                    }
                },
            );
        });
    }

    /// The `sums` for the tile of the blocks from `start` on.
    #[inline(always)]
    fn tile<T: Scalar>(
        self,
        tables: &[Blocks<T::Real>],
        terms: &[Term<'_, Buffer<T>>],
        start: usize,
        operands: &mut [Tile<T::Real>],
        sums: &mut [Tile<T::Real>],
    ) {
        let (applied, plain) = terms.split_at(terms.partition_point(|term| term.0 != I));
        self.load(plain, start, sums);
        for group in applied.chunk_by(|a, b| a.0 == b.0) {
            self.load(group, start, operands);
            tables[group[0].0].add_product(start / TILE, operands, sums);
        }
    }

    /// `to` = Σ weight·v over the `terms`, part by part, for the blocks from `start` on.
    #[inline(always)]
    fn load<T: Scalar>(
        self,
        terms: &[Term<'_, Buffer<T>>],
        start: usize,
        to: &mut [Tile<T::Real>],
    ) {
        let (parts, len) = (parts::<T>(), TILE.min(self.count - start));
        for (i, to) in to.chunks_exact_mut(parts).enumerate() {
            let mut sum = [T::zero(); TILE];
            for &(_, weight, v) in terms {
                let weight = real::<T>(weight);
                if self.by_component && len == TILE {
                    prefetch(v, i * self.count + start + AHEAD * TILE, TILE);
                    let v: &[T::Real] = cast_slice(&v[i * self.count + start..][..TILE]);
                    let sum: &mut [T::Real] = cast_slice_mut(&mut sum);
                    (0..TILE * parts).for_each(|at| sum[at] += weight * v[at]);
                } else {
                    // Apart, so that `sum` can stay in registers.
                    let mut tile = [T::zero(); TILE];
                    for (b, x) in (start..).zip(&mut tile[..len]) {
                        *x = v[if self.by_component {
                            i * self.count + b
                        } else {
                            b * self.rows + i
                        }];
                    }
                    (0..TILE).for_each(|b| sum[b] += tile[b].times(weight));
                }
            }
            let sum: &[T::Real] = cast_slice(&sum);
            for (part, to) in to.iter_mut().enumerate() {
                (0..TILE).for_each(|b| to[b] = sum[b * parts + part]);
            }
        }
    }

    /// Writes the `sums` to a job's pieces of the state, from its block `start` on.
    #[inline(always)]
    fn store<T: Scalar>(self, sums: &[Tile<T::Real>], start: usize, out: &mut [&mut [T]]) {
        let parts = parts::<T>();
        for (i, sums) in sums.chunks_exact(parts).enumerate() {
            let mut tile = [T::zero(); TILE];
            let reals: &mut [T::Real] = cast_slice_mut(&mut tile);
            for (part, sum) in sums.iter().enumerate() {
                (0..TILE).for_each(|b| reals[b * parts + part] = flush(sum[b]));
            }
            if !self.by_component {
                let places = out[0][start * self.rows + i..].iter_mut().step_by(self.rows);
                places.zip(tile).for_each(|(to, x)| *to = x);
            } else if let Some(whole) = out[i][start..].first_chunk_mut() {
                *whole = tile;
            } else {
                out[i][start..].iter_mut().zip(tile).for_each(|(to, x)| *to = x);
            }
        }
    }
}
