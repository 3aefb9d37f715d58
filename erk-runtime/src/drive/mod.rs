//! The drivers: from single steps to a solution.

mod adaptive;
mod cache;
mod check;
mod code;
mod controller;
mod events;
mod failure;
mod grid;
mod run;
mod sizes;
mod stepper;
mod watch;

pub(crate) use cache::Cache;
pub(crate) use code::Code;
pub use events::Crossing;
pub use stepper::Stepper;
pub use watch::Watch;

/// How far apart two times near `a` and `b` can be and still be one time, but for rounding.
fn slack(a: f64, b: f64) -> f64 {
    4.0 * f64::EPSILON * a.abs().max(b.abs())
}
