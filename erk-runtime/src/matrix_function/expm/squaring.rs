//! The exponentials of small matrices that change all the time, in work space that is kept.

use super::chain::Orders;
use super::value::Value;
use crate::kernel::{Factor, Shape, Square};
use crate::matrix_function::phi::INVERSE_FACTORIALS;

/// The ‖X‖ that a series starts from.
const RADIUS: f64 = 0.25;
/// The degree at which the series of e^X − I is then exact in double precision.
const DEGREE: usize = 13;

/// Scaling and squaring with no plan, and so with no allocation.
pub(crate) struct Squaring {
    x: Square,
    left: Factor,
    value: Value,
    next: Value,
}

impl Squaring {
    /// Room for matrices of up to this `shape`.
    pub fn new(shape: Shape) -> Self {
        let value = || Value { phi: vec![Square::zeros(shape)], ones: vec![true; shape.n] };
        Self { x: Square::zeros(shape), left: Factor::new(shape), value: value(), next: value() }
    }

    /// e^A, unless it overflows. `fill` writes A into a zero matrix of this `shape`.
    pub fn exponential(&mut self, shape: Shape, fill: &dyn Fn(&mut Square)) -> Option<&Square> {
        let Self { x, left, value, next } = self;
        x.reset(shape);
        left.reset(shape);
        for Value { phi, ones } in [&mut *value, &mut *next] {
            phi[0].reset(shape);
            ones.clear();
            ones.resize(shape.n, true);
        }
        fill(x);
        let squarings = (x.norm() / RADIUS).log2().ceil().max(0.0);
        let scale = Some((-squarings).exp2()).filter(|scale| scale.is_normal())?;
        x.scale(|_, _| scale);

        // e^X − I = X/1! + X·(X/2! + X·(…))
        left.load(x, &[]);
        for inverse in INVERSE_FACTORIALS[1..=DEGREE].iter().rev() {
            let first = std::slice::from_ref(&*x);
            left.multiply(&mut next.phi[0], (1.0, &value.phi[0]), &[*inverse], first);
            std::mem::swap(value, next);
        }
        for _ in 0..squarings as usize {
            next.add(Orders::EXPONENTIAL, [(1.0, value); 2], left);
            std::mem::swap(value, next);
            if value.has_overflowed() {
                return None;
            }
            value.settle();
        }
        for (entry, &one) in value.phi[0].diagonal_mut().zip(&value.ones) {
            *entry += f64::from(one);
        }
        Some(&value.phi[0])
    }
}
