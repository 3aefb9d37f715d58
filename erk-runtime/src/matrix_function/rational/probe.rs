//! Finds how long a step the fitted approximations can take with this M.
//!
//! Far from zero they vanish, which is wrong for a wave, and no check at one step size can see it.
//! So the probe climbs from a time at which ‖tM‖ is small. On each rung it computes e^{tM}v twice
//! for a random v: with the poles of this rung at their largest node, and with those of the next at
//! their smallest. Waves, growth and transients all make the two differ on the way up.

use super::poles::{FINEST, GROWTH};
use super::resolvents::{Fractions, Resolvents, Shifts};
use crate::error::Error;
use crate::kernel::norm::euclidean;
use crate::matrix_function::vectors::random;
use crate::whole::Whole;

/// The relative error that rounding may cause in a fitted approximation.
pub(super) const ROUNDING: f64 = 2e-12;

/// The ladder for one direction of time. It is only ever extended, so an answer does not depend on
/// earlier questions.
#[derive(Clone)]
pub(super) struct Probe {
    /// The signed time up to which no probe is needed.
    sure: f64,
    /// The disagreement on each rung, or zero if rounding explains it. The entries of v have a mean
    /// square of 1, so it estimates the Frobenius norm of the error.
    errors: Vec<f64>,
    /// The first of the two results for the next rung.
    reference: Vec<f64>,
    /// The rungs that this solve has asked for.
    pub climbed: usize,
}

impl Probe {
    /// `rate` has the direction's sign. It bounds ‖M‖, or the growth if M is symmetric.
    pub fn new(rate: f64) -> Self {
        Self { sure: GROWTH / rate, errors: Vec::new(), reference: Vec::new(), climbed: 0 }
    }

    fn time(&self, rung: usize) -> f64 {
        4.0 * self.sure * FINEST.span.powi(rung as i32)
    }

    /// The |time| that the rungs so far vouch for, and whether another might add to it.
    pub fn trusted(&self, tolerance: f64) -> (f64, bool) {
        let holds = |&&error: &&f64| error <= tolerance / 8.0;
        let passed = self.errors[..self.climbed].iter().take_while(holds).count();
        let time = passed.checked_sub(1).map_or(self.sure, |rung| self.time(rung));
        (time.abs(), passed == self.climbed)
    }

    pub fn climb(&mut self, resolvents: &mut Resolvents) -> Result<(), Error> {
        let rung = self.climbed;
        if rung == self.errors.len() {
            let v = random::<f64>(&Whole::default(), resolvents.pattern.rows().len(), 2);
            let mut flow = |rung: usize, node: f64| {
                let fractions = Fractions {
                    shifts: Shifts { poles: &FINEST.poles, time: self.time(rung) },
                    weights: &FINEST.residues(node)[..1],
                    vectors: &[&v],
                    size: 1.0,
                    accuracy: ROUNDING / 4.0,
                };
                let mut out = vec![0.0; v.len()];
                if !resolvents.add(&fractions, &mut out)? {
                    out.fill(f64::NAN);
                }
                Ok::<_, Error>(out)
            };
            let first = if rung == 0 { Some(flow(0, 1.0)?) } else { None };
            let (mut gap, next) = (flow(rung + 1, FINEST.span.recip())?, flow(rung + 1, 1.0)?);
            let reference = std::mem::replace(&mut self.reference, next);
            let reference = first.unwrap_or(reference);
            gap.iter_mut().zip(&reference).for_each(|(gap, x)| *gap -= x);
            let error = euclidean(&gap);
            let explained = error <= ROUNDING * euclidean(&reference).max(1.0);
            self.errors.push(if explained { 0.0 } else { error * (v.len() as f64).sqrt() });
        }
        resolvents.expire();
        self.climbed += 1;
        Ok(())
    }
}
