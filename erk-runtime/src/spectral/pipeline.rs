//! The f of a PDE: linear steps on the coefficients, with pointwise ones between them.
//!
//! Each image goes to the points once, and each result that is used comes back once. A result that
//! the next pointwise step takes unchanged stays at the points.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;

use super::axis::{Axes, Sines, Triple};
use super::fft::{Fft, Finish, Lines, Outward, Return, Slot};
use super::mix::{Multiple, mix};
use super::pointwise::Places;
use super::symbol::{Symbol, Table};
use super::value::{Precision, spoil};
use crate::error::{Error, ErrorKind};
use crate::kernel::Buffer;
use crate::precompiled::precompiled;
use crate::scalar::Real;

/// Runs the pointwise step of a given number on one line.
pub(super) type Maps<'a, R> = &'a (dyn Fn(usize, &Places<'_>, &[R], &mut [R]) + Sync);

/// A [`Pipeline`], as a user's crate sees it.
pub(super) trait Evaluate<R>: Send + Sync {
    /// out = f(t, y).
    fn evaluate(&mut self, maps: Maps<'_, R>, t: f64, y: &[Complex<R>], out: &mut [Complex<R>]);
    /// A copy with work space of its own.
    fn duplicate(&self) -> Box<dyn Evaluate<R>>;
}

impl<R> Clone for Box<dyn Evaluate<R>> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

type Built<R> = Result<Box<dyn Evaluate<R>>, Error>;

/// The f with a pointwise step between each two of the `links`, of which there are at least two.
pub(super) fn build<R: Real>(axes: &Arc<Axes>, links: &mut [Symbol<'_>]) -> Built<R> {
    precompiled!(
        R: Real,
        |axes, links| Ok(Box::new(Pipeline::<R>::new(axes, links)?)),
        fn(&Arc<Axes>, &mut [Symbol<'_>]) -> Built<R>
    )(axes, links)
}

/// A pointwise step, with the linear step before it.
struct Stage<R> {
    /// Each input as a sum of the fields, or of the last stage's outputs.
    images: Vec<Vec<Multiple<R>>>,
    inputs: Vec<Slot>,
    /// Whether each input is just the source of its own number.
    unchanged: bool,
    /// Each input that stayed at the points, with its slot among the last stage's outputs.
    kept: Vec<(usize, usize)>,
    /// The results, and after them the copies.
    outputs: Vec<Slot>,
    /// Each result that is both kept and transformed, with the slot of the copy that is kept.
    copies: Vec<(usize, usize)>,
}

/// What clones share.
struct Recipe<R> {
    axes: Arc<Axes>,
    stages: Vec<Stage<R>>,
    /// Each field of f as a sum of the last stage's outputs.
    sums: Vec<Vec<Multiple<R>>>,
    /// For each of those outputs, the field that it alone makes, if it is in no other.
    owners: Vec<Option<usize>>,
    /// See [`Places`].
    across: Vec<Triple>,
    along: Vec<f64>,
}

/// A row and a column of a symbol, with the table there.
type Entry<R> = ([usize; 2], Table<R>);

/// The entries of a symbol that are not zero.
fn entries<R: Real>(axes: &Axes, link: &mut Symbol<'_>) -> Result<Vec<Entry<R>>, Error> {
    let tables = link.tabulate::<R>(axes)?.into_iter().enumerate();
    let located = tables.map(|(e, table)| ([e / link.columns, e % link.columns], table));
    Ok(located.filter(|(_, table)| !table.is_zero()).collect())
}

/// Gives a `slot` its series, unless it has another already.
fn agree(slot: &mut Slot, sines: Sines, what: &str, number: usize) -> Result<(), Error> {
    if *slot.get_or_insert(sines) == sines {
        return Ok(());
    }
    let message = format!(
        "{what} {number} of a term has both even and odd derivatives across a wall, so it is \
         neither sines nor cosines; make it two"
    );
    Err(Error::new(ErrorKind::InvalidOperator, message))
}

impl<R: Real> Stage<R> {
    /// The stage after `link` and the stage `before`, if any. It has this many `results`.
    fn new(
        axes: &Axes,
        link: &mut Symbol<'_>,
        mut before: Option<&mut Self>,
        results: usize,
    ) -> Result<Self, Error> {
        let (mut images, mut inputs) = (vec![Vec::new(); link.rows], vec![None; link.rows]);
        for ([image, source], mut table) in entries::<R>(axes, link)? {
            agree(&mut inputs[image], axes.sines() ^ table.odd, "image", image)?;
            table.settle(axes, axes.sines());
            images[image].push(Multiple::new(source, table));
        }
        let mut kept = Vec::new();
        for (image, multiples) in images.iter().enumerate() {
            match (&mut before, &multiples[..]) {
                (Some(_), [only]) if only.is_identity => {
                    inputs[image] = None;
                    kept.push((image, only.source));
                }
                (Some(before), _) => multiples.iter().for_each(|multiple| {
                    before.outputs[multiple.source] = Some(axes.sines());
                }),
                (None, _) => {}
            }
            if multiples.is_empty() {
                inputs[image] = Some(0);
            }
        }
        if let Some(before) = before {
            for (_, slot) in &mut kept {
                if before.outputs[*slot].is_some() {
                    before.copies.push((*slot, before.outputs.len()));
                    *slot = before.outputs.len();
                    before.outputs.push(None);
                }
            }
        }
        let own = |(image, multiples): (usize, &Vec<Multiple<R>>)| matches!(&multiples[..], [only] if only.source == image && only.is_identity);
        let unchanged = images.iter().enumerate().all(own);
        // Every line is visited, even for no result.
        Ok(Self {
            images,
            inputs,
            unchanged,
            kept,
            outputs: vec![None; results.max(1)],
            copies: Vec::new(),
        })
    }
}

impl<R: Real> Recipe<R> {
    /// All but the places.
    fn new(axes: &Arc<Axes>, links: &mut [Symbol<'_>]) -> Result<Self, Error> {
        let mut stages: Vec<Stage<R>> = Vec::new();
        for i in 1..links.len() {
            let results = links[i].columns;
            let stage = Stage::new(axes, &mut links[i - 1], stages.last_mut(), results)?;
            stages.push(stage);
        }
        let (Some(link), Some(Stage { outputs, .. })) = (links.last_mut(), stages.last_mut())
        else {
            let message = "a term needs a pointwise step; what is linear belongs in M";
            return Err(Error::new(ErrorKind::InvalidOperator, message));
        };
        let (mut sums, mut users) = (vec![Vec::new(); link.rows], vec![Vec::new(); outputs.len()]);
        for ([field, source], mut table) in entries::<R>(axes, link)? {
            let sines = axes.sines() ^ table.odd;
            agree(&mut outputs[source], sines, "pointwise result", source)?;
            table.settle(axes, sines);
            sums[field].push(Multiple::new(source, table));
            users[source].push(field);
        }
        let owner = |users: Vec<usize>| match users[..] {
            [field] if sums[field].len() == 1 => Some(field),
            _ => None,
        };
        let owners = users.into_iter().map(owner).collect();
        Ok(Self { axes: axes.clone(), stages, sums, owners, across: Vec::new(), along: Vec::new() })
    }

    fn place(&mut self, lines: &Lines, places: &[usize]) {
        let (axes, last) = (&self.axes, self.axes.last());
        let columns = (0..lines.count).flat_map(|line| lines.columns_of(line, axes.own_columns()));
        self.across = columns.map(|column| axes.point(axes.column_start(column))).collect();
        self.along = vec![0.0; last.n * lines.sharing];
        for (point, place) in places.iter().enumerate() {
            let x = axes.origin[last.number] + last.offset(point);
            self.along[place * lines.sharing..][..lines.sharing].fill(x);
        }
    }
}

/// A recipe with its plans and work space.
struct Pipeline<R: Precision> {
    recipe: Arc<Recipe<R>>,
    fft: Fft<R>,
    /// The outputs of the even and of the odd stages, on their way back.
    lines: [Buffer<R>; 2],
    /// The coefficients of outputs that are still to be mixed.
    unmixed: Buffer<R>,
}

impl<R: Precision> Pipeline<R> {
    fn new(axes: &Arc<Axes>, links: &mut [Symbol<'_>]) -> Result<Self, Error> {
        let mut recipe = Recipe::new(axes, links)?;
        let widths = recipe.stages.iter().map(|stage| stage.inputs.len().max(stage.outputs.len()));
        let fft = Fft::new(axes, widths.fold(1, usize::max));
        recipe.place(fft.lines(), &fft.places(axes));
        Ok(Self::with_space(Arc::new(recipe), fft))
    }

    fn with_space(recipe: Arc<Recipe<R>>, fft: Fft<R>) -> Self {
        let Recipe { axes, stages, .. } = &*recipe;
        let outputs = stages.iter().map(|stage| stage.outputs.len()).fold(0, usize::max);
        let Lines { count, stride, .. } = *fft.lines();
        let lines = [1, usize::from(stages.len() > 1)].map(|used| used * outputs * count * stride);
        // What is never written, as for a plain nonlinearity, takes no memory.
        let (lines, unmixed) = (lines.map(Buffer::new), Buffer::new(2 * outputs * axes.modes));
        Self { recipe, fft, lines, unmixed }
    }
}

impl<R: Precision> Evaluate<R> for Pipeline<R> {
    fn evaluate(&mut self, maps: Maps<'_, R>, t: f64, y: &[Complex<R>], out: &mut [Complex<R>]) {
        let Recipe { axes, sums, .. } = &*self.recipe;
        let check = |found| axes.check("coefficients", sums.len(), axes.modes, found);
        let Err(error) = check(y.len()).and_then(|()| check(out.len())) else {
            return self.run(maps, t, y, out);
        };
        if axes.share.is_some() {
            // The other ranks wait for this one's part.
            let y = vec![Complex::from(R::nan()); sums.len() * axes.modes];
            self.run(maps, t, &y, &mut y.clone());
        }
        spoil::<R>(cast_slice_mut(out), &error);
    }

    fn duplicate(&self) -> Box<dyn Evaluate<R>> {
        Box::new(Self::with_space(self.recipe.clone(), self.fft.duplicate(&self.recipe.axes)))
    }
}

impl<R: Precision> Pipeline<R> {
    /// out = f(t, y), where both have the right length.
    fn run(&mut self, maps: Maps<'_, R>, t: f64, y: &[Complex<R>], out: &mut [Complex<R>]) {
        let Self { recipe, fft, lines: [lines, earlier], unmixed } = self;
        let Recipe { axes, stages, sums, owners, across, along } = &**recipe;
        let (axes, modes, Lines { sharing, len, stride, .. }) = (&**axes, axes.modes, *fft.lines());
        let (mut lines, mut earlier) = (&mut **lines, &mut **earlier);
        for (number, stage) in stages.iter().enumerate() {
            let Stage { images, inputs, unchanged, kept, outputs, copies } = stage;
            let sources: &[Complex<R>] = if number == 0 { y } else { cast_slice(unmixed) };
            let map = |line: usize, values: &mut [R], results: &mut [R]| {
                for &(input, slot) in kept {
                    let from = (line * stages[number - 1].outputs.len() + slot) * stride;
                    values[input * stride..][..len].copy_from_slice(&earlier[from..][..len]);
                }
                let (across, axis) = (&across[line * sharing..][..sharing], axes.last().number);
                maps(number, &Places { t, across, axis, along, stride }, values, results);
                for &(result, slot) in copies {
                    results.copy_within(result * stride..result * stride + len, slot * stride);
                }
            };
            let zero = axes.dropped_slabs().map(|slabs| axes.held(slabs)).filter(|slabs| {
                let range = slabs.start * axes.columns()..slabs.end * axes.columns();
                number > 0 || y.chunks(modes.max(1)).all(|field| is_zero(&field[range.clone()]))
            });
            let load =
                |slot: usize, start, to: &mut _| mix(&images[slot], (sources, modes), start, to);
            let (load, as_given, map, pitch) = (&load, unchanged.then_some(sources), &map, stride);
            fft.go_out(axes, Outward { inputs, load, as_given, zero, map, outputs, lines, pitch });

            for slot in (0..outputs.len()).filter(|&slot| outputs[slot].is_some()) {
                let owner = if number + 1 == stages.len() { owners[slot] } else { None };
                let finish: Finish<'_, R> = &|start, row| {
                    owner.inspect(|&field| sums[field][0].multiply(start, row));
                    axes.dealias(start, row);
                };
                let out = match owner {
                    Some(field) => &mut out[field * modes..][..modes],
                    None => &mut cast_slice_mut(unmixed)[slot * modes..][..modes],
                };
                fft.come_back(axes, Return { lines, outputs, slot, finish, out });
            }
            std::mem::swap(&mut lines, &mut earlier);
        }
        for (field, multiples) in sums.iter().enumerate() {
            if multiples.first().is_none_or(|first| owners[first.source].is_none()) {
                let out = &mut out[field * modes..][..modes];
                for (piece, start) in out.chunks_mut(PIECE).zip((0..).step_by(PIECE)) {
                    mix(multiples, (cast_slice(unmixed), modes), start, piece);
                }
                axes.symmetrize(out);
            }
        }
    }
}

/// The coefficients that are summed at a time, so that they stay in L1.
const PIECE: usize = 512;

fn is_zero<R: Real>(coefficients: &[Complex<R>]) -> bool {
    // No branch within a piece, so that it takes whole registers.
    let mut pieces = cast_slice::<_, R>(coefficients).chunks(PIECE);
    pieces.all(|piece| piece.iter().fold(true, |zero, x| zero & x.is_zero()))
}
