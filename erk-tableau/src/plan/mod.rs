//! A step as a straight line of operations, the one form that every printer reads.
//!
//! Each family is one lowering (`mverk`, `sverk`, `lawson`, `etd`) onto a shared `builder`, which
//! computes nothing twice. `finish` then fuses sums, drops dead values and assigns buffers.
//! `program` rounds the constants, for the macro and the interpreter.

mod builder;
mod correction;
mod cost;
mod etd;
mod expr;
mod finish;
mod formulas;
mod group;
mod lawson;
mod mverk;
pub mod program;
mod stages;
mod sverk;

pub use cost::Cost;
pub use formulas::Notation;

use crate::{Coefficient, Family, Number, Proof};

/// A vector, as its index in [`Plan::instructions`].
pub type Value = usize;

/// factor·h^power.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Weight {
    /// The number in front.
    pub factor: Number,
    /// The power of the step size.
    pub power: usize,
}

/// weight·value.
pub type Scaled = (Weight, Value);

/// weight·function(hM)·value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    /// An index into [`Plan::functions`], or `None` for the identity.
    pub function: Option<usize>,
    /// The scalar in front.
    pub weight: Weight,
    /// The vector.
    pub value: Value,
}

/// How a vector is computed. A sum is an `S`: in a finished plan, a list of terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op<S = Vec<Term>> {
    /// y₀, the state at the start of the step. It is always value 0.
    State,
    /// f(t₀ + node·h, state). Value 1 is always f(t₀, y₀), which the driver supplies.
    Eval {
        /// The fraction of the step.
        node: Number,
        /// The argument.
        state: Value,
    },
    /// M·value.
    Product(Value),
    /// The coefficient of s^degree in f(t₀ + s·h, y₀ + s·curve₁ + s²·curve₂ + …).
    Taylor {
        /// At least 1, and at least the length of `curve`.
        degree: usize,
        /// The curve's coefficients, from s¹ on.
        curve: Vec<Scaled>,
    },
    /// J·direction, with J = ∂f/∂y at (t₀, y₀).
    Jacobian(Scaled),
    /// A sum. The terms of one function are adjacent, and the identity's come last.
    Sum(S),
}

/// Where a vector is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// The input y₀.
    State,
    /// The input f(t₀, y₀).
    Slope,
    /// The output y₁.
    NewState,
    /// The output f(t₀ + h, y₁), where the plan needs it anyway.
    NewSlope,
    /// The output y₁ − ŷ₁.
    Error,
    /// A work vector.
    Buffer(usize),
}

/// A vector's name in formulas: a letter and a subscript.
type Name = (&'static str, usize);

/// One operation and the place of its result, which is never that of an operand.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// The operation.
    pub op: Op,
    /// The place of the result.
    pub slot: Slot,
    /// Whether this and the next are products that may be done at once: neither's result has the
    /// place of either's operand.
    pub paired: bool,
    name: Option<Name>,
}

/// What a plan computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The new state.
    Step,
    /// The new state and, if there is an embedded row, its difference from the embedded result.
    StepAndError,
}

/// One step of a proved method.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The operations, in order.
    pub instructions: Vec<Instruction>,
    /// The distinct functions of z = hM that sums apply. None has a constant part.
    pub functions: Vec<Coefficient>,
    /// The number of work vectors.
    pub buffers: usize,
}

impl Plan {
    /// Lowers a proved tableau to a step of `family`, which is ETD if and only if the file's is.
    pub fn lower(proof: &Proof, family: Family, goal: Goal) -> Self {
        match family {
            Family::Mverk => stages::lower(mverk::Mverk, proof, goal),
            Family::Sverk => stages::lower(sverk::Sverk, proof, goal),
            Family::Lawson => stages::lower(lawson::Lawson, proof, goal),
            Family::Etd => stages::lower(etd::Etd, proof, goal),
        }
    }

    /// The same plan with its functions numbered after `first`, so that one set of them serves
    /// this plan and the one that has `first`.
    pub fn with_functions_first(mut self, first: &[Coefficient]) -> Self {
        let own = std::mem::replace(&mut self.functions, first.to_vec());
        let numbers: Vec<_> =
            own.into_iter().map(|f| finish::enter(&mut self.functions, f)).collect();
        for instruction in &mut self.instructions {
            if let Op::Sum(terms) = &mut instruction.op {
                terms
                    .iter_mut()
                    .filter_map(|term| term.function.as_mut())
                    .for_each(|i| *i = numbers[*i]);
            }
        }
        self
    }

    /// The value that ends in `slot`, if any does.
    pub fn output(&self, slot: Slot) -> Option<Value> {
        self.instructions.iter().position(|instruction| instruction.slot == slot)
    }

    /// Whether the step applies a function of −θhM, θ > 0, which a damping M makes huge.
    pub fn runs_backwards(&self) -> bool {
        self.functions.iter().flat_map(Coefficient::terms).any(|(phi, _)| phi.node.is_negative())
    }
}
