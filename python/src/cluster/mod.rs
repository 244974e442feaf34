//! All of `sidx-cluster` and `sidx.cluster` but Dask: the command's parser, readers and printers.

mod line;
mod parts;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use clap::CommandFactory;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sidx::{Format, Index};

use crate::cli;
use crate::cli::cluster::{Cluster, Join};
use crate::cli::print::{Mode, Output, Standard, Writer};
use crate::cli::read::Batch;
use crate::handle::Handle;
use crate::jobs::Runner;
use crate::keywords::Keywords;
use crate::messages;
use crate::symbols::Texts;
use line::{Given, Line, Verb};
pub(crate) use parts::Parts;

pyo3::import_exception!(sidx, InputError);

/// A command line of the cluster. The package's functions make one of their arguments.
#[pyclass(frozen, module = "sidx._native")]
pub(crate) struct Request {
    #[pyo3(get)]
    words: Vec<OsString>,
    /// Whether errors name flags, and not keywords.
    #[pyo3(get)]
    is_command: bool,
    #[pyo3(get)]
    given: Given,
    line: Arc<Line>,
}

#[pymethods]
impl Request {
    #[new]
    fn new(words: Vec<OsString>, is_command: bool) -> PyResult<Self> {
        Self::parse(cli::respelled(words, |_| Line::command()), is_command)
    }

    /// `--scheduler`, `--workers` and `--retries`.
    #[getter]
    fn dask(&self) -> (Option<&str>, usize, u32) {
        (self.line.scheduler.as_deref(), self.line.workers.get(), self.line.retries)
    }

    /// `--part-size`, if it is a build.
    #[getter]
    fn part_size(&self) -> Option<u64> {
        self.line.build().ok().map(|build| build.part_size)
    }

    /// The files and folders that a query names as its index.
    #[getter]
    fn indexes(&self) -> Vec<&PathBuf> {
        self.line.query().map(|query| query.index().paths()).unwrap_or_default()
    }

    /// The files that a build reads, in order, and the notes on those that it leaves out.
    fn files(&self, py: Python<'_>) -> PyResult<(Vec<OsString>, Vec<String>)> {
        let line = Arc::clone(&self.line);
        let find = move |out: &mut Output| {
            Ok(line.build()?.inputs.inputs(out)?.files(&mut |note| out.note(note))?)
        };
        let runner = Keywords::parse(&PyDict::new(py), Runner::new)?;
        let found = runner.run(py, || Ok(Output::capture(Mode::default(), find)))?;
        let (files, printed) = self.settle(py, found)?;
        Ok((files.into_iter().map(PathBuf::into_os_string).collect(), printed.messages))
    }

    /// Prints what `--json` says of a finished build.
    fn report(&self, py: Python<'_>, seconds: f64) -> PyResult<bool> {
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
        self.settle(py, Output::print(&self.line.common, print))
    }

    /// The index of a query, and the notes on it.
    fn open(&self, py: Python<'_>) -> PyResult<(Parts, Vec<String>)> {
        sidx::catch_failed_reads();
        let open = |out: &mut Output| Parts::new(self.line.query()?.index().open(out)?);
        let (parts, printed) =
            self.settle(py, py.detach(|| Output::capture(Mode::default(), open)))?;
        Ok((parts, printed.messages))
    }

    /// Prints the answers to a query, and returns whether something was found.
    fn run(&self, parts: &Parts, asker: &Bound<'_, PyAny>) -> PyResult<bool> {
        let found = parts.with_cluster(asker, self.line.batch.get(), |cluster| {
            let run = |out: &mut _| self.line.query()?.run(cluster.index, Some(cluster), out);
            Output::print(&self.line.common, run)
        });
        self.settle(asker.py(), found)
    }

    /// The answer to each of `texts`, as a list in JSON.
    fn answers(
        &self,
        parts: &Parts,
        asker: &Bound<'_, PyAny>,
        texts: &Bound<'_, PyAny>,
    ) -> PyResult<String> {
        let texts = &Texts::new(texts, parts.index.alphabet())?;
        let json =
            parts.with_cluster(asker, self.line.batch.get(), |cluster| match &self.line.verb {
                Verb::Count(verb) => answers(&verb.query, cluster, texts),
                Verb::Locate(verb) => answers(verb, cluster, texts),
                Verb::Next(verb) => answers(verb, cluster, texts),
                Verb::Overlap(verb) => answers(verb, cluster, texts),
                _ => anyhow::bail!("only the command has this verb"),
            });
        self.settle(asker.py(), json)
    }
}

impl Request {
    fn parse(words: Vec<OsString>, is_command: bool) -> PyResult<Self> {
        let (line, given) = Line::of(&words).map_err(|it| InputError::new_err(it.to_string()))?;
        Ok(Self { words, is_command, given, line: Arc::new(line) })
    }

    /// The value of `outcome`, or the exception that stands for its failure.
    fn settle<T>(&self, py: Python<'_>, outcome: Result<T>) -> PyResult<T> {
        outcome.or_else(|error| {
            let line = cli::failure_line(&error, &Line::command(), &self.words);
            match error.downcast::<PyErr>().map_err(anyhow::Error::downcast::<sidx::Error>) {
                Ok(exception) => Err(exception),
                Err(Ok(error)) if !self.is_command => messages::settle(py, Ok(Err(error))),
                Err(_) => Err(InputError::new_err(line)),
            }
        })
    }
}

fn answers(query: &impl Join, cluster: &Cluster, texts: &Texts) -> Result<String> {
    let start = |texts: &[&[u8]]| {
        let mut batch = Batch::of(texts);
        // Against DNA or RNA, texts that come from no file are sequences.
        batch.format = Format::Fasta;
        cluster.start(query, batch)
    };
    let started: Result<Vec<_>> = texts.slices().chunks(cluster.batch_len).map(start).collect();
    let mut all = Vec::new();
    for wait in started? {
        all.append(&mut wait()?.1);
    }
    Ok(serde_json::to_string(&all)?)
}

/// What a worker's open `part` has to say to a message of the [`Request`] with these `words`.
#[pyfunction]
pub(crate) fn reply(
    py: Python<'_>,
    part: &Handle,
    words: Vec<OsString>,
    is_command: bool,
    message: &[u8],
) -> PyResult<Vec<u8>> {
    let request = Request::parse(words, is_command)?;
    let (line, message) = (Arc::clone(&request.line), message.to_vec());
    let reply =
        part.run(py, move |part| Ok(line.query().and_then(|it| it.reply(part, &message))))?;
    request.settle(py, reply)
}

/// Writes one line to standard error, as the command does.
#[pyfunction]
pub(crate) fn say(line: OsString) {
    Standard.message(&line.to_string_lossy());
}
