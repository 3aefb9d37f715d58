//! From drafts to a plan: drop what is dead, fuse small sums into their readers, pair products,
//! and reuse buffers.

use super::builder::{Draft, SLOPE, STATE};
use super::expr::Expr;
use super::{Instruction, Op, Plan, Slot, Term, Value, Weight, group};
use crate::Coefficient;

pub(super) fn finish(mut drafts: Vec<Draft>, new_state: Value, error: Option<Value>) -> Plan {
    let mut slots = vec![None; drafts.len()];
    slots[STATE] = Some(Slot::State);
    slots[SLOPE] = Some(Slot::Slope);
    slots[new_state] = Some(Slot::NewState);
    if let Some(error) = error {
        slots[error] = Some(Slot::Error);
    }
    drop_dead(&mut drafts, &mut slots);
    fuse(&mut drafts, &slots);
    drop_dead(&mut drafts, &mut slots);
    let paired = pair_products(&mut drafts, &mut slots);

    // The last stage serves as the next step's first only if it is f at the new state itself.
    for (value, draft) in drafts.iter().enumerate() {
        if let Op::Eval { node, state } = &draft.op
            && node.is_one()
            && slots[*state] == Some(Slot::NewState)
        {
            slots[value] = Some(Slot::NewSlope);
        }
    }

    let (slots, buffers) = assign_buffers(&mut drafts, &slots, &paired);
    let evaluations: Vec<bool> = drafts.iter().map(|d| matches!(d.op, Op::Eval { .. })).collect();
    let mut functions = Vec::new();
    let instructions =
        drafts.into_iter().zip(slots).zip(paired).map(|((Draft { op, name }, slot), paired)| {
            let op = match op {
                Op::State => Op::State,
                Op::Eval { node, state } => Op::Eval { node, state },
                Op::Product(value) => Op::Product(value),
                Op::Taylor { degree, curve } => Op::Taylor { degree, curve },
                Op::Jacobian(direction) => Op::Jacobian(direction),
                Op::Sum(expr) => Op::Sum(terms(&expr, &evaluations, &mut functions)),
            };
            Instruction { op, slot, paired, name }
        });
    Plan { instructions: instructions.collect(), functions, buffers }
}

fn operands(op: &mut Op<Expr>) -> Vec<&mut Value> {
    match op {
        Op::State => Vec::new(),
        Op::Eval { state: value, .. } | Op::Product(value) | Op::Jacobian((_, value)) => {
            vec![value]
        }
        Op::Taylor { curve, .. } => curve.iter_mut().map(|(_, value)| value).collect(),
        Op::Sum(expr) => expr.values_mut().collect(),
    }
}

/// For each value, the operations that read it, in order.
fn readers(drafts: &mut [Draft]) -> Vec<Vec<Value>> {
    let mut readers = vec![Vec::new(); drafts.len()];
    for (reader, draft) in drafts.iter_mut().enumerate() {
        for operand in operands(&mut draft.op) {
            readers[*operand].push(reader);
        }
    }
    readers
}

/// Keeps the values in `order`, in which each follows its operands, and renumbers them.
fn reorder(drafts: &mut Vec<Draft>, slots: &mut Vec<Option<Slot>>, order: &[Value]) {
    let mut numbers = vec![0; drafts.len()];
    order.iter().enumerate().for_each(|(number, &value)| numbers[value] = number);
    let mut old: Vec<_> = drafts.drain(..).map(Some).collect();
    drafts.extend(order.iter().filter_map(|&value| old[value].take()));
    for operand in drafts.iter_mut().flat_map(|draft| operands(&mut draft.op)) {
        *operand = numbers[*operand];
    }
    *slots = order.iter().map(|&value| slots[value]).collect();
}

/// Keeps the values that have a slot and what they need.
fn drop_dead(drafts: &mut Vec<Draft>, slots: &mut Vec<Option<Slot>>) {
    let mut live: Vec<bool> = slots.iter().map(Option::is_some).collect();
    for (value, readers) in readers(drafts).iter().enumerate().rev() {
        live[value] |= readers.iter().any(|&reader| live[reader]);
    }
    let order: Vec<Value> = (0..live.len()).filter(|&value| live[value]).collect();
    reorder(drafts, slots, &order);
}

/// Puts a product off until the next one if nothing reads it before then, so that the two share a
/// pass over M. Returns, for each value, whether it is the first of such a pair.
fn pair_products(drafts: &mut Vec<Draft>, slots: &mut Vec<Option<Slot>>) -> Vec<bool> {
    let readers = readers(drafts);
    let (mut order, mut paired): (Vec<Value>, _) =
        ((0..drafts.len()).collect(), vec![false; drafts.len()]);
    let mut products =
        (0..drafts.len()).filter(|&i| matches!(drafts[i].op, Op::Product(_))).peekable();
    while let Some(first) = products.next() {
        if let Some(second) = products.next_if(|second| readers[first].iter().all(|r| r > second)) {
            order[first..second].rotate_left(1);
            paired[second - 1] = true;
        }
    }
    reorder(drafts, slots, &order);
    paired
}

/// Writes a plain sum out in the sums that read it, where that moves less data than storing it.
fn fuse(drafts: &mut [Draft], slots: &[Option<Slot>]) {
    let plain = |draft: &Draft| match &draft.op {
        Op::Sum(expr) if group::by_function(expr).is_empty() => Some(expr.clone()),
        _ => None,
    };
    for (value, readers) in readers(drafts).into_iter().enumerate() {
        let Some(sum) = plain(&drafts[value]).filter(|_| slots[value].is_none()) else { continue };
        let (terms, reads) = (sum.parts().len(), readers.len());
        let targets = readers.iter().map(|&reader| plain(&drafts[reader]));
        let Some(targets) = targets.collect::<Option<Vec<_>>>() else { continue };
        if terms * reads > terms + 1 + reads {
            continue;
        }
        for (reader, target) in readers.into_iter().zip(targets) {
            let parts = target.parts().iter().map(|part| match part.value == value {
                true => sum.scaled(part.power, part.coefficient.constant()),
                false => Expr::term(part.power, part.coefficient.clone(), part.value),
            });
            drafts[reader].op = Op::Sum(parts.sum());
        }
    }
}

/// Gives each value without a slot a buffer that no later operation still reads.
fn assign_buffers(
    drafts: &mut [Draft],
    slots: &[Option<Slot>],
    paired: &[bool],
) -> (Vec<Slot>, usize) {
    let mut last_reads: Vec<Value> = Vec::new();
    let assign = |(value, readers): (Value, Vec<Value>)| {
        slots[value].unwrap_or_else(|| {
            let free = last_reads.iter().position(|&last| last < value);
            let buffer = free.unwrap_or_else(|| {
                last_reads.push(0);
                last_reads.len() - 1
            });
            last_reads[buffer] = readers.last().map_or(value, |&r| r + usize::from(paired[r]));
            Slot::Buffer(buffer)
        })
    };
    let slots = readers(drafts).into_iter().enumerate().map(assign).collect();
    (slots, last_reads.len())
}

/// The terms of a sum, with its functions entered in `functions`.
fn terms(expr: &Expr, evaluations: &[bool], functions: &mut Vec<Coefficient>) -> Vec<Term> {
    let mut terms = Vec::new();
    for (function, members) in group::by_function(expr) {
        let function = Some(enter(functions, function));
        terms.extend(members.into_iter().map(|(weight, value)| Term { function, weight, value }));
    }
    for part in expr.parts().iter().filter(|part| !part.coefficient.constant().is_zero()) {
        let weight = Weight { factor: part.coefficient.constant().clone(), power: part.power };
        terms.push(Term { function: None, weight, value: part.value });
    }
    // A short step waits for its newest f, so that is added last.
    let newest =
        terms.iter().map(|term| term.value).filter(|&v| v != SLOPE && evaluations[v]).max();
    terms.sort_by_key(|term| term.function.is_none() && Some(term.value) == newest);
    terms
}

/// The index of `function`, which is added if it is new.
pub(super) fn enter(functions: &mut Vec<Coefficient>, function: Coefficient) -> usize {
    functions.iter().position(|known| *known == function).unwrap_or_else(|| {
        functions.push(function);
        functions.len() - 1
    })
}
