//! Evaluates a stage by resolvents, where they hold and cost less than polynomials.
//!
//! Analysis, probes and factorisations are outlays. Each is made once the time that it would have
//! saved this solve, the stage at hand included, has grown to its price. So a solve that cannot
//! foresee its steps takes at most about twice the time of the better way. What earlier solves
//! left behind is used but still charged for, so that they change no result.

use super::analysis::Analysis;
use super::lanes::{PerPole, ZERO, add_scaled};
use super::march::{Flow, March};
use super::poles::{FINEST, FITS, Fit, GROWTH, PADE, Residues};
use super::probe::{Probe, ROUNDING};
use super::resolvents::{Fractions, REACH, Resolvents, Shifts};
use super::rows::Rows;
use crate::error::Error;
use crate::kernel::norm::euclidean;
use crate::matrix_function::choice::FACTOR_MEMORY;
use crate::term::PerTerm;

/// The time of a refined solve over that of a plain one.
const REFINED: f64 = 3.5;

/// The step sizes whose factors are kept, unless they are cheap.
const KEPT_SIZES: usize = 8;

/// What is known of M, as a real matrix, before its entries are read.
#[derive(Clone, Copy)]
pub(crate) struct Outline {
    pub rows: usize,
    pub entries: usize,
    /// Whether its graph is known to be a wide mesh.
    pub wide: bool,
    /// If M is symmetric, bounds on its rate of growth, backward and forward in time.
    pub growth: Option<[f64; 2]>,
}

/// weight·φ_k(node·hM) applied to a source.
#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub node: f64,
    pub k: usize,
    pub weight: f64,
    pub source: usize,
}

/// A sum of operands.
pub(crate) struct Sum<'a> {
    pub h: f64,
    /// All nodes of the method, furthest from zero first.
    pub nodes: &'a [f64],
    pub operands: &'a [Operand],
    /// The sources, and their 2-norms.
    pub vectors: &'a [&'a [f64]],
    pub sizes: &'a [f64],
    pub tolerance: f64,
}

/// The state of the rational approximations of one M.
#[derive(Clone)]
pub(crate) struct Rational {
    growth: Option<[f64; 2]>,
    /// Whether the rows are short enough to expect factors far smaller than a dense matrix.
    sparse: bool,
    analysis: Analysis,
    /// Backward and forward in time.
    probes: Vec<Probe>,
    resolvents: Option<Resolvents>,
    /// The residues of a fit at a node.
    residues: Vec<(&'static Fit, f64, Residues)>,
    choice: Choice,
    weights: Vec<PerPole>,
    march: March,
    ledger: Ledger,
}

/// The fit for the latest step size, tolerance and nodes, with its [`leaders`].
#[derive(Clone)]
struct Choice {
    step: [f64; 2],
    nodes: Vec<f64>,
    fit: &'static Fit,
    leaders: Vec<f64>,
}

/// The account of one solve. Times are in nanoseconds.
#[derive(Clone, Default)]
struct Ledger {
    /// The cap on the factors.
    bytes: usize,
    /// Whether M has turned out not to fit.
    refused: bool,
    /// What polynomials would take for the stage at hand.
    alternative: f64,
    /// The savings that have been forgone and not yet spent.
    credit: f64,
    /// The time that polynomials must take before a march is tried again.
    debt: f64,
    /// The substeps that marches may still take in this stage.
    substeps: f64,
}

impl Ledger {
    fn pays(&mut self, price: f64) -> bool {
        let enough = price <= self.credit;
        self.credit -= if enough { price } else { 0.0 };
        enough
    }
}

/// Splits `nodes`, which are furthest from zero first, into groups that `fit` can serve with one
/// factorisation, and gives the first of each.
fn leaders<'a>(nodes: &'a [f64], fit: &'a Fit) -> impl Iterator<Item = f64> + 'a {
    let mut last = [f64::INFINITY; 2];
    nodes.iter().copied().filter(move |&node| {
        let last = &mut last[usize::from(node > 0.0)];
        let leads = !serves(fit, last.copysign(node), node);
        *last = if leads { node } else { *last };
        leads
    })
}

fn serves(fit: &Fit, leader: f64, node: f64) -> bool {
    let (reach, size) = (leader * node.signum(), node.abs());
    (size..=size * fit.span * (1.0 + 1e-12)).contains(&reach)
}

impl Rational {
    pub(crate) fn new(outline: Outline) -> Self {
        Self {
            growth: outline.growth,
            sparse: outline.entries / outline.rows < outline.rows / 64,
            analysis: Analysis::new(outline.rows, outline.entries, outline.wide),
            probes: Vec::new(),
            resolvents: None,
            residues: Vec::new(),
            choice: Choice { step: [0.0; 2], nodes: Vec::new(), fit: FINEST, leaders: Vec::new() },
            weights: Vec::new(),
            march: March::default(),
            ledger: Ledger::default(),
        }
    }

    /// Lets the factors of this solve take `bytes`.
    pub(crate) fn cap(&mut self, bytes: usize) {
        self.ledger.bytes = bytes;
    }

    /// Starts a solve.
    pub(crate) fn begin(&mut self) {
        self.ledger = Ledger { bytes: FACTOR_MEMORY, ..Ledger::default() };
        self.analysis.taken = 0;
        self.probes.iter_mut().for_each(|probe| probe.climbed = 0);
        self.resolvents.iter_mut().for_each(Resolvents::expire);
    }

    /// Whether this solve has found that the factors would pass their cap.
    pub(crate) fn is_refused(&self) -> bool {
        self.ledger.refused
    }

    /// The solves and the factorisations since the last call.
    pub(crate) fn take_counts(&mut self) -> [u64; 2] {
        self.resolvents.as_mut().map_or([0; 2], |resolvents| std::mem::take(&mut resolvents.counts))
    }

    /// About the time that a stage takes, if M is sparse and needs no probe to cross `time`,
    /// for which ‖time·M‖ is `reach`.
    pub(crate) fn sure_time(&self, time: f64, reach: f64) -> Option<f64> {
        let sure = time.abs() * self.growth?[usize::from(time > 0.0)] <= GROWTH;
        (sure && self.sparse && REACH.contains(&reach)).then(|| 2.0 * self.least_time())
    }

    /// The least time that a stage is known to take.
    fn least_time(&self) -> f64 {
        if self.ledger.refused { f64::INFINITY } else { self.analysis.size().solve(&FITS[0].poles) }
    }

    /// Starts a stage that would take polynomials `alternative` nanoseconds, and tells whether
    /// resolvents are worth a try. `read` gives the entries of M.
    pub(crate) fn admit(&mut self, alternative: f64, read: &dyn Fn() -> Option<Rows>) -> bool {
        if alternative <= self.least_time() {
            return false;
        }
        self.ledger.alternative = alternative;
        self.ledger.credit += alternative - self.least_time();
        while let Some(price) = self.analysis.next() {
            if !self.ledger.pays(price) {
                return false;
            }
            self.ledger.refused = !self.analysis.advance(read, self.ledger.bytes);
            if alternative <= self.least_time() {
                self.ledger.credit = 0.0;
                return false;
            }
        }
        if let (None, Some(pattern)) = (&self.resolvents, &self.analysis.pattern) {
            self.resolvents = Some(Resolvents::new(pattern.clone()));
            let [backward, forward] = self.growth.unwrap_or([self.analysis.norm; 2]);
            let rates = [-backward.max(f64::MIN_POSITIVE), forward.max(f64::MIN_POSITIVE)];
            self.probes = rates.map(Probe::new).into();
        }
        true
    }

    /// The cheapest fit that is accurate enough. Only the finest is probed.
    fn fit(&self, sum: &Sum<'_>) -> &'static Fit {
        let on_axis = |growth: [f64; 2]| {
            let times = sum.nodes.iter().map(|node| node * sum.h);
            times.into_iter().all(|time| time.abs() * growth[usize::from(time > 0.0)] <= GROWTH)
        };
        let fits = FITS.iter().filter(|fit| fit.error <= sum.tolerance);
        let cheapest = fits.min_by_key(|fit| fit.poles.count() * leaders(sum.nodes, fit).count());
        cheapest.filter(|_| self.growth.is_some_and(on_axis)).unwrap_or(FINEST)
    }

    /// That fit, which the stages of a step share.
    fn choose(&mut self, sum: &Sum<'_>) -> &'static Fit {
        if self.choice.step != [sum.h, sum.tolerance] || self.choice.nodes != sum.nodes {
            let (fit, choice) = (self.fit(sum), &mut self.choice);
            (choice.step, choice.fit) = ([sum.h, sum.tolerance], fit);
            sum.nodes.clone_into(&mut choice.nodes);
            choice.leaders.clear();
            choice.leaders.extend(leaders(sum.nodes, fit));
        }
        self.choice.fit
    }

    /// Adds `sum` to `out` with one solve for each group of nodes, and tells whether it did and
    /// the result can be trusted. The stage must have been admitted.
    pub(crate) fn add(&mut self, sum: &Sum<'_>, out: &mut [f64]) -> Result<bool, Error> {
        let (fit, size) = (self.choose(sum), self.analysis.size());
        let Some(resolvents) = &mut self.resolvents else { return Ok(false) };
        let (poles, tolerance) = (&fit.poles, sum.tolerance.max(ROUNDING));
        // Rounding M could cost 16 times as much as this.
        let inherent = f64::EPSILON * sum.h.abs() * self.analysis.norm / 16.0;
        let accuracy = tolerance.max(inherent.min(1e-9));
        let group = |leader| sum.operands.iter().filter(move |o| serves(fit, leader, o.node));
        let mut used = PerTerm::new();
        used.extend(self.choice.leaders.iter().copied().filter(|&c| group(c).next().is_some()));
        let groups = || used.iter().copied();
        let shifts = |leader: f64| Shifts { poles, time: leader * sum.h };
        let (solve, factorise) = (size.solve(poles), size.factorise(poles));

        let refined = |leader| resolvents.refines(shifts(leader), accuracy);
        let time: f64 = groups().map(|c| if refined(c) { REFINED * solve } else { solve }).sum();
        // The credit so far assumed the least time.
        self.ledger.credit -= time.min(self.ledger.alternative) - size.solve(&FITS[0].poles);
        if time >= self.ledger.alternative || resolvents.bytes(poles) > self.ledger.bytes {
            return Ok(false);
        }
        let sizes = if size.is_cheap() { 1 } else { KEPT_SIZES };
        resolvents.room = (sizes * self.choice.leaders.len(), self.ledger.bytes);
        for Shifts { time, .. } in groups().map(shifts) {
            let probe = &mut self.probes[usize::from(time > 0.0)];
            while let (trusted, open) = probe.trusted(sum.tolerance)
                && trusted < time.abs()
            {
                if !open || !self.ledger.pays(factorise + 2.0 * REFINED * solve) {
                    return Ok(false);
                }
                probe.climb(resolvents)?;
            }
        }
        let missing = groups().filter(|&leader| !resolvents.has(shifts(leader))).count();
        if !self.ledger.pays(missing as f64 * factorise) {
            return Ok(false);
        }
        self.ledger.credit = 0.0;

        for leader in groups() {
            self.weights.clear();
            self.weights.resize(sum.vectors.len(), ZERO);
            for &Operand { node, k, weight, source } in group(leader) {
                let residues = residues(&mut self.residues, fit, node / leader);
                add_scaled(&mut self.weights[source], weight, &residues[k]);
            }
            let stiffness = 1.0 + shifts(leader).time.abs() * self.analysis.norm;
            let least = |o: &Operand| if o.k == 0 { 1.0 } else { stiffness.recip() };
            let size = group(leader).map(|o| least(o) * o.weight.abs() * sum.sizes[o.source]).sum();
            let (shifts, weights, vectors) = (shifts(leader), &self.weights[..], sum.vectors);
            if !resolvents.add(&Fractions { shifts, weights, vectors, size, accuracy }, out)? {
                return Ok(false);
            }
        }
        // The error of an exponential is relative to its vector, which may have decayed far below.
        let exponentials = sum.operands.iter().filter(|operand| operand.k == 0);
        let before: f64 = exponentials.map(|o| o.weight.abs() * sum.sizes[o.source]).sum();
        Ok(before == 0.0 || fit.error * before <= 16.0 * tolerance * euclidean(out))
    }

    /// The time of a substep, and the length of the first.
    fn pace(&self, time: f64, tolerance: f64) -> (f64, f64) {
        let size = self.analysis.size();
        let trusted = self.probes[usize::from(time > 0.0)].trusted(tolerance).0;
        let refines = |r: &Resolvents| r.refines(Shifts { poles: &PADE, time }, tolerance);
        let solves =
            if self.resolvents.as_ref().is_some_and(refines) { 3.0 * REFINED } else { 3.0 };
        let first = trusted.max(self.analysis.radius.recip());
        (solves * size.solve(&PADE) + size.factorise(&PADE), first)
    }

    /// Whether marches over these `times` are worth a try, after [`add`](Self::add) has declined.
    pub(crate) fn may_march(&mut self, times: impl Iterator<Item = f64>, tolerance: f64) -> bool {
        let (mut substep, mut expected) = (0.0, 0.0);
        for time in times {
            let (each, first) = self.pace(time, tolerance);
            substep = each.max(substep);
            expected += each * (4.0 + 2.0 * (time.abs() / first).log2().max(0.0));
        }
        // Krylov spaces follow the eigenvalues more than the norm.
        let alternative = self.ledger.alternative * (self.analysis.radius / self.analysis.norm);
        let worthwhile = alternative > 2.0 * expected && self.ledger.debt <= 0.0;
        self.ledger.substeps = alternative / substep / 2.0;
        if alternative.is_finite() {
            self.ledger.debt = (self.ledger.debt - alternative).max(0.0);
        }
        worthwhile
    }

    /// Evaluates `flow` by substeps, and tells whether it got to the end.
    pub(crate) fn march(&mut self, flow: Flow<'_>) -> Result<bool, Error> {
        let (size, (substep, first)) = (self.analysis.size(), self.pace(flow.time, flow.tolerance));
        let Some(resolvents) = &mut self.resolvents else { return Ok(false) };
        resolvents.room = (if size.is_cheap() { 3 } else { usize::MAX }, self.ledger.bytes);
        let mut budget = self.ledger.substeps.min(1e9);
        let before = budget;
        let arrived = self.march.advance(resolvents, flow, first, &mut budget)?;
        self.ledger.substeps -= before - budget;
        if !arrived {
            self.ledger.debt = 16.0 * substep * (before - budget);
        }
        Ok(arrived)
    }
}

/// The residues of `fit` at the node `c`, which are kept in `known`.
fn residues<'a>(
    known: &'a mut Vec<(&'static Fit, f64, Residues)>,
    fit: &'static Fit,
    c: f64,
) -> &'a Residues {
    let found = known.iter().position(|entry| std::ptr::eq(entry.0, fit) && entry.1 == c);
    let index = found.unwrap_or_else(|| {
        known.truncate(255);
        known.push((fit, c, fit.residues(c)));
        known.len() - 1
    });
    &known[index].2
}
