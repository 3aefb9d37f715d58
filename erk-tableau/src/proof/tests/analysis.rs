//! The error norm and the stability interval, against closed forms and published figures.

use std::fmt::Write;

use super::{file, proved, with};
use crate::{Number, principal_error_norm, real_stability_interval};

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
