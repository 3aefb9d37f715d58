//! Files that would take for ever, or all memory, without the limits.

use erk_tableau::{decode, format, load_from, read};

use crate::{assert_refused, tableau};

#[test]
fn an_endless_file() {
    let bytes = load_from(std::io::repeat(b'1')).unwrap();
    assert_eq!(bytes.len(), (1 << 20) + 1);
    assert!(decode(&bytes).unwrap_err().message.contains("1 MiB"));
}

#[test]
fn each_limit() {
    let entry = |entry: String| format!("b[1] = {entry}");
    let squares: String = (1..100).map(|i| format!("let x{i} = x{0}*x{0}\n", i - 1)).collect();
    let phis: String = (1..5000).map(|i| format!("phi1({i}) + ")).collect();
    assert_refused(&[
        ("#".repeat(2 << 20), "1 MiB"),
        (entry("(".repeat(100_000)), "nesting"),
        (entry("-".repeat(100_000) + "1"), "nesting"),
        (entry("√".repeat(100_000) + "1"), "nesting"),
        (entry(r"\frac".repeat(100_000)), "nesting"),
        (entry("1^".repeat(100_000) + "1"), "nesting"),
        (entry("1e999999999".into()), "exponent"),
        (entry("1e-99999999999999999999999".into()), "exponent"),
        (entry("9^9^9".into()), "exponent"),
        (entry("(9^999)^999".into()), "bits"),
        (entry("7".repeat(1001)), "digits"),
        (entry("sqrt(1000000000039)".into()), "10^12"),
        (entry("1+".repeat(400_000) + "1"), "arithmetic"),
        (format!("family: etd\nb[1] = {phis} 1"), "arithmetic"),
        (format!("let x0 = 3/2\n{squares}b[1] = x99"), "bits"),
        ((0..1001).map(|i| format!("let x{i} = 1\n")).collect(), "names"),
        ("0 |\n".repeat(100), "stages"),
        ("Title\n".repeat(100_000), "lines"),
        ("b[99999999999999999999999] = 1".into(), "stages"),
    ]);
}

#[test]
fn faults_are_capped() {
    assert_eq!(read(&"oder: 1\n".repeat(10_000), &[]).unwrap_err().len(), 20);
}

#[test]
fn the_limits_admit_the_largest_tableaux() {
    for (stages, digits) in [(64, 60), (35, 159)] {
        let entry = format!(" {}1/{}", "3".repeat(digits - 1), "7".repeat(digits));
        let mut text: String = (0..stages).map(|i| format!("0 |{}\n", entry.repeat(i))).collect();
        text += &format!("|{}", entry.repeat(stages));
        assert_eq!(tableau(&text).stages(), stages);
        assert_eq!(tableau(&format(&text).unwrap()).stages(), stages);
    }
}
