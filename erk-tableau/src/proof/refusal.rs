//! The faults of a tableau that does not hold: one, if its cause is known, and else the first few
//! failures of each row.

use super::budget::{Bounded, Budget};
use super::checker::{Check, Checker, Equation};
use super::claims::{self, LEAST_FOUND_ORDER, MAX_ORDER, MOST_STAGES_WITHOUT_ORDER, Subject};
use super::hints::{self, Hint};
use super::notation;
use super::rows::Row;
use super::trees::Forest;
use crate::{Fault, Span, Tableau};

/// Of each subject's failures, this many are reported.
const SHOWN: usize = 4;

pub(super) fn faults(checker: &mut Checker, first: Check) -> Bounded<Vec<Fault>> {
    // The search has a budget of its own: to run out of it is only to lose the hint.
    let hint = hints::find(checker.tableau, checker.forest, first, &Budget::standard());
    match hint.unwrap_or(None) {
        Some(Hint::Cause { span, remedy }) => {
            let span = span.or_else(|| place(checker.tableau, first));
            let fault = Fault::new(checker.complaint(first)?, span).with_help(remedy);
            Ok(vec![legend(checker, first).into_iter().fold(fault, with_more_help)])
        }
        Some(Hint::Rounding { message, remedy }) => {
            let fault = Fault::new(message, place(checker.tableau, first));
            Ok(vec![fault.with_help(remedy)])
        }
        Some(Hint::Advice(advice)) => failures(checker, Some(advice)),
        None => failures(checker, None),
    }
}

fn failures(checker: &mut Checker, mut advice: Option<String>) -> Bounded<Vec<Fault>> {
    let checks = checker.checks(&claims::required(checker.tableau));
    let mut faults = Vec::new();
    for subject in [Subject::Nodes].into_iter().chain(claims::subjects(checker.tableau)) {
        let mut shown: Vec<Fault> = Vec::new();
        let mut explained = None;
        for &check in checks.iter().filter(|check| check.subject == subject) {
            if checker.holds(check.equation)? {
                continue;
            }
            if shown.len() == SHOWN {
                let last =
                    shown.pop().map(|last| with_more_help(last, "further conditions fail too"));
                shown.extend(last);
                break;
            }
            let summary = if shown.is_empty() { summary(checker, check)? } else { None };
            let legend =
                legend(checker, check).filter(|&text| explained.replace(text) != Some(text));
            let helps = advice.take().into_iter().chain(summary).chain(legend.map(String::from));
            let fault = Fault::new(checker.complaint(check)?, place(checker.tableau, check));
            shown.push(helps.fold(fault, with_more_help));
        }
        faults.extend(shown);
    }
    Ok(faults)
}

/// The fault of a tableau that must state its order and does not.
pub(super) fn missing_order(checker: &mut Checker, holds: bool) -> Bounded<Option<Fault>> {
    let stages = checker.tableau.stages();
    if Subject::Weights.demanded(checker.tableau).is_some() || checker.tableau.claims.finds_order {
        return Ok(None);
    }
    let rule = format!(
        "a tableau of more than {MOST_STAGES_WITHOUT_ORDER} stages must state its order, and this \
         one has {stages}"
    );
    let found = checker.reached(Subject::Weights, 0)?;
    let bound = if found == MAX_ORDER { "at least " } else { "" };
    Ok(Some(match holds {
        true => Fault::new(format!("{rule}; it has order {bound}{found}"), None)
            .with_help(format!("add the line `order: {found}`")),
        false => Fault::new(rule, None).with_help("add a line such as `order: 4`"),
    }))
}

/// The order that holds, given the subject's first failure.
fn summary(checker: &mut Checker, Check { subject, order, .. }: Check) -> Bounded<Option<String>> {
    let Some(demanded) = subject.demanded(checker.tableau) else {
        let found = order - 1;
        return Ok((subject == Subject::Weights && found > 0).then(|| {
            format!("an order below {LEAST_FOUND_ORDER} must be stated; if order {found} is meant, add the line `order: {found}`")
        }));
    };
    // Only a stiff order can fail in a weak form that was not listed.
    let known = if subject.is_stiff() { 1 } else { order - 1 };
    let found = checker.reached(subject, known)?;
    Ok((found > 0).then(|| match subject.claim(checker.tableau) {
        Some(_) => format!("as it stands, the method has {} {found}", subject.title()),
        None => format!(
            "with no `order` key, {demanded} stages must give order {demanded}; if order {found} \
             is meant, add the line `order: {found}`"
        ),
    }))
}

fn legend(checker: &Checker, check: Check) -> Option<&'static str> {
    fn has_m(forest: &Forest, tree: usize) -> bool {
        forest[tree].power > 0 || forest.children(tree).iter().any(|&child| has_m(forest, child))
    }
    match check.equation {
        Equation::Tree(_, tree) if has_m(checker.forest, tree) => Some(notation::LEGEND),
        Equation::Stiff(stiff) => Some(stiff.legend()),
        _ => None,
    }
}

/// Where to point when no one entry is to blame.
pub(super) fn place(tableau: &Tableau, check: Check) -> Option<Span> {
    let claim = check.subject.claim(tableau).and_then(|claim| claim.span.clone());
    match check.equation {
        Equation::Sum(row @ Row::Stage(i)) => tableau.c[i].span.clone().or(row.span(tableau)),
        // No weights give an order above the number of stages.
        Equation::Tree(..) if check.order > tableau.stages() => claim,
        Equation::Sum(row) | Equation::Tree(row, _) => row.span(tableau).or(claim),
        Equation::Stiff(_) => claim,
    }
}

fn with_more_help(mut fault: Fault, more: impl Into<String>) -> Fault {
    let help = fault.help.take().map(|help| help + "\n").unwrap_or_default();
    fault.with_help(help + &more.into())
}
