//! An open index, and the names of its documents.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sidx::{Alphabet, Index};

use crate::jobs::Runner;
use crate::keywords::Keywords;
use crate::{messages, symbols};

/// To see whether other code has replaced the handler of SIGBUS takes half as long as a small
/// count. So quick queries look only this often. That fails only if both the handler is replaced
/// and the file is cut within this time of a look.
const NANOSECONDS_BETWEEN_LOOKS: u64 = 20_000;

/// What `sidx.Index` holds.
#[pyclass(frozen, module = "sidx._native")]
pub(crate) struct Handle {
    /// Interrupted work may outlive the handle, and keeps the index open until it ends.
    pub(crate) index: Arc<Index>,
    runner: Runner,
    opened: Instant,
    /// When a quick query next looks at the signal handler, in nanoseconds since `opened`.
    next_look: AtomicU64,
}

#[pymethods]
impl Handle {
    #[new]
    fn new(py: Python<'_>, paths: Vec<PathBuf>, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (runner, memory) =
            Keywords::parse(options, |it| Ok((Runner::new(it)?, it.size("memory")?)))?;
        sidx::catch_failed_reads();
        let open = || {
            let index = memory.into_iter().try_fold(Index::open_all(&paths)?, Index::memory)?;
            Ok((index.notes(), index))
        };
        let (notes, index) = py.detach(|| messages::attempt(open))?;
        runner.warn(py, notes)?;
        Ok(Self::of(index, runner))
    }

    #[getter(alphabet)]
    fn alphabet_name(&self) -> &'static str {
        self.alphabet().name()
    }

    #[getter]
    fn files(&self) -> Vec<&OsStr> {
        self.index.files().map(Path::as_os_str).collect()
    }

    #[getter]
    fn documents(&self) -> u64 {
        self.index.document_count()
    }
}

impl Handle {
    pub(crate) fn of(index: Index, runner: Runner) -> Self {
        Self { index: Arc::new(index), runner, opened: Instant::now(), next_look: 0.into() }
    }

    pub(crate) fn alphabet(&self) -> Alphabet {
        self.index.alphabet()
    }

    /// Runs a query that may take long.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        query: impl FnOnce(&Index) -> sidx::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let index = Arc::clone(&self.index);
        self.runner.run(py, move || query(&index))
    }

    /// Runs a query that takes microseconds and starts no thread, on this one.
    pub(crate) fn run_here<T>(&self, query: impl FnOnce(&Index) -> sidx::Result<T>) -> PyResult<T> {
        let now = self.opened.elapsed().as_nanos() as u64;
        if now >= self.next_look.load(Relaxed) {
            sidx::catch_failed_reads();
            self.next_look.store(now + NANOSECONDS_BETWEEN_LOOKS, Relaxed);
        }
        messages::attempt(|| query(&self.index))
    }

    pub(crate) fn names<'py>(&self, py: Python<'py>) -> Names<'_, 'py> {
        Names { py, handle: self, known: HashMap::new(), asked: 0 }
    }
}

/// Gives results the names of their documents, as one string for each document.
pub(crate) struct Names<'a, 'py> {
    py: Python<'py>,
    handle: &'a Handle,
    known: HashMap<u64, Bound<'py, PyAny>>,
    asked: usize,
}

impl<'py> Names<'_, 'py> {
    /// It is called for each of what may be millions of results, so it also looks for Ctrl-C.
    pub(crate) fn of(&mut self, document: u64) -> PyResult<Bound<'py, PyAny>> {
        self.asked += 1;
        if self.asked.is_multiple_of(symbols::ITEMS_BETWEEN_LOOKS) {
            self.py.check_signals()?;
        }
        if let Some(name) = self.known.get(&document) {
            return Ok(name.clone());
        }
        let bytes = self.handle.run_here(|index| index.name_of(document))?;
        let name = symbols::AsString(bytes).into_pyobject(self.py)?;
        self.known.insert(document, name.clone());
        Ok(name)
    }
}
