//! The library's lock between writers, for the folder that a cluster fills.

use std::path::PathBuf;

use pyo3::prelude::*;
use sidx::WriteLock;

use crate::messages;

/// A lock that has been taken.
#[pyclass(module = "sidx._native")]
pub(crate) struct Lock(Option<WriteLock>);

#[pymethods]
impl Lock {
    fn close(&mut self) {
        self.0 = None;
    }
}

/// Locks the file `path`, which it may have to make. `None` if another writer has locked it.
#[pyfunction]
pub(crate) fn try_lock(py: Python<'_>, path: PathBuf) -> PyResult<Option<Lock>> {
    let lock = py.detach(|| messages::attempt(|| WriteLock::try_new(path)))?;
    Ok(lock.map(|lock| Lock(Some(lock))))
}
