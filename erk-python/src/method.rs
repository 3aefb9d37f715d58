//! A proved method, and what can be said of it.

use std::path::PathBuf;

use erk::__private::{BUILT_IN, Proved};
use erk::{LoadError, LoadedMethod};
use erk_tableau::{FIGURES, Figure, Goal, Notation, Plan};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

type Options = Vec<(String, String)>;

#[pyclass(frozen, module = "erk._native")]
pub struct Method {
    proved: Proved,
    pub loaded: LoadedMethod,
}

#[pyfunction]
pub fn built_in_names() -> Vec<&'static str> {
    BUILT_IN.iter().map(|(stem, _)| *stem).collect()
}

#[pyfunction]
pub fn is_built_in(name: &str) -> bool {
    Proved::find(name).is_some()
}

#[pymethods]
impl Method {
    #[staticmethod]
    fn from_file(py: Python<'_>, path: PathBuf, options: Options) -> PyResult<Self> {
        Self::new(py, &options, |options| Proved::from_file(&path, options))
    }

    #[staticmethod]
    fn from_text(py: Python<'_>, name: &str, text: &str, options: Options) -> PyResult<Self> {
        Self::new(py, &options, |options| Proved::from_text(name, text, options))
    }

    #[staticmethod]
    fn built_in(py: Python<'_>, name: &str, options: Options) -> PyResult<Self> {
        Self::new(py, &options, |options| Proved::built_in(name, options))
    }

    #[getter]
    fn name(&self) -> &str {
        &self.proved.name
    }

    #[getter]
    fn text(&self) -> &str {
        &self.proved.text
    }

    fn figures<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let Proved { proof, family, .. } = &self.proved;
        let figures = PyDict::new(py);
        for (key, measure) in FIGURES {
            figures.set_item(key, object(py, py.detach(|| measure(proof, *family)))?)?;
        }
        Ok(figures)
    }

    /// The family and the proved order, in words.
    fn summary(&self) -> String {
        format!("{}, order {}", self.proved.family.title(), self.proved.proof.order())
    }

    fn grid(&self) -> String {
        erk_tableau::grid(self.proved.proof.tableau(), &self.proved.text)
    }

    fn formulas(&self, latex: bool) -> Vec<String> {
        self.plan().formulas(if latex { Notation::Latex } else { Notation::Text })
    }

    fn cost(&self) -> String {
        self.plan().cost().to_string()
    }
}

impl Method {
    fn new(
        py: Python<'_>,
        options: &Options,
        prove: impl FnOnce(&[(&str, &str)]) -> Result<Proved, LoadError> + Send,
    ) -> PyResult<Self> {
        let options: Vec<_> = options.iter().map(|(name, value)| (&**name, &**value)).collect();
        let method = py.detach(|| {
            let proved = prove(&options)?;
            let loaded = LoadedMethod::from_proof(&proved.name, &proved.proof, proved.family)?;
            Ok(Self { proved, loaded })
        });
        method.map_err(|error: LoadError| PyValueError::new_err(error.to_string()))
    }

    fn plan(&self) -> Plan {
        Plan::lower(&self.proved.proof, self.proved.family, Goal::Step)
    }
}

fn object(py: Python<'_>, figure: Figure) -> PyResult<Py<PyAny>> {
    match figure {
        Figure::None => Ok(py.None()),
        Figure::Flag(flag) => flag.into_py_any(py),
        Figure::Count(count) => count.into_py_any(py),
        Figure::Real(real) => real.into_py_any(py),
        Figure::Text(text) => text.into_py_any(py),
        Figure::List(list) => {
            let list: PyResult<Vec<_>> = list.into_iter().map(|item| object(py, item)).collect();
            list?.into_py_any(py)
        }
    }
}
