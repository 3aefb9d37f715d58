//! A method's plans with their constants rounded and their values in place: what the macro prints
//! and what a method loaded at run time interprets, so that the two give the same bits.

use super::{Goal, Op, Plan, Scaled, Slot, Term, Value, Weight};
use crate::{Family, Number, Proof};

/// A proved method in one family, ready to run.
#[derive(Clone, Debug)]
pub struct Program {
    /// The exact form of `step`.
    pub plan: Plan,
    /// The order of the lower of the two results that an adaptive step compares.
    pub error_order: usize,
    /// One step.
    pub step: Routine,
    /// One step and its error, if the embedded row can judge a step. Its functions start with
    /// those of `step`.
    pub pair: Option<Routine>,
}

/// A straight line of calls, and what must be ready before it runs.
#[derive(Clone, Debug, Default)]
pub struct Routine {
    /// Each call, after the place of its result.
    pub calls: Vec<(Slot, Call)>,
    /// The functions of hM that its sums refer to.
    pub functions: Vec<Function>,
    /// The number of work vectors.
    pub buffers: usize,
    /// The highest Taylor coefficient of f that it takes, or 0.
    pub degree: usize,
    /// Whether it writes f at the new state.
    pub new_slope: bool,
}

/// Σ weight·φ_k(node·hM).
#[derive(Clone, Debug)]
pub struct Function {
    /// Each k, node and weight.
    pub terms: Vec<(usize, f64, f64)>,
    /// How often the routine applies it.
    pub uses: usize,
}

/// factor·h^power·v, where the factor is multiplied by h, `power` times over.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    /// The number in front.
    pub factor: f64,
    /// The power of the step size.
    pub power: usize,
    /// The place of v.
    pub slot: Slot,
}

/// One of the runtime's operations.
#[derive(Clone, Debug)]
pub enum Call {
    /// f at a node and a state.
    F(f64, Slot),
    /// M·v.
    Product(Slot),
    /// M·v for two vectors, and the place of the second result.
    ProductPair([Slot; 2], Slot),
    /// The highest coefficient of f along a curve, of which all coefficients are given, y₀ first.
    Taylor(Vec<Operand>),
    /// ∂f/∂y times a direction.
    Jacobian(Operand),
    /// A sum with no matrix function.
    Sum(Vec<Operand>),
    /// A sum whose terms each have a function, or `None` for the identity.
    Apply(Vec<(Option<usize>, Operand)>),
}

impl Program {
    /// Lowers a proved tableau, or says why it cannot run as `family`.
    pub fn lower(proof: &Proof, family: Family) -> Result<Self, String> {
        Self::check_family(proof, family)?;
        let plan = Plan::lower(proof, family, Goal::Step);
        let judge = proof.embedded_order().filter(|_| !proof.embedded_is_blind());
        let pair = judge.map(|_| {
            let pair = Plan::lower(proof, family, Goal::StepAndError);
            Routine::of(&pair.with_functions_first(&plan.functions))
        });
        Ok(Self {
            error_order: judge.map_or(proof.order(), |order| order.min(proof.order())),
            step: Routine::of(&plan)?,
            pair: pair.transpose()?,
            plan,
        })
    }

    /// A tableau is ETD in every use or in none.
    pub fn check_family(proof: &Proof, family: Family) -> Result<(), String> {
        match (proof.tableau().family == Family::Etd, family == Family::Etd) {
            (true, false) => {
                Err(format!("this tableau holds φ functions, so it cannot be `{}`", family.key()))
            }
            (false, true) => {
                Err("an `etd` method needs a file of φ functions that says `family: etd`".into())
            }
            _ => Ok(()),
        }
    }

    /// The work vectors that serve both routines.
    pub fn buffers(&self) -> usize {
        self.pair.as_ref().map_or(0, |pair| pair.buffers).max(self.step.buffers)
    }
}

impl Routine {
    fn of(plan: &Plan) -> Result<Self, String> {
        let mut functions = Vec::new();
        for (function, uses) in plan.functions.iter().zip(plan.uses()) {
            let mut terms = Vec::new();
            for (phi, weight) in function.terms() {
                terms.push((phi.k, rounded(&phi.node)?, rounded(weight)?));
            }
            functions.push(Function { terms, uses });
        }
        // The first two values are the inputs, and the second of a pair goes with the first.
        let values = (2..plan.instructions.len()).filter(|v| !plan.instructions[v - 1].paired);
        let calls = values.map(|value| Ok((plan.instructions[value].slot, call(plan, value)?)));
        Ok(Self {
            calls: calls.collect::<Result<_, String>>()?,
            functions,
            buffers: plan.buffers,
            degree: plan.degree(),
            new_slope: plan.output(Slot::NewSlope).is_some(),
        })
    }
}

fn call(plan: &Plan, value: Value) -> Result<Call, String> {
    let slot = |value: Value| plan.instructions[value].slot;
    let operand = |Weight { factor, power }: &Weight, value| {
        rounded(factor).map(|factor| Operand { factor, power: *power, slot: slot(value) })
    };
    let scaled = |(weight, value): &Scaled| operand(weight, *value);
    let term = |term: &Term| operand(&term.weight, term.value);
    let this = &plan.instructions[value];
    Ok(match &this.op {
        Op::State => unreachable!("only value 0 is the state"),
        Op::Eval { node, state } => Call::F(rounded(node)?, slot(*state)),
        &Op::Product(first) => match plan.instructions.get(value + 1).map(|next| &next.op) {
            Some(&Op::Product(second)) if this.paired => {
                Call::ProductPair([first, second].map(slot), slot(value + 1))
            }
            _ => Call::Product(slot(first)),
        },
        Op::Taylor { degree, curve } => {
            let state = |factor| Operand { factor, power: 0, slot: Slot::State };
            let mut curve = curve.iter().map(scaled).collect::<Result<Vec<_>, _>>()?;
            curve.insert(0, state(1.0));
            curve.resize(degree + 1, state(0.0));
            Call::Taylor(curve)
        }
        Op::Jacobian(direction) => Call::Jacobian(scaled(direction)?),
        Op::Sum(terms) => {
            let operands = terms.iter().map(term).collect::<Result<Vec<_>, _>>()?;
            match terms.iter().any(|term| term.function.is_some()) {
                true => Call::Apply(terms.iter().map(|term| term.function).zip(operands).collect()),
                false => Call::Sum(operands),
            }
        }
    })
}

/// The correctly rounded `f64`, unless it overflows.
fn rounded(number: &Number) -> Result<f64, String> {
    let value = Some(number.to_f64()).filter(|value| value.is_finite());
    value.ok_or_else(|| "a coefficient of this method is beyond the range of `f64`".into())
}
