//! Fourier multipliers: a user's symbol on the grid's modes, and derivatives.
//!
//! The Nyquist mode of an axis is cos kx, half +k and half −k, so it gets the mean of the symbol at
//! both. That makes its odd derivatives zero and keeps the even ones.

use num_complex::Complex;
use num_traits::Float;

use super::axis::{Axes, Axis};
use super::pack::symmetrize;
use super::{Coefficient, Field};
use crate::error::{Error, ErrorKind};
use crate::scalar::{Element, real};

/// How far from conjugate s(k) and s(−k) may be, relative to their size: the rounding of a formula
/// that cancels, or that is evaluated in `f32`.
const ASYMMETRY: f64 = 1e-5;

/// The `symbol` at every mode of a field of `T`.
pub(super) fn tabulate<T: Field, const D: usize>(
    axes: &Axes<D>,
    symbol: &mut dyn FnMut([f64; D]) -> Complex<f64>,
) -> Result<Vec<Coefficient<T>>, Error> {
    let invalid = |message| Err(Error::new(ErrorKind::InvalidOperator, message));
    let mut table = Vec::with_capacity(axes.modes());
    let mut largest = 0.0;
    for mode in (0..axes.modes()).map(|i| axes.mode(i)) {
        let s = mean_over_aliases(axes, mode, symbol);
        let entry = Complex::new(real::<T>(s.re), real::<T>(s.im));
        if !(entry.re.is_finite() && entry.im.is_finite()) {
            let (k, precision) = (axes.wavevector(mode), std::any::type_name::<T::Real>());
            return invalid(format!("the symbol at k = {k:?} is {s:e}, not finite in {precision}"));
        }
        largest = s.l1_norm().max(largest);
        table.push(entry);
    }
    if T::COMPLEX {
        return Ok(table);
    }
    for (i, entry) in table.iter().enumerate() {
        let s = Complex::new(entry.re.widen().re, entry.im.widen().re);
        let mirror = mean_over_aliases(axes, axes.mode(i), &mut |k| symbol(k.map(|k| -k)));
        let allowed = ASYMMETRY * s.l1_norm() + T::EPS * largest;
        if !mirror.is_finite() || (mirror.conj() - s).l1_norm() > allowed {
            let k = axes.wavevector(axes.mode(i));
            return invalid(format!(
                "the symbol is {s} at k = {k:?} and {mirror} at −k, but a real field needs \
                 conjugates; a first derivative is ik, not k"
            ));
        }
    }
    let sizes = axes.sizes();
    for (k, slab) in table.chunks_mut(axes.points() / sizes[D - 1]).enumerate() {
        symmetrize(slab, if D == 1 { 1 } else { sizes[0] }, k, sizes[D - 1]);
    }
    Ok(table)
}

/// The mean of the `symbol` over both signs of each Nyquist wavenumber in `mode`.
fn mean_over_aliases<const D: usize>(
    axes: &Axes<D>,
    mode: [usize; D],
    symbol: &mut dyn FnMut([f64; D]) -> Complex<f64>,
) -> Complex<f64> {
    // Sets of axes, a bit each.
    let nyquist: u8 = (0..D).map(|a| u8::from(axes.0[a].is_nyquist(mode[a])) << a).sum();
    let flips = (0..=nyquist).filter(|flip| flip & !nyquist == 0);
    let k = axes.wavevector(mode);
    let alias = |flip: u8| std::array::from_fn(|a| if flip >> a & 1 == 1 { -k[a] } else { k[a] });
    let share = 1.0 / f64::from(1 << nyquist.count_ones());
    flips.map(|flip| share * symbol(alias(flip))).sum()
}

/// Multiplies the `row` of coefficients along the first axis from `start` on by Π (ik)^order.
pub(super) fn differentiate<T: Field, const D: usize>(
    axes: &Axes<D>,
    orders: [u8; D],
    start: usize,
    row: &mut [Coefficient<T>],
) {
    let power = |axis: &Axis, j: usize, order: u8| match order {
        0 => 1.0,
        _ if order % 2 == 1 && axis.is_nyquist(j) => 0.0,
        1 => axis.wavenumbers[j],
        _ => axis.wavenumbers[j].powi(order.into()),
    };
    let mode = axes.mode(start);
    let outer: f64 = (1..D).map(|a| power(&axes.0[a], mode[a], orders[a])).product();
    let total: u32 = orders.into_iter().map(u32::from).sum();
    let outer = if total % 4 < 2 { outer } else { -outer };
    for (j, c) in row.iter_mut().enumerate() {
        let turned = if total % 2 == 1 { Complex::new(-c.im, c.re) } else { *c };
        *c = turned * real::<T>(outer * power(&axes.0[0], j, orders[0]));
    }
}
