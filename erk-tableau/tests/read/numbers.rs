//! The language of entries.

use erk_tableau::{Number, format, read};

use crate::{assert_refused, tableau, values};

fn file(entry: &str) -> String {
    format!("family: etd\nlet a = 1/4\nlet d = 3\nb[1] = {entry}")
}

#[test]
fn values_survive_every_spelling_and_formatting() {
    for (entry, wanted) in [
        (".5", "1/2"),
        ("-1.250e+1", "-25/2"),
        ("1D−3", "1/1000"),
        ("25e2", "2500"),
        ("0.000", "0"),
        ("1.5 × 10^{-2}", "3/200"),
        ("1½", "3/2"),
        ("-1½", "-3/2"),
        ("1/½", "2"),
        ("1⁄8 - ⅛", "0"),
        ("1/2/3", "1/6"),
        ("2 - 1 - 1", "0"),
        ("2 - -1", "3"),
        ("-a^2", "-1/16"),
        ("1 - 1/(2*a)", "-1"),
        ("2a(1 - a)", "3/8"),
        ("2d", "6"),
        (r"1 - \frac{1 - a}{2a}", "-1/2"),
        (r"\frac{1}{\frac{2}{3}}", "3/2"),
        (r"2\cdot{1 + a}", "5/2"),
        ("sqrt(9/4) + sqrt(0)", "3/2"),
        ("sqrt(12) - 2√3", "0"),
        ("sqrt(1/2)*sqrt(8)", "2"),
        ("sqrt(999966000289)", "999983"),
        ("1/2 - √3/6", "1/2-1/6*sqrt(3)"),
        (r"\frac{7-\sqrt{21}}{14}", "1/2-1/14*sqrt(21)"),
        ("1/(1 + sqrt(2))", "-1+sqrt(2)"),
        ("phi3(0)", "1/6"),
        ("(phi0(a) - phi0(1/4))*phi2", "0"),
        ("2//3 + 1 // 3", "1"),
        ("2^(1/2) - 2**0.5 + Sqrt[2] - 8^{1/2}", "-sqrt(2)"),
        ("2^(-3/2)", "1/4*sqrt(2)"),
        (r"\frac{2\,889}{1_000}", "2889/1000"),
        ("[1 - a]*2", "3/2"),
        ("phi1(hM/2) + phi2(2z/3) + phi3(z)", "phi1(1/2) + phi2(2/3) + phi3"),
        (r"\varphi_1(-a hA) + \varphi_2(-\frac12 \Delta t L)", "phi1(1/4) + phi2(1/2)"),
        ("1/2 phi1(a*h*M)", "1/2*phi1(1/4)"),
        ("phi0(1/2)*phi1(1/2)", "-phi1(1/2) + 2*phi1"),
        ("e^{z/3} phi2(z/3)", "-phi1(1/3) - phi2(1/3) + 4*phi2(2/3)"),
        ("phi1*phi1", "-2*phi2 + 4*phi2(2)"),
        ("(exp(z/2) - 1)/z", "1/2*phi1(1/2)"),
        ("z^-3 (-4 - z + e^z (4 - 3z + z^2))", "phi1 - 3*phi2 + 4*phi3"),
    ] {
        let text = file(entry);
        assert_eq!(values(&text), format!("0; {wanted}"), "{entry}");
        assert_eq!(values(&format(&text).unwrap()), format!("0; {wanted}"), "{entry}");
    }
}

#[test]
fn doubtful_and_wrong_entries() {
    let cases = [
        ("1/0", "denominator is 0"),
        ("1/(a - 1/4)", "denominator is 0"),
        ("0^-1", "denominator is 0"),
        ("1/2a", "in the denominator"),
        ("1/2√3", "in the denominator"),
        ("2d-1", "may be an exponent"),
        ("1 1/2", "unexpected `1`"),
        (r"1\frac12", "unexpected"),
        ("1,932/2,197", "comma"),
        ("0.333...", "unexpected `.`"),
        ("50%", "unexpected `%`"),
        ("(1", "never closed"),
        ("1 +", "ends too early"),
        ("", "missing"),
        ("x", "unknown name `x`"),
        ("sqrt(-1)", "negative"),
        ("sqrt(sqrt(2))", "rational"),
        ("sqrt(2) + sqrt(3)", "one square root"),
        ("2^(1/3)", "integer"),
        ("1/2//3", "in the denominator"),
        ("z*exp(z)", "linear"),
        ("phi1/z", "linear"),
        ("phi4*phi3", "above phi6"),
        ("phi1(z + 1)", "multiple of hM"),
        ("phi1(z^2)", "multiple of hM"),
        ("exp(1/2)", "multiple of hM"),
        ("phi_1_2", "no c[2] is given"),
        ("b1", "only by itself"),
        ("1/phi1", "linear"),
        ("phi1(phi1)", "must be a number"),
        ("phi7", "phi6"),
    ];
    assert_refused(&cases.map(|(entry, cause)| (file(entry), cause)));
}

#[test]
fn long_decimals_imply_a_tolerance() {
    let tolerance = |text: &str| tableau(text).tolerance;
    let implied = Some(Number::ratio(1, 1_000_000_000_000));
    assert_eq!(tolerance("b[1] = 0.333333333333333"), implied);
    assert_eq!(tolerance("let a = 3.33333333333333e-1\nb[1] = a"), implied);
    assert_eq!(tolerance("b[1] = 0.00033333333333333"), None);
    assert_eq!(tolerance("b[1] = 1234567890123456/1234567890123457"), None);
    assert_eq!(tolerance("tolerance: 0\nb[1] = 0.333333333333333"), None);
    assert_eq!(
        tolerance("tolerance: 1e-3\nb[1] = 0.333333333333333"),
        Some(Number::ratio(1, 1000))
    );
}

#[test]
fn overrides() {
    let text = "let a = 1/2\nlet w = 1/(2*a)\n0 |\na | a\n| 1 - w  w";
    let with = |pairs: &[(&str, &str)]| {
        read(text, &pairs.iter().map(|&(name, x)| (name.into(), x.into())).collect::<Vec<_>>())
    };
    assert_eq!(with(&[("a", "2 / 3")]).unwrap().b[1].value.to_string(), "3/4");
    for (pairs, cause) in [
        (&[("b", "1")][..], "no name `b`"),
        (&[("a", "2 /")], "override of `a`"),
        (&[("a", "0")], "denominator is 0"),
        (&[("a", "1"), ("a", "2")], "twice"),
    ] {
        let faults = with(pairs).unwrap_err();
        assert!(faults.len() == 1 && faults[0].message.contains(cause), "{faults:?}");
    }
}
