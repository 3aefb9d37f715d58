//! Hands a stage to the rational approximations, as real vectors in `f64`.

use super::stage::{Combination, Stage};
use super::tables::Tables;
use crate::error::Error;
use crate::kernel::Buffer;
use crate::matrix_function::phi::MAX_ORDER;
use crate::matrix_function::rational::{Flow, Operand, Outline, Rational, Sum};
use crate::matrix_function::vectors::reserve;
use crate::scalar::{Element, Scalar, real};
use crate::term::PerTerm;
use crate::whole::Whole;

/// The rational approximations of one M, with their work space.
#[derive(Clone)]
pub(super) struct Factored {
    pub rational: Rational,
    operands: Vec<Operand>,
    /// Copies of the vectors, if they are in `f32`.
    wide: Vec<Vec<f64>>,
}

/// Calls `work` with `out` and `vectors` as `f64`, by way of copies in `room` if need be.
fn widened<T: Scalar, R>(
    room: &mut Vec<Vec<f64>>,
    (out, vectors): (&mut [T], &[&[T]]),
    work: impl FnOnce(&mut [f64], &[&[f64]]) -> R,
) -> R {
    if size_of::<T::Real>() == size_of::<f64>() {
        let vectors: PerTerm<_> = vectors.iter().map(|v| bytemuck::cast_slice(v)).collect();
        return work(bytemuck::cast_slice_mut(out), &vectors);
    }
    room.resize(room.len().max(vectors.len() + 1), Vec::new());
    for (copy, v) in room.iter_mut().zip([&*out].iter().chain(vectors)) {
        copy.clear();
        copy.extend(bytemuck::cast_slice::<T, T::Real>(v).iter().map(|x| x.widen().re));
    }
    let (wide, copies) = room.split_first_mut().expect("there is room for `out`");
    let result =
        work(wide, &copies[..vectors.len()].iter().map(|v| &v[..]).collect::<PerTerm<_>>());
    let out = bytemuck::cast_slice_mut::<T, T::Real>(out);
    out.iter_mut().zip(&*wide).for_each(|(out, &x)| *out = real::<T>(x));
    result
}

impl Factored {
    pub fn new(outline: Outline) -> Self {
        Self { rational: Rational::new(outline), operands: Vec::new(), wide: Vec::new() }
    }

    /// Writes an admitted stage to `out`, and tells whether it did.
    pub fn evaluate<T: Scalar>(
        &mut self,
        tables: &Tables,
        mut stage: Stage<'_, T>,
        pool: &mut Vec<Buffer<T>>,
        out: &mut Buffer<T>,
    ) -> Result<bool, Error> {
        Ok(stage.measure(&Whole::default())
            && (self.sum(tables, &stage, out)? || self.march(tables, &stage, pool, out)?))
    }

    /// In one solve for each group of nodes.
    fn sum<T: Scalar>(
        &mut self,
        tables: &Tables,
        stage: &Stage<'_, T>,
        out: &mut Buffer<T>,
    ) -> Result<bool, Error> {
        self.operands.clear();
        for (index, &source) in stage.sources.iter().enumerate() {
            for (function, weight) in stage.terms_of(source) {
                self.operands.extend(tables.phis(function).iter().map(|phi| Operand {
                    node: phi.node,
                    k: phi.k,
                    weight: weight * phi.weight,
                    source: index,
                }));
            }
        }
        let vectors: PerTerm<&[T]> = stage.sources.iter().map(|&s| &**stage.vector(s)).collect();
        let sizes: PerTerm<f64> = stage.sources.iter().map(|source| source.size).collect();
        let (Tables { h, nodes, .. }, operands) = (tables, &self.operands[..]);
        stage.plain_part(out);
        widened(&mut self.wide, (out, &vectors), |out, vectors| {
            let (sizes, tolerance) = (&sizes[..], stage.tolerance);
            self.rational.add(&Sum { h: *h, nodes, operands, vectors, sizes, tolerance }, out)
        })
    }

    /// By substeps, after `sum` has declined.
    fn march<T: Scalar>(
        &mut self,
        tables: &Tables,
        stage: &Stage<'_, T>,
        pool: &mut Vec<Buffer<T>>,
        out: &mut Buffer<T>,
    ) -> Result<bool, Error> {
        let used = |node: &&f64| self.operands.iter().any(|operand| operand.node == **node);
        let times = tables.nodes.iter().filter(used).map(|node| node * tables.h);
        if !self.rational.may_march(times, stage.tolerance) {
            return Ok(false);
        }
        let work = reserve(pool, MAX_ORDER + 1, out.len());
        let outcome = stage.chain(tables, &Whole::default(), work, out, |combination| {
            let Combination { time, state, forcing, tolerance, rest, .. } = combination;
            let forcing: PerTerm<&[T]> = forcing.iter().map(|v| &**v).collect();
            let arrived = widened(&mut self.wide, (state, &forcing), |state, forcing| {
                self.rational.march(Flow { time, state, forcing, tolerance, rest })
            });
            arrived.map_err(Some)?.then_some(()).ok_or(None)
        });
        outcome.map(|()| true).or_else(|error| error.map_or(Ok(false), Err))
    }
}
