//! What has to be proved: the orders that a file claims or implies, within the limits of a proof.

use super::checker::is_negligible;
use super::digits;
use super::rows::Row;
use super::stiff::MAX_STIFF_ORDER;
use super::trees::Forest;
use crate::coefficient::inverse_factorial;
use crate::{Family, Fault, Number, Stated, Tableau};

/// The highest order that can be proved.
pub const MAX_ORDER: usize = 10;

/// With up to this many stages, the order may be left out: it is then the number of stages.
pub(super) const MOST_STAGES_WITHOUT_ORDER: usize = 4;

/// An order that is found for more stages must be at least this. A slip mostly leaves a lower one.
pub(super) const LEAST_FOUND_ORDER: usize = 3;

/// What a condition is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// The row sums of a.
    Nodes,
    /// The order of b.
    Weights,
    /// The order of b̂.
    Embedded,
    /// The stiff order.
    Stiff,
    /// The stiff order of b̂.
    EmbeddedStiff,
}

impl Subject {
    /// What the subject's order is called, such as `embedded order`.
    pub fn title(self) -> &'static str {
        match self {
            Self::Nodes | Self::Weights => "order",
            Self::Embedded => "embedded order",
            Self::Stiff => "stiff order",
            Self::EmbeddedStiff => "embedded stiff order",
        }
    }

    /// The row of weights that the subject is about.
    pub(super) fn row(self) -> Row {
        match self {
            Self::Embedded | Self::EmbeddedStiff => Row::Embedded,
            _ => Row::Weights,
        }
    }

    pub(super) fn is_stiff(self) -> bool {
        matches!(self, Self::Stiff | Self::EmbeddedStiff)
    }

    pub(super) fn claim(self, tableau: &Tableau) -> Option<&Stated<usize>> {
        match self {
            Self::Nodes => None,
            Self::Weights => tableau.claims.order.as_ref(),
            Self::Embedded => tableau.claims.embedded_order.as_ref(),
            Self::Stiff => tableau.claims.stiff_order.as_ref(),
            Self::EmbeddedStiff => tableau.claims.embedded_stiff_order.as_ref(),
        }
    }

    /// The order that must hold, unless it is left to be found.
    pub(super) fn demanded(self, tableau: &Tableau) -> Option<usize> {
        let stages = tableau.claims.counted_stages;
        let implied = self == Self::Weights && stages <= MOST_STAGES_WITHOUT_ORDER;
        self.claim(tableau).map(|claim| claim.value).or(implied.then_some(stages))
    }

    /// The highest order to look for: the one demanded, or any that the tableau could have.
    pub(super) fn sought(self, tableau: &Tableau) -> usize {
        self.demanded(tableau).unwrap_or(self.possible(tableau))
    }

    /// The highest order that the tableau could be shown to have.
    pub(super) fn possible(self, tableau: &Tableau) -> usize {
        self.limit().min(tableau.stages()).min(discernible_order(tableau))
    }

    fn limit(self) -> usize {
        if self.is_stiff() { MAX_STIFF_ORDER } else { MAX_ORDER }
    }

    fn applies(self, tableau: &Tableau) -> bool {
        match self {
            Self::Nodes | Self::Weights => true,
            Self::Embedded => tableau.bhat.is_some(),
            Self::Stiff => tableau.family == Family::Etd,
            Self::EmbeddedStiff => Self::Stiff.applies(tableau) && Self::Embedded.applies(tableau),
        }
    }
}

const ORDERED: [Subject; 4] =
    [Subject::Weights, Subject::Embedded, Subject::Stiff, Subject::EmbeddedStiff];

/// An order for each subject that has one.
pub(super) type Orders = Vec<(Subject, usize)>;

/// The subjects of this tableau that have an order.
pub(super) fn subjects(tableau: &Tableau) -> impl Iterator<Item = Subject> {
    ORDERED.into_iter().filter(|subject| subject.applies(tableau))
}

/// The least that a tableau must reach.
pub(super) fn required(tableau: &Tableau) -> Orders {
    let least = |subject| match subject {
        Subject::Weights if tableau.claims.finds_order => LEAST_FOUND_ORDER,
        _ => 1,
    };
    subjects(tableau)
        .map(|subject| (subject, subject.demanded(tableau).unwrap_or(least(subject))))
        .collect()
}

/// The highest order of any condition that a proof looks at.
pub(super) fn highest(tableau: &Tableau) -> usize {
    subjects(tableau).map(|subject| subject.sought(tableau)).max().unwrap_or(1)
}

/// The trees that a proof may need.
pub(super) fn forest(tableau: &Tableau) -> Forest {
    match tableau.family {
        Family::Etd => Forest::two_coloured(highest(tableau)),
        _ => Forest::classical(highest(tableau)),
    }
}

/// The largest tolerance that leaves order p its meaning: a quarter of the least 1/γ, which is 1/p!.
fn widest_tolerance(order: usize) -> Number {
    &inverse_factorial(order) * &Number::ratio(1, 4)
}

fn discernible_order(tableau: &Tableau) -> usize {
    let Some(tolerance) = &tableau.tolerance else { return MAX_ORDER };
    (1..=MAX_ORDER).take_while(|&order| *tolerance <= widest_tolerance(order)).count()
}

/// The claims that no arithmetic could prove.
pub(super) fn unprovable(tableau: &Tableau) -> Vec<Fault> {
    let mut faults = Vec::new();
    for subject in ORDERED {
        let Some(claim) = subject.claim(tableau) else { continue };
        let (title, limit) = (subject.title(), subject.limit());
        let message = match subject {
            _ if !(1..=limit).contains(&claim.value) => {
                format!("the {title} must be from 1 to {limit}, not {}", claim.value)
            }
            _ if subject.applies(tableau) => continue,
            _ if subject.is_stiff() && tableau.family != Family::Etd => {
                "only the `etd` family has a stiff order".into()
            }
            _ => "an embedded order needs a second weight row".into(),
        };
        faults.push(Fault::new(message, claim.span.clone()));
    }
    if faults.is_empty() {
        faults.extend(vacuous_tolerance(tableau).into_iter().chain(useless_pair(tableau)));
    }
    faults
}

fn vacuous_tolerance(tableau: &Tableau) -> Option<Fault> {
    let tolerance = digits::decimal(tableau.tolerance.as_ref()?, 3);
    let (subject, order) = required(tableau).into_iter().max_by_key(|&(_, order)| order)?;
    (order > discernible_order(tableau)).then(|| {
        let message = format!(
            "the tolerance {tolerance} is too large to prove {} {order}, which needs values as \
             small as {}",
            subject.title(),
            inverse_factorial(order)
        );
        Fault::new(message, subject.claim(tableau).and_then(|claim| claim.span.clone()))
            .with_help(format!("state a tolerance of at most {}", widest_tolerance(order)))
    })
}

fn useless_pair(tableau: &Tableau) -> Option<Fault> {
    let mut pairs = tableau.b.iter().zip(tableau.bhat.as_ref()?);
    pairs
        .all(|(b, bhat)| is_negligible(&(&b.value - &bhat.value), tableau.tolerance.as_ref()))
        .then(|| {
            Fault::new(
                "bhat equals b, so it cannot estimate the error",
                Row::Embedded.span(tableau),
            )
            .with_help("give the weights of a method of another order, or remove the row")
        })
}
