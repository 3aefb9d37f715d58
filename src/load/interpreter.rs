//! Runs a routine, by the same calls of `Ops` that the macro prints for it.

use std::array;

use erk_runtime::generated::{Family, Function, I, Needs, Ops, Phi, Scheme};
use erk_tableau::plan::Slot;
use erk_tableau::plan::program::{Call, Operand, Program, Routine};
use smallvec::SmallVec;

/// A list on the stack. Only a sum of more terms than this allocates.
type List<T> = SmallVec<[T; 128]>;

/// The program's needs, in the runtime's types.
pub fn scheme(program: &Program, family: erk_tableau::Family) -> Scheme {
    let needs = |routine: &Routine, buffers| {
        let functions = routine.functions.iter().map(|function| Function {
            terms: function
                .terms
                .iter()
                .map(|&(k, node, weight)| Phi { k, node, weight })
                .collect(),
            uses: function.uses,
        });
        let &Routine { degree, new_slope, .. } = routine;
        Needs { functions: functions.collect(), buffers, degree, new_slope }
    };
    Scheme {
        family: match family {
            erk_tableau::Family::Mverk => Family::Mverk,
            erk_tableau::Family::Sverk => Family::Sverk,
            erk_tableau::Family::Lawson => Family::Lawson,
            erk_tableau::Family::Etd => Family::Etd,
        },
        error_order: program.error_order,
        step: needs(&program.step, program.step.buffers),
        pair: program.pair.as_ref().map(|pair| needs(pair, program.buffers())),
    }
}

/// `inputs` are y₀ and f₀; `outputs` are y₁, the error and f₁, where the routine writes them.
#[inline(never)]
pub fn run<'a, S: Ops>(
    routine: &Routine,
    s: &mut S,
    inputs: [&'a S::Vector; 2],
    outputs: [Option<&'a mut S::Vector>; 3],
    pool: &'a mut [S::Vector],
) {
    let mut vectors = Vectors { h: s.h(), inputs, writable: List::new() };
    vectors.writable.extend(outputs);
    vectors.writable.extend(pool.iter_mut().map(Some));
    for (slot, call) in &routine.calls {
        let out = vectors.take(*slot);
        match call {
            Call::F(node, state) => s.f(out, *node, vectors.get(*state)),
            Call::Product(operand) => s.product(out, vectors.get(*operand)),
            Call::ProductPair(operands, slot) => {
                let second = vectors.take(*slot);
                s.product_pair([out, second], operands.map(|operand| vectors.get(operand)));
                vectors.put_back(*slot, second);
            }
            Call::Taylor(curve) => {
                taylor(s, out, |k| vectors.scaled(&curve[k]), curve.len(), routine)
            }
            Call::Jacobian(direction) => s.jacobian(out, vectors.scaled(direction)),
            Call::Sum(operands) => {
                let mut terms = List::new();
                terms.extend(operands.iter().map(|operand| vectors.scaled(operand)));
                s.sum_slice(out, &terms);
            }
            Call::Apply(operands) => {
                let mut terms = List::new();
                terms.extend(operands.iter().map(|(function, operand)| {
                    let (weight, v) = vectors.scaled(operand);
                    (function.unwrap_or(I), weight, v)
                }));
                s.apply_slice(out, &terms);
            }
        }
        vectors.put_back(*slot, out);
    }
}

/// A series has its length in its type, so each length is a call of its own.
fn taylor<'a, S: Ops<Vector: 'a>>(
    s: &mut S,
    out: &mut S::Vector,
    curve: impl Fn(usize) -> (f64, &'a S::Vector),
    length: usize,
    routine: &Routine,
) {
    macro_rules! lengths {
        ($($n:literal)*) => {{
            const { assert!([$($n),*].len() + 1 == erk_tableau::MAX_ORDER) };
            match length {
                $($n => s.taylor::<$n>(out, array::from_fn(curve), routine.degree),)*
                _ => unreachable!("a curve has no more coefficients than the order"),
            }
        }};
    }
    lengths!(2 3 4 5 6 7 8 9 10)
}

/// The vectors of a step. One that is being written is taken out, so that the rest can be read.
struct Vectors<'a, V> {
    h: f64,
    inputs: [&'a V; 2],
    /// The three outputs, then the work vectors.
    writable: List<Option<&'a mut V>>,
}

impl<'a, V> Vectors<'a, V> {
    fn index(slot: Slot) -> usize {
        match slot {
            Slot::State | Slot::Slope => unreachable!("a routine never writes its inputs"),
            Slot::NewState => 0,
            Slot::Error => 1,
            Slot::NewSlope => 2,
            Slot::Buffer(buffer) => 3 + buffer,
        }
    }

    fn take(&mut self, slot: Slot) -> &'a mut V {
        self.writable[Self::index(slot)].take().expect("the driver gives a place for each result")
    }

    fn put_back(&mut self, slot: Slot, vector: &'a mut V) {
        self.writable[Self::index(slot)] = Some(vector);
    }

    fn get(&self, slot: Slot) -> &V {
        match slot {
            Slot::State => self.inputs[0],
            Slot::Slope => self.inputs[1],
            _ => self.writable[Self::index(slot)].as_ref().expect("no result is its own operand"),
        }
    }

    fn scaled(&self, &Operand { factor, power, slot }: &Operand) -> (f64, &V) {
        ((0..power).fold(factor, |weight, _| weight * self.h), self.get(slot))
    }
}
