//! What a refusal says when no one entry is to blame.

use std::fmt::Write;

use super::{file, only_fault, proved, refused, with, without};
use crate::proof::budget::Budget;
use crate::proof::prove_within;
use crate::read;

#[test]
fn names_the_condition_with_both_values() {
    let (message, marked, help) = only_fault(&file("tests/cases/invalid/only_the_tall_tree_fails"));
    assert_eq!(message, "b3*a32*a21 = 1/12, but order 3 needs 1/6");
    assert_eq!(marked, "1/4  0    3/4");
    assert_eq!(help, "as it stands, the method has order 2");
}

#[test]
fn names_the_stiff_condition() {
    let text = file("tests/cases/invalid/etd_stiff_order_overstated");
    let (message, marked, help) = only_fault(&text);
    let value = "1/6*phi1(1/2) - 1/6*phi2(1/2) - 1/6*phi2";
    assert_eq!(message, format!("b(0) J ψ₂ = {value}, but stiff order 3 needs 0"));
    assert_eq!(marked, "3");
    assert!(help.starts_with("as it stands, the method has stiff order 2"));
}

#[test]
fn reports_independent_faults_together() {
    let text = file("tableaux/dopri5").replace("44/45", "43/45").replace("1/40", "1/41");
    let messages: Vec<_> = refused(&text).into_iter().map(|fault| fault.message).collect();
    assert_eq!(messages[0], "a41 + a42 + a43 = 7/9, but c4 = 4/5");
    assert!(messages[1].ends_with("but embedded order 1 needs 1"));
}

#[test]
fn does_not_report_hundreds() {
    let faults = refused(&with("order", 10, &file("tests/cases/published/fehlberg78")));
    assert_eq!(faults.len(), 4);
    assert_eq!(faults[0].help.as_deref(), Some("as it stands, the method has order 7"));
    assert_eq!(faults[3].help.as_deref(), Some("further conditions fail too"));
}

#[test]
fn abbreviates_long_values_and_gives_the_residual() {
    let (message, ..) = only_fault("a[2,1] = 1/2 + 1e-30/7\nb[2] = 1");
    assert_eq!(message, "b2*c2 = 0.5, but order 2 needs 1/2 (off by 1.4e-31)");
}

#[test]
fn many_stages_need_an_order() {
    let (message, _, help) = only_fault(&without("order", &file("tableaux/dopri5")));
    assert!(message.ends_with("it has order 5"), "{message}");
    assert_eq!(help, "add the line `order: 5`");
}

#[test]
fn an_order_at_the_limit_is_a_lower_bound() {
    let (message, ..) = only_fault(&without("order", &file("tests/cases/published/feagin10")));
    assert!(message.ends_with("it has order at least 10"), "{message}");
}

#[test]
fn few_stages_imply_an_order() {
    let (.., help) =
        only_fault(&without("order", &file("tests/cases/invalid/only_the_tall_tree_fails")));
    assert!(help.ends_with("add the line `order: 2`"), "{help}");
}

#[test]
fn refuses_claims_beyond_the_limits() {
    let mut tableau = read(&file("tableaux/krogstad"), &[]).unwrap();
    tableau.claims.order.as_mut().unwrap().value = usize::MAX;
    tableau.claims.embedded_order.as_mut().unwrap().value = 0;
    tableau.claims.stiff_order.as_mut().unwrap().value = 6;
    let faults = crate::prove(tableau).unwrap_err();
    assert!(faults[0].message.starts_with("the order must be from 1 to 10"));
    assert_eq!(faults[1].message, "the embedded order must be from 1 to 10, not 0");
    assert_eq!(faults[2].message, "the stiff order must be from 1 to 5, not 6");
}

#[test]
fn refuses_a_pair_of_equal_rows() {
    let (message, ..) = only_fault("a[2,1] = 1/2\nb[2] = 1\nbhat[2] = 1");
    assert_eq!(message, "bhat equals b, so it cannot estimate the error");
}

#[test]
fn a_large_tolerance_proves_nothing() {
    let loose = with("tolerance", "1e-3", &file("tableaux/dopri5"));
    assert_eq!(proved(&loose).order(), 5);
    // Every residual of order 6 is below this tolerance.
    let (message, ..) = only_fault(&with("order", 6, &loose));
    assert!(message.starts_with("the tolerance 0.001 is too large to prove order 6"), "{message}");
    assert_eq!(only_fault(&without("order", &loose)).2, "add the line `order: 5`");
}

#[test]
fn work_is_bounded() {
    let mut text = String::from("order: 3\nb[20] = 1\n");
    for (i, j) in (2..=20).flat_map(|i| (1..i).map(move |j| (i, j))) {
        writeln!(text, "a[{i},{j}] = 1/(1e30 + {i}{j})").unwrap();
    }
    assert!(prove_within(read(&text, &[]).unwrap(), &Budget::of(100_000)).is_err());
    assert!(prove_within(read(&text, &[]).unwrap(), &Budget::standard()).is_ok());
}
