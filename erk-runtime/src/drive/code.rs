//! A method's generated code, compiled for one problem. It is all that is compiled for each
//! method: the drivers reach it through pointers, which keeps users' builds short.

use std::any::Any;
use std::mem::swap;
use std::ops::Range;

use super::grid::Grid;
use crate::kernel::norm;
use crate::operator::Engine;
use crate::step::method::{self, Scheme};
use crate::step::rhs::Rhs;
use crate::step::{Interval, Step, System};
use crate::vector::Vector;

type March<E, F, T, V> = fn(
    &dyn Any,
    &mut System<'_, E, F>,
    &T,
    &mut [V],
    (Grid, Range<usize>),
    &mut V,
    &mut V,
    &mut V,
) -> usize;
type Pair<E, F, T, V> =
    fn(&dyn Any, &mut System<'_, E, F>, &T, &mut [V], Interval, [&V; 2], [&mut V; 3]);

pub(crate) struct Code<E: Engine, F> {
    pub(super) scheme: Scheme,
    /// For `march` and `pair`. A trait object that named `F` would keep what f borrows borrowed
    /// until the stepper is dropped.
    pub(super) method: Box<dyn Any + Send + Sync>,
    pub(super) march: March<E, F, E::Tables, E::Vector>,
    pub(super) pair: Pair<E, F, E::Tables, E::Vector>,
}

impl<E: Engine, F: Rhs<E::Scalar>> Code<E, F> {
    pub fn of<S: method::Code>(method: S) -> Self {
        Self {
            scheme: method.scheme().clone(),
            method: Box::new(method),
            march: march::<S, E, F>,
            pair: pair::<S, E, F>,
        }
    }
}

/// Steps with nothing between them but a check that the state is finite, and returns the index
/// reached. The vectors are separate arguments, known not to overlap, so that small ones stay in
/// registers.
#[allow(clippy::too_many_arguments, reason = "see above")]
fn march<S: method::Code, E: Engine, F: Rhs<E::Scalar>>(
    method: &dyn Any,
    system: &mut System<'_, E, F>,
    tables: &E::Tables,
    pool: &mut [E::Vector],
    (grid, range): (Grid, Range<usize>),
    y0: &mut E::Vector,
    y1: &mut E::Vector,
    f0: &mut E::Vector,
) -> usize {
    let method = own::<S>(method);
    let mut index = range.start;
    loop {
        let time = grid.interval(index);
        method.step(&mut Step::<E, F> { system, tables, time, y0, f0 }, pool, y0, f0, y1);
        if !norm::all_finite(y1.slice()) || system.tally.failure.is_some() {
            return index;
        }
        swap(y0, y1);
        index += 1;
        if index == range.end {
            return index;
        }
        system.f(f0, time.end, y0);
    }
}

/// One step of the embedded pair.
fn pair<S: method::Code, E: Engine, F: Rhs<E::Scalar>>(
    method: &dyn Any,
    system: &mut System<'_, E, F>,
    tables: &E::Tables,
    pool: &mut [E::Vector],
    time: Interval,
    [y0, f0]: [&E::Vector; 2],
    out: [&mut E::Vector; 3],
) {
    own::<S>(method).step_with_error(
        &mut Step::<E, F> { system, tables, time, y0, f0 },
        pool,
        y0,
        f0,
        out,
    );
}

fn own<S: Any>(method: &dyn Any) -> &S {
    method.downcast_ref().expect("the pointers were made for this method")
}
