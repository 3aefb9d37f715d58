//! The messages for a solve that fails along the way.

use crate::error::{Error, ErrorKind};
use crate::step::method::{Family, Scheme};

/// f itself is the cause, at a state that was still good.
pub(super) fn f_not_finite(t: f64, size: f64) -> Error {
    let message = format!("f is not finite at t = {t:?}, where the state's size is {size:.3e}");
    Error::new(ErrorKind::NotFinite, message)
}

/// The step of size `h` from `t` overflowed.
pub(super) fn overflow(t: f64, h: f64, norm: f64, scheme: &Scheme) -> Error {
    let stiffness = h.abs() * norm;
    let backwards = scheme.step.functions.iter().flat_map(|f| &*f.terms).any(|phi| phi.node < 0.0);
    let advice = match scheme.family {
        _ if stiffness < 1.0 => {
            "the solution may blow up or f may be undefined there; if not, try a smaller step"
        }
        Family::Etd => "the solution may blow up or f may be stiff; try a smaller step",
        Family::Lawson if backwards => {
            "this Lawson method runs the exponential backwards, which overflows when M damps \
             strongly; try a smaller step, or an ETD method such as `erk::methods::etd::Krogstad`"
        }
        Family::Lawson => {
            "try a smaller step, or an ETD method such as `erk::methods::etd::Krogstad`"
        }
        Family::Mverk | Family::Sverk => {
            "MVERK and SVERK are unstable when h‖M‖ is large; try a smaller step, or an ETD \
             method such as `erk::methods::etd::Krogstad`"
        }
    };
    let (h, stiffness) = (h.abs(), rounded(stiffness));
    let message = format!(
        "the state stopped being finite after t = {t:?}, with h = {h:?} and h‖M‖ ≈ {stiffness}: {advice}"
    );
    Error::new(ErrorKind::NotFinite, message)
}

/// An engine's own failure, with the time added.
pub(super) fn in_step(t: f64, h: f64, cause: &Error) -> Error {
    Error::new(cause.kind(), format!("in the step of size {:?} from t = {t:?}, {cause}", h.abs()))
}

pub(super) fn step_too_small(t: f64, least: f64, users: bool) -> Error {
    let bound = if users { "min_step" } else { "the least that moves t" };
    let message = format!(
        "at t = {t:?} the tolerance needs a step below {least:.1e}, {bound}: the solution may \
         blow up or f may jump there"
    );
    Error::new(ErrorKind::StepTooSmall, message)
}

pub(super) fn step_limit(t: f64, h: f64, limit: usize, norm: f64, family: Family) -> Error {
    let stiffness = h.abs() * norm;
    let advice = match family {
        Family::Mverk | Family::Sverk | Family::Lawson if stiffness > 1.0 => "an ETD method",
        _ => "a method of higher order",
    };
    let message = format!(
        "the limit of {limit} steps was reached at t = {t:?}, with h = {:.1e} and h‖M‖ ≈ {}: try \
         {advice}, a looser tolerance or a higher `Steps::limit`",
        h.abs(),
        rounded(stiffness)
    );
    Error::new(ErrorKind::StepLimit, message)
}

pub(super) fn tolerance_too_tight(t: f64, eps: f64) -> Error {
    let message = format!(
        "at t = {t:?} the tolerance is below the rounding error of the state; rtol must be at \
         least {eps:.1e} at this precision"
    );
    Error::new(ErrorKind::ToleranceTooTight, message)
}

/// About three digits.
fn rounded(x: f64) -> String {
    match x {
        0.0 | 100.0..1e6 => format!("{x:.0}"),
        0.1..100.0 => format!("{x:.1}"),
        _ => format!("{x:.2e}"),
    }
}
