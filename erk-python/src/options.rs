//! The choices for one solve, as the Python part passes them.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use erk::{Crossing, Watch};
use pyo3::prelude::*;

use crate::arrays::{self, Scalar};
use crate::guard;

const REPORT_INTERVAL: Duration = Duration::from_millis(100);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Steps {
    h: Option<f64>,
    rtol: f64,
    atol: f64,
    first_step: Option<f64>,
    min_step: f64,
    max_step: f64,
    max_steps: Option<usize>,
}

impl From<Steps> for erk::Steps {
    fn from(given: Steps) -> Self {
        let steps = given.h.map_or(Self::adaptive(given.rtol, given.atol), Self::fixed);
        let steps = steps.min_step(given.min_step).max_step(given.max_step);
        let steps = given.first_step.map_or(steps, |h| steps.first_step(h));
        given.max_steps.map_or(steps, |limit| steps.limit(limit))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Wishes {
    /// `None` asks for every step.
    times: Option<Vec<f64>>,
    pub dense: bool,
    /// Each function, its direction, and the number of the zero that ends the solve, or 0.
    events: Vec<(Py<PyAny>, f64, usize)>,
    /// Is told the time reached.
    report: Option<Py<PyAny>>,
}

impl Wishes {
    pub fn add_to<'a, T: Scalar>(
        &'a self,
        watch: Watch<'a, T>,
        shape: &'a [usize],
    ) -> Watch<'a, T> {
        let mut watch = match &self.times {
            Some(times) => watch.output_at(times),
            None => watch.output_every_step(),
        };
        if self.dense {
            watch = watch.dense_output();
        }
        for (g, direction, terminal) in &self.events {
            // The library ends the solve at a NaN.
            let g = move |t: f64, y: &[T]| {
                let value =
                    |py: Python<'_>| g.call1(py, (t, arrays::shaped(py, y, shape)?))?.extract(py);
                guard::attempt(value).unwrap_or(f64::NAN)
            };
            let crossing = match direction {
                ..0.0 => Crossing::Falling,
                0.0 => Crossing::Any,
                _ => Crossing::Rising,
            };
            watch = match *terminal {
                0 => watch.record_zeros(crossing, g),
                1 => watch.stop_at_zero(crossing, g),
                mut left => watch.reset_at_zero(crossing, g, move |_, _| {
                    left -= 1;
                    if left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                }),
            };
        }
        if let Some(report) = &self.report {
            let mut last = Instant::now();
            watch = watch.observe(move |t, _| {
                if last.elapsed() >= REPORT_INTERVAL {
                    guard::attempt(|py| report.call1(py, (t,)));
                    last = Instant::now();
                }
                ControlFlow::Continue(())
            });
        }
        watch
    }

    /// Reports the time at which the solve ended.
    pub fn finish(&self, py: Python<'_>, t: f64) -> PyResult<()> {
        self.report.iter().try_for_each(|report| report.call1(py, (t,)).map(drop))
    }
}
