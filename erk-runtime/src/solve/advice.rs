//! The messages for a solve that fails along the way. Where the cause could be f's stiffness, a
//! jump in f or the method's family, f is probed to tell which.

use std::mem::swap;

use super::state::State;
use crate::error::{Error, ErrorKind};
use crate::kernel::{Buffer, combine};
use crate::matrix_function::vectors::random;
use crate::scalar::Scalar;
use crate::step::method::Family;
use crate::step::system::System;
use crate::step::times::slack;

const TRY_ETD: &str = "an ETD method such as `erk::methods::etd::Krogstad`";

/// Takes what f or the engine had to say of the last step, which is the same on all ranks.
pub(super) fn cause<T: Scalar>(system: &mut dyn System<T>) -> Option<Error> {
    let (of_f, of_engine) = (system.take_failure_of_f(), system.ledger().tally.failure.take());
    let whole = system.whole();
    whole.agree(of_f).or_else(|| whole.agree(of_engine))
}

/// Why the step of size `h` from the state failed.
pub(super) fn failed_step<T: Scalar>(
    system: &mut dyn System<T>,
    state: &State<T>,
    h: f64,
) -> Error {
    let cause = cause(system);
    explain(system, state, h, cause)
}

/// Why a step of size `h` from `t` inside the last one failed.
pub(super) fn failed_inside<T: Scalar>(system: &mut dyn System<T>, t: f64, h: f64) -> Error {
    let overflow = || Error::new(ErrorKind::NotFinite, "the state stopped being finite");
    located(t, h, cause(system).unwrap_or_else(overflow))
}

fn located(t: f64, h: f64, cause: Error) -> Error {
    match cause.kind() {
        ErrorKind::Rhs => cause,
        kind => {
            Error::new(kind, format!("in the step of size {:?} from t = {t:?}, {cause}", h.abs()))
        }
    }
}

/// Why the step of size `h` from the state failed, given its [`cause`].
pub(super) fn explain<T: Scalar>(
    system: &mut dyn System<T>,
    state: &State<T>,
    h: f64,
    cause: Option<Error>,
) -> Error {
    let (t, size) = (state.t, state.whole.max_part(&state.y));
    if let Some(cause) = cause.filter(|cause| cause.kind() != ErrorKind::NotFinite) {
        return located(t, h, cause);
    }
    // A state that has already run away overflows in f as well, but f is not to blame.
    let runaway = size > T::EPS.recip().sqrt() && t != state.span.0;
    if !runaway && !state.whole.all_finite(&state.slope) {
        let message = format!("f is not finite at t = {t:?}, where the state's size is {size:.3e}");
        return Error::new(ErrorKind::NotFinite, message);
    }
    let (h, scheme) = (h.abs(), system.card().scheme.clone());
    let (reach, rate) = (h * system.rates().norm, stiffness(system, state));
    let backwards =
        scheme.step.functions.iter().flat_map(|f| f.terms.iter()).any(|phi| phi.node < 0.0);
    let advice = match scheme.family {
        Family::Mverk | Family::Sverk if reach >= 1.0 => {
            format!(
                "MVERK and SVERK are unstable when h‖M‖ is large; try a smaller step, or {TRY_ETD}"
            )
        }
        Family::Lawson if backwards && reach >= 1.0 => format!(
            "this Lawson method runs the exponential backwards, which overflows when M damps \
             strongly; try a smaller step, or {TRY_ETD}"
        ),
        _ if h * rate > 2.0 => format!("unless the solution blows up, {}", stiff(h, rate)),
        Family::Lawson if reach >= 1.0 => format!("try a smaller step, or {TRY_ETD}"),
        _ => "the solution may blow up, or f may be stiff or undefined there; try a smaller step"
            .into(),
    };
    let message = format!(
        "the state stopped being finite after t = {t:?}, with h = {h:?} and h‖M‖ ≈ {}: {advice}",
        rounded(reach)
    );
    Error::new(ErrorKind::NotFinite, message)
}

pub(super) fn step_too_small<T: Scalar>(
    system: &mut dyn System<T>,
    state: &State<T>,
    least: f64,
    users: bool,
) -> Error {
    let (bound, otherwise) = match users {
        true => {
            ("min_step", "try a lower min_step, a looser tolerance or a method of higher order")
        }
        false => ("the least that moves t", "the solution may blow up there"),
    };
    let advice = obstacle(system, state, least).unwrap_or_else(|| otherwise.into());
    let t = state.t;
    let message =
        format!("at t = {t:?} the tolerance needs a step below {least:.1e}, {bound}: {advice}");
    Error::new(ErrorKind::StepTooSmall, message)
}

pub(super) fn step_limit<T: Scalar>(
    system: &mut dyn System<T>,
    state: &State<T>,
    h: f64,
    limit: usize,
) -> Error {
    let advice = obstacle(system, state, h).unwrap_or_else(|| {
        "try a method of higher order, a looser tolerance or a higher `Steps::limit`".into()
    });
    let message = format!(
        "the limit of {limit} steps was reached at t = {:?}, with h = {h:.1e} and h‖M‖ ≈ {}: {advice}",
        state.t,
        rounded(h * system.rates().norm)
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

/// The rounding errors of e^{hM} would add up to `sum` tolerances by the time `end`.
pub(super) fn rounding<T: Scalar>(
    system: &mut dyn System<T>,
    state: &State<T>,
    end: f64,
    sum: f64,
) -> Error {
    let reach = (end - state.span.0).abs() * system.rates().norm;
    let message = format!(
        "by t = {end:?} the rounding errors of the exponential of M add up to {} times the \
         tolerance, with ε·t‖M‖ ≈ {:.1e}, and shorter steps cannot mend that; loosen the tolerance, \
         or write M in a basis that keeps its fast and slow modes apart",
        rounded(sum),
        T::EPS * reach
    );
    Error::new(ErrorKind::ToleranceTooTight, message)
}

/// What holds the steps down to `h`, if it is more than the tolerance.
fn obstacle<T: Scalar>(system: &mut dyn System<T>, state: &State<T>, h: f64) -> Option<String> {
    let (rates, family, rate) =
        (system.rates(), system.card().scheme.family, stiffness(system, state));
    let advice = if h * rate > 0.3 {
        stiff(h, rate)
    } else if let Some(t) = jump(system, state, h) {
        format!(
            "f jumps near t = {t:.9e}; declare a jump at a known time with `Problem::with_jumps`, \
             and make one that depends on y an event"
        )
    } else if family != Family::Etd
        && h * rates.damping > 0.02
        && rates.damping >= 0.1 * rates.rotation
    {
        format!("M damps too strongly for this family; try {TRY_ETD}")
    } else if family != Family::Lawson
        && h * rates.rotation > 0.02
        && rates.damping < 0.1 * rates.rotation
    {
        "M turns fast and damps little; try a Lawson method such as `erk::methods::lawson::Dop853`, \
         or a higher `Steps::limit`"
            .into()
    } else {
        return None;
    };
    // The probes may have gone where f fails.
    cause(system);
    Some(advice)
}

fn stiff(h: f64, rate: f64) -> String {
    format!(
        "f itself is stiff there, with h‖∂f/∂y‖ ≈ {}, and is treated explicitly; move its stiff \
         linear part into M, take smaller steps, or use an implicit solver",
        rounded(h * rate)
    )
}

/// The spectral radius of ∂f/∂y at the state, by the power method on differences, or 0 if it is
/// a rate of growth. It may be NaN.
fn stiffness<T: Scalar>(system: &mut dyn System<T>, state: &State<T>) -> f64 {
    const ROUNDS: usize = 8;
    let State { t, y, whole, .. } = state;
    let [mut f0, mut point, mut f] = [(); 3].map(|()| Buffer::new(y.len()));
    system.f(&mut f0, *t, y);
    let mut v = random(whole, y.len(), 0);
    let (length, mut rates) = (T::EPS.sqrt() * whole.max_part(y).max(1e-6), [0.0_f64; 2]);
    let mut grows = false;
    for _ in 0..ROUNDS {
        let size = whole.max_part(&v);
        if !(size > 0.0 && size.is_finite()) {
            break;
        }
        combine(&mut point, &[(1.0, y), (length / size, &v)]);
        system.f(&mut f, *t, &point);
        swap(&mut v, &mut point);
        combine(&mut v, &[(1.0, &f), (-1.0, &f0)]);
        grows = whole.inner(&point, &v).re * state.direction()
            > 0.9 * whole.euclidean(&point) * whole.euclidean(&v);
        rates = [rates[1], whole.max_part(&v) / length];
    }
    system.take_failure_of_f();
    // An oscillator's rates alternate.
    if grows { 0.0 } else { (rates[0] * rates[1]).sqrt() }
}

/// The time of a jump in f within a few steps of size `h` along the tangent. A bisection follows
/// the half in which f changes more, and that change does not shrink.
fn jump<T: Scalar>(system: &mut dyn System<T>, state: &State<T>, h: f64) -> Option<f64> {
    let State { t, y, slope, whole, span, .. } = state;
    let [mut velocity, mut point, mut left, mut middle, mut right] =
        [(); 5].map(|()| Buffer::new(y.len()));
    system.product(&mut point, y);
    combine(&mut velocity, &[(1.0, &point), (1.0, slope)]);
    let mut probe = |out: &mut Buffer<T>, s: f64, others: [&Buffer<T>; 2]| {
        combine(&mut point, &[(1.0, y), (s, &velocity)]);
        system.f(out, t + s, &point);
        others.map(|other| {
            combine(&mut point, &[(1.0, &*out), (-1.0, other)]);
            whole.max_part(&point)
        })
    };
    let mut ends = [0.0, (64.0 * h).min((span.1 - t).abs()).copysign(span.1 - t)];
    left.copy_from_slice(slope);
    let [first, _] = probe(&mut right, ends[1], [&left, &left]);
    let (mut change, mut halvings) = (first, 0);
    while halvings < 30 && (ends[1] - ends[0]).abs() > 0.25 * slack(*t, *t) {
        let s = 0.5 * (ends[0] + ends[1]);
        let changes = probe(&mut middle, s, [&left, &right]);
        let side = usize::from(changes[0] >= changes[1]);
        swap(if side == 1 { &mut right } else { &mut left }, &mut middle);
        (ends[side], change, halvings) = (s, changes[1 - side], halvings + 1);
    }
    let noise = 1e3 * T::EPS * whole.max_part(slope);
    (halvings > 6 && change > 0.25 * first && change > noise && first.is_finite())
        .then_some(t + ends[1])
}

/// About three digits.
fn rounded(x: f64) -> String {
    match x {
        0.0 | 100.0..1e6 => format!("{x:.0}"),
        0.1..100.0 => format!("{x:.1}"),
        _ => format!("{x:.2e}"),
    }
}
