//! Counting and locating patterns, and what follows them.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use sidx::{Hit, Index, Searcher};

use crate::cli::read::Approximation;
use crate::cli::verbs::next::Following;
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
    let (matching, limit, random, seed) = Keywords::parse(options, |keywords| {
        let count = |name| keywords.take::<u64>(name);
        Ok((Matching::new(keywords)?, count("limit")?, count("random")?, count("seed")?))
    })?;
    if limit.and(random).is_some() {
        return Err(PyValueError::new_err("give `limit` or `random`, not both"));
    }
    if seed.is_some() && random.is_none() {
        return Err(PyValueError::new_err("`seed` chooses random hits; add `random`"));
    }
    let patterns = symbols::texts(patterns, handle.alphabet())?;
    let found = handle.run(py, move |index| {
        let patterns = patterns.slices();
        let mut found = vec![Vec::new(); patterns.len()];
        let searcher = match random {
            Some(hits) => matching.searcher(index)?.random(hits).seed(seed),
            None => matching.searcher(index)?.limit(limit.unwrap_or(u64::MAX)),
        };
        searcher.hits(&patterns, |pattern, hit| {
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
) -> PyResult<Vec<(u64, Bound<'py, PyList>)>> {
    let (top, backoff, ignore_case, with_end) = Keywords::parse(options, |keywords| {
        let (top, on) = (keywords.take("top")?.unwrap_or(usize::MAX), |it| keywords.switch(it));
        Ok((top, on("backoff")?, on("ignore_case")?, on("with_end")?))
    })?;
    let patterns = symbols::texts(patterns, handle.alphabet())?;
    let found: Vec<_> = handle.run(options.py(), move |index| {
        let searcher = &index.searcher().ignore_case(ignore_case).with_end(with_end);
        patterns.iter().map(|it| Following::of((index, searcher), it, top, backoff)).collect()
    })?;
    found.iter().map(|it| symbol_rows(options.py(), handle, it)).collect()
}

/// The length of the context, and a list of each symbol and its count. A symbol is bytes or an id,
/// and the end of a document is `None`.
pub(crate) fn symbol_rows<'py>(
    py: Python<'py>,
    handle: &Handle,
    following: &Following,
) -> PyResult<(u64, Bound<'py, PyList>)> {
    let found = following.symbols.iter();
    let found = found.map(|it| (Some(&it.token[..]).filter(|it| !it.is_empty()), it.count));
    let rows = match symbols::has_ids(handle.alphabet()) {
        true => PyList::new(py, found.map(|(it, count)| (it.map(symbols::little_endian), count))),
        false => PyList::new(py, found),
    };
    Ok((following.context_len, rows?))
}
