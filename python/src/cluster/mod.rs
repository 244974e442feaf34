//! All of `sidx-cluster` and `sidx.cluster` but Dask: the command's parser, readers and printers.

mod line;
mod link;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use clap::CommandFactory;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use sidx::{Format, Index};

use crate::cli::cluster::{Cluster, Join};
use crate::cli::common::Common;
use crate::cli::print::{self, Mode, Output};
use crate::cli::read::batch::{Batch, Strings};
use crate::cli::verbs::dedup::dedup;
use crate::handle::Handle;
use crate::jobs::Runner;
use crate::messages::{self, InputError};
use crate::{cli, corpus, longest, search, symbols};
use line::{Given, Line, Verb};
use link::Link;

/// A command line of the cluster. The package's functions make one of their arguments.
#[pyclass(frozen, module = "sidx._native")]
pub(crate) struct Request {
    words: Vec<OsString>,
    /// Whether errors name flags, and not keywords.
    is_command: bool,
    #[pyo3(get)]
    given: Given,
    line: Arc<Line>,
}

#[pymethods]
impl Request {
    #[new]
    fn new(words: Vec<OsString>, is_command: bool) -> PyResult<Self> {
        let (line, given) = Line::of(&words).map_err(|it| InputError::new_err(it.to_string()))?;
        Ok(Self { words, is_command, given, line: Arc::new(line) })
    }

    /// The request of the words that a user has typed.
    #[staticmethod]
    fn of_command(words: Vec<OsString>) -> PyResult<Self> {
        Self::new(cli::respelled(&Line::command(), words), true)
    }

    /// `--scheduler`, `--workers` and `--retries`.
    #[getter]
    fn dask(&self) -> (Option<&str>, usize, u32) {
        (self.line.scheduler.as_deref(), self.line.workers.get(), self.line.retries)
    }

    /// `--memory` and `--threads`, as keywords.
    #[getter]
    fn limits(&self) -> BTreeMap<&str, Option<u64>> {
        let Common { memory, threads, .. } = self.line.common;
        [("memory", memory), ("threads", threads.map(|it| it.get().into()))].into()
    }

    /// `--part-size`, if it is a build.
    #[getter]
    fn part_size(&self) -> Option<u64> {
        self.line.build().ok().map(|build| build.part_size)
    }

    /// The files and folders that a query names as its index.
    #[getter]
    fn indexes(&self) -> Vec<&PathBuf> {
        self.line.query().map(|(index, _)| index.paths()).unwrap_or_default()
    }

    /// The files that a build reads, in order, and the notes on those that it leaves out.
    fn files(&self, py: Python<'_>) -> PyResult<(Vec<OsString>, Vec<String>)> {
        let line = Arc::clone(&self.line);
        let find = move |out: &mut Output| {
            Ok(line.build()?.inputs.inputs(out)?.files(&mut |note| out.note(note))?)
        };
        let found = Runner::default().run(py, || Ok(Output::capture(Mode::default(), find)))?;
        let (files, printed) = self.settle(found)?;
        Ok((files.into_iter().map(PathBuf::into_os_string).collect(), printed.messages))
    }

    /// Prints what `--json` says of a finished build.
    fn report(&self, seconds: f64) -> PyResult<bool> {
        let print = |out: &mut Output| {
            let index = Index::open(&self.line.build()?.output)?;
            let (info, path) = (index.info(), index.path().as_os_str().as_encoded_bytes());
            let object = out.unmute().object().bytes("index", path);
            let object =
                object.number("documents", info.documents).number("shards", info.shards as u64);
            let object = object.number("text_bytes", info.text_bytes);
            let object = object.number("file_bytes", info.file_bytes);
            object.number("parts", index.files().count() as u64).value("seconds", seconds).end()?;
            Ok(true)
        };
        self.settle(Output::print(&self.line.common, print))
    }

    /// The index of the command's query. It prints the notes on it.
    fn open(&self, py: Python<'_>) -> PyResult<Handle> {
        sidx::catch_failed_reads();
        let open = || self.line.query()?.0.open(&Output::new(&self.line.common));
        Ok(Handle::of(self.settle(py.detach(open))?, Runner::default()))
    }

    /// What a worker's open `part` has to say to one of the query's messages.
    fn reply(&self, py: Python<'_>, part: &Handle, message: &[u8]) -> PyResult<Vec<u8>> {
        let (line, message) = (Arc::clone(&self.line), message.to_vec());
        let reply = move |part: &Index| Ok(line.query().and_then(|it| it.1.reply(part, &message)));
        self.settle(part.run(py, reply)?)
    }

    /// Prints the answers to a query, and returns whether something was found.
    fn run(&self, folder: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.on_cluster(folder, |cluster| {
            let run = |out: &mut _| self.line.query()?.1.run(cluster.index, Some(cluster), out);
            Output::print(&self.line.common, run)
        })
    }

    /// What `sidx.Index.dedup` gives for these keywords.
    fn dedup<'py>(
        &self,
        folder: &Bound<'py, PyAny>,
        options: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyList>> {
        let (py, handle) = (folder.py(), &*folder.getattr("handle")?.extract::<PyRef<Handle>>()?);
        let (link, options) = (self.link(folder)?, corpus::dedup_options(options)?);
        // Much of the work is this process's own, so it runs where Ctrl-C can stop it.
        let found = handle.run(py, move |index| {
            Ok(link.with(|cluster| {
                corpus::stretches(|sink| dedup(index, Some(cluster), &options, sink))
            }))
        })?;
        corpus::stretch_rows(py, handle, self.settle(found)?)
    }

    /// The answer to each of `texts`, as the function for this verb gives it on one machine.
    fn answers<'py>(
        &self,
        folder: &Bound<'py, PyAny>,
        texts: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, handle) = (folder.py(), &*folder.getattr("handle")?.extract::<PyRef<Handle>>()?);
        let texts = &symbols::texts(texts, handle.alphabet())?;
        match &self.line.verb {
            Verb::Count(it) => self.ask(folder, &it.verb.query, texts)?.into_bound_py_any(py),
            Verb::Locate(it) => {
                let found = self.ask(folder, &it.verb, texts)?.into_iter();
                let found =
                    found.map(|it| it.hits.into_iter().map(|(hit, _context)| hit).collect());
                search::hit_rows(py, handle, found.collect())?.into_bound_py_any(py)
            }
            Verb::Next(it) => {
                let found = self.ask(folder, &it.verb, texts)?;
                let rows = found.iter().map(|it| search::symbol_rows(py, handle, it));
                rows.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
            }
            Verb::Match(it) => {
                let found = self.ask(folder, &it.verb, texts)?;
                longest::match_rows(py, handle, found)?.into_bound_py_any(py)
            }
            Verb::Score(it) => {
                longest::score_columns(self.ask(folder, &it.verb, texts)?).into_bound_py_any(py)
            }
            Verb::Overlap(it) => {
                let found =
                    self.on_cluster(folder, |cluster| it.verb.of_texts(cluster, &texts.slices()))?;
                corpus::overlap_rows(py, handle, found)?.into_bound_py_any(py)
            }
            _ => Err(InputError::new_err("only the command has this verb")),
        }
    }
}

impl Request {
    /// Runs `work` without the interpreter lock, on the workers of a `sidx.cluster.folder.Folder`.
    fn on_cluster<T: Send>(
        &self,
        folder: &Bound<'_, PyAny>,
        work: impl FnOnce(&Cluster) -> Result<T> + Send,
    ) -> PyResult<T> {
        let link = self.link(folder)?;
        self.settle(folder.py().detach(|| link.with(work)))
    }

    fn link(&self, folder: &Bound<'_, PyAny>) -> PyResult<Link> {
        Ok(Link {
            index: Arc::clone(&folder.getattr("handle")?.cast::<Handle>()?.get().index),
            firsts: folder.getattr("firsts")?.extract()?,
            workers: folder.getattr("workers")?.getattr("running")?.len()?,
            folder: folder.clone().unbind(),
            words: self.words.clone(),
            is_command: self.is_command,
            batch_len: self.line.batch.get(),
        })
    }

    fn ask<J: Join<Answer: Send> + Sync>(
        &self,
        folder: &Bound<'_, PyAny>,
        query: &J,
        texts: &Strings,
    ) -> PyResult<Vec<J::Answer>> {
        self.on_cluster(folder, |cluster| {
            let start = |texts: &[&[u8]]| {
                let mut batch = Batch::of(texts);
                // Against DNA or RNA, texts that come from no file are sequences.
                batch.format = Format::Fasta;
                cluster.start(query, batch)
            };
            let started: Result<Vec<_>> =
                texts.slices().chunks(cluster.batch_len).map(start).collect();
            let mut all = Vec::new();
            for wait in started? {
                all.append(&mut wait()?.1);
            }
            Ok(all)
        })
    }

    /// The value of `outcome`, or the exception that stands for its failure.
    fn settle<T>(&self, outcome: Result<T>) -> PyResult<T> {
        outcome.map_err(|error| {
            let line = cli::failure_line(&error, &Line::command(), &self.words);
            match error.downcast::<PyErr>().map_err(anyhow::Error::downcast::<sidx::Error>) {
                Ok(exception) => exception,
                Err(Ok(error)) if !self.is_command => messages::exception(error),
                Err(_) => InputError::new_err(line),
            }
        })
    }
}

/// The parts that workers answer from: the path of each, and the number that its first document has
/// in the whole.
#[pyfunction]
pub(crate) fn parts(py: Python<'_>, whole: &Handle) -> PyResult<Vec<(PathBuf, u64)>> {
    let parts = whole.run(py, |index| {
        let (mut parts, mut documents) = (Vec::new(), 0);
        for path in index.files() {
            let part = Index::open(path)?;
            // Alone, such a part would answer another question. So the whole is one part.
            if part.document_count() > 0 && !part.reads_queries_like(index) {
                return Ok(index.path().is_dir().then(|| vec![(index.path().to_owned(), 0)]));
            }
            parts.push((path.to_owned(), documents));
            documents += part.document_count();
        }
        Ok(Some(parts))
    })?;
    let problem = "the indexes hold different kinds of sequences or text; query them with sidx";
    parts.ok_or_else(|| InputError::new_err(problem))
}

/// Writes one line to standard error, as the command does.
#[pyfunction]
pub(crate) fn say(line: OsString) {
    print::say(&line.to_string_lossy());
}
