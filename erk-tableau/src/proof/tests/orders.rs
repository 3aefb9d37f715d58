//! What holds, and that nothing more does.

use super::{catalogue, file, only_fault, proved, refused, with, without};
use crate::{Number, Subject};

#[test]
fn each_method_has_its_orders_and_no_more() {
    for (name, text) in catalogue() {
        let proof = proved(&text);
        let faults = refused(&with("order", proof.order() + 1, &text));
        let needs = format!("but order {} needs", proof.order() + 1);
        assert!(faults.iter().all(|fault| fault.message.contains(&needs)), "{name}: {faults:?}");

        let found = proved(&without("embedded-order", &without("stiff-order", &text)));
        assert_eq!(found.embedded_order(), proof.embedded_order(), "{name}");
        assert_eq!(found.stiff_order(), proof.stiff_order(), "{name}");
    }
}

#[test]
fn stiff_orders_are_the_published_ones() {
    for (name, order) in [
        ("etd1", 1),
        ("etd2", 2),
        ("etd3", 3),
        ("cox_matthews4", 2),
        ("krogstad", 3),
        ("hochbruck_ostermann4", 4),
        ("luan_ostermann5", 5),
        ("zoto_bowman43", 4),
    ] {
        let text = file(&format!("tableaux/{name}"));
        assert_eq!(proved(&text).stiff_order(), Some(order));
        assert!(refused(&with("stiff-order", order + 1, &text))[0].message.contains("stiff order"));
    }
}

#[test]
fn an_embedded_row_has_the_stiff_order_that_it_has_alone() {
    let key = "embedded-stiff-order";
    let pair = without(key, &file("tableaux/zoto_bowman43"));
    assert_eq!(proved(&pair).embedded_stiff_order(), Some(3));
    assert!(!proved(&pair).embedded_is_blind());
    assert!(refused(&with(key, 4, &pair))[0].message.contains("embedded stiff order 4 needs"));

    // Under Cox and Matthews' stages, their weights have order 4 but stiff order 2.
    let main = file("tableaux/cox_matthews4");
    let second = with("order", 1, &without("stiff-order", &main)).replace("b[", "bhat[");
    let second = proved(&(second + "b[1] = phi1"));
    assert_eq!((second.embedded_order(), second.embedded_stiff_order()), (Some(4), Some(2)));
    assert_eq!(second.stiff_order(), Some(1));

    assert_eq!(proved(&main).embedded_stiff_order(), None);
    assert!(only_fault(&with(key, 1, &main)).0.contains("needs a second weight row"));
    assert!(only_fault(&with(key, 1, &file("tableaux/dopri5"))).0.contains("only the `etd`"));
}

#[test]
fn proves_published_methods_of_high_order() {
    for (name, order, embedded, exact) in [
        ("fehlberg78", 7, Some(8), true),
        ("cooper_verner8", 8, None, true),
        ("feagin10", 10, Some(8), false),
    ] {
        let proof = proved(&file(&format!("tests/cases/published/{name}")));
        assert_eq!((proof.order(), proof.embedded_order()), (order, embedded));
        assert_eq!(proof.tolerance_used().is_none(), exact);
    }
}

#[test]
fn the_order_is_the_one_claimed() {
    assert_eq!(proved(&with("order", 2, &file("tableaux/rk4"))).order(), 2);
    assert_eq!(proved(&without("order", &file("tableaux/rk4"))).order(), 4);
}

#[test]
fn constants_may_stand_beside_phi_functions() {
    let text = "family: etd\nc[2] = 1\nb[2] = 1/2";
    assert_eq!((proved(text).order(), proved(text).stiff_order()), (2, Some(2)));
    // It agrees with φ₁ at z = 0 only.
    let (message, ..) = only_fault("family: etd\nc[1] = 0\nb[1] = 1");
    assert_eq!(message, "b1 = 1, but order 1 needs phi1");
}

#[test]
fn a_tolerance_is_reported_only_if_it_is_used() {
    assert_eq!(proved(&with("tolerance", "1e-9", &file("tableaux/dopri5"))).tolerance_used(), None);
    let inexact_sum = "tolerance: 1e-9\nc[2] = 1/2 + 1e-300\na[2,1] = 1/2\nb[2] = 1";
    let inexact_tree = "tolerance: 1e-9\na[2,1] = 1/2 + 1e-300\nb[2] = 1";
    for text in [inexact_sum, inexact_tree] {
        assert_eq!(proved(text).tolerance_used(), Some(&Number::ratio(1, 1_000_000_000)));
    }
}

#[test]
fn a_tolerance_is_applied_exactly() {
    let midpoint = |error| format!("tolerance: 1e-9\na[2,1] = 1/2 {error}\nb[2] = 1");
    for error in ["+ 1e-9", "- 1e-9", "+ 1e-9 - 1e-300*sqrt(2)"] {
        proved(&midpoint(error));
    }
    for error in ["+ 1e-9 + 1e-300", "- 1e-9 - 1e-300*sqrt(2)"] {
        assert!(only_fault(&midpoint(error)).0.ends_with("1e-9)"));
    }
}

#[test]
fn huge_entries_do_not_swamp_the_rounding() {
    let text = |error| {
        format!(
            "tolerance: 1e-9\na[2,1] = 1/3e200\nb[1] = 1 - 1.5e200 - {error}\nb[2] = 1.5e200 + {error}"
        )
    };
    proved(&text("1e190"));
    refused(&text("1e192"));
}

#[test]
fn lists_the_conditions() {
    let conditions = proved(&file("tableaux/heun3")).conditions();
    let weights = conditions.iter().filter(|condition| condition.subject == Subject::Weights);
    let lines: Vec<_> = weights.map(ToString::to_string).collect();
    assert_eq!(lines, ["b1 + b3 = 1", "b3*c3 = 1/2", "b3*c3^2 = 1/3", "b3*a32*a21 = 1/6"]);

    let conditions = proved(&file("tests/cases/published/fehlberg78")).conditions();
    assert_eq!(conditions.len(), 12 + 85 + 200);
    assert!(conditions.iter().any(|c| c.to_string() == "Σ b_i*c_i*a_ij*c_j^2*a_jk*c_k = 1/70"));

    let conditions = proved(&file("tableaux/krogstad")).conditions();
    let stiff = conditions.iter().filter(|condition| condition.subject == Subject::Stiff);
    let lines: Vec<_> = stiff.map(ToString::to_string).collect();
    assert_eq!(lines, ["ψ₂ = 0", "ψ₃(0) = 0", "b(0) J ψ₂ = 0"]);
}

#[test]
fn knows_a_pair_that_is_blind_to_quadrature() {
    let is_blind = |name| proved(&file(name)).embedded_is_blind();
    assert!(is_blind("tableaux/krogstad") && is_blind("tests/cases/published/fehlberg78"));
    assert!(!is_blind("tableaux/dopri5") && !is_blind("tableaux/rk4"));
}
