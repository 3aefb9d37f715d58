//! Fills in open entries: solves whichever conditions are linear in them, substitutes, and repeats.

use std::collections::BTreeSet;

use super::conditions::Conditions;
use super::each_number;
use crate::number::Variable;
use crate::proof::budget::{Bounded, Budget, Exhausted};
use crate::proof::checker::{self, Check, Checker, Equation};
use crate::proof::claims::{self, Subject};
use crate::proof::trees::{Forest, Shape};
use crate::proof::{refusal, rows};
use crate::tableau::Symbols;
use crate::{Fault, Number, Span, Tableau};

/// The most entries or conditions that a message lists.
const LISTED: usize = 6;

/// The work to spend on conditions that are not linear, in search of a deeper one that is.
const PATIENCE: u64 = 100_000;

/// Why the conditions do not fill a tableau.
pub(super) enum Failure {
    Conflict(Fault),
    Undetermined(Fault),
}

pub(super) struct Solver<'a> {
    /// The tableau as the file has it, which names the conditions.
    open: &'a Tableau,
    symbols: &'a Symbols,
    forest: &'a Forest,
    budget: &'a Budget,
    pub tableau: Tableau,
    /// The value of each open entry so far.
    pub values: Vec<Number>,
    /// The conditions that gave those values.
    used: Vec<Equation>,
}

impl<'a> Solver<'a> {
    pub fn new(
        open: &'a Tableau,
        symbols: &'a Symbols,
        forest: &'a Forest,
        budget: &'a Budget,
    ) -> Self {
        let values =
            (0..symbols.open.len()).map(|i| Number::variable(Variable::Open(i), &symbols.ring));
        Self {
            open,
            symbols,
            forest,
            budget,
            tableau: open.clone(),
            values: values.collect(),
            used: Vec::new(),
        }
    }

    pub fn run(&mut self) -> Bounded<Result<(), Failure>> {
        // The fewer entries a condition multiplies, the sooner it is linear, and the cheaper.
        let mut waiting = checker::checks(self.open, self.forest, &claims::required(self.open));
        waiting.sort_by_key(|check| self.depth(check.equation));
        let (mut next, mut has_news, mut is_open) = (0, false, !self.left_open().is_empty());
        // The first condition that is not linear, and the work until it was met.
        let mut stuck: Option<(Check, u64)> = None;
        let work = &self.symbols.ring.work;
        while let Some(&check) = waiting.get(next).filter(|_| is_open) {
            let before = self.used.len();
            let residuals = match self.solve(check.equation) {
                Err(Exhausted) if stuck.is_some() => break,
                residuals => residuals?,
            };
            if residuals.iter().any(|residual| residual.open_degree() == 0) {
                let complaint =
                    Conditions::new(&self.tableau, self.forest, self.budget).complaint(check)?;
                return Ok(Err(self.conflict(check, &complaint)?));
            } else if residuals.is_empty() {
                waiting.remove(next);
            } else {
                (next, stuck) = (next + 1, stuck.or(Some((check, work.spent()))));
            }
            if self.used.len() > before {
                (has_news, is_open) = (true, !self.left_open().is_empty());
            }
            // Those that were not linear get another turn, once all of this depth have had theirs.
            let ends_depth = waiting
                .get(next)
                .is_none_or(|other| self.depth(other.equation) > self.depth(check.equation));
            if ends_depth && std::mem::take(&mut has_news) {
                (next, stuck) = (0, None);
            } else if !has_news && stuck.is_some_and(|(_, since)| work.spent() - since > PATIENCE) {
                break;
            }
        }
        Ok(match stuck {
            _ if !is_open => self.first_failure()?.map_or(Ok(()), Err),
            Some((check, _)) => Err(Failure::Undetermined(self.not_linear(check)?)),
            None => Err(Failure::Undetermined(self.freedom())),
        })
    }

    /// Checks the filled tableau: exactly if it has free names, and else within its tolerance.
    fn first_failure(&self) -> Bounded<Option<Failure>> {
        let orders = claims::required(self.open);
        let mut conditions = Conditions::new(&self.tableau, self.forest, self.budget);
        conditions.still_exact()?;
        let failure = if self.symbols.values.is_empty() {
            let budget = Budget::standard();
            let mut checker = Checker::new(&self.tableau, self.forest, &budget)?;
            let failure = checker.first_failure(&orders)?;
            failure.map(|check| Ok((check, checker.complaint(check)?))).transpose()?
        } else {
            let failure = conditions.first_failure(&orders, 0)?;
            failure.map(|check| Ok((check, conditions.complaint(check)?))).transpose()?
        };
        failure.map(|(check, complaint)| self.conflict(check, &complaint)).transpose()
    }

    /// How many entries of a and b each term of a condition multiplies.
    fn depth(&self, equation: Equation) -> usize {
        fn inner(forest: &Forest, tree: usize) -> usize {
            let children = forest.children(forest.core(tree)).into_iter();
            1 + children
                .filter(|&child| forest[child].shape != Shape::Leaf)
                .map(|child| inner(forest, child))
                .sum::<usize>()
        }
        match equation {
            Equation::Sum(_) => 0,
            Equation::Tree(_, tree) => inner(self.forest, tree),
            Equation::Stiff(stiff) => stiff.depth(),
        }
    }

    /// Solves what is linear in one condition, and returns what is left of it.
    fn solve(&mut self, equation: Equation) -> Bounded<Vec<Number>> {
        let mut residuals =
            Conditions::new(&self.tableau, self.forest, self.budget).residuals(equation)?;
        let tolerance = self.open.tolerance.clone().unwrap_or_default();
        let is_noise = |x: &Number| x.abs() <= tolerance;
        while let Some(k) = residuals.iter().position(|residual| residual.open_degree() == 1) {
            let mut residual = residuals.swap_remove(k);
            let mut slopes: Vec<_> = residual
                .open_entries()
                .into_iter()
                .map(|i| (i, residual.by_powers(i).pop().unwrap_or_default()))
                .collect();
            // With rounded numbers, a condition that follows from the others does so only nearly.
            for (i, _) in slopes.extract_if(.., |(_, slope)| is_noise(slope)) {
                residual = residual.substituted(i, &Number::zero());
            }
            let cost = |(_, slope): &(usize, Number)| {
                slope.formula().map(|formula| formula.top.0.len() + formula.top.degree())
            };
            let pivot = match tolerance.is_zero() {
                true => slopes.into_iter().min_by_key(cost),
                false => slopes.into_iter().max_by_key(|(_, slope)| slope.abs()),
            };
            let Some((i, slope)) = pivot else {
                residuals.push(residual);
                continue;
            };
            let value = -&(&residual.substituted(i, &Number::zero()) / &slope);
            let budget = self.budget;
            let mut substitute = |x: &Number| {
                budget
                    .spend(200 + 20 * x.formula().map_or(0, |formula| formula.top.0.len() as u64))
                    .ok()?;
                Some(x.substituted(i, &value))
            };
            each_number(&mut self.tableau, &mut substitute).ok_or(Exhausted)?;
            for x in self.values.iter_mut().chain(&mut residuals) {
                *x = substitute(x).ok_or(Exhausted)?;
            }
            self.used.push(equation);
        }
        residuals.retain(|residual| !is_noise(residual));
        Conditions::new(&self.tableau, self.forest, self.budget).still_exact().map(|()| residuals)
    }

    fn left_open(&self) -> BTreeSet<usize> {
        rows::numbers(&self.tableau).flat_map(Number::open_entries).collect()
    }

    fn conflict(&self, check: Check, complaint: &str) -> Bounded<Failure> {
        let span = refusal::place(self.open, check);
        // The latest conditions are the nearest to this one.
        let mut used = Vec::new();
        for &equation in self.used.iter().rev() {
            let statement = self.statement(equation)?;
            used.extend((!used.contains(&statement)).then_some(statement));
        }
        let help = match used.is_empty() {
            true => "no `?` has a part in this condition".into(),
            false => format!("the open entries were fixed by {}", list(used)),
        };
        Ok(Failure::Conflict(
            Fault::new(format!("the conditions conflict: {complaint}"), span).with_help(help),
        ))
    }

    fn statement(&self, equation: Equation) -> Bounded<String> {
        let (name, wanted) =
            Conditions::new(self.open, self.forest, &Budget::standard()).statement(equation)?;
        Ok(format!("`{name} = {wanted}`"))
    }

    fn not_linear(&self, check: Check) -> Bounded<Fault> {
        let (statement, (count, names, span)) = (self.statement(check.equation)?, self.remaining());
        let message = format!("what is left of the conditions is not linear, such as {statement}");
        let help = format!("the linear ones leave {count} of freedom; fix one or more of {names}");
        Ok(Fault::new(message, span).with_help(help))
    }

    fn freedom(&self) -> Fault {
        let (count, names, span) = self.remaining();
        let mut help = format!("fix {names}, with a value or a free name");
        for subject in claims::subjects(self.open)
            .filter(|&s| s != Subject::Weights && s.claim(self.open).is_none())
        {
            help += &format!("\nno {} is stated; stating one adds its conditions", subject.title());
        }
        Fault::new(format!("the conditions leave {count} of freedom"), span).with_help(help)
    }

    /// The number and the names of the entries that are still open, and the place of the first.
    fn remaining(&self) -> (String, String, Option<Span>) {
        let open: Vec<_> = self.left_open().into_iter().map(|i| &self.symbols.open[i]).collect();
        let count =
            if open.len() == 1 { "1 degree".into() } else { format!("{} degrees", open.len()) };
        let span = open.first().and_then(|first| first.span.clone());
        (count, list(open.iter().map(|entry| entry.value.clone()).collect()), span)
    }
}

fn list(mut items: Vec<String>) -> String {
    if items.len() > LISTED {
        let more = items.split_off(LISTED - 1).len();
        items.push(format!("{more} more"));
    }
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}
