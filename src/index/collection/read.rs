//! The text of one shard, from its stored copy or its BWT.

use std::ops::Range;

use super::{Offset, ShardReader};
use crate::fm::{SEPARATOR, Symbol};
use crate::index::Shard;
use crate::{Error, Result};

/// What starting on another range costs, counted in units read.
pub(in crate::index) const RANGE_COST: u64 = 64;

impl Shard {
    /// The bytes or ids in its text, separators included.
    pub(crate) fn units(&self) -> Offset {
        self.documents.units()
    }

    /// A read that starts at a multiple of this wastes no steps on the way from a sample.
    pub(crate) fn read_alignment(&self) -> Offset {
        if self.has_varied_widths() { 1 } else { self.fm.samples().stride() as Offset }
    }

    /// The bytes at `ranges`, end to end. They must lie inside its text.
    pub(crate) fn read(&self, ranges: &[Range<Offset>]) -> Result<Vec<u8>> {
        self.reader().read(ranges)
    }
}

impl ShardReader<'_> {
    /// As [`Shard::read`].
    pub(crate) fn read(&self, ranges: &[Range<Offset>]) -> Result<Vec<u8>> {
        let text = self.decode(ranges);
        self.shard.check_reads().and(text)
    }

    /// Appends the symbols at the positions `ranges`, each changed by `convert`.
    pub(super) fn read_symbols<T: Copy>(
        &self,
        ranges: &[Range<usize>],
        convert: impl Fn(Symbol) -> T,
        out: &mut Vec<T>,
    ) -> Result<()> {
        let Self { shard, successors } = self;
        // Where positions are offsets of bytes, the stored copy can serve.
        let Some(symbol_of) = shard.codec.byte_symbols() else {
            let mut symbols = Vec::new();
            shard.fm.read_with(successors.as_deref(), ranges, &mut symbols);
            out.extend(symbols.into_iter().map(convert));
            return shard.check_reads();
        };
        let ranges = Vec::from_iter(ranges.iter().map(|it| it.start as Offset..it.end as Offset));
        let (text, mut piece_at) = (self.read(&ranges)?, shard.piece_finder());
        let (converted, mut rest) = (symbol_of.map(|symbol| convert(symbol.into())), &text[..]);
        for Range { start, end } in ranges {
            let bytes = rest.split_off(..(end - start) as usize).unwrap_or_default();
            let first = out.len();
            out.extend(bytes.iter().map(|&byte| converted[usize::from(byte)]));
            // A separator reads as a zero byte, but a document may hold zeros too. So a zero only
            // tells which piece to look up, and the separator is at the end of that.
            let mut passed = 0;
            while let Some(zero) = bytes.get(passed..).and_then(|rest| memchr::memchr(0, rest)) {
                let piece = piece_at(start + (passed + zero) as Offset);
                let end = piece.end.saturating_sub(start) as usize;
                if let Some(symbol) = out[first..].get_mut(end) {
                    *symbol = convert(SEPARATOR);
                }
                passed = end.max(passed + zero) + 1;
            }
        }
        shard.check_reads()
    }

    fn decode(&self, ranges: &[Range<Offset>]) -> Result<Vec<u8>> {
        let Self { shard, successors } = self;
        let unit = shard.alphabet().unit_bytes();
        if let Some(stored) = &shard.text
            && let Some(text) = stored.read(ranges, unit)?
        {
            return Ok(text);
        }
        // Neighbouring ranges, such as consecutive documents, are read as one stretch.
        let ranges: Vec<_> = ranges.iter().filter(|range| !range.is_empty()).collect();
        let near = |a: &&Range<Offset>, b: &&Range<Offset>| {
            a.start <= b.start && a.end <= b.end && b.start <= a.end + RANGE_COST
        };
        let stretch = |group: &[&Range<Offset>]| group[0].start..group[group.len() - 1].end;
        let cover = |group: &[&Range<Offset>]| {
            let (anchor, end) = shard.codec.cover(stretch(group));
            (anchor, anchor.position..end.min(shard.fm.len()))
        };
        let (anchors, positions): (Vec<_>, Vec<_>) = ranges.chunk_by(near).map(cover).unzip();
        let mut symbols = Vec::new();
        shard.fm.read_with(successors.as_deref(), &positions, &mut symbols);

        let (mut text, mut decoded, mut rest) = (Vec::new(), Vec::new(), &symbols[..]);
        for ((group, anchor), positions) in ranges.chunk_by(near).zip(anchors).zip(positions) {
            decoded.clear();
            let symbols = rest.split_off(..positions.len()).unwrap_or_default();
            shard.codec.text(anchor, symbols, stretch(group), &mut decoded);
            for range in group {
                let at = |offset: Offset| (offset - group[0].start) as usize * unit;
                let bytes = decoded.get(at(range.start)..at(range.end));
                text.extend_from_slice(bytes.ok_or_else(|| Error::damaged("text is missing"))?);
            }
        }
        Ok(text)
    }
}
