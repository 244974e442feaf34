//! An index as the parts that workers answer from.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidx::Index;

use crate::cli::cluster::{Cluster, Task};
use crate::{messages, symbols};

/// The whole index, open in the client.
#[pyclass(frozen, module = "sidx._native")]
pub(crate) struct Parts {
    pub(super) index: Index,
    #[pyo3(get)]
    paths: Vec<PathBuf>,
    /// The number that each part's first document has in the whole.
    firsts: Vec<u64>,
}

#[pymethods]
impl Parts {
    #[getter]
    fn documents(&self) -> u64 {
        self.index.document_count()
    }

    #[getter]
    fn has_ids(&self) -> bool {
        symbols::has_ids(self.index.alphabet())
    }

    fn name<'py>(&self, py: Python<'py>, document: u64) -> PyResult<Bound<'py, PyAny>> {
        let name = messages::settle(py, messages::attempt(|| self.index.name_of(document)))?;
        symbols::string(py, &name)
    }
}

impl Parts {
    pub(super) fn new(index: Index) -> Result<Self> {
        let (mut paths, mut firsts, mut documents) = (Vec::new(), Vec::new(), 0);
        for path in index.files() {
            let part = Index::open(path)?;
            // Alone, such a part would put patterns in upper case. So the whole is one part.
            if part.is_bases() && !index.is_bases() {
                let problem = "only some of the indexes hold sequences; query them with sidx";
                ensure!(index.path().is_dir(), problem);
                (paths, firsts) = (vec![index.path().to_owned()], vec![0]);
                break;
            }
            paths.push(path.to_owned());
            firsts.push(documents);
            documents += part.document_count();
        }
        Ok(Self { index, paths, firsts })
    }

    /// Runs `work` without the interpreter lock, on the workers of a `sidx.cluster.folder.Asker`.
    pub(super) fn with_cluster<T: Send>(
        &self,
        asker: &Bound<'_, PyAny>,
        batch_len: usize,
        work: impl FnOnce(&Cluster) -> Result<T> + Send,
    ) -> Result<T> {
        let (py, workers) = (asker.py(), asker.getattr("workers")?.extract()?);
        let asker = asker.as_unbound();
        py.detach(|| {
            let send = &|parts: Range<usize>, request: &[u8]| {
                let waits: Vec<Py<PyAny>> = Python::attach(|py| {
                    let arguments = (parts.start, parts.end, PyBytes::new(py, request));
                    asker.bind(py).call_method1("start", arguments)?.extract()
                })?;
                Ok(waits.into_iter().map(task).collect())
            };
            work(&Cluster { send, index: &self.index, firsts: &self.firsts, workers, batch_len })
        })
    }
}

fn task(wait: Py<PyAny>) -> Task {
    Box::new(|| Ok(Python::attach(|py| wait.into_bound(py).call0()?.extract())?))
}
