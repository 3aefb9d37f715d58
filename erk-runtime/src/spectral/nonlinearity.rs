//! The f of a PDE whose nonlinearity is a function of the field at each point.

use std::sync::Arc;

use bytemuck::cast_slice_mut;
use num_complex::Complex;

use super::grid::spoil;
use super::lanes::{Loop, Multiply};
use super::{Coefficient, Field, Grid, symbol};
use crate::error::Error;
use crate::kernel::Isa;
use crate::kernel::vectorised;

impl<T: Field, const D: usize> Grid<T, D> {
    /// The f of a [`Problem`](crate::Problem) for the term `map(t, x, u)`: it goes from the
    /// coefficients to the points, through `map`, and back, without allocating.
    ///
    /// It has its own copy of the grid. `map` may be called on several threads, in any order, and
    /// more than once at a point.
    pub fn nonlinearity<F>(
        &self,
        map: F,
    ) -> impl FnMut(f64, &[Coefficient<T>], &mut [Coefficient<T>]) + Clone + Send + use<T, D, F>
    where
        F: Fn(f64, [f64; D], T) -> T + Send + Sync,
    {
        let (mut grid, map) = (self.clone(), Arc::new(map));
        move |t, y, out| grid.evaluate(None, &*map, t, y, out)
    }

    /// As [`nonlinearity`](Self::nonlinearity), followed by the linear
    /// [`operator`](Self::operator) of `symbol`. For −u·u_x = −(u²)_x/2, the symbol is −ik/2 and
    /// the map u².
    ///
    /// # Errors
    /// As for [`operator`](Self::operator).
    #[allow(clippy::type_complexity, reason = "an `impl` type cannot have an alias")]
    pub fn nonlinearity_with<S, K, F>(
        &self,
        mut symbol: K,
        map: F,
    ) -> Result<
        impl FnMut(f64, &[Coefficient<T>], &mut [Coefficient<T>]) + Clone + Send + use<T, D, S, K, F>,
        Error,
    >
    where
        S: Into<Complex<f64>>,
        K: FnMut([f64; D]) -> S,
        F: Fn(f64, [f64; D], T) -> T + Send + Sync,
    {
        let multiplier: Arc<[_]> =
            symbol::tabulate::<T, D>(&self.axes, &mut |k| symbol(k).into())?.into();
        let (mut grid, map) = (self.clone(), Arc::new(map));
        Ok(move |t, y: &[_], out: &mut [_]| grid.evaluate(Some(&multiplier), &*map, t, y, out))
    }

    /// out = multiplier·forward(map(inverse(y))).
    fn evaluate(
        &mut self,
        multiplier: Option<&[Coefficient<T>]>,
        map: &(impl Fn(f64, [f64; D], T) -> T + Sync),
        t: f64,
        y: &[Coefficient<T>],
        out: &mut [Coefficient<T>],
    ) {
        let points = self.axes.points();
        if self.check(points, y.len()).and(self.check(points, out.len())).is_err() {
            return spoil::<T::Real>(cast_slice_mut(out));
        }
        let (scale, Self { axes, origin, dealiased, fft }) = (self.scale(), self);
        let map_line = |starts: [usize; 2], line: &mut [T]| {
            let firsts = starts.map(|start| axes.point(*origin, start));
            let offsets = &axes.0[D - 1].offsets;
            vectorised(
                #[inline(always)]
                move || {
                    let sharing = if D == 1 || T::COMPLEX { 1 } else { 2 };
                    for (shared, offset) in line.chunks_exact_mut(sharing).zip(offsets) {
                        for (u, mut x) in shared.iter_mut().zip(firsts) {
                            x[D - 1] += offset;
                            *u = map(t, x, *u).times(scale);
                        }
                    }
                },
            );
        };
        let finish = |start: usize, row: &mut [Coefficient<T>]| {
            if let Some(multiplier) = multiplier {
                Multiply { row, factors: &multiplier[start..] }.run(Isa::best());
            }
            if *dealiased {
                axes.dealias(start, row);
            }
        };
        fft.round_trip(y, &map_line, &finish, out);
    }
}
