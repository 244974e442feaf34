//! Questions about the indexed text as a whole: what it holds, repeats, and shares with others.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use sidx::{DedupEvent, DedupOptions, Index, OverlapOptions};

use crate::handle::Handle;
use crate::keywords::Keywords;
use crate::symbols::{self, Texts};
use crate::{inputs, jobs};

/// A list of the fields of `sidx.Overlap`.
#[pyfunction]
pub(crate) fn overlap<'py>(
    handle: &Handle,
    texts: &Bound<'py, PyAny>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyList>> {
    let py = options.py();
    let options = Keywords::parse(options, |keywords| {
        Ok(OverlapOptions::new()
            .min_len(keywords.take::<u64>("min_len")?)
            .sources(keywords.take("sources")?.unwrap_or(0))
            .ignore_case(keywords.switch("ignore_case")?)
            .one_strand(keywords.switch("one_strand")?))
    })?;
    let texts = Texts::new(texts, handle.alphabet())?;
    let found = handle.run(py, move |index| index.overlap(texts.slices(), &options))?;
    let (rows, mut names) = (PyList::empty(py), handle.names(py));
    for overlap in found {
        let spans = PyList::empty(py);
        for span in &overlap.spans {
            let sources = PyList::empty(py);
            for source in &span.sources {
                sources.append((source.document, names.of(source.document)?, source.offset))?;
            }
            spans.append((span.start, span.end, sources))?;
        }
        rows.append((overlap.length, overlap.covered, spans))?;
    }
    Ok(rows)
}

/// A list of the fields of `sidx.Stretch`.
#[pyfunction]
pub(crate) fn dedup<'py>(
    handle: &Handle,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyList>> {
    let py = options.py();
    let options = Keywords::parse(options, |keywords| {
        let mut options = DedupOptions::new()
            .min_len(keywords.take::<u64>("min_len")?)
            .memory(keywords.size("memory")?);
        if let Some(path) = keywords.take::<std::path::PathBuf>("to")? {
            options = options.to(path);
        }
        Ok(options.force(keywords.switch("force")?))
    })?;
    let stretches = handle.run(py, move |index| {
        let mut stretches = Vec::new();
        let summary = index.dedup(&options, |event| {
            if let DedupEvent::Stretch(span) = event {
                stretches.push(span);
            }
            Ok(())
        })?;
        summary.notes.iter().for_each(jobs::note);
        Ok(stretches)
    })?;
    let (rows, mut names) = (PyList::empty(py), handle.names(py));
    for span in stretches {
        rows.append((span.document, names.of(span.document)?, span.start, span.end))?;
    }
    Ok(rows)
}

/// The items of `sidx.Info`.
#[pyfunction]
pub(crate) fn info<'py>(py: Python<'py>, handle: &Handle) -> PyResult<Bound<'py, PyDict>> {
    let (info, items) = (handle.run(py, |index| Ok(index.info()))?, PyDict::new(py));
    items.set_item("format_version", info.format_version)?;
    items.set_item("documents", info.documents)?;
    items.set_item("shards", info.shards)?;
    items.set_item("text_bytes", info.text_bytes)?;
    items.set_item("length", info.symbols)?;
    items.set_item("alphabet", info.alphabet.name())?;
    items.set_item("distinct_symbols", info.distinct_symbols)?;
    items.set_item("layout", info.layouts.join(", "))?;
    items.set_item("sample", info.sample)?;
    items.set_item("checked", info.is_checked)?;
    items.set_item("normalization", info.normalization.map(|form| form.name()))?;
    items.set_item("file_bytes", info.file_bytes)?;
    Ok(items)
}

#[pyfunction]
pub(crate) fn verify(py: Python<'_>, handle: &Handle, deep: bool) -> PyResult<()> {
    handle.run(py, if deep { Index::verify_deep } else { Index::verify })
}

/// How many things differ from the inputs, the kind and the name of the first few, and whether the
/// index holds only text.
#[pyfunction]
pub(crate) fn compare<'py>(
    handle: &Handle,
    paths: Vec<PathBuf>,
    options: &Bound<'py, PyDict>,
) -> PyResult<(u64, Bound<'py, PyList>, bool)> {
    let py = options.py();
    let inputs = Keywords::parse(options, |keywords| inputs::described(paths, keywords))?;
    let comparison = handle.run(py, move |index| index.compare(&inputs, &jobs::keep_notes))?;
    let first = PyList::empty(py);
    for (kind, name) in &comparison.first {
        first.append((kind.name(), symbols::string(py, name)?))?;
    }
    Ok((comparison.differences, first, comparison.is_text_only))
}
