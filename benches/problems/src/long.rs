//! A problem that runs on past its usual end.

use crate::{Entry, Jacobian, System};

pub struct Long<S> {
    pub name: &'static str,
    pub system: S,
    pub end: f64,
}

impl<S: System> System for Long<S> {
    fn name(&self) -> String {
        self.name.into()
    }

    fn initial(&self) -> Vec<f64> {
        self.system.initial()
    }

    fn end(&self) -> f64 {
        self.end
    }

    fn entries(&self) -> Vec<Entry> {
        self.system.entries()
    }

    fn add_product(&self, y: &[f64], out: &mut [f64]) {
        self.system.add_product(y, out);
    }

    #[inline]
    fn f(&self, y: &[f64], out: &mut [f64]) {
        self.system.f(y, out);
    }
}

impl<S: Jacobian> Jacobian for Long<S> {
    fn f_prime(&self, y: &[f64], visit: &mut dyn FnMut(Entry)) {
        self.system.f_prime(y, visit);
    }
}
