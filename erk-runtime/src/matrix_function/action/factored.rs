//! Hands a stage to the rational approximations, as real vectors in `f64`.

use bytemuck::{cast_slice, cast_slice_mut};

use super::stage::{Combination, Sketch, Stage};
use super::tables::Tables;
use crate::error::Error;
use crate::kernel::Buffer;
use crate::matrix_function::phi::MAX_ORDER;
use crate::matrix_function::rational::{Flow, Operand, Outline, Rational, Sum};
use crate::matrix_function::vectors::reserve;
use crate::scalar::{Real, Scalar, real};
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

/// Work on `out` with some vectors, which tells whether it succeeded.
type Work<'a> = &'a mut dyn FnMut(&mut [f64], &[&[f64]]) -> Result<bool, Error>;

/// Calls `work` with `out` and `vectors` as `f64`, by way of copies in `room` if need be.
fn widened<R: Real>(
    room: &mut Vec<Vec<f64>>,
    out: &mut [R],
    vectors: &mut dyn Iterator<Item = &[R]>,
    work: Work<'_>,
) -> Result<bool, Error> {
    if const { size_of::<R>() == size_of::<f64>() } {
        let mut list = PerTerm::new();
        vectors.for_each(|v| list.push(cast_slice(v)));
        return work(cast_slice_mut(out), &list);
    }
    let vectors: PerTerm<&[R]> = vectors.collect();
    room.resize(room.len().max(vectors.len() + 1), Vec::new());
    for (copy, v) in room.iter_mut().zip([&*out].iter().chain(&vectors[..])) {
        copy.clear();
        copy.extend(v.iter().map(|x| x.widen().re));
    }
    let (wide, copies) = room.split_first_mut().expect("there is room for `out`");
    let result =
        work(wide, &copies[..vectors.len()].iter().map(|v| &v[..]).collect::<PerTerm<_>>());
    out.iter_mut().zip(&*wide).for_each(|(out, &x)| *out = real::<R>(x));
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
        stage: &mut Stage<'_, T>,
        pool: &mut Vec<Buffer<T>>,
        out: &mut Buffer<T>,
    ) -> Result<bool, Error> {
        if !stage.measure(&Whole::default()) {
            return Ok(false);
        }
        let (Self { rational, operands, wide }, sketch) = (self, &stage.sketch);
        stage.gather(tables, None, false, out);
        let vectors = &mut stage.vectors().map(cast_slice);
        let add = &mut |out: &mut [f64], vectors: &[&[f64]]| {
            add(rational, (tables, sketch), operands, vectors, out)
        };
        if widened::<T::Real>(wide, cast_slice_mut(out), vectors, add)? {
            return Ok(true);
        }
        if !may_march(rational, tables, operands, sketch.tolerance) {
            return Ok(false);
        }
        let work = reserve(pool, MAX_ORDER + 1, out.len());
        stage.chain((tables, &Whole::default()), work, out, &mut |combination| {
            let Combination { time, state, forcing, tolerance, rest, .. } = combination;
            let forcing = &mut forcing.iter().map(|v| cast_slice(v));
            widened::<T::Real>(wide, cast_slice_mut(state), forcing, &mut |state, forcing| {
                rational.march(Flow { time, state, forcing, tolerance, rest })
            })
        })
    }
}

/// Adds the functions of a stage to `out`, in one solve for each group of nodes.
fn add(
    rational: &mut Rational,
    (tables, stage): (&Tables, &Sketch),
    operands: &mut Vec<Operand>,
    vectors: &[&[f64]],
    out: &mut [f64],
) -> Result<bool, Error> {
    operands.clear();
    for (index, &source) in stage.sources.iter().enumerate() {
        for (function, weight) in stage.terms_of(source) {
            operands.extend(tables.phis(function).iter().map(|phi| Operand {
                node: phi.node,
                k: phi.k,
                weight: weight * phi.weight,
                source: index,
            }));
        }
    }
    let sizes = &mut PerTerm::new();
    stage.sources.iter().for_each(|source| sizes.push(source.size));
    let (Tables { h, nodes, .. }, tolerance) = (tables, stage.tolerance);
    rational.add(&Sum { h: *h, nodes, operands, vectors, sizes, tolerance }, out)
}

/// Whether substeps are worth a try, after [`add`] has declined these `operands`.
fn may_march(
    rational: &mut Rational,
    tables: &Tables,
    operands: &[Operand],
    tolerance: f64,
) -> bool {
    let used = |node: &&f64| operands.iter().any(|operand| operand.node == **node);
    rational.may_march(tables.nodes.iter().filter(used).map(|node| node * tables.h), tolerance)
}
