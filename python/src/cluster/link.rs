//! The way from the command's code to the workers of a `sidx.cluster.folder.Folder`.

use std::ffi::OsString;
use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidx::Index;

use crate::cli::cluster::{Cluster, Task};

/// All that a [`Cluster`] needs for one request. Any thread can use it.
pub(super) struct Link {
    pub(super) folder: Py<PyAny>,
    pub(super) index: Arc<Index>,
    pub(super) firsts: Vec<u64>,
    pub(super) workers: usize,
    pub(super) words: Vec<OsString>,
    pub(super) is_command: bool,
    pub(super) batch_len: usize,
}

impl Link {
    /// Runs `work`, which takes the interpreter lock only to send and to wait.
    pub(super) fn with<T>(&self, work: impl FnOnce(&Cluster) -> T) -> T {
        let task = |wait: Py<PyAny>| -> Task {
            Box::new(|| Ok(Python::attach(|py| wait.into_bound(py).call0()?.extract())?))
        };
        let send = &|parts: Range<usize>, message: &[u8]| {
            let waits: Vec<Py<PyAny>> = Python::attach(|py| {
                let question = (&self.words, self.is_command, PyBytes::new(py, message));
                let arguments = (parts.start, parts.end, question);
                self.folder.bind(py).call_method1("start", arguments)?.extract()
            })?;
            Ok(waits.into_iter().map(task).collect())
        };
        let Self { ref index, ref firsts, workers, batch_len, .. } = *self;
        work(&Cluster { send, index, firsts, workers, batch_len })
    }
}
