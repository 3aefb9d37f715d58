//! A method's generated code, compiled for one problem. It is all that is compiled for each
//! method: the drivers reach it through pointers, which keeps users' builds short.

use std::mem::swap;
use std::ops::Range;

use super::grid::Grid;
use crate::kernel::norm;
use crate::method::{Method, Scheme};
use crate::operator::Engine;
use crate::rhs::Rhs;
use crate::step::{Interval, Step, System};
use crate::vector::Vector;

type March<E, F, T, V> =
    fn(&mut System<'_, E, F>, &T, &mut [V], (Grid, Range<usize>), &mut V, &mut V, &mut V) -> usize;
type Pair<E, F, T, V> = fn(&mut System<'_, E, F>, &T, &mut [V], Interval, [&V; 2], [&mut V; 3]);

pub(crate) struct Code<E: Engine, F> {
    pub(super) scheme: Scheme,
    pub(super) march: March<E, F, E::Tables, E::Vector>,
    pub(super) pair: Pair<E, F, E::Tables, E::Vector>,
}

impl<E: Engine, F: Rhs<E::Scalar>> Code<E, F> {
    pub fn of<S: Method>() -> Self {
        let code =
            Self { scheme: S::SCHEME, march: march::<S, E, F, false>, pair: pair::<S, E, F> };
        // A short step spends much of its time between the kernels, so all of it, f included, is
        // compiled again for AVX2. For a long one that is not worth the build time.
        #[cfg(target_arch = "x86_64")]
        if const { S::ORDER <= 3 } && std::arch::is_x86_feature_detected!("avx2") {
            #[allow(
                unsafe_code,
                reason = "a closure for `pulp` would lose the arguments' `noalias`"
            )]
            // SAFETY: the machine has AVX2.
            let march: March<E, F, _, _> =
                |a, b, c, d, e, f, g| unsafe { march_with_avx2::<S, E, F>(a, b, c, d, e, f, g) };
            return Self { march, ..code };
        }
        code
    }
}

/// Steps with nothing between them but a check that the state is finite, and returns the index
/// reached. The vectors are separate arguments, known not to overlap, so that small ones stay in
/// registers.
#[inline(always)]
fn march<S: Method, E: Engine, F: Rhs<E::Scalar>, const WIDE: bool>(
    system: &mut System<'_, E, F>,
    tables: &E::Tables,
    pool: &mut [E::Vector],
    (grid, range): (Grid, Range<usize>),
    y0: &mut E::Vector,
    y1: &mut E::Vector,
    f0: &mut E::Vector,
) -> usize {
    let mut index = range.start;
    loop {
        let time = grid.interval(index);
        S::step(&mut Step::<E, F, WIDE> { system, tables, time, y0, f0 }, pool, y0, f0, y1);
        let finite =
            if WIDE { norm::all_finite_inline(y1.slice()) } else { norm::all_finite(y1.slice()) };
        if !finite || system.tally.failure.is_some() {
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

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn march_with_avx2<S: Method, E: Engine, F: Rhs<E::Scalar>>(
    system: &mut System<'_, E, F>,
    tables: &E::Tables,
    pool: &mut [E::Vector],
    steps: (Grid, Range<usize>),
    y0: &mut E::Vector,
    y1: &mut E::Vector,
    f0: &mut E::Vector,
) -> usize {
    march::<S, E, F, true>(system, tables, pool, steps, y0, y1, f0)
}

/// One step of the embedded pair.
fn pair<S: Method, E: Engine, F: Rhs<E::Scalar>>(
    system: &mut System<'_, E, F>,
    tables: &E::Tables,
    pool: &mut [E::Vector],
    time: Interval,
    [y0, f0]: [&E::Vector; 2],
    out: [&mut E::Vector; 3],
) {
    S::step_with_error(
        &mut Step::<E, F, false> { system, tables, time, y0, f0 },
        pool,
        y0,
        f0,
        out,
    );
}
