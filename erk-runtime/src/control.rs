//! How a solve chooses its steps.

use crate::error::{Error, ErrorKind};
use crate::matrix_function::{FACTOR_MEMORY, MatrixFunctions};

/// How to choose the steps: a fixed size, or a tolerance. Sizes are positive, whichever way the
/// span runs. A value that makes no sense is an error when the solve starts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Steps {
    pub(crate) rule: Rule,
    pub(crate) first: Option<f64>,
    pub(crate) min: f64,
    pub(crate) max: f64,
    pub(crate) limit: usize,
    pub(crate) matrix_functions: MatrixFunctions,
    pub(crate) action_tolerance: Option<f64>,
    pub(crate) factor_memory: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    Fixed(f64),
    Adaptive { rtol: f64, atol: f64 },
}

impl Steps {
    fn new(rule: Rule, limit: usize) -> Self {
        Self {
            rule,
            first: None,
            min: 0.0,
            max: f64::INFINITY,
            limit,
            matrix_functions: MatrixFunctions::Auto,
            action_tolerance: None,
            factor_memory: FACTOR_MEMORY,
        }
    }

    /// Steps of size `h`, the last one shortened to land on the end of the span.
    pub fn fixed(h: f64) -> Self {
        Self::new(Rule::Fixed(h), u32::MAX as usize)
    }

    /// Steps that keep the estimated local error of each component below `atol + rtol·|y_i|`.
    /// [`Problem::with_scales`](crate::Problem::with_scales) gives each component its own `atol`.
    pub fn adaptive(rtol: f64, atol: f64) -> Self {
        Self::new(Rule::Adaptive { rtol, atol }, 10_000_000)
    }

    /// The size of the first adaptive step to try, in place of an estimate.
    pub fn first_step(self, h: f64) -> Self {
        Self { first: Some(h), ..self }
    }

    /// The least adaptive step; it is an error to need a smaller one. A step that lands on an
    /// output time or the end may be shorter.
    pub fn min_step(self, h: f64) -> Self {
        Self { min: h, ..self }
    }

    /// The largest adaptive step.
    pub fn max_step(self, h: f64) -> Self {
        Self { max: h, ..self }
    }

    /// The most steps to take, rejected ones included. The default is 10⁷ for adaptive steps and
    /// 2³² − 1 for fixed ones.
    pub fn limit(self, steps: usize) -> Self {
        Self { limit: steps, ..self }
    }

    /// How to apply the functions of a dense or sparse M.
    pub fn matrix_functions(self, how: MatrixFunctions) -> Self {
        Self { matrix_functions: how, ..self }
    }

    /// The error allowed in the action of a matrix function, relative to the state. The default
    /// is near rounding for fixed steps, and a hundredth of the tolerance for adaptive ones.
    pub fn action_tolerance(self, tolerance: f64) -> Self {
        Self { action_tolerance: Some(tolerance), ..self }
    }

    /// The most bytes that the factors of a sparse M may take, in each clone of a problem. The
    /// default is 2 GiB. Where they do not fit, erk uses products by M.
    pub fn factor_memory(self, bytes: usize) -> Self {
        Self { factor_memory: bytes, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let require = |holds: bool, name: &str, value: f64, what: &str| match holds {
            true => Ok(()),
            false => Err(invalid(format!("{name} is {value:?}, but it must be {what}"))),
        };
        let positive =
            |name: &str, x: f64| require(x > 0.0 && x.is_finite(), name, x, "positive and finite");
        let size = |name: &str, x: f64| {
            require(x >= 0.0 && x.is_finite(), name, x, "finite and not negative")
        };
        match self.rule {
            Rule::Fixed(h) => {
                require(h >= 0.0 || h.is_nan(), "the step size h", h, DIRECTION)?;
                positive("the step size h", h)?;
                if self.first.is_some() || self.min != 0.0 || self.max != f64::INFINITY {
                    return Err(invalid(NOT_FOR_FIXED.to_owned()));
                }
            }
            Rule::Adaptive { rtol, atol } => {
                size("rtol", rtol)?;
                size("atol", atol)?;
                require(rtol > 0.0 || atol > 0.0, "atol", atol, "positive when rtol is 0")?;
                size("min_step", self.min)?;
                require(self.max > 0.0, "max_step", self.max, "positive")?;
                require(self.max >= self.min, "max_step", self.max, "at least min_step")?;
                self.first.map_or(Ok(()), |h| positive("first_step", h))?;
            }
        }
        self.action_tolerance.map_or(Ok(()), |x| {
            require(x > 0.0 && x < 1.0, "action_tolerance", x, "between 0 and 1")
        })
    }
}

const DIRECTION: &str = "positive: the span gives the direction";
const NOT_FOR_FIXED: &str =
    "first_step, min_step and max_step go with adaptive steps, but these steps are fixed";

pub(crate) fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidSteps, message)
}
