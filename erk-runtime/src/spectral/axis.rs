//! Where a grid's points and modes are, and in what order they are stored.
//!
//! Values run fastest along the last axis, and coefficients along the first. A real field has only
//! the modes k ≥ 0 of its last periodic axis, so that one is taken last, whatever its number.
//!
//! Where ranks [share](super::share) a grid, an index counts this rank's values or coefficients.

use std::f64::consts::{PI, TAU};
use std::fmt;
use std::ops::Range;

use num_complex::Complex;
use num_traits::Zero;

use super::share::Share;
use crate::error::{Error, ErrorKind};
use crate::scalar::Real;
use crate::whole::Whole;

/// The most points that a grid may have on one rank.
const MAX_POINTS: usize = 1 << 30;

/// What holds at the two ends of an axis of a [`Grid`](crate::spectral::Grid).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary {
    /// The ends are one place. The field is a Fourier series.
    Periodic,
    /// The field is zero at both walls. It is a series of sines.
    Dirichlet,
    /// The field's slope is zero at both walls, so nothing diffuses through. It is a series of
    /// cosines.
    Neumann,
}

/// A position or a wavevector, by the user's numbers of the axes. Those beyond the grid's are zero.
pub(super) type Triple = [f64; 3];

/// The first `D` of three.
#[inline(always)]
pub(super) fn leading<const D: usize>(x: Triple) -> [f64; D] {
    *x.first_chunk().expect("a grid has at most three dimensions")
}

/// The axes along which a field is a series of sines, a bit each, by their places in [`Axes`].
pub(super) type Sines = u8;

/// One direction of a grid.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    /// Its number among the user's.
    pub number: usize,
    /// The number of points.
    pub n: usize,
    /// Those that this rank has.
    pub held: Range<usize>,
    pub length: f64,
    pub boundary: Boundary,
    /// 2π/length times 0, 1, …, n/2, and then, unless the axis is halved, …, −2, −1. Between walls
    /// π/length times 0, 1, …, n − 1, where sines have n in the place of 0.
    pub wavenumbers: Vec<f64>,
    /// The distance between neighbours among the user's values.
    pub step: usize,
}

impl Axis {
    pub fn is_walled(&self) -> bool {
        self.boundary != Boundary::Periodic
    }

    /// Whether mode `j` is the one whose wavenumber the points cannot tell from its negative.
    pub fn is_nyquist(&self, j: usize) -> bool {
        !self.is_walled() && 2 * j == self.n
    }

    /// The distance of point `j` from the origin. Between walls it is the middle of a cell.
    pub fn offset(&self, j: usize) -> f64 {
        (j as f64 + if self.is_walled() { 0.5 } else { 0.0 }) / self.n as f64 * self.length
    }

    /// The first place of a transform that lies beyond the far wall, where a sine changes sign.
    pub fn mirror_start(&self) -> usize {
        self.n.div_ceil(2)
    }

    /// The point that a transform has at place `m`. Between walls it takes the even points on the
    /// way out, and the mirror images of the odd ones on the way back.
    #[inline]
    pub fn point_at(&self, m: usize) -> usize {
        match self.is_walled() {
            false => m,
            true if m < self.mirror_start() => 2 * m,
            true => 2 * (self.n - m) - 1,
        }
    }

    /// The place of that `point` in a transform.
    #[inline]
    pub fn place_of(&self, point: usize) -> usize {
        match self.is_walled() {
            false => point,
            true if point.is_multiple_of(2) => point / 2,
            true => self.n - point.div_ceil(2),
        }
    }

    /// The modes that the 2/3 rule drops: those of n/3 waves or more.
    fn aliased(&self) -> [Range<usize>; 2] {
        let (n, kept) = (self.n, self.n.div_ceil(3));
        match self.boundary {
            Boundary::Periodic => [kept..(n + 1 - kept).min(self.wavenumbers.len()), 0..0],
            Boundary::Dirichlet => [(2 * n).div_ceil(3)..n, 0..1],
            Boundary::Neumann => [(2 * n).div_ceil(3)..n, 0..0],
        }
    }
}

/// All that describes a grid.
#[derive(Clone, Debug)]
pub(super) struct Axes {
    /// In the order of the coefficients, fastest first.
    pub list: Vec<Axis>,
    /// Whether the field is.
    pub real: bool,
    pub origin: Triple,
    pub dealiased: bool,
    /// The number of this rank's values.
    pub points: usize,
    /// The number of its coefficients.
    pub modes: usize,
    pub whole: Whole,
    /// `None` on one process.
    pub share: Option<Share>,
}

impl Axes {
    /// Periodic axes that start at zero. Ranks can share only two or more.
    pub fn new(whole: &Whole, sizes: &[usize], lengths: &[f64], real: bool) -> Result<Self, Error> {
        whole.check_same(
            ErrorKind::InvalidOperator,
            "a grid's sizes and lengths",
            &(sizes, lengths),
        )?;
        let invalid = |message| Err(Error::new(ErrorKind::InvalidOperator, message));
        for (axis, (&n, &length)) in sizes.iter().zip(lengths).enumerate() {
            if n == 0 {
                return invalid(format!("axis {axis} of the grid has no points"));
            }
            if !(length > 0.0 && length.is_finite()) {
                return invalid(format!(
                    "axis {axis} of the grid has length {length:?}; it must be positive and finite"
                ));
            }
            if !(TAU * n as f64 / length).is_finite() {
                return invalid(format!(
                    "axis {axis} of the grid has length {length:?}, so its wavenumbers overflow"
                ));
            }
        }
        let points = sizes.iter().copied().fold(1, usize::saturating_mul);
        let ranks = whole.ranks().map_or(1, |ranks| ranks.count());
        if sizes.iter().any(|n| points / n * n.div_ceil(ranks) > MAX_POINTS) {
            let each =
                if ranks == 1 { "in all".into() } else { format!("on each of {ranks} ranks") };
            return invalid(format!(
                "a grid of {sizes:?} points is above the limit of 2^30 {each}"
            ));
        }
        let axis = |number: usize| Axis {
            number,
            n: sizes[number],
            held: 0..0,
            length: lengths[number],
            boundary: Boundary::Periodic,
            wavenumbers: Vec::new(),
            step: 0,
        };
        let list = (0..sizes.len()).map(axis).collect();
        let (whole, origin) = (whole.clone(), [0.0; 3]);
        let bare =
            Self { list, real, origin, dealiased: false, points, modes: 0, whole, share: None };
        bare.with_boundaries(&[Boundary::Periodic; 3])
    }

    /// The same box with these `boundaries`, by the user's numbers.
    pub fn with_boundaries(&self, boundaries: &[Boundary]) -> Result<Self, Error> {
        self.whole.check_same(ErrorKind::InvalidOperator, "a grid's boundaries", &boundaries)?;
        let mut list = self.list.clone();
        list.iter_mut().for_each(|axis| axis.boundary = boundaries[axis.number]);
        let periodic = list.iter().filter(|axis| self.real && !axis.is_walled());
        let halved = periodic.map(|axis| axis.number).max();
        list.sort_by_key(|axis| (Some(axis.number) == halved, axis.number));
        for axis in &mut list {
            let Axis { n, length, boundary, .. } = *axis;
            let wavenumber = |j: usize| match boundary {
                Boundary::Periodic if 2 * j > n => (j as f64 - n as f64) * (TAU / length),
                Boundary::Periodic => j as f64 * (TAU / length),
                Boundary::Dirichlet if j == 0 => n as f64 * (PI / length),
                _ => j as f64 * (PI / length),
            };
            let modes = if Some(axis.number) == halved { n / 2 + 1 } else { n };
            axis.wavenumbers = (0..modes).map(wavenumber).collect();
            axis.held = 0..n;
        }
        let mut axes = Self { list, whole: self.whole.clone(), share: None, ..*self };
        axes.share_out();
        Ok(axes)
    }

    /// Finds this rank's part.
    fn share_out(&mut self) {
        let (planes, last) = (self.list[0].n, self.last());
        self.share = self.whole.ranks().map(|ranks| {
            let (ranks, [aliased, _]) = ((ranks.rank(), ranks.count()), last.aliased());
            match last.is_walled() {
                true => Share::walled(ranks, planes, last.n),
                false => Share::periodic(ranks, planes, last.wavenumbers.len(), aliased),
            }
        });
        if let Some(share) = &self.share {
            self.list[0].held = share.planes[share.rank].clone();
        }
        for a in 0..self.list.len() {
            let later = self.list.iter().filter(|axis| axis.number > self.list[a].number);
            self.list[a].step = later.map(|axis| axis.held.len()).product();
        }
        self.points = self.own_columns() * self.last().n;
        self.modes = self.columns() * self.held(0..self.last().wavenumbers.len()).len();
    }

    /// The same box with its first corner at `origin`.
    pub fn with_origin(&self, origin: &[f64]) -> Result<Self, Error> {
        if !origin.iter().all(|x| x.is_finite()) {
            let message = format!("the grid's origin {origin:?} is not finite");
            return Err(Error::new(ErrorKind::InvalidOperator, message));
        }
        let mut moved = self.clone();
        moved.origin[..origin.len()].copy_from_slice(origin);
        Ok(moved)
    }

    /// The axis that lines run along.
    pub fn last(&self) -> &Axis {
        &self.list[self.list.len() - 1]
    }

    /// The number of coefficients in a slab, which has one mode of the last axis, and of lines.
    pub fn columns(&self) -> usize {
        self.list.iter().rev().skip(1).map(|axis| axis.n).product()
    }

    /// The number of those lines that this rank has.
    pub fn own_columns(&self) -> usize {
        self.list.iter().rev().skip(1).map(|axis| axis.held.len()).product()
    }

    /// The mode of the last axis that this rank's slab number `i` has.
    #[inline]
    pub fn slab(&self, i: usize) -> usize {
        self.share.as_ref().map_or(i, |share| share.slabs[i])
    }

    /// The numbers of this rank's slabs that have these `modes` of the last axis.
    #[inline]
    pub fn held(&self, modes: Range<usize>) -> Range<usize> {
        let Some(Share { slabs, .. }) = &self.share else { return modes };
        slabs.partition_point(|&k| k < modes.start)..slabs.partition_point(|&k| k < modes.end)
    }

    pub fn has_walls(&self) -> bool {
        self.list.iter().any(Axis::is_walled)
    }

    /// The series of the grid's own fields.
    pub fn sines(&self) -> Sines {
        let bit = |(a, axis): (usize, &Axis)| u8::from(axis.boundary == Boundary::Dirichlet) << a;
        self.list.iter().enumerate().map(bit).sum()
    }

    /// Where the user's value at `index` is.
    pub fn point(&self, index: usize) -> Triple {
        let mut x = self.origin;
        for axis in &self.list {
            x[axis.number] += axis.offset(axis.held.start + index / axis.step % axis.held.len());
        }
        x
    }

    /// The places of a `column` on the axes before the last, each with the axis's own place. A
    /// rank's planes are in the order of their points, and not in that of a transform.
    #[inline]
    fn places(&self, mut column: usize) -> impl Iterator<Item = (usize, &Axis, usize)> {
        self.list.iter().enumerate().rev().skip(1).map(move |(a, axis)| {
            let i = column % axis.held.len();
            column /= axis.held.len();
            let dealt = a == 0 && self.share.is_some();
            (a, axis, if dealt { axis.place_of(axis.held.start + i) } else { i })
        })
    }

    /// The index among the user's values at which a `column` starts.
    pub fn column_start(&self, column: usize) -> usize {
        self.places(column)
            .map(|(_, axis, m)| (axis.point_at(m) - axis.held.start) * axis.step)
            .sum()
    }

    /// Whether a transform has a `column` of a field of these `sines` with the wrong sign.
    pub fn is_negated(&self, column: usize, sines: Sines) -> bool {
        let mirrors = self.places(column).map(|(a, axis, m)| (a, m >= axis.mirror_start()));
        mirrors.filter(|&(a, mirrored)| mirrored && sines >> a & 1 == 1).count() % 2 == 1
    }

    /// The mode on each axis of the coefficient at `index`.
    #[inline]
    pub fn mode(&self, mut index: usize) -> [usize; 3] {
        let mut mode = [0; 3];
        let last = self.list.len() - 1;
        for (j, axis) in mode.iter_mut().zip(&self.list[..last]) {
            *j = index % axis.n;
            index /= axis.n;
        }
        mode[last] = self.slab(index);
        mode
    }

    /// The wavenumbers of the coefficient at `index`.
    pub fn wavevector(&self, index: usize) -> Triple {
        let mut k = [0.0; 3];
        for (axis, j) in self.list.iter().zip(self.mode(index)) {
            k[axis.number] = axis.wavenumbers[j];
        }
        k
    }

    /// Applies the 2/3 rule, if the grid has it, to the `row` of coefficients along the first axis
    /// from `start` on.
    #[inline]
    pub fn dealias<R: Real>(&self, start: usize, row: &mut [Complex<R>]) {
        if !self.dealiased {
            return;
        }
        let mut others = self.list.iter().zip(self.mode(start)).skip(1);
        if others.any(|(axis, j)| axis.aliased().iter().any(|range| range.contains(&j))) {
            return row.fill(Zero::zero());
        }
        for range in self.list[0].aliased() {
            row[range].fill(Zero::zero());
        }
    }

    /// The slabs that the 2/3 rule drops and that a transform can leave out, if there are any.
    #[inline]
    pub fn dropped_slabs(&self) -> Option<Range<usize>> {
        if !self.dealiased || self.list.len() == 1 || self.last().is_walled() {
            return None;
        }
        let [slabs, _] = self.last().aliased();
        (!slabs.is_empty()).then_some(slabs)
    }

    /// Makes a real field's `coefficients` at opposite wavenumbers exact conjugates, in the slabs
    /// that hold both. With walls all round, each is its own opposite.
    ///
    /// The rest, an imaginary field, is invisible to f, so an unstable M would grow it without bound.
    pub fn symmetrize<R: Real>(&self, coefficients: &mut [Complex<R>]) {
        let (last, leading) = self.list.split_last().expect("a grid has an axis");
        if !self.real {
            return;
        }
        if last.is_walled() {
            return coefficients.iter_mut().for_each(|c| c.im.set_zero());
        }
        let [width, height] = [0, 1].map(|a| leading.get(a).map_or(1, |axis| axis.n));
        let opposite = |a: usize, j: usize| match j > 0 && !leading[a].is_walled() {
            true => leading[a].n - j,
            false => j,
        };
        let ends = [0, last.n / 2].into_iter().take(2 - last.n % 2);
        for number in ends.flat_map(|k| self.held(k..k + 1)) {
            let slab = &mut coefficients[number * width * height..][..width * height];
            for (row, column) in (0..height).flat_map(|row| (0..width).map(move |j| (row, j))) {
                let i = row * width + column;
                let mirror = opposite(1, row) * width + opposite(0, column);
                if mirror == i {
                    slab[i].im.set_zero();
                } else if mirror < i {
                    slab[i] = slab[mirror].conj();
                }
            }
        }
    }

    /// The `Debug` form of a type of this `name`.
    pub fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list: Vec<_> = self.list.iter().collect();
        list.sort_by_key(|axis| axis.number);
        f.debug_struct(name)
            .field("sizes", &list.iter().map(|axis| axis.n).collect::<Vec<_>>())
            .field("boundaries", &list.iter().map(|axis| axis.boundary).collect::<Vec<_>>())
            .field("origin", &&self.origin[..list.len()])
            .field("dealiased", &self.dealiased)
            .finish_non_exhaustive()
    }

    /// Refuses a slice of `found` values or coefficients, as `name` says, unless that is `each`
    /// for each of the `fields`.
    #[inline]
    pub fn check(&self, name: &str, fields: usize, each: usize, found: usize) -> Result<(), Error> {
        if found == fields * each {
            Ok(())
        } else {
            Err(wrong_length(self, name, fields, each, found))
        }
    }
}

#[cold]
fn wrong_length(axes: &Axes, name: &str, fields: usize, each: usize, found: usize) -> Error {
    let expected = match fields {
        1 => format!("{each} {name}"),
        _ => format!("{} {name}, {each} for each of {fields} fields", fields * each),
    };
    let rank =
        axes.share.as_ref().map_or(String::new(), |share| format!(" on rank {}", share.rank));
    let message = format!("the grid has {expected}{rank}, but was given a slice of {found}");
    Error::new(ErrorKind::InvalidOperator, message)
}
