//! Operation counts, for method cards, `erk check` and the tests that hold them.

use std::fmt;

use super::{Op, Plan, Slot};

/// What one step costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// Calls of f at the stages. A stage that serves the next step too counts once.
    pub evaluations: usize,
    /// Taylor coefficients of f and products by its Jacobian.
    pub derivatives: usize,
    /// The calls of f that stand in for those derivatives when f is a plain closure.
    pub difference_calls: usize,
    /// Products by M.
    pub products: usize,
    /// Products by a matrix function.
    pub applications: usize,
    /// Distinct matrix functions, computed once for each step size.
    pub functions: usize,
    /// Linear combinations, each one pass over the state.
    pub sums: usize,
}

impl Plan {
    /// Counts the operations.
    pub fn cost(&self) -> Cost {
        let mut cost = Cost { functions: self.functions.len(), ..Cost::default() };
        cost.applications = self.uses().iter().sum();
        for instruction in &self.instructions {
            match instruction.op {
                Op::State => {}
                Op::Eval { .. } => {
                    cost.evaluations += usize::from(instruction.slot != Slot::NewSlope)
                }
                Op::Product(_) => cost.products += 1,
                Op::Sum(_) => cost.sums += 1,
                Op::Taylor { .. } | Op::Jacobian(_) => {
                    cost.derivatives += 1;
                    cost.difference_calls += self.degree().max(2);
                }
            }
        }
        cost
    }

    /// How often a step applies each of its functions.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.functions.len()];
        for instruction in &self.instructions {
            if let Op::Sum(terms) = &instruction.op {
                let groups = terms.chunk_by(|a, b| a.function == b.function);
                groups.filter_map(|group| group[0].function).for_each(|index| uses[index] += 1);
            }
        }
        uses
    }

    /// The highest Taylor coefficient of f that the step takes, or 0. Differences keep the
    /// order if each coefficient comes from an interpolating polynomial of this degree.
    pub fn degree(&self) -> usize {
        let degrees = self.instructions.iter().map(|instruction| match instruction.op {
            Op::Taylor { degree, .. } => degree,
            _ => 0,
        });
        degrees.max().unwrap_or(0)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |n: usize, noun: &str| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
        write!(f, "{} of f", count(self.evaluations, "call"))?;
        if self.derivatives > 0 {
            let derivatives = count(self.derivatives, "derivative");
            write!(f, ", {derivatives} (or {})", count(self.difference_calls, "more call"))?;
        }
        if self.products > 0 {
            write!(f, ", {} by M", count(self.products, "product"))?;
        }
        let functions = count(self.functions, "matrix function");
        write!(f, ", {} of {functions}", count(self.applications, "application"))
    }
}
