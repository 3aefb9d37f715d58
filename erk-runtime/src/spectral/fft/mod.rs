//! The transforms between coefficients and values. They know nothing of symbols or terms.

mod halving;
mod line;
mod pack;
mod plan;
mod transposer;
mod trip;
mod volume;
mod wall;

pub(super) use plan::Fft;
pub(super) use trip::{Finish, Lines, Outward, Return, Slot};
