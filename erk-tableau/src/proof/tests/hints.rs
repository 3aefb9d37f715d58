//! One slip gives one fault, which points at it and mends it.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{catalogue, file, only_fault, proved, refused, with, without};
use crate::proof::digits::{Style, decimal, power_of_ten, rounded};
use crate::proof::rows::Row;
use crate::{Coefficient, Number, Tableau, read};

#[track_caller]
fn assert_hint(text: &str, marked: &str, help: &str) {
    let fault = only_fault(text);
    assert_eq!((fault.1.as_str(), fault.2.lines().next().unwrap_or("")), (marked, help));
}

#[test]
fn mends_slips_that_were_made_in_print() {
    for (name, marked, help) in [
        ("cash_karp_embedded_digit", "18574/48384", "bhat[3] should be 18575/48384"),
        ("dopri5_embedded_near_miss", "-24842245/91495808", "bhat[5] should be -92097/339200"),
        ("etd_first_weight", "phi1 - 2*phi2", "b[1] should be phi1 - phi2"),
        ("fehlberg45_digit", "-3554/2565", "a[6,3] should be -3544/2565"),
        ("paper_mverk3_2_as_printed", "3/4", "b[3] should be 4/9"),
        ("ssprk3_wrong_node", "1", "c[3] should be 1/2"),
    ] {
        assert_hint(&file(&format!("tests/cases/invalid/{name}")), marked, help);
    }
}

#[test]
fn mends_the_argument_of_a_phi() {
    let text = file("tests/cases/invalid/etd_wrong_argument");
    let help = "a[3,2] should be phi2(1/2), to judge by its node, though a[4,3] = 2*phi2(1/2) would also do";
    assert_hint(&text, "phi2", help);
    assert_eq!(only_fault(&text).0, "b3*a32[z]*a21 + b4*a43[z]*c3 = 1/18, but order 4 needs 1/24");
}

#[test]
fn restores_a_long_decimal_to_its_last_digit() {
    let right = "0.930327845415626983292300564432428777137601651182965794680397";
    for wrong in [right.replace("278", "271"), right.replace("5644", "6544"), format!("-{right}")] {
        let text = file("tests/cases/published/feagin10").replace(right, &wrong);
        assert_hint(&text, &wrong, &format!("a[17,8] should be {right}"));
    }
}

#[test]
fn recognises_swapped_weights() {
    let (.., help) = only_fault(&file("tests/cases/invalid/dopri5_rows_swapped"));
    assert!(help.starts_with("the two weight rows are swapped"));
}

#[test]
fn uses_an_order_that_is_not_claimed() {
    let text = without("embedded-order", &file("tests/cases/invalid/cash_karp_embedded_digit"));
    assert_hint(&text, "18574/48384", "bhat[3] should be 18575/48384");
}

#[test]
fn mends_a_listing_without_nodes() {
    let text =
        "a[2,1] = 1/2\na[3,2] = 1/2\na[4,3] = 2\nb[1] = 1/6\nb[2] = 1/3\nb[3] = 1/3\nb[4] = 1/6";
    assert_hint(text, "2", "a[4,3] should be 1");
}

#[test]
fn does_not_choose_between_mends() {
    let (_, marked, help) = only_fault("order: 1\n0 |\n1 | 1\n--+--\n  | 1/2 1/4");
    assert_eq!(marked, "1/2 1/4");
    assert_eq!(help, "any one of these would mend it: b[1] = 3/4, or b[2] = 1/2");
}

#[test]
fn offers_nothing_for_two_slips() {
    let text = file("tableaux/dopri5").replace("44/45", "43/45").replace("-56/15", "-57/15");
    let faults = refused(&text);
    assert!(faults.iter().flat_map(|fault| &fault.help).all(|help| !help.contains("should be")));
}

#[test]
fn suggests_fractions_for_short_decimals() {
    let text = "0 |\n0.333 | 0.333\n0.6667 | 0 0.6667\n--+--\n | 0.25 0 0.75";
    assert_hint(text, "0.333", "short decimals are exact: write 1/3 for 0.333, 2/3 for 0.6667");
}

#[test]
fn suggests_a_tolerance_for_rounded_decimals() {
    let text =
        "order: 2\na[2,1] = 0.70710678\nb[1] = 0.29289322\nb[2] = 0.70710678\nc[2] = 0.70710679";
    let help = refused(text).swap_remove(0).help.unwrap();
    assert!(help.contains("add the line `tolerance: 2e-8`"), "{help}");
    proved(&format!("tolerance: 2e-8\n{text}"));
}

/// A method as a listing without nodes, whose entries `spell` writes.
fn without_nodes(tableau: &Tableau, spell: impl Fn(Row, usize, &Number) -> String) -> String {
    let entries = Row::all(tableau).filter(|&row| row != Row::Embedded).flat_map(|row| {
        let entries = row.entries(tableau).iter().enumerate();
        entries.map(move |(j, entry)| (row, j, entry.value.constant()))
    });
    let lines = entries.map(|(row, j, x)| format!("{} = {}\n", row.listed(j), spell(row, j, x)));
    with("order", tableau.claims.order.as_ref().unwrap().value, &lines.collect::<String>())
}

#[test]
fn the_tolerance_offered_refuses_a_slip_in_the_digits_that_hold() {
    let tableau = read(&file("tableaux/tsitouras5"), &[]).unwrap();
    for digits in [7, 10, 14] {
        let slipped = |at: (Row, usize), slip: &Number| {
            without_nodes(&tableau, |row, j, x| {
                let x = rounded(x, digits);
                decimal(&if (row, j) == at { &x + slip } else { x }, 20)
            })
        };
        let (message, _, help) = only_fault(&slipped((Row::Weights, 0), &Number::zero()));
        let places: isize = message
            .split("holds to ")
            .nth(1)
            .expect(&help)
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let key = help.split('`').nth(1).unwrap();
        assert!(places >= digits as isize - 5, "{message}");
        proved(&format!("{key}\n{}", slipped((Row::Weights, 0), &Number::zero())));
        // The last stage has no weight.
        for (i, j) in (1..6).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let text = format!("{key}\n{}", slipped((Row::Stage(i), j), &power_of_ten(-places)));
            assert!(!crate::proof::holds(&read(&text, &[]).unwrap()), "{text}");
        }
    }
}

#[test]
fn finds_a_slip_among_rounded_numbers() {
    for (name, right, wrong, entry) in [
        ("rounded_decimals", "7.495539343", "7.495639343", "a[5,3] should be 7.495539343"),
        (
            "rounded_fractions",
            "2682348792572",
            "2682348792573",
            "a[5,2] should be -2682348792572/7519795681897",
        ),
    ] {
        let (.., help) =
            only_fault(&file(&format!("tests/cases/printed/{name}")).replace(right, wrong));
        assert!(help.starts_with(entry) && !help.contains("tolerance: "), "{help}");
    }
    let text = file("tests/cases/printed/rounded_fractions")
        .replace("572/", "573/")
        .replace("082/", "083/");
    assert!(
        refused(&text)
            .iter()
            .flat_map(|fault| &fault.help)
            .all(|help| !help.contains("tolerance: "))
    );
}

#[test]
fn mends_a_large_listing_without_nodes() {
    let tableau = read(&file("tests/cases/published/feagin10"), &[]).unwrap();
    for (i, j, place) in [(1, 0, 9), (7, 5, 3), (12, 9, 6), (16, 7, 1)] {
        let text = without_nodes(&tableau, |row, k, x| match (row, k) == (Row::Stage(i), j) {
            true => decimal(&(x + &power_of_ten(-place)), 80),
            false => decimal(x, 80),
        });
        let right = Style::of(&tableau).full(tableau.a[i][j].value.constant());
        let help = refused(&text).swap_remove(0).help.unwrap_or_default();
        let mend = format!("a[{},{}] = {right}", i + 1, j + 1);
        assert!(help.replace("should be", "=").contains(&mend), "{help}");
    }
}

/// Exchanges two numbers in each built-in method, again and again.
#[test]
fn finds_two_swapped_entries() {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let (mut tried, mut named) = (0, 0);
    for (name, text) in catalogue() {
        let tableau = read(&text, &[]).unwrap();
        let given = Row::all(&tableau).flat_map(|row| {
            let entries = row.entries(&tableau).iter().enumerate();
            entries.filter_map(move |(j, entry)| Some((row.listed(j), entry.span.clone()?)))
        });
        let given: Vec<_> = given.collect();
        for _ in (0..6).filter(|_| given.len() > 3) {
            let k = rng.random_range(0..given.len() - 1);
            let [(x, first), (y, second)] =
                [k, rng.random_range(k + 1..given.len().min(k + 4))].map(|k| given[k].clone());
            let mut changed = text.clone();
            changed.replace_range(second.clone(), &text[first.clone()]);
            changed.replace_range(first, &text[second]);
            let Ok(Err(faults)) = read(&changed, &[]).map(crate::prove) else { continue };
            let help = faults[0].help.clone().unwrap_or_default();
            tried += 1;
            named += usize::from(help.contains(&format!("{x} and {y}")));
            // In a small tableau, a single change may do as well.
            assert!(
                help.contains(&format!("{x} and {y}"))
                    || help.contains("should be")
                    || help.contains("mend it"),
                "{name}, {x}, {y}: {faults:?}"
            );
        }
    }
    assert!(tried > 80 && named > tried * 9 / 10, "{named} of {tried}");
}

/// Changes one number in each built-in method, again and again: by a fraction, or by a digit where
/// there is a tolerance. The hint must give back the original, and alone if it claims to know.
#[test]
fn finds_any_one_wrong_entry() {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let (mut tried, mut certain) = (0, 0);
    for (name, text) in catalogue() {
        let text = without("free", &text);
        let tableau = read(&text, &[]).unwrap();
        let nodes = tableau.c.iter().enumerate();
        let nodes =
            nodes.map(|(i, c)| (format!("c[{}]", i + 1), c.value.clone().into(), c.span.clone()));
        let entries = Row::all(&tableau).flat_map(|row| {
            let entries = row.entries(&tableau).iter().enumerate();
            entries.map(move |(j, entry)| (row.listed(j), entry.value.clone(), entry.span.clone()))
        });
        let given =
            nodes.chain(entries).filter_map(|(place, value, span)| Some((place, value, span?)));
        let given: Vec<(String, Coefficient, _)> = given.collect();
        for _ in 0..given.len().min(12) {
            let (place, value, span) = &given[rng.random_range(0..given.len())];
            let size = match tableau.tolerance {
                Some(_) => power_of_ten(-rng.random_range(1..8_i64) as isize),
                None => Number::ratio(1, rng.random_range(11..1000)),
            };
            let phi = value.terms().nth(rng.random_range(0..value.terms().len().max(1)));
            let slip = Coefficient::unit(phi.map(|(phi, _)| phi)).scaled(&size);
            let wrong = format!("({})", value + &slip).replace(' ', "");
            let mut changed = text.clone();
            changed.replace_range(span.clone(), &wrong);

            let original = value.text(&|x| Style::of(&tableau).full(x));
            // A free parameter can take any value, and a first node is a fault of shape.
            let Ok(Err(faults)) = read(&changed, &[]).map(crate::prove) else { continue };
            let help = faults[0].help.clone().unwrap_or_default();
            tried += 1;
            if help.contains("should be") {
                certain += 1;
                assert_eq!(
                    help.lines().next().unwrap(),
                    format!("{place} should be {original}"),
                    "{name}"
                );
                assert_eq!((faults.len(), &changed[faults[0].span.clone().unwrap()]), (1, &*wrong));
            } else {
                assert!(
                    help.contains(&format!("{place} = {original}")),
                    "{name}, {place}: {faults:?}"
                );
            }
        }
    }
    assert!(tried > 150 && certain > tried * 9 / 10, "{certain} of {tried}");
}
