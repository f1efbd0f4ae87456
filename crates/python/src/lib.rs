//! The native half of the Python package: JSON in, a library call, JSON out.

mod calls;
mod detach;
mod options;

use std::ffi::OsString;
use std::path::PathBuf;

use modeshift_core::Diagnostic;
use modeshift_core::options::PlanOptions;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use calls::Answer;
use options::Options;

pyo3::create_exception!(
    modeshift,
    ModeshiftError,
    PyValueError,
    "Bad input, with the command line's message."
);

/// Why a call gave no answer.
enum Failure {
    Input(Diagnostic),
    UnknownOption(String),
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Input(diagnostic)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Failure {
        Diagnostic::new(error.to_string()).into()
    }
}

/// Runs `command` with the JSON object `options`. Gives its data, its text and its warnings.
#[pyfunction]
fn call(py: Python<'_>, command: &str, options: &str) -> PyResult<(String, String, Vec<String>)> {
    let work = || calls::dispatch(command, Options::new(options)?);
    match detach::interruptibly(py, work)? {
        Ok(Answer { data, text, warnings }) => {
            Ok((data, text, warnings.iter().map(Diagnostic::to_string).collect()))
        }
        Err(Failure::Input(diagnostic)) => Err(ModeshiftError::new_err(diagnostic.to_string())),
        Err(Failure::UnknownOption(key)) => {
            Err(PyTypeError::new_err(format!("unexpected keyword argument '{key}'")))
        }
    }
}

/// Runs the command line, and gives its exit status.
#[pyfunction(name = "main")]
fn command_line(py: Python<'_>, arguments: Vec<OsString>, program: PathBuf) -> u8 {
    py.detach(|| modeshift::main(arguments, Some(program)))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("ModeshiftError", module.py().get_type::<ModeshiftError>())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("PLAN_KEYS", PlanOptions::keys())?;
    module.add_function(wrap_pyfunction!(command_line, module)?)?;
    module.add_function(wrap_pyfunction!(call, module)?)
}
