//! Fourier multipliers: a user's symbols on the grid's modes, and derivatives.
//!
//! The Nyquist mode of an axis is cos kx, half +k and half −k, so it gets the mean of the symbol at
//! both. That makes its odd derivatives zero and keeps the even ones.
//!
//! Between walls every mode is such a pair. An even symbol s multiplies it by s(k). An odd one
//! turns cos kx into i·s(k)·sin kx and sin kx into −i·s(k)·cos kx, and leaves nothing of the mode
//! in the first place, whose partner is zero at every point.

use num_complex::Complex;
use num_traits::Zero;

use super::axis::{Axes, Axis, Sines, Triple};
use super::value::{narrow, widen};
use crate::error::{Error, ErrorKind};
use crate::scalar::{Real, real};

type C = Complex<f64>;

/// How far from an identity a symbol may be, relative to its size: the rounding of a formula that
/// cancels, or that is evaluated in `f32`.
const SLACK: f64 = 1e-5;

/// At a wavevector, writes the images of some coefficients.
pub(super) type LinearMap<'a> = Box<dyn FnMut(Triple, &[C], &mut [C]) + 'a>;

/// At a wavevector, writes a matrix by rows.
type Entries<'a> = Box<dyn FnMut(Triple, &mut [C]) -> Result<(), Error> + 'a>;

/// A matrix for each wavevector.
pub(super) struct Symbol<'a> {
    pub rows: usize,
    pub columns: usize,
    /// `None` for the identity.
    entries: Option<Entries<'a>>,
}

fn invalid<T>(message: String) -> Result<T, Error> {
    Err(Error::new(ErrorKind::InvalidOperator, message))
}

impl<'a> Symbol<'a> {
    pub fn identity(n: usize) -> Self {
        Self { rows: n, columns: n, entries: None }
    }

    pub fn new(rows: usize, columns: usize, entries: &'a mut dyn FnMut(Triple, &mut [C])) -> Self {
        let entries = move |k, out: &mut [C]| {
            entries(k, out);
            Ok(())
        };
        Self { rows, columns, entries: Some(Box::new(entries)) }
    }

    /// The matrix of the `maps` in turn, each with its number of images, on `columns` fields.
    pub fn of_maps(columns: usize, mut maps: Vec<(usize, LinearMap<'a>)>) -> Self {
        let Some(&(rows, _)) = maps.last() else { return Self::identity(columns) };
        let (mut from, mut to) = (Vec::new(), Vec::new());
        // Numbers of which no power, part or conjugate is a multiple that a symbol could have.
        let probe: Vec<_> = (1..=columns).map(|j| C::from_polar(1.7, j as f64)).collect();
        let entries = move |k, out: &mut [C]| {
            // A unit vector for each column, and then the probe.
            for j in 0..=columns {
                from.clear();
                let unit = |i| C::from(f64::from(i == j));
                from.extend((0..columns).map(|i| if j < columns { unit(i) } else { probe[i] }));
                for (count, map) in &mut maps {
                    to.resize(*count, C::ZERO);
                    map(k, &from, &mut to);
                    std::mem::swap(&mut from, &mut to);
                }
                if j < columns {
                    out.iter_mut().skip(j).step_by(columns).zip(&from).for_each(|(s, x)| *s = *x);
                }
            }
            let allowed = SLACK * out.iter().map(C::l1_norm).sum::<f64>();
            for (i, image) in from.iter().enumerate() {
                let sum: C = out[i * columns..].iter().zip(&probe).map(|(s, z)| s * z).sum();
                if (image - sum).l1_norm() > allowed {
                    return invalid(format!(
                        "result {i} of a term's linear step is not linear in the coefficients; \
                         products, conjugates and constants belong in a pointwise step"
                    ));
                }
            }
            Ok(())
        };
        Self { rows, columns, entries: Some(Box::new(entries)) }
    }

    /// What errors call entry number `e`.
    pub fn name(&self, e: usize) -> String {
        match (self.rows, self.columns) {
            (1, 1) => "the symbol".into(),
            (_, 1) => format!("entry {e} of the symbol"),
            _ => format!("entry [{}][{}] of the symbol", e / self.columns, e % self.columns),
        }
    }

    /// The mean of the matrix over both signs of each Nyquist wavenumber of the mode at `index`,
    /// with the signs of the axes in `flips` changed.
    fn mean(
        &mut self,
        axes: &Axes,
        index: usize,
        flips: u8,
        out: [&mut [C]; 2],
    ) -> Result<(), Error> {
        let (Some(entries), [mean, one]) = (&mut self.entries, out) else { return Ok(()) };
        let (k, mode) = (axes.wavevector(index), axes.mode(index));
        let bit = |(a, axis): (usize, &Axis)| u8::from(axis.is_nyquist(mode[a])) << a;
        let nyquist: u8 = axes.list.iter().enumerate().map(bit).sum();
        let share = 1.0 / f64::from(1 << nyquist.count_ones());
        mean.fill(C::ZERO);
        for alias in (0..=nyquist).filter(|alias| alias & !nyquist == 0) {
            let mut k = k;
            for (a, axis) in axes.list.iter().enumerate() {
                k[axis.number] *= if (alias ^ flips) >> a & 1 == 1 { -1.0 } else { 1.0 };
            }
            entries(k, one)?;
            mean.iter_mut().zip(&*one).for_each(|(mean, s)| *mean += share * s);
        }
        Ok(())
    }

    /// The entries at every mode, by rows.
    pub fn tabulate<R: Real>(&mut self, axes: &Axes) -> Result<Vec<Table<R>>, Error> {
        let count = self.rows * self.columns;
        if self.entries.is_none() {
            let entry = |e: usize| narrow(f64::from(e / self.columns == e % self.columns).into());
            return Ok((0..count).map(|e| Table::new(vec![entry(e)])).collect());
        }
        let mut tables = axes.whole.on_all(self.evaluate::<R>(axes))?;
        tables.iter_mut().for_each(|table| table.find_constant(axes));
        if axes.real {
            let conjugate = self.compare(axes, &tables, u8::MAX, |s, mirror, near, _| {
                (!near(s.conj())).then(|| {
                    format!(
                        "{mirror} at −k, but a real field needs conjugates; a first derivative \
                         is ik, not k"
                    )
                })
            });
            axes.whole.on_all(conjugate)?;
        }
        for (a, axis) in axes.list.iter().enumerate().filter(|(_, axis)| axis.is_walled()) {
            let mut parities = vec![[true; 2]; count];
            let advice = "across walls it must be even or odd in k; give odd derivatives results \
                          of their own in a term";
            let either = self.compare(axes, &tables, 1 << a, |s, mirror, near, e| {
                let [even, odd] = &mut parities[e];
                (*even, *odd) = (*even && near(s), *odd && near(-s));
                (!*even && !*odd).then(|| {
                    format!(
                        "{mirror} with the other sign of k on axis {}, but {advice}",
                        axis.number
                    )
                })
            });
            axes.whole.on_all(either)?;
            for (e, (table, parity)) in tables.iter_mut().zip(parities).enumerate() {
                let [even, odd] = parity.map(|holds| !axes.whole.any(!holds));
                if !even && !odd {
                    let (name, axis) = (self.name(e), axis.number);
                    return invalid(format!(
                        "{name} is even at some k and odd at others on axis {axis}, but {advice}"
                    ));
                }
                table.odd |= u8::from(!even) << a;
            }
        }
        Ok(tables)
    }

    /// The entries at this rank's modes, if they are finite.
    fn evaluate<R: Real>(&mut self, axes: &Axes) -> Result<Vec<Table<R>>, Error> {
        let count = self.rows * self.columns;
        let mut tables = vec![Table::<R>::new(Vec::new()); count];
        let (mut mean, mut one) = (vec![C::ZERO; count], vec![C::ZERO; count]);
        for index in 0..axes.modes {
            self.mean(axes, index, 0, [&mut mean, &mut one])?;
            for (e, (table, &s)) in tables.iter_mut().zip(&mean).enumerate() {
                if !widen(narrow::<R>(s)).is_finite() {
                    let (k, precision) = (axes.wavevector(index), std::any::type_name::<R>());
                    let (name, k) = (self.name(e), &k[..axes.list.len()]);
                    return invalid(format!(
                        "{name} at k = {k:?} is {s:e}, not finite in {precision}"
                    ));
                }
                table.push(index, narrow(s));
            }
        }
        Ok(tables)
    }

    /// Shows `fault` each entry, its value with the signs of the axes in `flips` changed, a test of
    /// being near that, and the entry's number.
    fn compare<R: Real>(
        &mut self,
        axes: &Axes,
        tables: &[Table<R>],
        flips: u8,
        mut fault: impl FnMut(C, C, &dyn Fn(C) -> bool, usize) -> Option<String>,
    ) -> Result<(), Error> {
        let largest = |table: &Table<R>| {
            table.entries.iter().map(|&s| widen(s).l1_norm()).fold(0.0, f64::max)
        };
        let mut largest: Vec<_> = tables.iter().map(largest).collect();
        axes.whole.max(&mut largest);
        let least = R::min_positive_value().widen().re;
        let (mut mean, mut one) = (vec![C::ZERO; tables.len()], vec![C::ZERO; tables.len()]);
        for index in 0..axes.modes {
            self.mean(axes, index, flips, [&mut mean, &mut one])?;
            for (e, (table, &mirror)) in tables.iter().zip(&mean).enumerate() {
                let s = widen(table.at(index));
                let allowed = SLACK * s.l1_norm() + R::EPS * largest[e] + least;
                if let Some(fault) = fault(s, mirror, &|z| (mirror - z).l1_norm() <= allowed, e) {
                    let (name, k) = (self.name(e), &axes.wavevector(index)[..axes.list.len()]);
                    return invalid(format!("{name} is {s} at k = {k:?} and {fault}"));
                }
            }
        }
        Ok(())
    }

    /// The entries of a linear part M, by rows, each at every mode.
    pub fn operator<R: Real>(&mut self, axes: &Axes) -> Result<Vec<Complex<R>>, Error> {
        let mut all = Vec::with_capacity(self.rows * self.columns * axes.modes);
        for (e, mut table) in self.tabulate::<R>(axes)?.into_iter().enumerate() {
            if let Some(axis) = axes.list.get(table.odd.trailing_zeros() as usize) {
                return invalid(format!(
                    "{} is odd in k across the walls of axis {}, so it swaps sines and cosines \
                     and cannot be part of M; put it in f, with `term`",
                    self.name(e),
                    axis.number
                ));
            }
            table.settle(axes, axes.sines());
            all.extend((0..axes.modes).map(|index| table.at(index)));
        }
        Ok(all)
    }
}

/// One entry of a symbol.
#[derive(Clone)]
pub(super) struct Table<R> {
    /// One for each mode, or one for all.
    pub entries: Vec<Complex<R>>,
    /// Whether that one serves on every rank. What a term does may depend on nothing else.
    pub constant: bool,
    /// The walled axes along which it is odd.
    pub odd: Sines,
}

impl<R: Real> Table<R> {
    fn new(entries: Vec<Complex<R>>) -> Self {
        Self { entries, constant: true, odd: 0 }
    }

    /// Sets `constant`, and makes the number of entries fit it.
    fn find_constant(&mut self, axes: &Axes) {
        let first = self.entries.first().copied();
        let mut extremes = first
            .map(widen)
            .map_or([f64::MIN; 5], |z| [z.re, -z.re, z.im, -z.im, self.entries.len() as f64]);
        axes.whole.max(&mut extremes);
        let [re, least_re, im, least_im, count] = extremes;
        self.constant = count == 1.0 && re == -least_re && im == -least_im;
        match self.constant {
            true => self.entries = vec![narrow(C::new(re, im))],
            false => self.entries.resize(axes.modes, first.unwrap_or(Zero::zero())),
        }
    }

    fn push(&mut self, index: usize, entry: Complex<R>) {
        if self.entries != [entry] {
            self.entries.resize(index, self.entries.first().copied().unwrap_or(entry));
            self.entries.push(entry);
        }
    }

    fn at(&self, index: usize) -> Complex<R> {
        self.entries[index.min(self.entries.len() - 1)]
    }

    pub fn is_zero(&self) -> bool {
        self.constant && self.entries[0].is_zero()
    }

    /// Becomes the factors of the amplitudes of a series of these `sines`.
    pub fn settle(&mut self, axes: &Axes, sines: Sines) {
        if self.odd != 0 {
            let turn = narrow::<R>(C::I.powu(quarter_turns(self.odd, sines)));
            let entry = |index: usize| {
                let mode = axes.mode(index);
                let lost = (0..3).any(|a| self.odd >> a & 1 == 1 && mode[a] == 0);
                if lost { Zero::zero() } else { self.at(index) * turn }
            };
            self.entries = (0..axes.modes).map(entry).collect();
            self.constant = false;
        }
        match self.constant {
            true if axes.real => self.entries[0].im.set_zero(),
            true => {}
            false => axes.symmetrize(&mut self.entries),
        }
    }
}

/// The power of i that comes with a symbol that is `odd` along some axes, on these `sines`.
fn quarter_turns(odd: Sines, sines: Sines) -> u32 {
    odd.count_ones() + 2 * (odd & sines).count_ones()
}

/// Π (ik)^order.
pub(super) struct Derivative<'a> {
    axes: &'a Axes,
    /// By place.
    orders: [u8; 3],
    /// The walled axes along which it is odd.
    pub odd: Sines,
}

impl<'a> Derivative<'a> {
    /// The `orders` are by the user's numbers of the axes.
    pub fn new(axes: &'a Axes, orders: &[u8]) -> Self {
        let mut derivative = Self { axes, orders: [0; 3], odd: 0 };
        for (a, axis) in axes.list.iter().enumerate() {
            derivative.orders[a] = orders[axis.number];
            derivative.odd |= u8::from(axis.is_walled() && orders[axis.number] % 2 == 1) << a;
        }
        derivative
    }

    /// Multiplies whole `rows` of coefficients along the first axis, from `start` on.
    pub fn apply<R: Real>(&self, start: usize, rows: &mut [Complex<R>]) {
        let Self { axes, orders, odd } = *self;
        if orders == [0; 3] {
            return;
        }
        let power = |axis: &Axis, j: usize, order: u8| match order {
            0 => 1.0,
            _ if order % 2 == 1 && (axis.is_nyquist(j) || axis.is_walled() && j == 0) => 0.0,
            1 => axis.wavenumbers[j],
            _ => axis.wavenumbers[j].powi(order.into()),
        };
        let turns =
            orders.into_iter().map(u32::from).sum::<u32>() + quarter_turns(odd, axes.sines());
        let (first, width) = (&axes.list[0], axes.list[0].wavenumbers.len());
        for (row, start) in rows.chunks_mut(width).zip((start..).step_by(width)) {
            let mode = axes.mode(start);
            let others = axes.list.iter().enumerate().skip(1);
            let outer: f64 = others.map(|(a, axis)| power(axis, mode[a], orders[a])).product();
            let outer = if turns % 4 < 2 { outer } else { -outer };
            for (j, c) in row.iter_mut().enumerate() {
                let turned = if turns % 2 == 1 { Complex::new(-c.im, c.re) } else { *c };
                *c = turned * real::<R>(outer * power(first, j, orders[0]));
            }
        }
    }
}
