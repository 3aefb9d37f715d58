//! Free names and open entries.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{catalogue, file, only_fault, proved, with, without};
use crate::proof::rows::Row;
use crate::write::same_method;
use crate::{Fault, Proof, complete, format, prove, read};

fn at(text: &str, values: &[(&str, &str)]) -> Result<Proof, Vec<Fault>> {
    read(text, &values.iter().map(|&(name, x)| (name.into(), x.into())).collect::<Vec<_>>())
        .and_then(prove)
}

#[track_caller]
fn assert_is(proof: &Proof, name: &str) {
    let (found, mut wanted) =
        (proof.tableau(), proved(&file(&format!("tableaux/{name}"))).tableau().clone());
    wanted.claims = found.claims.clone();
    assert!(same_method(found, &wanted), "{name}: {found:?}");
}

fn excluded(text: &str) -> String {
    proved(text).general().unwrap().excluded.join("; ")
}

#[test]
fn the_two_stage_family_holds_for_all_a() {
    let text = file("tableaux/two_stage");
    assert_eq!(
        proved(&text).general().unwrap().claim().unwrap(),
        "order 2 for all a, except where a = 0"
    );
    assert_is(&at(&text, &[("a", "1")]).unwrap(), "heun2");
    assert_eq!(
        at(&text, &[("a", "0")]).unwrap_err()[0].message,
        "a = 0 is excluded: a denominator is 0 there"
    );
    for a in ["0.666666666666667", "sqrt(2)/2", "-7"] {
        assert_eq!(at(&text, &[("a", a)]).unwrap().tolerance_used(), None);
    }
}

#[test]
fn kuttas_families_come_from_their_nodes() {
    let [third, fourth] =
        [3, 4].map(|order| file(&format!("tests/cases/derive/kutta{order}_family")));
    assert_is(&proved(&third), "heun3");
    assert_is(&at(&third, &[("p", "1/2"), ("q", "1")]).unwrap(), "kutta3");
    assert_is(&at(&third, &[("p", "1/2"), ("q", "3*p/2")]).unwrap(), "ralston3");
    assert_is(&proved(&fourth), "rk38");
    assert_eq!(excluded(&third), "p = 0; p = q; q = 0; p = 2/3");
    assert_eq!(
        excluded(&fourth),
        "p = 0; p = 1; p = q; q = 0; q = 1; p = 1/2; 6*p*q - 4*p - 4*q + 3 = 0"
    );
    let message = at(&fourth, &[("p", "1/4"), ("q", "4/5")]).unwrap_err().swap_remove(0).message;
    assert!(message.starts_with("p = 1/4, q = 4/5 is excluded"), "{message}");

    // Kutta's own formulas.
    let printed = "order: 3\nfree: p, q\nlet p = 1/3\nlet q = 2/3\na21 = p\na32 = q*(q - p)/(p*(2 - 3p))\n\
                   a31 = q - a32\nb2 = (3q - 2)/(6p*(q - p))\nb3 = (2 - 3p)/(6q*(q - p))\nb1 = 1 - b2 - b3";
    let completed = complete(&third, None).unwrap();
    assert!(
        same_method(&read(&completed, &[]).unwrap(), &read(printed, &[]).unwrap()),
        "{completed}"
    );
    assert!(completed.contains("(3*p-2)/(6*q*(p-q))") && !completed.contains('?'));
    assert_eq!(excluded(&complete(&fourth, None).unwrap()), excluded(&fourth));
    assert!(format(&fourth).unwrap().ends_with("  | ?  ?  ?  ?\n"));
}

#[test]
fn samples_are_no_proof() {
    assert_eq!(
        only_fault(&file("tests/cases/derive/true_at_one_value")).0,
        "b2*c2 = a, but order 2 needs 1/2"
    );
    // It holds at every whole number to 20, and is wrong by little elsewhere.
    let zeros: String = (1..=20).map(|k| format!("*(a - {k})")).collect();
    let text =
        format!("free: a\nlet a = 1\nlet w = 1/(2a) + 1e-99{zeros}\na21 = a\nb2 = w\nb1 = 1 - w");
    proved(&without("free", &text));
    assert!(only_fault(&text).0.ends_with("but order 2 needs 1/2"));
    // What the file divides by is excluded, though it cancels.
    assert_eq!(excluded("free: a\nlet a = 5\nb1 = (a^2 - 4)/((a - 2)*(a + 2))"), "a = 2; a = -2");
}

#[test]
fn an_order_that_is_not_stated_may_be_lower_in_general() {
    let text = "free: w\nlet w = 0\na21 = 1/2\na31 = -1\na32 = 2\nb1 = 1/6\nb2 = 2/3\nb3 = 1/6\nbhat1 = w\nbhat2 = 1 - w";
    assert_eq!(proved(text).embedded_order(), Some(2));
    assert_eq!(
        proved(text).general().unwrap().claim().unwrap(),
        "order 3, embedded order 1 for all w"
    );
}

#[test]
fn a_family_of_order_5_with_four_free_nodes() {
    let mut text = String::from(
        "order: 5\nfree: c2, c3, c4, c5\nc2 = 1/5\nc3 = 3/10\nc4 = 3/5\nc5 = 8/9\nc6 = 1\nb2 = 0\n",
    );
    // The simplifying assumptions, and a43, which is free too.
    text += "a32 = c3^2/(2c2)\na43 = 1\na42 = (c4^2/2 - a43*c3)/c2\na52 = (c5^2/2 - a53*c3 - a54*c4)/c2\n\
             a62 = (1/2 - a63*c3 - a64*c4 - a65*c5)/c2\n";
    for entry in "a21 a31 a41 a51 a53 a54 a61 a63 a64 a65 b1 b3 b4 b5 b6".split(' ') {
        text += &format!("{entry} = ?\n");
    }
    assert!(excluded(&text).contains("c3 = c4"));
    assert_eq!(proved(&complete(&text, None).unwrap()).order(), 5);
}

#[test]
fn etd_weights_and_nodes() {
    let third = "family: etd\norder: 3\nstiff-order: 3\nfree: p\nlet p = 1/3\n0 |\np | ?\n2/3 | ? ?\n| ? 0 ?";
    assert_is(&proved(third), "etd3");
    assert!(complete(third, None).unwrap().contains("a[3,2] = 4/(9*p)*phi2(2/3)"));

    let second = |b| format!("family: etd\nstiff-order: 2\nfree: p\nlet p = 1\nc2 = p\nb2 = {b}");
    assert_is(&proved(&second("?*phi2")), "etd2");
    assert_eq!(excluded(&second("phi1(p)/(2p)")), "p = 0");
    // Only at p = 2/3 are these two functions one.
    let lucky = |free| {
        format!(
            "family: etd\nstiff-order: 3\n{free}let p = 2/3\nc2 = p\nc3 = 2/3\na32 = 4/(9p)*phi2(p)\nb3 = 3/2*phi2"
        )
    };
    proved(&lucky(""));
    assert!(only_fault(&lucky("free: p\n")).0.contains("phi2(p)"));

    let fourth = "family: etd\norder: 4\nstiff-order: 4\nc2 = 1/2\nc3 = 1/2\nc4 = 1\nc5 = 1/2\na32 = phi2(1/2)\n\
                  a42 = phi2\na43 = phi2\na52 = ?\na53 = a52\na54 = ?\nb4 = ?\nb5 = ?";
    assert_is(&proved(fourth), "hochbruck_ostermann4");
    let shared = "family: etd\nstiff-order: 3\nc2 = 1/2\nc3 = 1/2\nc4 = 1\na32 = phi2(1/2)\na43 = ?\n\
                  let w = ?*phi2 + ?*phi3\nb2 = w\nb3 = w\nb4 = ?";
    assert!(complete(shared, None).unwrap().contains("let w = (2)*phi2 + (-4)*phi3"));
}

/// Opens a few entries of each built-in method. Whatever comes back must be the method.
#[test]
fn open_entries_of_published_methods_are_recovered() {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for (name, text) in catalogue() {
        let tableau = read(&text, &[]).unwrap();
        if tableau.tolerance.is_some() || tableau.symbols.is_some() || text.contains("phi") {
            continue;
        }
        for _ in 0..3 {
            let mut changed = text.clone();
            let rows: Vec<_> = Row::all(&tableau).skip(1).collect();
            for row in rows.into_iter().rev().map(|row| row.entries(&tableau)) {
                changed
                    .replace_range(row[rng.random_range(0..row.len())].span.clone().unwrap(), "?");
            }
            assert_is(&proved(&changed), &name);
        }
    }
}

#[test]
fn weights_are_derived_among_rounded_numbers() {
    let text = file("tableaux/tsitouras5");
    let open = |line: &str| match line.split_once(" = ") {
        Some((entry, _)) if entry.starts_with("b[") => format!("{entry} = ?\n"),
        _ => format!("{line}\n"),
    };
    let (derived, given) = (proved(&text.lines().map(open).collect::<String>()), proved(&text));
    for (x, y) in derived.tableau().b.iter().zip(&given.tableau().b) {
        assert!((x.value.constant() - y.value.constant()).abs().to_f64() < 1e-33);
    }
}

#[test]
fn says_what_keeps_a_tableau_from_being_filled() {
    let rk4 = "order: 4\n0 |\n1/2 | ?\n1/2 | ? ?\n1 | ? ? ?\n| ? ? ? ?";
    let kutta = file("tests/cases/derive/kutta4_family");
    for (text, message, help) in [
        (&*file("tests/ui/tab/underdetermined"), "leave 2 degrees of freedom", "a[3,2] and b[3]"),
        (
            &file("tests/ui/tab/impossible"),
            "conflict: b2*c2^2 = 1/4, but order 3 needs 1/3",
            "`b2*c2 = 1/2`",
        ),
        (&kutta.replace("1 | ?", "4/5 | ?"), "conflict: b4*a43*a32*a21 = ", "fixed by"),
        (rk4, "not linear", "b[3]"),
        ("a21 = ?\nb2 = 1/(2*a21)\nb1 = 1 - b2", "in a denominator", "free name"),
        ("family: etd\nc2 = ?\nb2 = phi2", "argument of a φ", "free name"),
        ("0 |\n1 | 1\n| 1/2 1/2\n| ? ?", "leave 1 degree", "no embedded order is stated"),
        (
            &without("order", &file("tableaux/dopri5")).replace("44/45", "?"),
            "need an order",
            "order: 4",
        ),
    ] {
        let fault = only_fault(text);
        assert!(fault.0.contains(message) && fault.2.contains(help), "{fault:?}");
    }
    assert_is(&proved(&rk4.replace("| ? ? ? ?", "| ? ? 1/3 ?")), "rk4");
}

#[test]
fn formulas_are_bounded() {
    let names = |n| (0..n).map(|i| format!("x{i}")).collect::<Vec<_>>();
    let free = |n| {
        with(
            "free",
            names(n).join(", "),
            &names(n).iter().map(|x| format!("let {x} = 1\n")).collect::<String>(),
        )
    };
    for (text, cause) in [
        (free(9) + "b1 = 1", "limit of 8"),
        (free(1) + "b1 = x0^101", "degree 100"),
        (free(8) + &format!("b1 = ({})^60", names(8).join(" + ")), "products of terms"),
        (format!("b1 = {}?", "? + ".repeat(256)), "limit of 256"),
        (free(1) + "b1 = sqrt(x0)", "no free name"),
        ("free: p\nb1 = 1".into(), "has no value"),
        ("free: p\nlet p = ?\nb1 = p".into(), "needs a number"),
    ] {
        let faults = at(&text, &[]).unwrap_err();
        assert!(faults[0].message.contains(cause), "{faults:?}");
    }
}
