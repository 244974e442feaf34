//! The fields that documents have beside their text.

use pyo3::prelude::*;
use pyo3::types::PyList;
use sidx::Field;

use crate::handle::Handle;
use crate::symbols;

/// Fails if no document has one of the fields.
#[pyfunction]
pub(crate) fn check_fields(py: Python<'_>, handle: &Handle, names: Vec<String>) -> PyResult<()> {
    handle.run(py, move |index| names.iter().try_for_each(|name| index.check_field(name)))
}

/// The fields `names` of a document, or all. Each is its key, its value, and whether that is JSON.
#[pyfunction]
pub(crate) fn fields<'py>(
    py: Python<'py>,
    handle: &Handle,
    document: u64,
    names: Option<Vec<String>>,
) -> PyResult<Bound<'py, PyList>> {
    let fields = handle.run(py, move |index| {
        let Some(document) = index.document(document) else { return Ok(Vec::new()) };
        let Some(names) = names else { return document.fields() };
        let null = || Field::Json("null".into());
        let with_value =
            |name: String| document.field(&name).map(|it| (name, it.unwrap_or_else(null)));
        names.into_iter().map(with_value).collect()
    })?;
    let rows = PyList::empty(py);
    for (key, field) in fields {
        rows.append((
            key,
            symbols::string(py, field.as_bytes())?,
            matches!(field, Field::Json(_)),
        ))?;
    }
    Ok(rows)
}
