//! A solve that fails names the true cause, and no other.

use erk::Steps;

use super::*;

#[track_caller]
fn blames(mut problem: Dense<'_>, name: &str, y0: &[f64], steps: Steps, cause: &str) {
    let error = problem.solve(method(name), y0, (0.0, 1e5), steps).unwrap_err().to_string();
    for words in
        ["f itself is stiff", "f jumps", "ETD", "Lawson method such", "higher order", "may blow up"]
    {
        assert_eq!(error.contains(words), words == cause, "{error}");
    }
}

#[test]
fn the_advice_names_the_cause() {
    let limited = tolerance(1e-6).limit(1000);
    for name in ["etd::Krogstad", "etd::ZotoBowman43", "lawson::Dopri5"] {
        let stiff = || scalar(-1.0, |t, y| -1e6 * (y - t.cos()));
        blames(stiff(), name, &[1.0], limited, "f itself is stiff");
        blames(stiff(), name, &[1.0], Steps::fixed(0.1), "f itself is stiff");
        blames(scalar(0.0, |_, y| -y.signum()), name, &[1.0], limited, "f jumps");
        blames(
            scalar(-1.0, |t, _| 100.0 * f64::from(t > 86400.0)),
            name,
            &[0.0],
            tolerance(1e-12),
            "f jumps",
        );
        blames(scalar(-1e-3, |t, _| t.cos()), name, &[0.0], limited, "higher order");
        blames(scalar(0.0, |_, y| y * y), name, &[1.0], tolerance(1e-6), "may blow up");
    }
    for name in ["mverk::Dopri5", "sverk::Rk4", "lawson::Dopri5"] {
        blames(
            scalar(-1e6, |t, _| 1e6 * t.cos()),
            name,
            &[1.0],
            tolerance(1e-4).limit(1000),
            "ETD",
        );
    }
    let weak = rotation(1e3, |_, y, out| out[0] = -0.1 * y[0].powi(3));
    blames(weak, "etd::Krogstad", &[1.0, 0.0], limited, "Lawson method such");
}
