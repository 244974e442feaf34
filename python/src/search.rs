//! Counting and locating patterns, and what follows them.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use sidx::{Index, Searcher};

use crate::handle::Handle;
use crate::keywords::Keywords;
use crate::symbols::{self, Texts};

/// To count a pattern up to this long takes less time than to hand it to another thread.
const QUICK_PATTERN_BYTES: usize = 1 << 10;
/// A batch is searched so many patterns at a time, which bounds its working memory.
const ROUND_PATTERNS: usize = 1 << 20;

/// What counts as a match.
struct Matching {
    ignore_case: bool,
    within: Option<String>,
    mismatches: Option<u32>,
    edits: Option<u32>,
    both_strands: bool,
    iupac: bool,
}

impl Matching {
    fn new(keywords: &Keywords<'_>) -> PyResult<Self> {
        let (mismatches, edits) = (keywords.take("mismatches")?, keywords.take("edits")?);
        if mismatches.and(edits).is_some() {
            return Err(PyValueError::new_err("give `mismatches` or `edits`, not both"));
        }
        Ok(Self {
            ignore_case: keywords.switch("ignore_case")?,
            within: keywords.take("within")?,
            mismatches,
            edits,
            both_strands: keywords.switch("both_strands")?,
            iupac: keywords.switch("iupac")?,
        })
    }

    fn searcher<'a>(&self, index: &'a Index) -> sidx::Result<Searcher<'a>> {
        let mut searcher = index.searcher().ignore_case(self.ignore_case);
        searcher = searcher.both_strands(self.both_strands).iupac(self.iupac);
        searcher = self.mismatches.into_iter().fold(searcher, Searcher::mismatches);
        searcher = self.edits.into_iter().fold(searcher, Searcher::edits);
        self.within.iter().try_fold(searcher, |searcher, path| searcher.within(path))
    }
}

/// The exact count of one pattern.
#[pyfunction]
pub(crate) fn count(handle: &Handle, pattern: &Bound<'_, PyAny>) -> PyResult<u64> {
    let (py, pattern) = (pattern.py(), symbols::bytes_of(pattern, handle.alphabet())?);
    if pattern.len() <= QUICK_PATTERN_BYTES {
        return handle.run_here(py, |index| index.count(pattern));
    }
    handle.run(py, |index| index.count(pattern))
}

#[pyfunction]
pub(crate) fn count_many(
    handle: &Handle,
    patterns: &Bound<'_, PyAny>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Vec<u64>> {
    answer_each(handle, patterns, options, |searcher, round| searcher.count(round))
}

#[pyfunction]
pub(crate) fn exists_many(
    handle: &Handle,
    patterns: &Bound<'_, PyAny>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Vec<bool>> {
    answer_each(handle, patterns, options, |searcher, round| searcher.exists(round))
}

/// Gives one result for each pattern of a round.
type Answer<T> = fn(&Searcher<'_>, &[&[u8]]) -> sidx::Result<Vec<T>>;

fn answer_each<T: Send + 'static>(
    handle: &Handle,
    patterns: &Bound<'_, PyAny>,
    options: &Bound<'_, PyDict>,
    answer: Answer<T>,
) -> PyResult<Vec<T>> {
    let matching = Keywords::parse(options, Matching::new)?;
    let patterns = Texts::new(patterns, handle.alphabet())?;
    handle.run(options.py(), move |index| {
        let (searcher, mut answers) = (matching.searcher(index)?, Vec::new());
        for round in patterns.slices().chunks(ROUND_PATTERNS) {
            answers.append(&mut answer(&searcher, round)?);
        }
        Ok(answers)
    })
}

/// For each pattern, a list of the fields of `sidx.Hit`.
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
    let patterns = Texts::new(patterns, handle.alphabet())?;
    let found = handle.run(py, move |index| {
        let patterns = patterns.slices();
        let mut found = vec![Vec::new(); patterns.len()];
        matching.searcher(index)?.limit(limit).hits(&patterns, |pattern, hit| {
            found[pattern].push(hit);
            Ok(())
        })?;
        Ok(found)
    })?;
    let mut names = handle.names(py);
    let describe = |hits: Vec<sidx::Hit>| {
        let rows = PyList::empty(py);
        for sidx::Hit { span, strand, distance, .. } in hits {
            let name = names.of(span.document)?;
            rows.append((span.document, name, span.start, span.end, strand.sign(), distance))?;
        }
        Ok(rows)
    };
    found.into_iter().map(describe).collect()
}

/// For each pattern, the bytes of the context that was used, and its (symbol, count) pairs.
#[pyfunction]
pub(crate) fn continuations<'py>(
    handle: &Handle,
    patterns: &Bound<'py, PyAny>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Vec<(Vec<u8>, Bound<'py, PyList>)>> {
    let (py, alphabet) = (options.py(), handle.alphabet());
    let (top, backoff, ignore_case) = Keywords::parse(options, |keywords| {
        let top = keywords.take("top")?.unwrap_or(usize::MAX);
        Ok((top, keywords.switch("backoff")?, keywords.switch("ignore_case")?))
    })?;
    let patterns = Texts::new(patterns, alphabet)?;
    let found = handle.run(py, move |index| {
        let searcher = index.searcher().ignore_case(ignore_case);
        let follow = |pattern: &[u8]| {
            let context =
                if backoff { searcher.back_off(pattern)? } else { index.normal_form(pattern) };
            let context = &*context;
            Ok((context.to_vec(), searcher.top_continuations(context, top)?))
        };
        patterns.slices().into_iter().map(follow).collect::<sidx::Result<Vec<_>>>()
    })?;
    let describe = |(context, found): (Vec<u8>, Vec<sidx::Continuation>)| {
        let pairs = match symbols::has_ids(alphabet) {
            true => PyList::new(
                py,
                found.iter().map(|it| (symbols::little_endian(&it.token), it.count)),
            ),
            false => {
                PyList::new(py, found.iter().map(|it| (PyBytes::new(py, &it.token), it.count)))
            }
        };
        Ok((context, pairs?))
    };
    found.into_iter().map(describe).collect()
}
