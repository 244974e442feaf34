//! Counting and locating patterns, and what follows them.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use sidx::{Continuation, Hit, Index, Searcher};

use crate::cli::read::Approximation;
use crate::handle::Handle;
use crate::keywords::Keywords;
use crate::symbols;

/// To count a pattern up to this long takes less time than to hand it to another thread.
const QUICK_PATTERN_BYTES: usize = 1 << 10;
/// A batch is searched so many patterns at a time, which bounds its working memory.
const ROUND_PATTERNS: usize = 1 << 20;

/// What counts as a match.
struct Matching {
    ignore_case: bool,
    within: Option<String>,
    approximation: Approximation,
}

impl Matching {
    fn new(keywords: &Keywords<'_>) -> PyResult<Self> {
        let (mismatches, edits) = (keywords.take("mismatches")?, keywords.take("edits")?);
        if mismatches.and(edits).is_some() {
            return Err(PyValueError::new_err("give `mismatches` or `edits`, not both"));
        }
        let (both_strands, iupac) = (keywords.switch("both_strands")?, keywords.switch("iupac")?);
        Ok(Self {
            ignore_case: keywords.switch("ignore_case")?,
            within: keywords.take("within")?,
            approximation: Approximation { mismatches, edits, both_strands, iupac },
        })
    }

    fn searcher<'a>(&self, index: &'a Index) -> sidx::Result<Searcher<'a>> {
        let searcher = self.approximation.apply(index.searcher().ignore_case(self.ignore_case));
        self.within.iter().try_fold(searcher, |searcher, path| searcher.within(path))
    }
}

/// The exact count of one pattern.
#[pyfunction]
pub(crate) fn count(handle: &Handle, pattern: &Bound<'_, PyAny>) -> PyResult<u64> {
    let (py, pattern) = (pattern.py(), symbols::bytes_of(pattern, handle.alphabet())?);
    if pattern.len() <= QUICK_PATTERN_BYTES {
        return handle.run_here(|index| index.count(pattern));
    }
    handle.run(py, |index| index.count(pattern))
}

#[pyfunction]
pub(crate) fn count_many(
    handle: &Handle,
    patterns: &Bound<'_, PyAny>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Vec<u64>> {
    let matching = Keywords::parse(options, Matching::new)?;
    let patterns = symbols::texts(patterns, handle.alphabet())?;
    handle.run(options.py(), move |index| {
        let (searcher, mut counts) = (matching.searcher(index)?, Vec::new());
        for round in patterns.slices().chunks(ROUND_PATTERNS) {
            counts.append(&mut searcher.count(round)?);
        }
        Ok(counts)
    })
}

#[pyfunction]
pub(crate) fn exists(
    handle: &Handle,
    pattern: &Bound<'_, PyAny>,
    options: &Bound<'_, PyDict>,
) -> PyResult<bool> {
    let matching = Keywords::parse(options, Matching::new)?;
    let pattern = symbols::bytes_of(pattern, handle.alphabet())?;
    handle.run(options.py(), move |index| Ok(matching.searcher(index)?.exists(&[pattern])?[0]))
}

#[pyfunction]
pub(crate) fn locate_many<'py>(
    handle: &Handle,
    patterns: &Bound<'py, PyAny>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Vec<Bound<'py, PyList>>> {
    let py = options.py();
    let (matching, limit) = Keywords::parse(options, |keywords| {
        Ok((Matching::new(keywords)?, keywords.take("limit")?.unwrap_or(u64::MAX)))
    })?;
    let patterns = symbols::texts(patterns, handle.alphabet())?;
    let found = handle.run(py, move |index| {
        let patterns = patterns.slices();
        let mut found = vec![Vec::new(); patterns.len()];
        matching.searcher(index)?.limit(limit).hits(&patterns, |pattern, hit| {
            found[pattern].push(hit);
            Ok(())
        })?;
        Ok(found)
    })?;
    hit_rows(py, handle, found)
}

/// For each pattern, a list of the fields of `sidx.Hit`.
pub(crate) fn hit_rows<'py>(
    py: Python<'py>,
    handle: &Handle,
    found: Vec<Vec<Hit>>,
) -> PyResult<Vec<Bound<'py, PyList>>> {
    let mut names = handle.names(py);
    let describe = |hits: Vec<Hit>| {
        let rows = PyList::empty(py);
        for Hit { span, strand, distance, .. } in hits {
            let name = names.of(span.document)?;
            rows.append((span.document, name, span.start, span.end, strand.sign(), distance))?;
        }
        Ok(rows)
    };
    found.into_iter().map(describe).collect()
}

#[pyfunction]
pub(crate) fn next_many<'py>(
    handle: &Handle,
    patterns: &Bound<'py, PyAny>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Vec<Bound<'py, PyList>>> {
    let (top, backoff, ignore_case) = Keywords::parse(options, |keywords| {
        let top = keywords.take("top")?.unwrap_or(usize::MAX);
        Ok((top, keywords.switch("backoff")?, keywords.switch("ignore_case")?))
    })?;
    let patterns = symbols::texts(patterns, handle.alphabet())?;
    let found: Vec<_> = handle.run(options.py(), move |index| {
        let searcher = index.searcher().ignore_case(ignore_case);
        let follow = |pattern: &[u8]| {
            let context = if backoff { searcher.back_off(pattern)? } else { pattern.into() };
            searcher.top_continuations(context, top)
        };
        patterns.iter().map(follow).collect()
    })?;
    found.iter().map(|it| symbol_rows(options.py(), handle, it)).collect()
}

/// A list of each symbol, as bytes or as an id, and its count.
pub(crate) fn symbol_rows<'py>(
    py: Python<'py>,
    handle: &Handle,
    found: &[Continuation],
) -> PyResult<Bound<'py, PyList>> {
    let found = found.iter();
    match symbols::has_ids(handle.alphabet()) {
        true => PyList::new(py, found.map(|it| (symbols::little_endian(&it.token), it.count))),
        false => PyList::new(py, found.map(|it| (PyBytes::new(py, &it.token), it.count))),
    }
}
