//! The transforms between coefficients and values. They know nothing of symbols or terms.

mod batch;
mod butterfly;
mod halving;
mod line;
mod pack;
mod plan;
mod rows;
mod slabs;
mod split;
mod strip;
mod transposer;
mod trip;
mod volume;
mod wall;

pub(super) use plan::Fft;
pub(super) use trip::{Finish, Lines, MOST_SHARING, Outward, Return, Slot};
