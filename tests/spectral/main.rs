//! PDEs on grids against closed forms and independent solutions.

#![cfg(feature = "spectral")]

mod periodic;
mod reference;
mod systems;
mod walls;
