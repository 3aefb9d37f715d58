//! The public type.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use erk_runtime::AnyMethod;
use erk_runtime::generated::{Code, Ops, Scheme};
use erk_tableau::plan::program::{Program, Routine};
use erk_tableau::{Family, Proof};

use super::error::LoadError;
use super::interpreter;
use super::source::Proved;

/// A method that is read and proved at run time. It goes, by value or by reference, wherever one
/// from [`erk_method!`](crate::erk_method) does, and gives the same bits. Clones share one copy.
///
/// Each constructor takes the macro's options as pairs: `("family", "sverk")` overrides the file's
/// family, `("method", "RK45")` chooses one method of many, and any other `(name, value)` overrides
/// the file's `let name`.
///
/// ```
/// use erk::{Diagonal, LoadedMethod, Problem, Steps};
///
/// let options = [("family", "lawson"), ("a", "2/3")];
/// let method = LoadedMethod::from_file("tableaux/two_stage.tab", &options)?;
/// assert_eq!((method.name(), method.order()), ("two_stage", 2));
///
/// let mut logistic = Problem::new(Diagonal::new(vec![1.0]), |_t, y, out| out[0] = -y[0] * y[0]);
/// let solution = logistic.solve(&method, &[0.5], (0.0, 1.0), Steps::fixed(1e-3))?;
/// assert!((solution.final_state()[0] - 0.731_058_6_f64).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct LoadedMethod(Arc<Parts>);

struct Parts {
    name: String,
    order: usize,
    embedded_order: Option<usize>,
    scheme: Scheme,
    step: Routine,
    pair: Option<Routine>,
}

impl LoadedMethod {
    /// Reads and proves a `.tab` file. The method is named after the file's stem.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or the macro would refuse it or the options.
    pub fn from_file(path: impl AsRef<Path>, options: &[(&str, &str)]) -> Result<Self, LoadError> {
        Self::of(&Proved::from_file(path.as_ref(), options)?)
    }

    /// Proves the text of a `.tab` file. In errors, `name` stands in place of a path.
    ///
    /// # Errors
    ///
    /// If the macro would refuse the text or the options.
    pub fn from_text(name: &str, text: &str, options: &[(&str, &str)]) -> Result<Self, LoadError> {
        Self::of(&Proved::from_text(name, text, options)?)
    }

    /// One of [`methods`](crate::methods), named as `"cash_karp5"` or as `"CashKarp5"`.
    ///
    /// # Errors
    ///
    /// If no method has that name, or the macro would refuse the options.
    pub fn built_in(name: &str, options: &[(&str, &str)]) -> Result<Self, LoadError> {
        Self::of(&Proved::built_in(name, options)?)
    }

    fn of(proved: &Proved) -> Result<Self, LoadError> {
        Self::from_proof(&proved.name, &proved.proof, proved.family)
    }

    /// For the command and the Python module. It may change in any release.
    #[doc(hidden)]
    pub fn from_proof(name: &str, proof: &Proof, family: Family) -> Result<Self, LoadError> {
        let program = Program::lower(proof, family).map_err(LoadError)?;
        Ok(Self(Arc::new(Parts {
            name: name.to_owned(),
            order: proof.order(),
            embedded_order: proof.embedded_order(),
            scheme: interpreter::scheme(&program, family),
            step: program.step,
            pair: program.pair,
        })))
    }

    /// The file's stem, or the name that was given with its text.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The proved order.
    pub fn order(&self) -> usize {
        self.0.order
    }

    /// The proved order of the embedded row, if there is one.
    pub fn embedded_order(&self) -> Option<usize> {
        self.0.embedded_order
    }
}

impl fmt::Debug for LoadedMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parts { name, order, scheme, .. } = &*self.0;
        let mut fields = f.debug_struct("LoadedMethod");
        fields.field("name", name).field("family", &scheme.family).field("order", order);
        fields.finish_non_exhaustive()
    }
}

impl AnyMethod for LoadedMethod {
    type Code = Interpreted;

    fn code(self) -> Interpreted {
        Interpreted(self.0)
    }
}

impl AnyMethod for &LoadedMethod {
    type Code = Interpreted;

    fn code(self) -> Interpreted {
        self.clone().code()
    }
}

/// A loaded method as the drivers see it.
pub struct Interpreted(Arc<Parts>);

impl Code for Interpreted {
    fn order(&self) -> usize {
        self.0.order
    }

    fn scheme(&self) -> &Scheme {
        &self.0.scheme
    }

    fn step<S: Ops>(
        &self,
        s: &mut S,
        pool: &mut [S::Vector],
        y0: &S::Vector,
        f0: &S::Vector,
        y1: &mut S::Vector,
    ) {
        interpreter::run(&self.0.step, s, [y0, f0], [Some(y1), None, None], pool);
    }

    fn step_with_error<S: Ops>(
        &self,
        s: &mut S,
        pool: &mut [S::Vector],
        y0: &S::Vector,
        f0: &S::Vector,
        out: [&mut S::Vector; 3],
    ) {
        if let Some(pair) = &self.0.pair {
            interpreter::run(pair, s, [y0, f0], out.map(Some), pool);
        }
    }
}
