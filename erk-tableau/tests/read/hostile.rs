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
        (format!("family: etd\nb[1] = {}1", "phi1(".repeat(10_000)), "nesting"),
        (format!("b[1] = ({}phi1)^999", &phis[..200].rsplit_once('p').unwrap().0), "arithmetic"),
        (format!("A = [0]\nb = [1]\n{}", "x=1;".repeat(60_000)), "assignments"),
        (format!("A = [[0], [1]]\nb = [{}]", "1,".repeat(100_000)), "weights"),
        (format!("A = {0}0{1}\nb = [1]", "[".repeat(50_000), "]".repeat(50_000)), "nesting"),
        ("k b[k]\n99 1\nk j a[k,j]\n1 0 1".into(), "stages"),
        ("Title\n".repeat(100_000), "lines"),
        ("b[99999999999999999999999] = 1".into(), "stages"),
    ]);
}

#[test]
fn faults_are_capped() {
    assert_eq!(read(&"oder: 1\n".repeat(10_000), &[]).unwrap_err().len(), 1);
}

#[test]
fn a_long_chain_of_names_does_not_recurse() {
    let chain: String = (0..999).map(|i| format!("let x{i} = x{}\n", i + 1)).collect();
    assert!(tableau(&format!("{chain}let x999 = 1\nb[1] = x0")).b[0].value.constant().is_one());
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
