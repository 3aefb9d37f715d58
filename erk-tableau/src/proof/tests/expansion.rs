//! Runs a plan on Taylor series over two-coloured trees, in exact arithmetic.
//!
//! Time counts as a component of the state with f = 1 and M = 0, so the time of a series is its
//! weight of the tree f. If each operation's time is that, the plan has its order for f(t, y) too.

use crate::plan::{Op, Scaled, Term, Value};
use crate::proof::arithmetic::{Arithmetic, Vector};
use crate::proof::trees::{Forest, Shape, Tree};
use crate::{Coefficient, Number, Plan};

/// All two-coloured trees. In each order, M times the trees of the order below come last.
pub fn full_forest(order: usize) -> Forest {
    Forest::grown(vec![Tree::LEAF, Tree { power: 1, ..Tree::LEAF }], order, |_| true)
}

/// The weights of the trees of each order; that of order 0 is the weight of y₀.
type Levels = Vec<Vector>;

/// A vector v, as the series of h^lag·v.
pub struct Expansion {
    lag: isize,
    levels: Levels,
}

pub struct Expander<'a> {
    pub forest: &'a Forest,
    pub order: usize,
    pub arithmetic: Arithmetic<'a>,
    pub tolerance: Number,
}

type Verdict<T> = Result<T, String>;

fn ensure(holds: bool, otherwise: &str) -> Verdict<()> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

impl Expander<'_> {
    /// Every value of the plan. An operand must still be in its slot when it is read.
    pub fn run(&self, plan: &Plan) -> Verdict<Vec<Expansion>> {
        let mut values: Vec<Expansion> = Vec::new();
        for (index, instruction) in plan.instructions.iter().enumerate() {
            let operand = |value: Value| {
                let (slot, since) = (plan.instructions[value].slot, value + 1..=index);
                let kept = plan.instructions[since].iter().all(|later| later.slot != slot);
                ensure(kept, "an operand was overwritten").map(|()| &values[value])
            };
            let result = self.execute(&instruction.op, &plan.functions, &operand);
            values.push(result.map_err(|fault| format!("instruction {index}: {fault}"))?);
        }
        Ok(values)
    }

    /// Checks that Σ sign·v is the solution at t₀ + h, up to `order`.
    pub fn has_order(&self, terms: &[(i64, &Expansion)], order: usize) -> Verdict<()> {
        ensure(terms.iter().all(|(_, v)| v.lag == 0), "a wrong power of h")?;
        let terms = terms.iter().map(|&(sign, v)| (sign.into(), 0, &v.levels));
        let sum = self.sum(&terms.collect::<Vec<_>>());
        ensure(self.is_near(&sum[0], 0, &Number::one()), "y₀ is scaled")?;
        for (n, level) in sum.iter().enumerate().take(order + 1).skip(1) {
            for (i, tree) in self.forest.of_order(n).enumerate() {
                let exact = Number::ratio(1, self.forest[tree].density);
                ensure(self.is_near(level, i, &exact), &format!("a tree of order {n} fails"))?;
            }
        }
        Ok(())
    }

    fn execute<'v>(
        &self,
        op: &Op,
        functions: &[Coefficient],
        operand: &dyn Fn(Value) -> Verdict<&'v Expansion>,
    ) -> Verdict<Expansion> {
        // A displacement of y₀, which moves time by `time`·h.
        let displacement = |(weight, value): &Scaled, time: i64| {
            let v = operand(*value)?;
            ensure(v.lag == weight.power as isize, "a wrong power of h")?;
            let levels = self.sum(&[(weight.factor.clone(), 0, &v.levels)]);
            self.is_at(&levels, 0, &time.into()).map(|()| levels)
        };
        let (lag, levels) = match op {
            Op::State => (0, self.unit(0)),
            Op::Eval { node, state } => {
                let state = operand(*state)?;
                ensure(state.lag == 0, "a wrong power of h")?;
                self.is_at(&state.levels, 1, node)?;
                (1, self.slope(&state.levels))
            }
            Op::Product(value) => {
                let v = operand(*value)?;
                (v.lag + 1, self.sum(&[(Number::one(), 1, &v.levels)]))
            }
            Op::Taylor { degree, curve } => {
                ensure(!curve.is_empty(), "time moves and the state does not")?;
                let curve =
                    curve.iter().enumerate().map(|(k, term)| displacement(term, (k == 0).into()));
                (1, self.taylor(*degree, &curve.collect::<Verdict<Vec<_>>>()?))
            }
            Op::Jacobian(direction) => (1, self.taylor(1, &[displacement(direction, 0)?])),
            Op::Sum(terms) => {
                let (mut lag, mut expanded) = (None, Vec::new());
                for Term { function, weight, value } in terms {
                    let v = operand(*value)?;
                    let own = v.lag - weight.power as isize;
                    ensure(*lag.get_or_insert(own) == own, "a wrong power of h")?;
                    let function = function.map_or(Number::one().into(), |i| functions[i].clone());
                    for k in 0..=self.order {
                        let factor = self.arithmetic.budget.taylor(&function, k).unwrap();
                        expanded.push((&factor * &weight.factor, k, &v.levels));
                    }
                }
                (lag.unwrap_or(0), self.sum(&expanded))
            }
        };
        Ok(Expansion { lag, levels })
    }

    fn is_at(&self, levels: &Levels, state: i64, time: &Number) -> Verdict<()> {
        ensure(self.is_near(&levels[0], 0, &state.into()), "y₀ is scaled")?;
        ensure(self.is_near(&levels[1], 0, time), "the time is not that of the state")
    }

    fn is_near(&self, level: &Vector, i: usize, wanted: &Number) -> bool {
        let weight = self.arithmetic.number(&self.arithmetic.pick(level, i..=i)).unwrap();
        (&weight - wanted).abs() <= self.tolerance
    }

    fn len(&self, order: usize) -> usize {
        if order == 0 { 1 } else { self.forest.of_order(order).len() }
    }

    /// The series whose only weight is a 1 for the first tree of this order: y₀, or h·f(y₀).
    fn unit(&self, order: usize) -> Levels {
        let one = self.arithmetic.vector(&[Number::one()]).unwrap();
        let level =
            |n| self.arithmetic.combine(self.len(n), &[(i64::from(n == order).into(), &one, 0)]);
        (0..=self.order).map(|n| level(n).unwrap()).collect()
    }

    /// Σ factor·(hM)ᵏ·v.
    fn sum(&self, terms: &[(Number, usize, &Levels)]) -> Levels {
        let level = |n: usize| {
            let present = terms.iter().filter(|(factor, k, _)| *k <= n && !factor.is_zero());
            let placed = present
                .map(|(factor, k, v)| (factor.clone(), &v[n - k], self.len(n) - self.len(n - k)));
            self.arithmetic.combine(self.len(n), &placed.collect::<Vec<_>>()).unwrap()
        };
        (0..=self.order).map(level).collect()
    }

    /// h·f(state).
    fn slope(&self, state: &Levels) -> Levels {
        let mut slope = self.unit(1);
        for n in 2..=self.order {
            slope[n] = self.grafts(n, &[(&slope, state)]);
        }
        slope
    }

    /// The coefficient of s^degree in h·f(y₀ + s·curve₁ + s²·curve₂ + …).
    fn taylor(&self, degree: usize, curve: &[Levels]) -> Levels {
        let mut slopes = vec![self.unit(1)];
        for _ in 0..degree {
            let pairs: Vec<_> = slopes.iter().rev().zip(curve).collect();
            slopes.push((0..=self.order).map(|n| self.grafts(n, &pairs)).collect());
        }
        slopes.swap_remove(degree)
    }

    /// Σ F(stem)·Y(branch) over pairs (F, Y), for the trees of order n.
    fn grafts(&self, n: usize, pairs: &[(&Levels, &Levels)]) -> Vector {
        let (forest, arithmetic) = (self.forest, self.arithmetic);
        let trees = if n == 0 { 0..0 } else { forest.of_order(n) };
        let grafts = trees.filter_map(|tree| match forest[tree].shape {
            Shape::Graft { stem, branch } => Some([stem, branch]),
            _ => None,
        });
        let grafts: Vec<_> = grafts.collect();
        let (mut products, mut offset) = (Vec::new(), 0);
        for run in grafts.chunk_by(|x, y| forest[x[1]].order == forest[y[1]].order) {
            let side = |levels: &Levels, side: usize| {
                let order = forest[run[0][side]].order;
                let places = run.iter().map(|graft| graft[side] - forest.of_order(order).start);
                arithmetic.pick(&levels[order], places)
            };
            for (slope, state) in pairs {
                products
                    .push((arithmetic.product(&side(slope, 0), &side(state, 1)).unwrap(), offset));
            }
            offset += run.len();
        }
        let terms = products.iter().map(|(product, offset)| (Number::one(), product, *offset));
        arithmetic.combine(self.len(n), &terms.collect::<Vec<_>>()).unwrap()
    }
}
