//! Questions about the indexed text as a whole: what it holds, repeats, and shares with others.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use sidx::{
    DedupEvent, DedupOptions, DedupSummary, Index, Overlap, OverlapEvent, OverlapOptions, Span,
};

use crate::cli::print::{Mode, Output};
use crate::cli::verbs::info::print_json;
use crate::handle::Handle;
use crate::jobs;
use crate::keywords::Keywords;
use crate::symbols::{self, AsString};

#[pyfunction]
pub(crate) fn overlap_many<'py>(
    handle: &Handle,
    texts: &Bound<'py, PyAny>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyList>> {
    let py = options.py();
    let options = Keywords::parse(options, comparing)?;
    let texts = symbols::texts(texts, handle.alphabet())?;
    overlap_rows(py, handle, handle.run(py, move |index| index.overlap(texts.slices(), &options))?)
}

/// The keywords that decide what is covered.
fn comparing(keywords: &Keywords<'_>) -> PyResult<OverlapOptions> {
    Ok(OverlapOptions::new()
        .min_len(keywords.take::<u64>("min_len")?)
        .sources(keywords.take("sources")?.unwrap_or(0))
        .ignore_case(keywords.switch("ignore_case")?)
        .one_strand(keywords.switch("one_strand")?))
}

/// The file and the name of a record, and whether it is kept.
type Label = (OsString, AsString, bool);

/// The numbers of records and of kept ones, the labels and the overlaps of those that are listed,
/// and the written files.
type Checked<'py> = (u64, u64, Vec<Label>, Bound<'py, PyList>, Vec<PathBuf>);

#[pyfunction]
pub(crate) fn overlap_files<'py>(
    handle: &Handle,
    paths: Vec<PathBuf>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Checked<'py>> {
    let py = options.py();
    let (inputs, options) = Keywords::parse(options, |keywords| {
        let options = comparing(keywords)?
            .keep_clean(keywords.switch("keep_clean")?)
            .keep_below(keywords.take::<f64>("keep_below")?)
            .paired(keywords.switch("paired")?)
            .to(keywords.take::<PathBuf>("to")?)
            .html(keywords.take::<PathBuf>("html")?)
            .show(keywords.take("show")?.unwrap_or_default())
            .force(keywords.switch("force")?);
        Ok((keywords.inputs(paths)?, options))
    })?;
    // Most of what is filtered may be dropped, as a host's reads are, and need not fit in memory.
    let lists = options.to.is_none() || options.sources > 0;
    let (summary, labels, found) = handle.run(py, move |index| {
        let (mut labels, mut found) = (Vec::new(), Vec::new());
        // The file of the next record, and that of the one after it.
        let mut files: [OsString; 2] = Default::default();
        let summary = index.overlap_inputs(&inputs, &options, |event| {
            match event {
                OverlapEvent::File(path) => files = [path.into(), path.into()],
                OverlapEvent::Mate(path) => files[1] = path.into(),
                OverlapEvent::Record { name, overlap, is_kept, .. } => {
                    if lists && overlap.covered > 0 {
                        labels.push((files[0].clone(), AsString(name.into()), is_kept));
                        found.push(overlap);
                    }
                    files.reverse();
                }
                OverlapEvent::Note(note) => jobs::note(note),
                _ => {}
            }
            Ok(())
        })?;
        Ok((summary, labels, found))
    })?;
    Ok((summary.records, summary.kept, labels, overlap_rows(py, handle, found)?, summary.files))
}

/// A list of the fields of `sidx.Overlap`.
pub(crate) fn overlap_rows<'py>(
    py: Python<'py>,
    handle: &Handle,
    found: Vec<Overlap>,
) -> PyResult<Bound<'py, PyList>> {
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
    let (py, options) = (options.py(), dedup_options(options)?);
    let stretches = handle.run(py, move |index| stretches(|sink| index.dedup(&options, sink)))?;
    stretch_rows(py, handle, stretches)
}

pub(crate) fn dedup_options(options: &Bound<'_, PyDict>) -> PyResult<DedupOptions> {
    Keywords::parse(options, |keywords| {
        Ok(DedupOptions::new()
            .min_len(keywords.take::<u64>("min_len")?)
            .memory(keywords.size("memory")?)
            .temp_dir(keywords.take::<PathBuf>("temp_dir")?)
            .to(keywords.take::<PathBuf>("to")?)
            .drop_above(keywords.take::<f64>("drop_above")?)
            .force(keywords.switch("force")?))
    })
}

/// The stretches that `run` tells its sink. Its notes are kept for the caller.
pub(crate) fn stretches<E>(
    run: impl FnOnce(&mut dyn FnMut(DedupEvent) -> sidx::Result<()>) -> Result<DedupSummary, E>,
) -> Result<Vec<Span>, E> {
    let mut stretches = Vec::new();
    let summary = run(&mut |event| {
        if let DedupEvent::Stretch(span) = event {
            stretches.push(span);
        }
        Ok(())
    })?;
    summary.notes.iter().for_each(jobs::note);
    Ok(stretches)
}

pub(crate) fn stretch_rows<'py>(
    py: Python<'py>,
    handle: &Handle,
    stretches: Vec<Span>,
) -> PyResult<Bound<'py, PyList>> {
    let (rows, mut names) = (PyList::empty(py), handle.names(py));
    for span in stretches {
        rows.append((span.document, names.of(span.document)?, span.start, span.end))?;
    }
    Ok(rows)
}

/// What `sidx info --json` prints.
#[pyfunction]
pub(crate) fn info(py: Python<'_>, handle: &Handle) -> PyResult<Vec<u8>> {
    handle.run(py, |index| {
        let print = |out: &mut _| Ok(print_json(&index.info(), None, out)?);
        Ok(Output::capture(Mode::default(), print).map_err(sidx::Error::other)?.1.results)
    })
}

#[pyfunction]
pub(crate) fn verify(py: Python<'_>, handle: &Handle, deep: bool) -> PyResult<()> {
    handle.run(py, if deep { Index::verify_deep } else { Index::verify })
}

/// How many things differ from the inputs, the kind and the name of the first few, and whether the
/// index holds only text.
type Comparison = (u64, Vec<(&'static str, AsString)>, bool);

#[pyfunction]
pub(crate) fn compare(
    handle: &Handle,
    paths: Vec<PathBuf>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Comparison> {
    let py = options.py();
    let inputs = Keywords::parse(options, |keywords| keywords.inputs(paths))?;
    let comparison = handle.run(py, move |index| index.compare(&inputs, &jobs::keep_notes))?;
    let first = comparison.first.into_iter().map(|(kind, name)| (kind.name(), AsString(name)));
    Ok((comparison.differences, first.collect(), comparison.is_text_only))
}
