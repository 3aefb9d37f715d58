//! A block-diagonal M, whose functions are tables of small matrices.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use bytemuck::cast_slice;
use num_complex::Complex;

use super::engine::{Engine, Operator, Sealed};
use crate::error::{Error, ErrorKind};
use crate::kernel::{Arrangement, Blocks, Buffer, Isa, Square, threads};
use crate::matrix_function::{Rates, Tally, expm};
use crate::precompiled::precompiled;
use crate::scalar::{Real, Scalar};
use crate::term::{Function, Term};
use crate::whole::Whole;

/// The blocks whose functions a thread forms at a time.
const JOB: usize = 32;
/// The nanoseconds that those take for each entry of a block.
const ENTRY_COST: usize = 1000;

/// A linear part M of many small square blocks on the diagonal, such as a chain of oscillators in
/// its normal modes, or the reactions in every cell of a mesh.
///
/// The functions of each distinct block are formed as those of a dense M are, so a block need not
/// have a full set of eigenvectors. Each stage is then one pass over the state. Results below the
/// smallest normal number become zero, as for a [`Diagonal`](crate::Diagonal).
///
/// ```
/// # use erk_runtime as erk;
/// use erk::{BlockDiagonal, Problem};
///
/// // x″ = −ω²x − x³ for three values of ω. The state is x₁, x₁′, x₂, x₂′, x₃, x₃′.
/// let m = BlockDiagonal::new([0.0, 10.0, 1e3].map(|w| [[0.0, 1.0], [-w * w, 0.0]]));
/// let springs = Problem::new(m, |_t, y: &[f64], out| {
///     (0..3).for_each(|b| out[2 * b + 1] = -y[2 * b].powi(3));
/// });
/// ```
///
/// A solve fails with [`InvalidOperator`](crate::ErrorKind::InvalidOperator) if there are no
/// entries, or one is not finite.
#[derive(Clone, Debug, PartialEq)]
pub struct BlockDiagonal<T> {
    arrangement: Arrangement,
    /// The first entry of every block, then the next in its row, and so on.
    entries: Vec<T>,
    whole: Whole,
}

impl<T: Copy> BlockDiagonal<T> {
    /// The matrix with these blocks, each given by rows. Block b acts on the `N` components from
    /// b·`N` on.
    pub fn new<const N: usize>(blocks: impl IntoIterator<Item = [[T; N]; N]>) -> Self {
        let blocks: Vec<_> = blocks.into_iter().collect();
        let entries = (0..N * N).flat_map(|e| blocks.iter().map(move |block| block[e / N][e % N]));
        Self::from_entries(&Whole::default(), N, entries.collect())
    }

    /// The matrix of which each of the `ranks` has some blocks.
    pub(crate) fn from_entries(ranks: &Whole, rows: usize, entries: Vec<T>) -> Self {
        let count = entries.len().checked_div(rows * rows).unwrap_or(0);
        Self {
            arrangement: Arrangement { count, rows, by_component: false },
            entries,
            whole: ranks.holding(count * rows),
        }
    }

    /// The same blocks for a state that holds the first component of every block, then the second
    /// of every block, and so on. Its stages are faster.
    #[must_use]
    pub fn by_component(mut self) -> Self {
        self.arrangement.by_component = true;
        self
    }
}

impl<T: Scalar> Sealed for BlockDiagonal<T> {}

impl<T: Scalar> Operator for BlockDiagonal<T> {
    type Scalar = T;
    type Engine = BlockEngine<T>;

    fn into_engine(self) -> Result<Self::Engine, Error> {
        let matrix = precompiled!(
            T: Scalar,
            Matrix::<T>::new,
            fn(&BlockDiagonal<T>) -> Result<Matrix<T>, Error>
        )(&self)?;
        Ok(BlockEngine { matrix: Arc::new(matrix), spaces: Vec::new(), whole: self.whole })
    }
}

/// A checked M.
#[derive(Debug)]
struct Matrix<T: Scalar> {
    arrangement: Arrangement,
    /// The blocks that differ, each by columns. A symbol of |k| has each several times over.
    distinct: Vec<T>,
    /// Which of them each block is.
    kinds: Vec<usize>,
    /// M alone.
    blocks: [Blocks<T::Real>; 1],
    rates: Rates,
}

impl<T: Scalar> Matrix<T> {
    fn new(m: &BlockDiagonal<T>) -> Result<Self, Error> {
        let arrangement @ Arrangement { count, rows, .. } = m.arrangement;
        if m.whole.dimension(count) == 0 {
            let message = "M is empty: it needs at least one block with an entry";
            return Err(Error::new(ErrorKind::InvalidOperator, message));
        }
        m.whole.on_all(m.entries.iter().position(|x| !x.widen().is_finite()).map_or(
            Ok(()),
            |at| {
                let (z, b, e) =
                    (m.entries[at].widen(), m.whole.offset() / rows + at % count, at / count);
                let (value, i, j) =
                    (if T::COMPLEX { z.to_string() } else { z.re.to_string() }, e / rows, e % rows);
                let message = format!("M is not finite: entry [{i}][{j}] of block {b} is {value}");
                Err(Error::new(ErrorKind::InvalidOperator, message))
            },
        ))?;
        let size = rows * rows;
        // Adding zero makes −0 and 0 one number.
        let entry =
            |b: usize, e: usize| m.entries[(e % rows * rows + e / rows) * count + b] + T::zero();
        let all: Vec<T> = (0..count * size).map(|at| entry(at / size, at % size)).collect();
        let (kinds, distinct) =
            sort_out::<T::Real>(cast_slice(&all), size * size_of::<T>() / size_of::<T::Real>());
        let distinct: Vec<T> = cast_slice(&distinct).to_vec();
        let rates = distinct
            .chunks(size)
            .map(|block| rates(rows, block.iter().map(|x| x.widen()).collect()));
        let rates = rates.fold(Rates::default(), |a, b| Rates {
            norm: a.norm.max(b.norm),
            damping: a.damping.max(b.damping),
            rotation: a.rotation.max(b.rotation),
        });
        let blocks = [Blocks::new(arrangement, |b| &all[b * size..][..size])];
        Ok(Self { arrangement, distinct, kinds, blocks, rates: rates.over(&m.whole) })
    }

    fn tabulate(&self, functions: &[Function], h: f64) -> Result<Vec<Blocks<T::Real>>, Error> {
        let (rows, isa) = (self.arrangement.rows, Isa::best());
        let (size, all) = (rows * rows, rows * rows * functions.len());
        // Kind by kind, and within that function by function.
        let mut values = vec![T::zero(); self.distinct.len() * functions.len()];
        let failure = OnceLock::new();
        let jobs = self.distinct.chunks(JOB * size).zip(values.chunks_mut((JOB * all).max(1)));
        threads::for_each(
            threads::for_cost(self.distinct.len() * ENTRY_COST),
            jobs,
            |(blocks, values)| {
                for (block, values) in blocks.chunks(size).zip(values.chunks_mut(all)) {
                    let emit = &mut |index: usize, function: &Square| {
                        for (e, value) in values[index * size..][..size].iter_mut().enumerate() {
                            *value = T::narrow(function.entry(e % rows, e / rows));
                        }
                    };
                    if failure.get().is_some() {
                        return;
                    }
                    let block = Square::from_columns(rows, block, isa);
                    if let Err(error) = expm::evaluate(block, functions, h, T::EPS, emit) {
                        failure.get_or_init(|| error);
                    }
                }
            },
        );
        let table = |index: usize| {
            Blocks::new(self.arrangement, |b| &values[self.kinds[b] * all + index * size..][..size])
        };
        failure.into_inner().map_or_else(|| Ok((0..functions.len()).map(table).collect()), Err)
    }
}

/// Which of the distinct blocks each one is, and those blocks. A block has `size` numbers.
#[inline(never)]
fn sort_out<R: Real>(all: &[R], size: usize) -> (Vec<usize>, Vec<R>) {
    let (mut known, mut distinct) = (HashMap::new(), Vec::new());
    let kind = |block| {
        *known.entry(cast_slice::<R, u8>(block)).or_insert_with(|| {
            distinct.extend_from_slice(block);
            distinct.len() / size - 1
        })
    };
    (all.chunks(size).map(kind).collect(), distinct)
}

/// Bounds for a block given by columns. It is balanced first, or those of a wave's [[0, 1], [−ω², 0]]
/// would be ω² and not ω.
fn rates(n: usize, mut m: Vec<Complex<f64>>) -> Rates {
    for i in (0..n).cycle().take(3 * n) {
        let others = || (0..n).filter(move |&j| j != i);
        let row: f64 = others().map(|j| m[j * n + i].l1_norm()).sum();
        let column: f64 = others().map(|j| m[i * n + j].l1_norm()).sum();
        let factor = row.sqrt() / column.sqrt();
        for j in others().filter(|_| factor.is_normal()) {
            m[j * n + i] /= factor;
            m[i * n + j] *= factor;
        }
    }
    let entry = |i: usize, j: usize| m[j * n + i];
    Rates::of_rows(&Whole::default(), 0..n, |i| (0..n).map(move |j| (j, entry(i, j))), entry)
}

/// The engine of a [`BlockDiagonal`].
#[derive(Clone, Debug)]
pub struct BlockEngine<T: Scalar> {
    matrix: Arc<Matrix<T>>,
    /// One for each thread.
    spaces: Vec<Buffer<T::Real>>,
    whole: Whole,
}

fn apply<T: Scalar>(
    arrangement: Arrangement,
    spaces: &mut Vec<Buffer<T::Real>>,
    tables: &[Blocks<T::Real>],
    out: &mut [T],
    terms: &[Term<'_, Buffer<T>>],
) {
    // A rank may have no blocks.
    if out.is_empty() {
        return;
    }
    precompiled!(
        T: Scalar,
        Arrangement::apply::<T>,
        fn(Arrangement, &mut Vec<Buffer<T::Real>>, &[Blocks<T::Real>], &mut [T], &[Term<'_, Buffer<T>>])
    )(arrangement, spaces, tables, out, terms);
}

impl<T: Scalar> Engine for BlockEngine<T> {
    type Scalar = T;
    type Vector = Buffer<T>;
    type Tables = Vec<Blocks<T::Real>>;

    fn dimension(&self) -> usize {
        self.matrix.arrangement.count * self.matrix.arrangement.rows
    }

    fn whole(&self) -> Whole {
        self.whole.clone()
    }

    fn rates(&mut self) -> Rates {
        self.matrix.rates
    }

    /// A set-up costs as much as some tens of steps, or more.
    fn rungs(&self) -> u32 {
        1
    }

    fn tabulate(&mut self, functions: &[Function], h: f64, _: bool) -> Result<Self::Tables, Error> {
        precompiled!(
            T: Scalar,
            Matrix::<T>::tabulate,
            fn(&Matrix<T>, &[Function], f64) -> Result<Vec<Blocks<T::Real>>, Error>
        )(&self.matrix, functions, h)
    }

    fn bytes(tables: &Self::Tables) -> usize {
        tables.iter().map(Blocks::bytes).sum()
    }

    fn product(&mut self, v: &Buffer<T>, out: &mut Buffer<T>) {
        apply(self.matrix.arrangement, &mut self.spaces, &self.matrix.blocks, out, &[(0, 1.0, v)]);
    }

    fn apply(
        &mut self,
        tables: &Self::Tables,
        out: &mut Buffer<T>,
        terms: &[Term<'_, Buffer<T>>],
        _: &mut Tally,
    ) {
        apply(self.matrix.arrangement, &mut self.spaces, tables, out, terms);
    }
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;

    use super::*;
    use crate::term::{I, Phi};

    type C = Complex<f64>;

    const fn phi(k: usize) -> Phi {
        Phi { k, node: 1.0, weight: 1.0 }
    }

    const FUNCTIONS: [Function; 2] = [
        Function { terms: Cow::Borrowed(&[phi(0)]), uses: 1 },
        Function { terms: Cow::Borrowed(&[phi(2)]), uses: 1 },
    ];

    /// Blocks that repeat, with entries that are zero, real, imaginary and complex.
    fn block<T: Scalar>(b: usize) -> [[T; 3]; 3] {
        let z = C::cis((b % 7) as f64);
        let rows =
            [[z, C::ZERO, z.re.into()], [C::I * z.im, z * z, C::ONE], [-z, z.im.into(), C::ZERO]];
        rows.map(|row| row.map(T::narrow))
    }

    fn times(m: [[C; 3]; 3], v: [C; 3]) -> [C; 3] {
        m.map(|row| (0..3).map(|j| row[j] * v[j]).sum())
    }

    /// φ_k(m)·v by its series.
    fn series(m: [[C; 3]; 3], k: usize, v: [C; 3]) -> [C; 3] {
        let horner =
            |sum, j: usize| std::array::from_fn(|i| v[i] + times(m, sum)[i] / (j + k) as f64);
        (1..40).rev().fold(v, horner).map(|z| z / (1..=k).product::<usize>() as f64)
    }

    fn matches_the_series<T: Scalar>() {
        for (count, by_component) in
            [1, 64, 77, 2100].into_iter().flat_map(|n| [(n, false), (n, true)])
        {
            let m = BlockDiagonal::new((0..count).map(block::<T>));
            let mut engine = if by_component { m.by_component() } else { m }.into_engine().unwrap();
            let sample =
                |seed: usize| (0..3 * count).map(move |i| T::narrow(C::cis((i * i + seed) as f64)));
            let [u, v, w, mut product, mut stage] =
                [0, 1, 2, 3, 4].map(|seed| Buffer::from_slice(&sample(seed).collect::<Vec<_>>()));
            let tables = engine.tabulate(&FUNCTIONS, 1.0, true).unwrap();
            engine.product(&u, &mut product);
            let terms = [(0, 1.0, &u), (1, 0.5, &v), (1, -2.0, &w), (I, 3.0, &w)];
            engine.apply(&tables, &mut stage, &terms, &mut Tally::default());
            for b in 0..count {
                let at = |i: usize| if by_component { i * count + b } else { 3 * b + i };
                let [u, v, w, product, stage] =
                    [&u, &v, &w, &product, &stage].map(|v| [0, 1, 2].map(|i| v[at(i)].widen()));
                let m = block::<T>(b).map(|row| row.map(T::widen));
                let (exp, phi) =
                    (series(m, 0, u), series(m, 2, [0, 1, 2].map(|i| 0.5 * v[i] - 2.0 * w[i])));
                for i in 0..3 {
                    assert!((product[i] - times(m, u)[i]).norm() < 8.0 * T::EPS);
                    assert!(
                        (stage[i] - exp[i] - phi[i] - 3.0 * w[i]).norm() < 100.0 * T::EPS,
                        "{b} of {count}"
                    );
                }
            }
        }
    }

    #[test]
    fn stages_match_the_series_in_either_arrangement() {
        matches_the_series::<f32>();
        matches_the_series::<f64>();
        matches_the_series::<Complex<f32>>();
        matches_the_series::<C>();
    }

    #[test]
    fn a_wave_turns_at_its_frequency() {
        let mut engine = BlockDiagonal::new([0.0, 1e3].map(|w| [[0.0, 1.0], [-w * w, 0.0]]))
            .into_engine()
            .unwrap();
        let Rates { norm, damping, rotation } = engine.rates();
        assert!((norm - 1e3).abs() < 1e-9 && damping == 0.0 && (rotation - 1e3).abs() < 1e-9);
    }

    #[test]
    fn bad_blocks_are_named() {
        let message = |m: BlockDiagonal<f64>| m.into_engine().unwrap_err().to_string();
        assert!(message(BlockDiagonal::new::<2>([])).starts_with("M is empty"));
        assert!(message(BlockDiagonal::new::<0>([[]])).starts_with("M is empty"));
        let bad = BlockDiagonal::new([[[0.0; 2]; 2], [[0.0, f64::NAN], [0.0; 2]]]);
        assert_eq!(message(bad), "M is not finite: entry [0][1] of block 1 is NaN");
        let mut growing = BlockDiagonal::new([[[1e4]]]).into_engine().unwrap();
        assert_eq!(
            growing.tabulate(&FUNCTIONS, 1.0, true).unwrap_err().kind(),
            ErrorKind::NotFinite
        );
    }
}
