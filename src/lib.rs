//! Exponential Runge–Kutta methods.
