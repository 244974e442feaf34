//! The FM-index itself, and the single steps of which every query is made.

use std::sync::Arc;

use super::starts::LazyStarts;
use super::{Row, Rows, SEPARATOR, Samples, Symbol};
use crate::Result;
use crate::sequence::{AnySequence, Search, Steps, Walk};
use crate::store::{Encoder, Readahead, ensure, only_through_damage};

/// Counts, locates and extracts in one string of symbols: the index of Ferragina and Manzini, read
/// as a DAWG as in "Succinct Text Indexes on Large Alphabet".
///
/// Its space is that of the BWT in its layout, plus the samples. A count takes two ranks in the BWT
/// for each symbol of the pattern. A locate takes one for each step to the next sample, and an
/// extract takes one for each symbol.
#[derive(Clone, Debug)]
pub(crate) struct FmIndex {
    pub(super) bwt: AnySequence,
    pub(super) samples: Samples,
    pub(super) len: usize,
    readahead: Arc<Readahead>,
    pub(super) starts: Arc<LazyStarts>,
}

impl FmIndex {
    pub(crate) fn from_parts(bwt: AnySequence, samples: Samples) -> Result<Self> {
        let len = samples.text_len;
        ensure(bwt.steps().len() == len + 1, "length of the BWT")?;
        Ok(Self { bwt, samples, len, readahead: Arc::default(), starts: Arc::default() })
    }

    /// The symbols in the text, separators included.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn bwt(&self) -> &AnySequence {
        &self.bwt
    }

    pub(crate) fn samples(&self) -> &Samples {
        &self.samples
    }

    pub(super) fn steps(&self) -> &dyn Steps {
        self.bwt.steps()
    }

    /// The state of the empty string.
    pub(crate) fn start(&self) -> Rows {
        0..self.len as Row + 1
    }

    /// The row of the whole text.
    pub(crate) fn end_row(&self) -> Row {
        crate::store::clamp(self.samples.rows([self.len])[0], self.len as Row)
    }

    /// The DAWG's transition: the state of a string followed by `symbol`.
    pub(crate) fn step(&self, rows: Rows, symbol: Symbol) -> Rows {
        let mut batch = [Search::new(symbol, rows)];
        self.step_all(&mut batch);
        batch[0].start..batch[0].end
    }

    /// Many transitions at once. Each result lies inside [`Self::start`], even on damaged data.
    pub(crate) fn step_all(&self, batch: &mut [Search]) {
        self.narrow_in_bwt(batch);
        self.clamp(batch);
    }

    /// As [`Self::step_all`], but a state must go through [`Self::clamp_rows`] before any other use
    /// than a further step.
    pub(super) fn narrow_in_bwt(&self, batch: &mut [Search]) {
        self.note_reads(batch.len());
        self.steps().narrow(batch);
    }

    /// Appends the transitions out of a state, in symbol order. Document ends are not among them.
    pub(crate) fn edges(&self, rows: Rows, out: &mut Vec<Search>) {
        let first = out.len();
        self.note_reads(2);
        self.steps().narrow_all(rows, out);
        self.keep_edges(out, first);
    }

    /// As [`Self::edges`], in any order, but it may leave out those with fewer rows than each of
    /// the `top` largest. None that is left out has more rows than the number returned.
    pub(crate) fn frequent_edges(&self, rows: Rows, top: usize, out: &mut Vec<Search>) -> Row {
        let first = out.len();
        self.note_reads(2);
        // The separator may be among the most frequent, and is no edge.
        let bound = self.steps().narrow_frequent(rows, top.saturating_add(1), out);
        self.keep_edges(out, first);
        bound
    }

    /// Drops those of `out`, from `first` on, that are no transitions.
    fn keep_edges(&self, out: &mut Vec<Search>, first: usize) {
        self.clamp(&mut out[first..]);
        out.extract_if(first.., |edge| edge.symbol == SEPARATOR || edge.start == edge.end)
            .for_each(drop);
    }

    /// Reads the symbol that follows each row's prefix, and moves to the row of the longer prefix.
    pub(crate) fn advance(&self, batch: &mut [Walk]) {
        self.advance_in_bwt(batch);
        batch.iter_mut().for_each(|walk| self.pass_separator(walk));
    }

    /// As [`Self::advance`], but each walk must then go through [`Self::pass_separator`].
    pub(super) fn advance_in_bwt(&self, batch: &mut [Walk]) {
        self.note_reads(batch.len());
        self.steps().advance(batch);
    }

    /// [`pass_separator`] in this index.
    #[inline(always)]
    pub(super) fn pass_separator(&self, walk: &mut Walk) {
        pass_separator(walk, self.samples.end_rank);
    }

    /// The state of one symbol, which needs no rank.
    pub(super) fn rows_of_symbol(&self, symbol: Symbol) -> Rows {
        let steps = self.steps();
        if symbol >= steps.alphabet_size() {
            return 0..0;
        }
        self.note_reads(1);
        self.clamp_rows(steps.smaller(symbol)..steps.smaller(symbol + 1))
    }

    /// To be called before so many scattered reads, so that the system reads ahead once that pays.
    #[inline]
    pub(super) fn note_reads(&self, reads: usize) {
        self.readahead.note(reads, || {
            let mut arrays = Encoder::of(&self.bwt);
            arrays.put(&self.samples);
            arrays
        });
    }

    fn clamp(&self, batch: &mut [Search]) {
        for search in batch {
            Rows { start: search.start, end: search.end } =
                self.clamp_rows(search.start..search.end);
        }
    }

    /// Keeps an interval inside the rows. Only damage can put one that is not empty outside them.
    #[inline(always)]
    pub(super) fn clamp_rows(&self, rows: Rows) -> Rows {
        let row_count = self.len as Row + 1;
        if rows.start != rows.end && (rows.start > rows.end || rows.end > row_count) {
            only_through_damage();
        }
        let end = rows.end.min(row_count);
        rows.start.min(end)..end
    }
}

/// Corrects the step of a walk that has read a separator. `end_rank` of them precede the end of the
/// text in the BWT.
///
/// The end of the text shares the separator's symbol but leads to row 0, the empty prefix. The
/// separators before it in the BWT therefore lead one row further than their rank.
#[inline(always)]
pub(super) fn pass_separator(walk: &mut Walk, end_rank: Row) {
    if walk.symbol == SEPARATOR {
        (walk.row, walk.run) = (after_separator(walk.row, end_rank), 1);
    }
}

/// The row that the separator with this `rank` leads to. See [`pass_separator`].
#[inline(always)]
pub(super) fn after_separator(rank: Row, end_rank: Row) -> Row {
    if rank == end_rank { 0 } else { rank + Row::from(rank < end_rank) }
}
