//! The text of one shard, from its stored copy or its BWT.

use std::ops::Range;

use super::Shard;
use crate::fm::Successors;
use crate::{Error, Result};

/// What starting on another range costs, counted in units read.
pub(super) const RANGE_COST: u64 = 64;

impl Shard {
    /// The units at `ranges` of the joined text, end to end. They must lie inside it.
    pub(crate) fn read(&self, ranges: &[Range<u64>]) -> Result<Vec<u8>> {
        self.read_with(None, ranges)
    }

    /// As [`Self::read`], through the shard's `successors` if there are any.
    pub(super) fn read_with(
        &self,
        successors: Option<&Successors>,
        ranges: &[Range<u64>],
    ) -> Result<Vec<u8>> {
        let unit = self.codec.alphabet().unit_bytes();
        if let Some(stored) = &self.text
            && let Some(text) = stored.read(ranges, unit)?
        {
            return Ok(text);
        }
        // Neighbouring ranges, such as consecutive documents, are read as one stretch.
        let ranges: Vec<_> = ranges.iter().filter(|range| !range.is_empty()).collect();
        let near = |a: &&Range<u64>, b: &&Range<u64>| {
            a.start <= b.start && a.end <= b.end && b.start <= a.end + RANGE_COST
        };
        let stretch = |group: &[&Range<u64>]| group[0].start..group[group.len() - 1].end;
        let cover = |group: &[&Range<u64>]| {
            let (anchor, end) = self.codec.cover(stretch(group));
            (anchor, anchor.position..end.min(self.fm.len()))
        };
        let (anchors, positions): (Vec<_>, Vec<_>) = ranges.chunk_by(near).map(cover).unzip();
        let mut symbols = Vec::new();
        self.fm.read_with(successors, &positions, &mut symbols);

        let (mut text, mut decoded, mut rest) = (Vec::new(), Vec::new(), &symbols[..]);
        for ((group, anchor), positions) in ranges.chunk_by(near).zip(anchors).zip(positions) {
            decoded.clear();
            let symbols = rest.split_off(..positions.len()).unwrap_or_default();
            self.codec.text(anchor, symbols, stretch(group), &mut decoded);
            for range in group {
                let at = |offset: u64| (offset - group[0].start) as usize * unit;
                let bytes = decoded.get(at(range.start)..at(range.end));
                text.extend_from_slice(bytes.ok_or_else(|| Error::damaged("text is missing"))?);
            }
        }
        Ok(text)
    }
}
