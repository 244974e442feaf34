//! The text of one shard, from its stored copy or its BWT.

use std::ops::Range;

use super::{Offset, ShardReader};
use crate::Result;
use crate::fm::{Hint, SEPARATOR, Stops, Symbol};
use crate::index::Shard;
use crate::store::ensure;

/// What starting on another range costs, counted in units read.
pub(crate) const RANGE_COST: u64 = 64;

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

    /// As [`Self::read`], but of each range only so many `lines` are wanted, as its
    /// [`Hint`] says. The bytes after the last of their line feeds mean nothing.
    pub(crate) fn read_lines(
        &self,
        ranges: &[Range<Offset>],
        hints: &[Hint],
        lines: u64,
    ) -> Result<Vec<u8>> {
        let Some(byte_of) = self.codec.byte_decoder() else { return self.read(ranges) };
        let text = self.read_copy(ranges).map(|copy| {
            copy.unwrap_or_else(|| {
                let (stops, mut text) = (Stops { value: b'\n', times: lines, hints }, Vec::new());
                self.fm.read_as(None, &as_positions(ranges), Some(stops), byte_of, &mut text);
                text
            })
        });
        self.check_reads().and(text)
    }

    /// The bytes at `ranges` from the stored copy, if there is one and it is the faster way.
    fn read_copy(&self, ranges: &[Range<Offset>]) -> Result<Option<Vec<u8>>> {
        let (unit, stride) = (self.alphabet().unit_bytes(), self.fm.samples().stride() as u64);
        self.text.as_ref().map_or(Ok(None), |copy| copy.read(ranges, unit, stride))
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
        if let Some(text) = self.shard.read_copy(ranges)? {
            return Ok(text);
        }
        // Neighbouring ranges, such as consecutive documents, are read as one stretch.
        let ranges: Vec<_> = ranges.iter().filter(|range| !range.is_empty()).collect();
        let near = |a: &&Range<Offset>, b: &&Range<Offset>| {
            a.start <= b.start && a.end <= b.end && b.start <= a.end + RANGE_COST
        };
        let stretch = |group: &[&Range<Offset>]| group[0].start..group[group.len() - 1].end;
        let stretches = Vec::from_iter(ranges.chunk_by(near).map(stretch));
        let (decoded, unit) = (self.decode_each(&stretches), self.shard.alphabet().unit_bytes());
        let bytes = |start: Offset, end: Offset| (end - start) as usize * unit;
        let expected: usize = stretches.iter().map(|it| bytes(it.start, it.end)).sum();
        ensure(decoded.len() == expected, "length of some text")?;
        if stretches.len() == ranges.len() {
            return Ok(decoded);
        }
        let (mut text, mut rest) = (Vec::with_capacity(expected), &decoded[..]);
        for (group, Range { start, end }) in ranges.chunk_by(near).zip(stretches) {
            let stretch = rest.split_off(..bytes(start, end)).unwrap_or_default();
            for range in group {
                text.extend_from_slice(
                    &stretch[bytes(start, range.start)..bytes(start, range.end)],
                );
            }
        }
        Ok(text)
    }

    /// The bytes at `ranges` from the BWT, end to end. Damage may leave some out.
    fn decode_each(&self, ranges: &[Range<Offset>]) -> Vec<u8> {
        let (Shard { codec, fm, .. }, successors) = (self.shard, self.successors.as_deref());
        let (mut text, mut symbols) = (Vec::new(), Vec::new());
        if let Some(byte_of) = codec.byte_decoder() {
            fm.read_as(successors, &as_positions(ranges), None, byte_of, &mut text);
            return text;
        }
        let cover = |range: &Range<Offset>| {
            let (anchor, end) = codec.cover(range.clone());
            (anchor, anchor.position..end.min(fm.len()))
        };
        let (anchors, positions): (Vec<_>, Vec<_>) = ranges.iter().map(cover).unzip();
        fm.read_with(successors, &positions, &mut symbols);
        let mut rest = &symbols[..];
        for ((range, anchor), positions) in ranges.iter().zip(anchors).zip(positions) {
            let symbols = rest.split_off(..positions.len()).unwrap_or_default();
            codec.text(anchor, symbols, range.clone(), &mut text);
        }
        text
    }
}

/// For a text of bytes.
fn as_positions(ranges: &[Range<Offset>]) -> Vec<Range<usize>> {
    ranges.iter().map(|range| range.start as usize..range.end as usize).collect()
}
