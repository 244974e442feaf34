//! Finding the strings that are whole documents of one FM-index.
//!
//! Such a string stands between two separators, so it is found like any other: the search starts
//! from the state of a separator, and ends with a step by one. That needs no samples.

use std::ops::Range;

use super::probe::{Hit, Prober};
use crate::Result;
use crate::fm::{FmIndex, Rows, SEPARATOR};
use crate::query::fold::walk::BATCH;
use crate::sequence::Search;
use crate::store::clamp;

/// The documents that an FM-index holds from their start to their end.
pub(super) struct WholeDocuments {
    /// Their numbers among its pieces.
    pub(super) pieces: Range<usize>,
    /// The state from which they start. Row 0 is the start of the text, and the next rows are
    /// those that end in a separator.
    starts: Rows,
    /// Whether the end of the text is that of a document.
    has_last: bool,
}

impl WholeDocuments {
    /// Of so many `pieces`, the first and the last may each be only a part of a document.
    pub(super) fn new(pieces: usize, has_first: bool, has_last: bool) -> Self {
        let first = usize::from(!has_first);
        let starts = first as u32..pieces as u32;
        Self { pieces: first..pieces.saturating_sub(usize::from(!has_last)), starts, has_last }
    }

    /// Gives `found` the prefixes of `windows` that `is_wanted` accepts and that are documents.
    /// The rows of a hit end `symbols` after the starts of those documents.
    pub(super) fn find(
        &self,
        (fm, prober): (&FmIndex, &dyn Prober),
        windows: &[Range<u32>],
        mut is_wanted: impl FnMut(&Hit) -> bool,
        mut found: impl FnMut(Hit),
    ) -> Result<()> {
        if self.pieces.is_empty() || windows.is_empty() {
            return Ok(());
        }
        let (mut hits, mut end_row) = (Vec::new(), None);
        let mut close = |hits: &mut Vec<Hit>| {
            let end_row = *end_row
                .get_or_insert_with(|| clamp(fm.samples().rows([fm.len()])[0], fm.len() as u32));
            self.close(fm, end_row, hits, &mut found);
        };
        let starts = self.starts.start..self.starts.end.min(fm.start().end);
        prober.follow(starts, windows, &mut |hit| {
            hits.extend(is_wanted(&hit).then_some(hit));
            if hits.len() == BATCH {
                close(&mut hits);
            }
        })?;
        if !hits.is_empty() {
            close(&mut hits);
        }
        Ok(())
    }

    /// Empties `hits`, and passes on those after which a document ends. `end_row` is the row of
    /// the whole text.
    fn close(&self, fm: &FmIndex, end_row: u32, hits: &mut Vec<Hit>, found: &mut impl FnMut(Hit)) {
        let step = |hit: &Hit| Search::new(SEPARATOR, hit.rows.clone());
        let mut steps: Vec<_> = hits.iter().map(step).collect();
        fm.step_all(&mut steps);
        for (hit, step) in hits.drain(..).zip(steps).filter(|(_, it)| it.start < it.end) {
            if self.has_last && hit.rows.contains(&end_row) {
                found(Hit { rows: end_row..end_row + 1, ..hit });
            }
            // The end of the text counts as a separator, but leads to row 0. So the separators
            // before it lead one row further than their rank.
            let row =
                |rank: u32, from: u32| (rank + u32::from(from <= end_row)).min(fm.start().end);
            let rows = row(step.start, hit.rows.start)..row(step.end, hit.rows.end);
            if !rows.is_empty() {
                found(Hit { rows, symbols: hit.symbols + 1, ..hit });
            }
        }
    }
}
