//! Splits, matrices and comparisons.

use std::fmt::Debug;
use std::ops::Range;

use erk::nalgebra_sparse::{CooMatrix, CsrMatrix};
use erk::{Complex, MatrixFunctions, Scalar, Steps};
use erk_mpi::mpi::datatype::PartitionMut;
use erk_mpi::mpi::topology::SimpleCommunicator;
use erk_mpi::mpi::traits::{Communicator, CommunicatorCollectives, Equivalence};

pub type C = Complex<f64>;
pub type World = SimpleCommunicator;

/// This rank's rows of `n`. From three ranks on, rank 1 has none; of four, the last has one.
pub fn split(world: &World, n: usize) -> Range<usize> {
    let cuts = match world.size() {
        1 => vec![0, n],
        2 => vec![0, n / 3, n],
        3 => vec![0, n / 3, n / 3, n],
        _ => vec![0, n / 3, n / 3, n - 1, n],
    };
    cuts[world.rank() as usize]..cuts[world.rank() as usize + 1]
}

/// Some `rows` of the matrix of order `n` with these `diagonals`, which wrap round on a `ring`.
pub fn banded<T: Scalar + std::ops::AddAssign>(
    rows: Range<usize>,
    (n, ring): (usize, bool),
    diagonals: &[(isize, T)],
) -> CsrMatrix<T> {
    let mut m = CooMatrix::new(rows.len(), n);
    for (i, &(offset, entry)) in rows.clone().flat_map(|i| diagonals.iter().map(move |d| (i, d))) {
        if ring || i.checked_add_signed(offset).is_some_and(|j| j < n) {
            m.push(i - rows.start, (i + n).wrapping_add_signed(offset) % n, entry);
        }
    }
    CsrMatrix::from(&m)
}

/// All ranks' parts, one after the other.
pub fn gather<T: Equivalence + Default + Clone>(world: &World, part: &[T]) -> Vec<T> {
    let mut counts = vec![0; world.size() as usize];
    world.all_gather_into(&(part.len() as i32), &mut counts[..]);
    let starts: Vec<i32> = (0..counts.len()).map(|rank| counts[..rank].iter().sum()).collect();
    let mut all = vec![T::default(); counts.iter().sum::<i32>() as usize];
    world.all_gather_varcount_into(part, &mut PartitionMut::new(&mut all[..], counts, starts));
    all
}

#[track_caller]
pub fn assert_same(world: &World, value: impl Debug) {
    let own = format!("{value:?}\n");
    let all = String::from_utf8(gather(world, own.as_bytes())).unwrap();
    assert_eq!(all, own.repeat(world.size() as usize));
}

#[track_caller]
pub fn assert_near<T: Copy + Into<C>>(found: &[T], expected: &[T], tolerance: f64, case: &str) {
    assert_eq!(found.len(), expected.len(), "{case}");
    for (&found, &expected) in found.iter().zip(expected) {
        let (found, expected): (C, C) = (found.into(), expected.into());
        assert!((found - expected).norm() <= tolerance, "{case}: {found}, not {expected}");
    }
}

/// Fixed and adaptive steps, each with the difference allowed. One process could factorise M, which
/// is less exact than the polynomials that ranks use.
pub fn steps() -> [(Steps, f64); 2] {
    let fixed = Steps::fixed(0.015).matrix_functions(MatrixFunctions::Action);
    [(fixed, 1e-13), (Steps::adaptive(1e-5, 1e-5), 1e-5)]
}

/// Solves `shared` and `alone` from `y0` of each by every family, with fixed and adaptive steps, and
/// gives the two results to `compare`.
macro_rules! compare_families {
    ($world:expr, $shared:expr, $alone:expr, $y0:expr, $compare:expr) => {
        compare_families!(@each $world, $shared, $alone, $y0, $compare,
            etd::Krogstad, etd::ZotoBowman43, lawson::BogackiShampine3, mverk::Heun3, sverk::Heun3)
    };
    (@each $world:expr, $shared:expr, $alone:expr, $y0:expr, $compare:expr, $($family:ident::$name:ident),*) => {$(
        for (steps, tolerance) in $crate::support::steps() {
            let (method, span) = (erk::methods::$family::$name, (0.0, 0.05));
            let found = $shared.solve(method, $y0[0], span, steps).unwrap();
            let expected = $alone.solve(method, $y0[1], span, steps).unwrap();
            $crate::support::assert_same($world, found.stats());
            let case = format!("{} with {steps:?}", stringify!($family::$name));
            $compare(found.final_state(), expected.final_state(), tolerance, &case);
        }
    )*};
}
pub(crate) use compare_families;
