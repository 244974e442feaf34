//! Writing an index: from a program's documents, from files, or from other indexes.

use std::collections::HashSet;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sidx::{Alphabet, Builder, Index, Layout, NameSet, Summary};

use crate::inputs;
use crate::jobs::{self, Runner};
use crate::keywords::Keywords;
use crate::symbols::{self, Texts};

/// A writer gathers about so many bytes of text and names before it hands them to the library.
const BATCH_BYTES: usize = 1 << 20;

const LAYOUTS: [(&str, Layout); 6] = [
    ("auto", Layout::Auto),
    ("blocks", Layout::Blocks),
    ("gor", Layout::Gor),
    ("wavelet", Layout::Wavelet),
    ("runs", Layout::Runs),
    ("gor-b", Layout::GorB),
];

/// The fields of `sidx.Summary`.
type Written = (u64, u64, u64, u64, u64);

fn written(summary: Summary) -> Written {
    let Summary { documents, shards, text_bytes, index_bytes, removed, .. } = summary;
    (documents, shards, text_bytes, index_bytes, removed)
}

/// Takes the keywords that shape an index, and those that bound its build.
fn builder(keywords: &Keywords<'_>) -> PyResult<(Runner, Builder<'static>)> {
    let mut builder = Builder::new()
        .on_event(&jobs::keep_notes)
        .tree(keywords.switch("tree")?)
        .with_text(keywords.switch("with_text")?)
        .text_only(keywords.switch("text_only")?)
        .force(keywords.switch("force")?);
    builder = keywords.take("sample")?.into_iter().fold(builder, Builder::sample);
    builder = inputs::alphabet(keywords)?.into_iter().fold(builder, Builder::alphabet);
    builder = inputs::normalization(keywords)?.into_iter().fold(builder, Builder::normalize);
    builder = keywords.choice("layout", &LAYOUTS)?.into_iter().fold(builder, Builder::layout);
    builder = keywords.take("probes")?.into_iter().fold(builder, Builder::probes);
    builder = keywords.size("memory")?.into_iter().fold(builder, Builder::memory);
    builder = keywords.size("shard_size")?.into_iter().fold(builder, Builder::shard_size);
    Ok((Runner::new(keywords)?, builder))
}

/// An index in the making. Until `finish`, the old one stays as it is.
#[pyclass(module = "sidx._native")]
pub(crate) struct Writer {
    /// `None` after an error, and at the end. The lock only lets Python share the object.
    writer: std::sync::Mutex<Option<sidx::Writer<'static>>>,
    runner: Runner,
    alphabet: Alphabet,
    /// The number that the first new document will have.
    #[pyo3(get)]
    first_number: u64,
    batch: Batch,
}

/// Text that has yet to reach the library.
#[derive(Default)]
struct Batch {
    text: Vec<u8>,
    /// Where in the text each new document starts, and its name.
    starts: Vec<(usize, Vec<u8>)>,
    name_bytes: usize,
}

impl Batch {
    fn write(self, writer: &mut sidx::Writer<'_>) -> sidx::Result<()> {
        let mut done = 0;
        let mut write_until = |writer: &mut sidx::Writer<'_>, end| {
            let piece = &self.text[std::mem::replace(&mut done, end)..end];
            if piece.is_empty() { Ok(()) } else { writer.text(piece) }
        };
        for (start, name) in &self.starts {
            write_until(writer, *start)?;
            writer.begin(name)?;
        }
        write_until(writer, self.text.len())
    }
}

#[pymethods]
impl Writer {
    #[new]
    fn new(path: PathBuf, appends: bool, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (runner, builder) = Keywords::parse(options, builder)?;
        let (writer, first_number) = runner.run(options.py(), move || match appends {
            // The writer keeps others out, so the count stays true.
            true => Ok((builder.append(&path)?, Index::open(&path)?.document_count())),
            false => Ok((builder.create(path)?, 0)),
        })?;
        let (alphabet, batch) = (writer.alphabet(), Batch::default());
        Ok(Self { writer: Some(writer).into(), runner, alphabet, first_number, batch })
    }

    /// Starts a document.
    fn begin(&mut self, name: &Bound<'_, PyAny>) -> PyResult<()> {
        let name = symbols::bytes_of(name, Alphabet::Bytes)?;
        self.batch.name_bytes += name.len() + 1;
        self.batch.starts.push((self.batch.text.len(), name));
        Ok(())
    }

    /// Appends to the current document.
    fn text(&mut self, piece: &Bound<'_, PyAny>) -> PyResult<()> {
        symbols::append(piece, self.alphabet, &mut self.batch.text)?;
        if self.batch.text.len() + self.batch.name_bytes >= BATCH_BYTES {
            let (mut writer, batch) = self.take()?;
            let work = move || batch.write(&mut writer).map(|()| writer);
            self.writer = Some(self.runner.run(piece.py(), work)?).into();
        }
        Ok(())
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Written> {
        let (mut writer, batch) = self.take()?;
        let work = move || batch.write(&mut writer).and_then(|()| writer.finish());
        self.runner.run(py, work).map(written)
    }

    /// Gives up an unfinished index now. A traceback may keep this object alive for long.
    fn discard(&mut self) {
        self.writer = None.into();
    }
}

impl Writer {
    fn take(&mut self) -> PyResult<(sidx::Writer<'static>, Batch)> {
        let writer = std::mem::take(&mut self.writer).into_inner().ok().flatten();
        let writer = writer.ok_or_else(|| PyValueError::new_err("the writer has ended"))?;
        Ok((writer, std::mem::take(&mut self.batch)))
    }
}

#[pyfunction]
pub(crate) fn write_files(
    paths: Vec<PathBuf>,
    index: PathBuf,
    appends: bool,
    options: &Bound<'_, PyDict>,
) -> PyResult<Written> {
    // The inputs go first, and so get `normalize`.
    let (inputs, runner, builder) = Keywords::parse(options, |keywords| {
        let (inputs, (runner, mut builder)) =
            (inputs::described(paths, keywords)?, builder(keywords)?);
        if appends {
            builder =
                builder.replace(keywords.switch("replace")?).delete(keywords.switch("delete")?);
        }
        Ok((inputs, runner, builder))
    })?;
    let work = move || match appends {
        true => builder.add(index, &inputs),
        false => builder.build(&inputs, index),
    };
    runner.run(options.py(), work).map(written)
}

#[pyfunction]
pub(crate) fn merge(
    indexes: Vec<PathBuf>,
    output: PathBuf,
    compact: bool,
    options: &Bound<'_, PyDict>,
) -> PyResult<Written> {
    let (runner, builder) = Keywords::parse(options, builder)?;
    let work = move || match compact {
        true => builder.compact(&indexes, output),
        false => builder.merge(&indexes, output),
    };
    runner.run(options.py(), work).map(written)
}

#[pyfunction]
pub(crate) fn remove(
    index: PathBuf,
    names: &Bound<'_, PyAny>,
    numbers: HashSet<u64>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Written> {
    let (runner, builder) = Keywords::parse(options, builder)?;
    let names = Texts::new(names, Alphabet::Bytes)?;
    let work = move || {
        let names: NameSet = names.slices().into_iter().collect();
        builder
            .remove(index, |it| numbers.contains(&it.number()) || names.has(it).is_ok_and(|it| it))
    };
    runner.run(options.py(), work).map(written)
}
