//! Listing documents, and reading their fields, their text and their lines.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use sidx::{Alphabet, Document, Error, Field, RegexOptions, Restoring, Span};

use crate::handle::Handle;
use crate::keywords::{Keywords, convert};
use crate::symbols::{self, AsString};

/// The fields of `sidx.Document`.
type Description = (u64, AsString, u64);

fn description(document: Document<'_>) -> sidx::Result<Description> {
    Ok((document.number(), AsString(document.name()?), document.len()?))
}

/// The few documents whose numbers are from `start` and below `end`.
#[pyfunction]
pub(crate) fn describe(handle: &Handle, start: u64, end: u64) -> PyResult<Vec<Description>> {
    handle.run_here(|index| {
        (start..end).map_while(|number| index.document(number)).map(description).collect()
    })
}

/// The number of the one document with this name.
#[pyfunction]
pub(crate) fn find(handle: &Handle, name: &Bound<'_, PyAny>) -> PyResult<Option<u64>> {
    let (py, name) = (name.py(), symbols::bytes_of(name, Alphabet::Bytes)?);
    handle.run(py, |index| Ok(index.only_document(name)?.map(|document| document.number())))
}

/// Fails if no document has one of the fields.
#[pyfunction]
pub(crate) fn check_fields(py: Python<'_>, handle: &Handle, names: Vec<String>) -> PyResult<()> {
    handle.run(py, move |index| names.iter().try_for_each(|name| index.check_field(name)))
}

/// The fields `names` of a document, or all. Each is its key, its value, and whether that is JSON.
#[pyfunction]
pub(crate) fn fields(
    py: Python<'_>,
    handle: &Handle,
    document: u64,
    names: Option<Vec<String>>,
) -> PyResult<Vec<(String, AsString, bool)>> {
    let fields = handle.run(py, move |index| {
        let Some(document) = index.document(document) else { return Ok(Vec::new()) };
        let Some(names) = names else { return document.fields() };
        let null = || Field::Json("null".into());
        let with_value =
            |name: String| document.field(&name).map(|it| (name, it.unwrap_or_else(null)));
        names.into_iter().map(with_value).collect()
    })?;
    let row =
        |(key, it): (_, Field)| (key, AsString(it.as_bytes().into()), matches!(it, Field::Json(_)));
    Ok(fields.into_iter().map(row).collect())
}

#[pyfunction]
pub(crate) fn docs<'py>(
    handle: &Handle,
    all: &Bound<'py, PyAny>,
    any: &Bound<'py, PyAny>,
    none: &Bound<'py, PyAny>,
    ignore_case: bool,
) -> PyResult<Vec<Description>> {
    let (py, patterns) = (all.py(), |given| symbols::texts(given, handle.alphabet()));
    let (all, any, none) = (patterns(all)?, patterns(any)?, patterns(none)?);
    handle.run(py, move |index| {
        let mut filter = index.document_filter().ignore_case(ignore_case);
        filter = all.iter().fold(filter, |filter, pattern| filter.all(pattern));
        filter = any.iter().fold(filter, |filter, pattern| filter.any(pattern));
        filter = none.iter().fold(filter, |filter, pattern| filter.none(pattern));
        filter.find()?.map(|document| description(document?)).collect()
    })
}

#[pyfunction]
pub(crate) fn extract<'py>(
    handle: &Handle,
    document: u64,
    start: &Bound<'py, PyAny>,
    end: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, start) = (start.py(), convert("start", start)?);
    let end = end.map_or(Ok(u64::MAX), |end| convert("end", end))?;
    if end < start {
        return Err(Keywords::invalid("end", "at least `start`"));
    }
    let text = handle.run(py, move |index| index.extract(Span::new(document, start..end)))?;
    symbols::stored(py, &text, handle.alphabet())
}

/// Writes the files of these documents, or all, under `folder`, and gives their paths.
#[pyfunction]
pub(crate) fn restore(
    py: Python<'_>,
    handle: &Handle,
    folder: PathBuf,
    documents: Option<Vec<u64>>,
    force: bool,
) -> PyResult<Vec<OsString>> {
    handle.run(py, move |index| {
        let (mut restore, mut paths) = (index.restore(folder).force(force), Vec::new());
        if let Some(numbers) = documents {
            restore = restore.documents(&Vec::from_iter(
                numbers.into_iter().filter_map(|it| index.document(it)),
            ));
        }
        restore.write(|step| {
            if let Restoring::File { path, .. } = step {
                paths.push(path.into());
            }
            Ok(())
        })?;
        Ok(paths)
    })
}

/// A list of the fields of `sidx.Line`, with the text as a string if `as_strings` is true.
#[pyfunction]
pub(crate) fn grep<'py>(
    handle: &Handle,
    patterns: &Bound<'py, PyAny>,
    as_strings: bool,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyList>> {
    let (py, patterns) = (options.py(), symbols::texts(patterns, Alphabet::Bytes)?);
    let keywords = Keywords::new(options)?;
    let regex = RegexOptions::new()
        .fixed(keywords.switch("fixed_strings")?)
        .basic(keywords.switch("basic_regexp")?)
        .ignore_case(keywords.switch("ignore_case")?)
        .whole_word(keywords.switch("word_regexp")?)
        .whole_line(keywords.switch("line_regexp")?)
        .edits(keywords.take("edits")?.unwrap_or(0));
    let (invert, only_matching) =
        (keywords.switch("invert_match")?, keywords.switch("only_matching")?);
    let line_numbers = keywords.take("line_number")?.unwrap_or(true);
    let max_count = keywords.take("max_count")?.unwrap_or(u64::MAX);
    let context = keywords.take("context")?.unwrap_or(0);
    let before = keywords.take("before_context")?.unwrap_or(context);
    let after = keywords.take("after_context")?.unwrap_or(context);
    let limit = keywords.take("limit")?.unwrap_or(usize::MAX);
    keywords.end()?;
    let lines = handle.run(py, move |index| {
        let regex = regex.compile(&patterns.slices())?;
        let grep = index.grep(&regex).invert(invert).line_numbers(line_numbers);
        let grep = grep.max_count(max_count).context(before, after);
        let mut lines = Vec::new();
        let mut keep = |line| {
            lines.push(line);
            if lines.len() < limit { Ok(()) } else { Err(Error::stop()) }
        };
        let outcome = match only_matching {
            true => grep.matches(|it| {
                keep((it.document, it.line_number, it.offset, it.text.to_vec(), false))
            }),
            false => grep.lines(|it| {
                keep((it.document, it.number, it.offset, it.text.to_vec(), it.is_context))
            }),
        };
        lines.truncate(limit);
        outcome.or_else(Error::unless_stopped).map(|()| lines)
    })?;
    let (rows, mut names) = (PyList::empty(py), handle.names(py));
    for (document, number, start, text, is_context) in lines {
        let text = match as_strings {
            true => AsString(text).into_pyobject(py)?,
            false => PyBytes::new(py, &text).into_any(),
        };
        rows.append((document, names.of(document)?, number, start, text, is_context))?;
    }
    Ok(rows)
}
