//! Writing an index: from a program's documents, from files, or from other indexes.

use std::collections::HashSet;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sidx::{Alphabet, Builder, Index, NameSet, Normalization, Summary};

use crate::cli::read::batch::Strings;
use crate::cli::verbs::build::options::IndexOptions;
use crate::jobs::{self, Runner};
use crate::keywords::Keywords;
use crate::messages::InputError;
use crate::symbols;

/// A writer gathers about so many bytes of text and names before it hands them to the library.
const BATCH_BYTES: usize = 1 << 20;

/// The fields of `sidx.Summary`.
type Written = (u64, u64, u64, u64, u64);

fn written(summary: Summary) -> Written {
    let Summary { documents, shards, text_bytes, index_bytes, removed, .. } = summary;
    (documents, shards, text_bytes, index_bytes, removed)
}

/// Takes the keywords that shape an index, and those that bound its build. It also tells whether
/// there are any of the first kind.
fn builder(keywords: &Keywords<'_>) -> PyResult<(Runner, Builder<'static>, bool)> {
    let options: IndexOptions = keywords.flags()?;
    let form = keywords.take::<String>("normalize")?;
    let mut builder =
        options.builder().on_event(&jobs::keep_notes).force(keywords.switch("force")?);
    if let Some(name) = &form {
        let unknown = || Keywords::invalid("normalize", &format!("one of nfc, nfkc, not '{name}'"));
        builder = builder.normalize(Normalization::from_name(name).ok_or_else(unknown)?);
    }
    Ok((Runner::new(keywords)?, builder, options.shape_the_index() || form.is_some()))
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

/// Pieces of text that have yet to reach the library.
#[derive(Default)]
struct Batch {
    texts: Strings,
    /// For each piece, the name of the document that it starts, if it starts one.
    names: Vec<Option<Vec<u8>>>,
    name_bytes: usize,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(path: PathBuf, appends: bool, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (runner, builder, _) = Keywords::parse(options, builder)?;
        let (writer, first_number) = runner.run(options.py(), move || match appends {
            // The writer keeps others out, so the count stays true.
            true => Ok((builder.append(&path)?, Index::open(&path)?.document_count())),
            false => Ok((builder.create(path)?, 0)),
        })?;
        let (alphabet, batch) = (writer.alphabet(), Batch::default());
        Ok(Self { writer: Some(writer).into(), runner, alphabet, first_number, batch })
    }

    /// Starts a document with `text`, or without a name appends that to the current one.
    fn push(&mut self, name: Option<&Bound<'_, PyAny>>, text: &Bound<'_, PyAny>) -> PyResult<()> {
        let name = name.map(|name| symbols::bytes_of(name, Alphabet::Bytes)).transpose()?;
        let Batch { texts, names, name_bytes } = &mut self.batch;
        symbols::push(text, self.alphabet, texts)?;
        *name_bytes += name.as_ref().map_or(0, Vec::len) + 1;
        names.push(name);
        if texts.bytes.len() + *name_bytes >= BATCH_BYTES {
            self.writer = Some(self.write_batch(text.py())?).into();
        }
        Ok(())
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Written> {
        let writer = self.write_batch(py)?;
        self.runner.run(py, || writer.finish()).map(written)
    }

    /// Gives up an unfinished index now. A traceback may keep this object alive for long.
    fn discard(&mut self) {
        self.writer = None.into();
    }
}

impl Writer {
    /// Takes the library's writer, and gives it back after it has had the batch.
    fn write_batch(&mut self, py: Python<'_>) -> PyResult<sidx::Writer<'static>> {
        let writer = std::mem::take(&mut self.writer).into_inner().ok().flatten();
        let mut writer = writer.ok_or_else(|| PyValueError::new_err("the writer has ended"))?;
        let Batch { texts, names, .. } = std::mem::take(&mut self.batch);
        self.runner.run(py, move || {
            for (name, text) in names.into_iter().zip(texts.slices()) {
                name.map_or(Ok(()), |name| writer.begin(&name))?;
                writer.text(text)?;
            }
            Ok(writer)
        })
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
        let (inputs, (runner, mut builder, _)) = (keywords.inputs(paths)?, builder(keywords)?);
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
    let (runner, builder, is_shaped) = Keywords::parse(options, builder)?;
    if is_shaped && !compact {
        let message = "merge copies shards as they are; index options need `compact=True`";
        return Err(InputError::new_err(message));
    }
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
    let (runner, builder, _) = Keywords::parse(options, builder)?;
    let names = symbols::texts(names, Alphabet::Bytes)?;
    let work = move || {
        let names: NameSet = names.iter().collect();
        builder
            .remove(index, |it| numbers.contains(&it.number()) || names.has(it).is_ok_and(|it| it))
    };
    runner.run(options.py(), work).map(written)
}
