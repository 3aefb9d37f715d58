//! Solving: problems, step control, output and events. It knows neither what M is nor where the
//! state lives, and all but [`Problem`] and its thin fronts is compiled once for each scalar type.

mod adaptive;
mod advice;
mod cache;
mod check;
mod controller;
mod dense;
mod driver;
mod estimate;
mod events;
mod first_step;
mod fixed;
mod flight;
mod flutter;
mod gauge;
mod hidden;
mod interpolant;
mod panel;
mod problem;
mod rounding;
mod sizes;
mod state;
mod stepper;
mod trust;
mod watch;
mod wishes;
mod zeros;

pub use interpolant::Interpolant;
pub use problem::Problem;
pub use stepper::Stepper;
pub use watch::Watch;
pub use zeros::Crossing;
