//! Where a document is cut between two shards. A *seam* is the text around such a cut.
//!
//! Shards do not overlap. A match across a cut is found by reading the text on both sides, as
//! far as the pattern is long. It belongs to the first cut that it crosses, so it is found once.

use std::ops::Range;

use super::{Offset, TextPosition, Tokens};
use crate::Result;
use crate::fm::{Row, Rows};
use crate::index::{Index, Shard, Span};
use crate::sequence::Walk;
use crate::store::clamp;

/// The row at which a shard's text starts.
const EMPTY_PREFIX: Row = 0;

/// The tokens around the cut at the end of a shard.
pub(crate) struct Seam<'a> {
    index: &'a Index,
    /// The shard before the cut.
    pub(crate) shard: &'a Shard,
    pub(crate) tokens: Tokens,
    /// How many of the tokens lie before the cut. All of those are in that one shard.
    pub(crate) cut: usize,
}

impl Shard {
    /// The row of its whole text.
    pub(super) fn end_row(&self) -> Row {
        *self.context.end_row.get_or_init(|| self.fm.end_row())
    }

    /// That row, if it ends at a cut.
    pub(crate) fn cut_row(&self) -> Option<Row> {
        self.context.is_cut.then(|| self.end_row())
    }

    /// How many of its first positions start no string of `len` symbols that leaves the shard. A
    /// search of the shard finds all such strings that start there.
    pub(crate) fn positions_clear_of_seam(&self, len: u64) -> u64 {
        let reach = if self.context.is_cut { len.saturating_sub(1) } else { 0 };
        (self.len() as u64).saturating_sub(reach)
    }

    /// An offset that every match holds which starts in the shard and ends beyond it, if any can.
    pub(crate) fn offset_in_seam(&self) -> Option<Offset> {
        self.units().checked_sub(1).filter(|_| self.context.is_cut)
    }
}

impl Index {
    /// The shards that end inside a document.
    pub(crate) fn cut_shards(&self) -> impl Iterator<Item = &Shard> {
        self.shards.iter().filter(|shard| shard.context.is_cut)
    }

    /// Up to `reach` tokens on each side of the cut after `shard`, all of one document.
    pub(crate) fn seam<'a>(&'a self, shard: &'a Shard, reach: usize) -> Result<Seam<'a>> {
        let (own, reach) = (shard.text_positions(), reach as TextPosition);
        let around =
            own.start.max(own.end.saturating_sub(reach))..self.reachable(shard, own.end + reach);
        let (tokens, cut) = self.read_tokens(around, own.end)?;
        Ok(Seam { index: self, shard, tokens, cut })
    }

    /// `end`, or if that is sooner, the end of the last shard of the document that `shard` ends in.
    fn reachable(&self, shard: &Shard, end: TextPosition) -> TextPosition {
        let goes_on = |it: &&Shard| it.documents.len() == 1 && it.context.is_cut;
        let mut later = self.shards[shard.number() + 1..].iter();
        let last = later.find(|it| it.text_positions().end >= end || !goes_on(it));
        last.map_or(end, |last| end.min(last.text_positions().end))
    }

    /// The rows from which the symbols after `rows` of `shard` are read: those rows, and the start
    /// of the next shard if one of them ends at a cut.
    pub(crate) fn onward<'a>(
        &'a self,
        shard: &'a Shard,
        rows: Rows,
    ) -> impl Iterator<Item = (&'a Shard, Rows)> {
        std::iter::successors(Some((shard, rows)), |(shard, rows)| {
            shard.cut_row().filter(|row| rows.contains(row))?;
            Some((&self.shards[shard.number() + 1], EMPTY_PREFIX..EMPTY_PREFIX + 1))
        })
    }
}

impl<'a> Seam<'a> {
    /// The number of the document that is cut.
    pub(crate) fn document(&self) -> u64 {
        self.shard.end_document() - 1
    }

    /// Where each range of the tokens lies in that document. None is empty.
    pub(crate) fn spans(
        &self,
        ranges: impl IntoIterator<Item = Range<usize>>,
    ) -> Result<Vec<Span>> {
        let first = self.shard.text_positions().end - self.cut as TextPosition;
        let positions = |it: Range<usize>| first + it.start as u64..first + it.end as u64;
        self.index.spans(&Vec::from_iter(ranges.into_iter().map(positions)))
    }

    /// The shard and the row at which each token after the cut ends, in order.
    pub(crate) fn rows_after_cut(&self) -> impl Iterator<Item = (&'a Shard, Row)> + use<'a> {
        self.index.shards[self.shard.number() + 1..].iter().flat_map(|shard| {
            let mut walk = [Walk::at(EMPTY_PREFIX)];
            (0..shard.len()).map(move |_| {
                shard.advance(&mut walk);
                (shard, clamp(walk[0].row, shard.len() as Row))
            })
        })
    }
}
