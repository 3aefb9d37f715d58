//! The error norm and the stability interval, against closed forms and published figures.

use std::fmt::Write;

use super::{file, proved, with};
use crate::{
    Number, embedded_error_norm, imaginary_stability_interval, principal_error_norm,
    real_stability_interval, ssp_coefficient, stability_polynomial,
};

#[track_caller]
fn assert_near(value: f64, wanted: f64, relative: f64) {
    assert!((value / wanted - 1.0).abs() <= relative, "{value} is not {wanted}");
}

#[test]
fn error_norms() {
    let norm = |name| principal_error_norm(&proved(&file(name)));
    assert_eq!(norm("tableaux/euler"), 0.5);
    assert_eq!(norm("tableaux/heun3"), 5.0 / 108.0);
    assert_eq!(norm("tableaux/etd3"), 5.0 / 108.0);
    assert_near(norm("tableaux/rk4"), 1745_f64.sqrt() / 2880.0, 1e-15);
    assert_near(norm("tableaux/dopri5"), 3.99e-4, 1e-3);
    assert_eq!(principal_error_norm(&proved(&with("order", 3, &file("tableaux/rk4")))), 0.0);
}

#[test]
fn stability_intervals() {
    let interval = |name| real_stability_interval(&proved(&file(name)));
    assert_eq!(interval("tableaux/euler"), 2.0);
    assert_eq!(interval("tableaux/midpoint"), 2.0);
    // The real roots of x³ − 3x² + 6x − 12 and of x³ − 4x² + 12x − 24.
    assert_near(interval("tableaux/heun3"), 2.512_745_326_618_329, 1e-15);
    assert_near(interval("tableaux/rk4"), 2.785_293_563_405_282, 1e-15);
}

#[test]
fn embedded_error_norms() {
    let norm = |name| embedded_error_norm(&proved(&file(name)));
    // The figure that is quoted for Dormand and Prince's pair, and a closed form.
    assert_near(norm("tableaux/dopri5").unwrap(), 1.18e-3, 3e-3);
    assert_near(norm("tableaux/bogacki_shampine3").unwrap(), 2_f64.sqrt() / 48.0, 1e-15);
    assert_eq!(norm("tableaux/rk4"), None);
}

#[test]
fn stability_polynomials() {
    let text = |name| {
        stability_polynomial(&proved(&file(name)))
            .iter()
            .map(Number::to_string)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(text("tableaux/dopri5"), "1 1 1/2 1/6 1/24 1/120 1/600");
    assert_eq!(text("tableaux/cash_karp5"), "1 1 1/2 1/6 1/24 1/120 1/800");
    let rounded = stability_polynomial(&proved(&file("tableaux/dop853")));
    assert_eq!(rounded.len(), 13);
    assert_near(rounded[8].to_f64(), 1.0 / 40320.0, 1e-15);
}

#[test]
fn imaginary_intervals() {
    let interval = |text: &str| imaginary_stability_interval(&proved(text));
    for (name, wanted) in
        [("heun3", 3_f64.sqrt()), ("rk4", 8_f64.sqrt()), ("krogstad", 8_f64.sqrt())]
    {
        assert_near(interval(&file(&format!("tableaux/{name}"))), wanted, 1e-15);
    }
    assert_near(interval(&file("tableaux/dopri5")), 0.9972, 1e-4);
    assert_near(interval(&file("tableaux/dop853")), 5.96, 1e-3);
    for name in ["euler", "heun2", "cash_karp5"] {
        assert_eq!(interval(&file(&format!("tableaux/{name}"))), 0.0);
    }
    // Rounding the weights either way must not decide what happens near 0.
    for sixth in ["0.166666666666667", "0.166666666666666"] {
        assert_near(interval(&file("tableaux/rk4").replace("1/6", sixth)), 8_f64.sqrt(), 1e-12);
    }
    // R = 1 + z + z²/2 + z³/4 has the longest interval of three stages, s − 1.
    assert_near(interval("order: 2\na21 = 1/2\na32 = 1/2\nb3 = 1"), 2.0, 1e-15);
}

/// The optimal methods of Shu and Osher, Kraaijevanger, and Ketcheson.
#[test]
fn ssp_coefficients() {
    let radius = |text: &str| ssp_coefficient(&proved(text));
    for (name, wanted) in [
        ("euler", 1.0),
        ("heun2", 1.0),
        ("ssprk3", 1.0),
        ("midpoint", 0.0),
        ("rk4", 0.0),
        ("dopri5", 0.0),
    ] {
        assert_eq!(radius(&file(&format!("tableaux/{name}"))), wanted, "{name}");
    }
    assert_eq!(
        radius("order: 3\n0 |\n1/2 | 1/2\n1 | 1/2 1/2\n1/2 | 1/6 1/6 1/6\n| 1/6 1/6 1/6 1/2"),
        2.0
    );
    assert_eq!(radius("0 |\n2/3 | 2/3\n| 1/4 3/4"), 0.5);
    let mut ten = String::from("order: 4\n");
    for i in 1..=10 {
        writeln!(ten, "b[{i}] = 1/10").unwrap();
        for j in 1..i {
            writeln!(ten, "a[{i},{j}] = 1/{}", if i > 5 && j <= 5 { 15 } else { 6 }).unwrap();
        }
    }
    assert_eq!(radius(&ten), 6.0);
}

#[test]
fn first_same_as_last() {
    let is = |name| proved(&file(&format!("tableaux/{name}"))).last_stage_is_result();
    assert_eq!(
        ["dopri5", "tsitouras5", "krogstad", "cash_karp5", "zoto_bowman43", "euler"].map(is),
        [true, true, true, false, false, false]
    );
}

/// A method with R(z) = T_s(1 + z/s²), which touches ±1 at s − 1 points inside [−2s², 0].
fn chebyshev(s: i64) -> String {
    let mut text = format!("order: 1\nb[{s}] = 1\n");
    for k in 1..s {
        let ratio = Number::ratio(s * s - k * k, (2 * k + 1) * (k + 1) * s * s);
        writeln!(text, "a[{},{}] = {ratio}", s - k + 1, s - k).unwrap();
    }
    text
}

#[test]
fn touching_does_not_end_the_interval() {
    for s in [2, 3, 10, 20] {
        assert_eq!(real_stability_interval(&proved(&chebyshev(s))), (2 * s * s) as f64);
    }
}

#[test]
fn the_narrowest_gap_ends_the_interval() {
    let gap = "order: 1\na[2,1] = 1/8 - 1e-20\nb[2] = 1";
    assert_near(real_stability_interval(&proved(gap)), 4.0, 1e-9);
    let rounded = format!("tolerance: 1e-12\nc[2] = 1/8\n{gap}");
    assert_near(real_stability_interval(&proved(&rounded)), 8.0, 1e-15);
}
