//! The longest matches of texts, and the scores that follow from them.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use sidx::{Index, Score, SourcedMatch};

use crate::handle::Handle;
use crate::keywords::Keywords;
use crate::symbols;

/// To score texts up to this long takes less time than to hand them to another thread.
const QUICK_TEXT_BYTES: usize = 1 << 9;

#[pyfunction]
pub(crate) fn match_many<'py>(
    handle: &Handle,
    texts: &Bound<'py, PyAny>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Vec<Bound<'py, PyList>>> {
    let (min_len, sources, one_strand) = Keywords::parse(options, |keywords| {
        let (min_len, sources) = (keywords.take("min_len")?, keywords.take("sources")?);
        Ok((min_len.unwrap_or(1), sources.unwrap_or(0), keywords.switch("one_strand")?))
    })?;
    let texts = symbols::texts(texts, handle.alphabet())?;
    let found = handle.run(options.py(), move |index| {
        index.match_stream(min_len)?.one_strand(one_strand).finish_with_texts(texts.iter(), sources)
    })?;
    match_rows(options.py(), handle, found)
}

/// For each text, a list of the fields of `sidx.Match`.
pub(crate) fn match_rows<'py>(
    py: Python<'py>,
    handle: &Handle,
    found: Vec<Vec<SourcedMatch>>,
) -> PyResult<Vec<Bound<'py, PyList>>> {
    let mut names = handle.names(py);
    let describe = |spans: Vec<SourcedMatch>| {
        let rows = PyList::empty(py);
        for (span, sources) in spans {
            let places = PyList::empty(py);
            for it in sources {
                places.append((
                    it.document,
                    names.of(it.document)?,
                    it.offset,
                    it.strand.sign(),
                ))?;
            }
            rows.append((span.start, span.end, span.count, places))?;
        }
        Ok(rows)
    };
    found.into_iter().map(describe).collect()
}

#[pyfunction]
pub(crate) fn score_many(
    handle: &Handle,
    texts: &Bound<'_, PyAny>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Vec<[Vec<u64>; 4]>> {
    let max_context = Keywords::parse(options, |keywords| keywords.take("max_context"))?;
    let texts = symbols::texts(texts, handle.alphabet())?;
    let is_quick =
        texts.bytes.len() + texts.ends.len() <= QUICK_TEXT_BYTES && max_context.is_none();
    let score = move |index: &Index| index.score_many(texts.iter(), max_context).map(score_columns);
    if is_quick { handle.run_here(score) } else { handle.run(options.py(), score) }
}

/// For each text, a list for each field of `sidx.Score`. Python makes its tuples fastest from those.
pub(crate) fn score_columns(found: Vec<Vec<Score>>) -> Vec<[Vec<u64>; 4]> {
    let fields: [fn(&Score) -> u64; 4] =
        [|it| it.offset, |it| it.context, |it| it.count, |it| it.total];
    found.into_iter().map(|scores| fields.map(|field| scores.iter().map(field).collect())).collect()
}
