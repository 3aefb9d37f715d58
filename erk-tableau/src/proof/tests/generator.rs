//! Every plan has the order that was proved for its tableau, correction included.

use super::expansion::{Expander, full_forest};
use super::{catalogue, file, proved};
use crate::plan::{Op, Slot, Weight};
use crate::proof::arithmetic::Arithmetic;
use crate::proof::budget::Budget;
use crate::proof::rows;
use crate::{Family, Goal, Number, Plan, Proof};

/// Checks the order of the new state, and that of the embedded result if the plan gives one.
fn check(proof: &Proof, plan: &Plan, [order, embedded]: [usize; 2]) -> Result<(), String> {
    let error = plan.output(Slot::Error);
    let highest = error.map_or(order, |_| order.max(embedded));
    let radicand = rows::numbers(proof.tableau()).map(Number::radicand).max().unwrap();
    let (forest, budget) = (&full_forest(highest), &Budget::of(u64::MAX));
    let arithmetic = Arithmetic { radicand, point: None, budget };
    let tolerance = proof.tolerance_used().cloned().unwrap_or_default();
    let expander = Expander { forest, order: highest, arithmetic, tolerance };

    let values = expander.run(plan)?;
    let new_state = plan.output(Slot::NewState).unwrap();
    expander.has_order(&[(1, &values[new_state])], order)?;
    if let Some(slope) = plan.output(Slot::NewSlope) {
        assert_eq!(plan.instructions[slope].op, Op::Eval { node: Number::one(), state: new_state });
    }
    error.map_or(Ok(()), |error| {
        expander.has_order(&[(1, &values[new_state]), (-1, &values[error])], embedded)
    })
}

fn orders(proof: &Proof) -> [usize; 2] {
    [proof.order(), proof.embedded_order().unwrap_or(0)]
}

fn check_family(family: Family) {
    let published = ["gill4", "fehlberg78"]
        .map(|name| (name.into(), file(&format!("tests/cases/published/{name}"))));
    for (name, text) in catalogue().into_iter().chain(published) {
        let proof = proved(&text);
        if (proof.tableau().family == Family::Etd) != (family == Family::Etd) {
            continue;
        }
        let embedded = proof.embedded_order().map(|_| Goal::StepAndError);
        for goal in [Goal::Step].into_iter().chain(embedded) {
            let plan = Plan::lower(&proof, family, goal);
            assert_eq!(plan.output(Slot::Error).is_some(), goal == Goal::StepAndError);
            assert_eq!(check(&proof, &plan, orders(&proof)), Ok(()), "{name}, {goal:?}");
        }
    }
}

#[test]
fn mverk_plans_have_their_orders() {
    check_family(Family::Mverk);
}

#[test]
fn sverk_plans_have_their_orders() {
    check_family(Family::Sverk);
}

#[test]
fn lawson_plans_have_their_orders() {
    check_family(Family::Lawson);
}

#[test]
fn etd_plans_have_their_orders() {
    check_family(Family::Etd);
}

#[test]
fn no_plan_passes_for_a_higher_order() {
    let proof = proved(&file("tableaux/bogacki_shampine3"));
    for family in [Family::Mverk, Family::Sverk, Family::Lawson] {
        let plan = Plan::lower(&proof, family, Goal::StepAndError);
        assert_eq!(check(&proof, &plan, [4, 2]), Err("a tree of order 4 fails".into()));
        assert_eq!(check(&proof, &plan, [3, 3]), Err("a tree of order 3 fails".into()));
    }
}

#[test]
fn products_share_passes_over_m() {
    for (name, family, products, passes) in [
        ("heun3", Family::Mverk, 4, 2),
        ("heun3", Family::Sverk, 3, 2),
        ("rk4", Family::Mverk, 7, 4),
        ("dopri5", Family::Mverk, 11, 7),
    ] {
        let plan = Plan::lower(&proved(&file(&format!("tableaux/{name}"))), family, Goal::Step);
        let all: Vec<_> =
            plan.instructions.iter().filter(|i| matches!(i.op, Op::Product(_))).collect();
        assert_eq!(
            (all.len(), all.iter().filter(|i| !i.paired).count()),
            (products, passes),
            "{name}"
        );
    }
}

fn weights(plan: &mut Plan) -> Vec<&mut Weight> {
    let of_each = plan.instructions.iter_mut().map(|instruction| match &mut instruction.op {
        Op::Sum(terms) => terms.iter_mut().map(|term| &mut term.weight).collect(),
        Op::Taylor { curve, .. } => curve.iter_mut().map(|(weight, _)| weight).collect(),
        Op::Jacobian((weight, _)) => vec![weight],
        _ => Vec::new(),
    });
    of_each.flatten().collect()
}

/// The correction is fused with the rest of the step, so every weight of the step is tried.
#[test]
fn a_change_to_any_weight_is_caught() {
    for name in ["heun2", "heun3", "rk4", "dopri5"] {
        let proof = proved(&file(&format!("tableaux/{name}")));
        for family in [Family::Mverk, Family::Sverk] {
            let mut plan = Plan::lower(&proof, family, Goal::Step);
            for index in 0..weights(&mut plan).len() {
                let mut changed = plan.clone();
                let weight = weights(&mut changed).swap_remove(index);
                weight.factor = &weight.factor * &Number::ratio(1_000_001, 1_000_000);
                let verdict = check(&proof, &changed, orders(&proof));
                assert!(verdict.is_err(), "{name}, {family:?}: weight {index} does not matter");
            }
        }
    }
}

#[test]
fn a_wrong_time_is_caught() {
    let proof = proved(&file("tableaux/heun3"));
    let mut plan = Plan::lower(&proof, Family::Lawson, Goal::Step);
    let mut ops = plan.instructions.iter_mut().rev().map(|instruction| &mut instruction.op);
    let node = ops.find_map(|op| if let Op::Eval { node, .. } = op { Some(node) } else { None });
    *node.unwrap() = Number::one();
    let fault = check(&proof, &plan, orders(&proof)).unwrap_err();
    assert!(fault.ends_with("the time is not that of the state"), "{fault}");
}

#[test]
fn the_forest_has_every_two_coloured_tree() {
    let forest = full_forest(5);
    assert_eq!([1, 2, 3, 4, 5].map(|order| forest.of_order(order).len()), [2, 4, 11, 34, 117]);
}
