//! Formatting keeps the meaning and the comments, and is idempotent.

use erk_tableau::{format, read};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::{cases, tableau, values};

fn meaning(text: &str) -> impl PartialEq + std::fmt::Debug + use<> {
    let t = tableau(text);
    let claims = [t.claims.order, t.claims.embedded_order, t.claims.stiff_order];
    (values(text), t.family, t.tolerance, claims.map(|claim| claim.map(|claim| claim.value)))
}

#[track_caller]
fn assert_formats(text: &str) -> String {
    let formatted = format(text).unwrap();
    assert_eq!(meaning(&formatted), meaning(text), "{text}");
    assert_eq!(format(&formatted).unwrap(), formatted, "{text}");
    formatted
}

#[test]
fn the_standard_layout() {
    let text = "Heun and Euler\n#  1900\nlet h=\\frac12 # half\n# Stages.\n0;;\n1;1,0; // full\n\
                # Weights.\n2nd;h;1 - h\n1st;1;\nFamily = Lawson\n# The end.";
    let wanted = "\
# Heun and Euler
#  1900
family: lawson
order: 2
embedded-order: 1

let h = 1/2  # half

# Stages.
0 |
1 | 1.0  # full
--+---------
# Weights.
  | h    1-h
  | 1    0

# The end.
";
    assert_eq!(assert_formats(text), wanted);
}

#[test]
fn sample_files() {
    for (path, text) in ["layouts", "invalid", "published"].into_iter().flat_map(cases) {
        if path.ends_with("rk4_diagonal_entry.tab") {
            assert_eq!(format(&text).unwrap_err(), read(&text, &[]).unwrap_err());
        } else {
            assert_formats(&text);
        }
    }
}

fn entry() -> impl Strategy<Value = String> {
    let leaves = ["0", "7", "x", ".5", "1d-3", "⅔", "1½", "√5", "0.1234567890123456", "−3/4"];
    select(leaves.to_vec()).prop_map(String::from).prop_recursive(3, 8, 2, |inner| {
        (inner.clone(), inner, 0..6).prop_map(|(x, y, form)| match form {
            0 => format!("{x} + {y}"),
            1 => format!("{x}-({y})"),
            2 => format!("{x} × {y}"),
            3 => format!(r"\frac{{{x}}}{{1000 + {y}}}"),
            4 => format!("-{{{x}}}^2"),
            _ => format!("({x})({y})"),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_tableau_in_any_layout(
        s in 1..5_usize,
        weights in 1..3_usize,
        entries in prop::collection::vec(entry(), 30),
        comments in prop::collection::vec(0..4, 30),
        separator in select(vec!["   ", "\t", " ; ", " & ", " | ", "listing"]),
        keys in select(vec!["", "Order = 2\n", "tolerance: 1d-9\n", "family: etd\n", "A title\n"]),
    ) {
        let mut entries = entries.iter().map(String::as_str);
        let mut lines = vec!["let x = 2/7".to_owned()];
        for i in 0..s + weights {
            let node = if i == 0 { "0" } else if i < s { entries.next().unwrap() } else { "" };
            let row: Vec<_> = entries.by_ref().take(i.min(s)).collect();
            if separator != "listing" {
                lines.push(format!("{node} | {}", row.join(separator)));
                continue;
            }
            lines.extend((i < s).then(|| format!("c[{}] = {node}", i + 1)));
            let name = if i < s { format!("a[{},", i + 1) } else { ["b[", "bh["][i - s].into() };
            lines.extend(row.iter().zip(1..).map(|(x, j)| format!("{name}{j}] = {x},")));
        }
        let lines = lines.iter().zip(comments).enumerate().map(|(k, (line, place))| match place {
            0 => format!("# note {k}.\n{line}\n"),
            1 => format!("{line} // note {k}.\n\n"),
            _ => format!("{line}\r\n"),
        });
        let text = keys.to_owned() + &lines.collect::<String>();
        let formatted = assert_formats(&text);
        for note in text.split("note").skip(1) {
            let note = format!("# note{}", note.lines().next().unwrap());
            prop_assert_eq!(formatted.matches(&note).count(), 1);
        }
    }
}
