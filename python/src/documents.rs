//! Listing documents, and reading their text and their lines.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use sidx::{Alphabet, Document, Error, RegexOptions, Restoring, Span};

use crate::handle::Handle;
use crate::keywords::{Keywords, convert};
use crate::symbols::{self, Texts};

/// The fields of `sidx.Document`.
type Description = (u64, Vec<u8>, u64);

fn description(document: Document<'_>) -> sidx::Result<Description> {
    Ok((document.number(), document.name()?, document.len()?))
}

fn rows(py: Python<'_>, documents: Vec<Description>) -> PyResult<Bound<'_, PyList>> {
    let rows = PyList::empty(py);
    for (number, name, length) in documents {
        rows.append((number, symbols::string(py, &name)?, length))?;
    }
    Ok(rows)
}

/// The few documents whose numbers are from `start` and below `end`.
#[pyfunction]
pub(crate) fn describe<'py>(
    py: Python<'py>,
    handle: &Handle,
    start: u64,
    end: u64,
) -> PyResult<Bound<'py, PyList>> {
    let documents = handle.run_here(py, |index| {
        (start..end).map_while(|number| index.document(number)).map(description).collect()
    })?;
    rows(py, documents)
}

/// The number of the one document with this name.
#[pyfunction]
pub(crate) fn find(handle: &Handle, name: &Bound<'_, PyAny>) -> PyResult<Option<u64>> {
    let (py, name) = (name.py(), symbols::bytes_of(name, Alphabet::Bytes)?);
    handle.run(py, |index| Ok(index.only_document(name)?.map(|document| document.number())))
}

#[pyfunction]
pub(crate) fn docs<'py>(
    handle: &Handle,
    all: &Bound<'py, PyAny>,
    any: &Bound<'py, PyAny>,
    none: &Bound<'py, PyAny>,
    ignore_case: bool,
) -> PyResult<Bound<'py, PyList>> {
    let (py, patterns) = (all.py(), |given| Texts::new(given, handle.alphabet()));
    let (all, any, none) = (patterns(all)?, patterns(any)?, patterns(none)?);
    let documents = handle.run(py, move |index| {
        let mut filter = index.document_filter().ignore_case(ignore_case);
        filter = all.slices().into_iter().fold(filter, |filter, pattern| filter.all(pattern));
        filter = any.slices().into_iter().fold(filter, |filter, pattern| filter.any(pattern));
        filter = none.slices().into_iter().fold(filter, |filter, pattern| filter.none(pattern));
        filter.find()?.map(|document| description(document?)).collect()
    })?;
    rows(py, documents)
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

/// The flags of `sidx grep`.
struct GrepOptions {
    regex: RegexOptions,
    invert: bool,
    line_numbers: bool,
    only_matching: bool,
    max_count: u64,
    before: u64,
    after: u64,
    limit: usize,
}

impl GrepOptions {
    fn new(keywords: &Keywords<'_>) -> PyResult<Self> {
        let regex = RegexOptions::new()
            .fixed(keywords.switch("fixed_strings")?)
            .basic(keywords.switch("basic_regexp")?)
            .ignore_case(keywords.switch("ignore_case")?)
            .whole_word(keywords.switch("word_regexp")?)
            .whole_line(keywords.switch("line_regexp")?)
            .edits(keywords.take("edits")?.unwrap_or(0));
        let context = keywords.take("context")?.unwrap_or(0);
        Ok(Self {
            regex,
            invert: keywords.switch("invert_match")?,
            line_numbers: keywords.take("line_number")?.unwrap_or(true),
            only_matching: keywords.switch("only_matching")?,
            max_count: keywords.take("max_count")?.unwrap_or(u64::MAX),
            before: keywords.take("before_context")?.unwrap_or(context),
            after: keywords.take("after_context")?.unwrap_or(context),
            limit: keywords.take("limit")?.unwrap_or(usize::MAX),
        })
    }
}

/// A list of the fields of `sidx.Line`, with the text as a string if `as_strings` is true.
#[pyfunction]
pub(crate) fn grep<'py>(
    handle: &Handle,
    patterns: &Bound<'py, PyAny>,
    as_strings: bool,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyList>> {
    let (py, patterns) = (options.py(), Texts::new(patterns, Alphabet::Bytes)?);
    let options = Keywords::parse(options, GrepOptions::new)?;
    let lines = handle.run(py, move |index| {
        let regex = options.regex.compile(&patterns.slices())?;
        let grep = index.grep(&regex).invert(options.invert).line_numbers(options.line_numbers);
        let grep = grep.max_count(options.max_count).context(options.before, options.after);
        let mut lines = Vec::new();
        let mut keep = |line| {
            lines.push(line);
            if lines.len() < options.limit { Ok(()) } else { Err(Error::stop()) }
        };
        let outcome = match options.only_matching {
            true => grep.matches(|it| {
                keep((it.document, it.line_number, it.offset, it.text.to_vec(), false))
            }),
            false => grep.lines(|it| {
                keep((it.document, it.number, it.offset, it.text.to_vec(), it.is_context))
            }),
        };
        lines.truncate(options.limit);
        outcome.or_else(Error::unless_stopped).map(|()| lines)
    })?;
    let (rows, mut names) = (PyList::empty(py), handle.names(py));
    for (document, number, start, text, is_context) in lines {
        let text = match as_strings {
            true => symbols::string(py, &text)?,
            false => PyBytes::new(py, &text).into_any(),
        };
        rows.append((document, names.of(document)?, number, start, text, is_context))?;
    }
    Ok(rows)
}
